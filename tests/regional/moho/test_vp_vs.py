"""The ratio of vp to vs from H-κ stacks: gridded, put into a model, and compared."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, TIBET, cli, layered, refused
from pytest import approx

import crustxr
from crustxr.regional import grid_moho, layered_model

BOX = {"west": 20, "east": 30, "south": 60, "north": 66, "spacing": 0.5}
WEST_USA = {"west": -125, "east": -100, "south": 30, "north": 50, "spacing": 0.25}


def test_replace_gives_the_whole_crust_the_ratio():
    rows = [
        ("sediments", 0, 3, 1, 2.2),
        ("crystalline", -3, 6, 3.5, 2.8),
        ("mantle", -33, 8, 4.5, 3.3),
    ]
    found = layered(rows).crust.replace(vp_vs=2).isel(lat=0, lon=0)
    # P takes 1 + 5 s, so S must take 12 s, of which 3 s are in the sediments.
    assert list(found.vs) == approx([1, 30 / 9, 4.5])
    assert list(found.vp) == [3, 6, 8]
    with pytest.warns(crustxr.CrustWarning, match="sediments are too slow"):
        assert layered(rows).crust.replace(vp_vs=1.6).vs[1].values == approx(6 / 2**0.5)


def test_a_map_of_ratios_changes_only_where_it_has_values(model, lazy):
    ratios = model.crust.region(**TIBET).crust.vp_vs() + 0.05
    for given in (model, lazy):
        found = given.crust.replace(vp_vs=ratios, moho=ratios * 30).crust.vp_vs().compute()
        np.testing.assert_allclose(found.sel(lat=ratios.lat, lon=ratios.lon), ratios)
        assert found.sel(lat=1, lon=1) == model.crust.vp_vs().sel(lat=1, lon=1)
    with refused("vp_vs must be from 1.3 to 3; got 0.25"):
        model.crust.replace(vp_vs=0.25)


def true_ratio(lat, lon):
    return 1.78 + 0.06 * np.sin((lon - 20) / 3) + 0 * lat


@pytest.fixture(scope="module")
def stacks():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"lat": rng.uniform(60, 66, 150), "lon": rng.uniform(20, 30, 150)})
    rows["moho"] = 50 + rng.normal(0, 1, 150)
    rows["Vp/Vs"] = true_ratio(rows.lat, rows.lon) + rng.normal(0, 0.02, 150)
    rows.loc[3, "Vp/Vs"] = 2.3
    rows.loc[4, "Vp/Vs"] = np.nan
    return rows


@pytest.mark.parametrize("prior", [42, "crust2.0"])
def test_a_noisy_ratio_is_recovered_and_put_into_the_model(stacks, prior):
    fit = grid_moho(stacks, **BOX, prior=prior)
    error = fit.vp_vs - true_ratio(fit.lat, fit.lon)
    assert float(error.std()) < 0.012
    assert (abs(error) < 2 * fit.vp_vs_uncertainty).mean() > 0.9
    assert np.flatnonzero(fit.vp_vs_outlier).tolist() == [3]
    for keywords in ({}, {"prior": "crust2.0"}):
        np.testing.assert_allclose(layered_model(fit, **keywords).crust.vp_vs(), fit.vp_vs)
    fit.to_netcdf("fit.nc")
    np.testing.assert_allclose(layered_model("fit.nc").crust.vp_vs(), fit.vp_vs)
    assert layered_model(fit, vp_vs=False).crust.vp_vs().values == approx(1.71)
    assert layered_model(fit.moho, vp_vs=1.9).crust.vp_vs().values == approx(1.9)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("H,dH,k,dk", "40,2,1.8,0.001"),
        ("moho,err,k,k_err", "40,2,1.8,0.001"),
        ("moho,kappa,kappa_err,moho_err", "40,1.8,0.001,2"),
        ("moho,StdDev,Vp/Vs,StdDev", "40,2,1.8,0.001"),
        ("moho,vp_vs", "40 ± 2,1.8 ± 0.001"),
    ],
)
def test_the_ratios_sigma_is_found(tmp_path, header, cells):
    (tmp_path / "a.csv").write_text(f"lat,lon,{header}\n63.25,25.25,{cells}\n", encoding="utf-8")
    fit = grid_moho("a.csv", **BOX, measure="depth", prior="crust2.0").sel(lat=63.25, lon=25.25)
    assert fit.observed_uncertainty == 2
    assert (float(fit.vp_vs), float(fit.vp_vs_uncertainty)) == approx((1.8, 0.001), abs=1e-4)


def test_the_commands(model, stacks):
    stacks.to_csv("hk.csv", index=False)
    command = "grid-moho hk.csv --region 20/30/60/66 --spacing 0.5 --prior crust2.0 -o"
    assert "vp/vs: 148 used, 1 outliers" in cli(command, "with.nc").output
    assert "vp/vs" not in cli(command, "without.nc", "--use", "vp_vs=").stdout
    score = crustxr.compare({"a": "with.nc", "b": model}).score(stacks.drop(3), measure="vp_vs")
    assert score.rms["a"] < 0.022 < 0.04 < score.rms["b"]
    assert "vp_vs minus" in cli("compare with.nc --table hk.csv --measure vp_vs").output
    cli("combine without.nc --vp-vs with.nc -o both.nc")
    both, wanted = (crustxr.open_model(name).crust.vp_vs() for name in ("both.nc", "with.nc"))
    np.testing.assert_allclose(both, wanted)


def test_a_bad_ratio_does_not_stop_the_moho(stacks):
    rows = stacks[:9].assign(**{"Vp/Vs": 0.25})
    with pytest.warns(crustxr.CrustWarning, match="not gridded.* must be 1.3 to 3"):
        assert "vp_vs" not in grid_moho(rows, **BOX)
    with refused("must be 1.3 to 3"):
        grid_moho(rows, **BOX, use={"vp_vs": "Vp/Vs"})


def test_the_manuals_figures_at_the_ears_stations(shared, crust1):
    """Each row of the table is the RMS of vp/vs, and of Ps without and with the gridded ratio."""
    rows = crustxr.read_table(shared / "data/receiver-functions/ears_sta_summary.csv")
    names = {"Est.Thick": "h", "StdDev": "sigma", "Est.Vp/Vs": "kappa", "StdDev_9": "kappa_err"}
    rows = rows.rename(columns=names).astype({"kappa": float, "kappa_err": float, "NumEQ": int})
    rows = rows.query("NumEQ >= 20 and sigma <= 1 and 31 < lat < 49 and -124 < lon < -101")
    vp = rows.AssumedVp.str.split().str[0].astype(float)
    delay = rows.h * (np.sqrt((rows.kappa / vp) ** 2 - 0.06**2) - np.sqrt(vp**-2 - 0.06**2))
    table = rows[["lat", "lon", "Elev (m)", "h", "sigma", "kappa", "kappa_err"]]

    def misfits(model, at):
        under = model.crust.sample(lat=at.lat, lon=at.lon, method="linear").crust
        ground = at["Elev (m)"] / 1000
        predicted = under.conversion_delay(ray_parameter=0.06 * 111.195, elevation=ground)
        return np.array([at.kappa - under.vp_vs().values, delay[at.index] - predicted.values])

    def with_and_without(fitted, at):
        fit = grid_moho(fitted, **WEST_USA, prior=crust1, measure="thickness")
        return [misfits(layered_model(fit, prior=crust1, vp_vs=use), at) for use in (False, None)]

    blocks = pd.factorize(table.lat // 0.5 * 1000 + table.lon // 0.5, sort=True)[0]
    fifth = np.random.default_rng(0).permutation(blocks.max() + 1)[blocks] % 5
    with warnings.catch_warnings(action="ignore"):
        own = with_and_without(table, table)
        held_out = np.concatenate(
            [with_and_without(table[fifth != i], table[fifth == i]) for i in range(5)], axis=-1
        )
        cases = {
            "CRUST1.0": [misfits(crust1, table)] * 2,
            "The Moho alone": [own[0], held_out[0]],
            "The Moho and vp/vs": [own[1], held_out[1]],
        }
    text = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    found = []
    for name, errors in cases.items():
        (ratio, ps), (ratio_held, ps_held) = np.sqrt(np.mean(np.square(errors), axis=-1))
        found.append(f"| {name} | {ps:.2f} | {ps_held:.2f} | {ratio:.3f} | {ratio_held:.3f} |")
    assert f"{len(table)} stations" in text and "\n".join(found) in text, (
        len(table),
        found,
        table.kappa.std(),
    )


def test_a_few_impossible_ratios_are_left_out(stacks):
    rows = stacks[:20].copy()
    rows.loc[rows.index[0], "Vp/Vs"] = np.nan
    expected = grid_moho(rows, **BOX).vp_vs
    with pytest.warns(crustxr.CrustWarning, match="1 of 19 values of vp/vs .* such as 1.13"):
        found = grid_moho(rows.fillna({"Vp/Vs": 1.13}, limit=1), **BOX).vp_vs
    np.testing.assert_array_equal(found, expected)

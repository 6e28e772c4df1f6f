import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import cli, refused, run
from peers import MOHO_REGIONS, moho_holdout
from pytest import approx

import crustxr
from crustxr.regional.moho import _kriging
from crustxr.regional.moho._grid_moho import grid_moho
from crustxr.regional.moho._layered import layered_model

FINLAND = {"west": 18, "east": 34, "south": 59, "north": 68}


def root(lat, lon):
    return 42 + 18 * np.exp(-((lat - 63) ** 2) / 3 - (lon - 26) ** 2 / 14)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(60, 66, 250), rng.uniform(20, 32, 250)
    return pd.DataFrame({"lat": lat, "lon": lon, "moho": root(lat, lon) + rng.normal(0, 1.5, 250)})


@pytest.fixture(scope="module")
def fitted(table):
    return grid_moho(table, **FINLAND, spacing=0.5)


def test_recovers_a_root_and_its_noise(fitted):
    error = fitted.moho - root(fitted.lat, fitted.lon)
    assert (error.sel(lat=slice(60, 66), lon=slice(20, 32)) ** 2).mean() ** 0.5 < 0.8
    assert (abs(error) < 2 * fitted.moho_uncertainty).mean() > 0.9
    assert fitted.observed_uncertainty[0].item() == approx(1.5, abs=0.3)


def test_far_from_data_the_prior_returns(table, model):
    for prior, expected in ((35, 35), (model, model.crust.moho().sel(lat=61, lon=119).item())):
        far = grid_moho(table, west=18, east=120, south=60, north=68, spacing=2, prior=prior)
        assert far.moho.sel(lat=61, lon=119).item() == approx(expected, abs=0.1)
        assert far.moho_uncertainty.sel(lat=61, lon=119) > 3 * far.moho_uncertainty.min()


def test_repeats_and_outliers_do_not_bend_it(table, fitted):
    wild = pd.DataFrame({"lat": [63.2, 61.1, 10], "lon": [26.3, 22.2, 10], "moho": [20, 90, 30]})
    spoilt = pd.concat([wild, table, *[table[:1]] * 200, *[wild[:1]] * 5])
    result = grid_moho(spoilt, **FINLAND, spacing=0.5)
    assert set(result.observed_moho[result.outlier].values) == {20, 90}
    assert result.rows_outside == 1
    np.testing.assert_allclose(result.moho, fitted.moho, atol=0.05)


def test_date_line_is_not_special(table, fitted):
    moved = grid_moho(
        table.assign(lon=(table.lon + 154 + 180) % 360 - 180),
        **FINLAND | {"west": 172, "east": -172},
        spacing=0.5,
    )
    np.testing.assert_allclose(moved.moho[3:-5, 5:-5], fitted.moho[3:-5, 5:-5], atol=0.5)


def test_tiles_agree_with_one_solve(table, fitted, monkeypatch):
    monkeypatch.setattr(_kriging, "_TILE_SITES", 120)
    np.testing.assert_allclose(
        grid_moho(table, **FINLAND, spacing=0.5).moho[3:-5, 5:-5],
        fitted.moho[3:-5, 5:-5],
        atol=0.15,
    )


def test_papers_rule_fits_just_within_the_sigmas(table):
    result = grid_moho(table, **FINLAND, spacing=1, uncertainty=1.6, smoothness="paper")
    assert ((result.misfit / 1.6) ** 2).mean().item() == approx(1, abs=0.03)


def test_weights_thicknesses_and_tiny_tables():
    rows = pd.DataFrame(
        {
            "lat": [62, 64],
            "lon": [25, 27],
            "thickness": [50, 45],
            "weight": [1, 0],
            "elev_m": [1500, 0],
        }
    )
    with refused("measure="):
        grid_moho(rows, **FINLAND, spacing=1)
    result = grid_moho(rows, **FINLAND, spacing=1, measure="thickness")
    assert result.observed_moho.values.tolist() == [48.5, 45]
    assert result.observed_uncertainty.values.tolist() == [2, 10]
    assert 42 < grid_moho(rows[:1], **FINLAND, spacing=1, measure="depth").moho.max() < 50
    with refused("limit"):
        grid_moho(rows, **FINLAND, spacing=0.00001)


@pytest.mark.parametrize("migration", ["off-line", "full"])
def test_migration_finds_a_dipping_plane(migration):
    rng, slope = np.random.default_rng(0), np.tan(np.radians(20))
    x, y, azimuth = rng.uniform(-50, 50, 150), rng.uniform(-50, 50, 150), rng.uniform(0, 360, 150)
    # A profile sees the distance to the plane, or to its trace in the plane of the rays.
    seen_slope = slope if migration == "full" else slope * np.cos(np.radians(azimuth))
    seen = (45 + slope * x) / np.hypot(1, seen_slope)
    rows = pd.DataFrame({"lat": y / 111.195, "lon": x / 111.195, "depth": seen, "azimuth": azimuth})
    options = {
        "west": -0.5,
        "east": 0.5,
        "south": -0.5,
        "north": 0.5,
        "spacing": 0.1,
        "uncertainty": 0.3,
    }
    errors = []
    for option in (None, migration):
        moho = grid_moho(rows, **options, migration=option).moho[3:7, 2:6]
        errors.append(abs(moho - (45 + slope * 111.195 * moho.lon)).max())
    assert errors[0] > 1
    assert errors[1] < 0.1


def test_stretched_prior_keeps_all_but_the_moho(fitted, model):
    built, prior = (
        layered_model(fitted, prior=model),
        model.crust.regrid(0.5, method="linear", **FINLAND),
    )
    np.testing.assert_array_equal(built.crust.moho(), fitted.moho)
    for same in (lambda c: c.basement(), lambda c: c.mean_vp("crystalline"), lambda c: c.pn()):
        xr.testing.assert_allclose(same(built.crust), same(prior.crust))
    with refused("does not cover"):
        layered_model(fitted, prior=model.crust.region(**FINLAND | {"east": 24}))


def test_papers_gradients(fitted):
    built = layered_model(fitted, lower_crust_top=30)
    column = built.crust.sample(lat=63, lon=26).crust.at_depth([1.5, 28.5, 31, 69])
    np.testing.assert_allclose(column.vp, [5.955, 6.945, 7.08, 8.3], atol=0.01)
    np.testing.assert_allclose(column.vp / column.vs, [1.71, 1.71, 1.76, 1.78])
    assert column.rho[0].item() == approx(2.707, abs=0.002)
    wanted = 6.4 + fitted.moho / 200
    np.testing.assert_allclose(
        layered_model(fitted, lower_crust_top=45, mean_vp=wanted).crust.mean_vp(), wanted
    )
    with refused("cannot be reached"):
        layered_model(fitted, mean_vp=5)


@pytest.mark.parametrize("flags", ["", "--prior crust2.0", "--prior 40 --gradients --mean-vp 6.5"])
def test_command(table, flags):
    pd.concat([table, pd.DataFrame([[63, 26, 20]], columns=table.columns)]).to_csv("t.csv")
    printed = cli(f"grid-moho t.csv --region 18/34/59/68 --spacing 0.5 -o m.nc {flags}").stdout
    assert "Outlier at line 252: 20.0 km" in printed
    written = xr.load_dataset("m.nc")
    assert written.moho_uncertainty.dims == ("lat", "lon")
    assert (written.misfit.size, written.smoothness) == (251, "cross-validation")
    if flags:
        cli("export m.nc moho_uncertainty --spacing 1 -o u.tif")
        np.testing.assert_allclose(crustxr.open_model("m.nc").crust.moho(), written.moho)


@pytest.mark.parametrize("name", MOHO_REGIONS)
def test_beats_gmt_and_crust1_on_held_out_blocks(shared, crust1, name):
    run("gmt", "--version")
    errors = moho_holdout(
        pd.read_csv(shared / "data/moho/seiscrust.csv"), crust1, MOHO_REGIONS[name]
    )
    rms = (errors**2).mean() ** 0.5
    assert rms.ours < min(rms.gmt, rms.prior)
    assert 0.88 <= (abs(errors.ours) < 2 * errors.sigma).mean() <= 0.99


def test_thickest_crust_is_under_central_finland(shared, crust1):
    moho = grid_moho(shared / "data/moho/seiscrust.csv", **FINLAND, spacing=0.25, prior=crust1).moho
    deepest = moho.isel(moho.argmax(...))
    assert 61 < deepest.lat < 64.5
    assert 24 < deepest.lon < 30
    assert 56 < deepest < 66


@pytest.mark.parametrize(("count", "apart"), [(2, 0.02), (2, 0.1), (3, 0.06)])
@pytest.mark.parametrize("uncertainty", [None, 2])
def test_bad_rows_cannot_vouch_for_each_other(table, count, apart, uncertainty):
    bad = pd.DataFrame({"lat": 61 + apart * np.arange(count), "lon": 22, "moho": 80})
    result = grid_moho(
        pd.concat([bad, table[:60]]), **FINLAND, spacing=0.5, uncertainty=uncertainty
    )
    assert np.flatnonzero(result.outlier).tolist() == list(range(count))
    assert result.moho.max() < 62


def test_options_in_the_wrong_unit_or_with_gaps(table, fitted):
    with refused("prior is in km, and must be 0.5"):
        grid_moho(table, **FINLAND, spacing=1, prior=0)
    with refused("prior is in km, and must be 0.5"):
        grid_moho(table, **FINLAND, spacing=1, prior=42000)
    with refused("measure="):
        grid_moho(table.rename(columns={"moho": "H"}), **FINLAND, spacing=1)
    for options in (
        {"lower_crust_top": 30000},
        {"mean_vp": np.where(fitted.moho > 50, np.nan, 6.5)},
    ):
        with refused("wherever the Moho is known|Check its unit"):
            layered_model(fitted, **options)

"""The robust fit on picks with the faults of real ones, and on real ones."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import cli, dirty_picks, synthetic_picks
from pytest import approx

import crustxr
from crustxr.regional.arrivals._first_arrivals import invert_first_arrivals

REGIONS = {
    "flinders.csv": (137, 140, -34, -31),
    "subei.csv": (94, 98, 38, 41),
    "hainan.csv": (102, 118, 17, 26),
    "tunisia.isf": (8, 11, 33, 36),
}


def invert(picks, region, **options):
    box = dict(zip(("west", "east", "south", "north"), region, strict=True))
    return invert_first_arrivals(picks, **box, **options)


def at(picks, lat, lon, **options):
    return invert(picks, (lon - 0.5, lon + 0.5, lat - 0.5, lat + 0.5), **options).squeeze(
        ["lat", "lon"]
    )


@pytest.mark.parametrize("offset", [-12, 12])
@pytest.mark.parametrize(("lat", "lon"), [(63, 27), (55, 60)])
def test_clean_picks_overrule_the_prior(model, lat, lon, offset):
    truth = float(model.crust.sample(lat=lat, lon=lon).crust.thickness()) + offset
    result = at(synthetic_picks(lat, lon, truth), lat, lon)
    assert result.crust.thickness() == approx(truth, abs=3)
    # The picks are of a flat Earth, where Pn's path is longer by the Moho's depth over the radius.
    assert result.crust.pn() == approx(8.1 * (1 - truth / 6371), abs=0.05)
    assert result.moho_resolution > 0.5
    assert (result.status, result.cautions) == (0, "none")


@pytest.mark.filterwarnings("ignore:.*deepest that the bounds allow")
def test_two_sigma_covers_dirty_picks():
    cases = [
        (place, moho, "paper" if moho > 65 else "wide")
        for place in ((63, 27), (48, 2), (55, 60))
        for moho in (20, 28, 36, 44, 52, 60, 70)
    ] * 3
    covered = []
    for seed, (place, moho, bounds) in enumerate(cases, 1000):
        result = at(dirty_picks(*place, moho, seed), *place, bounds=bounds)
        covered.append(abs(result.crust.thickness() - moho) <= 2 * result.moho_uncertainty)
    assert np.mean(covered) >= 0.9


def test_the_prior_holds_away_from_the_rays(model):
    result = invert(synthetic_picks(55, 60, 30), (59.5, 70.5, 54.5, 55.5)).squeeze("lat")
    far, prior = result.isel(lon=-1), model.crust.sample(lat=55, lon=70)
    assert (far.status, far.ray_count, result.status[0]) == (1, 0, 0)
    assert far.moho_resolution < result.moho_resolution[0] / 2
    assert abs(far.crust.moho() - prior.crust.moho()) < 2 * far.moho_uncertainty
    assert far.crust.pn() == approx(float(prior.crust.pn()), abs=0.03)
    assert "crossed by no Pn ray" in result.cautions


def test_pn_alone_keeps_the_priors_crust_and_surface(model):
    picks, prior = synthetic_picks(55, 60, 34), model.crust.sample(lat=55, lon=60)
    result = at(picks[picks.phase == "Pn"], 55, 60)
    assert result.vp.values[1:4] == approx(prior.vp.values[4:7], abs=1e-3)
    assert result.crust.surface() == approx(float(prior.crust.surface()))
    assert result.crust.thickness() == approx(34, abs=4)
    assert result.crust.pn() == approx(8.06, abs=0.05)


def test_the_summary_tells_what_is_doubtful():
    picks = synthetic_picks(63, 27, moho=68)
    picks["traveltime"] += np.random.default_rng(0).normal(0, 1.5, len(picks))
    picks.loc[picks.index < 450, "event_depth"] = 79
    picks.to_csv("picks.csv")
    said = cli("invert-picks picks.csv --region 26.5/27.5/62.5/63.5 --bounds paper -o a.nc").output
    for doubt in ("fit poorly", "left out over 25%", "on a bound"):
        assert doubt in said


@pytest.mark.parametrize("name", REGIONS)
def test_against_measured_mohos(shared, crust1, name):
    prior, path = crust1, shared / "data/picks" / name
    options = {"prior": prior}
    if name.endswith("isf"):
        options["stations"] = shared / "data/stations/isc_stations.txt"
        options["station_columns"] = "station,other,lat,lon,elevation_m"
    result = invert(path, REGIONS[name], **options)

    measured = pd.read_csv(shared / "data/moho/seiscrust.csv")
    west, east, south, north = REGIONS[name]
    measured = measured[measured.LONG.between(west, east) & measured.LAT.between(south, north)]
    ours, before = (
        m.crust.sample(lat=measured.LAT.values, lon=measured.LONG.values) for m in (result, prior)
    )
    error, error_before = (m.crust.thickness() - measured.MOHO_DEPTH.values for m in (ours, before))
    rms, rms_before = (float((e**2).mean()) ** 0.5 for e in (error, error_before))
    covered = float((abs(error) < 2 * np.hypot(ours.moho_uncertainty, 3)).mean())
    assert rms <= 1.1 * rms_before
    assert covered >= 0.85

    if name.endswith("csv"):
        fewer = pd.read_csv(path).sample(frac=0.97, random_state=1)
        again = invert(fewer, REGIONS[name], seed=1, **options)
        assert (abs(again.crust.moho() - result.crust.moho()) / result.moho_uncertainty).max() < 1


@pytest.mark.parametrize("offset", [-10, 10])
@pytest.mark.parametrize("name", ["flinders.csv", "subei.csv", "hainan.csv"])
def test_real_picks_mend_a_wrong_prior(shared, crust1, name, offset):
    """An inversion that gave back its prior would fail this."""
    west, east, south, north = REGIONS[name]
    around = crust1.crust.region(west=west - 12, east=east + 12, south=south - 12, north=north + 12)
    with warnings.catch_warnings(action="ignore", category=crustxr.CrustWarning):
        # At sea, a Moho 10 km up would pass the basement.
        prior = around.crust.replace(moho=around.crust.moho() + offset)
    result = invert(shared / "data/picks" / name, REGIONS[name], prior=prior)

    measured = pd.read_csv(shared / "data/moho/seiscrust.csv")
    measured = measured[measured.LONG.between(west, east) & measured.LAT.between(south, north)]

    def rms(model):
        found = model.crust.sample(lat=measured.LAT, lon=measured.LONG).crust.thickness()
        return np.sqrt(np.mean((found.values - measured.MOHO_DEPTH.values) ** 2))

    assert rms(result) <= 0.85 * rms(prior)

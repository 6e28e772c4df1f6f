"""Corrections of whole rays, against TauP on an Earth that is made from one column."""

import contextlib
import functools
import io
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import CASES, cli, layered, refused, trace_rays_only_near
from obspy.taup import TauPyModel
from obspy.taup.taup_create import build_taup_model
from pytest import approx

import crustxr
from crustxr.geometry import distance_and_azimuth
from crustxr.seismic.body._route import Route

IASP91 = TauPyModel("iasp91")
MANTLE = (8.1, 4.5, 3.3)
COLUMNS = {
    "plateau": [
        ("sediments", 5, 3.5, 1.8, 2.3),
        ("crystalline", 1, 6.0, 3.5, 2.7),
        ("crystalline", -35, 6.6, 3.8, 2.9),
        ("mantle", -70, *MANTLE),
    ],
    "ocean": [
        ("water", 0, 1.5, 0, 1.02),
        ("sediments", -4, 2.2, 0.9, 2.0),
        ("crystalline", -6, 6.5, 3.7, 2.9),
        ("mantle", -13, *MANTLE),
    ],
    "prem": [
        ("crystalline", 0, 5.8, 3.2, 2.6),
        ("crystalline", -15, 6.8, 3.9, 2.9),
        ("mantle", -24.4, *MANTLE),
    ],
}
# In the sediments, in the crust, between the two Mohos, and in the mantle.
DEPTHS = {"plateau": [-3, 15, 50, 100], "ocean": [5, 10, 25, 300]}
DISTANCES = {"P": 60, "S": 60, "pP": 60, "sP": 45, "sS": 70, "pS": 85, "PP": 110, "PPP": 130}
DISTANCES |= {"SSS": 140, "ScSScS": 40, "PKPPKP": 65, "pPKIKP": 130, "sPP": 110, "PS": 115}
DISTANCES |= {"SKSP": 140, "pPdiff": 115, "SPP": 140}


def globe(rows):
    return layered(rows, lat=(-45, 45), lon=(-90, 90))


@pytest.fixture(scope="module")
def earth_of(tmp_path_factory):
    @functools.cache
    def build(name, **options):
        path = tmp_path_factory.mktemp("earth") / f"{name}.nd"
        globe(COLUMNS[name]).crust.profile(lat=0, lon=0).to_nd(path, **options)
        with contextlib.redirect_stdout(io.StringIO()):
            build_taup_model(path, path.parent)
        return TauPyModel(str(path.with_suffix(".npz")))

    return build


def rays_in_iasp91(depth, distances):
    """A row for each phase, with the ray parameter and the time of its first arrival."""
    rows = []
    for phase, distance in distances.items():
        for ray in IASP91.get_travel_times(max(depth, 1e-3), distance, [phase])[:1]:
            rows.append((phase, distance, ray.ray_param_sec_degree, ray.time))
    table = pd.DataFrame(rows, columns=["phase", "lon", "ray_parameter", "in_iasp91"])
    return table.assign(lat=0, evla=0, evlo=0, evdp=depth)


@pytest.mark.parametrize(("name", "depth"), [(n, d) for n in DEPTHS for d in DEPTHS[n]])
def test_the_total_is_taups_difference(earth_of, name, depth):
    rays = rays_in_iasp91(depth, DISTANCES)
    assert len(rays) == len(DISTANCES)
    found = crustxr.correct(globe(COLUMNS[name]), rays, whole_path=True)
    ground = next(row[1] for row in COLUMNS[name] if row[0] != "water")
    errors = {}
    for row in found.itertuples():
        arrivals = earth_of(name).get_travel_times(depth + ground, row.lon, [row.phase])
        same = min(arrivals, key=lambda ray: abs(ray.ray_param_sec_degree - row.ray_parameter))
        errors[row.phase] = row.correction_s - (same.time - row.in_iasp91)
    assert errors == approx(dict.fromkeys(errors, 0), abs=0.01)
    parts = found.filter(regex="^correction_.+_s$").sum(axis=1)
    np.testing.assert_allclose(parts, found.correction_s, atol=1e-5)


@pytest.mark.parametrize("phase", ["pP", "sS"])
def test_the_total_against_prem_with_the_models_own_mantle(earth_of, phase):
    # ObsPy's coarser table of PREM is 0.02 s slower for S. So both Earths are made from ours.
    options = {"reference": "prem", "mantle": "model"}
    (plain,) = earth_of("prem", reference="prem").get_travel_times(50, 70, [phase])
    (ray,) = earth_of("plateau", **options).get_travel_times(55, 70, [phase])
    rays = pd.DataFrame({"phase": [phase], "lat": 0, "lon": 70, "evla": 0, "evlo": 0, "evdp": 50})
    found = crustxr.correct(globe(COLUMNS["plateau"]), rays, whole_path=True, **options)
    assert found.correction_s[0] == approx(ray.time - plain.time, abs=0.002)


@pytest.mark.parametrize("depth", [10, 550])
def test_bounces_lie_where_taups_ray_meets_the_surface(model, depth):
    rays = rays_in_iasp91(depth, DISTANCES | {"PPdiff": 150, "P^410PP": 140, "PKIKPPKIKP": 30})
    # The great circle is tilted, so that a swap of latitude and longitude would show.
    arc = np.radians(rays.lon)
    rays["lat"] = np.degrees(np.arcsin(np.sin(arc) * 0.6))
    rays["lon"] = np.degrees(np.arctan2(np.sin(arc) * 0.8, np.cos(arc)))
    found = crustxr.correct(model, rays, whole_path=True)
    for row, distance in zip(found.itertuples(), np.degrees(arc), strict=True):
        ray = IASP91.get_pierce_points(depth, distance, [row.phase])[0]
        arcs = np.unique(ray.pierce["dist"][ray.pierce["depth"] == 0])[:-1]
        if abs(np.degrees(ray.purist_dist) % 360 - distance) > 0.01:
            arcs = -arcs
        lat = np.degrees(np.arcsin(np.sin(arcs) * 0.6))
        lon = np.degrees(np.arctan2(np.sin(arcs) * 0.8, np.cos(arcs)))
        ours = found.filter(regex=r"^bounce_\d").loc[row.Index].dropna().to_numpy().reshape(-1, 2)
        assert len(ours) == len(arcs), row.phase
        assert (distance_and_azimuth(*ours.T, lat, lon)[0] < 0.06).all(), row.phase


def test_each_bounce_is_corrected_in_its_own_cell():
    tops = np.array([[-20, -30, -45, -60]] * 2)
    rows = [("crystalline", 0, 6, 3.5, 2.8), ("mantle", tops, *MANTLE)]
    model = layered(rows, lat=(-20, 20), lon=(0, 40, 80, 120))
    rays = rays_in_iasp91(100, {"SPP": 135})
    found = crustxr.correct(model, rays, whole_path=True).iloc[0]

    def one_way(wave, lon):
        column = model.crust.sample(lat=0, lon=lon).crust
        return float(column.traveltime_correction(wave, ray_parameter=found.ray_parameter))

    first, second = found.bounce_1_lon, found.bounce_2_lon
    assert 60 < first < 100 < second
    expected = one_way("S", first) + one_way("P", first) + 2 * one_way("P", second)
    assert found.correction_bounce_s == approx(expected, abs=1e-5)


def test_water_phases_cross_the_sea_twice():
    rays = pd.DataFrame({"phase": ["pP", "pwP", "pwwP", "sP", "swP"], "lat": 0, "lon": 60})
    event = {"event_lat": 0, "event_lon": 0, "event_depth": 25, "ray_parameter": 6.9}
    times = crustxr.correct(globe(COLUMNS["ocean"]), rays, **event, whole_path=True).correction_s
    trip = 2 * 4 * np.sqrt(1.5**-2 - (6.9 / 111.16) ** 2)
    assert [times[1] - times[0], times[2] - times[0], times[4] - times[3]] == approx(
        [trip, 2 * trip, trip], abs=1e-3
    )
    with pytest.warns(crustxr.CrustWarning, match="no water at the bounce point"):
        dry = crustxr.correct(globe(COLUMNS["plateau"]), rays, **event, whole_path=True)
    assert dry.correction_s[1] == dry.correction_s[0]


def test_a_ray_that_only_rises(earth_of):
    rays = rays_in_iasp91(300, {"p": 3, "s": 3})
    found = crustxr.correct(globe(COLUMNS["plateau"]), rays, whole_path=True)
    true = [earth_of("plateau").get_travel_times(305, 3, [name])[0].time for name in "ps"]
    assert list(found.correction_s) == approx(list(true - rays.in_iasp91), abs=0.06)


def test_depths_above_sea_level_and_from_the_ground(monkeypatch):
    trace_rays_only_near(0, monkeypatch)
    rays = pd.DataFrame({"phase": ["P", "pP"], "lat": 0, "lon": 60, "evla": 0, "evlo": 0})

    def delay(**columns):
        found = crustxr.correct(globe(COLUMNS["plateau"]), rays.assign(**columns), whole_path=True)
        return found.correction_s[1] - found.correction_s[0]

    # The source is 2 km down in the sediments. In the reference, pP - P is 0 or crosses 2 km.
    def trip(vp):
        return 2 * 2 * np.sqrt(vp**-2 - (6.88 / 111.2) ** 2)

    assert delay(evdp=-3) == approx(trip(3.5), abs=0.002)
    assert delay(**{"event depth below surface (km)": 2}) == approx(
        trip(3.5) - trip(5.8), abs=0.002
    )
    with pytest.warns(crustxr.CrustWarning, match="above the model's solid surface"):
        assert delay(evdp=-6) == approx(0, abs=0.002)


def test_what_cannot_be_corrected_has_no_total(model):
    europe = model.crust.region(west=0, east=30, south=40, north=60)
    rays = pd.DataFrame({"phase": ["P", "PP", "Pms"], "lat": 50, "lon": 10, "ray_parameter": 7})
    with refused("whole path needs event_lat"):
        crustxr.correct(europe, rays, whole_path=True)
    with pytest.warns(crustxr.CrustWarning):
        found = crustxr.correct(
            europe, rays, event_lat=0, event_lon=100, event_depth=10, whole_path=True
        )
    assert found.correction_s.isna().all()
    for note, words in zip(found.correction_note, ["source", "bounce", "follow"], strict=True):
        assert words in note


@pytest.mark.parametrize(
    ("phase", "segments"),
    [
        ("P'P'df", "PKIKP PKIKP"),
        ("ScS3", "ScS ScS ScS"),
        ("sPKPab", "s PKP"),
        ("S410pP", "S410p P"),
        ("P4KP", "PKKKKP"),
        ("S^660S", "S^660S"),
        ("PcPPKP", "PcP PKP"),
    ],
)
def test_the_bounces_come_from_the_name(phase, segments):
    assert Route.of(phase).segments == tuple(segments.split())


def test_the_bounces_under_tibet(crust1, monkeypatch):
    trace_rays_only_near(100, monkeypatch)
    with pytest.warns(crustxr.CrustWarning, match="5 need care"):
        receivers = crustxr.correct(crust1, CASES / "depth-phases.csv").set_index("phase")
    assert receivers.correction_bounce_s.isna().tolist() == [False] + [True] * 5
    assert "--whole-path" in receivers.correction_note["pP"]
    whole = crustxr.correct(crust1, CASES / "depth-phases.csv", whole_path=True).set_index("phase")
    added = whole.correction_s - receivers.correction_s
    assert list(added[["P", "pP"]]) == approx([0, 4], abs=0.1)
    row = whole.loc["sS"]
    column = crust1.crust.sample(lat=row.bounce_1_lat, lon=row.bounce_1_lon).crust
    expected = column.traveltime_correction(
        "S", ray_parameter=row.ray_parameter_s_per_deg, bounce=True
    )
    assert added["sS"] == approx(float(expected), abs=1e-4)


def test_every_block_of_a_long_file_has_the_same_columns():
    rows = ["0,60,P,7,0,0,100"] * 150_000 + ["0,130,PPP,8,0,0,100"]
    Path("rays.csv").write_text("\n".join(["lat,lon,phase,ray_parameter,evla,evlo,evdp", *rows]))
    found = pd.read_csv(StringIO(cli("correct crust2.0 rays.csv --whole-path").stdout))
    assert found.bounce_2_lon.count() == 1
    assert found.bounce_2_lon.iloc[-1] == approx(86.5, abs=0.3)


@pytest.mark.parametrize("floor", [0, -6])
def test_the_edge_of_a_cell_does_not_enter_a_depth_phases_delay(floor):
    """The event is 100 m from a cell with thinner crust, which may also be a deep sea."""
    rows = [
        ("water", 0, 1.5, 0, 1.02),
        ("crystalline", np.array([[0, floor]] * 2), 6, 3.5, 2.8),
        ("mantle", np.array([[-70, -20]] * 2), *MANTLE),
    ]
    rays = pd.DataFrame({"phase": ["P", "pP"], "lat": 0, "lon": 60, "ray_parameter": 6.9})
    event = {"event_lat": 0, "event_lon": -0.001, "event_depth": 5}
    found = crustxr.correct(globe(rows), rays, **event, whole_path=True)
    assert found.bounce_1_lon[1] > 0
    ours, in_iasp91 = (2 * 5 * np.sqrt(vp**-2 - (6.9 / 111.15) ** 2) for vp in (6, 5.8))
    assert found.correction_s[1] - found.correction_s[0] == approx(ours - in_iasp91, abs=1e-3)


def test_a_vertical_ray_bounces_at_the_epicentre():
    rays = pd.DataFrame({"phase": ["ScSScS"], "lat": 10, "lon": 20, "ray_parameter": 0})
    event = {"event_lat": 10, "event_lon": 20, "event_depth": 300}
    found = crustxr.correct(globe(COLUMNS["ocean"]), rays, **event, whole_path=True).iloc[0]
    assert [found.bounce_1_lat, found.bounce_1_lon] == approx([10, 20], abs=1e-4)
    assert found.correction_s == approx(1.5 * found.correction_bounce_s, abs=1e-5)


def test_a_model_of_the_source_region_corrects_that_end(model):
    tibet = model.crust.region(west=80, east=100, south=26, north=40)
    rays = pd.DataFrame({"phase": ["pP"], "lat": 50, "lon": 10, "ray_parameter": 7})
    event = {"event_lat": 33, "event_lon": 91, "event_depth": 20, "whole_path": True}
    with pytest.warns(crustxr.CrustWarning, match="outside the model"):
        found = crustxr.correct(tibet, rays, **event)
    parts = ["correction_source_s", "correction_bounce_s", "bounce_1_lat"]
    pd.testing.assert_frame_equal(found[parts], crustxr.correct(model, rays, **event)[parts])
    assert found.correction_s.isna().all()

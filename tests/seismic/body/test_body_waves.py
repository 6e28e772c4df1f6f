from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import xarray as xr
from helpers import ANY_ELEVATION, TIBET, cli, layered, random_points, refused, trace_rays_only_near
from obspy.taup import TauPyModel
from pytest import approx

import crustxr

IASP91_CRUST = [
    ("crystalline", 0, 5.8, 3.36, 2.7),
    ("crystalline", -20, 6.5, 3.75, 2.9),
    ("mantle", -35, 9, 5, 3.3),
]


def test_matches_taup_on_crust1(crust1, shared):
    rows = pd.read_csv(shared / "reference/teleseismic-corrections.csv")
    assert len(rows) == 36
    for wave, group in rows.groupby("phase"):
        stations = crust1.crust.sample(lat=group.lat.values, lon=group.lon.values)
        ours = stations.crust.traveltime_correction(
            wave, ray_parameter=group.ray_parameter_s_per_deg.values
        )
        np.testing.assert_allclose(ours, group.correction_s, atol=0.001)
    # The same again with the ray parameters from our own tables.
    rays = rows[["lat", "lon", "phase"]].assign(
        evla=rows.lat - rows.distance_deg, evlo=rows.lon, evdp=300
    )
    np.testing.assert_allclose(
        crustxr.correct(crust1, rays).correction_s, rows.correction_s, atol=0.001
    )


def test_the_reference_crust_needs_no_correction():
    crust = layered(IASP91_CRUST).isel(lat=0, lon=0).crust
    np.testing.assert_allclose(
        crust.traveltime_correction("S", ray_parameter=[0, 9, 20]), 0, atol=1e-9
    )
    own = crust.traveltime_correction(ray_parameter=0, mantle="model")
    assert own.item() == approx(45 / 9 - 45 / 8.0426, abs=1e-4)


@ANY_ELEVATION
def test_parts_and_elevation_at_vertical_incidence():
    basin = layered(
        [
            ("ice", 1, 3.8, 2, 1),
            ("sediments", 1, 2, 1, 2),
            ("crystalline", -1, 5.8, 3.36, 2.7),
            *IASP91_CRUST[1:],
        ]
    )

    def correction(**options):
        return basin.crust.traveltime_correction(ray_parameter=0, **options)[0, 0].item()

    assert correction() == approx(2 / 2 - 1 / 5.8)
    assert correction(part="elevation") == approx(1 / 5.8)
    assert correction(part="sediments") == approx(2 / 2 - 2 / 5.8)
    assert correction(part="rest") == approx(0, abs=1e-9)
    assert correction(bounce=True) == approx(2 * correction())
    assert correction(elevation=1.5) == approx(correction() + 0.5 / 5.8)
    assert correction(elevation=1.5, part="sediments") == approx(correction(part="sediments"))
    assert correction(elevation=1.5, extend="top_layer") == approx(correction() + 0.5 / 2)
    assert correction(elevation=0.5) == approx(correction() - 0.5 / 2)
    assert correction(sensor_depth=0.5) == approx(correction() - 0.5 / 2)
    # The sediments rise with the ground, so a borehole in them still starts in them.
    assert correction(elevation=2, sensor_depth=1) == approx(correction() + 1 / 5.8 - 1 / 2)
    with refused("sensor_depth is in km"):
        correction(sensor_depth=450)
    assert correction(elevation=-2) == approx(-2 / 5.8)
    with refused("elevation is in km"):
        correction(elevation=1500)


def test_ray_parameters_broadcast(model):
    points = model.crust.sample(**random_points(5)).crust
    every = points.traveltime_correction(ray_parameter=xr.DataArray([4, 5, 6, 7, 8], dims="ray"))
    np.testing.assert_allclose(
        points.traveltime_correction(ray_parameter=pd.Series([4, 5, 6, 7, 8])), np.diag(every)
    )
    assert model.crust.traveltime_correction(ray_parameter=[4, 5]).dims == (
        "ray_parameter",
        "lat",
        "lon",
    )


def test_flat_rays_give_nan_and_one_warning(lazy):
    with pytest.warns(crustxr.CrustWarning, match="too flat") as caught:
        values = lazy.chunk(lat=10).crust.traveltime_correction(ray_parameter=[6, 15]).compute()
    assert len(caught) == 1
    assert values.isnull().mean(["lat", "lon"]).values.tolist() == [0, 1]


@pytest.mark.parametrize("phase", ["P", "S", "pP", "PKIKP", "ScS", "Pdiff"])
def test_tabulated_ray_parameters_match_taup(model, phase):
    rng, taup = np.random.default_rng(1), TauPyModel("iasp91")
    rays = pd.DataFrame(
        {
            "lat": 0,
            "lon": 0,
            "evla": 0,
            "evlo": rng.uniform(30, 179, 25),
            "evdp": rng.uniform(0, 650, 25),
        }
    )
    arrivals = [taup.get_travel_times(row.evdp, row.evlo, [phase]) for row in rays.itertuples()]
    expected = [found[0].ray_param_sec_degree if found else np.nan for found in arrivals]
    with pytest.warns(crustxr.CrustWarning, match=f"row \\d+: no {phase} at"):
        result = crustxr.correct(model, rays, phase=phase)
    np.testing.assert_allclose(result.ray_parameter_s_per_deg, expected, atol=0.02)
    assert result.correction_s.isna().tolist() == np.isnan(expected).tolist()


def test_command_reports_each_row(model):
    Path("rays.csv").write_text(
        "sta,stla,stlo,elev (m),phase,evla,evlo,evdp\nA,33,91,5135,P,-27,91,300\n"
        "B,33,91,5135,P,-87,91,10\n"
        "C,33,91,5135,LR,0,0,10\nD,-31,91,0,PP,89,91,0\nE,33,91,5135,PxP,0,0,10\nF,33,91,,Sp,-27,91,300\n"
    )
    result = cli("correct crust2.0 rays.csv -o out.csv")
    out = pd.read_csv("out.csv", index_col="sta")
    assert "line 3: no P at 120.0 degrees" in result.stderr
    assert "Positive means later" in result.stderr
    assert out.correction_s.notna().tolist() == [True, False, False, True, False, False]
    at = {
        name: model.crust.sample(lat=lat, lon=91).crust for name, lat in (("A", 33), ("bounce", 29))
    }
    assert (
        approx(at["A"].traveltime_correction(ray_parameter=6.76).item(), abs=1e-3)
        == out.correction_s.A
    )
    bounce = at["bounce"].traveltime_correction(
        ray_parameter=out.ray_parameter_s_per_deg.D, bounce=True
    )
    assert approx(bounce.item(), abs=1e-5) == out.correction_bounce_s.D
    parts = out.filter(regex="correction_.+_s").sum(axis=1, min_count=3)
    np.testing.assert_allclose(parts, out.correction_s, atol=1e-5)


def test_units_are_never_guessed(model):
    rays = pd.DataFrame({"lat": [33], "lon": [91], "elevation": [5135], "slowness (s/km)": [0.06]})
    with refused("in m or km"):
        crustxr.correct(model, rays, phase="P")
    with refused("must be -13 to 9 km"):
        crustxr.correct(model, rays, phase="P", elevation_unit="km")
    expected = model.crust.sample(lat=33, lon=91).crust.traveltime_correction(ray_parameter=6.6717)
    assert crustxr.correct(model, rays, phase="P", elevation_unit="m").correction_s[0] == approx(
        expected.item(), abs=1e-4
    )


@pytest.mark.parametrize("form", ["STATIONXML", "STATIONTXT"])
def test_station_files(form):
    obspy.read_inventory().write("stations", form)
    cli(
        "correct crust2.0 stations --phase P --event-lat 0 --event-lon 0 --event-depth 10",
        "-oout.csv",
    )
    out = pd.read_csv("out.csv")
    assert list(out.station) == ["FUR", "WET", "RJOB"]
    assert out.correction_elevation_s[0] == approx(
        0.565 * np.sqrt(5.8**-2 - (out.ray_parameter_s_per_deg[0] / 111.195) ** 2), abs=1e-4
    )


def test_users_reference_and_a_regional_model(model, monkeypatch):
    trace_rays_only_near(300, monkeypatch)
    model.crust.profile(lat=33, lon=91).to_nd("own.nd")
    rays = pd.DataFrame(
        {"lat": [33, 0], "lon": [91, 0], "phase": "P", "evla": -27, "evlo": 91, "evdp": 300}
    )
    with pytest.warns(crustxr.CrustWarning, match="row 1: outside the model"):
        result = crustxr.correct(model.crust.region(**TIBET), rays, reference="own.nd")
    # The file's depth 0 is the plateau, so against it the whole column stands 5.135 km higher.
    assert result.correction_s[0] == approx(
        5.135 * np.sqrt(8.04**-2 - (6.76 / 110) ** 2), abs=0.003
    )


@pytest.mark.parametrize(
    ("cover", "added_vs"),
    [
        ([("water", 0, 1.5, 0, 1), ("sediments", -3, 1.8, 0.3, 2)], 3.36),
        ([("ice", -3, np.nan, np.nan, np.nan), ("sediments", -3, 1.8, 0.3, 2)], 3.36),
        ([("ice", -3, 3.8, 1.9, 0.9), ("sediments", -3.1, 1.8, 0.3, 2)], 1.9),
    ],
)
@pytest.mark.parametrize("method", ["column", "wavefront"])
@ANY_ELEVATION
def test_higher_ground_is_rock_or_ice_and_never_mud(cover, added_vs, method):
    absent = ("crystalline", -3.2, np.nan, np.nan, np.nan)
    model = layered([*cover, absent, ("crystalline", -3.2, 5.8, 3.36, 2.7), *IASP91_CRUST[1:]])
    rays = pd.DataFrame({"lat": 1, "lon": 1, "elev_m": [-3000, 500], "rayp": 0, "baz": 0})
    level, high = crustxr.correct(model, rays, phase="S", method=method).correction_s
    assert high - level == approx(3.5 / added_vs, abs=1e-4)
    old = crustxr.correct(model, rays, phase="S", method=method, extend="top_layer").correction_s
    assert old[1] - level == approx(3.5 / (1.9 if added_vs == 1.9 else 0.3), abs=1e-4)


@ANY_ELEVATION
def test_no_isc_station_gets_more_than_ice_would_add(crust1, shared):
    columns = "a,b,lat,lon,elevation"
    stations = crustxr.read_table(shared / "data/stations/isc_stations.txt", columns).dropna()
    at = crust1.crust.sample(lat=stations.lat.values, lon=stations.lon.values).crust
    ray, elevation = {"wave": "S", "ray_parameter": 12}, stations.elevation.values / 1000
    added = at.traveltime_correction(**ray, elevation=elevation) - at.traveltime_correction(**ray)
    assert (added <= (elevation - at.surface()).clip(0) / 1.9 + 1e-9).all()


def test_limbs_of_pkp(model):
    rays = pd.DataFrame({"lat": 0, "lon": 0, "phase": ["PKPdf", "PKPbc", "PKPab"]})
    ours = crustxr.correct(model, rays, event_lat=0, event_lon=148, event_depth=10)
    theirs = TauPyModel("iasp91").get_travel_times(10, 148, ["PKIKP", "PKP"])
    np.testing.assert_allclose(
        ours.ray_parameter_s_per_deg, [a.ray_param_sec_degree for a in theirs], atol=0.02
    )


@pytest.mark.parametrize(
    ("bulletin", "taup", "distance"),
    [
        ("pPKPdf", "pPKIKP", 150),
        ("SKPdf", "SKIKP", 140),
        ("SKKSac", "SKKS", 110),
        ("sPdif", "sPdiff", 110),
        ("PKKPdf", "PKIKKIKP", 70),
        ("P'P'df", "PKIKPPKIKP", 60),
        ("ScS2", "ScSScS", 40),
        ("PCP", "PcP", 40),
        ("pwP", "pP", 50),
    ],
)
@pytest.mark.filterwarnings(r"ignore:[\s\S]*receiver side only")
def test_bulletin_phase_names(model, bulletin, taup, distance, monkeypatch):
    trace_rays_only_near(100, monkeypatch)
    rays = pd.DataFrame({"lat": [0], "lon": 0, "evla": 0, "evlo": distance, "evdp": 100})
    ours = crustxr.correct(model, rays, phase=bulletin).iloc[0]
    p = TauPyModel("iasp91").get_travel_times(100, distance, [taup])[0].ray_param_sec_degree
    assert ours.ray_parameter_s_per_deg == approx(p, abs=0.02)
    column = model.crust.sample(lat=0, lon=0).crust
    expected = column.traveltime_correction(taup.removesuffix("diff")[-1], ray_parameter=p)
    assert ours.correction_s == approx(expected.item(), abs=0.002)

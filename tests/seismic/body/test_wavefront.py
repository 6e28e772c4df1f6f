import re

import numpy as np
import pandas as pd
import pyproj
import pytest
from helpers import ANY_ELEVATION, cli, layered, refused
from obspy.geodetics import gps2dist_azimuth
from peers import fteikpy_times

import crustxr

AZIMUTHS = [0, 50, 90, 200, 270, 315]


@pytest.mark.parametrize(("lat", "lon"), [(33, 91), (19, -141), (-79, 45), (29, -91)])
@pytest.mark.parametrize(("wave", "p", "mantle"), [("P", 8.5, "reference"), ("S", 15.2, "model")])
@ANY_ELEVATION
def test_uniform_crust_gives_the_column_correction(model, lat, lon, wave, p, mantle):
    cell = model.crust.region(west=lon - 1, east=lon + 1, south=lat - 1, north=lat + 1).crust
    for options in (
        {},
        {"elevation": cell.surface().item() + 0.7},
        {"elevation": cell.surface().item() - 0.7},
        {"elevation": cell.surface().item() + 3.1, "sensor_depth": 0.4},
        {"elevation": cell.surface().item() + 0.7, "extend": "top_layer"},
        {"sensor_depth": 3},
    ):
        options = {"ray_parameter": p, "mantle": mantle, **options}
        front = cell.wavefront_correction(wave, back_azimuth=[40, 250], **options)
        np.testing.assert_allclose(
            front, cell.traveltime_correction(wave, **options).item(), atol=0.01
        )


def dipping(lat, lon, dip):
    """A Moho 40 km deep at a place, that deepens toward the east there."""
    lats = lat + np.arange(-1.5, 1.51, 0.05)
    lons = lon + np.arange(-1.5, 1.51, 0.05) / np.cos(np.radians(lat))
    east = 6371 * np.cos(np.radians(lats))[:, None] * np.sin(np.radians(lons - lon))
    depth = (40 + east * np.tan(np.radians(dip))).clip(5, 75)
    return layered([("crystalline", 0, 6.2, 3.6, 2.8), ("mantle", -depth, 8, 4.5, 3.3)], lats, lons)


def through_a_plane(p, back_azimuth, dip, crust, mantle, height):
    """Snell's law at a plane Moho, `height` km under the receiver: the delay behind the mantle."""
    toward, tilt = np.radians(back_azimuth), np.radians(dip)
    along_normal = -p * np.sin(toward) * np.sin(tilt) + np.sqrt(mantle**-2 - p**2) * np.cos(tilt)
    return (
        (np.sqrt(crust**-2 - mantle**-2 + along_normal**2) - along_normal) * height * np.cos(tilt)
    )


@pytest.mark.parametrize(("lat", "lon"), [(0, 0), (80, 179.5)])
@pytest.mark.parametrize(
    ("wave", "p", "crust", "mantle"), [("P", 8.5, 6.2, 8.04), ("S", 15.2, 3.6, 4.47)]
)
def test_dipping_moho_matches_snells_law(lat, lon, wave, p, crust, mantle):
    place = {"lat": lat, "lon": lon}
    level = (
        dipping(lat, lon, 0)
        .crust.sample(**place)
        .crust.traveltime_correction(wave, ray_parameter=p)
    )
    found = dipping(lat, lon, 12).crust.wavefront_correction(
        wave, ray_parameter=p, back_azimuth=AZIMUTHS, **place
    )
    tilted, flat = (
        through_a_plane(p / 110.8, np.array(AZIMUTHS), dip, crust, mantle, 40) for dip in (12, 0)
    )
    assert np.ptp(tilted) > 0.15
    np.testing.assert_allclose(found, level.item() + tilted - flat, atol=0.02)


def test_map_stations_and_table_agree():
    model = dipping(60, 20, 10).crust.region(west=19, east=21, south=59.5, north=60.5)
    toward = gps2dist_azimuth(60, 20, 10, 80, f=0)[1]
    on_map = model.crust.wavefront_correction(ray_parameter=7, back_azimuth=toward)
    assert on_map.dims == ("lat", "lon")
    picked = on_map.isel(lat=10, lon=[8, 12])
    model.crust.to_netcdf("model.nc")
    rays = pd.DataFrame({"lat": picked.lat.item(), "lon": picked.lon, "p": 7, "phase": "P"})
    rays.assign(evla=10, evlo=80).to_csv("events.csv")
    rays.assign(baz=toward).to_csv("azimuths.csv")
    for name in ("events.csv", "azimuths.csv"):
        cli(f"correct model.nc {name} --method wavefront -o out.csv")
        out = pd.read_csv("out.csv")
        np.testing.assert_allclose(out.correction_s, picked, atol=0.01)
        assert (out.correction_3d_s > 0.03).all()


def test_limits(lazy):
    part = lazy.crust.region(west=18, east=34, south=58, north=68).crust
    ray = {"ray_parameter": 7, "back_azimuth": 0}
    with refused("memory_limit_gb is 2. spacing_km=.* would fit") as caught:
        part.wavefront_correction(**ray, spacing_km=0.1)
    fits = float(re.search(r"spacing_km=([\d.]+)", str(caught.value))[1])
    assert part.wavefront_correction(**ray, spacing_km=fits).chunks
    with refused("smaller region"):
        lazy.crust.wavefront_correction(**ray)
    with pytest.warns(crustxr.CrustWarning, match="too flat"):
        assert part.wavefront_correction(ray_parameter=16, back_azimuth=0, lat=63, lon=25).isnull()
    assert part.wavefront_correction(**ray, lat=[63, 0], lon=25).isnull().values.tolist() == [
        False,
        True,
    ]


def test_gaps_spoil_only_their_own_receivers():
    whole = dipping(0, 0, 0)
    ray = {"ray_parameter": 7, "back_azimuth": 90, "lat": 0, "lon": [0, 0.5]}
    found = whole.where(whole.lon < 0.2).crust.wavefront_correction(**ray)
    np.testing.assert_allclose(found, [whole.crust.wavefront_correction(**ray)[0], np.nan])


@pytest.mark.parametrize(("p", "back_azimuth"), [(8.5, 20), (8.5, 200)])
def test_the_himalayan_front_matches_fteikpy(model, p, back_azimuth):
    # With the ground at sea level, the peer's receivers are the nodes of its top.
    part = model.crust.region(west=78, east=90, south=22, north=34)
    part = part.crust.replace(surface=0 * part.crust.surface())
    grid = {"spacing_km": 2, "crs": "+proj=aeqd +lat_0=28 +lon_0=84 +R=6371000", "method": "linear"}
    grid |= {"extent_km": (-199, 199, -199, 199), "average": True, "reference": "ak135"}
    flat = layered(
        [("crystalline", 0, 5.8, 3, 3), ("crystalline", -20, 6.5, 3, 3), ("mantle", -35, 8, 4, 3)],
        part.lat,
        part.lon,
    )
    cubes = (1 / m.crust.cube(np.arange(1, 80, 2), **grid).vp.values[::-1] for m in (part, flat))
    ours, reference = (fteikpy_times(cube, 2, p / 110.7, back_azimuth) for cube in cubes)
    expected = (ours - reference)[50:151:10, 50:151:10]
    km = np.arange(-100, 101, 20) * 1000
    lon, lat = pyproj.Proj(grid["crs"])(*np.meshgrid(km, km), inverse=True)
    ray = {"ray_parameter": p, "reference": "ak135"}
    found = part.crust.wavefront_correction(**ray, back_azimuth=back_azimuth, lat=lat, lon=lon)
    column = part.crust.sample(lat=lat, lon=lon, method="linear").crust.traveltime_correction(**ray)
    assert abs(column - expected).max() > 0.03
    np.testing.assert_allclose(found, expected, atol=0.02)


def test_an_event_does_not_depend_on_the_others(model):
    stations = {"lat": [28, 29], "lon": [84, 85], "spacing_km": 4}
    alone = model.crust.wavefront_correction(ray_parameter=7, back_azimuth=30, **stations)
    among = model.crust.wavefront_correction(
        ray_parameter=[7, 9], back_azimuth=[30, 220], **stations
    )
    np.testing.assert_allclose(among[0], alone, atol=1e-4)

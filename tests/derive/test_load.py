"""Pressure, potential energy, and residual topography without plate cooling."""

import numpy as np
import pytest
import xarray as xr
from helpers import cli, layered, refused
from obspy.taup import TauPyModel
from pytest import approx

import crustxr

SEA = [
    ("water", 0, 1.5, 0, 1.0),
    ("ice", -4, np.nan, np.nan, np.nan),
    ("crystalline", -4, 6.5, 3.7, 2.9),
    ("mantle", -10, 8, 4.5, 3.3),
]


def test_one_column_by_hand():
    column = layered(SEA).isel(lat=0, lon=0).crust
    megapascals = 9.81 * np.array([0, 2, 4 + 3 * 2.9, 4 + 6 * 2.9 + 90 * 3.3])
    assert 1e3 * column.pressure([-1, 2, 7, 100]).values == approx(megapascals)
    assert 1e3 * column.pressure(20, mantle_density=3) == approx(9.81 * (4 + 17.4 + 30))
    # Each layer's weight times the height of its middle.
    assert column.potential_energy() == approx(9.81e9 * (4 * 98 + 17.4 * 93 + 297 * 45))
    with refused("depth is in km"):
        column.pressure(100_000)


def test_energy_is_the_integral_of_pressure(model):
    points = model.crust.sample(lat=[33, 19, -79], lon=[91, -141, 45]).crust
    integral = points.pressure(np.arange(-6, 100.001, 0.01)).integrate("depth")
    np.testing.assert_allclose(points.potential_energy(), 1e12 * integral, rtol=1e-7)


def test_against_published_values(model):
    # PREM's own weight; ObsPy's table has rock in place of its 3 km of water.
    prem = TauPyModel("prem").model.s_mod.v_mod.evaluate_below(np.arange(0.05, 80, 0.1), "d")
    expected = 9.81e-3 * (0.1 * prem.sum() - 3 * (2.6 - 1.02))
    assert model.crust.pressure(80).crust.area_mean() == approx(expected, rel=0.02)
    # Ghosh, Holt, Flesch & Haines (2006, Geology) cite 6e12 to 7e12 N/m for Tibet.
    energy = model.crust.potential_energy().crust
    tibet = energy.region(west=82, east=96, south=30, north=36).mean()
    assert 5e12 < tibet - energy.area_mean() < 8e12


def test_cooling_is_removed_where_there_is_an_age():
    model = layered(SEA, lon=[0.5, 1.5, 2.5, 3.5])
    ages = np.tile(np.repeat([0, 16, 100, np.nan], 2), (4, 1))
    age = xr.DataArray(ages, {"y": np.arange(0.25, 2, 0.5), "x": np.arange(0.25, 4, 0.5)})
    age.to_netcdf("age.nc")
    # GDH1's depths at those ages, less the reference's.
    expected = np.array([2.6, 4.06, 5.4976, 5.45]) - 5.45
    for selection, given in [
        (model, "age.nc"),
        (model.chunk(), age),
        (model.crust.sample(lat=1, lon=model.lon.values), age),
        (model.isel(lat=0), [0, 16, 100, np.nan]),
    ]:
        added = (
            selection.crust.residual_topography(age=given) - selection.crust.residual_topography()
        )
        np.testing.assert_allclose(added, np.broadcast_to(expected, added.shape), atol=1e-4)
    model.crust.to_netcdf("sea.nc")
    cli("export sea.nc residual_topography --age age.nc -o r.nc")
    assert "without plate cooling" in crustxr.open_map("r.nc").long_name
    with refused("age is in Myr.*1.6e.07"):
        model.crust.residual_topography(age=age * 1e6)


@pytest.fixture(scope="module")
def residual(crust1, shared):
    return crust1.crust.residual_topography(age=shared / "data/maps/agegrid_6m.nc")


def test_residual_topography_at_sea(crust1, residual, shared):
    lat, lon, measured, _ = np.loadtxt(shared / "data/topography/oceans.dat").T
    ours = residual.crust.sample(lat=lat, lon=lon).values
    assert np.corrcoef(ours, measured)[0, 1] > 0.66
    assert np.sqrt(np.mean((ours - measured) ** 2)) < 0.6
    assert residual.where(crust1.crust.oceanic()).crust.area_mean() == approx(0, abs=0.11)


def test_residual_topography_on_land(residual, shared):
    lon, lat, _, measured, _ = np.loadtxt(shared / "data/topography/continents.dat").T
    ours = residual.crust.sample(lat=lat, lon=lon).values
    assert np.corrcoef(ours, measured)[0, 1] > 0.6
    assert np.mean(ours - measured) == approx(-1.06, abs=0.01)

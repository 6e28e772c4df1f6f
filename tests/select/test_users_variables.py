"""A variable's name decides no arithmetic, and what the user brought comes back."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import TIBET, layered, refused
from pytest import approx

import crustxr

GRID = {"lat": [0.5, 1.5], "lon": [0.5, 1.5]}
NUMBERS = xr.DataArray([[100, 100], [100, 900]], GRID)
CRUST = [("crystalline", 0, 6, 3.5, 2.8), ("mantle", -30, 8, 4.5, 3.3)]


def coarsened(values, name, **keywords):
    """As a map and as a model's variable, which must agree."""
    alone = values.rename(name).crust.regrid(2, **keywords).item()
    assert layered(CRUST).assign({name: values}).crust.regrid(2, **keywords)[name].item() == alone
    return alone


@pytest.mark.parametrize("dtype", ["int16", "float32"])
@pytest.mark.parametrize(
    "name", ["sediment_layer", "index", "prototype", "moho_masked", "type_a_depth", "grid", "z"]
)
def test_numbers_are_averaged_whatever_their_name(name, dtype):
    assert coarsened(NUMBERS.astype(dtype), name) == approx(300, abs=0.1)


@pytest.mark.parametrize("dtype", ["int16", "float32"])
@pytest.mark.parametrize("name", ["rock_type", "regionID", "Class", "type of crust", "mask2"])
def test_a_name_counts_only_without_metadata_or_keyword(name, dtype):
    values = NUMBERS.astype(dtype)
    with pytest.warns(crustxr.CrustWarning, match="By its name it holds categories"):
        assert coarsened(values, name) == 100
    assert coarsened(values.assign_attrs(units="m"), name) == approx(300, abs=0.1)
    assert coarsened(values, name, categories=False) == approx(300, abs=0.1)
    assert coarsened(values, "z", categories=True) == 100
    assert coarsened(values.assign_attrs(units="m"), "z", categories="z") == 100
    assert coarsened(values.assign_attrs(flag_values=[100, 900]), "z") == 100


def test_the_same_rule_in_sampling_smoothing_and_embedding():
    both = layered(CRUST).assign(sediment_layer=NUMBERS, unit=NUMBERS)
    middle = both.crust.sample(lat=1, lon=1, method="linear", categories="unit")
    assert (middle.sediment_layer, middle.unit) == (300, 100)
    smooth = both.crust.smooth(5000, categories=["unit"])
    assert smooth.sediment_layer.values == approx(np.full((2, 2), 300), abs=1)
    assert (smooth.unit == NUMBERS).all()
    outer = both.assign(base=(0 * NUMBERS + 90).assign_attrs(units="km"))
    inner = both.assign(unit=NUMBERS + 1, base=(0 * NUMBERS + 120_000).assign_attrs(units="m"))
    joined = outer.crust.embed(inner, taper=0, categories="unit")
    assert (joined.unit == NUMBERS).all()
    assert (joined.base == 120).all()
    with refused("categories names 'absent'"):
        both.crust.regrid(2, categories="absent")


def test_variables_of_any_name_shape_and_type_come_back(model):
    part = model.crust.region(**TIBET)
    own = {
        "moho": part.crust.moho(),
        "moho_uncertainty": xr.ones_like(part.vp[0].reset_coords(drop=True)).drop_attrs(),
        "best_guess": 35.0,
        "qs": ("layer", 100.0 * np.arange(8)),
        "residuals": ("station", [0.1, 0.2]),
        "code": part.crust.type_code(),
        "band": part.lat * 2,
    }
    part = part.assign(own)
    richer = layered(
        [("crystalline", -i, 6, 3.5, 2.8) for i in range(4)] + CRUST[1:], [31, 33], [91, 93]
    )
    for result in (part.crust.replace(moho=part.crust.moho() + 1), part.crust.embed(richer)):
        for name in own.keys() - {"qs"}:
            assert result[name].variable.equals(part[name].variable)
    assert part.crust.embed(richer).qs.values.tolist() == [
        0,
        100,
        200,
        300,
        400,
        500,
        600,
        600,
        700,
    ]
    for data in (part, part.chunk()):
        points = data.crust.sample(lat=[33, 0], lon=[91, 0], method="linear")
        assert points.code.values.tolist() == ["R5", ""]
        assert (points.band[0], points.best_guess, points.residuals.size) == (66, 35, 2)
        assert set(data.crust.regrid(1).data_vars) == set(part.data_vars)
        assert set(data.crust.regrid(4, north=44).code.values.flat) <= set(part.code.values.flat)


def test_a_fits_record_goes_with_its_moho(model):
    rows = pd.DataFrame({"lat": [1, 2, 3], "lon": [11, 13, 12], "moho": [30, 32, 31]})
    grid = crustxr.regional.grid_moho(rows, west=10, east=14, south=0, north=4, spacing=1)
    fitted = crustxr.regional.layered_model(grid).assign(moho_mine=1.0)
    changed = fitted.crust.replace(moho=grid.moho + 1)
    assert set(fitted.data_vars) - set(changed.data_vars) == {"moho", "moho_uncertainty"}


@pytest.mark.parametrize("index", [[2, 0, 1], ["c", "a", "a"], [("x", 2), ("x", 1), ("y", 1)]])
def test_correct_gives_the_frame_back(model, index):
    rays = pd.DataFrame({"lat": [33, 1, 63], "lon": [91, -151, 27]}, pd.Index(index))
    rays[7] = pd.Categorical(["u", "v", "u"])
    rays["n"] = pd.array([1, None, 3], "Int64")
    result = crustxr.correct(model, rays, phase="P", ray_parameter=6)
    pd.testing.assert_frame_equal(result.iloc[:, :4], rays)
    rays["correction"] = result.correction_s
    points = model.crust.sample(lat=rays.lat.values, lon=rays.lon.values)
    assert rays.correction.values == approx(
        points.crust.traveltime_correction(ray_parameter=6).values, abs=1e-6
    )


def test_a_series_goes_by_its_labels(model):
    rays = pd.DataFrame({"lat": [33, 63], "lon": [91, 27], "p": [4.0, 8.0]}, ["A", "B"])
    points = model.crust.sample(lat=rays.lat, lon=rays.lon).crust
    expected = points.traveltime_correction(ray_parameter=xr.DataArray([4, 8], dims="point"))
    assert points.traveltime_correction(ray_parameter=rays.p[::-1]).equals(expected)


def test_a_dataset_of_stations_is_a_table(model):
    stations = xr.Dataset({"lat": ("s", [33.0]), "lon": ("s", [91.0])}, {"s": ["LSA"]})
    assert crustxr.correct(model, stations, phase="P", ray_parameter=6).correction_s["LSA"] > 1
    with refused("must be a file or a DataFrame; got list"):
        crustxr.correct(model, [33, 91], phase="P", ray_parameter=6)

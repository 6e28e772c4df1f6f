"""Files that are opened by xarray itself, and models that its methods have changed."""

from pathlib import Path

import pytest
import xarray as xr
from helpers import cli, cosine_mean, refused

import crustxr


@pytest.fixture
def opened(model):
    model.crust.to_netcdf("model.nc")
    return xr.open_dataset("model.nc")


def test_a_file_opens_with_its_bounds_as_coordinates(model, opened):
    assert set(opened.data_vars) == set(model.data_vars)
    assert cosine_mean(opened).top[-1] == pytest.approx(-21.588, abs=1e-3)
    assert xr.concat([opened, opened], "run").crust.moho().sel(lat=33, lon=91)[1] == 69.865


def test_rioxarray_clips_an_opened_file(opened):
    import rioxarray  # noqa: F401  (registers .rio)
    import shapely

    clipped = opened.rio.clip([shapely.box(80, 30, 100, 40)])
    assert clipped.crust.moho().sel(lat=33, lon=91) == 69.865
    assert clipped.top.shape == (8, 5, 10)


@pytest.mark.filterwarnings("ignore:.*(Zarr format 3|Zarr V3)")
@pytest.mark.parametrize("store", ["model.zarr", "store"])
def test_a_zarr_store_opens_like_a_file(model, store):
    model.to_zarr(store)
    found = crustxr.open_model(store)
    assert found.top.chunks
    xr.testing.assert_equal(found, model)
    assert found.crust.type_code().sel(lat=33, lon=91).compute() == "R5"
    assert "69.865" in cli(f"point {store} --lat 33 --lon 91").output
    assert crustxr.compare({"a": store, "b": model}).pairs().rms.item() == 0
    found.crust.to_netcdf("again.nc")
    xr.testing.assert_equal(crustxr.open_model("again.nc"), model)


def test_a_broken_zarr_store_is_named():
    with refused("gone.zarr as a Zarr store: it does not exist"):
        crustxr.open_model("gone.zarr")
    Path("empty.zarr").mkdir()
    with refused("holds no zarr.json"):
        crustxr.open_model("empty.zarr")

"""Files that are opened by xarray itself, and models that its methods have changed."""

import numpy as np
import pytest
import xarray as xr
from helpers import FIELDS, TIBET, cli, cosine_mean, layered, refused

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

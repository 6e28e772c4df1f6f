import numpy as np
import pytest
import xarray as xr
from helpers import run

import crustxr
from crustxr.files import _netcdf, _streaming


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(_streaming, "_LARGE", 1)


@pytest.mark.parametrize(
    ("rows_stored", "rows_lazy"), [(7, 11), (11, 7), (1, 90), (90, 4), (30, 30)]
)
def test_our_own_chunks_read_back_as_the_librarys_do(model, monkeypatch, rows_stored, rows_lazy):
    gappy = model.where(model.lat < 60).chunk(lat=rows_lazy, lon=100)
    gappy["single"] = gappy.vp.astype("float32")
    monkeypatch.setattr(_netcdf, "CELLS_PER_CHUNK", 180 * rows_stored)
    monkeypatch.setattr("crustxr.files._bands._BAND_BYTES", 1)
    gappy.crust.to_netcdf("library.nc")
    monkeypatch.setattr(_streaming, "_LARGE", 1)
    gappy.crust.to_netcdf("ours.nc")
    with xr.open_dataset("library.nc") as theirs, xr.open_dataset("ours.nc") as ours:
        xr.testing.assert_identical(ours, theirs)
        np.testing.assert_array_equal(ours.vp, gappy.vp)
    with open("library.nc", "rb") as theirs, open("ours.nc", "rb") as ours:
        assert theirs.read() != ours.read()


def test_gmt_and_gdal_read_our_own_chunks(lazy, model, all_are_large):
    lazy.assign(moho=lazy.crust.moho()).crust.to_netcdf("all.nc")
    wanted = float(model.crust.moho().sel(lat=33, lon=91))
    by_gdal = run("gdallocationinfo", "-valonly", "-geoloc", "NETCDF:all.nc:moho", "91", "33")
    by_gmt = run("gmt", "grd2xyz", "all.nc?moho", "-R90/92/32/34").split()[2]
    assert [float(by_gdal), float(by_gmt)] == pytest.approx([wanted, wanted])


def test_a_failure_among_our_own_chunks_leaves_the_old_file(lazy, model, all_are_large):
    model.crust.to_netcdf("kept.nc")
    broken = lazy.assign(vp=lazy.vp.map_blocks(lambda _: 1 / 0, template=lazy.vp))
    with pytest.raises(ZeroDivisionError):
        broken.crust.to_netcdf("kept.nc")
    with crustxr.open_model("kept.nc") as kept:
        assert kept.vp.equals(model.vp)

import threading

import numpy as np
import pytest
import xarray as xr
from helpers import run

import crustxr
from crustxr.files import _netcdf


@pytest.mark.parametrize(
    ("rows_stored", "rows_lazy"), [(7, 11), (11, 7), (1, 90), (90, 4), (30, 30)]
)
def test_streamed_variables_are_stored_as_xarray_stores_them(
    model, monkeypatch, rows_stored, rows_lazy
):
    gappy = model.where(model.lat < 60)
    gappy = gappy.assign(single=gappy.vp.astype("float32"), sea=gappy.crust.oceanic())
    gappy = gappy.assign(whole=model.crust_type.drop_attrs(), q=("layer", np.arange(8.0)), one=1.0)
    monkeypatch.setattr(_netcdf, "CELLS_PER_CHUNK", 180 * rows_stored)
    monkeypatch.setattr("crustxr.files._bands._BAND_BYTES", 1)
    gappy.crust.to_netcdf("library.nc")
    gappy.chunk(lat=rows_lazy, lon=100).crust.to_netcdf("ours.nc")
    for decode in (False, True):
        theirs, ours = (xr.load_dataset(f"{n}.nc", decode_cf=decode) for n in ("library", "ours"))
        xr.testing.assert_identical(ours, theirs)
        assert ours.dtypes == theirs.dtypes
    assert ours.vp.encoding["chunksizes"] == (1, rows_stored, 180)
    np.testing.assert_array_equal(ours.vp, gappy.vp)


def test_gmt_and_gdal_read_streamed_variables(lazy, model):
    lazy.assign(moho=lazy.crust.moho()).crust.to_netcdf("all.nc")
    wanted = float(model.crust.moho().sel(lat=33, lon=91))
    by_gdal = run("gdallocationinfo", "-valonly", "-geoloc", "NETCDF:all.nc:moho", "91", "33")
    by_gmt = run("gmt", "grd2xyz", "all.nc?moho", "-R90/92/32/34").split()[2]
    assert [float(by_gdal), float(by_gmt)] == pytest.approx([wanted, wanted])


def test_a_failure_while_streaming_leaves_the_old_file(lazy, model):
    model.crust.to_netcdf("kept.nc")
    broken = lazy.assign(vp=lazy.vp.map_blocks(lambda _: 1 / 0, template=lazy.vp))
    with pytest.raises(ZeroDivisionError):
        broken.crust.to_netcdf("kept.nc")
    with crustxr.open_model("kept.nc") as kept:
        assert kept.vp.equals(model.vp)


def test_xarrays_own_reads_wait_for_our_lock(model):
    model.crust.to_netcdf("a.nc")
    with xr.open_dataset("a.nc") as file:
        reader = threading.Thread(target=file.vp.load)
        with _netcdf.NETCDF_LOCK:
            reader.start()
            reader.join(0.3)
            assert reader.is_alive()
        reader.join()

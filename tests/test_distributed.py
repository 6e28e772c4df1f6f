"""The same answers from worker processes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from helpers import cli, random_points, synthetic_picks

import crustxr
from crustxr.files import _bands

WORK = {
    "accessor": lambda m: m.crust.residual_topography().crust.truncate(8),
    "sampling": lambda m: m.crust.sample(**random_points(500), method="linear").crust.mean_vs(),
    "regridding": lambda m: m.crust.regrid(5).crust.at_depth([5, 50]).vs,
    "types": lambda m: m.crust.type_code(),
    "rays": lambda m: m.crust.traveltime_correction(ray_parameter=6),
    "dispersion": lambda m: m.crust.phase_correction(40, "rayleigh"),
    "wave fronts": lambda m: m.crust.wavefront_correction(
        ray_parameter=6, back_azimuth=[0, 90], lat=33, lon=91
    ),
}


@pytest.fixture(scope="module")
def address():
    options = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, host="127.0.0.1", **options) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize("name", WORK)
def test_accessor(address, model, name):
    model.crust.to_netcdf("model.nc")
    with Client(address):
        found = WORK[name](xr.open_dataset("model.nc", chunks={}).chunk(lat=40).persist()).compute()
    xr.testing.assert_allclose(found, WORK[name](model))


@pytest.mark.parametrize("rows", [3, 30])
def test_writing(address, model, lazy, rows, monkeypatch):
    monkeypatch.setattr(_bands, "_BAND_BYTES", 1e6)
    points = random_points(50)
    with Client(address):
        lazy.chunk(lat=rows).crust.to_netcdf("model.nc")
        lazy.chunk(lat=rows).crust.to_emc("cube.nc", [5, 50])
        lazy.crust.sample(**points).chunk(point=rows).crust.to_netcdf("points.nc")
    xr.testing.assert_equal(crustxr.open_model("model.nc"), model)
    xr.testing.assert_equal(crustxr.open_model("points.nc"), model.crust.sample(**points))
    np.testing.assert_array_equal(xr.load_dataset("cube.nc").vs, model.crust.at_depth([5, 50]).vs)


THREADS = """
from concurrent.futures import ThreadPoolExecutor
import crustxr, xarray

def work(number):
    ds = crustxr.open_model("crust2.0").chunk(lat=10)
    (ds.crust.moho() + number).crust.export(f"{number}.nc")
    ds.isel(lat=slice(30)).crust.to_netcdf(f"model{number}.nc")
    (theirs.crust.moho() + number).crust.export(f"theirs{number}.nc")

theirs = xarray.open_dataset("model.nc", chunks={"lat": 10})
with ThreadPoolExecutor(8) as pool:
    list(pool.map(work, range(24)))
"""


def test_writing_from_several_threads(model):
    """In a process of its own, since the fault is a crash or a hang."""
    model.crust.to_netcdf("model.nc")
    subprocess.run([sys.executable, "-c", THREADS], check=True, timeout=200)
    for number in range(24):
        for name in (f"{number}.nc", f"theirs{number}.nc"):
            np.testing.assert_array_equal(xr.load_dataset(name).moho, model.crust.moho() + number)


@pytest.mark.parametrize(
    "command",
    [
        "invert-picks picks.csv --region 22/32/62/63 --trials 2000 -o {}.nc",
        "invert-dispersion curves.csv -o {}.nc",
        "export crust2.0 group_velocity --period 30 --spacing 6 -o {}.csv",
        "correct crust2.0 picks.csv --ray-parameter 6 -o {}.csv",
    ],
)
def test_commands(address, command, tmp_path):
    synthetic_picks(63, 27).to_csv("picks.csv")
    Path("curves.csv").write_text("lat,lon,period,love_phase\n63,27,20,3.9\n61,20,20,3.8")
    cli(command.format("here"))
    assert "Running on" in cli(command.format("there"), "--scheduler", address).stderr
    here, there = (next(tmp_path.glob(f"{name}.*")).read_bytes() for name in ("here", "there"))
    assert here == there


def test_zarr_round_trip(lazy):
    fine = lazy.crust.regrid(0.5, method="linear")
    fine.to_zarr("model.zarr", zarr_format=2)
    stored = xr.open_zarr("model.zarr")
    xr.testing.assert_identical(stored.crust.mean_vp(), fine.crust.mean_vp())
    np.testing.assert_array_equal(stored.crust.is_type("arc"), fine.crust.is_type("arc"))

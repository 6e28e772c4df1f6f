import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import DATE_LINE, refused

import crustxr


def assert_cf_compliant(path):
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.load_all_available_checkers()
    with netCDF4.Dataset(path) as file:
        groups, errors = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert errors == {}
    assert len(groups) > 10
    assert [group.msgs for group in groups if group.value[0] != group.value[1]] == []


def test_bundled_model_is_strict_cf_and_round_trips(model):
    for name, selection in (("globe.nc", model), ("part.nc", model.crust.region(**DATE_LINE))):
        selection.crust.to_netcdf(name)
        assert_cf_compliant(name)
        xr.testing.assert_equal(crustxr.open_model(name), selection)


def test_crust1_is_strict_cf(crust1):
    crust1.crust.to_netcdf("crust1.nc")
    assert_cf_compliant("crust1.nc")


def test_points_round_trip_with_their_gaps(model):
    points = model.crust.sample(lat=[33, np.nan], lon=[91, 0])
    points.crust.to_netcdf("points.nc")
    assert list(crustxr.open_model("points.nc").crust.type_code().values) == ["R5", ""]


def test_accessor_appears_without_importing_crustxr(model):
    model.crust.to_netcdf("m.nc")
    code = "import xarray; assert xarray.open_dataset('m.nc').crust.moho().max() > 69"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_import_loads_nothing_heavy():
    code = "import sys, xarray; m = set(sys.modules); import crustxr; print(*set(sys.modules) - m)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names <= {
        "crustxr",
        "numpy",
        "xarray",
    }


def test_later_format_is_refused(model):
    model.crust.to_netcdf("m.nc")
    with netCDF4.Dataset("m.nc", "a") as file:
        file.crustxr_format_version = 3
    with refused("m.nc: .*version 3.*Upgrade"):
        crustxr.open_model("m.nc")


def test_unrelated_or_mangled_datasets(model):
    other = xr.Dataset({"top": ("x", [1])})
    with refused("lacks vp, vs, rho, layer"):
        other.crust.moho()
    assert "lacks vp" in repr(other.crust)
    with refused("Layers are missing"):
        model.isel(layer=[0, 4, 7]).crust.thickness()
    with refused("needs a mantle"):
        model.isel(layer=slice(7)).crust.moho()
    with refused("top is in m"):
        model.assign(top=(model.top * 1000).assign_attrs(units="m")).crust.moho()


@pytest.mark.parametrize("chunked", [False, True])
def test_validate_names_the_cell(model, chunked):
    broken = model.copy(deep=True)
    broken.crust.validate()
    broken["top"].loc[{"layer": 7, "lat": 33, "lon": 91}] = 3
    with refused("At lat 33, lon 91, lower_crust.*above"):
        (broken.chunk(lat=20) if chunked else broken).crust.validate()


def test_results_go_back_into_a_plainly_opened_file(model):
    model.crust.to_netcdf("m.nc")
    opened = xr.load_dataset("m.nc")
    opened["moho"], opened["code"] = opened.crust.moho(), opened.crust.type_code()
    coarse = opened.crust.regrid(10)
    np.testing.assert_allclose(coarse.moho, coarse.crust.moho())
    opened.drop_dims("bnds").stack(cell=["lat", "lon"]).crust.to_netcdf("stacked.nc")
    assert crustxr.open_model("stacked.nc").top.dims == ("layer", "cell")

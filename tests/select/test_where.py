"""The methods that take a mask, a map of zones or polygons."""

import re
from io import StringIO
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from helpers import cli, cosine_mean, layered, refused

import crustxr

TIBET_BOX = shapely.box(80, 28, 100, 36)
ALPS_BOX = shapely.box(6, 44, 14, 48)


@pytest.fixture
def file():
    frame = geopandas.GeoDataFrame({"name": ["Tibet", "the Alps"]}, geometry=[TIBET_BOX, ALPS_BOX])
    frame.set_crs(4326).to_file("zones.geojson")
    return "zones.geojson"


@pytest.fixture(scope="module")
def tibet(model):
    return model.crust.moho().sel(lat=slice(28, 36), lon=slice(80, 100))


def moho_of(profile):
    return profile.to_dataframe().top_depth.iloc[-1]


def test_summary_by_any_map_of_categories(model, file, tibet):
    zones = model.crust.mask(file, by="name")
    expected = pytest.approx(float(cosine_mean(tibet)))
    means = model.crust.summary(by=zones)["mean"]
    assert list(means.index.unique("group")) == ["Tibet", "the Alps"]
    assert means["Tibet", "moho"] == expected
    assert model.crust.summary(zones == 1)["mean"]["inside", "moho"] == expected
    assert model.crust.summary((zones * 7)[::-1].T)["mean"]["7", "moho"] == expected
    by_code = model.crust.summary(model.crust.type_code())
    pd.testing.assert_frame_equal(by_code, model.crust.summary("type"))
    with refused("give their mask"):
        model.crust.summary(geopandas.read_file(file))
    with refused("this one has fractions"):
        model.crust.summary(model.crust.moho())


def test_mean_profile_takes_polygons_and_fractions(model, file, tibet):
    assert moho_of(model.crust.mean_profile(TIBET_BOX)) == pytest.approx(float(cosine_mean(tibet)))
    two = layered([("crystalline", 0, 6, 3.5, 2.8), ("mantle", [[-30, -50]] * 2, 8, 4.5, 3.3)])
    fractions = xr.DataArray([0.75, 0.25], {"lon": two.lon})
    assert moho_of(two.crust.mean_profile(fractions)) == pytest.approx(35)
    with refused("stations="):
        model.crust.mean_profile(
            pd.DataFrame({"station": list("ABC"), "lat": [3, 9, 1], "lon": [9, 8, 1]})
        )
    for zones in (model.crust.mask(file, by="name"), model.crust_type, model.crust.type_code()):
        with refused("zones == 2"):
            model.crust.mean_profile(zones)


@pytest.mark.parametrize("as_mask", [False, True])
def test_compare_inside_polygons(model, tibet, as_mask):
    other = model.crust.moho().where(model.lat > 40, 50)
    where = model.crust.regrid(1).crust.mask(TIBET_BOX) if as_mask else TIBET_BOX
    comparison = crustxr.compare({"a": model, "b": other}, where=where)
    assert comparison.pairs().bias.item() == pytest.approx(float(cosine_mean(tibet)) - 50)
    rows = pd.DataFrame({"lat": [33, 0], "lon": [91, 0], "moho": [60, 12]})
    score = comparison.score(rows, measure="depth").loc["b"]
    assert (score.bias, score.rows_used, score.rows_unused) == (10, 1, 1)


def test_pairs_by_zone(model, file, tibet):
    comparison = crustxr.compare({"a": model, "b": model.crust.moho().where(model.lat > 40, 50)})
    bias = comparison.pairs(by=model.crust.regrid(1).crust.mask(file, by="name")).bias
    assert bias["the Alps"].item() == 0
    assert bias["Tibet"].item() == pytest.approx(float(cosine_mean(tibet)) - 50)
    assert comparison.pairs(by=model.crust.mask(ALPS_BOX)).bias["inside"].item() == 0


def test_embed_inside_an_outline(model):
    regional = model.crust.region(west=60, east=120, south=10, north=50).crust.replace(moho=55)
    inside = model.crust.mask(TIBET_BOX)
    expected = model.crust.moho().where(~inside, 55)
    for where in (TIBET_BOX, inside, regional.crust.mask(TIBET_BOX)):
        found = model.crust.embed(regional, where=where, taper=0).crust.moho()
        np.testing.assert_allclose(found, expected)
    tapered = model.crust.embed(regional, where=inside, taper=4).crust.moho().sel(lon=91)
    own = model.crust.moho().sel(lon=91)
    np.testing.assert_allclose(tapered.sel(lat=[27, 31]), [own.sel(lat=27), 55])
    assert tapered.sel(lat=29) == pytest.approx((55 + float(own.sel(lat=29))) / 2)


def test_export_inside_an_outline(model, file, tibet):
    model.crust.moho().crust.export("moho.nc", where=TIBET_BOX)
    found = xr.load_dataarray("moho.nc").dropna("lat", how="all").dropna("lon", how="all")
    np.testing.assert_array_equal(found, tibet)
    zones = model.crust.mask(file, by="name")
    model.crust.export("all.csv", [zones, "oceanic", "type_code"], where=zones == 2)
    table = pd.read_csv("all.csv").dropna(how="all", subset=["mask", "oceanic", "type_code"])
    assert len(table.dropna()) == len(table) == 8
    assert set(table["mask"]) == {"the Alps"}


def test_the_commands_take_polygons(model, file, tibet):
    mean = f"{float(cosine_mean(tibet)):.3f}"
    only = f"--polygons {file} --by name --only Tibet"
    assert re.search(
        f"Tibet +moho +{mean}", cli(f"info crust2.0 --polygons {file} --by name").output
    )
    assert re.search(f"inside +moho +{mean}", cli(f"info crust2.0 {only}").output)
    assert re.search(f"mantle +{mean}", cli(f"mean-profile crust2.0 {only}").output)

    cli(f"export crust2.0 moho {only} -o moho.nc")
    assert xr.load_dataarray("moho.nc").sum() == pytest.approx(float(tibet.sum()))
    cli(f"export crust2.0 mask --polygons {file} --by name --style -o zones.nc")
    assert (xr.load_dataarray("zones.nc") == 2).sum() == 8
    assert "the Alps" in Path("zones.cpt").read_text()
    cli(f"plot crust2.0 mask --polygons {file} --by name -o zones.png")

    model.crust.replace(moho=50.001).crust.to_netcdf("flat.nc")
    bias = f"{float(cosine_mean(tibet)) - 50.001:.3f}"
    assert bias in cli(f"compare crust2.0 flat.nc {only}").output
    assert re.search(
        f"Tibet .* {bias}", cli(f"compare crust2.0 flat.nc --polygons {file} --by name").output
    )
    cli(f"combine crust2.0 --embed flat.nc --taper 0 {only} -o set.nc")
    assert (
        np.isclose(crustxr.open_model("set.nc").crust.moho(), 50.001, atol=1e-9, rtol=0).sum()
        == tibet.size
    )


def test_sample_says_which_polygon_each_row_is_in(file):
    Path("rows.csv").write_text("lat,lon\n35.9,91\n36.1,91\n46,8\n")
    table = pd.read_csv(
        StringIO(cli(f"sample crust2.0 rows.csv --polygons {file} --by name").stdout)
    )
    assert table["mask"].fillna("").tolist() == ["Tibet", "", "the Alps"]
    table = pd.read_csv(StringIO(cli(f"sample crust2.0 rows.csv -q mask --polygons {file}").stdout))
    assert table["mask"].tolist() == [True, False, True]


def test_polygon_flags_that_do_not_fit(file):
    for command, message in [
        ("export crust2.0 mask -o x.nc", "mask needs --polygons"),
        ("export crust2.0 moho --by name -o x.nc", "go with --polygons"),
        (f"mean-profile crust2.0 --polygons {file} --by name", "--by needs --only"),
        ("info crust2.0 --by name", "by must be one of type, setting"),
    ]:
        assert message in cli(command, ok=False).output

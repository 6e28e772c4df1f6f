import gzip
import io
import shutil
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import FIELDS, ROOT, cli, refused, write_crust1_format

import crustxr
from crustxr.files import _sources

FILES = ("crust1.bnds", "crust1.vp", "crust1.vs", "crust1.rho")


@pytest.fixture
def recipe(model):
    return write_crust1_format(model.isel(lat=slice(2, None, 5), lon=slice(2, None, 5)), "raw")


def edit(path, change):
    lines = Path(path).read_text().split("\n")
    change(lines)
    Path(path).write_text("\n".join(lines))


def assert_same_numbers(first, second):
    for name in FIELDS:
        np.testing.assert_array_equal(first[name], second[name])


def test_every_stored_value_equals_the_text(crust1, shared):
    crust1.crust.to_netcdf("crust1.nc")
    stored = xr.load_dataset("crust1.nc")
    assert Path("crust1.nc").stat().st_size < 2e6
    for name, file in zip(FIELDS, FILES, strict=True):
        text = np.array((shared / "data/crust1.0" / file).read_text().split(), float).reshape(
            180, 360, 9
        )
        values = stored[name].sortby("lat", ascending=False).transpose("lat", "lon", "layer").values
        np.testing.assert_array_equal(np.nan_to_num(values), text)
        placeholder = (text == 0) & (name != "top") & ((name != "vs") | (np.arange(9) > 0))
        np.testing.assert_array_equal(np.isnan(values), placeholder)
    assert "source_modified" not in stored.attrs
    assert (
        "77ea8ef6407643944aea4a7ba2e839ae302aa319227361572ca8af11cbe8b2cf" in stored.source_sha256
    )


def test_crust1_odd_cells_and_types(crust1):
    h = crust1.crust.layer_thickness()
    assert ((h[0] > 0) & (h[1] > 0)).sum() == 319
    assert ((h[0] == 0) & (crust1.crust.surface() < 0)).sum() == 25
    assert ((h[2] == 0) & crust1.vp[2].notnull()).sum() == 4150
    assert list(crust1.crust.sample(lat=[32.5, 50.5], lon=[90.5, 100.5]).crust.type_code()) == [
        "R2",
        "P-",
    ]
    assert (crust1.crust.oceanic() == crust1.crust.is_type("oceanic")).crust.area_mean() > 0.999


def test_crust2_values(model):
    points = model.crust.sample(lat=[33, 19, -79], lon=[91, -141, 45]).crust
    assert points.moho().values.tolist() == [69.865, 12.084, 36.603]
    assert points.thickness()[0] == 75
    assert points.thickness("water")[1] == 5.514
    assert points.thickness("ice")[2] == pytest.approx(3)
    assert points.type_code()[0] == "R5"
    assert model.vp[:2, 0, 0].values.tolist() == [1.5, 3.81]
    assert set(model.crust.crust_types().setting) == {
        "shield",
        "platform",
        "orogen",
        "arc",
        "rift",
        "margin",
        "oceanic",
    }


def test_own_recipe_puts_cells_in_place(recipe, model):
    built = crustxr.build(recipe)
    xr.testing.assert_equal(built.top, model.top.sel(lat=built.lat, lon=built.lon))


@pytest.mark.parametrize(
    "change",
    [
        lambda b: b.replace(b"\n", b"\r\n"),
        lambda b: b.replace(b"\n", b"\r"),
        lambda b: b"\xef\xbb\xbf" + b,
        lambda b: b.replace(b"  ", b"\t"),
        lambda b: b"\n" + b.replace(b"\n", b"\n\n", 3) + b"\n  \n",
        lambda b: b.decode().encode("utf-16"),
    ],
)
def test_resaved_files_read_the_same(recipe, model, change):
    expected = crustxr.build(recipe)
    shutil.copytree(ROOT / "recipes/crust2.0", "two")
    for path in [*Path("raw").glob("crust1.*"), *Path("two").glob("*.txt")]:
        content = path.read_bytes()
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(change(content))
    assert_same_numbers(crustxr.build(recipe), expected)
    resaved = crustxr.build("crust2.0", "two")
    assert_same_numbers(resaved, model)
    assert "source_modified" not in resaved.attrs


@pytest.mark.parametrize("form", ["tar.gz", "zip", "gz"])
def test_archives_subfolders_and_gzip(recipe, form):
    members = {f"a/b/{name}": Path("raw", name).read_bytes() for name in FILES}
    members["a/b/crust1.vs.gz"] = gzip.compress(members.pop("a/b/crust1.vs"))
    members["./._crust1.bnds"] = b"\0junk"
    source = Path(f"source.{form}")
    if form == "zip":
        with zipfile.ZipFile(source, "w") as bundle:
            for name, content in members.items():
                bundle.writestr(name, content)
    elif form == "tar.gz":
        with tarfile.open(source, "w:gz") as tar:
            for name, content in members.items():
                info = tarfile.TarInfo(name)
                info.size = len(content)
                tar.addfile(info, io.BytesIO(content))
    else:
        (source / "a/b").mkdir(parents=True)
        for name, content in members.items():
            (source / name).write_bytes(content)
    assert_same_numbers(crustxr.build(recipe, source), crustxr.build(recipe))
    assert not Path("a").exists()


def put(line, column, word):
    def change(lines):
        words = lines[line - 1].split()
        words[column] = word
        lines[line - 1] = " ".join(words)

    return change


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        (
            "crust1.vp",
            lambda lines: lines.pop(5),
            r"crust1.vp, line 647: .*expected 648 rows, found 647",
        ),
        ("crust1.vp", lambda lines: lines.append(lines[0]), r"crust1.vp, line 650: .*too long"),
        ("crust1.rho", put(7, 2, ""), r"crust1.rho, line 7: expected 8 values, found 7"),
        ("crust1.vs", put(9, 2, "abc"), r"crust1.vs, line 9: 'abc' is not a finite number"),
        ("crust1.vs", put(9, 2, "NaN"), r"crust1.vs, line 9: 'NaN'"),
        (
            "crust1.bnds",
            put(40, 6, "5"),
            r"crust1.bnds, line 40: lower_crust.*above the top of middle",
        ),
        ("crust1.rho", put(41, 6, "2900"), r"crust1.rho, line 41: .*units"),
        ("crust1.vp", put(42, 6, "0"), r"crust1.vp, line 42: .*zero"),
    ],
)
def test_bad_files_are_named_and_leave_the_output_whole(recipe, file, change, message):
    edit(f"raw/{file}", change)
    with refused(message):
        crustxr.build(recipe)
    Path("old.nc").write_text("old")
    assert file in cli(f"build {recipe} -o old.nc", ok=False).stderr
    assert Path("old.nc").read_text() == "old"


def test_exchanged_and_missing_files(recipe):
    for old, new in (("vp", "x"), ("vs", "vp"), ("x", "vs")):
        Path(f"raw/crust1.{old}").rename(f"raw/crust1.{new}")
    with refused(r"crust1.vp, line \d+: .*exchanged"):
        crustxr.build(recipe)
    Path("raw/crust1.rho").unlink()
    with refused("missing crust1.rho"):
        crustxr.build(recipe)


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("CNtype2.txt", put(4, 9, "??"), r"CNtype2.txt, line 4: unknown type code '\?\?'"),
        (
            "CNtype2.txt",
            lambda lines: lines.pop(9),
            "line 10: expected the row whose north edge is 76",
        ),
        ("CNelevatio2.txt", put(3, 4, "x"), "CNelevatio2.txt, line 3: 'x'"),
        ("CNtype2_key.txt", put(10, 3, "-1"), "key.txt, line 10: a negative thickness"),
        ("CNtype2_key.txt", put(8, 5, "7"), "key.txt, line 8: .*vs is not below vp"),
    ],
)
def test_bad_type_key_files(file, change, message):
    edit(shutil.copytree(ROOT / "recipes/crust2.0", "two") + f"/{file}", change)
    with refused(message):
        crustxr.build("crust2.0", "two")


def test_bad_archives(recipe, monkeypatch):
    Path("page.tar.gz").write_text("<!DOCTYPE html><html>404</html>")
    with refused("page.tar.gz, line 1: .*HTML"):
        crustxr.build(recipe, "page.tar.gz")
    archives = [shutil.make_archive("whole", form, "raw") for form in ("gztar", "zip")]
    Path("cut.tar.gz").write_bytes(Path(archives[0]).read_bytes()[:3000])
    with refused("cut.tar.gz"):
        crustxr.build(recipe, "cut.tar.gz")
    monkeypatch.setattr(_sources, "MAX_FILE_BYTES", 1000)
    for archive in archives:
        with refused("too large: 46,656 bytes"):
            crustxr.build(recipe, archive)


def test_edited_numbers_are_marked_modified():
    edit(shutil.copytree(ROOT / "recipes/crust2.0", "two") + "/CNelevatio2.txt", put(3, 4, "-3000"))
    built = crustxr.build("crust2.0", "two")
    assert built.title == "CRUST2.0 (modified)"
    assert "Modified" in built.source_modified


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("citation", "citaton", "unknown key 'citaton'.*Did you mean 'citation'"),
        ('"crust1"', '"magic"', "unknown reader"),
        ('kind = "ice"', 'kind = "snow"', "Unknown layer kind 'snow'"),
        ('kind = "mantle"', 'kind = "crystalline"', "needs a mantle"),
        ("spacing = 10.0", "spacing = 7", "does not divide"),
        ("spacing = 10.0", 'spacing = "10"', "wrong type"),
        ('name = "mine"', 'name = "../mine"', "name may hold"),
        ('title = "Mine"', "title = Mine", "line 2"),
    ],
)
def test_recipes_are_checked(recipe, old, new, message):
    recipe.write_text(recipe.read_text().replace(old, new))
    with refused(f"mine.toml: .*{message}"):
        crustxr.build(recipe)


@pytest.mark.parametrize("first_edge", [-180, 0])
def test_crust5_format_on_a_model_written_here(first_edge, monkeypatch, tmp_path):
    # Or else other tests would get this model by its name.
    monkeypatch.setenv("CRUSTXR_CACHE", str(tmp_path / "cache"))
    key = (ROOT / "recipes/crust2.0/CNtype2_key.txt").read_text()
    Path("CNtype_key.txt").write_text(key)
    west, north = np.arange(first_edge, first_edge + 360, 5), np.arange(90, -90, -5)
    for name, sea, land in (("CNtype.txt", "A1", "R5"), ("CNelevatio.txt", "-4000", "5000")):
        rows = [[n, *(land if (n, w) == (35, 90) else sea for w in west)] for n in north]
        Path(name).write_text("\n".join(" ".join(map(str, row)) for row in [west, *rows]))
    moho = crustxr.build("crust5.1", ".").crust.moho()
    assert moho.shape == (36, 72)
    assert moho.sel(lat=32.5, lon=92.5) == 70
    assert (moho == 11).sum() == 36 * 72 - 1


@pytest.mark.parametrize("place", ["raw/T.txt", "T.txt", "addon.tar.gz", "named"])
def test_types_beside_the_source_or_named(recipe, place):
    types = 'types = {file = "T.txt", archive = "addon.tar.gz", codes = {A = "sea", B- = "land"}}'
    recipe.write_text(recipe.read_text() + types)
    assert "crust_type" not in crustxr.open_model(recipe)
    Path(place).write_text("B-" + " A" * 35 + ("\n" + "A " * 36) * 17)
    if place.endswith("gz"):
        Path(place).rename("member")
        with tarfile.open(place, "w:gz") as tar:
            tar.add("member", "addon/T.txt")
    built = crustxr.open_model(recipe, types=place if place == "named" else None)
    assert built.crust.is_type("B-").sum() == 1
    assert built.crust.type_code().sel(lat=85, lon=-175) == "B-"


def test_xarray_engine(model):
    for path in ("crust2.0", "crust2.0/CNtype2.txt", "crust2.0.toml"):
        assert_same_numbers(xr.open_dataset(ROOT / "recipes" / path, engine="crustxr"), model)
    with refused("no built-in model"):
        xr.open_dataset(".", engine="crustxr")


def test_file_cut_inside_its_last_number(recipe):
    path = Path("raw/crust1.bnds")
    path.write_bytes(path.read_bytes()[:-3])
    with refused("crust1.bnds, line 648: the last number is cut short"):
        crustxr.build(recipe)


@pytest.mark.parametrize("packed", [False, True])
def test_a_key_without_densities_and_files_without_txt(model, packed):
    """As HYPOSAT has CRUST5.1: here CRUST2.0's own files, so that its densities can be compared."""
    Path("raw").mkdir()
    for path in (ROOT / "recipes/crust2.0").glob("*.txt"):
        lines = path.read_text().splitlines()
        if "key" in path.name:
            del lines[3::5]
            lines[4:4] = ["PREM PREM (standard model)", *lines[5:8]]
        Path("raw", path.stem).write_text("\n".join(lines) + "\n")
    found = crustxr.build("crust2.0", shutil.make_archive("raw", "zip", "raw") if packed else "raw")
    assert found.top.equals(model.top)
    assert found.crust.type_code().equals(model.crust.type_code())
    assert "PREM" not in found.crust_type.flag_meanings
    assert abs(found.rho - model.rho)[3:].mean() < 0.05
    assert "mantle: from vp, by Brocher" in found.rho.estimated
    assert found.crust.mean_density().long_name.endswith(", estimated")


def test_litho1_as_emc_has_it_is_refused_by_name():
    depths = xr.DataArray(np.full((2, 2), 30.0), {"latitude": [0.5, 1.5], "longitude": [0.5, 1.5]})
    xr.Dataset({"lid_top_depth": depths, "lid_bottom_depth": depths + 60}).to_netcdf("LITHO1.0.nc")
    for arguments in (["LITHO1.0.nc"], ["litho1.0", "LITHO1.0.nc"]):
        with refused("LITHO1.0 in EMC's NetCDF form"):
            crustxr.open_model(*arguments)
    assert crustxr.open_map("LITHO1.0.nc?lid_top_depth").mean() == 30

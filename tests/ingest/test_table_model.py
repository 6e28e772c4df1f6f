from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATE_LINE, FIELDS, cli, refused

import crustxr

HEAD = 'name = "own"\ntitle = "Own"\ncitation = "None"\nreader = "table"\nfiles.table = "own.csv"\n'
SMALL = """
layers = [
  {name = "cover", kind = "sediments", top = 0, thickness = "sed", vp = 3, vs = 1.5, rho = 2200},
  {name = "rock", kind = "crystalline", vp = "v", vs = 3.5, rho = 2800},
  {name = "mantle", kind = "mantle", top = "moho", vp = 8, vs = 4.5, rho = 3300},
]
[table]
lat = "Y"
lon = "X"
positive = "down"
length_unit = "m"
density_unit = "kg/m3"
missing = -999
"""
ROWS = [f"{x},{y},1500,{30000 + 1000 * y},6.1" for x in (10, 11, 12, 13) for y in (1, 2, 3)]


def small(rows):
    Path("own.csv").write_text("\n".join(["X,Y,sed,moho,v", *rows]))
    Path("own.toml").write_text(HEAD + SMALL)
    return crustxr.build("own.toml")


def round_trip(model):
    columns = {
        f"{f}{i}": model[f].isel(layer=i, drop=True)
        for f in FIELDS
        for i in range(model.sizes["layer"])
    }
    rows = xr.Dataset(columns).to_dataframe().reset_index().sample(frac=1, random_state=0)
    rows.assign(lon=rows.lon % 360).to_csv("own.csv", index=False, na_rep="none given")
    layers = [
        f'[[layers]]\nname = "{name}"\nkind = "{kind}"\n'
        + "".join(f'{f} = "{f}{i}"\n' for f in FIELDS)
        for i, (name, kind) in enumerate(
            zip(model.layer_name.values, model.layer_kind.values, strict=True)
        )
    ]
    Path("own.toml").write_text(
        HEAD + 'table = {positive = "up", missing = "none given"}\n' + "".join(layers)
    )
    xr.testing.assert_equal(crustxr.build("own.toml"), model.drop_vars("crust_type"))


def test_round_trip_of_crust1(crust1):
    round_trip(crust1)


def test_round_trip_across_the_date_line(model):
    round_trip(model.crust.region(**DATE_LINE))


def test_units_sign_constants_and_gaps():
    built = small(["10,1,-999,-999.0,-999", *ROWS[1:]])
    column = built.sel(lat=2, lon=11)
    assert column.top.values.tolist() == [0, -1.5, -32]
    assert column.rho.values.tolist() == [2.2, 2.8, 3.3]
    assert np.isnan(built.crust.thickness().sel(lat=1, lon=10))
    assert pd.notna(built.crust.thickness().values).sum() == 11


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [*ROWS, ROWS[2].replace("6.1", "6.2")],
            "line 14: duplicate of line 4, the cell at lat 3, lon 10",
        ),
        (ROWS[:4] + ROWS[5:], "1 missing cell.*lat 2, lon 11"),
        (ROWS[:3] + ROWS[6:], "3 missing cell.*lat 1, lon 11"),
        ([row.replace("13,", "13.4,") for row in ROWS], "line 11: uneven spacing.*12 to 13.4"),
        ([*ROWS[:-1], "13,3,1500,1000,6.1"], "line 13: mantle.*above"),
        ([*ROWS[:-1], "13,3,1500,30000,-999"], "line 13: rock.*missing"),
        ([*ROWS[:-1], "13,3,1500,30000,fast"], "line 13: v 'fast'"),
    ],
)
def test_faults_are_named(rows, message):
    with refused(message):
        small(rows)


def test_rounded_centres_give_exact_cells():
    centres = (np.arange(12) + 0.5) / 3
    built = small([f"{10 + x:.3f},{40 + y:.3f},1500,30000,6" for x in centres for y in centres])
    single = built.assign_coords(
        lat=built.lat.values.astype("f4"), lon=built.lon.values.astype("f4")
    )
    for model in (built, single):
        np.testing.assert_allclose(model.crust.regrid(1).crust.moho(), np.full((4, 4), 30))


def test_units_that_shrink_a_value_are_caught():
    with refused("vp is outside 0.1 to 15"):
        small([row.replace("6.1", "0.0061") for row in ROWS])


GENERAL = """
files.cover = "cover.txt"
table = {positive = "up", registration = "nodes", tolerance = 0.005, skip_lines = 1, footer = "Key"}
tables.cover = {columns = ["lat", "lon", "ice"], missing_as = 0, noise = 0.01, decimals = 2}
maps.lab = {boundary = "lab", positive = "down"}
maps.heat = {column = "q", units = "mW m-2", long_name = "heat flow"}
[[layers]]
name = "sea"
kind = "water"
fill = "to sea level"
vp = 1.5
vs = 0
rho = 1.02
[[layers]]
name = "ice"
kind = "ice"
top = ["bed", "ice"]
thickness = "ice"
vp = 3.8
vs = 1.9
rho = 0.9
[[layers]]
name = "mud"
kind = "sediments"
thickness = ["both", "-ice"]
vp = "v"
vs = {relation = "brocher2005"}
rho = {relation = "Brocher2005"}
[[layers]]
name = "mantle"
kind = "mantle"
rho = 3.3
vs = {relation = "brocher2005"}
vp = {relation = "brocher2005"}
"""


def general(old="", new="", both=-0.002):
    nodes = [(lat, lon) for lat in (0, 45, 90) for lon in range(0, 361, 90)]
    rows = [f"{lon} {lat} {lat / 45 - 1} {4 if lat else both} 6 100 60" for lat, lon in nodes]
    lines = ["lat and lon, 0 1 2 3 4", "lon lat bed both v lab q", *rows, "Key", "1 2 3 4 5 6 7"]
    Path("own.csv").write_text("\n".join(lines))
    ice = {0: "NaN", 45: -0.004, 90: 2.0001}
    Path("cover.txt").write_text("\n".join(f"{lat} {lon} {ice[lat]}" for lat, lon in nodes[::-1]))
    Path("own.toml").write_text(HEAD + GENERAL.replace(old, new))
    return crustxr.build("own.toml")


def test_nodes_in_two_files_with_water_sums_and_extra_maps():
    built = general()
    built.crust.validate()
    assert (built.sizes["lon"], built.lat_bnds.max()) == (4, 90)
    at = built.crust.sample(lat=[0, 45, 90], lon=0)
    assert at.top.values.T.tolist() == [[0, -1, -1, -1], [0, 0, 0, -4], [3, 3, 1, -1]]
    assert (at.lab[0], at.heat[0], at.heat.units) == (100, 60, "mW m-2")
    # Brocher's curves give granite's 3.55 km/s and 2.72 g/cm3, and peridotite's velocities.
    assert [at.vs[2, 1], at.rho[2, 1]] == pytest.approx([3.55, 2.72], abs=0.005)
    assert [at.vp[3, 1], at.vs[3, 1]] == pytest.approx([8.1, 4.65], abs=0.06)


def test_estimates_are_marked_wherever_they_are_shown():
    general().crust.to_netcdf("own.nc")
    opened = crustxr.open_model("own.nc").crust.regrid(22.5)
    assert "mud: from vp, by Brocher (2005" in opened.vs.estimated
    assert "estimated  vp of sea, ice: a constant" in cli("info own.nc").stdout
    profile = opened.crust.profile(lat=45, lon=0)
    assert profile.to_dataframe().estimated["mud"] == "vs rho"
    assert repr(profile).splitlines()[2].split()[-3:] == ["6.000", "3.549*", "2.717*"]
    assert "* estimated: rho of mud: from vp" in profile._repr_html_()
    assert "* estimated" in repr(opened.crust.mean_profile())
    assert opened.crust.mean_vs("mud").long_name.endswith("mud, estimated")
    assert opened.crust.mean_vp().long_name.endswith("partly estimated")
    assert opened.crust.mean_vp("mud").long_name.endswith("of mud")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"both": -0.02}, "own.csv, line 5: mantle.*above"),
        ({"old": '"nodes"', "new": '"cells"'}, "reach past a pole"),
        ({"old": '"Key"', "new": '"Legend"'}, "no footer 'Legend'"),
        ({"old": '"-ice"', "new": '"-snow"'}, "needs one column 'snow'"),
        (
            {"old": '"lat", "lon", "ice"', "new": '"lat", "lon", "v"'},
            "needs one column 'v' and has 2",
        ),
        ({"old": "Brocher2005", "new": "gardner"}, "relation must be one of brocher2005"),
        ({"old": "rho = 3.3", "new": 'rho = {relation = "brocher2005"}'}, "from each other"),
        ({"old": "maps.heat", "new": "maps.top"}, "cannot name a map"),
        ({"old": "tables.cover", "new": "tables.cove"}, "Did you mean 'cover'"),
    ],
)
def test_faults_in_a_general_recipe(change, message):
    with refused(message):
        general(**change)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("missing = -999", "tolerance = 3", "tolerance is in km"),
        ("missing = -999", "columns = [1, 2]", "list of names"),
        ("missing = -999", "[maps]\nq = 3", "must be a table"),
        ('"sed"', '"sed (km)"', "not in the length_unit"),
    ],
)
def test_recipes_that_would_mislead(old, new, message):
    Path("own.csv").write_text("\n".join(["X,Y,sed,moho,v,sed (km)", *(f"{r},1.5" for r in ROWS)]))
    Path("own.toml").write_text(HEAD + SMALL.replace(old, new))
    with refused(message):
        crustxr.build("own.toml")


def test_a_row_of_nothing_is_a_gap_and_relations_have_a_range():
    Path("own.csv").write_text("\n".join(["X,Y,sed,moho,v", "10,1,-999,-999,-999", *ROWS[1:]]))
    Path("own.toml").write_text(HEAD + SMALL + "missing_as = 0")
    assert crustxr.build("own.toml").crust.moho().isnull().sum() == 1
    beyond = SMALL.replace("vp = 8, vs = 4.5", 'vp = 9.2, vs = {relation = "brocher2005"}')
    Path("own.toml").write_text(HEAD + beyond)
    with pytest.warns(crustxr.CrustWarning, match="vp from 1.5 to 8.5"):
        crustxr.build("own.toml")


def test_a_lab_of_the_wrong_sign_is_refused():
    with refused("lab comes out above the Moho"):
        general('"lab", positive = "down"', '"lab"')

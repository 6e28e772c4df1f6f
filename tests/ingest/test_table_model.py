from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATE_LINE, FIELDS, refused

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
        ([*ROWS, ROWS[2]], "line 14: duplicate of line 4, the cell at lat 3, lon 10"),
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

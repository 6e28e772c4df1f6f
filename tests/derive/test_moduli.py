"""Elastic moduli, against a Poisson solid and the identities between them."""

from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, layered, refused
from pytest import approx

# The crust is a Poisson solid with a rigidity of 27 GPa.
SEA = [
    ("water", 0, 1.5, 0, 1.0),
    ("sediments", -4, 2, 1, 2.0),
    ("crystalline", -5, 3 * 3**0.5, 3, 3.0),
    ("crystalline", -12, 7, 4, 3.0),
    ("mantle", -12, 8, 4.5, 3.2),
]


def test_by_layer_and_at_depths():
    column = layered(SEA).isel(lat=0, lon=0).crust
    found = column.moduli()
    assert found.isel(layer=2).to_array().values == approx([27, 45, 27, 67.5])
    assert found.isel(layer=0).to_array().values == approx([0, 2.25, 2.25, 0])
    assert found.shear.values == approx([0, 2, 27, np.nan, 64.8], nan_ok=True)
    assert column.moduli([-1, 2, 5]).shear.values == approx([np.nan, 0, 27], nan_ok=True)
    assert column.moduli([-1, 2], fill=True).shear.values == approx([2, 2])
    assert column.moduli(2, below_surface=True).shear == 27
    with refused("go with a depth"):
        column.moduli(fill=True)


def test_the_moduli_give_poissons_ratio(model):
    found = model.crust.moduli().isel(layer=-2)
    expected = model.crust.poisson("lower_crust")
    np.testing.assert_allclose(found.young / (2 * found.shear) - 1, expected)
    np.testing.assert_allclose(0.5 - found.young / (6 * found.bulk), expected)


@pytest.fixture
def sample():
    layered(SEA).crust.to_netcdf("sea.nc")

    def run(header, depths, flags="", ok=True):
        Path("fault.csv").write_text(
            "\n".join([f"lat,lon,{header}", *(f"1,1,{d}" for d in depths)])
        )
        result = cli(f"sample sea.nc fault.csv -q moduli {flags}", ok=ok)
        return pd.read_csv(StringIO(result.stdout)) if ok else None, result.stderr

    return run


def test_each_subfault_gets_the_rigidity_at_its_own_depth(sample):
    table, said = sample("depth", [2, 4.5, 9, 20])
    assert list(table.columns[3:]) == ["shear", "bulk", "lame", "young"]
    assert list(table.shear) == approx([2, 2, 27, 64.8])
    assert "count from sea level" in said
    assert "line 2: the depth is in the model's water" in said
    for header, depths, flags in [
        ("depth", [0.5, 2, 9], "--below-surface"),
        ("depth below seafloor (m)", [500, 2000, 9000], ""),
        ("z", [0.5, 2, 9], "--below-surface --use depth=z"),
    ]:
        table, said = sample(header, depths, f"{flags} --modulus shear -q moho")
        assert table.iloc[:, 3:].values.tolist() == [[2, 12], [27, 12], [approx(64.8), 12]]
        assert "count from the ground" in said
        assert "Warning" not in said


def test_depths_that_are_unclear(sample):
    assert "--use depth=z" in sample("z", [5], ok=False)[1]
    assert "Check its unit" in sample("depth", [9000], ok=False)[1]
    assert "Leave out" in sample("depth below sea level", [5], "--below-surface", ok=False)[1]
    table, said = sample("depth", [20], "--depth 9")
    assert table.shear[0] == approx(27)
    assert "own depths were not used" in said
    assert sample("slip", [1])[0].shear_mantle5[0] == approx(64.8)


def test_a_tables_column_gives_each_point_its_own_depth():
    fault = pd.DataFrame({"lat": 1, "lon": 1, "depth": [4.5, 8, 20]}, index=[7, 3, 5])
    points = layered(SEA).crust.sample(lat=fault.lat, lon=fault.lon)
    assert points.crust.moduli(fault.depth).shear.values == approx([2, 27, 64.8])

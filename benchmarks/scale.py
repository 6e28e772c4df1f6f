"""Peak memory at 0.05 degrees, and how time grows with the input."""

import numpy as np
import pandas as pd
from timing import crust1, measure, seconds

# isort: split
from helpers import random_points, synthetic_picks

import crustxr

model = crust1()
fine = "fine = crustxr.open_model('crust1.0').crust.regrid(0.05, method='linear')\n"
measure(
    "0.05 degrees: mean vp and residual topography, each to NetCDF and GeoTIFF",
    fine + "for values in (fine.crust.mean_vp(), fine.crust.residual_topography()):\n"
    "    values.crust.export('map.nc'); values.crust.export('map.tif')",
)
measure("0.05 degrees: the whole model to NetCDF", fine + "fine.crust.to_netcdf('fine.nc')")


def sampling(size):
    points = random_points(200_000 * size)
    return lambda: model.crust.sample(**points, method="linear").crust.mean_vp().compute()


def tables(size):
    pd.DataFrame(random_points(100_000 * size)).round(4).assign(name="ABC").to_csv("table.csv")
    return lambda: crustxr.read_table("table.csv")


def regridding(size):
    box = {"west": 0, "east": 36 * size, "south": -50, "north": 50}
    return lambda: model.crust.regrid(0.05, method="linear", **box).crust.mean_vp().compute()


def inversion(size):
    picks = pd.concat(synthetic_picks(0, lon, seed=lon) for lon in np.arange(2, 12 * size, 4))
    box = {"west": 0, "east": 12 * size, "south": -2, "north": 2}
    return lambda: crustxr.regional.invert_first_arrivals(picks, **box)


for case in (sampling, tables, regridding, inversion):
    small, large = (seconds(case(size), 2) for size in (1, 10))
    print(f"{case.__name__}: {small:.2f} s, then {large / small:.1f}x for 10x the input")

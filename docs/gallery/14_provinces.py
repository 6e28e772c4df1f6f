"""
The crust by province
=====================

The geological provinces are those of Hasterok et al. (2022), doi:10.31223/X5TD1C. We cannot ship
them, so without the test data this example uses two made-up outlines.
"""

import os
import warnings
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import shapely

import crustxr

provinces = Path(os.environ.get("CRUSTXR_TEST_DATA", ""), "data/polygons/global_gprv.shp")
if not provinces.exists():
    outlines = [shapely.box(76, 28, 102, 38), shapely.box(16, -30, 32, -18)]
    provinces = geopandas.GeoDataFrame({"prov_type": ["orogen", "craton"]}, geometry=outlines)
warnings.filterwarnings("ignore", ".*overlap")  # a few of the published polygons do

ds = crustxr.open_model("crust2.0")
types = ds.crust.mask(provinces, by="prov_type")
types.crust.plot(projection="equal-earth", title="Province types")

# %%
# ``summary`` gives each type's mean and spread, weighted by area.

crust = ds.crust.summary(by=types).xs("thickness", level="quantity").sort_values("mean")
figure, ax = plt.subplots(figsize=(6, 4.5), layout="constrained")
ax.errorbar(crust["mean"], crust.index, xerr=crust["std"], fmt="o")
ax.set(xlabel="crustal thickness in CRUST2.0 (km)")

"""
A figure for a paper
====================

Three maps and a section share one colour bar. The triangles are stations.
"""

import matplotlib.pyplot as plt
import pandas as pd

import crustxr

ds = crustxr.open_model("crust2.0")
stations = pd.DataFrame({"lat": [25.5, 27.5, 29.7, 33, 36.4], "lon": [88, 89.5, 88.5, 89, 88]})
vs = ds.crust.region(west=76, east=102, south=20, north=44).crust.at_depth([15, 40, 60]).vs
line = ds.crust.section(start_lat=21, start_lon=89, end_lat=43, end_lon=89, method="linear")
style = {"vmin": 3.2, "vmax": 4.7, "cmap": "Spectral", "points": stations, "add_colorbar": False}

figure, axes = plt.subplot_mosaic("abc;ddd", figsize=(10, 6), layout="constrained")
for name, depth in zip("abc", vs.depth.values, strict=True):
    vs.sel(depth=depth).crust.plot(ax=axes[name], title=f"({name}) {depth:g} km", **style)
    axes[name].plot(line.lon, line.lat, color="black", linewidth=1)
style |= {"add_colorbar": True, "cbar_kwargs": {"ax": list(axes.values()), "shrink": 0.7}}
line.crust.plot("vs", ax=axes["d"], within=150, title="(d) Along 89°E", **style)

"""
Grid your own Moho depths
=========================

Five made-up measurements pull CRUST2.0's Moho toward them. Far from them, it stays.
"""

import pandas as pd

import crustxr

ds = crustxr.open_model("crust2.0")
measured = pd.DataFrame(
    {"lat": [62.5, 63.5, 61, 65.5, 64], "lon": [25.5, 27, 23, 29, 20], "moho": [58, 60, 48, 50, 42]}
)
box = {"west": 18, "east": 34, "south": 59, "north": 68}
fit = crustxr.regional.grid_moho(measured, **box, spacing=0.25, prior=ds, uncertainty=2)
fit.moho.crust.plot(points=measured, projection="auto", title="CRUST2.0 and five measurements")

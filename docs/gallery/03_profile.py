"""
Get the crust under a station
=============================

A profile prints as a table, and writes itself as a model for TauP with ``to_nd``.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
profile = ds.crust.profile(lat=28.5, lon=-90.5)
print(profile)
profile.plot()

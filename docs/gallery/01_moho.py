"""
Map the Moho
============

Depths are in km below sea level. An equal-area projection keeps Antarctica in proportion.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
ds.crust.moho().crust.plot(projection="equal-earth")

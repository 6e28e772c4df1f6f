"""
Correct teleseismic P times
===========================

The delay against IASP91 for a source 60° away. Subtract it from an observed time.
``crustxr.correct`` does the same for a table of rays.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
asia = ds.crust.region(west=60, east=140, south=0, north=56)
asia.crust.traveltime_correction("P", ray_parameter=6.9).crust.plot(projection="auto")

"""
Correct a phase-velocity map
============================

What the crust alone does to Love waves at 40 s, cut to the degree of a tomographic map.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
love = ds.crust.phase_correction(40, "love").crust.truncate(36)
love.crust.plot(projection="mollweide")

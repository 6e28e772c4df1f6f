"""
Draw a section
==============

From the Pacific across the Andes, along a great circle.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
andes = ds.crust.section(start_lat=-21, start_lon=-76, end_lat=-19, end_lon=-56, method="linear")
andes.crust.plot("vp")

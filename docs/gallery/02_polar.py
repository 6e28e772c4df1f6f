"""
Map a polar region
==================

``layers`` picks what to add up: here the ice, in a polar projection.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
antarctica = ds.crust.region(west=-180, east=180, south=-90, north=-60)
antarctica.crust.thickness("ice").crust.plot(projection="south-polar", cmap="Blues")

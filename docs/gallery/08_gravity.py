"""
Strip the sediments from gravity
================================

Their attraction at a height of 10 km, against rock of 2.67 g/cm³.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
sediments = ds.crust.gravity(10, layers="sediments", reference_density=2.67)
sediments.crust.plot(projection="equal-earth", cmap="magma")

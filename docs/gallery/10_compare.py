"""
Compare models
==============

Any models or Moho maps go onto one grid. Here, CRUST2.0 meets a smoothed copy of itself.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
comparison = crustxr.compare({"CRUST2.0": ds, "smoothed": ds.crust.smooth(600)}, "moho")
print(comparison.pairs().round(2))
comparison.plot()

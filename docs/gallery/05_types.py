"""
See the crustal types
=====================

Each type has a shade of its setting's colour. ``is_type`` turns them into a mask.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
india = ds.crust.region(west=70, east=88, south=8, north=28)
india.crust_type.crust.plot(projection="auto")
shields = india.crust.thickness().where(india.crust.is_type("shield"))
print(f"The shields are {float(shields.crust.area_mean()):.1f} km thick.")

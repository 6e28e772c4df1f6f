"""
Explore by pointing
===================

Click a place for its column, and another for the section between the two. With a path, ``explore``
writes this as one file.
"""

import crustxr

ds = crustxr.open_model("crust2.0")
# sphinx_gallery_thumbnail_path = "docs/reference/explorer.png"
ds.crust.explore()

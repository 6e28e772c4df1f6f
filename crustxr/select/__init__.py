"""Points, regions, sections, regridding and depths."""

from ._column import column_at, column_title, layer_table
from ._cube import cube
from ._depth import at_depth, depth_axis
from ._embed import embed
from ._gather import require_one_model
from ._map_onto import covering, like_model
from ._of_maps import for_maps
from ._region import region
from ._regrid import onto_grid, regrid
from ._relayer import Layering, relayer
from ._replace import THINNEST_CRUST, replace_boundaries, stretched
from ._sample import METHODS, as_points, point_coords, sample, section, values_at_points
from ._smooth import smooth

__all__ = [
    "METHODS",
    "THINNEST_CRUST",
    "Layering",
    "as_points",
    "at_depth",
    "column_at",
    "column_title",
    "covering",
    "cube",
    "depth_axis",
    "embed",
    "for_maps",
    "layer_table",
    "like_model",
    "onto_grid",
    "point_coords",
    "region",
    "regrid",
    "relayer",
    "replace_boundaries",
    "require_one_model",
    "sample",
    "section",
    "smooth",
    "stretched",
    "values_at_points",
]

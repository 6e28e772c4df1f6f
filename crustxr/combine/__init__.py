"""Models made from several: replace, embed and smooth."""

from ._embed import embed
from ._relayer import Layering, relayer
from ._replace import THINNEST_CRUST, replace_boundaries, stretched
from ._smooth import smooth

__all__ = [
    "THINNEST_CRUST",
    "Layering",
    "embed",
    "relayer",
    "replace_boundaries",
    "smooth",
    "stretched",
]

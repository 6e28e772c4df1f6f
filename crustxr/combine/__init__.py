"""Models made from several: replace, embed and smooth."""

from ._embed import embed
from ._provenance import derived_attrs
from ._relayer import Layering, relayer
from ._replace import THINNEST_CRUST, replace_boundaries, stretched
from ._smooth import smooth

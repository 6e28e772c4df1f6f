"""What needs no Earth model: errors, units and ranges, lazy arrays, compiling."""

from . import _measures as measures
from ._compiling import compiled
from ._errors import (
    CrustError,
    CrustWarning,
    InputError,
    MissingExtraError,
    WarnOnce,
    choice,
    first_few,
    import_extra,
    positive,
    remark,
    warn,
)
from ._folders import cache_folder
from ._lazy import CELLS_PER_CHUNK, Array, apply, concatenate, is_lazy
from ._measures import DENSITY, EARTH_RADIUS, KM_PER_DEGREE, LAYER_TOP, MOHO, VP, VS, Measure
from ._units import is_stated, units_in
from ._version import __version__

__all__ = [
    "CELLS_PER_CHUNK",
    "DENSITY",
    "EARTH_RADIUS",
    "KM_PER_DEGREE",
    "LAYER_TOP",
    "MOHO",
    "VP",
    "VS",
    "Array",
    "CrustError",
    "CrustWarning",
    "InputError",
    "Measure",
    "MissingExtraError",
    "WarnOnce",
    "__version__",
    "apply",
    "cache_folder",
    "choice",
    "compiled",
    "concatenate",
    "first_few",
    "import_extra",
    "is_lazy",
    "is_stated",
    "measures",
    "positive",
    "remark",
    "units_in",
    "warn",
]

"""The basics that need no Earth model: errors, labels, units, lazy arrays and compiling."""

from . import _measures as measures
from ._choices import (
    AspectGeometry,
    Average,
    Baseline,
    BodyWave,
    Boundary,
    Bounds,
    ConvertedPhase,
    CorrectionMethod,
    CorrectionPart,
    Datum,
    Direction,
    Duplicates,
    Extension,
    Fill,
    GravityField,
    Grouping,
    InversionMethod,
    LengthUnit,
    Mantle,
    Measured,
    Migration,
    MohoMeasure,
    NdDatum,
    ProfileFormat,
    ProjectionName,
    Property,
    SacHeaders,
    Sampling,
    Scaling,
    Smoothness,
    SpectrumKind,
    SurfaceWave,
    choice,
    one_of,
)
from ._compiling import compiled
from ._errors import (
    CrustError,
    CrustWarning,
    InputError,
    MissingExtraError,
    WarnOnce,
    first_few,
    import_extra,
    positive,
    remark,
    warn,
)
from ._folders import cache_folder
from ._labels import (
    ELLIPSOID,
    SEA_LEVEL,
    SURFACE,
    Label,
    bare_unit,
    is_stated,
    letters_and_digits,
    read_label,
)
from ._lazy import CELLS_PER_CHUNK, apply, concatenate, is_lazy
from ._measures import DENSITY, EARTH_RADIUS, KM_PER_DEGREE, LAYER_TOP, MOHO, VP, VS, Measure
from ._signatures import signature_as_written
from ._types import Array, Attrs, Coords, Numbers
from ._units import units_in
from ._version import __version__

"""Reference Earths and their files, and relations between the properties of rocks."""

from ._nd_writing import format_nd_rows
from ._published_earths import PUBLISHED
from ._reference import (
    DEPTH,
    LID_DEPTH,
    VP,
    VS,
    Fineness,
    ReferenceEarth,
    UniformLayers,
    properties_at_depth,
    uniform_layers,
)
from ._reference_files import load_reference
from ._relations import (
    BROCHER_CITATION,
    FITTED_RANGES,
    PREM_BULK_Q,
    Q_ESTIMATE_NOTE,
    RELATIONS,
    density_from_vp,
    quality_factors,
    vp_from_vs,
    vs_from_vp,
)

"""Reference Earths and their files, and relations between the properties of rocks."""

from ._nd_writing import nd_lines
from ._published_earths import PUBLISHED
from ._reference import (
    DEPTH,
    LID_DEPTH,
    VP,
    VS,
    Fineness,
    ReferenceEarth,
    UniformLayers,
    uniform_layers,
    values_at,
)
from ._reference_files import load_reference
from ._relations import (
    BROCHER,
    FITTED_RANGES,
    Q_ESTIMATE,
    RELATIONS,
    density_of,
    quality_factors,
    vp_from_vs,
    vs_from_vp,
)

"""Earth's crustal models for xarray. Importing crustxr registers the `.crust` accessor."""

from . import (
    accessor,  # noqa: F401  (registers .crust)
    regional,
)
from .core import CrustError, CrustWarning, __version__
from .cubes import open_cube
from .curves import open_dispersion
from .ingest import build, models, open_model
from .maps import open_map
from .reports import Comparison, Profile, compare
from .seismic import correct
from .tables import read_table

__all__ = [
    "Comparison",
    "CrustError",
    "CrustWarning",
    "Profile",
    "__version__",
    "build",
    "compare",
    "correct",
    "models",
    "open_cube",
    "open_dispersion",
    "open_map",
    "open_model",
    "read_table",
    "regional",
]

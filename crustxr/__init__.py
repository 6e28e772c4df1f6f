"""Earth's crustal models for xarray. Importing crustxr registers the `.crust` accessor."""

from . import regional
from .accessor import compare
from .derive._compare import Comparison
from .ingest._build import models
from .ingest._cache import build, open_model
from .ingest._tables import read_table
from .model._errors import CrustError, CrustWarning
from .model._version import __version__
from .seismic._rays import correct
from .select._profile import Profile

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
    "open_model",
    "read_table",
    "regional",
]

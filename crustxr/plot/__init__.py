"""Maps, sections, profiles, fits and the explorer. The only package that imports matplotlib."""

import importlib
from typing import TYPE_CHECKING, Any

from ._choosing import plot_model, plot_values
from ._explorer import explore
from ._projections import PROJECTIONS

if TYPE_CHECKING:
    from ._colours import colours_of
    from ._curves import plot_profile
    from ._figures import save_figure
    from ._fit_plot import plot_traveltime_fit
    from ._maps import plot_panels

__all__ = [
    "PROJECTIONS",
    "colours_of",
    "explore",
    "plot_model",
    "plot_panels",
    "plot_profile",
    "plot_traveltime_fit",
    "plot_values",
    "save_figure",
]

# These load matplotlib, which `import crustxr` must not.
_ON_FIRST_USE = {
    "colours_of": "._colours",
    "plot_panels": "._maps",
    "plot_profile": "._curves",
    "plot_traveltime_fit": "._fit_plot",
    "save_figure": "._figures",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(name)
    return getattr(importlib.import_module(_ON_FIRST_USE[name], __name__), name)

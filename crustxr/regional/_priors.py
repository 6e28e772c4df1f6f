"""Provide what a regional model takes from elsewhere: a prior model, and ratios of vp to vs."""

from collections.abc import Sequence

import xarray as xr

from ..core import InputError
from ..geometry import Grid
from ..ingest import ModelLike, as_model
from ..model import with_one_mantle_layer, without_slow_mantle
from ..select import Regridding, onto_grid

# The ratio of vp to vs where a regional model has only vp.
UPPER_VP_VS = 1.71
LOWER_VP_VS = 1.76
MANTLE_VP_VS = 1.78
# In km/s. Slower rock under a prior's Moho may be crust, or a blur of crust and mantle.
_SLOWEST_PN = 7.6


def prior_on(grid: Grid, prior: xr.Dataset, method: Regridding, names: Sequence[str]) -> xr.Dataset:
    """Return the prior's named variables on a grid, in memory. The prior must cover the grid."""
    local = onto_grid(prior[list(names)], grid, method).compute()
    if local["top"].isnull().any():
        raise InputError(f"The prior ({Grid.of(prior)}) does not cover all of {grid}.")
    return local


def as_crust_on_pn(prior: ModelLike) -> xr.Dataset:
    """Return a prior with one layer of mantle, which has the values of real mantle rock."""
    return with_one_mantle_layer(without_slow_mantle(as_model(prior), _SLOWEST_PN))

"""Each cell's prior model, and the bounds on its result."""

import numpy as np
import xarray as xr

from ...combine import Layering, relayer
from ...core import KM_PER_DEGREE, Array, Bounds, InputError
from ...derive import surface, thickness
from ...geometry import Grid
from ...model import FIELDS, first_of_kind, kinds_of, layer_positions, thicknesses
from .._priors import prior_on
from ._layout import THICKNESSES, VELOCITIES
from ._window import Cell

LAYERING = Layering(
    ["sediments", "upper_crust", "middle_crust", "lower_crust", "mantle"],
    ["sediments", "crystalline", "crystalline", "crystalline", "mantle"],
)
# Five velocities, then three thicknesses. The paper's 20 km layers cannot reach a Tibetan Moho.
_PAPER_BOUNDS = np.array([[4, 5, 6.3, 6.6, 7.6, 0, 0, 0], [5, 6.2, 6.6, 7.4, 8.3, 20, 20, 20]])
_WIDE_BOUNDS = np.array([_PAPER_BOUNDS[0], [*_PAPER_BOUNDS[1, VELOCITIES], 30, 30, 30]])
_AROUND_PRIOR = np.array([0.5, 0.5, 0.5, 0.5, 0.2, 5, 5, 5])
# The robust fit has the prior to hold it, so its bounds need only keep out what is not rock.
_PLAUSIBLE_BOUNDS = np.array(
    [[1.5, 4.5, 5.3, 5.6, 7.3, 0.1, 0.1, 0.1], [5.8, 6.9, 7.4, 7.8, 8.7, 40, 40, 40]]
)
# In km: the robust fit divides by a layer's thickness.
_THINNEST = 0.1


def _starting_models(prior: xr.Dataset) -> Array:
    """(lat, lon, parameter): the prior in our five layers."""
    solid = prior.isel(layer=slice(first_of_kind(kinds_of(prior), "sediments"), None))
    own = relayer(solid, LAYERING)
    values = np.concatenate([own["vp"].to_numpy(), thicknesses(own).to_numpy()[1:]])
    values = np.moveaxis(values, 0, -1)
    return np.where(np.isnan(values), _PAPER_BOUNDS.mean(axis=0), values)


def _model_bounds(bounds: Bounds, robust: bool, start: Array) -> Array:
    """(lat, lon, lowest or highest, parameter)."""
    least = _THINNEST if robust else 0.0
    if bounds == "prior":
        return np.stack([(start - _AROUND_PRIOR).clip(least), start + _AROUND_PRIOR], axis=-2)
    wide = _PLAUSIBLE_BOUNDS if robust else _WIDE_BOUNDS
    fixed = _PAPER_BOUNDS if bounds == "paper" else wide
    return np.broadcast_to(np.maximum(fixed, least), (*start.shape[:-1], *fixed.shape))


def make_cells(grid: Grid, prior: xr.Dataset, bounds: Bounds, robust: bool) -> list[Cell]:
    local = prior_on(grid, prior, "cell", FIELDS)
    if bounds == "prior" and not robust and len(layer_positions(local, "crystalline")) != 3:
        raise InputError("bounds='prior' needs a prior with three crystalline layers.")
    start = _starting_models(local)
    limits = _model_bounds(bounds, robust, start)
    sediment = thickness(local, "sediments").to_numpy()
    ground = surface(local).to_numpy()
    # The model has no ice, so the upper crust stands in for it.
    thickness_of_layers = start[..., THICKNESSES]
    thickness_of_layers[..., 0] += thickness(local, "ice").to_numpy()
    start[..., THICKNESSES] = thickness_of_layers.clip(_THINNEST)
    # A ray crosses a cell if it comes within a little over half its side, or 25 km.
    radius = max(0.6 * grid.dlat * KM_PER_DEGREE, 25)
    return [
        Cell(lat, lon, sediment[i, j], limits[i, j].copy(), ground[i, j], start[i, j], radius)
        for i, lat in enumerate(grid.lat)
        for j, lon in enumerate(grid.lon)
    ]

"""Give each cell its prior model and the bounds on its result."""

import numpy as np
import xarray as xr

from ...combine import Layering, relayer
from ...core import KM_PER_DEGREE, Array, Bounds, InputError
from ...derive import surface, thickness
from ...geometry import Grid
from ...model import FIELDS, first_of_kind, kinds_of, layer_positions, thicknesses
from .._priors import prior_on
from ._layout import THICKNESS_OFFSET, THICKNESSES, UPPER_CRUST
from ._window import Cell

LAYERING = Layering(
    ["sediments", "upper_crust", "middle_crust", "lower_crust", "mantle"],
    ["sediments", "crystalline", "crystalline", "crystalline", "mantle"],
)


def _bounds_table(vp: list[tuple[float, float]], thickness: tuple[float, float]) -> Array:
    """Return bounds of shape (2, parameter) from five ranges of vp and one of thickness."""
    return np.column_stack([*vp, thickness, thickness, thickness])


# The range of vp in km/s in each layer, from the sediments to the mantle. Thicknesses are in km.
_PAPER_VP = [(4, 5), (5, 6.2), (6.3, 6.6), (6.6, 7.4), (7.6, 8.3)]
_PAPER_BOUNDS = _bounds_table(_PAPER_VP, thickness=(0, 20))
# The paper's 20 km layers cannot reach a Tibetan Moho.
_WIDE_BOUNDS = _bounds_table(_PAPER_VP, thickness=(0, 30))
# The robust fit has the prior to hold it, so its bounds need only keep out what is not rock.
_PLAUSIBLE_VP = [(1.5, 5.8), (4.5, 6.9), (5.3, 7.4), (5.6, 7.8), (7.3, 8.7)]
_PLAUSIBLE_BOUNDS = _bounds_table(_PLAUSIBLE_VP, thickness=(0.1, 40))
# With bounds="prior": how far each of the five vp (km/s) and three thicknesses (km) may move.
_AROUND_PRIOR = np.array([0.5, 0.5, 0.5, 0.5, 0.2, 5, 5, 5])
# A ray crosses a cell if it comes within this share of the cell's side of its centre, or this near.
_CROSSING_SHARE = 0.6
_LEAST_CROSSING_KM = 25
# In km: the robust fit divides by a layer's thickness.
_THINNEST = 0.1


def _starting_models(prior: xr.Dataset) -> Array:
    """Return the prior in our five layers, with shape (lat, lon, parameter).

    A value that the prior lacks is set to the middle of the paper's bounds.
    """
    solid = prior.isel(layer=slice(first_of_kind(kinds_of(prior), "sediments"), None))
    own = relayer(solid, LAYERING)
    crystalline_thicknesses = thicknesses(own).to_numpy()[UPPER_CRUST:]
    values = np.concatenate([own["vp"].to_numpy(), crystalline_thicknesses])
    values = np.moveaxis(values, 0, -1)
    return np.where(np.isnan(values), _PAPER_BOUNDS.mean(axis=0), values)


def _model_bounds(bounds: Bounds, robust: bool, start: Array) -> Array:
    """Return each parameter's lowest and highest value, with shape (lat, lon, 2, parameter)."""
    least = _THINNEST if robust else 0.0
    if bounds == "prior":
        return np.stack([(start - _AROUND_PRIOR).clip(least), start + _AROUND_PRIOR], axis=-2)
    wide = _PLAUSIBLE_BOUNDS if robust else _WIDE_BOUNDS
    fixed = _PAPER_BOUNDS if bounds == "paper" else wide
    return np.broadcast_to(np.maximum(fixed, least), (*start.shape[:-1], *fixed.shape))


def make_cells(grid: Grid, prior: xr.Dataset, bounds: Bounds, robust: bool) -> list[Cell]:
    """Return the grid's cells, row by row, each with its prior model and its bounds."""
    local = prior_on(grid, prior, "cell", FIELDS)
    if bounds == "prior" and not robust and len(layer_positions(local, "crystalline")) != 3:
        raise InputError("bounds='prior' needs a prior with three crystalline layers.")
    start = _starting_models(local)
    limits = _model_bounds(bounds, robust, start)
    sediment = thickness(local, "sediments").to_numpy()
    ground = surface(local).to_numpy()
    # The model has no ice, so the upper crust stands in for it.
    start[..., THICKNESS_OFFSET + UPPER_CRUST] += thickness(local, "ice").to_numpy()
    start[..., THICKNESSES] = start[..., THICKNESSES].clip(_THINNEST)
    radius = max(_CROSSING_SHARE * grid.dlat * KM_PER_DEGREE, _LEAST_CROSSING_KM)
    return [
        Cell(
            lat=lat,
            lon=lon,
            sediment=sediment[i, j],
            bounds=limits[i, j].copy(),
            surface=ground[i, j],
            start=start[i, j],
            radius=radius,
        )
        for i, lat in enumerate(grid.lat)
        for j, lon in enumerate(grid.lon)
    ]

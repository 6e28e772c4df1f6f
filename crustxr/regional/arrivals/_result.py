"""Assemble the cells' results into a crustal model, and list what is doubtful about them."""

import numpy as np
import xarray as xr

from ...core import Array
from ...earth import BROCHER_CITATION, density_from_vp
from ...geometry import Grid, unit_vectors
from ...model import map_variable, model_from_arrays, with_estimates
from .._priors import LOWER_VP_VS, MANTLE_VP_VS, UPPER_VP_VS
from ._cells import LAYERING
from ._layout import BEST_COUNT, MANTLE, MODEL, MODEL_SIZE, THICKNESSES, VELOCITIES
from ._window import HAS_ENOUGH, HAS_TOO_FEW, IS_SPARSE, Cell, CellResult

_DIAGNOSTICS = {
    "moho_uncertainty": ("one-sigma uncertainty of the Moho depth", "km"),
    "rms": ("RMS travel-time residual, before any smoothing", "s"),
    "pg_count": ("Pg picks used", "1"),
    "pn_count": ("Pn picks used", "1"),
    "stray_count": ("picks left out: off their branch, or no first arrival", "1"),
    "window_size": ("side of the window", "degree"),
    "accuracy": ("picks over window size, normalised to the largest", "1"),
    "status": ("whether enough picks lie around the cell, and cross it", "1"),
}


_ROBUST_DIAGNOSTICS = {
    "moho_resolution": ("share of the prior's Moho variance that the picks removed", "1"),
    "ray_count": ("Pn rays through the cell", "1"),
    "bounds_hit": ("velocities and thicknesses that sit on a bound", "1"),
}
# A cell gets a caution beyond this RMS (s), this share of stray picks, or this resolution.
_POOR_RMS = 1.0
_MANY_STRAYS = 0.25
_POOR_RESOLUTION = 0.1
# The smoothing Gaussian is cut off at its half-length.
_SIGMAS_PER_HALF_LENGTH = 2.5
# To be averaged and smoothed, a 1-D model gets two more parameters, both in km.
_SEDIMENT_THICKNESS = MODEL_SIZE
_SURFACE_ELEVATION = MODEL_SIZE + 1
# One for each layer, from the sediments to the mantle.
_VP_VS = np.array([UPPER_VP_VS, UPPER_VP_VS, UPPER_VP_VS, LOWER_VP_VS, MANTLE_VP_VS])


def _smooth_cells(values: Array, grid: Grid, half_length: float) -> Array:
    """Return (cell, parameter) values smoothed by a Gaussian on the sphere. Gaps stay gaps.

    `half_length` is in degrees.
    """
    from scipy.spatial import KDTree

    known = np.flatnonzero(~np.isnan(values).any(axis=1))
    tree = KDTree(unit_vectors(grid.lat[known // grid.nlon], grid.lon[known % grid.nlon]))
    pairs = tree.sparse_distance_matrix(tree, np.radians(half_length), output_type="coo_matrix")
    area = grid.row_areas[known // grid.nlon]
    pairs.data = area[pairs.col] * np.exp(
        -0.5 * (_SIGMAS_PER_HALF_LENGTH * pairs.data / np.radians(half_length)) ** 2
    )
    result = values.copy()
    result[known] = (pairs @ values[known]) / (pairs @ np.ones((known.size, 1)))
    return result


def _tops_and_vp(parameters: Array, grid: Grid) -> tuple[Array, Array]:
    """Return the layers' top elevations and vp, each with shape (layer, ..., lat, lon).

    `parameters` has shape (..., cell, parameter), and includes the sediments and the surface.
    """
    values = np.moveaxis(parameters, -1, 0).reshape(-1, *parameters.shape[:-2], *grid.shape)
    sediment = values[_SEDIMENT_THICKNESS]
    surface = values[_SURFACE_ELEVATION]
    below = np.cumsum([0 * sediment, sediment, *values[THICKNESSES]], axis=0)
    return surface - below, values[VELOCITIES]


def _stack_best_models(cells: list[Cell], results: list[CellResult]) -> Array:
    """Return all models that fit, with shape (rank, cell, parameter). A cell with none has NaN."""
    best = np.full((BEST_COUNT, len(cells), _SURFACE_ELEVATION + 1), np.nan)
    for i, (cell, result) in enumerate(zip(cells, results, strict=True)):
        if result.best is not None:
            best[:, i, MODEL] = result.best
            best[:, i, _SEDIMENT_THICKNESS] = cell.sediment
            best[:, i, _SURFACE_ELEVATION] = result.surface
    return best


def _diagnostic_maps(
    robust: bool, grid: Grid, results: list[CellResult], best_top: Array
) -> dict[str, xr.Variable]:
    """Return the maps that say how well each cell is fitted, by name."""
    diagnostics = _DIAGNOSTICS | (_ROBUST_DIAGNOSTICS if robust else {})
    maps = {
        name: np.array([getattr(result, name) for result in results]).reshape(grid.shape)
        for name in diagnostics.keys() & set(CellResult._fields)
    }
    picks_per_degree = (maps["pg_count"] + maps["pn_count"]) / maps["window_size"]
    picks_per_degree = np.where(maps["status"] != HAS_TOO_FEW, picks_per_degree, np.nan)
    maps["accuracy"] = picks_per_degree / np.nanmax(picks_per_degree)
    if not robust:
        maps["moho_uncertainty"] = best_top[MANTLE].std(axis=0, ddof=1)

    variables = {}
    for name, (long_name, units) in diagnostics.items():
        values = maps[name].astype(np.int32) if maps[name].dtype.kind == "i" else maps[name]
        variables[name] = map_variable(values, long_name, units)
    variables["status"].attrs |= {
        "flag_values": np.array([HAS_ENOUGH, IS_SPARSE, HAS_TOO_FEW], dtype=np.int32),
        "flag_meanings": "enough sparse too_few",
    }
    return variables


def _bounds_variable(grid: Grid, cells: list[Cell]) -> xr.Variable:
    """Return the cells' bounds as the variable `search_bounds`."""
    by_cell = np.array([cell.bounds for cell in cells])
    limits = np.moveaxis(by_cell, 0, -1).reshape(2, MODEL_SIZE, *grid.shape)
    attrs = {
        "long_name": "lowest and highest of five velocities (km/s), then three thicknesses (km)",
        "grid_mapping": "crs",
    }
    return xr.Variable(("limit", "parameter", "lat", "lon"), limits, attrs)


def assemble_model(
    robust: bool,
    grid: Grid,
    cells: list[Cell],
    results: list[CellResult],
    smoothing: float | None,
) -> xr.Dataset:
    """Return a crustal model of each cell's mean result, with its diagnostics and best models."""
    best = _stack_best_models(cells, results)
    mean = best.mean(axis=0)
    if smoothing:
        mean = _smooth_cells(mean, grid, smoothing)
    top, vp = _tops_and_vp(mean, grid)
    fields = {"top": top, "vp": vp, "vs": vp / _VP_VS[:, None, None], "rho": density_from_vp(vp)}
    model = model_from_arrays(grid, *LAYERING, fields, {})

    best_top, best_vp = _tops_and_vp(best, grid)
    model.update(_diagnostic_maps(robust, grid, results, best_top))
    for name, values in (("top", best_top), ("vp", best_vp)):
        attrs = model[name].attrs | {"long_name": f"{name} of each of ten models that fit"}
        model[f"best_{name}"] = ("rank", "layer", "lat", "lon"), values.swapaxes(0, 1), attrs
    model["search_bounds"] = _bounds_variable(grid, cells)

    estimates = {
        "vs": dict.fromkeys(LAYERING.names, "from vp, by a fixed ratio"),
        "rho": dict.fromkeys(LAYERING.names, f"from vp, by {BROCHER_CITATION}"),
    }
    return with_estimates(model, estimates)


def list_cautions(model: xr.Dataset) -> list[str]:
    """Return one line for each doubt about the fitted cells, such as a poor fit or no rays."""
    fitted = model["status"] != HAS_TOO_FEW
    picks = model["pg_count"] + model["pn_count"] + model["stray_count"]
    has_many_strays = model["stray_count"] > _MANY_STRAYS * picks
    doubts = {
        f"fit poorly, with an RMS over {_POOR_RMS:g} s": model["rms"] > _POOR_RMS,
        f"left out over {_MANY_STRAYS:.0%} of their picks": has_many_strays,
    }
    if "bounds_hit" in model:
        doubts["have a velocity or thickness on a bound"] = model["bounds_hit"] > 0
        doubts["are crossed by no Pn ray"] = model["ray_count"] == 0
        is_unresolved = model["moho_resolution"] < _POOR_RESOLUTION
        doubts["learnt under a tenth of their Moho from the picks"] = is_unresolved
    counts = {doubt: int((mask & fitted).sum()) for doubt, mask in doubts.items()}
    return [f"{count:,} cell(s) {doubt}" for doubt, count in counts.items() if count]

"""The cells' results as a model, and what is doubtful about them."""

import numpy as np
import xarray as xr

from ...core import Array
from ...earth import BROCHER, density_of
from ...geometry import Grid, unit_vectors
from ...model import assemble, map_variable, with_estimates
from .._priors import LOWER_VP_VS, MANTLE_VP_VS, UPPER_VP_VS
from ._cells import LAYERING
from ._layout import BEST_COUNT, MODEL, MODEL_SIZE, THICKNESSES, VELOCITIES
from ._window import HAS_TOO_FEW, Cell, CellResult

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
# For the cautions: an RMS in s, and a share of the picks.
_POOR_RMS = 1.0
_MANY_STRAYS = 0.25
_SIGMAS_PER_HALF_LENGTH = 2.5


def _smooth_cells(values: Array, grid: Grid, half_length: float) -> Array:
    """Gaussian means of (cell, ...) values over the sphere, leaving gaps as they are."""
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
    """Tops and vp, layers first, from (..., cell, parameter) with sediment and surface last."""
    values = np.moveaxis(parameters, -1, 0).reshape(-1, *parameters.shape[:-2], *grid.shape)
    sediment, surface = values[MODEL_SIZE:]
    below = np.cumsum([0 * sediment, sediment, *values[THICKNESSES]], axis=0)
    return surface - below, values[VELOCITIES]


def assemble_model(
    robust: bool,
    grid: Grid,
    cells: list[Cell],
    results: list[CellResult],
    smoothing: float | None,
) -> xr.Dataset:
    diagnostics = _DIAGNOSTICS | (_ROBUST_DIAGNOSTICS if robust else {})
    best = np.full((BEST_COUNT, len(cells), MODEL_SIZE + 2), np.nan)
    for i, (cell, result) in enumerate(zip(cells, results, strict=True)):
        if result.best is not None:
            best[:, i, MODEL] = result.best
            best[:, i, MODEL_SIZE:] = cell.sediment, result.surface
    mean = best.mean(axis=0)
    top, vp = _tops_and_vp(_smooth_cells(mean, grid, smoothing) if smoothing else mean, grid)
    ratio = np.array([UPPER_VP_VS] * 3 + [LOWER_VP_VS, MANTLE_VP_VS])[:, None, None]
    model = assemble(
        grid, *LAYERING, {"top": top, "vp": vp, "vs": vp / ratio, "rho": density_of(vp)}, {}
    )

    maps = {
        name: np.array([getattr(result, name) for result in results]).reshape(grid.shape)
        for name in diagnostics.keys() & set(CellResult._fields)
    }
    best_top, best_vp = _tops_and_vp(best, grid)
    density = np.where(
        maps["status"] != HAS_TOO_FEW,
        (maps["pg_count"] + maps["pn_count"]) / maps["window_size"],
        np.nan,
    )
    maps["accuracy"] = density / np.nanmax(density)
    if not robust:
        maps["moho_uncertainty"] = best_top[-1].std(axis=0, ddof=1)
    for name, (long_name, units) in diagnostics.items():
        values = maps[name].astype(np.int32) if maps[name].dtype.kind == "i" else maps[name]
        model[name] = map_variable(values, long_name, units)
    model["status"].attrs |= {
        "flag_values": np.arange(3, dtype=np.int32),
        "flag_meanings": "enough sparse too_few",
    }
    for name, values in (("top", best_top), ("vp", best_vp)):
        attrs = model[name].attrs | {"long_name": f"{name} of each of ten models that fit"}
        model[f"best_{name}"] = ("rank", "layer", "lat", "lon"), values.swapaxes(0, 1), attrs
    limits = (
        np.array([cell.bounds for cell in cells])
        .transpose(1, 2, 0)
        .reshape(2, MODEL_SIZE, *grid.shape)
    )
    attrs = {
        "long_name": "lowest and highest of five velocities (km/s), then three thicknesses (km)"
    }
    model["search_bounds"] = (
        ("limit", "parameter", "lat", "lon"),
        limits,
        attrs | {"grid_mapping": "crs"},
    )
    by_ratio = dict.fromkeys(LAYERING.names, "from vp, by a fixed ratio")
    return with_estimates(
        model, {"vs": by_ratio, "rho": dict.fromkeys(LAYERING.names, f"from vp, by {BROCHER}")}
    )


def list_cautions(model: xr.Dataset) -> list[str]:
    """Bounds that were hit, poor fits, dropped picks and cells that no ray crosses."""
    fitted = model["status"] != HAS_TOO_FEW
    picks = model["pg_count"] + model["pn_count"] + model["stray_count"]
    doubts = {
        f"fit poorly, with an RMS over {_POOR_RMS:g} s": model["rms"] > _POOR_RMS,
        f"left out over {_MANY_STRAYS:.0%} of their picks": model["stray_count"]
        > _MANY_STRAYS * picks,
    }
    if "bounds_hit" in model:
        doubts["have a velocity or thickness on a bound"] = model["bounds_hit"] > 0
        doubts["are crossed by no Pn ray"] = model["ray_count"] == 0
        doubts["learnt under a tenth of their Moho from the picks"] = model["moho_resolution"] < 0.1
    counts = {doubt: int((mask & fitted).sum()) for doubt, mask in doubts.items()}
    return [f"{count:,} cell(s) {doubt}" for doubt, count in counts.items() if count]

"""One cell by the robust fit: its window, its rays, and what to report of them."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core import EARTH_RADIUS, KM_PER_DEGREE, Array
from ...derive import moho, surface
from ...geometry import positions
from ...select import sample
from ._expectations import BROAD_LENGTH, THICKNESSES
from ._picks import PG, PN, Picks
from ._rays import Rays, piercing_share
from ._robust import Fit, fit
from ._window import ENOUGH, LEAST, SIZES, Cell, Settings, Window, candidates, local_axes

# With no Pg: the Pn picks that end a window's growth, and the least that the largest may hold.
ENOUGH_PN, LEAST_PN = 300, 50
# Pn rays through a cell for its status to be the best.
_ENOUGH_RAYS = 10
_PLENTY = 1500


class PriorAlong(NamedTuple):
    """For each pick: its station's elevation, and the prior's Moho where Pn would cross it."""

    elevation: Array
    moho: Array


def prior_along(picks: Picks, prior: xr.Dataset) -> PriorAlong:
    """NaN outside the prior. A station with no elevation stands on the prior's surface."""
    needed = prior[["top"]].compute()
    share = piercing_share(picks.distance * KM_PER_DEGREE)[:, None]
    step = share * (picks.station - picks.event)

    def at(values: xr.DataArray, vectors: Array) -> Array:
        lat, lon = positions(vectors)
        return sample(values.to_dataset(name="z"), lat=lat, lon=lon)["z"].to_numpy()

    depths = [at(moho(needed), place) for place in (picks.event + step, picks.station - step)]
    elevation = picks.elevation if picks.has_elevations else at(surface(needed), picks.station)
    return PriorAlong(elevation, np.transpose(depths))


def _nearest_events(cell: Cell, picks: Picks, rows: Array, guess: Array) -> Array:
    """Which rows to keep of a window with plenty: more would not lessen the shared errors."""
    if rows.size <= _PLENTY:
        return np.ones(rows.size, dtype=bool)
    nearness = np.einsum("ij,j->i", picks.event[rows], local_axes(cell)[0])
    needs = [
        (nearness, _PLENTY),
        (nearness[guess == PG], ENOUGH[0]),
        (nearness[guess == PN], ENOUGH_PN),
    ]
    return nearness >= min(np.sort(own)[-count:][0] for own, count in needs if own.size)


def _window(cell: Cell, picks: Picks) -> tuple[Array, int, Array, bool]:
    """The rows of the smallest window that holds enough, its size, their guessed phases, and
    whether it has too few Pg to fit the crust."""
    rows, sine, guess = candidates(cell, picks)
    reach = np.sin(np.radians(np.array(SIZES) / 2))
    pg, pn = (
        np.bincount(np.searchsorted(reach, sine[guess == phase]), minlength=len(SIZES) + 1).cumsum()
        for phase in (PG, PN)
    )
    pn_only = bool(pg[len(SIZES) - 1] < LEAST[0])
    # A window does not grow far for the last few picks.
    enough = pn >= np.clip(0.8 * pn[len(SIZES) - 1], LEAST_PN if pn_only else LEAST[1], ENOUGH_PN)
    enough &= pn_only | (pg >= max(min(ENOUGH[0], 0.8 * pg[len(SIZES) - 1]), LEAST[0]))
    # Dense Pn should not be averaged over a wide window for the sake of distant Pg.
    enough |= pn >= 10 * ENOUGH_PN
    index = int(np.r_[enough[: len(SIZES) - 1], True].argmax())
    inside = np.flatnonzero(sine <= reach[index])
    inside = inside[_nearest_events(cell, picks, rows[inside], guess[inside])]
    return rows[inside], SIZES[index], guess[inside], bool(pg[index] < LEAST[0])


def _distance_to_rays(source: Array, receiver: Array) -> Array:
    path = receiver - source
    along = -(source * path).sum(axis=1) / np.maximum((path**2).sum(axis=1), 1e-9)
    return np.hypot(*(source + along.clip(0, 1)[:, None] * path).T)


def fit_window(cell: Cell, picks: Picks, along: PriorAlong) -> tuple[Window, Fit | None, Array]:
    """The picks as sorted, the fit if they are enough, and each ray's km from the cell's centre."""
    rows, size, guess, pn_only = _window(cell, picks)
    if (guess == PN).sum() < (LEAST_PN if pn_only else LEAST[1]):
        return Window.unfitted(size, guess, picks.time[rows]), None, np.empty(0)
    if pn_only:
        rows, guess = rows[guess == PN], guess[guess == PN]
    elevation = np.nan_to_num(along.elevation[rows], nan=cell.surface)
    ground = float(elevation.mean()) if picks.has_elevations else cell.surface
    # The prior keeps its Moho under any ground.
    start = cell.start.copy()
    crystalline = start[THICKNESSES].sum()
    start[THICKNESSES] *= max(crystalline + ground - cell.surface, 1) / crystalline
    own_moho = crystalline + cell.sediment - cell.surface

    _, north, east = local_axes(cell)
    source, receiver = (
        EARTH_RADIUS * end[rows] @ np.c_[east, north] for end in (picks.event, picks.station)
    )
    table = np.c_[
        picks.label[rows],
        np.radians(picks.distance[rows]),
        picks.depth[rows] + ground,
        elevation - ground,
    ]
    relief = np.nan_to_num(along.moho[rows] - own_moho)
    rays = Rays(
        table,
        guess,
        picks.time[rows],
        picks.event_number[rows],
        picks.station_number[rows],
        source,
        receiver,
        relief,
    )
    off = _distance_to_rays(source, receiver)
    nearness = float(
        np.exp(-((2 * np.partition(off, _ENOUGH_RAYS)[_ENOUGH_RAYS] / BROAD_LENGTH) ** 2))
    )
    found = fit(rays, start, cell.bounds, EARTH_RADIUS + ground, cell.sediment, pn_only, nearness)
    sorted_rays = np.c_[found.branch == PN, table[:, 1:]]
    return Window(size, ground, sorted_rays, rays.time, found.stray), found, off


def _draws(found: Fit, bounds: Array, rng: np.random.Generator) -> Array:
    """Ten models from the posterior, in opposite pairs so that their mean is the best one."""
    offsets = rng.multivariate_normal(
        np.zeros(8), found.covariance, 5, check_valid="ignore", method="eigh"
    )
    room = np.abs(bounds - found.model).min(axis=0)
    offsets = offsets.clip(-room, room)
    return found.model + np.vstack([offsets, -offsets])


def fit_cell(cell: Cell, settings: Settings, picks: Picks, along: PriorAlong) -> dict[str, Any]:
    window, found, off = fit_window(cell, picks, along)
    result, pn = window.diagnostics, window.counts[PN]
    if found is None or pn < LEAST[1] // 2:
        return result | {"status": 2, "ray_count": 0, "bounds_hit": 0}
    crossing = int(((found.branch == PN) & ~found.stray & (off < cell.radius)).sum())
    enough = window.holds(np.multiply(ENOUGH, 0.7)) or pn >= 0.7 * ENOUGH_PN
    return result | {
        "best": _draws(found, cell.bounds, settings.generator(cell, 0)),
        "surface": window.surface,
        "rms": np.sqrt(np.mean(found.residual[~found.stray] ** 2)),
        "moho_uncertainty": found.moho_uncertainty,
        "moho_resolution": found.moho_resolution,
        "ray_count": crossing,
        "bounds_hit": int(found.on_bound.sum()),
        "status": 0 if enough and crossing >= _ENOUGH_RAYS else 1,
    }

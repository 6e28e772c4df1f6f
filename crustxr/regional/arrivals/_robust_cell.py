"""Fit one cell by the robust method: choose its picks, fit them, and report the result."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import EARTH_RADIUS, KM_PER_DEGREE, Array
from ...derive import moho, surface
from ...geometry import vectors_to_positions
from ...select import sample
from ._design import PriorColumn
from ._expectations import BROAD_LENGTH
from ._layout import BEST_COUNT, MODEL_SIZE, PG, PN, THICKNESSES, UP, Rays
from ._paths import Paths, piercing_share
from ._picks import Picks
from ._robust import Fit, fit_crust
from ._window import (
    ENOUGH_PICKS,
    HAS_ENOUGH,
    HAS_TOO_FEW,
    IS_SPARSE,
    LEAST_PICKS,
    NEAR_ENOUGH_SHARE,
    WINDOW_SIZES,
    Cell,
    CellResult,
    PickCounts,
    SearchSettings,
    Window,
    candidate_picks,
    local_axes,
)

# The Pn picks that end a window's growth: more than the paper's, since real ones are noisy.
ENOUGH_PN = 300
# With no Pg, the least that the largest window may hold.
LEAST_PN = 50
# After the strays are left out, a cell needs this many Pn picks.
LEAST_FITTED_PN = LEAST_PICKS.pn / 2
# A window does not grow far for the last few picks: this share of those within reach will do.
_MOST_OF_THEM = 0.8
# So much Pn should not be averaged over a wider window for the sake of distant Pg.
_DENSE_PN = 10 * ENOUGH_PN
# More picks than this would not lessen the errors that they share.
_MOST_PICKS = 1500
# A cell needs this many Pn rays through it for the status HAS_ENOUGH.
_ENOUGH_RAYS = 10


class PriorAlongRays(NamedTuple):
    """Hold each pick's station elevation, and the prior's Moho where Pn would cross it.

    Both are in km. `moho` has shape (pick, 2), for the way down and the way up.
    """

    elevation: Array
    moho: Array


def sample_prior_along_rays(picks: Picks, prior: xr.Dataset) -> PriorAlongRays:
    """Return the prior's Moho along each pick's path, which is NaN outside the prior.

    If the stations have no elevations, they stand on the prior's surface.
    """
    needed = prior[["top"]].compute()
    share = piercing_share(picks.distance * KM_PER_DEGREE)[:, None]
    step = share * (picks.station - picks.event)

    def at(values: xr.DataArray, vectors: Array) -> Array:
        lat, lon = vectors_to_positions(vectors)
        return sample(values.to_dataset(name="z"), lat=lat, lon=lon)["z"].to_numpy()

    depths = [at(moho(needed), place) for place in (picks.event + step, picks.station - step)]
    elevation = picks.elevation if picks.has_elevations else at(surface(needed), picks.station)
    return PriorAlongRays(elevation, np.transpose(depths))


def _from_nearest_events(cell: Cell, picks: Picks, rows: Array, guess: Array) -> Array:
    """Tell for each row whether to keep it. Too full a window keeps only the nearest events."""
    if rows.size <= _MOST_PICKS:
        return np.ones(rows.size, dtype=bool)
    nearness = np.einsum("ij,j->i", picks.event[rows], local_axes(cell)[UP])
    needs = [
        (nearness, _MOST_PICKS),
        (nearness[guess == PG], int(ENOUGH_PICKS.pg)),
        (nearness[guess == PN], ENOUGH_PN),
    ]
    # Each need is met by the picks that are at least as near as its `count`-th nearest.
    thresholds = [np.sort(group)[-count:][0] for group, count in needs if group.size]
    return nearness >= min(thresholds)


class _WindowPicks(NamedTuple):
    """Hold a window's side in degrees, its rows and guessed phases, and whether it lacks Pg."""

    size: int
    rows: Array
    guess: Array
    pn_only: bool


def _select_picks(cell: Cell, picks: Picks) -> _WindowPicks:
    """Return the picks of the smallest window that holds enough, or else of the largest."""
    rows, sine, guess = candidate_picks(cell, picks)
    # For each pick, the first of WINDOW_SIZES whose window holds it; past the last if none does.
    first_size = np.searchsorted(np.sin(np.radians(np.array(WINDOW_SIZES) / 2)), sine)

    def count_in_each_size(phase: int) -> Array:
        added = np.bincount(first_size[guess == phase], minlength=len(WINDOW_SIZES))
        return added[: len(WINDOW_SIZES)].cumsum()

    pg = count_in_each_size(PG)
    pn = count_in_each_size(PN)
    if pg[-1] < LEAST_PICKS.pg:
        wanted = PickCounts(pg=0, pn=np.clip(_MOST_OF_THEM * pn[-1], LEAST_PN, ENOUGH_PN))
    else:
        wanted = PickCounts(
            pg=np.clip(_MOST_OF_THEM * pg[-1], LEAST_PICKS.pg, ENOUGH_PICKS.pg),
            pn=np.clip(_MOST_OF_THEM * pn[-1], LEAST_PICKS.pn, ENOUGH_PN),
        )
    is_enough = ((pg >= wanted.pg) & (pn >= wanted.pn)) | (pn >= _DENSE_PN)
    chosen = int(is_enough.argmax()) if is_enough.any() else len(WINDOW_SIZES) - 1

    inside = np.flatnonzero(first_size <= chosen)
    inside = inside[_from_nearest_events(cell, picks, rows[inside], guess[inside])]
    return _WindowPicks(
        WINDOW_SIZES[chosen], rows[inside], guess[inside], bool(pg[chosen] < LEAST_PICKS.pg)
    )


def _distance_to_rays(source: Array, receiver: Array) -> Array:
    """Return the shortest distance in km from the cell's centre to each path."""
    path = receiver - source
    along = -(source * path).sum(axis=1) / np.maximum((path**2).sum(axis=1), 1e-9)
    return np.hypot(*(source + along.clip(0, 1)[:, None] * path).T)


def fit_window(cell: Cell, picks: Picks, along: PriorAlongRays) -> tuple[Window, Fit | None, Array]:
    """Return a cell's sorted picks, their fit, and each ray's distance from the centre in km.

    The fit is None if the window has too few picks.
    """
    size, rows, guess, pn_only = _select_picks(cell, picks)
    if (guess == PN).sum() < (LEAST_PN if pn_only else LEAST_PICKS.pn):
        return Window.unfitted(size, guess, picks.time[rows]), None, np.empty(0)
    if pn_only:
        rows = rows[guess == PN]
        guess = guess[guess == PN]
    elevation = np.nan_to_num(along.elevation[rows], nan=cell.surface)
    ground = float(elevation.mean()) if picks.has_elevations else cell.surface
    # Stretch the crust so that the prior's Moho stays at its depth under the stations' ground.
    start = cell.start.copy()
    crystalline = start[THICKNESSES].sum()
    start[THICKNESSES] *= max(crystalline + ground - cell.surface, 1) / crystalline
    own_moho = crystalline + cell.sediment - cell.surface

    _, north, east = local_axes(cell)
    source, receiver = (
        EARTH_RADIUS * end[rows] @ np.c_[east, north] for end in (picks.event, picks.station)
    )
    rays = Rays(
        phase=picks.label[rows],
        distance=np.radians(picks.distance[rows]),
        source_depth=picks.depth[rows] + ground,
        station_height=elevation - ground,
    )
    paths = Paths(
        rays=rays,
        guess=guess,
        time=picks.time[rows],
        event=picks.event_number[rows],
        station=picks.station_number[rows],
        source=source,
        receiver=receiver,
        relief=np.nan_to_num(along.moho[rows] - own_moho),
    )
    ray_distance = _distance_to_rays(source, receiver)
    # Compare the distance of the nearest few rays with the length of the prior's broad errors.
    nearest_few = np.partition(ray_distance, _ENOUGH_RAYS)[_ENOUGH_RAYS]
    nearness = float(np.exp(-((2 * nearest_few / BROAD_LENGTH) ** 2)))
    column = PriorColumn(start, cell.bounds, EARTH_RADIUS + ground, cell.sediment)
    found = fit_crust(paths, column, pn_only, nearness)
    sorted_rays = rays._replace(phase=np.where(found.branch == PN, PN, PG))
    return Window(size, ground, sorted_rays, paths.time, found.stray), found, ray_distance


def _draw_models(found: Fit, bounds: Array, rng: np.random.Generator) -> Array:
    """Return ten models from the posterior, in opposite pairs so that their mean is the fit."""
    offsets = rng.multivariate_normal(
        np.zeros(MODEL_SIZE), found.covariance, BEST_COUNT // 2, check_valid="ignore", method="eigh"
    )
    room = np.abs(bounds - found.model).min(axis=0)
    offsets = offsets.clip(-room, room)
    return found.model + np.vstack([offsets, -offsets])


def fit_cell(
    cell: Cell, settings: SearchSettings, picks: Picks, along: PriorAlongRays
) -> CellResult:
    """Return one cell's models and diagnostics from the robust fit, if it has enough picks."""
    window, found, ray_distance = fit_window(cell, picks, along)
    if found is None or window.counts.pn < LEAST_FITTED_PN:
        return CellResult.of(window, HAS_TOO_FEW)
    crossing = int(((found.branch == PN) & ~found.stray & (ray_distance < cell.radius)).sum())
    has_picks = (
        window.holds(ENOUGH_PICKS.scaled(NEAR_ENOUGH_SHARE))
        or window.counts.pn >= NEAR_ENOUGH_SHARE * ENOUGH_PN
    )
    status = HAS_ENOUGH if has_picks and crossing >= _ENOUGH_RAYS else IS_SPARSE
    return CellResult.of(window, status)._replace(
        best=_draw_models(found, cell.bounds, settings.generator(cell, stage=0)),
        rms=np.sqrt(np.mean(found.residual[~found.stray] ** 2)),
        moho_uncertainty=found.moho_uncertainty,
        moho_resolution=found.moho_resolution,
        ray_count=crossing,
        bounds_hit=int(found.on_bound.sum()),
    )

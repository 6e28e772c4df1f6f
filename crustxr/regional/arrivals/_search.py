"""Fit one cell by the random search of Sun et al. (2012, section 2)."""

import numpy as np

from ...core import EARTH_RADIUS, Array
from ._layout import PG, PHASE, PN, UNSORTED, Rays
from ._picks import Picks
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
    SearchSettings,
    Window,
    candidate_picks,
    traveltime_kernels,
)

# Bins of distance, source depth and station height, km. Times are nearly linear within one.
_BIN_SIZES = {PG: (20.0, 5.0, 2.0), PN: (100.0, 8.0, 2.0)}
_PILOT_TRIALS = 10_000
# A pick is off its branch beyond this many sigmas, and this many seconds at the least.
_STRAY_SIGMAS = 4.0
_STRAY_SECONDS = 1.0
# A Gaussian's sigma over its median absolute value.
_SIGMA_PER_MEDIAN = 1.4826


def bin_picks(window: Window) -> Array:
    """Mean ray, mean time and count of each bin; those that refute a trial soonest come first."""
    rays = window.rays.at(~window.stray)
    time = window.time[~window.stray]
    sizes = np.array([_BIN_SIZES[PG], _BIN_SIZES[PN]])[rays.phase.astype(int)]
    # Near the source, time bends with distance, so the bins are a quarter as wide there.
    stretched = np.where(rays.km < 40, 4 * rays.km, rays.km + 120)
    # The offsets keep each bin's numbers positive, so that one key can hold them all.
    places = np.c_[stretched, rays.source_depth + 20, rays.station_height + 21]
    keys = np.c_[rays.phase, np.floor(places / sizes)] @ [1e9, 1e6, 1e3, 1]
    _, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
    means = np.transpose([np.bincount(index, column) / counts for column in (*rays, time)])
    return np.c_[means, counts][np.lexsort([-counts, means[:, PHASE] != PN])]


def best_models(
    cell: Cell, window: Window, rng: np.random.Generator, trials: int, refine: bool
) -> Array:
    """The ten best, best first."""
    bins = bin_picks(window)
    problem = cell.bounds, EARTH_RADIUS + window.surface, cell.sediment, bins
    best, misfits = traveltime_kernels().search(rng, trials, *problem)
    if refine:
        traveltime_kernels().refine(rng, best, misfits, *problem)
    return best[np.argsort(misfits, kind="stable")]


def _stray_tolerance(residual: Array) -> float:
    spread = _SIGMA_PER_MEDIAN * np.median(abs(residual)) if residual.size else 0
    return max(_STRAY_SIGMAS * spread, _STRAY_SECONDS)


def _find_gross_errors(rays: Rays, time: Array) -> Array:
    """Gross errors, found with no model: far from a robust fit of each phase's times."""
    stray = np.zeros(len(time), dtype=bool)
    for phase in (PG, PN):
        rows = np.flatnonzero(rays.phase == phase)
        if rows.size < 10:
            continue
        depth = rays.source_depth[rows]
        path = np.hypot(rays.km[rows], depth) / 100
        # Pg's times curve with distance; Pn's are straight, and fall with depth.
        terms = np.c_[np.ones(rows.size), path, path**2 if phase == PG else depth]
        # Reweighted least squares, which tends to the least absolute residuals.
        weights = np.ones(rows.size)
        for _ in range(12):
            weighted = terms.T * weights
            fitted = np.linalg.lstsq(weighted @ terms, weighted @ time[rows], rcond=None)[0]
            residual = time[rows] - terms @ fitted
            weights = 1 / np.maximum(abs(residual), 0.2)
        stray[rows] = abs(residual) > 1.5 * _stray_tolerance(residual)
    return stray


def _sort_phases(
    cell: Cell, settings: SearchSettings, picks: Picks, rows: Array, guess: Array, size: int
) -> Window:
    """Label each pick by the branch of a pilot model that it lies on."""
    label = picks.label[rows]
    time = picks.time[rows]
    surface = float(picks.elevation[rows].mean())
    rays = Rays(
        phase=guess,
        distance=np.radians(picks.distance[rows]),
        source_depth=picks.depth[rows] + surface,
        station_height=picks.elevation[rows] - surface,
    )
    window = Window(size, surface, rays, time, _find_gross_errors(rays, time))
    for stage in range(3 if (label == UNSORTED).any() else 1):
        if min(window.counts) == 0:
            break
        pilot = best_models(
            cell, window, settings.generator(cell, 1 + 2 * stage), _PILOT_TRIALS, False
        )[:1]
        pilot = _refine_pilot(cell, window, settings.generator(cell, 2 + 2 * stage), pilot)
        as_pg, as_pn = (time - window.predict(cell, pilot, phase) for phase in (PG, PN))
        tolerance = _stray_tolerance(np.fmin(abs(as_pg), abs(as_pn)))
        on_pg = abs(as_pg) < abs(as_pn)
        pn_lead = as_pn - as_pg
        # Short of the crossover Pn is no first arrival, so an unlabelled pick cannot be one.
        # A label Pn is overruled only by a pick that is plainly on the other branch.
        mislabelled = on_pg & (abs(as_pn) > tolerance)
        phase = np.where(label == UNSORTED, ~on_pg & (pn_lead > 0), (label == PN) & ~mislabelled)
        # Just past the crossover noise would do the sorting, and bias both branches.
        undecided = (label == UNSORTED) & (pn_lead > 0) & (pn_lead < tolerance)
        stray = undecided | ~(abs(np.where(phase, as_pn, as_pg)) <= tolerance)
        window = Window(size, surface, rays._replace(phase=phase), time, stray)
    return window


def _refine_pilot(cell: Cell, window: Window, rng: np.random.Generator, models: Array) -> Array:
    bins = bin_picks(window)
    problem = cell.bounds, EARTH_RADIUS + window.surface, cell.sediment, bins
    traveltime_kernels().refine(rng, models, np.full(1, np.inf), *problem)
    return models[0]


def choose_window(cell: Cell, settings: SearchSettings, picks: Picks) -> Window:
    """Grow a square of great-circle degrees until both ends of enough rays lie inside."""
    rows, sine, guess = candidate_picks(cell, picks)
    for size in WINDOW_SIZES:
        inside = sine <= np.sin(np.radians(size / 2))
        found = np.bincount(guess[inside], minlength=2)
        # The guess may be off near the crossover, so look closely a little before it says enough.
        wanted = (LEAST_PICKS if size == WINDOW_SIZES[-1] else ENOUGH_PICKS).scaled(
            NEAR_ENOUGH_SHARE
        )
        if (found >= wanted).all() and (
            size == WINDOW_SIZES[-1] or found.sum() >= sum(ENOUGH_PICKS)
        ):
            window = _sort_phases(cell, settings, picks, rows[inside], guess[inside], size)
            if size == WINDOW_SIZES[-1] or window.holds(ENOUGH_PICKS):
                return window
    return Window.unfitted(WINDOW_SIZES[-1], guess[inside], picks.time[rows[inside]])


def search_cell(cell: Cell, settings: SearchSettings, picks: Picks) -> CellResult:
    window = choose_window(cell, settings, picks)
    if not window.holds(LEAST_PICKS):
        return CellResult.of(window, HAS_TOO_FEW)
    best = best_models(cell, window, settings.generator(cell, 0), settings.trials, settings.refine)
    residual = (window.time - window.predict(cell, best.mean(axis=0)))[~window.stray]
    result = CellResult.of(window, HAS_ENOUGH if window.holds(ENOUGH_PICKS) else IS_SPARSE)
    return result._replace(best=best, rms=np.sqrt(np.mean(residual**2)))

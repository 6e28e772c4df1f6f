"""Fit one cell by the random search of Sun et al. (2012, section 2)."""

import numpy as np

from ...core import EARTH_RADIUS, Array
from .._statistics import SIGMA_PER_MEDIAN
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
# Within this many km of the source, time bends with distance, so the bins are this much narrower.
_NEAR_SOURCE_KM = 40
_NEAR_SOURCE_ZOOM = 4
# In km: these keep a source's depth and a station's height positive in a bin's key.
_DEPTH_OFFSET = 20
_HEIGHT_OFFSET = 21
# The key has three decimal digits each for the phase, distance, source depth and station height.
_KEY_PLACES = [1e9, 1e6, 1e3, 1]

# The pilot model that sorts the phases is the best of this many random ones.
_PILOT_TRIALS = 10_000
# Picks that are only called P are sorted this many times, each time with a better pilot.
_SORTING_ROUNDS = 3
# A pick is off its branch beyond this many sigmas, and this many seconds at the least.
_STRAY_SIGMAS = 4.0
_STRAY_SECONDS = 1.0

# A trend of time with distance needs this many picks, and is fitted in this many rounds.
_LEAST_TREND_PICKS = 10
_TREND_ROUNDS = 12
# In km: the trend's unit of distance, which keeps its terms of a similar size.
_TREND_LENGTH = 100
# In s: a residual smaller than this gains no more weight.
_LEAST_RESIDUAL = 0.2
# A trend is rougher than a model, so its tolerance is this much wider.
_TREND_SLACK = 1.5


def bin_picks(window: Window) -> Array:
    """Return the mean ray, mean time and count of each bin of picks, in columns PHASE to COUNT.

    Pn and the fullest bins come first, because they reject a bad trial model soonest.
    """
    rays = window.rays.at(~window.stray)
    time = window.time[~window.stray]
    sizes = np.array([_BIN_SIZES[PG], _BIN_SIZES[PN]])[rays.phase.astype(int)]
    added_near_source = (_NEAR_SOURCE_ZOOM - 1) * _NEAR_SOURCE_KM
    is_near = rays.km < _NEAR_SOURCE_KM
    stretched = np.where(is_near, _NEAR_SOURCE_ZOOM * rays.km, rays.km + added_near_source)
    places = np.c_[
        stretched, rays.source_depth + _DEPTH_OFFSET, rays.station_height + _HEIGHT_OFFSET
    ]
    keys = np.c_[rays.phase, np.floor(places / sizes)] @ _KEY_PLACES
    _, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
    means = np.transpose([np.bincount(index, column) / counts for column in (*rays, time)])
    return np.c_[means, counts][np.lexsort([-counts, means[:, PHASE] != PN])]


def _search_problem(cell: Cell, window: Window) -> tuple[Array, float, float, Array]:
    """Return the kernels' last four arguments: bounds, surface radius, sediments and bins."""
    return cell.bounds, EARTH_RADIUS + window.surface, cell.sediment, bin_picks(window)


def best_models(
    cell: Cell, window: Window, rng: np.random.Generator, trials: int, refine: bool
) -> Array:
    """Return the ten best of `trials` random models, best first, with shape (rank, parameter)."""
    problem = _search_problem(cell, window)
    best, misfits = traveltime_kernels().search(rng, trials, *problem)
    if refine:
        traveltime_kernels().refine(rng, best, misfits, *problem)
    return best[np.argsort(misfits, kind="stable")]


def _pilot_model(cell: Cell, window: Window, settings: SearchSettings, sorting_round: int) -> Array:
    """Return one quickly found model that is good enough to tell Pg from Pn."""
    # Stage 0 is that of the final search.
    search_rng = settings.generator(cell, stage=1 + 2 * sorting_round)
    refine_rng = settings.generator(cell, stage=2 + 2 * sorting_round)
    best = best_models(cell, window, search_rng, _PILOT_TRIALS, refine=False)[:1]
    unknown_misfit = np.full(1, np.inf)
    traveltime_kernels().refine(refine_rng, best, unknown_misfit, *_search_problem(cell, window))
    return best[0]


def _stray_tolerance(residual: Array) -> float:
    """Return the residual in s beyond which a pick is off its branch."""
    spread = SIGMA_PER_MEDIAN * np.median(abs(residual)) if residual.size else 0
    return max(_STRAY_SIGMAS * spread, _STRAY_SECONDS)


def _find_gross_errors(rays: Rays, time: Array) -> Array:
    """Tell for each pick whether it is far from a robust trend of its phase's times.

    This needs no velocity model, so it can run before the first one is fitted.
    """
    stray = np.zeros(len(time), dtype=bool)
    for phase in (PG, PN):
        rows = np.flatnonzero(rays.phase == phase)
        if rows.size < _LEAST_TREND_PICKS:
            continue
        depth = rays.source_depth[rows]
        path = np.hypot(rays.km[rows], depth) / _TREND_LENGTH
        # Pg's times curve with distance; Pn's are straight, and fall with depth.
        terms = np.c_[np.ones(rows.size), path, path**2 if phase == PG else depth]
        # Reweighted least squares, which tends to the least absolute residuals.
        weights = np.ones(rows.size)
        for _ in range(_TREND_ROUNDS):
            weighted = terms.T * weights
            fitted = np.linalg.lstsq(weighted @ terms, weighted @ time[rows], rcond=None)[0]
            residual = time[rows] - terms @ fitted
            weights = 1 / np.maximum(abs(residual), _LEAST_RESIDUAL)
        stray[rows] = abs(residual) > _TREND_SLACK * _stray_tolerance(residual)
    return stray


def _assign_branches(label: Array, pg_residual: Array, pn_residual: Array) -> tuple[Array, Array]:
    """Return each pick's phase, and whether it is a stray, from its residual on either branch."""
    tolerance = _stray_tolerance(np.fmin(abs(pg_residual), abs(pn_residual)))
    fits_pg_better = abs(pg_residual) < abs(pn_residual)
    pn_lead = pn_residual - pg_residual
    is_unsorted = label == UNSORTED

    # Short of the crossover Pn is no first arrival, so an unsorted pick cannot be one.
    found_as_pn = ~fits_pg_better & (pn_lead > 0)
    # The label Pn is overruled only for a pick that is plainly on the other branch.
    mislabelled = fits_pg_better & (abs(pn_residual) > tolerance)
    is_pn = np.where(is_unsorted, found_as_pn, (label == PN) & ~mislabelled)

    # Just past the crossover noise would do the sorting, and bias both branches.
    undecided = is_unsorted & (pn_lead > 0) & (pn_lead < tolerance)
    is_on_branch = abs(np.where(is_pn, pn_residual, pg_residual)) <= tolerance
    return np.where(is_pn, PN, PG), undecided | ~is_on_branch


def _sort_phases(
    cell: Cell, settings: SearchSettings, picks: Picks, rows: Array, guess: Array, size: int
) -> Window:
    """Return a window of the picks in `rows`, each labelled by its branch in a pilot model."""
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
    rounds = _SORTING_ROUNDS if (label == UNSORTED).any() else 1
    for sorting_round in range(rounds):
        if min(window.counts) == 0:
            break
        pilot = _pilot_model(cell, window, settings, sorting_round)
        pg_residual = time - window.predict(cell, pilot, PG)
        pn_residual = time - window.predict(cell, pilot, PN)
        phase, stray = _assign_branches(label, pg_residual, pn_residual)
        window = Window(size, surface, rays._replace(phase=phase), time, stray)
    return window


def choose_window(cell: Cell, settings: SearchSettings, picks: Picks) -> Window:
    """Return the smallest window that holds both ends of enough rays, or else the largest."""
    rows, sine, guess = candidate_picks(cell, picks)
    for size in WINDOW_SIZES:
        is_largest = size == WINDOW_SIZES[-1]
        inside = sine <= np.sin(np.radians(size / 2))
        found = np.bincount(guess[inside], minlength=2)
        # The guess may be wrong near the crossover, so sort the phases when it finds nearly enough.
        wanted = LEAST_PICKS if is_largest else ENOUGH_PICKS
        has_each_phase = (found >= wanted.scaled(NEAR_ENOUGH_SHARE)).all()
        has_total = is_largest or found.sum() >= sum(ENOUGH_PICKS)
        if has_each_phase and has_total:
            window = _sort_phases(cell, settings, picks, rows[inside], guess[inside], size)
            if is_largest or window.holds(ENOUGH_PICKS):
                return window
    return Window.unfitted(WINDOW_SIZES[-1], guess[inside], picks.time[rows[inside]])


def search_cell(cell: Cell, settings: SearchSettings, picks: Picks) -> CellResult:
    """Return one cell's ten best models from the random search, if it has enough picks."""
    window = choose_window(cell, settings, picks)
    if not window.holds(LEAST_PICKS):
        return CellResult.of(window, HAS_TOO_FEW)
    best = best_models(
        cell, window, settings.generator(cell, stage=0), settings.trials, settings.refine
    )
    residual = (window.time - window.predict(cell, best.mean(axis=0)))[~window.stray]
    result = CellResult.of(window, HAS_ENOUGH if window.holds(ENOUGH_PICKS) else IS_SPARSE)
    return result._replace(best=best, rms=np.sqrt(np.mean(residual**2)))

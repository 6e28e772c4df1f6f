"""Find the most probable crust under one cell, given a window of picks and a prior.

`_expectations` states the model. Gauss-Newton steps fit it, with Student's t as weights that each
step renews. Between steps, each sigma is estimated again from what it governs (MacKay 1992, Neural
Computation 4, 415-447).
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ._design import Design, LinearisedPicks, PriorColumn, robust_kernels
from ._expectations import (
    DEPTH,
    EPICENTRE,
    EVENT_SIZE,
    FIRST_STATION,
    LOWER_CRUST_STEP,
    NEAR_STATION,
    NOISE_LENGTH,
    ONE_SIDED_VARIANCE,
    ORIGIN_TIME,
    STRAY_SECONDS,
    STRAY_SIGMAS,
    TAILS,
    TYPICAL_SCATTER,
    UNSEEN_SHARE,
    WIDE_SCATTER,
    Scatter,
    blunder,
    moho_scale,
    prior_covariance,
)
from ._layout import (
    LOWER_CRUST,
    MIDDLE_CRUST,
    MODEL,
    MODEL_SIZE,
    PG,
    PN,
    THICKNESS_OFFSET,
    THICKNESSES,
    VELOCITIES,
)
from ._paths import Paths, source_areas

# For the first steps the model is too wrong to sort the picks, or to judge them.
_GUESSING_STEPS = 2
# For so many steps the middle and lower crust's velocities move only with the whole crust's, or a
# fast lower crust would claim the Pn of a shallow Moho.
_RIGID_STEPS = 5
# For so many steps the prior's Moho is doubted more. One more rigid step lets the fit settle.
_OPEN_MINDED_STEPS = 4
# The fit takes this many steps. Past the least number, each step is halved.
_LEAST_STEPS = 9
_MOST_STEPS = 25
# It ends once the Moho moves by less than this, and the picks' sigmas by less than this share.
_SETTLED_KM = 0.05
_SETTLED_SHARE = 0.05
# The times are nearly linear over these steps of the five vp (km/s) and three thicknesses (km).
_LARGEST_STEPS = np.array([0.5, 0.5, 0.5, 0.5, 0.2, 15, 15, 15])

# An event this many km under the prior's Moho is in the mantle, and has no Pg or Pn.
_WELL_UNDER_KM = 10.0
# If over this share of the picks called Pg come after Pn, the analysts pick later arrivals.
_LATE_SHARE = 0.03
# In s: no pick is better than this.
_LEAST_SIGMA = 0.05
# In s: a larger residual is a blunder, and does not count in Pn's RMS.
_BLUNDER_SECONDS = 3.0
# Pn's best picks may not shut out the rest: its sigma is at least this share of its RMS.
_LEAST_SHARE_OF_RMS = 0.7
# However many unknowns there are, this share of the picks is taken to be left to show the noise.
_LEAST_LEFT_FREE = 0.1
# A prior that is wrong about the Moho is no guide to the deep velocities either. This share of the
# Moho's change is added to its uncertainty.
_UNGUIDED_SHARE = 0.25


class Fit(NamedTuple):
    """Hold the result of one robust fit.

    `model` is the 1-D model, `covariance` is its posterior covariance, and `on_bound` marks its
    parameters that stopped at a bound. `moho_uncertainty` is one sigma in km, and `moho_resolution`
    is the share of the prior's variance that the picks removed. `branch`, `stray` and `residual`
    have one value for each pick.
    """

    model: Array
    covariance: Array
    moho_uncertainty: float
    moho_resolution: float
    branch: Array
    stray: Array
    residual: Array
    on_bound: Array


def _estimate_sigma(squares: Array, count: Array | float, typical: float) -> float:
    """Return a sigma from the squares of some terms, and how many of them the picks resolve.

    The `typical` sigma counts as one more observation.
    """
    return math.sqrt((np.sum(squares) + typical**2) / (np.sum(count) + 1))


class _FitState:
    """Hold the unknowns of one fit, and improve them step by step.

    Each `step` also sets the `branch`, `stray` and `residual` of each pick, and the `prior` and
    `posterior` covariances. It sets `blunder` to what a blunder in the prior adds to the posterior,
    and `held_back` to the km by which the bounds held the Moho back.
    """

    def __init__(self, paths: Paths, column: PriorColumn, pn_only: bool, nearness: float) -> None:
        self.paths = paths
        self.column = column
        self.pn_only = pn_only
        self.design = Design(paths, column)
        # The prior's Moho here minus that under the rays. It counts as far as the rays are near,
        # from 1 if they pass through the cell to 0 if all are far from it.
        self.own_relief = -nearness * float(paths.relief.mean())
        km = paths.rays.km

        # What multiplies the estimated sigmas, for each pick, station and event.
        self.pick_factor = np.hypot(1, km / NOISE_LENGTH)
        areas = source_areas(paths, self.design.station_group)
        self.station_factor = np.c_[np.ones(areas.size), np.sqrt(1 + ONE_SIDED_VARIANCE / areas)]
        nearest_station = np.minimum.reduceat(km, self.design.event_starts[:-1])
        looseness = np.hypot(1, nearest_station / NEAR_STATION)
        self.event_factor = looseness[:, None] / np.median(looseness)

        relief_at_source, _ = paths.relief.T
        moho = column.sediment + column.start[THICKNESSES].sum() + relief_at_source
        self.in_mantle = paths.rays.source_depth > moho + _WELL_UNDER_KM

        self.step_count = 0
        self.unknowns = np.zeros(self.design.size)
        self.unknowns[MODEL] = column.start.clip(*column.bounds)
        self.event_shifts = np.zeros((nearest_station.size, EVENT_SIZE))
        # The share of each shift's prior variance that the picks have removed.
        self.resolved = np.zeros_like(self.event_shifts)
        self.scatter = WIDE_SCATTER
        self.pg_is_first = True

    def step(self) -> float:
        """Improve all unknowns and sigmas once, and return how far the Moho moved, in km."""
        self.step_count += 1
        layers_free = self.step_count > _RIGID_STEPS
        trust_guess = self.pn_only or self.step_count <= _GUESSING_STEPS
        picks = self.design.linearise(
            self.unknowns, self.event_shifts, trust_guess, self.pg_is_first
        )
        self.branch = picks.branch
        self.pg_is_first = not (layers_free and self._has_late_pg())
        weight = self._weigh_picks(picks.residual)
        event_precision = self._event_precision()

        # The events are eliminated from the equations, and follow once the step is known.
        matrix, right, event_inverses = robust_kernels().normal_equations(
            self.design.size,
            picks.columns,
            picks.derivatives,
            picks.by_event,
            weight,
            picks.residual,
            self.design.event_starts,
            self.event_shifts,
            event_precision,
        )
        precision = self._prior_precision(layers_free)
        departure = self._departure_from_prior()
        self.posterior = np.linalg.inv(matrix + precision)
        free_step = self.posterior @ (right - precision @ departure)
        free_step += self._allow_for_a_blunder(precision, departure + free_step)

        step = self._within_bounds(free_step)
        self.held_back = float((free_step - step)[THICKNESSES].sum())
        if self.step_count > _LEAST_STEPS:
            # Picks that change branch at every step would never settle.
            step = step / 2
        self.unknowns += step
        self._move_events(picks, step, weight, event_precision, event_inverses)
        self.scatter = self._estimate_scatter(weight, event_precision)
        return abs(step[THICKNESSES].sum())

    def _has_late_pg(self) -> bool:
        """Tell whether the bulletin has many Pg picks that arrive after Pn.

        Analysts who pick Pg behind Pn also pick it behind the weak waves of the deep crust.
        """
        called_pg = self.branch[self.paths.rays.phase == PG]
        return (called_pg == robust_kernels().LATE).sum() > _LATE_SHARE * called_pg.size

    def _weigh_picks(self, residual: Array) -> Array:
        """Return each pick's weight from Student's t, and set `stray` for those that get none."""
        sigma = np.where(self.branch == PN, self.scatter.pn, self.scatter.pg) * self.pick_factor
        self.stray = (self.branch == robust_kernels().LATE) | self.in_mantle
        if self.step_count > _GUESSING_STEPS:
            self.stray |= abs(residual) > np.maximum(STRAY_SIGMAS * sigma, STRAY_SECONDS)
        return np.where(self.stray, 0, (TAILS + 1) / (TAILS * sigma**2 + residual**2))

    def _event_precision(self) -> Array:
        """Return the prior precision (1 / variance) of each event's own unknowns.

        Events have long tails too: one that is far out in any unknown is trusted less in all.
        """
        sigma = self.event_factor * self.scatter.of_events
        expected_squares = (self.event_shifts / sigma) ** 2 + 1 - self.resolved
        misfit = expected_squares.sum(axis=1, keepdims=True)
        return (TAILS + EVENT_SIZE) / (TAILS + misfit) / sigma**2

    def _prior_precision(self, layers_free: bool) -> Array:
        """Return the inverse of the prior covariance of the shared unknowns, and set `prior`."""
        start = self.column.start
        moved = (self.unknowns[MODEL] - start)[THICKNESSES].sum()
        self.prior = prior_covariance(
            start, self.scatter, self.own_relief, self.pn_only, layers_free, moved
        )
        of_stations = (self.station_factor * self.scatter.of_stations).ravel() ** -2
        precision = np.diag(np.r_[np.zeros(FIRST_STATION), of_stations])
        precision[:FIRST_STATION, :FIRST_STATION] = np.linalg.inv(self.prior)
        return precision

    def _departure_from_prior(self) -> Array:
        """Return the unknowns minus the values that the prior expects."""
        expected = np.zeros(self.design.size)
        expected[MODEL] = self.column.start
        if not self.pn_only:
            slowest = self.unknowns[MIDDLE_CRUST] + LOWER_CRUST_STEP
            expected[LOWER_CRUST] = max(expected[LOWER_CRUST], slowest)
        return self.unknowns - expected

    def _allow_for_a_blunder(self, precision: Array, departure: Array) -> Array:
        """Return what to add to the step, since the prior's whole Moho may be far out.

        Also sets `blunder`, what that chance adds to the 1-D model's covariance.
        """
        # `shift` moves the prior's Moho 1 km down. With Pg, the boundaries above it stay in place.
        # Otherwise what Pg says about them would count as evidence about the Moho.
        shift = np.zeros(self.design.size)
        layers = self.column.start[THICKNESSES]
        if self.pn_only:
            shift[THICKNESSES] = layers / layers.sum()
        else:
            shift[THICKNESS_OFFSET + LOWER_CRUST] = 1
        force = precision @ shift
        # How far the solution follows that km. The picks resist the rest.
        follows = self.posterior @ force
        mean, variance = blunder(
            precision=float(force @ (shift - follows)),
            pull=float(force @ departure),
            open_minded=self.step_count <= _OPEN_MINDED_STEPS,
        )
        self.blunder = variance * np.outer(follows[MODEL], follows[MODEL])
        return mean * follows

    def _within_bounds(self, free_step: Array) -> Array:
        """Return the step, with each unknown that it would carry past a bound held there."""
        lowest, highest = self.column.bounds - self.unknowns[MODEL]
        lowest = np.maximum(lowest, -_LARGEST_STEPS)
        highest = np.minimum(highest, _LARGEST_STEPS)
        step = free_step
        is_held = np.zeros(MODEL_SIZE, dtype=bool)
        target = np.zeros(MODEL_SIZE)
        while (beyond := ~is_held & ((step[MODEL] < lowest) | (step[MODEL] > highest))).any():
            target[beyond] = step[MODEL].clip(lowest, highest)[beyond]
            is_held |= beyond
            # The other unknowns follow the held ones, as the posterior ties them.
            held = np.flatnonzero(is_held)
            ties = self.posterior[np.ix_(held, held)]
            force = np.linalg.solve(ties, target[held] - free_step[held])
            step = free_step + self.posterior[:, held] @ force
        return step

    def _move_events(
        self, picks: LinearisedPicks, step: Array, weight: Array, precision: Array, inverses: Array
    ) -> None:
        """Shift each event to absorb what it can of the residuals that the step leaves."""
        left = picks.residual - (picks.derivatives * step[picks.columns]).sum(axis=1)
        pull = (weight * left)[:, None] * picks.by_event
        pull = np.add.reduceat(pull, self.design.event_starts[:-1])
        moves = np.einsum("eij,ej->ei", inverses, pull - precision * self.event_shifts)
        self.event_shifts += moves
        self.resolved = 1 - np.einsum("eii->ei", inverses) * precision
        self.residual = left - (picks.by_event * moves[self.design.event]).sum(axis=1)

    def _estimate_scatter(self, weight: Array, event_precision: Array) -> Scatter:
        """Return new sigmas of the picks, stations and events, from the current solution."""
        old = self.scatter
        typical = TYPICAL_SCATTER
        shifts_squared = self.event_shifts**2 * event_precision * old.of_events**2
        delays = self.unknowns[FIRST_STATION:].reshape(-1, 2)
        delay_variance = np.diag(self.posterior)[FIRST_STATION:].reshape(-1, 2)
        delays_resolved = 1 - delay_variance / (self.station_factor * old.of_stations) ** 2

        used = ~self.stray
        spent = self.resolved.sum() + delays_resolved.sum()
        left_free = max(1 - spent / max(used.sum(), 1), _LEAST_LEFT_FREE)

        def of_picks(phase: int, before: float, usual: float) -> float:
            rows = used & (self.branch == phase)
            squares = weight[rows] * (before * self.residual[rows]) ** 2
            return _estimate_sigma(squares, left_free * rows.sum(), usual)

        def of_stations(phase: int, usual: float) -> float:
            return _estimate_sigma(delays[:, phase] ** 2, delays_resolved[:, phase], usual)

        def of_events(unknown: int | slice, usual: float) -> float:
            return _estimate_sigma(shifts_squared[:, unknown], self.resolved[:, unknown], usual)

        pg = of_picks(PG, old.pg, typical.pg)
        pn = max(of_picks(PN, old.pn, typical.pn), _LEAST_SHARE_OF_RMS * old.pn_rms)
        if not self.pn_only:
            # Pn is picked no better than Pg.
            pn = max(pn, pg)
        with_tails = self.residual[(self.branch == PN) & (abs(self.residual) < _BLUNDER_SECONDS)]
        return Scatter(
            pg=max(pg, _LEAST_SIGMA),
            pn=max(pn, _LEAST_SIGMA),
            pn_rms=_estimate_sigma(with_tails**2, with_tails.size, typical.pn_rms),
            pg_delay=of_stations(PG, typical.pg_delay),
            pn_delay=of_stations(PN, typical.pn_delay),
            origin_time=of_events(ORIGIN_TIME, typical.origin_time),
            depth=of_events(DEPTH, typical.depth),
            epicentre=of_events(EPICENTRE, typical.epicentre),
        )


def _moho_variance(covariance: Array, model: Array) -> float:
    """Return the variance of the Moho's depth in km², with the part that picks cannot see."""
    unseen = UNSEEN_SHARE * moho_scale(model)
    return float(covariance[THICKNESSES, THICKNESSES].sum()) + unseen**2


def fit_crust(paths: Paths, column: PriorColumn, pn_only: bool, nearness: float) -> Fit:
    """Return the most probable 1-D model for a window's paths, with its uncertainty.

    `nearness` is 1 for a cell among the rays, and falls to 0 far from them.
    """
    problem = _FitState(paths, column, pn_only, nearness)
    while problem.step_count < _MOST_STEPS:
        before = problem.scatter
        moved = problem.step()
        after = problem.scatter
        is_steady = np.allclose([after.pg, after.pn], [before.pg, before.pn], rtol=_SETTLED_SHARE)
        if problem.step_count >= _LEAST_STEPS and moved < _SETTLED_KM and is_steady:
            break

    start = column.start
    bounds = column.bounds
    model = problem.unknowns[MODEL].clip(*bounds)
    on_bound = np.isclose(model, bounds, rtol=0, atol=1e-6).any(axis=0) & ~np.isclose(model, start)
    # The velocities are those along the rays, which say less of a cell the further off it is.
    model[VELOCITIES] = start[VELOCITIES] + nearness * (model - start)[VELOCITIES]

    posterior = problem.posterior[MODEL, MODEL]
    with_blunder = posterior + problem.blunder
    sigma = _moho_variance(with_blunder, np.maximum(start, model)) ** 0.5
    unguided = _UNGUIDED_SHARE * (model - start)[THICKNESSES].sum()
    resolution = 1 - _moho_variance(posterior, start) / _moho_variance(problem.prior, start)
    return Fit(
        model=model.clip(*bounds),
        covariance=with_blunder,
        moho_uncertainty=math.hypot(sigma, problem.held_back, unguided),
        moho_resolution=max(resolution, 0),
        branch=problem.branch,
        stray=problem.stray,
        residual=problem.residual,
        on_bound=on_bound,
    )

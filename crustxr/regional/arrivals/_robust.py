"""The most probable crust under one cell, given a window of real picks and a prior.

Gauss-Newton steps fit the unknowns of `_expectations`, with Student's t for picks and events.
Between steps, each sigma is estimated again from what it governs (MacKay 1992, Neural
Computation 4, 415-447).
"""

import importlib
import math
from typing import Any, NamedTuple

import numpy as np

from ...core import EARTH_RADIUS, Array
from ._expectations import (
    BEND,
    FIRST_NODE,
    FIRST_STATION,
    MODEL,
    NEAR_PN_BIAS,
    PN_BIAS,
    PN_PER_KM,
    RELIEF,
    THICKNESSES,
    TIME_BIAS,
    TYPICAL_SCATTER,
    UNSEEN_SHARE,
    WIDE_SCATTER,
    Scatter,
    blunder,
    covariance,
    moho_scale,
    node_weights,
)
from ._picks import PG, PN
from ._rays import Rays, piercing_share, source_areas, station_groups

_MOST_STEPS, _LEAST_STEPS, _SETTLED_KM = 25, 9, 0.05
# At first the layers move as one, or a fast lower crust would claim the Pn of a shallow Moho.
_GUESSING_STEPS, _RIGID_STEPS = 2, 5
_TAILS, _UNGUIDED_SHARE = 4.0, 0.25
# A pick is left out beyond this many sigmas, and this many seconds at the least.
_STRAY_SIGMAS, _STRAY_SECONDS = 5.0, 1.0
_LEAST_SIGMA, _LATE_SHARE, _BLUNDER_SECONDS = 0.05, 0.03, 3.0
# Over this many km, the mantle's own variations add as much noise as the picking.
_NOISE_LENGTH = 500.0
_BEND_LENGTH, _WELL_UNDER_KM = 600.0, 10.0
_NEAR_STATION, _LOWER_CRUST_STEP = 100.0, 0.3
_LARGEST_STEPS = np.array([0.5] * 4 + [0.2] + [15.0] * 3)


def _kernels() -> Any:
    # Imported on first use: Numba is an extra, and slow to load.
    return importlib.import_module("._linearised", __package__)


class Fit(NamedTuple):
    model: Array
    covariance: Array
    moho_uncertainty: float
    moho_resolution: float
    branch: Array
    stray: Array
    residual: Array
    on_bound: Array


class _Problem:
    def __init__(
        self,
        rays: Rays,
        start: Array,
        bounds: Array,
        top: float,
        sediment: float,
        pn_only: bool,
        nearness: float,
    ) -> None:
        self.rays, self.start, self.bounds, self.pn_only = rays, start, bounds, pn_only
        self.top, self.sediment = top, sediment
        count, km = len(rays.time), rays.table[:, 1] * EARTH_RADIUS
        first = np.r_[True, np.diff(rays.event) != 0]
        self.starts, self.event = np.r_[np.flatnonzero(first), count], np.cumsum(first) - 1
        path = rays.receiver - rays.source
        self.toward = path / np.maximum(np.hypot(*path.T), 1e-6)[:, None]
        self.growth = np.hypot(1, km / _NOISE_LENGTH)
        # Sources stay where they are reported, with depth errors to first order.
        below = rays.table[:, 2] + rays.table[:, 3]
        self.by_depth = np.c_[below / np.hypot(km, below + 1e-6) / 6, np.full(count, -PN_PER_KM)]
        # Near the crossover, at about four crusts' thickness, other waves are taken for Pn.
        self.near = 1 / (1 + (km / (5.5 * start[THICKNESSES].sum())) ** 6)
        self.bend = -((km / _BEND_LENGTH) ** 3)

        step = path * piercing_share(km)[:, None]
        (down, down_shares), (up, up_shares) = (
            node_weights(*at.T) for at in (rays.source + step, rays.receiver - step)
        )
        self.shares, self.relief = np.c_[down_shares, up_shares], rays.relief.sum(axis=1)
        self.own_relief = -nearness * float(rays.relief.mean())
        # Each station has a delay for Pg, then one for Pn, which takes in the mantle on the way.
        self.stations = stations = FIRST_STATION + 2 * station_groups(rays)
        self.columns = np.c_[np.tile(np.arange(FIRST_NODE), (count, 1)), down, up, stations]

        self.unknowns = np.zeros(stations.max() + 2)
        self.unknowns[MODEL] = start.clip(*bounds)
        self.shifts = np.zeros((len(self.starts) - 1, 4))
        # Pn from one place alone cannot tell a station's Moho from the mantle on the way.
        areas = source_areas(rays, (stations - FIRST_STATION) // 2)
        self.doubt = np.c_[np.ones(areas.size), np.sqrt(1 + 3 / areas)]
        moho = sediment + start[THICKNESSES].sum() + rays.relief[:, 0]
        self.in_mantle = rays.table[:, 2] > moho + _WELL_UNDER_KM
        self.pg_is_first, self.count = True, 0
        self.resolved = np.zeros_like(self.shifts)
        # An event is located worse the further off its nearest station is.
        looseness = np.hypot(1, np.minimum.reduceat(km, self.starts[:-1]) / _NEAR_STATION)
        self.looseness = looseness[:, None] / np.median(looseness)
        self.scatter, self.by_moho, self.slowness = WIDE_SCATTER, 0.09, np.full(count, 0.15)

    def _linearise(self) -> tuple[Array, Array, Array, Array]:
        """Branches, residuals, and derivatives by the shared unknowns and by each event's."""
        kernels, x, shifts = _kernels(), self.unknowns, self.shifts[self.event]
        moved = -self.slowness * (shifts[:, 2:] * self.toward).sum(axis=1)
        time = self.rays.time - x[TIME_BIAS] - shifts[:, 0] - moved
        as_pg, as_pn = time - x[self.stations], time - x[self.stations + 1]
        deeper = (1 + x[RELIEF]) * self.relief + (
            x[self.columns[:, FIRST_NODE:-1]] * self.shares
        ).sum(axis=1)
        as_pn -= (
            x[PN_BIAS] + x[NEAR_PN_BIAS] * self.near + x[BEND] * self.bend + self.by_moho * deeper
        )
        if self.pn_only or self.count <= _GUESSING_STEPS:
            as_pg[self.rays.guess == PN] = np.inf
        observed = np.c_[as_pg, as_pn] - self.by_depth * shifts[:, [1]]
        branch, residual, rows = kernels.linearise(
            x[MODEL], self.top, self.sediment, self.rays.table, observed, self.pg_is_first
        )

        by_moho = rows[:, kernels.BY_MOHO]
        by_depth = np.where(branch == PN, self.by_depth[:, PN], self.by_depth[:, PG])
        head, self.slowness = by_moho > 0, rows[:, kernels.BY_DISTANCE]
        self.by_moho = by_moho.max() or self.by_moho
        self.columns[:, -1] = self.stations + (branch == PN)
        values = np.ones(self.columns.shape)
        values[:, MODEL], values[:, RELIEF] = rows[:, MODEL], by_moho * self.relief
        values[:, PN_BIAS], values[:, BEND] = head, head * self.bend
        values[:, NEAR_PN_BIAS] = head * self.near
        values[:, FIRST_NODE:-1] = by_moho[:, None] * self.shares
        by_event = np.c_[np.ones(len(rows)), by_depth, -self.slowness[:, None] * self.toward]
        return branch, residual, values, by_event

    def _weights(self, branch: Array, residual: Array) -> tuple[Array, Array]:
        sigma = np.where(branch == PN, self.scatter.pn, self.scatter.pg) * self.growth
        stray = abs(residual) > np.maximum(_STRAY_SIGMAS * sigma, _STRAY_SECONDS)
        stray &= self.count > _GUESSING_STEPS
        stray |= (branch == _kernels().LATE) | self.in_mantle
        return ~stray * (_TAILS + 1) / (_TAILS * sigma**2 + residual**2), stray

    def _bounded(self, free: Array, inverse: Array) -> Array:
        """The step, with each unknown that it would carry past a bound held there."""
        now, held = self.unknowns[MODEL], np.zeros(8, dtype=bool)
        low, high = (
            np.maximum(self.bounds[0] - now, -_LARGEST_STEPS),
            np.minimum(self.bounds[1] - now, _LARGEST_STEPS),
        )
        step, target = free, np.zeros(8)
        while (beyond := ~held & ((step[MODEL] < low) | (step[MODEL] > high))).any():
            target[beyond], held = step[MODEL].clip(low, high)[beyond], held | beyond
            at = np.flatnonzero(held)
            step = free + inverse[:, at] @ np.linalg.solve(
                inverse[np.ix_(at, at)], target[at] - free[at]
            )
        return step

    def step(self) -> float:
        """Improve everything once, and return how far the Moho moved."""
        self.count += 1
        open_minded, layers_free = self.count < _RIGID_STEPS, self.count > _RIGID_STEPS
        self.branch, residual, values, by_event = self._linearise()
        # Analysts who pick Pg behind Pn pick it behind the weak waves of the deep crust as well.
        called_pg = self.branch[self.rays.table[:, 0] == PG]
        late = (called_pg == _kernels().LATE).sum() > _LATE_SHARE * called_pg.size
        self.pg_is_first = not (late and layers_free)
        weight, self.stray = self._weights(self.branch, residual)
        size, usual = self.unknowns.size, self.looseness * self.scatter.of_events
        # Events have long tails too: one that is far out in any way is trusted less in all.
        misfit = ((self.shifts / usual) ** 2 + 1 - self.resolved).sum(axis=1, keepdims=True)
        precision = (_TAILS + 4) / (_TAILS + misfit) / usual**2
        matrix, right, inverses = _kernels().normal_equations(
            size,
            self.columns,
            values,
            by_event,
            weight,
            residual,
            self.starts,
            self.shifts,
            precision,
        )
        self.prior = covariance(
            self.start,
            self.scatter,
            self.own_relief,
            self.pn_only,
            layers_free,
            (self.unknowns[MODEL] - self.start)[THICKNESSES].sum(),
        )
        of_stations = (self.doubt * self.scatter.of_stations).ravel() ** -2
        expected = np.diag(np.r_[np.zeros(FIRST_STATION), of_stations])
        expected[:FIRST_STATION, :FIRST_STATION] = np.linalg.inv(self.prior)
        departure = self.unknowns - np.r_[self.start, np.zeros(size - 8)]
        if not self.pn_only:
            # The lower crust is hidden, but is seldom as slow as the crust over it.
            departure[3] = self.unknowns[3] - max(
                self.start[3], self.unknowns[2] + _LOWER_CRUST_STEP
            )
        self.posterior = np.linalg.inv(matrix + expected)
        free = self.posterior @ (right - expected @ departure)
        # How the solution follows if the prior's Moho is shifted as a whole. The boundaries
        # over it stay, or what Pg says of them would pass for news of the Moho.
        shift = np.zeros(size)
        layers = self.start[THICKNESSES]
        shift[THICKNESSES] = layers / layers.sum() if self.pn_only else (0, 0, 1)
        force = expected @ shift
        follows = self.posterior @ force
        mean, variance = blunder(force @ (shift - follows), force @ (departure + free), open_minded)
        self.blunder = variance * np.outer(follows[MODEL], follows[MODEL])
        free += mean * follows
        step = self._bounded(free, self.posterior)
        self.held_back = float((free - step)[THICKNESSES].sum())
        # Picks that change branch at every step would never settle.
        step *= 1 if self.count <= _LEAST_STEPS else 0.5

        residual -= (values * step[self.columns]).sum(axis=1)
        pull = np.add.reduceat((weight * residual)[:, None] * by_event, self.starts[:-1])
        moves = np.einsum("eij,ej->ei", inverses, pull - precision * self.shifts)
        self.residual = residual - (by_event * moves[self.event]).sum(axis=1)
        self.unknowns += step
        self.shifts += moves
        self.resolved = 1 - np.einsum("eii->ei", inverses) * precision
        self.scatter = self._rescatter(weight, self.shifts**2 * precision)
        return abs(step[THICKNESSES].sum())

    def _rescatter(self, weight: Array, event_misfit: Array) -> Scatter:
        """Each sigma from its terms' squares over the number of them that the picks resolve."""
        old, typical, resolved = self.scatter, TYPICAL_SCATTER, self.resolved
        squares = event_misfit * old.of_events**2

        def sigma(squares: Array, count: Array | float, usual: float) -> float:
            return math.sqrt((np.sum(squares) + usual**2) / (np.sum(count) + 1))

        delays = self.unknowns[FIRST_STATION:].reshape(-1, 2)
        of_stations = (
            1
            - np.diag(self.posterior)[FIRST_STATION:].reshape(-1, 2)
            / (self.doubt * old.of_stations) ** 2
        )
        used = ~self.stray
        left_free = max(1 - (resolved.sum() + of_stations.sum()) / max(used.sum(), 1), 0.1)
        picks = [
            sigma((weight * (own * self.residual) ** 2)[rows], left_free * rows.sum(), usual)
            for rows, own, usual in (
                (used & (self.branch == PG), old.pg, typical.pg),
                (used & (self.branch == PN), old.pn, typical.pn),
            )
        ]
        tailed = self.residual[(self.branch == PN) & (abs(self.residual) < _BLUNDER_SECONDS)]
        return Scatter(
            pg=max(picks[0], _LEAST_SIGMA),
            # Pn is picked no better than Pg, and its best picks may not shut out the rest.
            pn=max(picks[1], picks[0] * (not self.pn_only), 0.7 * old.pn_rms, _LEAST_SIGMA),
            pn_rms=sigma(tailed**2, tailed.size, typical.pn_rms),
            pg_delay=sigma(delays[:, PG] ** 2, of_stations[:, PG], typical.pg_delay),
            pn_delay=sigma(delays[:, PN] ** 2, of_stations[:, PN], typical.pn_delay),
            origin_time=sigma(squares[:, 0], resolved[:, 0], typical.origin_time),
            depth=sigma(squares[:, 1], resolved[:, 1], typical.depth),
            epicentre=sigma(squares[:, 2:], resolved[:, 2:], typical.epicentre),
        )


def _moho_variance(covariance: Array, start: Array) -> float:
    unseen = UNSEEN_SHARE * moho_scale(start)
    return float(covariance[THICKNESSES, THICKNESSES].sum()) + unseen**2


def fit(
    rays: Rays,
    start: Array,
    bounds: Array,
    top: float,
    sediment: float,
    pn_only: bool,
    nearness: float,
) -> Fit:
    """`start` is the prior's model and `top` its radius. `nearness` of the rays is from 0 to 1."""
    problem = _Problem(rays, start, bounds, top, sediment, pn_only, nearness)
    while problem.count < _MOST_STEPS:
        earlier = problem.scatter
        moved = problem.step()
        steady = np.allclose(problem.scatter[:2], earlier[:2], rtol=0.05)
        if problem.count >= _LEAST_STEPS and moved < _SETTLED_KM and steady:
            break
    model, posterior = problem.unknowns[MODEL].clip(*bounds), problem.posterior[MODEL, MODEL]
    on_bound = np.isclose(model, bounds, rtol=0, atol=1e-6).any(axis=0) & ~np.isclose(model, start)
    # The velocities are those along the rays, which say less of a cell the further off it is.
    model[:5] = start[:5] + nearness * (model[:5] - start[:5])
    # A prior that is wrong about the Moho is no guide to the deep velocities either.
    unguided = _UNGUIDED_SHARE * (model - start)[THICKNESSES].sum()
    after, before = (_moho_variance(matrix, start) for matrix in (posterior, problem.prior))
    return Fit(
        model.clip(*bounds),
        posterior + problem.blunder,
        math.hypot(
            _moho_variance(posterior + problem.blunder, np.maximum(start, model)) ** 0.5,
            problem.held_back,
            unguided,
        ),
        max(1 - after / before, 0),
        problem.branch,
        problem.stray,
        problem.residual,
        on_bound,
    )

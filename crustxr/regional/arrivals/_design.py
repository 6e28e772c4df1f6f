"""Work out how each pick's time depends on the unknowns that `_expectations` lists."""

import importlib
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ...core import Array
from ._expectations import (
    BEND,
    BEND_LENGTH,
    DEPTH,
    EPICENTRE,
    EVENT_SIZE,
    FIRST_NODE,
    FIRST_STATION,
    NEAR_PN_BIAS,
    NEAR_PN_THICKNESSES,
    ORIGIN_TIME,
    PN_BIAS,
    PN_PER_KM,
    RELIEF,
    TIME_BIAS,
    node_weights,
)
from ._layout import MODEL, PN, THICKNESSES
from ._paths import Paths, piercing_share, station_groups

# In km/s, for Pg's change with its source's depth.
_CRUSTAL_VP = 6.0
# The power of distance by which the bias of Pn near the crossover fades.
_NEAR_PN_FALLOFF = 6
# In km: keeps a path of no length from dividing by zero.
_TINY_KM = 1e-6
# Until the first rays are traced, in s/km: Pn's delay for a deeper Moho, and any ray's slowness.
_FIRST_BY_MOHO = 0.09
_FIRST_SLOWNESS = 0.15
# A pick's derivatives are by the shared unknowns, then by eight Moho nodes, then by its station.
_OF_NODES = slice(FIRST_NODE, -1)
_OF_STATION = -1


def robust_kernels() -> ModuleType:
    """Return the module of compiled kernels for the robust fit."""
    # Imported on first use: Numba is an extra, and slow to load.
    return importlib.import_module("._linearised", __package__)


class PriorColumn(NamedTuple):
    """Hold the prior's 1-D model and its bounds, with its top's radius and its sediments in km."""

    start: Array
    bounds: Array
    top: float
    sediment: float


class LinearisedPicks(NamedTuple):
    """Hold each pick's branch, residual and derivatives, one pick in each row.

    `columns` says which shared unknowns a pick depends on, and `derivatives` has its derivatives by
    them. `by_event` has its derivatives by its event's own unknowns.
    """

    branch: Array
    residual: Array
    columns: Array
    derivatives: Array
    by_event: Array


class Design:
    """Compute the picks' residuals and derivatives, for each step of the robust fit.

    It keeps what the geometry fixes, and the slownesses from the last tracing of the rays.
    """

    def __init__(self, paths: Paths, column: PriorColumn) -> None:
        self.paths = paths
        self.column = column
        self._packed_rays = paths.rays.packed()
        km = paths.rays.km

        # Events are numbered from 0, and each one's picks begin at its entry in `event_starts`.
        is_first = np.r_[True, np.diff(paths.event) != 0]
        self.event = np.cumsum(is_first) - 1
        self.event_starts = np.r_[np.flatnonzero(is_first), km.size]

        # Each station has a delay for Pg, then one for Pn, which takes in the mantle on the way.
        self.station_group = station_groups(paths)
        self._pg_delay = FIRST_STATION + 2 * self.station_group
        self._pn_delay = self._pg_delay + 1
        self.size = int(self._pn_delay.max()) + 1

        # Sources stay where they are reported, with their errors to first order.
        path = paths.receiver - paths.source
        self._toward = path / np.maximum(np.hypot(*path.T), _TINY_KM)[:, None]
        rise = paths.rays.source_depth + paths.rays.station_height
        self._pg_by_depth = rise / np.hypot(km, rise + _TINY_KM) / _CRUSTAL_VP

        crust = column.start[THICKNESSES].sum()
        # This falls smoothly from 1 near the crossover to 0 far beyond it.
        self._by_near_bias = 1 / (1 + (km / (NEAR_PN_THICKNESSES * crust)) ** _NEAR_PN_FALLOFF)
        self._by_bend = -((km / BEND_LENGTH) ** 3)

        # Pn feels the Moho where it goes down and where it comes up.
        offset = path * piercing_share(km)[:, None]
        nodes_down, shares_down = node_weights(*(paths.source + offset).T)
        nodes_up, shares_up = node_weights(*(paths.receiver - offset).T)
        self._nodes = np.c_[nodes_down, nodes_up]
        self._node_shares = np.c_[shares_down, shares_up]
        self._relief = paths.relief.sum(axis=1)

        shared = np.tile(np.arange(FIRST_NODE), (km.size, 1))
        self._columns = np.c_[shared, self._nodes, self._pg_delay]
        self._pn_by_moho = _FIRST_BY_MOHO
        self._slowness = np.full(km.size, _FIRST_SLOWNESS)

    def _corrected_times(self, unknowns: Array, shifts: Array) -> tuple[Array, Array]:
        """Return the observed times minus all terms but the 1-D model, as Pg and as Pn."""
        closer = (shifts[:, EPICENTRE] * self._toward).sum(axis=1)
        time = self.paths.time - unknowns[TIME_BIAS] - shifts[:, ORIGIN_TIME]
        time += self._slowness * closer

        as_pg = time - unknowns[self._pg_delay] - self._pg_by_depth * shifts[:, DEPTH]

        deeper_moho = (1 + unknowns[RELIEF]) * self._relief
        deeper_moho += (unknowns[self._nodes] * self._node_shares).sum(axis=1)
        as_pn = time - unknowns[self._pn_delay] + PN_PER_KM * shifts[:, DEPTH]
        as_pn -= unknowns[PN_BIAS] + unknowns[NEAR_PN_BIAS] * self._by_near_bias
        as_pn -= unknowns[BEND] * self._by_bend + self._pn_by_moho * deeper_moho
        return as_pg, as_pn

    def linearise(
        self, unknowns: Array, event_shifts: Array, trust_guess: bool, pg_is_first: bool
    ) -> LinearisedPicks:
        """Trace the rays in the current model, and return their residuals and derivatives.

        With `trust_guess`, a pick that was guessed to be Pn cannot turn out to be Pg.
        """
        kernels = robust_kernels()
        as_pg, as_pn = self._corrected_times(unknowns, event_shifts[self.event])
        if trust_guess:
            as_pg[self.paths.guess == PN] = np.inf
        branch, residual, of_rays = kernels.linearise(
            unknowns[MODEL],
            self.column.top,
            self.column.sediment,
            self._packed_rays,
            as_pg,
            as_pn,
            pg_is_first,
        )
        by_moho = of_rays[:, kernels.BY_MOHO]
        self._slowness = of_rays[:, kernels.BY_DISTANCE]
        self._pn_by_moho = by_moho.max() or self._pn_by_moho

        is_pn = branch == PN
        self._columns[:, _OF_STATION] = np.where(is_pn, self._pn_delay, self._pg_delay)
        crosses_moho = by_moho > 0
        # Those by TIME_BIAS and by the station's delay stay 1.
        derivatives = np.ones(self._columns.shape)
        derivatives[:, MODEL] = of_rays[:, MODEL]
        derivatives[:, RELIEF] = by_moho * self._relief
        derivatives[:, PN_BIAS] = np.where(crosses_moho, 1, 0)
        derivatives[:, NEAR_PN_BIAS] = np.where(crosses_moho, self._by_near_bias, 0)
        derivatives[:, BEND] = np.where(crosses_moho, self._by_bend, 0)
        derivatives[:, _OF_NODES] = by_moho[:, None] * self._node_shares

        by_event = np.ones((branch.size, EVENT_SIZE))
        by_event[:, DEPTH] = np.where(is_pn, -PN_PER_KM, self._pg_by_depth)
        by_event[:, EPICENTRE] = -self._slowness[:, None] * self._toward
        return LinearisedPicks(branch, residual, self._columns, derivatives, by_event)

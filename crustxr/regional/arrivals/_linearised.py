"""Travel times with their derivatives, and normal equations without the events. Numba kernels.

By Fermat's principle, a time's derivative by a layer's slowness is the ray's length in it, and that
by a boundary's depth is the jump in vertical slowness. Derivatives are those of flat layers.
"""

import math

import numpy as np

from ...core import Array, compiled
from ._picks import PG, PN
from ._traveltimes import MANTLE, crustal_wave, direct_wave, head_wave, set_radii

# A row of derivatives: five velocities, three thicknesses, then these.
BY_DISTANCE, BY_MOHO = 8, 9
# A pick's branch may also be Pg that arrives well after Pn, and so is no first arrival.
LATE = 2
_LATE_SECONDS = 1.0


@compiled
def _derivatives(
    time: float,
    p: float,
    refractor: int,
    source: float,
    station: float,
    radii: Array,
    model: Array,
    row: Array,
) -> None:
    """`refractor` is the layer that a head wave runs along, or -1 for the direct wave."""
    turning = radii[refractor] if refractor > 0 else min(source, station)
    # The time in the fastest layer is what the others leave, since the ray may graze it.
    fastest, spent, below, mean_eta = refractor, 0.0, 0.0, 0.0
    row[:] = 0.0
    row[BY_DISTANCE] = p
    for layer in range(MANTLE, -1, -1):
        ceiling = math.inf if layer == 0 else radii[layer]
        floor = max(turning, 0.0 if layer == MANTLE else radii[layer + 1])
        rise = max(min(ceiling, source) - floor, 0.0) + max(min(ceiling, station) - floor, 0.0)
        eta = math.sqrt(max(model[layer] ** -2 - p * p, 0.0))
        if rise > 0 and fastest < 0:
            fastest = layer
        if rise > 0 and layer != fastest:
            seconds = rise / (model[layer] ** 2 * max(eta, 0.01))
            row[layer], spent = -seconds / model[layer], spent + seconds
        if 0 < layer < MANTLE:
            # Thickening a layer pushes down its base and every boundary under it.
            base = radii[layer + 1]
            crossings = (turning <= base < source) + (turning <= base < station)
            lower = (
                0.0
                if layer + 1 == refractor
                else math.sqrt(max(model[layer + 1] ** -2 - p * p, 0.0))
            )
            below += crossings * (eta - lower)
            row[MANTLE + layer] = below
            mean_eta += eta * model[MANTLE + layer] / (radii[1] - radii[MANTLE])
    fastest = max(fastest, 0)
    row[fastest] = -max(time - spent, 0.0) / model[fastest]
    if refractor == MANTLE:
        row[BY_MOHO] = mean_eta


@compiled
def linearise(
    model: Array, top: float, sediment: float, rays: Array, observed: Array, pg_is_first: bool
) -> tuple[Array, Array, Array]:
    """Each pick's branch, residual and derivatives.

    `rays` has rows of label, distance in radians, source depth and station height. `observed` has
    rows of the time less all other terms, if the pick is Pg and if it is Pn. Unless `pg_is_first`,
    a pick labelled Pg travels at the upper crust's velocity, and says nothing of the deep crust.
    """
    radii = np.empty(MANTLE + 1)
    set_radii(top, sediment, model, radii)
    upper_only = radii.copy()
    upper_only[2:] = radii[MANTLE]
    lowest_eta = math.sqrt(max(model[MANTLE - 1] ** -2 - model[MANTLE] ** -2, 0.0))
    branch, residual = np.empty(len(rays), np.int8), np.empty(len(rays))
    rows = np.empty((len(rays), 10))
    for i in range(len(rays)):
        label, distance, station = rays[i, 0], rays[i, 1], top + rays[i, 3]
        # An event under this cell's Moho lies, most likely, in thicker crust elsewhere.
        source = max(top - rays[i, 2], radii[MANTLE] + 0.01)
        shells = radii if pg_is_first or label != PG else upper_only
        pn_time, exists = head_wave(MANTLE, distance, source, station, radii, model)
        as_pn = observed[i, PN] - pn_time + lowest_eta * (source - top + rays[i, 2])
        # A Pn that fits as one needs no look at the other branch.
        time, refractor, as_pg = 0.0, -1, math.inf
        if not (math.isinf(observed[i, PG]) or (label == PN and abs(as_pn) < _LATE_SECONDS)):
            time, refractor = crustal_wave(distance, source, station, shells, model)
            as_pg = observed[i, PG] - time
        lead, gain = as_pn - as_pg, abs(as_pg) - abs(as_pn)
        first = exists and lead > 0
        # Only a clear gain overrules a label: two close branches would share out the noise.
        if label == PN or math.isinf(as_pg):
            is_pn = gain > -_LATE_SECONDS
        else:
            is_pn = first and gain > (_LATE_SECONDS if label == PG else -_LATE_SECONDS)
        if is_pn:
            branch[i], residual[i] = PN, as_pn
            _derivatives(pn_time, 1 / model[MANTLE], MANTLE, source, station, radii, model, rows[i])
            continue
        branch[i], residual[i] = LATE if first and lead > _LATE_SECONDS else PG, as_pg
        if refractor > 0:
            p = 1 / model[refractor]
        else:
            p = 2 * (direct_wave(distance + 0.5 / top, source, station, shells, model) - time)
        _derivatives(time, p, refractor, source, station, shells, model, rows[i])
    return branch, residual, rows


@compiled
def _invert(matrix: Array) -> None:
    """A small positive definite matrix, in place."""
    for k in range(len(matrix)):
        pivot, matrix[k, k] = 1 / matrix[k, k], 1.0
        for j in range(len(matrix)):
            matrix[k, j] *= pivot
        for i in range(len(matrix)):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(len(matrix)):
                    matrix[i, j] -= factor * matrix[k, j]


@compiled
def normal_equations(
    size: int,
    columns: Array,
    values: Array,
    by_event: Array,
    weight: Array,
    residual: Array,
    starts: Array,
    shifts: Array,
    precision: Array,
) -> tuple[Array, Array, Array]:
    """The matrix and right side for the shared unknowns, and each event's own inverse matrix.

    A pick's derivatives are `values` at `columns`, and `by_event` for its event's own unknowns,
    which now stand at `shifts` and have a prior `precision`. An event's picks begin at `starts`.
    """
    count, own = columns.shape[1], by_event.shape[1]
    matrix, right = np.zeros((size, size)), np.zeros(size)
    inverses = np.zeros((len(starts) - 1, own, own))
    # An event touches few of the shared unknowns: `slot` numbers those from 0.
    coupling, solved = np.zeros((own, size)), np.zeros(size)
    touched, slot = np.empty(size, np.int64), np.full(size, -1)
    for event in range(len(starts) - 1):
        inverse, pull, found = inverses[event], -precision[event] * shifts[event], 0
        for k in range(own):
            inverse[k, k] = precision[event, k]
        for i in range(starts[event], starts[event + 1]):
            for a in range(count):
                column, weighted = columns[i, a], weight[i] * values[i, a]
                if weighted == 0:
                    continue
                if slot[column] < 0:
                    slot[column], touched[found] = found, column
                    coupling[:, found], found = 0.0, found + 1
                right[column] += weighted * residual[i]
                # Half of each product: the transpose is added at the end.
                matrix[column, column] += weighted * values[i, a] / 2
                for b in range(a):
                    matrix[column, columns[i, b]] += weighted * values[i, b]
                for k in range(own):
                    coupling[k, slot[column]] += weighted * by_event[i, k]
            for k in range(own):
                pull[k] += weight[i] * by_event[i, k] * residual[i]
                for j in range(own):
                    inverse[k, j] += weight[i] * by_event[i, k] * by_event[i, j]
        _invert(inverse)
        for a in range(found):
            column, slot[touched[a]] = touched[a], -1
            solved[: a + 1] = 0.0
            for k in range(own):
                factor = 0.0
                for j in range(own):
                    factor += inverse[k, j] * coupling[j, a]
                right[column] -= factor * pull[k]
                for b in range(a + 1):
                    solved[b] += factor * coupling[k, b]
            solved[a] /= 2
            for b in range(a + 1):
                matrix[column, touched[b]] -= solved[b]
    return matrix + matrix.T, right, inverses

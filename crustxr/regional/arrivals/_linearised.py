"""Compute the robust fit's residuals, derivatives and normal equations, with Numba kernels.

By Fermat's principle, a time's derivative by a layer's slowness is the ray's length in it, and that
by a boundary's depth is the jump in vertical slowness. Derivatives are those of flat layers.
"""

import math

import numpy as np

from ...core import Array, compile_kernel
from ._layout import (
    DISTANCE,
    LOWER_CRUST,
    MANTLE,
    MIDDLE_CRUST,
    MODEL_SIZE,
    NO_REFRACTOR,
    PG,
    PHASE,
    PN,
    SOURCE_DEPTH,
    STATION_HEIGHT,
    THICKNESS_OFFSET,
    UPPER_CRUST,
)
from ._traveltimes import crustal_wave, direct_wave, head_wave, set_radii

# A row of derivatives: five velocities, three thicknesses, then these.
BY_DISTANCE = MODEL_SIZE
BY_MOHO = MODEL_SIZE + 1
# A pick's branch may also be Pg that arrives well after Pn, and so is no first arrival.
LATE = 2
# In s: Pg is late by this much. The other branch must fit this much better to overrule a label.
_LATE_SECONDS = 1.0
# In s/km: the least vertical slowness, which keeps a grazing ray's length finite.
_LEAST_ETA = 0.01
# In km: how far above the Moho a source is held, and the step of a finite difference in distance.
_ABOVE_MOHO = 0.01
_DISTANCE_STEP = 0.5


@compile_kernel
def _fill_derivatives(
    time: float,
    p: float,
    refractor: int,
    source: float,
    station: float,
    radii: Array,
    model: Array,
    row: Array,
) -> None:
    """Fill `row` with the derivatives of one ray's time by the model, distance and Moho depth.

    `p` is the ray's horizontal slowness and `eta` its vertical slowness in a layer, both in s/km.
    `refractor` is the layer that a head wave runs along, or NO_REFRACTOR. `source` and `station`
    are radii in km. The layers are taken from the mantle upward.
    """
    turning = radii[refractor] if refractor > 0 else min(source, station)
    # The time in the fastest layer is what the others leave, since the ray may graze it.
    fastest = refractor
    time_in_others = 0.0
    by_thickness = 0.0
    mean_eta = 0.0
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
            seconds = rise / (model[layer] ** 2 * max(eta, _LEAST_ETA))
            row[layer] = -seconds / model[layer]
            time_in_others = time_in_others + seconds
        if 0 < layer < MANTLE:
            # Thickening a layer pushes down its base and every boundary under it.
            base = radii[layer + 1]
            crossings = (turning <= base < source) + (turning <= base < station)
            eta_below = (
                0.0
                if layer + 1 == refractor
                else math.sqrt(max(model[layer + 1] ** -2 - p * p, 0.0))
            )
            by_thickness += crossings * (eta - eta_below)
            row[THICKNESS_OFFSET + layer] = by_thickness
            mean_eta += eta * model[THICKNESS_OFFSET + layer] / (radii[UPPER_CRUST] - radii[MANTLE])
    fastest = max(fastest, 0)
    row[fastest] = -max(time - time_in_others, 0.0) / model[fastest]
    if refractor == MANTLE:
        row[BY_MOHO] = mean_eta


@compile_kernel
def _is_pn(label: float, pg_residual: float, pn_residual: float, pn_is_first: bool) -> bool:
    """Tell whether a pick is to be fitted as Pn.

    Only a clearly better fit overrules a label. Otherwise two close branches would split the noise
    between them.
    """
    gain = abs(pg_residual) - abs(pn_residual)
    if label == PN or math.isinf(pg_residual):
        return gain > -_LATE_SECONDS
    if label == PG:
        return pn_is_first and gain > _LATE_SECONDS
    return pn_is_first and gain > -_LATE_SECONDS


@compile_kernel
def linearise(
    model: Array,
    top: float,
    sediment: float,
    rays: Array,
    if_pg: Array,
    if_pn: Array,
    pg_is_first: bool,
) -> tuple[Array, Array, Array]:
    """Return each pick's branch, its residual from that branch, and a row of its derivatives.

    A branch is PG, PN, or LATE for a Pg that arrives behind Pn. `top` is the surface's radius.
    `if_pg` and `if_pn` are the observed times minus all other terms, for either branch. The first
    is infinite where the pick cannot be Pg. Unless `pg_is_first`, a pick labelled Pg travels at the
    upper crust's velocity, and says nothing of the deep crust.
    """
    radii = np.empty(MANTLE + 1)
    set_radii(top, sediment, model, radii)
    all_upper_crust = radii.copy()
    all_upper_crust[MIDDLE_CRUST:] = radii[MANTLE]
    # Pn's vertical slowness in the lower crust.
    pn_by_depth = math.sqrt(max(model[LOWER_CRUST] ** -2 - model[MANTLE] ** -2, 0.0))

    branch = np.empty(len(rays), np.int8)
    residual = np.empty(len(rays))
    rows = np.empty((len(rays), BY_MOHO + 1))
    for i in range(len(rays)):
        label = rays[i, PHASE]
        distance = rays[i, DISTANCE]
        station = top + rays[i, STATION_HEIGHT]
        # An event under this cell's Moho lies, most likely, in thicker crust elsewhere. It is
        # lifted into this one, and Pn is given the time that it would gain down there.
        reported = top - rays[i, SOURCE_DEPTH]
        source = max(reported, radii[MANTLE] + _ABOVE_MOHO)
        pn_time, pn_exists = head_wave(MANTLE, distance, source, station, radii, model)
        pn_residual = if_pn[i] - pn_time + pn_by_depth * (source - reported)

        # A Pn that fits as one needs no look at the other branch.
        shells = radii if pg_is_first or label != PG else all_upper_crust
        pg_time = 0.0
        refractor = NO_REFRACTOR
        pg_residual = math.inf
        fits_as_pn = label == PN and abs(pn_residual) < _LATE_SECONDS
        if not (fits_as_pn or math.isinf(if_pg[i])):
            pg_time, refractor = crustal_wave(distance, source, station, shells, model)
            pg_residual = if_pg[i] - pg_time

        pn_lead = pn_residual - pg_residual
        if _is_pn(label, pg_residual, pn_residual, pn_exists and pn_lead > 0):
            branch[i] = PN
            residual[i] = pn_residual
            _fill_derivatives(
                pn_time, 1 / model[MANTLE], MANTLE, source, station, radii, model, rows[i]
            )
            continue

        branch[i] = LATE if pn_exists and pn_lead > _LATE_SECONDS else PG
        residual[i] = pg_residual
        if refractor == NO_REFRACTOR:
            further = direct_wave(distance + _DISTANCE_STEP / top, source, station, shells, model)
            slowness = (further - pg_time) / _DISTANCE_STEP
        else:
            slowness = 1 / model[refractor]
        _fill_derivatives(pg_time, slowness, refractor, source, station, shells, model, rows[i])
    return branch, residual, rows


@compile_kernel
def _invert_in_place(matrix: Array) -> None:
    """Replace a small positive definite matrix with its inverse, by Gauss-Jordan elimination."""
    for k in range(len(matrix)):
        pivot = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(len(matrix)):
            matrix[k, j] *= pivot
        for i in range(len(matrix)):
            if i != k:
                factor = matrix[i, k]
                matrix[i, k] = 0.0
                for j in range(len(matrix)):
                    matrix[i, j] -= factor * matrix[k, j]


@compile_kernel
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
    """Return the matrix and right side for the shared unknowns, and each event's inverse matrix.

    An event's own unknowns (origin time, depth and epicentre) affect only its own picks. So each
    event's small block is inverted and eliminated at once, by the Schur complement, and the system
    that remains has only the `size` shared unknowns.

    A pick's derivatives are `values` at `columns`, and `by_event` for its event's own unknowns,
    which now stand at `shifts` and have a prior `precision`. An event's picks begin at `starts`.
    """
    per_pick = columns.shape[1]
    event_size = by_event.shape[1]
    matrix = np.zeros((size, size))
    right_side = np.zeros(size)
    inverses = np.zeros((len(starts) - 1, event_size, event_size))
    # An event touches few of the shared unknowns: `slot` numbers those from 0.
    coupling = np.zeros((event_size, size))
    solved = np.zeros(size)
    touched = np.empty(size, np.int64)
    slot = np.full(size, -1)
    for event in range(len(starts) - 1):
        inverse = inverses[event]
        pull = -precision[event] * shifts[event]
        touched_count = 0
        for k in range(event_size):
            inverse[k, k] = precision[event, k]
        for i in range(starts[event], starts[event + 1]):
            for a in range(per_pick):
                column = columns[i, a]
                weighted = weight[i] * values[i, a]
                if weighted == 0:
                    continue
                if slot[column] < 0:
                    slot[column] = touched_count
                    touched[touched_count] = column
                    coupling[:, touched_count] = 0.0
                    touched_count = touched_count + 1
                right_side[column] += weighted * residual[i]
                # Half of each product: the transpose is added at the end.
                matrix[column, column] += weighted * values[i, a] / 2
                for b in range(a):
                    matrix[column, columns[i, b]] += weighted * values[i, b]
                for k in range(event_size):
                    coupling[k, slot[column]] += weighted * by_event[i, k]
            for k in range(event_size):
                pull[k] += weight[i] * by_event[i, k] * residual[i]
                for j in range(event_size):
                    inverse[k, j] += weight[i] * by_event[i, k] * by_event[i, j]
        # Eliminate the event's own unknowns from the shared equations.
        _invert_in_place(inverse)
        for a in range(touched_count):
            column = touched[a]
            slot[touched[a]] = -1
            solved[: a + 1] = 0.0
            for k in range(event_size):
                factor = 0.0
                for j in range(event_size):
                    factor += inverse[k, j] * coupling[j, a]
                right_side[column] -= factor * pull[k]
                for b in range(a + 1):
                    solved[b] += factor * coupling[k, b]
            solved[a] /= 2
            for b in range(a + 1):
                matrix[column, touched[b]] -= solved[b]
    return matrix + matrix.T, right_side, inverses

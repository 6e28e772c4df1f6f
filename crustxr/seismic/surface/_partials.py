"""The derivatives of a mode's velocity with respect to every layer at once. Numba kernels.

The motion that decays with depth is carried up, and the motion that the free surface allows is
carried down. At any depth, a pairing of the two gives the same secular function F. So the change of
F with one layer takes only that layer's matrix, and all layers together cost a few passes.

Scaling every velocity and thickness by one factor scales c by it too. This gives ∂F/∂c from the sum
of the other derivatives. Scaling the thicknesses alone is a change of frequency, which gives the
group velocity.
"""

import math

import numpy as np

from ...core import Array, compile_kernel
from ._equivalent import WIDTH
from ._modes import (
    RHO,
    RIGIDITY,
    THICKNESS,
    VP,
    VS,
    Minors,
    carry_minors,
    find_root,
    fundamental_velocity,
    half_space_layer,
    half_space_minors,
    oscillation,
)
from ._stacks import fill_stack, flatten_earth, has_values

# The relative steps of the differences, in a property and in frequency.
_STEP = 1e-6
_FREQUENCY_STEP = 2e-3
# The first step of a search from a good guess, and the accuracy of its root, as shares of c.
_SEARCH_STEP = 2e-3
_TOLERANCE = 1e-7
# In km. Rounding leaves such layers where a cut meets a boundary, and they have no derivative.
_SLIVER = 1e-9


@compile_kernel
def _start_below(row: Array, c: float, love: bool) -> Minors:
    """Return the motion that decays into a half-space. A Love wave has only motion and stress."""
    if love:
        return 1.0, 0.0, 0.0, 0.0, row[RHO] * row[VS] * math.sqrt(row[VS] ** 2 - c * c)
    return half_space_minors(row[VP], row[VS], row[RHO], c)


@compile_kernel
def _start_under_water(row: Array, c: float, k: float) -> Minors:
    """Return the minors that a free ocean allows at its floor."""
    cosh, sinh, _ = oscillation(1 - (c / row[VP]) ** 2, k * row[THICKNESS])
    return cosh, 0.0, -row[RHO] * c * c * sinh, 0.0, 0.0


@compile_kernel
def _carry(state: Minors, row: Array, c: float, k: float, love: bool, up: float) -> Minors:
    """Return the motion after a solid layer. `up` is 1 to cross it upward, and -1 downward."""
    distance = k * row[THICKNESS]
    rigidity = row[RHO] * row[VS] ** 2
    s2 = 1 - (c / row[VS]) ** 2
    cs, ss, shrink_s = oscillation(s2, distance)
    if love:
        motion = cs * state[0] + up * ss * state[4] / rigidity
        return motion, 0.0, 0.0, 0.0, up * rigidity * s2 * ss * state[0] + cs * state[4]
    r2 = 1 - (c / row[VP]) ** 2
    cp, sp, shrink_p = oscillation(r2, distance)
    p, s = (r2, cp, up * sp), (s2, cs, up * ss)
    return carry_minors(state, 2 * rigidity, row[RHO] * c * c, p, s, shrink_p * shrink_s)


@compile_kernel
def _pair(a: Minors, b: Minors, love: bool) -> float:
    """Return the determinant of the motions from above and below. It is 0 for a mode."""
    if love:
        return a[0] * b[4] - a[4] * b[0]
    return a[0] * b[4] + a[4] * b[0] - 2 * a[1] * b[1] - a[2] * b[3] - a[3] * b[2]


@compile_kernel
def _store(state: Minors, scale: float, into: Array) -> None:
    """Write the motion with a size of 1, and then the logarithm of all that was divided out."""
    size = abs(state[0]) + (abs(state[2]) + abs(state[3]) + abs(state[4]) / RIGIDITY) / RIGIDITY
    for i in range(5):
        into[i] = state[i] / size
    into[5] = scale + math.log(size)


@compile_kernel
def _stored(values: Array) -> Minors:
    """Return the motion that `_store` wrote."""
    return values[0], values[1], values[2], values[3], values[4]


@compile_kernel
def _secular_at(
    row: Array, above: Array, below: Array, is_half_space: bool, c: float, k: float, love: bool
) -> float:
    """Return the secular function from one layer, and the stored motions over and under it."""
    if is_half_space:
        return _pair(_stored(above), _start_below(row, c, love), love)
    if row[VS] == 0:
        return _pair(_start_under_water(row, c, k), _stored(below), love)
    return _pair(_stored(above), _carry(_stored(below), row, c, k, love, 1.0), love)


@compile_kernel
def stack_partials(stack: Array, c: float, omega: float, love: bool) -> Array:
    """Return ∂ ln c / ∂ ln m for each layer's thickness, vp, vs and density, at the root c."""
    k = omega / c
    floor = half_space_layer(stack, c, k)
    # Row i holds the motion at the top of layer i.
    from_above = np.zeros((floor + 2, 6))
    from_below = np.zeros((floor + 2, 6))
    from_above[0, 0] = 1.0
    _store(_start_below(stack[floor], c, love), 0.0, from_below[floor])
    for i in range(floor - 1, -1, -1):
        if stack[i, VS] > 0:
            state = _carry(_stored(from_below[i + 1]), stack[i], c, k, love, 1.0)
            _store(state, from_below[i + 1, 5], from_below[i])
    for i in range(floor):
        if stack[i, VS] > 0:
            state = _carry(_stored(from_above[i]), stack[i], c, k, love, -1.0)
        else:
            state = _start_under_water(stack[i], c, k)
        _store(state, from_above[i, 5], from_above[i + 1])

    partials = np.zeros((len(stack), 4))
    row = np.empty(4)
    for i in range(floor + 1):
        above, below = from_above[i], from_below[i + 1]
        weight = math.exp(above[5] + below[5] - from_above[floor, 5])
        row[:] = stack[i, :4]
        plain = _secular_at(row, above, below, i == floor, c, k, love)
        for field in range(4):
            if not (love and field == VP):
                row[field] *= 1 + _STEP
                changed = _secular_at(row, above, below, i == floor, c, k, love)
                partials[i, field] = weight * (changed - plain)
                row[field] = stack[i, field]
    return partials / partials[:, :RHO].sum()


@compile_kernel
def _owners(column: Array, stack: Array, surface: float) -> Array:
    """Return the position of the column's layer that each row of its stack is part of."""
    owners = np.empty(len(stack), np.int64)
    depth = surface
    layer = 0
    for i in range(len(stack)):
        middle = depth + stack[i, THICKNESS] / 2
        while layer + 1 < len(column) and -column[layer + 1, 0] <= middle:
            layer += 1
        owners[i] = layer
        depth += stack[i, THICKNESS]
    return owners


@compile_kernel
def _gather(partials: Array, stack: Array, owners: Array, into: Array) -> None:
    """Add a stack's derivatives to those of its column's layers: of top, ln vp, ln vs, ln rho."""
    for i in range(len(stack) - 1):
        for field in range(VP, RHO + 1):
            into[owners[i], field] += partials[i, field]
        if i > 0 and owners[i] != owners[i - 1]:
            # A boundary that rises makes this row thicker, and the one over it thinner.
            into[owners[i], 0] += partials[i, THICKNESS] / stack[i, THICKNESS]
            into[owners[i], 0] -= partials[i - 1, THICKNESS] / stack[i - 1, THICKNESS]


@compile_kernel
def velocities_and_partials(
    columns: Array,
    periods: Array,
    is_group: Array,
    is_wanted: Array,
    mantle: Array,
    cuts: Array,
    lid: float,
    love: bool,
    spherical: bool,
) -> tuple[Array, Array]:
    """Return (column, period) velocities, and (column, period, layer, field) derivatives of ln v.

    `is_group` says which of the periods are of group velocity. `is_wanted` has the shape of the
    velocities, which are NaN elsewhere. See `fill_stack` for the rest.
    """
    result = np.full(is_wanted.shape, np.nan)
    derivatives = np.zeros((*is_wanted.shape, *columns.shape[1:]))
    buffer = np.empty((columns.shape[1] + len(mantle) + len(cuts) + 2, WIDTH))
    for i in range(len(columns)):
        if not has_values(columns[i]):
            continue
        size, surface = fill_stack(columns[i], mantle, cuts, lid, love, buffer)
        is_kept = buffer[:size, THICKNESS] > _SLIVER
        is_kept[-1] = True
        stack = buffer[:size][is_kept]
        owners = _owners(columns[i], stack, surface)
        if spherical:
            flatten_earth(stack, love)
        for j in np.flatnonzero(is_wanted[i]):
            omega = 2 * math.pi / periods[j]
            c = fundamental_velocity(stack, periods[j], love)
            if math.isnan(c):
                continue
            partials = stack_partials(stack, c, omega, love)
            result[i, j] = c
            if is_group[j]:
                # c/U = 1 − ∂ ln c / ∂ ln ω, and δ ln U = δ ln c + (U/c) ∂(δ ln c) / ∂ ln ω.
                ratio = 1 / (1 - partials[:, THICKNESS].sum())
                near = omega * (1 + _FREQUENCY_STEP)
                c_near = find_root(stack, near, love, c, _SEARCH_STEP, _TOLERANCE)
                if math.isnan(c_near):
                    result[i, j] = math.nan
                    continue
                change = stack_partials(stack, c_near, near, love) - partials
                partials += ratio * change / _FREQUENCY_STEP
                result[i, j] = c * ratio
            _gather(partials, stack, owners, derivatives[i, j])
    return result, derivatives

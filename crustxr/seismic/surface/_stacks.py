"""From a model's columns to layer stacks, their velocities and their kernels. Numba kernels."""

import math

import numpy as np

from ...core import EARTH_RADIUS, Array, compile_kernel
from ._equivalent import EXCESS_A, LOSS, STRETCH, WIDTH, adjust_to_period
from ._modes import RHO, THICKNESS, VP, VS, find_root, fundamental_velocity

# A kernel perturbs a slice this many km to each side of its depth.
_KERNEL_HALF_WIDTH = 0.05
# The relative steps of the central differences, in a property and in frequency.
_KERNEL_STEP = 5e-3
_PERIOD_STEP = 2e-3
# Those differences are small, so their velocities need these relative tolerances.
_KERNEL_TOLERANCE = 1e-12
_GROUP_TOLERANCE = 1e-8
# A perturbed slice changes the velocity little, so the search starts with this relative step.
_KERNEL_SEARCH_STEP = 1e-4
# In km below sea level. Under this, a column's layers get the reference's cuts and its Q.
_DEEP = 80.0
# A column's row starts with its top, as an elevation. The mantle's starts with two depths.
_TOP = 0
_BOTTOM = 1
_MANTLE_PROPERTIES = 2
_MANTLE_LOSS = LOSS + 1
_MANTLE_EXCESS_A = EXCESS_A + 1


@compile_kernel
def _append_layer(stack: Array, size: int, thickness: float, properties: Array) -> int:
    """Write a layer after the first `size` rows of the stack, and return the new size."""
    stack[size, THICKNESS] = thickness
    stack[size, LOSS:] = 0.0
    for field in range(len(properties)):
        stack[size, VP + field] = properties[field]
    return size + 1


@compile_kernel
def _append_deep_layer(
    stack: Array, size: int, top: float, bottom: float, properties: Array, mantle: Array
) -> int:
    """Write a layer in pieces, which have the depths and the Q of the mantle's own layers."""
    for row in mantle:
        end = min(bottom, row[_BOTTOM])
        if end > top:
            size = _append_layer(stack, size, end - top, properties)
            stack[size - 1, LOSS] = row[_MANTLE_LOSS]
            top = end
    return size


@compile_kernel
def fill_stack(
    column: Array, mantle: Array, cuts: Array, lid: float, love: bool, stack: Array
) -> tuple[int, float]:
    """Fill `stack` from a column on the mantle, and return its length and the depth of its top.

    `column` has rows of top, vp, vs and rho, and `mantle` is from `mantle_layers`. The column's
    last layer holds down to the depth `lid`. Above _DEEP, the column takes the Q of the mantle's
    first row, and its solid layers are cut at the depths `cuts` under the stack's top. A Love
    wave's stack leaves out the water.
    """
    size = 0
    surface = math.nan
    base = -column[-1, _TOP]
    for layer in range(len(column)):
        top = -column[layer, _TOP]
        bottom = -column[layer + 1, _TOP] if layer + 1 < len(column) else max(top, lid)
        if bottom <= top or (love and column[layer, VS] == 0):
            continue
        if size == 0:
            surface = top
        first = size
        end = min(bottom, _DEEP)
        for cut in cuts:
            if top < surface + cut < end and column[layer, VS] > 0:
                size = _append_layer(stack, size, surface + cut - top, column[layer, VP:])
                top = surface + cut
        if end > top:
            size = _append_layer(stack, size, end - top, column[layer, VP:])
        stack[first:size, LOSS] = mantle[0, _MANTLE_LOSS]
        if bottom > _DEEP:
            top = max(top, _DEEP)
            size = _append_deep_layer(stack, size, top, bottom, column[layer, VP:], mantle)
    if size == 0:
        surface = base
    # The reference's mantle goes underneath, and its last layer is the half-space.
    depth = max(base, lid)
    for layer in range(len(mantle)):
        thickness = max(mantle[layer, _BOTTOM] - max(mantle[layer, _TOP], depth), 0.0)
        if thickness > 0 or layer == len(mantle) - 1:
            size = _append_layer(stack, size, thickness, mantle[layer, _MANTLE_PROPERTIES:])
    return size, surface


@compile_kernel
def flatten_earth(stack: Array, love: bool) -> None:
    """Apply the Earth-flattening transform to a stack in place, with its top at 6371 km.

    It is exact for Love waves (Biswas & Knopoff 1970). Rayleigh waves take the density exponent of
    Biswas (1972).
    """
    radius = EARTH_RADIUS
    exponent = 5.0 if love else 2.275
    logarithm = 0.0
    for layer in range(len(stack)):
        thickness = stack[layer, THICKNESS] if layer < len(stack) - 1 else 0.0
        ratio = (radius - thickness / 2) / EARTH_RADIUS
        radius -= thickness
        below = math.log(radius / EARTH_RADIUS)
        stack[layer, THICKNESS] = EARTH_RADIUS * (logarithm - below)
        stack[layer, VP] /= ratio
        stack[layer, VS] /= ratio
        stack[layer, RHO] *= ratio**5 if love else math.exp(exponent * 0.5 * (logarithm + below))
        logarithm = below


@compile_kernel
def _make_equivalent(stack: Array, period: float, love: bool, spherical: bool) -> None:
    """Turn the stack, in place, into the flat, isotropic and elastic one with the same mode."""
    adjust_to_period(stack, period)
    if spherical:
        flatten_earth(stack, love)
    for layer in range(len(stack)):
        stack[layer, THICKNESS] *= 1 + stack[layer, STRETCH]


@compile_kernel
def has_values(column: Array) -> bool:
    """Tell whether every layer that is present in a column has all its values."""
    for layer in range(len(column)):
        present = layer + 1 == len(column) or column[layer, _TOP] != column[layer + 1, _TOP]
        if present and math.isnan(
            column[layer, _TOP] + column[layer, VP] + column[layer, VS] + column[layer, RHO]
        ):
            return False
    return True


@compile_kernel
def velocities(
    columns: Array,
    periods: Array,
    mantle: Array,
    cuts: Array,
    lid: float,
    love: bool,
    spherical: bool,
    group: bool,
) -> Array:
    """Return a phase or group velocity in km/s for each column, at that column's period.

    `columns` is (column, layer, field). See `fill_stack` for `mantle`, `cuts` and `lid`. A column
    that lacks values or traps no mode gives NaN.
    """
    result = np.full(len(columns), np.nan)
    buffer = np.empty((columns.shape[1] + len(mantle) + len(cuts) + 2, WIDTH))
    # Attenuation and a Rayleigh wave's anisotropy make the stack itself depend on the period.
    by_period = mantle[0, _MANTLE_LOSS] != 0 or mantle[0, _MANTLE_EXCESS_A] != 0
    for i in range(len(columns)):
        if has_values(columns[i]) and not math.isnan(periods[i]):
            size, _ = fill_stack(columns[i], mantle, cuts, lid, love, buffer)
            _make_equivalent(buffer[:size], periods[i], love, spherical)
            result[i] = fundamental_velocity(buffer[:size], periods[i], love)
            if not group or math.isnan(result[i]):
                continue
            # U = dω/dk, by a central difference.
            omega = 2 * math.pi / periods[i]
            k_change = 0.0
            for sign in (1, -1):
                near = omega * (1 + sign * _PERIOD_STEP)
                if by_period:
                    fill_stack(columns[i], mantle, cuts, lid, love, buffer)
                    _make_equivalent(buffer[:size], 2 * math.pi / near, love, spherical)
                c = find_root(buffer[:size], near, love, result[i], _PERIOD_STEP, _GROUP_TOLERANCE)
                k_change += sign * near / c
            result[i] = 2 * _PERIOD_STEP * omega / k_change
    return result


@compile_kernel
def _isolate_slice(stack: Array, depth: float, split: Array) -> int:
    """Copy the stack into `split` with a thin layer at `depth`, and return that layer's index.

    The depth is in km under the stack's top. Above that or in the half-space, the index is -1.
    """
    top = 0.0
    for layer in range(len(stack) - 1):
        bottom = top + stack[layer, THICKNESS]
        if top <= depth < bottom:
            start = max(top, depth - _KERNEL_HALF_WIDTH)
            end = min(bottom, depth + _KERNEL_HALF_WIDTH)
            split[:layer] = stack[:layer]
            split[layer] = stack[layer]
            split[layer + 1] = stack[layer]
            split[layer + 2 :] = stack[layer:]
            split[layer, THICKNESS] = start - top
            split[layer + 1, THICKNESS] = end - start
            split[layer + 2, THICKNESS] = bottom - end
            return layer + 1
        top = bottom
    return -1


@compile_kernel
def _perturbed_velocity(
    stack: Array,
    layer: int,
    field: int,
    factor: float,
    period: float,
    love: bool,
    spherical: bool,
    c: float,
) -> float:
    """Return the phase velocity near c when one property of one layer is multiplied by `factor`."""
    changed = stack.copy()
    changed[layer, field] *= factor
    _make_equivalent(changed, period, love, spherical)
    return find_root(changed, 2 * math.pi / period, love, c, _KERNEL_SEARCH_STEP, _KERNEL_TOLERANCE)


@compile_kernel
def kernels(
    columns: Array,
    periods: Array,
    depths: Array,
    mantle: Array,
    cuts: Array,
    lid: float,
    love: bool,
    spherical: bool,
) -> Array:
    """Return (δc/c) / (δm/m) per km for vp, vs and rho, as a (column, 3) array.

    Each is a central difference on a thin slice at the column's own entry of `depths`.
    """
    result = np.full((len(columns), 3), np.nan)
    phase = velocities(columns, periods, mantle, cuts, lid, love, spherical, False)
    buffer = np.empty((columns.shape[1] + len(mantle) + len(cuts) + 2, WIDTH))
    for i in range(len(columns)):
        if math.isnan(phase[i] + depths[i]):
            continue
        size, surface = fill_stack(columns[i], mantle, cuts, lid, love, buffer)
        split = np.empty((size + 2, WIDTH))
        layer = _isolate_slice(buffer[:size], depths[i] - surface, split)
        result[i] = 0.0
        for field in range(VS if love else VP, RHO + 1):
            if layer >= 0:
                up = _perturbed_velocity(
                    split, layer, field, 1 + _KERNEL_STEP, periods[i], love, spherical, phase[i]
                )
                down = _perturbed_velocity(
                    split, layer, field, 1 - _KERNEL_STEP, periods[i], love, spherical, phase[i]
                )
                change = (up - down) / phase[i] / (2 * _KERNEL_STEP)
                result[i, field - VP] = change / split[layer, THICKNESS]
    return result

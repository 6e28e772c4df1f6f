"""Radial over vertical motion of flat layers under a plane P wave. Numba kernels on arrays.

A stack has a row a solid layer, from the top: thickness, vp, vs and density. The last row is a
half-space. Motion goes as exp(iω(t − px)), with z down.

No S wave comes up the half-space. That is one linear condition, n · (ux, uz, σzz, σxz) = 0, whose
row n is carried up by Haskell's (1962) matrices, in the basis of each layer's waves. At the top
σxz = 0, and σzz = Y uz under water or 0 in air, so the ratio is (nz + Y nzz) / nx.

Sediments ring for minutes, and water for ever. So the ratio is taken at ω − iσ, which damps what
would wrap around (Phinney 1965). That passes over any zero of nx just under the real axis, where
the vertical motion is not of minimum phase. Such zeros are counted by the argument principle and
found by Newton's method, and the caller takes their part out again.
"""

import cmath
import math

import numpy as np

from ...core import Array, compile_kernel

THICKNESS, VP, VS, RHO = range(4)
# The four parts of n, and a layer's phase factors for the sum and the difference of S and P times.
_X, _Z, _ZZ, _XZ, _LATE, _EARLY = range(6)
# A block holds those six for this many frequencies, with real and imaginary parts apart. With this
# fixed stride the compiler works on several frequencies at once, which is three times as fast.
_BLOCK = 200
MOST_POLES = 8
_MOST_HALVINGS = 30
_NEWTON_STEPS = 30
# In rad/s: the step of a derivative, and how near two roots are the same.
_TINY = 1e-6


@compile_kernel
def _scale(factor: float, value: complex) -> complex:
    """Return a real factor times a complex value, at half the cost of Numba's own product."""
    return complex(factor * value.real, factor * value.imag)


@compile_kernel
def _get(block: Array, name: int, k: int) -> complex:
    """Return the complex quantity `name` at the k-th frequency of a block."""
    return complex(block[2 * name * _BLOCK + k], block[(2 * name + 1) * _BLOCK + k])


@compile_kernel
def _put(block: Array, name: int, k: int, value: complex) -> None:
    """Store the complex quantity `name` at the k-th frequency of a block."""
    block[2 * name * _BLOCK + k] = value.real
    block[(2 * name + 1) * _BLOCK + k] = value.imag


@compile_kernel
def _cross_layer(
    block: Array, size: int, p: float, layer: Array, first: complex, step: complex
) -> None:
    """Carry n from the layer's bottom to its top, in place, at `size` frequencies.

    They start at `first` and are `step` apart, in rad/s. The phase of the direct S is taken out of
    all four waves, since it cancels in the ratio.
    """
    thickness = layer[THICKNESS]
    rho = layer[RHO]
    # The vertical slownesses, and the factors that turn a wave's motion into its stresses.
    q_p = math.sqrt(1 / layer[VP] ** 2 - p * p)
    q_s = math.sqrt(1 / layer[VS] ** 2 - p * p)
    shear = 2 * rho * layer[VS] ** 2 * p
    normal = rho - shear * p
    half = 0.5 / rho
    late = cmath.exp(-1j * first * (q_s + q_p) * thickness)
    early = cmath.exp(-1j * first * (q_s - q_p) * thickness)
    late_step = cmath.exp(-1j * step * (q_s + q_p) * thickness)
    early_step = cmath.exp(-1j * step * (q_s - q_p) * thickness)
    for k in range(size):
        _put(block, _LATE, k, late)
        _put(block, _EARLY, k, early)
        late *= late_step
        early *= early_step
    for k in range(min(size, _BLOCK)):
        x = _get(block, _X, k)
        z = _get(block, _Z, k)
        zz = _get(block, _ZZ, k)
        xz = _get(block, _XZ, k)
        late = _get(block, _LATE, k)
        early = _get(block, _EARLY, k)
        # Change to the basis of the waves, shift the phase of each, and change back.
        p_even = _scale(p, x) + _scale(normal, zz)
        p_odd = _scale(q_p, z + _scale(shear, xz))
        s_even = _scale(q_s, x - _scale(shear, zz))
        s_odd = _scale(normal, xz) - _scale(p, z)
        p_down = (p_even + p_odd) * late
        p_up = (p_even - p_odd) * early
        s_down = (s_even + s_odd) * (late * early)
        s_up = s_even - s_odd
        p_even = _scale(half, p_down + p_up)
        p_odd = _scale(half / q_p, p_down - p_up)
        s_even = _scale(half / q_s, s_down + s_up)
        s_odd = _scale(half, s_down - s_up)
        _put(block, _X, k, _scale(shear, p_even) + _scale(normal, s_even))
        _put(block, _Z, k, _scale(normal, p_odd) - _scale(shear, s_odd))
        _put(block, _ZZ, k, p_even - _scale(p, s_even))
        _put(block, _XZ, k, _scale(p, p_odd) + s_odd)


@compile_kernel
def _fill_condition(stack: Array, p: float, first: complex, step: complex, rows: Array) -> None:
    """Fill `rows` with nx, nz and nzz at the top, at even steps of frequency."""
    vs = stack[-1, VS]
    shear = 2 * stack[-1, RHO] * vs * vs * p
    q_s = math.sqrt(1 / (vs * vs) - p * p)
    in_the_half_space = ((stack[-1, RHO] - shear * p) / q_s, shear, -p / q_s, -1.0)
    block = np.empty(2 * (_EARLY + 1) * _BLOCK)
    for start in range(0, len(rows), _BLOCK):
        size = min(len(rows) - start, _BLOCK)
        for name in range(_XZ + 1):
            for k in range(size):
                _put(block, name, k, complex(in_the_half_space[name]))
        for layer in stack[-2::-1]:
            _cross_layer(block, size, p, layer, first + start * step, step)
        for name in range(_XZ):
            for k in range(size):
                rows[start + k, name] = _get(block, name, k)


@compile_kernel
def _condition_at(stack: Array, p: float, omega: complex) -> Array:
    """Return nx, nz and nzz at the top, at one complex frequency in rad/s."""
    rows = np.empty((1, 3), np.complex128)
    _fill_condition(stack, p, omega, 0j, rows)
    return rows[0]


@compile_kernel
def _water_impedance(water: Array, p: float, round_trip: complex) -> complex:
    """Return Y = σzz/uz at the sea floor, given exp(−iωt) for the water's two-way time t."""
    q = math.sqrt(1 / water[VP] ** 2 - p * p)
    return _scale(-water[RHO] / q, (1 - round_trip) / (1 + round_trip))


@compile_kernel
def _count_crossings(stack: Array, p: float, first: complex, last: complex, rows: Array) -> int:
    """Return how often nx crosses the negative real axis along a line of frequencies.

    An anticlockwise crossing counts as 1, and a clockwise one as −1. A step in which nx turns by
    more than a right angle is halved. `rows` is work space, and its length sets the steps.
    """
    step = (last - first) / (len(rows) - 1)
    _fill_condition(stack, p, first, step, rows)
    count = 0
    for k in range(len(rows) - 1):
        value = rows[k, _X]
        done = 0.0
        part = 1.0
        while done < 1:
            ahead = rows[k + 1, _X]
            if done + part < 1:
                ahead = _condition_at(stack, p, first + (k + done + part) * step)[_X]
            turn = ahead * value.conjugate()
            if turn.real < 0 and part > 0.5**_MOST_HALVINGS:
                part /= 2
                continue
            if value.imag >= 0 > ahead.imag and turn.imag > 0:
                count += 1
            elif ahead.imag >= 0 > value.imag and turn.imag < 0:
                count -= 1
            done += part
            part = min(2 * part, 1 - done)
            value = ahead
    return count


@compile_kernel
def _count_zeros(stack: Array, p: float, corner: complex, rows: Array) -> int:
    """Return how many zeros nx has in the rectangle from 0 to a `corner` under the real axis."""
    bottom = complex(0, corner.imag)
    right = complex(corner.real, 0)
    # On the imaginary axis nx is real and positive, and far from the real axis it is smooth.
    count = _count_crossings(stack, p, bottom, corner, rows[: len(rows) // 4 + 2])
    count += _count_crossings(stack, p, corner, right, rows[:3])
    return count - _count_crossings(stack, p, 0j, right, rows)


@compile_kernel
def _nx_derivative(stack: Array, p: float, omega: complex) -> complex:
    """Return dnx/dω at a complex frequency, by a central difference."""
    ahead = _condition_at(stack, p, omega + _TINY)[_X]
    return (ahead - _condition_at(stack, p, omega - _TINY)[_X]) / (2 * _TINY)


@compile_kernel
def _find_zeros(stack: Array, p: float, corner: complex, starts: int, zeros: Array) -> int:
    """Fill `zeros` with those of nx between 0 and `corner`, and return how many were found.

    Newton's method runs from `starts` frequencies that are spread along the rectangle.
    """
    found = 0
    for start in range(starts):
        omega = complex(corner.real * (start + 0.5) / starts, corner.imag / 8)
        for _ in range(_NEWTON_STEPS):
            change = _condition_at(stack, p, omega)[_X] / _nx_derivative(stack, p, omega)
            omega -= change
            if not _TINY**2 < abs(change) < -corner.imag:
                break
        is_inside = 0 < omega.real < corner.real and corner.imag < omega.imag < 0
        if abs(change) < _TINY and is_inside and (np.abs(zeros[:found] - omega) > _TINY).all():
            zeros[found] = omega
            found += 1
            if found == len(zeros):
                break
    return found


@compile_kernel
def spectral_ratios(
    layers: Array,
    waters: Array,
    slowness: Array,
    step: float,
    damping: float,
    count: int,
    reach: float,
) -> tuple[Array, Array, Array, Array]:
    """Return each column's R/Z spectrum, its poles, their residues, and whether all were found.

    The spectrum is at the `count` frequencies k·step − i·damping, in rad/s. `layers` is (column,
    layer, property) and may have absent layers, and `waters` has a row for each column. A slowness
    is in s/km, and one of NaN gives NaN. Poles are sought up to the frequency `reach`, and are NaN
    where there are no more.
    """
    spectra = np.empty((len(layers), count), np.complex128)
    poles = np.full((len(layers), MOST_POLES), np.nan + 0j)
    residues = np.zeros((len(layers), MOST_POLES), np.complex128)
    found_all_poles = np.ones(len(layers), np.bool_)
    rows = np.empty((count, 3), np.complex128)
    corner = complex(reach, -2 * damping)
    for i in range(len(layers)):
        p = slowness[i]
        if math.isnan(p):
            spectra[i] = np.nan
            continue
        stack = layers[i][layers[i, :, THICKNESS] > 0]
        water = waters[i]
        _fill_condition(stack, p, -1j * damping, step + 0j, rows)
        if water[THICKNESS] > 0:
            two_way = 2 * water[THICKNESS] * math.sqrt(1 / water[VP] ** 2 - p * p)
            round_trip = cmath.exp(-damping * two_way + 0j)
            turn = cmath.exp(-1j * step * two_way)
            for k in range(count):
                rows[k, _Z] += _water_impedance(water, p, round_trip) * rows[k, _ZZ]
                round_trip *= turn
        for k in range(count):
            x = rows[k, _X]
            spectra[i, k] = _scale(1 / (x.real**2 + x.imag**2), rows[k, _Z] * x.conjugate())

        # Find the zeros of nx that the damping passed over, which are the poles of the ratio.
        samples = min(int(reach / step) + 2, count)
        wanted = _count_zeros(stack, p, corner, rows[:samples])
        if wanted:
            zeros = poles[i, : min(max(wanted, 1), MOST_POLES)]
            found = _find_zeros(stack, p, corner, samples, zeros)
            found_all_poles[i] = found == wanted
            for j in range(found):
                row = _condition_at(stack, p, zeros[j])
                if water[THICKNESS] > 0:
                    row[_Z] += (
                        _water_impedance(water, p, cmath.exp(-1j * zeros[j] * two_way)) * row[_ZZ]
                    )
                residues[i, j] = row[_Z] / _nx_derivative(stack, p, zeros[j])
    return spectra, poles, residues, found_all_poles

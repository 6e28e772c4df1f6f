"""Compute Pg and Pn times in four crustal layers over a mantle, and search for models that fit.

These are Numba kernels. Rays are straight in each spherical shell, which is what Earth flattening
with its gradients gives.

A `model` has the vp of five layers in km/s, then the thickness of the three crystalline ones.
`radii` has the radius of each layer's top. `top` (the surface), `source` and `station` are radii
too, and `sediment` is a thickness, all in km. Distances and angles are in radians, times are in s,
and the ray parameter `p` is in s/radian.
"""

import math

import numpy as np

from ...core import Array, compile_kernel
from ._layout import (
    BEST_COUNT,
    COUNT,
    DISTANCE,
    HIGHEST,
    LOWEST,
    MANTLE,
    MODEL_SIZE,
    NO_REFRACTOR,
    PHASE,
    PN,
    SOURCE_DEPTH,
    STATION_HEIGHT,
    THICKNESS_OFFSET,
    TIME,
    UPPER_CRUST,
)

# The search for the direct ray ends after this many tries, or once its time is steady to this (s).
_MOST_RAY_TRIES = 12
_TIME_TOLERANCE = 1e-4

_REFINING_STEPS = 400
# A refining step's size is a share of the range between the bounds.
_FIRST_STEP = 0.03
_SMALLEST_STEP = 0.003
_LARGEST_STEP = 0.1
# The size grows after a step that lowers the misfit, and shrinks after one that does not.
_STEP_GROWTH = 1.5
_STEP_SHRINKAGE = 0.95


@compile_kernel
def _straight_leg(p: float, low: float, high: float, velocity: float) -> tuple[float, float]:
    """Return the time and angle of a straight ray between two radii.

    The ray must not turn above `low`.
    """
    if high <= low:
        return 0.0, 0.0
    # This is the radius at which the straight line passes closest to the Earth's centre.
    closest = p * velocity
    length = math.sqrt(high * high - closest * closest) - math.sqrt(
        max(low * low - closest * closest, 0.0)
    )
    sine = closest * length / (low * high)
    # The angle is small, so two terms of the arcsine's series are enough.
    return length / velocity, sine * (1 + sine * sine / 6)


@compile_kernel
def _trace_upward(
    p: float, low: float, high: float, radii: Array, model: Array
) -> tuple[float, float]:
    """Return the time and angle of a ray from one radius up to another, through the layers.

    Both are infinite if the ray cannot pass. The top layer reaches as high as it has to.
    """
    time = angle = 0.0
    for layer in range(MANTLE + 1):
        top = high if layer == 0 else min(high, radii[layer])
        bottom = low if layer == MANTLE else max(low, radii[layer + 1])
        if top > bottom:
            if p * model[layer] > bottom * (1 + 1e-12):
                return math.inf, math.inf
            leg_time, leg_angle = _straight_leg(p, bottom, top, model[layer])
            time = time + leg_time
            angle = angle + leg_angle
    return time, angle


@compile_kernel
def head_wave(
    layer: int, distance: float, source: float, station: float, radii: Array, model: Array
) -> tuple[float, bool]:
    """Return the time of the wave along the top of a layer, and whether that wave exists.

    The layer must be under the source. Short of the critical distance the time is extrapolated.
    """
    p = radii[layer] / model[layer]
    down_time, down_angle = _trace_upward(p, radii[layer], source, radii, model)
    up_time, up_angle = _trace_upward(p, radii[layer], station, radii, model)
    if math.isinf(down_time + up_time):
        return math.inf, False
    run = distance - down_angle - up_angle
    # On a sphere the wave takes the chord under the boundary: 2 sin(run / 2), as a series.
    return down_time + up_time + p * run * (1 - run * run / 24), run >= 0


@compile_kernel
def direct_wave(
    distance: float, source: float, station: float, radii: Array, model: Array
) -> float:
    """Return the time of the wave that goes straight from the source to the station."""
    low, high = min(source, station), max(source, station)
    # The flattest ray grazes the source's depth, or the bottom of a faster layer over it.
    flattest = math.inf
    floor = low
    ceiling = high
    for layer in range(MANTLE + 1):
        bottom = low if layer == MANTLE else max(low, radii[layer + 1])
        top = math.inf if layer == 0 else radii[layer]
        if min(top, high + 1e-9) > bottom and bottom / model[layer] < flattest:
            flattest = bottom / model[layer]
            floor = bottom
            ceiling = min(top, high)
    time, angle = _trace_upward(flattest, low, high, radii, model)
    if distance >= angle:
        # Further still, the ray's leg in that layer becomes a longer chord.
        own_time, own_angle = _trace_upward(flattest, floor, ceiling, radii, model)
        across = 2 * math.sin((distance - angle + own_angle) / 2)
        chord = math.sqrt((ceiling - floor) ** 2 + ceiling * floor * across**2)
        return time - own_time + chord * flattest / floor
    # τ + pΔ is stationary at the true ray, so a rough p gives a close time. In the tangent of
    # the ray's angle, distance is nearly linear, so the secant method finds it quickly.
    tangent = distance * high / (high - low)
    before = 0.0
    miss_before = -distance
    best = 0.0
    for _ in range(_MOST_RAY_TRIES):
        p = flattest * tangent / math.sqrt(1 + tangent * tangent)
        time, angle = _trace_upward(p, low, high, radii, model)
        estimate = time + p * (distance - angle)
        miss = angle - distance
        if abs(estimate - best) < _TIME_TOLERANCE or miss == miss_before:
            return max(best, estimate)
        best = max(best, estimate)
        following = tangent - miss * (tangent - before) / (miss - miss_before)
        before = tangent
        miss_before = miss
        # The tangent must stay positive, so it may fall to a tenth at the most.
        tangent = max(following, 0.1 * tangent)
    return best


@compile_kernel
def crustal_wave(
    distance: float, source: float, station: float, radii: Array, model: Array
) -> tuple[float, int]:
    """Return the time of the earliest wave other than Pn, and the layer that it runs along.

    The layer is NO_REFRACTOR for the direct wave.
    """
    time = direct_wave(distance, source, station, radii, model)
    refractor = NO_REFRACTOR
    for layer in range(UPPER_CRUST, MANTLE):
        if radii[layer + 1] < radii[layer] <= min(source, station):
            refracted, exists = head_wave(layer, distance, source, station, radii, model)
            if exists and refracted < time:
                time = refracted
                refractor = layer
    return time, refractor


@compile_kernel
def _ray_time(ray: Array, radii: Array, model: Array) -> float:
    """Return the time of one packed ray, as Pn or as the earliest crustal wave."""
    distance = ray[DISTANCE]
    station = radii[0] + ray[STATION_HEIGHT]
    source = radii[0] - ray[SOURCE_DEPTH]
    if ray[PHASE] == PN and source >= radii[MANTLE]:
        return head_wave(MANTLE, distance, source, station, radii, model)[0]
    return crustal_wave(distance, source, station, radii, model)[0]


@compile_kernel
def set_radii(top: float, sediment: float, model: Array, radii: Array) -> None:
    """Fill `radii` with the radius of each layer's top, in km."""
    radii[0] = top
    radii[UPPER_CRUST] = top - sediment
    for layer in range(UPPER_CRUST, MANTLE):
        radii[layer + 1] = radii[layer] - model[THICKNESS_OFFSET + layer]


@compile_kernel
def times(model: Array, top: float, sediment: float, rays: Array) -> Array:
    """Return the travel time in s of each packed ray."""
    radii = np.empty(MANTLE + 1)
    result = np.empty(len(rays))
    set_radii(top, sediment, model, radii)
    for i in range(len(rays)):
        result[i] = _ray_time(rays[i], radii, model)
    return result


@compile_kernel
def _misfit(
    model: Array, top: float, sediment: float, bins: Array, radii: Array, limit: float
) -> float:
    """Return the sum of count × residual² over the bins, or infinity once it passes `limit`.

    `radii` is only space to work in, and is overwritten.
    """
    set_radii(top, sediment, model, radii)
    total = 0.0
    for i in range(len(bins)):
        time = _ray_time(bins[i], radii, model)
        total += bins[i, COUNT] * (time - bins[i, TIME]) ** 2
        if total > limit:
            return math.inf
    return total


@compile_kernel
def search(
    rng: np.random.Generator, trials: int, bounds: Array, top: float, sediment: float, bins: Array
) -> tuple[Array, Array]:
    """Return the ten best of `trials` models drawn evenly within the bounds, and their misfits."""
    best = np.full((BEST_COUNT, MODEL_SIZE), np.nan)
    misfits = np.full(BEST_COUNT, np.inf)
    model = np.empty(MODEL_SIZE)
    radii = np.empty(MANTLE + 1)
    worst = 0
    for _ in range(trials):
        for j in range(MODEL_SIZE):
            model[j] = bounds[LOWEST, j] + rng.random() * (bounds[HIGHEST, j] - bounds[LOWEST, j])
        misfit = _misfit(model, top, sediment, bins, radii, misfits[worst])
        if misfit < misfits[worst]:
            best[worst] = model
            misfits[worst] = misfit
            worst = int(np.argmax(misfits))
    return best, misfits


@compile_kernel
def refine(
    rng: np.random.Generator,
    best: Array,
    misfits: Array,
    bounds: Array,
    top: float,
    sediment: float,
    bins: Array,
) -> None:
    """Improve each model and its misfit in place, by random steps that shrink as they fail."""
    model = np.empty(MODEL_SIZE)
    radii = np.empty(MANTLE + 1)
    for i in range(len(best)):
        size = _FIRST_STEP
        for _ in range(_REFINING_STEPS):
            for j in range(MODEL_SIZE):
                step = size * rng.standard_normal() * (bounds[HIGHEST, j] - bounds[LOWEST, j])
                model[j] = min(max(best[i, j] + step, bounds[LOWEST, j]), bounds[HIGHEST, j])
            misfit = _misfit(model, top, sediment, bins, radii, misfits[i])
            if misfit < misfits[i]:
                best[i] = model
                misfits[i] = misfit
                size = min(size * _STEP_GROWTH, _LARGEST_STEP)
            else:
                size = max(size * _STEP_SHRINKAGE, _SMALLEST_STEP)

"""Pg and Pn times in four crustal layers over a mantle, and the search for them. Numba kernels.

A model is (velocity of each of the five layers, thickness of the three crystalline ones). Rays
are straight in each spherical shell, which is what Earth flattening with its gradients gives.
Depths are in km below the model's top, and distances in radians.
"""

import math

import numpy as np

from ...core import Array, compiled
from ._layout import (
    BEST_COUNT,
    COUNT,
    DISTANCE,
    MANTLE,
    MODEL_SIZE,
    PHASE,
    PN,
    SOURCE_DEPTH,
    STATION_HEIGHT,
    TIME,
)

_REFINING_STEPS = 400


@compiled
def _straight_leg(p: float, low: float, high: float, velocity: float) -> tuple[float, float]:
    """Time and angle of a straight ray between two radii; it must not turn above `low`."""
    if high <= low:
        return 0.0, 0.0
    closest = p * velocity
    length = math.sqrt(high * high - closest * closest) - math.sqrt(
        max(low * low - closest * closest, 0.0)
    )
    sine = closest * length / (low * high)
    return length / velocity, sine * (1 + sine * sine / 6)


@compiled
def _trace_upward(
    p: float, low: float, high: float, radii: Array, model: Array
) -> tuple[float, float]:
    """From one radius up to another. The top layer reaches as high as it has to."""
    time = angle = 0.0
    for layer in range(MANTLE + 1):
        top = high if layer == 0 else min(high, radii[layer])
        bottom = low if layer == MANTLE else max(low, radii[layer + 1])
        if top > bottom:
            if p * model[layer] > bottom * (1 + 1e-12):
                return math.inf, math.inf
            leg_time, leg_angle = _straight_leg(p, bottom, top, model[layer])
            time, angle = time + leg_time, angle + leg_angle
    return time, angle


@compiled
def head_wave(
    layer: int, distance: float, source: float, station: float, radii: Array, model: Array
) -> tuple[float, bool]:
    """Time along the top of a layer under the source, and whether that ray exists."""
    p = radii[layer] / model[layer]
    down_time, down_angle = _trace_upward(p, radii[layer], source, radii, model)
    up_time, up_angle = _trace_upward(p, radii[layer], station, radii, model)
    if math.isinf(down_time + up_time):
        return math.inf, False
    run = distance - down_angle - up_angle
    # On a sphere the wave takes the chord under the boundary.
    return down_time + up_time + p * run * (1 - run * run / 24), run >= 0


@compiled
def direct_wave(
    distance: float, source: float, station: float, radii: Array, model: Array
) -> float:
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
    # the ray's angle, distance is nearly linear.
    tangent = distance * high / (high - low)
    before = 0.0
    miss_before = -distance
    best = 0.0
    for _ in range(12):
        p = flattest * tangent / math.sqrt(1 + tangent * tangent)
        time, angle = _trace_upward(p, low, high, radii, model)
        estimate = time + p * (distance - angle)
        miss = angle - distance
        if abs(estimate - best) < 1e-4 or miss == miss_before:
            return max(best, estimate)
        best = max(best, estimate)
        following = tangent - miss * (tangent - before) / (miss - miss_before)
        tangent, before, miss_before = max(following, 0.1 * tangent), tangent, miss
    return best


@compiled
def crustal_wave(
    distance: float, source: float, station: float, radii: Array, model: Array
) -> tuple[float, int]:
    """The earliest wave but Pn, and the layer that it runs along; -1 for the direct one."""
    time = direct_wave(distance, source, station, radii, model)
    refractor = -1
    for layer in range(1, MANTLE):
        if radii[layer + 1] < radii[layer] <= min(source, station):
            refracted, exists = head_wave(layer, distance, source, station, radii, model)
            if exists and refracted < time:
                time = refracted
                refractor = layer
    return time, refractor


@compiled
def _ray_time(ray: Array, radii: Array, model: Array) -> float:
    distance = ray[DISTANCE]
    station = radii[0] + ray[STATION_HEIGHT]
    source = radii[0] - ray[SOURCE_DEPTH]
    if ray[PHASE] == PN and source >= radii[MANTLE]:
        return head_wave(MANTLE, distance, source, station, radii, model)[0]
    return crustal_wave(distance, source, station, radii, model)[0]


@compiled
def set_radii(top: float, sediment: float, model: Array, radii: Array) -> None:
    radii[0] = top
    radii[1] = top - sediment
    for layer in range(1, MANTLE):
        radii[layer + 1] = radii[layer] - model[MANTLE + layer]


@compiled
def times(model: Array, top: float, sediment: float, rays: Array) -> Array:
    """For packed rays; `top` is a radius."""
    radii = np.empty(MANTLE + 1)
    result = np.empty(len(rays))
    set_radii(top, sediment, model, radii)
    for i in range(len(rays)):
        result[i] = _ray_time(rays[i], radii, model)
    return result


@compiled
def _misfit(
    model: Array, top: float, sediment: float, bins: Array, radii: Array, limit: float
) -> float:
    """Σ count × residual² over rows of a ray, its time and its count; given up past `limit`."""
    set_radii(top, sediment, model, radii)
    total = 0.0
    for i in range(len(bins)):
        time = _ray_time(bins[i], radii, model)
        total += bins[i, COUNT] * (time - bins[i, TIME]) ** 2
        if total > limit:
            return math.inf
    return total


@compiled
def search(
    rng: np.random.Generator, trials: int, bounds: Array, top: float, sediment: float, bins: Array
) -> tuple[Array, Array]:
    """The best of `trials` models drawn evenly between two rows of bounds, and their misfits."""
    best = np.full((BEST_COUNT, MODEL_SIZE), np.nan)
    misfits = np.full(BEST_COUNT, np.inf)
    model = np.empty(MODEL_SIZE)
    radii = np.empty(MANTLE + 1)
    worst = 0
    for _ in range(trials):
        for j in range(MODEL_SIZE):
            model[j] = bounds[0, j] + rng.random() * (bounds[1, j] - bounds[0, j])
        misfit = _misfit(model, top, sediment, bins, radii, misfits[worst])
        if misfit < misfits[worst]:
            best[worst] = model
            misfits[worst] = misfit
            worst = int(np.argmax(misfits))
    return best, misfits


@compiled
def refine(
    rng: np.random.Generator,
    best: Array,
    misfits: Array,
    bounds: Array,
    top: float,
    sediment: float,
    bins: Array,
) -> None:
    """Walk each model downhill in place, by random steps that shrink as they fail."""
    model = np.empty(MODEL_SIZE)
    radii = np.empty(MANTLE + 1)
    for i in range(len(best)):
        size = 0.03
        for _ in range(_REFINING_STEPS):
            for j in range(MODEL_SIZE):
                step = size * rng.standard_normal() * (bounds[1, j] - bounds[0, j])
                model[j] = min(max(best[i, j] + step, bounds[0, j]), bounds[1, j])
            misfit = _misfit(model, top, sediment, bins, radii, misfits[i])
            if misfit < misfits[i]:
                best[i] = model
                misfits[i] = misfit
                size = min(size * 1.5, 0.1)
            else:
                size = max(size * 0.95, 0.003)

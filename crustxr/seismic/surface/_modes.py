"""The fundamental Love and Rayleigh modes of a stack of layers. Numba kernels on arrays.

A stack has a row a layer, from the top: thickness, vp, vs and density. The last row is a
half-space, and the first may be fluid (vs = 0).

Motion is carried up from the depth where it has died out: by Thomson-Haskell matrices for Love
waves, and for Rayleigh waves by their 2 x 2 minors (Dunkin 1965), taken in the basis of the P and
S potentials, where a layer's matrix factorises (Buchen & Ben-Hador 1996). Each pass also counts
the modes slower than the trial velocity, by Sturm's theorem for Love waves and by the count of
Wittrick & Williams (1971) for Rayleigh waves. A root is accepted only between a velocity with
no slower mode and one with exactly one, so that it cannot be an overtone.
"""

import math

from ...core import Array, compile_kernel

# These are uw, ut, us, wt and st: the minors of horizontal and vertical motion (u, w) and of shear
# and normal stress (t, s).
Minors = tuple[float, float, float, float, float]
# These are q², and the first two results of `oscillation` for it.
Oscillation = tuple[float, float, float]

THICKNESS, VP, VS, RHO = range(4)
# Layers are ignored under the depth where the amplitude has fallen by e to this power.
_DECAY = 7.0
# A typical rigidity in GPa, which puts stresses and displacements on one scale.
RIGIDITY = 60.0
_MOST_STEPS = 200
# The first step away from a guess, and the accuracy of a root, as shares of the velocity.
_FIRST_STEP = 0.02
_TOLERANCE = 1e-6


@compile_kernel
def oscillation(squared: float, distance: float) -> tuple[float, float, float]:
    """Return cosh(qd), sinh(qd)/q and 1 for q² = `squared`, each divided by its growth.

    The growth is exp(qd) for a real q. For an imaginary q the functions oscillate, and it is 1.
    """
    if squared > 1e-14:
        q = math.sqrt(squared)
        shrink = math.exp(-q * distance)
        return 0.5 + 0.5 * shrink * shrink, 0.5 * (1 - shrink * shrink) / q, shrink
    if squared < -1e-14:
        q = math.sqrt(-squared)
        return math.cos(q * distance), math.sin(q * distance) / q, 1.0
    return 1.0, distance, 1.0


@compile_kernel
def _count_nodes(squared: float, distance: float, before: float, after: float) -> int:
    """Return how many zeros the motion has in a layer, given its values at the two ends.

    There is one in each whole half wavelength, and the signs tell if the remainder has another.
    """
    nodes = int(math.sqrt(-squared) * distance / math.pi) if squared < 0 else 0
    changes_sign = (after < 0) != (before < 0)
    is_odd = nodes % 2 == 1
    return nodes + 1 if changes_sign != is_odd else nodes


@compile_kernel
def half_space_layer(stack: Array, c: float, k: float) -> int:
    """Return the index of the first layer so deep that it can stand in for the half-space."""
    layer = len(stack) - 1
    while layer > 0 and stack[layer - 1, VS] > c:
        layer -= 1
    decay = 0.0
    while layer < len(stack) - 1:
        if decay > _DECAY:
            break
        decay += k * stack[layer, THICKNESS] * math.sqrt(1 - (c / stack[layer, VS]) ** 2)
        layer += 1
    return layer


@compile_kernel
def _love_secular(stack: Array, c: float, omega: float) -> tuple[float, int]:
    """Return the scaled surface stress at velocity c, and the count of slower Love modes."""
    k = omega / c
    floor = half_space_layer(stack, c, k)
    vs = stack[floor, VS]
    motion = 1.0
    stress = stack[floor, RHO] * vs * vs * math.sqrt(1 - (c / vs) ** 2)
    count = 0
    for layer in range(floor - 1, -1, -1):
        vs = stack[layer, VS]
        if vs == 0:
            break
        rigidity = stack[layer, RHO] * vs * vs
        s2 = 1 - (c / vs) ** 2
        distance = k * stack[layer, THICKNESS]
        cosh, sinh, _ = oscillation(s2, distance)
        above = cosh * motion + sinh * stress / rigidity
        stress = rigidity * s2 * sinh * motion + cosh * stress
        count += _count_nodes(s2, distance, motion, above)
        motion = above
    count += int((stress < 0) != (motion < 0))
    return stress / math.sqrt(stress * stress + (RIGIDITY * motion) ** 2), count


@compile_kernel
def half_space_minors(vp: float, vs: float, rho: float, c: float) -> Minors:
    """Return the minors of the two waves that decay into a half-space."""
    r = math.sqrt(1 - c * c / (vp * vp))
    s = math.sqrt(1 - c * c / (vs * vs))
    a = 2 * rho * vs * vs
    d = rho * c * c
    b = a - d
    return 1 - r * s, b - a * r * s, -d * s, d * r, b * b - a * a * r * s


@compile_kernel
def carry_minors(
    minors: Minors, a: float, d: float, p: Oscillation, s: Oscillation, shrink: float
) -> Minors:
    """Return the minors at the top of a layer from those at its bottom, times a positive factor.

    `a` is twice the rigidity, and `d` is the density times c². Of the other minors, pq, pr, qq and
    qr pair the P potential (p) or its slope (q) with the S potential (q) or its slope (r), and pp
    pairs the P potential with its own slope.
    """
    uw, ut, us, wt, st = minors
    r2, cp, sp = p
    s2, cs, ss = s
    b = a - d
    # Change to the basis of the potentials, and carry first P and then S up the layer.
    pp = ((a + b) * ut - a * b * uw - st) * shrink
    pq = a * a * uw - 2 * a * ut + st
    pr = d * us
    qq = -d * wt
    qr = 2 * b * ut - b * b * uw - st
    pq, qq = cp * pq - sp * qq, cp * qq - r2 * sp * pq
    pr, qr = cp * pr - sp * qr, cp * qr - r2 * sp * pr
    pq, pr = cs * pq - ss * pr, cs * pr - s2 * ss * pq
    qq, qr = cs * qq - ss * qr, cs * qr - s2 * ss * qq
    # Change back to motion and stress.
    uw = 2 * pp + pq - qr
    ut = (a + b) * pp + b * pq - a * qr
    st = 2 * a * b * pp + b * b * pq - a * a * qr
    return uw, ut, d * pr, -d * qq, st


@compile_kernel
def _rayleigh_secular(stack: Array, c: float, omega: float) -> tuple[float, int]:
    """Return the scaled secular function at velocity c, and the count of slower Rayleigh modes."""
    k = omega / c
    c2 = c * c
    floor = half_space_layer(stack, c, k)
    uw, ut, us, wt, st = half_space_minors(stack[floor, VP], stack[floor, VS], stack[floor, RHO], c)
    count = 0
    for layer in range(floor - 1, -1, -1):
        vp, vs, rho = stack[layer, VP], stack[layer, VS], stack[layer, RHO]
        if vs == 0:
            break
        r2 = 1 - c2 / (vp * vp)
        s2 = 1 - c2 / (vs * vs)
        a = 2 * rho * vs * vs
        d = rho * c2
        distance = k * stack[layer, THICKNESS]
        # The count needs slices under half an S wavelength: clamped, they have no mode.
        slices = 1 + int(math.sqrt(-s2) * distance / 3.0) if s2 < 0 else 1
        distance /= slices
        cp, sp, shrink_p = oscillation(r2, distance)
        cs, ss, shrink_s = oscillation(s2, distance)
        shrink = shrink_p * shrink_s
        clamped_uw = 2 * (cp * cs - shrink) - sp * ss * (1 + r2 * s2)
        clamped_wt = d * (cp * ss - r2 * sp * cs)
        for _ in range(slices):
            stiffness = (wt * clamped_uw - clamped_wt * uw) * uw * clamped_uw
            below = uw
            uw, ut, us, wt, st = carry_minors(
                (uw, ut, us, wt, st), a, d, (r2, cp, sp), (s2, cs, ss), shrink
            )
            if (uw < 0) != (below < 0):
                count += 1
            elif stiffness < 0 and distance > 1e-3:
                count += 2
            # Rescale, so that nothing overflows.
            scale = 1 / (abs(uw) + abs(st) / RIGIDITY**2 + abs(wt) / RIGIDITY)
            uw, ut, us, wt, st = uw * scale, ut * scale, us * scale, wt * scale, st * scale
            if count > 1:
                return 0.0, count

    # Carry the ocean's motion from its free surface down, and match it at the sea floor.
    motion = 1.0
    stress = 0.0
    for layer in range(floor):
        if stack[layer, VS] > 0:
            break
        r2 = 1 - c2 / stack[layer, VP] ** 2
        d = stack[layer, RHO] * c2
        distance = k * stack[layer, THICKNESS]
        cosh, sinh, _ = oscillation(r2, distance)
        below = cosh * motion - r2 * sinh * stress / d
        count += _count_nodes(r2, distance, motion, below)
        motion, stress = below, cosh * stress - d * sinh * motion
    secular = stress * wt - st * motion
    if (secular < 0) != (uw * motion < 0):
        count += 1
    elif wt * uw < 0:
        count += 2
    norm = math.sqrt(st * st + RIGIDITY**2 * (wt * wt + us * us) + (RIGIDITY**2 * uw) ** 2)
    return secular / norm, count


@compile_kernel
def _first_guess(stack: Array, omega: float, love: bool) -> float:
    """Return a rough phase velocity, from the mean S slowness over the depths the wave feels."""
    reach = (3.0 if love else 4.5) / omega
    depth = 0.0
    above = 1.0
    slowness = 0.0
    for layer in range(len(stack) - 1):
        vs = stack[layer, VS]
        if vs > 0:
            depth += stack[layer, THICKNESS]
            below = 1 / (1 + depth / (2 * reach)) ** 2
            slowness += (above - below) / max(vs, 2.0)
            above = below
    slowness += above / stack[-1, VS]
    return (1.0 if love else 0.9) / slowness


@compile_kernel
def find_root(
    stack: Array, omega: float, love: bool, guess: float, step: float, tolerance: float
) -> float:
    """Return the phase velocity in km/s of the slowest mode, or NaN if the stack traps none.

    The search steps away from `guess` until the counts of modes bracket the root. It then takes
    secant steps, or bisects where those leave the bracket or converge slowly. The first `step` and
    the `tolerance` are shares of the velocity, and `omega` is in rad/s.
    """
    ceiling = stack[-1, VS] * (1 - 1e-9)
    # Invariant: no mode is slower than `low`, and `high_count` modes are slower than `high`.
    low = 0.0
    high = math.inf
    high_count = 0
    c = min(guess, ceiling)
    previous = math.nan
    previous_value = math.nan
    last_move = earlier_move = math.inf
    for _ in range(_MOST_STEPS):
        value, count = (
            _love_secular(stack, c, omega) if love else _rayleigh_secular(stack, c, omega)
        )
        if count == 0:
            low = c
        else:
            high = c
            high_count = count
        if low >= ceiling or high < 1e-3:
            return math.nan
        # The value is positive under the root, negative over it, and of no use past an overtone.
        if count == 0:
            value = abs(value)
        elif count == 1:
            value = -abs(value)
        else:
            value = math.nan
        secant = c - value * (c - previous) / (value - previous_value)
        previous = c
        previous_value = value
        bracketed = low > 0 and high < math.inf
        if bracketed and high - low < tolerance * c:
            return secant if low <= secant <= high else 0.5 * (low + high)

        if not bracketed:
            # Step a little past the secant's estimate, and further each time it falls short.
            direction = 1.0 if count == 0 else -1.0
            move = 1.2 * (secant - c) * direction / c
            move = min(max(move, 0.1 * step), 4 * step) if move > 0 else step
            c = min(c * (1 + move) ** direction, ceiling)
            step = 2 * step
        elif high_count == 1 and low <= secant <= high and abs(secant - c) < 0.5 * earlier_move:
            move = abs(secant - c)
            if move > 0.4 * tolerance * c:
                c = secant
            else:
                # Once settled, step just across the root to close the bracket.
                c += (0.9 if count == 0 else -0.9) * tolerance * c
            earlier_move = last_move
            last_move = move
        else:
            c = 0.5 * (low + high)
            earlier_move = last_move = high - low
    return math.nan


@compile_kernel
def fundamental_velocity(stack: Array, period: float, love: bool) -> float:
    """Return the fundamental mode's phase velocity in km/s at a period in s, or NaN."""
    omega = 2 * math.pi / period
    return find_root(stack, omega, love, _first_guess(stack, omega, love), _FIRST_STEP, _TOLERANCE)

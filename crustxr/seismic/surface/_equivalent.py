"""Numba kernels that turn a stack with anisotropy and Q into a plain one with the same mode."""

import math

from ...core import Array, compile_kernel
from ._modes import THICKNESS, VP, VS

# More columns of a stack, all 0 in plain rock: 1/Q of shear, the share by which a Love wave's layer
# is thicker, and the excess of Love's moduli A and F over isotropy, per density.
LOSS, STRETCH, EXCESS_A, EXCESS_F = range(4, 8)
WIDTH = 8


@compile_kernel
def _rayleigh_strains(kz: float) -> tuple[float, float, float]:
    """Return the horizontal, vertical and shear strain of a Rayleigh wave at a scaled depth.

    `kz` is the wavenumber times the depth, in a half-space with a Poisson's ratio of 0.25.
    """
    # The P and S parts decay at √(1 − c²/v²) times the wavenumber, with c = 0.9194 vs.
    p = math.exp(-0.8475 * kz)
    s = math.exp(-0.3933 * kz)
    return p - 0.5773 * s, 0.5773 * s - 0.7183 * p, 1.695 * (s - p)


@compile_kernel
def adjust_to_period(stack: Array, period: float) -> None:
    """Change the stack's velocities, in place, to those that a wave of this period feels."""
    # Only the shape of the strains depends on this, so a rough phase velocity will do.
    wavenumber = 2 * math.pi / (period * (3.75 + period / 240))
    depth = 0.0
    slowing = math.log(period) / math.pi
    for layer in range(len(stack)):
        row = stack[layer]
        depth += row[THICKNESS]
        if row[EXCESS_A] != 0:
            # To first order, the layer that stores the same energy gives the same velocity.
            across, up, shear = _rayleigh_strains(wavenumber * (depth - row[THICKNESS] / 2))
            energy = row[EXCESS_A] * (across**2 - up**2) + 2 * row[EXCESS_F] * across * up
            row[VS] = math.sqrt(row[VS] ** 2 + energy / (shear**2 - 4 * across * up))
        if row[LOSS] > 0:
            # Constant Q, with no loss in bulk (Kanamori & Anderson 1977).
            row[VP] *= 1 - 4 / 3 * (row[VS] / row[VP]) ** 2 * slowing * row[LOSS]
            row[VS] *= 1 - slowing * row[LOSS]

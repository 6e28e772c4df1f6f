"""Spherical harmonics of the potential of blocks of constant density. Arrays only.

Outside all mass, at radius s, a boundary at radius r(φ, λ) with a density jump Δρ under it gives

    V_lm = 4πG s² / ((2l + 1)(l + 3)) · [Δρ (r/s)^(l + 3)]_lm,

which holds at any amplitude (Wieczorek & Phillips 1998, J. Geophys. Res. 103, 1715-1724). The
power differs for each degree, so it is expanded in polynomials of log r. Those are summed over the
boundaries first, and each sum takes one transform. Chebyshev's need half as many as Taylor's.
"""

import itertools
from functools import cached_property

import numpy as np

from ..core import EARTH_RADIUS, Array, import_extra
from ..geometry import Grid

G = 6.6743e-11
# In m³/s².
EARTH_GM = 3.986004418e14
# In km: above every surface. Coefficients are kept for this radius.
REFERENCE_RADIUS = EARTH_RADIUS + 12
_NEGLIGIBLE = 1e-10


def coefficient_count(lmax: int) -> int:
    """Return the number of pairs of degree and order up to degree `lmax`."""
    return (lmax + 1) * (lmax + 2) // 2


def coefficient_degrees(lmax: int) -> Array:
    """Return the degree of each of ducc0's coefficients, which come order by order."""
    return np.concatenate([np.arange(order, lmax + 1) for order in range(lmax + 1)])


class _CellIntegrals:
    """The spherical harmonic transform of maps that are constant within each cell of a grid."""

    def __init__(self, grid: Grid, lmax: int) -> None:
        self._grid = grid
        self._lmax = lmax
        self._sht = import_extra("ducc0", "gravity").sht
        # Latitude takes Gauss's rule, with enough rings in each row for the shortest wave.
        nodes, weights = np.polynomial.legendre.leggauss(
            int(0.35 * lmax * np.radians(grid.dlat)) + 6
        )
        edges = np.radians(90 - grid.lat_edges)[:, None]
        middle = (edges[:-1] + edges[1:]) / 2
        half = (edges[:-1] - edges[1:]) / 2
        self._colatitude = middle + half * nodes
        self._ring_weights = half * weights * np.sin(self._colatitude)
        # The integral in longitude is exact.
        self._orders = np.arange(lmax + 1)
        width = np.radians(grid.dlon)
        first = np.exp(-1j * self._orders * np.radians(grid.lon[0]))
        self._longitude_weights = first * width * np.sinc(self._orders * width / (2 * np.pi))

    @cached_property
    def _fourier_matrix(self) -> Array:
        """Return exp(−imλ) as (lon, order), for a regional grid, where an FFT cannot be used."""
        return np.exp(
            -1j * np.radians(self._grid.dlon) * np.outer(range(self._grid.nlon), self._orders)
        )

    def __call__(self, values: Array) -> Array:
        """Return ducc0's coefficients of a (lat, lon) map."""
        if self._grid.wraps:
            by_order = np.fft.fft(values)[:, self._orders % self._grid.nlon]
        else:
            by_order = values @ self._fourier_matrix
        rings = (by_order * self._longitude_weights)[:, None] * self._ring_weights[..., None]
        return self._sht.leg2alm(
            leg=rings.reshape(1, -1, self._lmax + 1),
            lmax=self._lmax,
            theta=self._colatitude.ravel(),
        )[0]


def potential_coefficients(grid: Grid, lmax: int, elevation: Array, jump: Array) -> Array:
    """Return ducc0's coefficients, in m²/s², of the potential of some density boundaries.

    `elevation` in km and the density `jump` in g/cm³ are both (boundary, lat, lon) arrays.
    """
    from scipy.special import ive

    degree = np.arange(lmax + 1)
    result = np.zeros(coefficient_count(lmax), dtype=complex)
    massive = jump != 0
    if not massive.any():
        return result
    log_radius = np.log((EARTH_RADIUS + elevation) / REFERENCE_RADIUS)
    low, high = log_radius[massive].min(), log_radius[massive].max()
    half = max((high - low) / 2, 1e-12)
    # x is log r, scaled to run from -1 to 1.
    x = np.where(massive, (log_radius - high) / half + 1, 0)
    # The factors of 1e3 turn km into m, and g/cm³ into kg/m³.
    scale = 4 * np.pi * G * (1e3 * REFERENCE_RADIUS) ** 2 * 1e3 / ((2 * degree + 1) * (degree + 3))
    scale *= np.exp((degree + 3) * high)

    integrate = _CellIntegrals(grid, lmax)
    degrees = coefficient_degrees(lmax)
    # exp(k(x − 1)) = Σ (2 − [n = 0]) · ive(n, k) · Tₙ(x), and these are Δρ·Tₙ and Δρ·Tₙ₊₁.
    term = jump
    following = jump * x
    for n in itertools.count():
        weight = (1 if n == 0 else 2) * ive(n, (degree + 3) * half)
        if weight[-1] < _NEGLIGIBLE:
            break
        result += (scale * weight)[degrees] * integrate(term.sum(axis=0))
        term, following = following, 2 * x * following - term
    return result

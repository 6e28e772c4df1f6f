"""What the robust fit of a window expects before the picks: its unknowns and their spread.

The unknowns are a 1-D model under the cell, terms that all picks share, the Moho around the cell,
and two delays for each station. Each event has four more: its origin time, depth and epicentre.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array

MODEL, THICKNESSES = slice(0, 8), slice(5, 8)
# How much of the prior's Moho relief is missing; then errors of all origin times, of all Pn picks
# and of the nearest; and the bend in Pn from a gradient in the mantle.
RELIEF, TIME_BIAS, PN_BIAS, NEAR_PN_BIAS, BEND = range(8, 13)
# The Moho's departure from the cell's is bilinear between nodes at these km east and north.
NODES = np.array([-850.0, -330, -130, 0, 130, 330, 850])
FIRST_NODE = BEND + 1
FIRST_STATION = FIRST_NODE + NODES.size**2

# A global model's error in the Moho has a broad part, a local one, and one too fine for the picks
# to see. As shares of `moho_scale`, these are about CRUST1.0's against the world's measurements.
_BROAD_SHARE, _LOCAL_SHARE, UNSEEN_SHARE = 0.07, 0.065, 0.06
BROAD_LENGTH, _LOCAL_LENGTH = 400.0, 120.0
# Now and then it is plain wrong, by these km with these chances.
_BLUNDER_SIGMAS, _BLUNDER_CHANCES = np.array([0.01, 10, 25]), np.array([0.85, 0.1, 0.05])
_VELOCITY_SIGMAS, _WHOLE_CRUST_SIGMA = np.array([0.6, 0.2, 0.2, 0.3, 0.2]), 0.12
_BOUNDARY_SHARE, _RELIEF_SIGMA, _BEND_SIGMA = 0.15, 0.25, 0.3
# With Pn alone the crust is the prior's, whose delay is good to this share.
_CRUST_DELAY_ERROR = 0.07
# Pn's delay for each km of crust that it crosses, in s.
PN_PER_KM = 0.1
_CLEAN_PICKING = 0.3

_EAST, _NORTH = (axis.ravel() for axis in np.meshgrid(NODES, NODES))
_APART = np.hypot(_EAST[:, None] - _EAST, _NORTH[:, None] - _NORTH)
_BROAD, _LOCAL = np.exp(-((_APART / BROAD_LENGTH) ** 2)), np.exp(-_APART / _LOCAL_LENGTH)
_CENTRE = NODES.size**2 // 2


class Scatter(NamedTuple):
    """One sigma of what differs among picks, stations and events, in s and km."""

    pg: float
    pn: float
    pn_rms: float
    pg_delay: float
    pn_delay: float
    origin_time: float
    depth: float
    epicentre: float

    @property
    def unexplained(self) -> float:
        """Pn's scatter beyond clean picking: missed onsets, which do not average out."""
        return math.sqrt(max(self.pn_rms**2 - _CLEAN_PICKING**2, 0))

    @property
    def cleanness(self) -> float:
        """1 for picks that the model explains, towards 0 for those that it does not."""
        return 1 / (1 + (self.unexplained / _CLEAN_PICKING) ** 2)

    @property
    def of_stations(self) -> Array:
        return np.array([self.pg_delay, self.pn_delay])

    @property
    def of_events(self) -> Array:
        # A missed Pn onset is shared by an event's picks, and looks like an error of depth.
        depth = max(self.depth, 3 * self.unexplained / PN_PER_KM)
        return np.array([self.origin_time, depth, self.epicentre, self.epicentre])


# Where the fit starts: wide, so that no pick is lost while the model is still wrong.
WIDE_SCATTER = Scatter(1.0, 1.5, 0.3, 0.3, 0.7, 0.7, 4.0, 3.0)
TYPICAL_SCATTER = Scatter(0.3, 0.4, 0.4, 0.2, 0.3, 0.5, 3.0, 2.0)


def moho_scale(start: Array) -> float:
    """The crust's thickness in km; but thin crust, at margins, is known worse than thick."""
    thickness = float(start[THICKNESSES].sum())
    return max(thickness, min(90 - 2 * thickness, 50))


def blunder(precision: float, pull: float, open_minded: bool) -> tuple[float, float]:
    """Mean and variance of an error in the prior's whole Moho, beyond its usual ones.

    The picks' log-likelihood of such an error x is `pull` x - `precision` x² / 2.
    """
    variances = 1 / (_BLUNDER_SIGMAS**-2 + max(precision, 0))
    means = variances * pull
    odds = np.log(_BLUNDER_CHANCES * variances**0.5 / _BLUNDER_SIGMAS) + means * pull / 2
    weights = np.array([0, 0, 1.0]) if open_minded else np.exp(odds - odds.max())
    mean = float(np.average(means, weights=weights))
    spread = np.average(variances + (means - mean) ** 2, weights=weights)
    # The chances are a guess, so what the picks would say alone stays within two sigma.
    return mean, float(spread + ((means[-1] - mean) / 1.6) ** 2)


def node_weights(east: Array, north: Array) -> tuple[Array, Array]:
    """The four nodes around each place, as columns among the unknowns, and their shares."""
    x, y = (
        np.interp(km, NODES, np.arange(NODES.size)).clip(0, NODES.size - 1.000001)
        for km in (east, north)
    )
    right, up = x % 1, y % 1
    corner = FIRST_NODE + y.astype(int) * NODES.size + x.astype(int)
    shares = np.c_[(1 - right) * (1 - up), right * (1 - up), (1 - right) * up, right * up]
    return corner[:, None] + [0, 1, NODES.size, NODES.size + 1], shares


def covariance(
    start: Array,
    scatter: Scatter,
    own_relief: float,
    pn_only: bool,
    layers_free: bool,
    moved: float,
) -> Array:
    """Of the unknowns before the stations.

    `own_relief` is the cell's prior Moho less that around it, and `moved` how far the fit has gone.
    """
    unexplained = scatter.unexplained
    # A locator takes the Moho's relief into its origin times, so real picks cannot deny it.
    relief_sigma = _RELIEF_SIGMA * scatter.cleanness
    shares = start[THICKNESSES] / start[THICKNESSES].sum()
    # Each unknown as a sum of the Moho's errors at the nodes, and of the missing relief.
    mapping = np.zeros((FIRST_STATION, NODES.size**2))
    mapping[FIRST_NODE:] = np.eye(NODES.size**2)
    mapping[FIRST_NODE:, _CENTRE] -= 1
    mapping[THICKNESSES, _CENTRE] = shares
    relief = np.zeros(FIRST_STATION)
    relief[RELIEF], relief[THICKNESSES] = 1, shares * own_relief
    errors = moho_scale(start) ** 2 * (_BROAD_SHARE**2 * _BROAD + _LOCAL_SHARE**2 * _LOCAL)
    result = mapping @ errors @ mapping.T + relief_sigma**2 * np.outer(relief, relief)

    free = 1e-4 if pn_only else 1.0
    deep = free if layers_free else 1e-4
    # A crust of another thickness has its layers elsewhere.
    boundary_sigma = math.hypot(_BOUNDARY_SHARE * moho_scale(start), moved)
    sigma = np.full(FIRST_STATION, 1e-4)
    sigma[:5] = _VELOCITY_SIGMAS * [free, free, deep, deep, 1]
    result[1:4, 1:4] += (free * _WHOLE_CRUST_SIGMA) ** 2
    result[THICKNESSES, THICKNESSES] += (free * boundary_sigma) ** 2 * (np.eye(3) - 1 / 3)
    # A locator hides in its hypocentres whatever its own model gets wrong. So the noisier the
    # bulletin, the larger the errors that all of it may share, which no number of picks removes.
    noise = scatter.pn if pn_only else scatter.pg
    sigma[TIME_BIAS] = math.hypot(0.15, scatter.origin_time, noise)
    # The depths came from these picks, which so cannot correct them all.
    from_depths = PN_PER_KM * math.hypot(1, 0.7 * min(scatter.depth, WIDE_SCATTER.depth), 5 * noise)
    crust_delay = 2 * PN_PER_KM * start[THICKNESSES].sum()
    sigma[PN_BIAS] = math.hypot(
        from_depths, 2 * unexplained, scatter.pn_delay, pn_only * _CRUST_DELAY_ERROR * crust_delay
    )
    sigma[NEAR_PN_BIAS] += 3 * unexplained
    sigma[BEND] = _BEND_SIGMA
    return result + np.diag(sigma**2)

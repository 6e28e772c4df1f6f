"""State the statistical model of one cell's robust fit, and the reason for each constant.

Unknowns
    A 1-D model under the cell: five velocities and three thicknesses.
    The Moho around the cell, minus the cell's, on a coarse net of nodes; and the share by which the
    prior's Moho relief is too small.
    Four errors that all picks share: of origin times, of Pn, of Pn near the crossover, and the bend
    that a gradient in the mantle gives Pn.
    For each station a delay of Pg and one of Pn.
    For each event its errors of origin time, depth and epicentre.

Likelihood
    A pick's time is that of its branch in the 1-D model, plus each other unknown times its
    derivative. What is left has Student's t distribution, with one sigma for Pg and one for Pn
    that both grow with distance. A pick far off its branch is left out.

Priors
    The 1-D model is Gaussian about the prior crust. Its Moho shares an error field with the nodes,
    and may also be a blunder: a mixture of three Gaussians. All other unknowns have mean zero:
    they are Gaussian, except those of the events, which have Student's t.
    The sigmas of picks, stations and events (`Scatter`) are estimated from the window itself. Those
    of the shared errors cannot be, so they are set to grow with that scatter.

The Moho's errors come from comparing CRUST1.0 with the world's measurements. The other constants
are judgements, made on the bulletins of docs/validation.md, which lists the terms that matter most.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ._layout import CRYSTALLINE_VELOCITIES, MODEL, MODEL_SIZE, THICKNESSES, VELOCITIES

# Where the unknowns stand, after the 1-D model. Each station's two delays come last.
RELIEF, TIME_BIAS, PN_BIAS, NEAR_PN_BIAS, BEND = range(MODEL_SIZE, MODEL_SIZE + 5)
# The nodes' km east and north of the cell: close together where most rays are.
NODES = np.array([-850.0, -330, -130, 0, 130, 330, 850])
FIRST_NODE = BEND + 1
FIRST_STATION = FIRST_NODE + NODES.size**2
# An event's own unknowns.
ORIGIN_TIME = 0
DEPTH = 1
EPICENTRE = slice(2, 4)
EVENT_SIZE = 4

# --- The likelihood

# The degrees of freedom of Student's t: so few that a blunder pulls less than a small error does.
TAILS = 4.0
# A pick is left out beyond this many sigmas, and this many seconds at the least.
STRAY_SIGMAS = 5.0
STRAY_SECONDS = 1.0
# Over this many km, the mantle's own variations add as much noise as the picking.
NOISE_LENGTH = 500.0
# Pn's delay for each km of crust that it crosses, in s.
PN_PER_KM = 0.1
# A mantle gradient speeds Pn up as distance cubed. BEND is that gain in s at this many km.
BEND_LENGTH = 600.0
# Pn overtakes Pg at a distance of about 4 times the crust's thickness. Out to this many times,
# analysts may pick another wave as Pn.
NEAR_PN_THICKNESSES = 5.5
# In s: the scatter of Pn that picking alone explains.
_CLEAN_PICKING = 0.3

# --- The prior of the Moho

# A global model's error has a broad part, a local one, and one too fine for the picks to see. These
# are their sigmas as shares of `moho_scale`, and the first two's lengths in km.
_BROAD_SHARE = 0.07
_LOCAL_SHARE = 0.065
UNSEEN_SHARE = 0.06
BROAD_LENGTH = 400.0
_LOCAL_LENGTH = 120.0
# In km: below this thickness `moho_scale` rises again, by 2 km for each km, up to the second value.
_THIN_CRUST = 30
_LARGEST_THIN_SCALE = 50
# Sometimes the prior is simply wrong. These are the sigmas in km of no blunder, a small one and a
# large one, and the chance of each.
_BLUNDER_SIGMAS = np.array([0.01, 10, 25])
_BLUNDER_CHANCES = np.array([0.85, 0.1, 0.05])
# Those chances are a guess. So we widen the result's sigma until the Moho that the picks would
# give alone lies within this many sigmas.
_DOUBT_OF_CHANCES = 1.6
# The share by which a smooth global model may have too little relief.
_RELIEF_SIGMA = 0.25

# --- The prior of the rest of the 1-D model

# In km/s, for each layer: sediments vary most, and the lower crust is known least. The crystalline
# layers may also be off together.
_VELOCITY_SIGMAS = np.array([0.6, 0.2, 0.2, 0.3, 0.2])
_WHOLE_CRUST_SIGMA = 0.12
# In km/s. First arrivals hardly see the lower crust, so we expect it to be at least this much
# faster than the crust over it.
LOWER_CRUST_STEP = 0.3
# The boundaries within the crust, as a share of `moho_scale`.
_BOUNDARY_SHARE = 0.15
# This tiny sigma, or factor on a sigma, holds an unknown in its place.
_HELD = 1e-4

# --- The prior of the errors that all picks share
# A locator hides in its hypocentres whatever its own model gets wrong. So the noisier the bulletin,
# the larger the errors that all of it may share, which no number of picks removes.

# In s and km: the least bias of a bulletin's origin times and depths.
_LEAST_TIME_BIAS = 0.15
_LEAST_DEPTH_BIAS = 1.0
# The depths came from these picks, so the picks cannot fully correct them. This share of their
# scatter may be bias, and this many km for each second of the picks' noise.
_SHARED_DEPTH_SCATTER = 0.7
_DEPTH_BIAS_PER_SECOND = 5.0
# A missed Pn onset is always late. For each second of unexplained scatter: the bias of all Pn, of
# Pn near the crossover, and of one event's Pn.
_MISSED_IN_ALL = 2.0
_MISSED_WHEN_NEAR = 3.0
_MISSED_IN_AN_EVENT = 3.0
# With Pn alone the crust is the prior's, whose delay is good to this share.
_CRUST_DELAY_ERROR = 0.07
# In s: the sigma of BEND.
_BEND_SIGMA = 0.3

# --- The priors of stations and events

# Pn from one place alone cannot tell a station's Moho from the mantle on the way. Its delay then
# has more variance: with Pn from n places, it is multiplied by 1 + this / n.
ONE_SIDED_VARIANCE = 3.0
# An event whose nearest station is this many km off is located √2 times worse than one under it.
NEAR_STATION = 100.0

_EAST, _NORTH = (axis.ravel() for axis in np.meshgrid(NODES, NODES))
_APART = np.hypot(_EAST[:, None] - _EAST, _NORTH[:, None] - _NORTH)
_BROAD_CORRELATION = np.exp(-((_APART / BROAD_LENGTH) ** 2))
_LOCAL_CORRELATION = np.exp(-_APART / _LOCAL_LENGTH)
_CENTRE = NODES.size**2 // 2


class Scatter(NamedTuple):
    """Hold the sigmas of what differs among picks, stations and events, in s and km.

    `pn` is the scale of Pn's t distribution, and `pn_rms` includes its tails too.
    """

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
        """Return Pn's scatter in s beyond clean picking, from onsets that were missed."""
        return math.sqrt(max(self.pn_rms**2 - _CLEAN_PICKING**2, 0))

    @property
    def cleanness(self) -> float:
        """Return 1 for picks that the model explains, and nearer 0 the less it explains them."""
        return 1 / (1 + (self.unexplained / _CLEAN_PICKING) ** 2)

    @property
    def of_stations(self) -> Array:
        """Return the sigmas of a station's Pg delay and Pn delay, in s."""
        return np.array([self.pg_delay, self.pn_delay])

    @property
    def of_events(self) -> Array:
        """Return the sigmas of an event's origin time, depth, and shifts east and north."""
        # A missed Pn onset is shared by an event's picks, and looks like an error of depth.
        depth = max(self.depth, _MISSED_IN_AN_EVENT * self.unexplained / PN_PER_KM)
        return np.array([self.origin_time, depth, self.epicentre, self.epicentre])


# Where the fit starts: wide, so that no pick is lost while the model is still wrong.
WIDE_SCATTER = Scatter(
    pg=1.0, pn=1.5, pn_rms=0.3, pg_delay=0.3, pn_delay=0.7, origin_time=0.7, depth=4, epicentre=3
)
# That of a good regional bulletin. It counts as one observation in each estimate.
TYPICAL_SCATTER = Scatter(
    pg=0.3, pn=0.4, pn_rms=0.4, pg_delay=0.2, pn_delay=0.3, origin_time=0.5, depth=3, epicentre=2
)


def moho_scale(start: Array) -> float:
    """Return the length in km that the errors of the prior's Moho are proportional to.

    It is the crystalline crust's thickness. But thin crust, at margins, is less well known.

    From 30 km down to 20, the scale therefore rises again, to 50.
    """
    thickness = float(start[THICKNESSES].sum())
    of_thin_crust = 3 * _THIN_CRUST - 2 * thickness
    return max(thickness, min(of_thin_crust, _LARGEST_THIN_SCALE))


def blunder(precision: float, pull: float, open_minded: bool) -> tuple[float, float]:
    """Return the mean and variance of an error in the prior's whole Moho, beyond its usual ones.

    The picks' log-likelihood of such an error x is `pull` x - `precision` x² / 2. With
    `open_minded`, the widest kind of blunder is taken as certain.
    """
    variances = 1 / (_BLUNDER_SIGMAS**-2 + max(precision, 0))
    means = variances * pull
    log_odds = np.log(_BLUNDER_CHANCES * variances**0.5 / _BLUNDER_SIGMAS) + means * pull / 2
    weights = np.array([0, 0, 1.0]) if open_minded else np.exp(log_odds - log_odds.max())
    mean = float(np.average(means, weights=weights))
    variance = np.average(variances + (means - mean) ** 2, weights=weights)
    return mean, float(variance + ((means[-1] - mean) / _DOUBT_OF_CHANCES) ** 2)


def node_weights(east: Array, north: Array) -> tuple[Array, Array]:
    """Return the four Moho nodes around each place, and their bilinear weights.

    Places are in km from the cell. Nodes are given by their positions among the unknowns.
    """
    # Stay just short of the last node, so that each place has a node on either side.
    last_cell = NODES.size - 1.000001
    x = np.interp(east, NODES, np.arange(NODES.size)).clip(0, last_cell)
    y = np.interp(north, NODES, np.arange(NODES.size)).clip(0, last_cell)
    right, up = x % 1, y % 1
    corner = FIRST_NODE + y.astype(int) * NODES.size + x.astype(int)
    shares = np.c_[(1 - right) * (1 - up), right * (1 - up), (1 - right) * up, right * up]
    return corner[:, None] + [0, 1, NODES.size, NODES.size + 1], shares


def _moho_covariance(start: Array, scatter: Scatter, own_relief: float) -> Array:
    """Return what the errors of the prior's Moho add to the prior covariance."""
    # A deeper Moho thickens each crystalline layer in proportion.
    shares = start[THICKNESSES] / start[THICKNESSES].sum()

    # The error at the centre is the 1-D model's; each node holds its own minus that.
    from_errors = np.zeros((FIRST_STATION, NODES.size**2))
    from_errors[THICKNESSES, _CENTRE] = shares
    from_errors[FIRST_NODE:] = np.eye(NODES.size**2)
    from_errors[FIRST_NODE:, _CENTRE] -= 1
    errors = _BROAD_SHARE**2 * _BROAD_CORRELATION + _LOCAL_SHARE**2 * _LOCAL_CORRELATION
    errors = moho_scale(start) ** 2 * errors

    # More relief around the cell means more under it too.
    from_relief = np.zeros(FIRST_STATION)
    from_relief[RELIEF] = 1
    from_relief[THICKNESSES] = shares * own_relief
    # A locator takes the Moho's relief into its origin times, so real picks cannot deny it.
    relief_sigma = _RELIEF_SIGMA * scatter.cleanness
    of_relief = relief_sigma**2 * np.outer(from_relief, from_relief)
    return from_errors @ errors @ from_errors.T + of_relief


def _layer_covariance(start: Array, pn_only: bool, layers_free: bool, moved: float) -> Array:
    """Return the prior covariance of the 1-D model, for a Moho that stays where it is."""
    freedom = _HELD if pn_only else 1.0
    deep_freedom = freedom if layers_free else _HELD
    sigma = np.full(MODEL_SIZE, _HELD)
    sigma[VELOCITIES] = _VELOCITY_SIGMAS * [freedom, freedom, deep_freedom, deep_freedom, 1]
    result = np.diag(sigma**2)
    result[CRYSTALLINE_VELOCITIES, CRYSTALLINE_VELOCITIES] += (freedom * _WHOLE_CRUST_SIGMA) ** 2
    # A crust of another thickness has its layers elsewhere. What one gains, the others lose.
    boundary_sigma = math.hypot(_BOUNDARY_SHARE * moho_scale(start), moved)
    result[THICKNESSES, THICKNESSES] += (freedom * boundary_sigma) ** 2 * (np.eye(3) - 1 / 3)
    return result


def _sigmas_of_shared_errors(start: Array, scatter: Scatter, pn_only: bool) -> Array:
    """Return the prior sigmas of the errors that all picks share, in the order of the unknowns."""
    noise = scatter.pn if pn_only else scatter.pg
    depth_bias = math.hypot(
        _LEAST_DEPTH_BIAS,
        _SHARED_DEPTH_SCATTER * min(scatter.depth, WIDE_SCATTER.depth),
        _DEPTH_BIAS_PER_SECOND * noise,
    )
    pn_biases = [PN_PER_KM * depth_bias, _MISSED_IN_ALL * scatter.unexplained, scatter.pn_delay]
    if pn_only:
        crust_delay = 2 * PN_PER_KM * start[THICKNESSES].sum()
        pn_biases.append(_CRUST_DELAY_ERROR * crust_delay)

    sigma = np.full(FIRST_STATION, _HELD)
    sigma[MODEL] = 0
    sigma[TIME_BIAS] = math.hypot(_LEAST_TIME_BIAS, scatter.origin_time, noise)
    sigma[PN_BIAS] = math.hypot(*pn_biases)
    sigma[NEAR_PN_BIAS] += _MISSED_WHEN_NEAR * scatter.unexplained
    sigma[BEND] = _BEND_SIGMA
    return sigma


def prior_covariance(
    start: Array,
    scatter: Scatter,
    own_relief: float,
    pn_only: bool,
    layers_free: bool,
    moved: float,
) -> Array:
    """Return the prior covariance of all unknowns except those of the stations and events.

    `start` is the prior's 1-D model, and `own_relief` its Moho minus that around it. With `pn_only`
    the crust is held. Without `layers_free`, the middle and lower crust's velocities move only with
    the whole crust's. `moved` is how far the fit has taken the Moho, in km.
    """
    result = _moho_covariance(start, scatter, own_relief)
    result[MODEL, MODEL] += _layer_covariance(start, pn_only, layers_free, moved)
    return result + np.diag(_sigmas_of_shared_errors(start, scatter, pn_only) ** 2)

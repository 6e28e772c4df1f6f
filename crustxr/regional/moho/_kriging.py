"""Fit a smooth surface to scattered residuals on the sphere, as a Gaussian process of mean zero.

Its mean is the surface that best trades misfit against roughness, and it returns to zero far
from the data. Positions are Earth-centred km, so neither the date line nor a pole is special.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...core import Array

# This many neighbours predict one held-out site.
_NEIGHBOURS = 32
# This many sites are held out to judge a covariance.
_TEST_SITES = 700
# One exact solve takes this many sites, and predicts at this many places at a time.
_TILE_SITES = 1500
_NODES_PER_SOLVE = 4000
# A tile is probed at about this many places, and needs this many sites nearest to each.
_TILE_PROBES = 1500
_SITES_PER_PROBE = 64
# It is split if those sites fill more than this share of a solve.
_FULLEST_TILE = 0.7
# Bad values come in twos and threes, which would vouch for each other: when looking for outliers,
# this many of a site's nearest companions within this many km are held out with it.
_COMPANIONS = 2
_COMPANION_RANGE = 20.0
# In km²: a neighbour with this much noise has no weight.
_HUGE_VARIANCE = 1e12
# No sigma is under this share of the amplitude, which keeps the matrices well conditioned.
_LEAST_SIGMA_SHARE = 3e-3

# In km: the range of each parameter of the covariance.
_AMPLITUDE_RANGE = (0.5, 100)
_LENGTH_RANGE = (10.0, 5000.0)
_NOISE_RANGE = (0.05, 30)
# In km: weak expectations of those parameters, which decide only when the sites are few.
_LEAST_USUAL_AMPLITUDE = 3.0
_USUAL_LENGTH = 150.0
_USUAL_NOISE = 2.5
# The smoothest length is found by this many bisections, and judged at this many sites.
_BISECTIONS = 9
_MISFIT_SITES = 5000

# The covariance is tabulated out to this many correlation lengths, with this many steps in each.
_TABLE_LENGTHS = 16
_TABLE_STEPS = 4000


@dataclass(frozen=True)
class Sites:
    """Hold places that have one value each, in km.

    `xyz` has shape (site, 3). `sigma` is NaN where it must be estimated from the data. Sites with
    the same `block` number are held out together in cross-validation.
    """

    xyz: Array
    value: Array
    sigma: Array
    block: Array


@dataclass(frozen=True)
class Covariance:
    """Describe a Matérn covariance of order 1, which is that of a thin plate in tension.

    `amplitude` is the surface's sigma, `length` is its correlation length, and `noise` is the sigma
    of a measurement that has none of its own. All are in km.
    """

    amplitude: float
    length: float
    noise: float

    def between(self, distance: Array) -> Array:
        """Return the covariance in km² of the surface at two places this many km apart."""
        scaled = np.minimum(distance * (_TABLE_STEPS / self.length), _bessel_table().size - 2)
        index = scaled.astype(np.intp)
        table = self.amplitude**2 * _bessel_table()
        return table[index] + (scaled - index) * np.diff(table)[index]

    def variance_of(self, sigma: Array) -> Array:
        """Return the variance of measurements with these sigmas, using `noise` for NaN."""
        sigma = np.where(np.isnan(sigma), self.noise, sigma)
        return np.maximum(sigma, _LEAST_SIGMA_SHARE * self.amplitude) ** 2


@cache
def _bessel_table() -> Array:
    """Return a table of x K1(x), since the Bessel function would take most of the run time.

    It starts with the limit 1 at x = 0, and ends in zeros for all greater distances.
    """
    from scipy.special import k1

    x = np.arange(1, _TABLE_LENGTHS * _TABLE_STEPS) / _TABLE_STEPS
    return np.r_[1, x * k1(x), 0, 0]


class Holdout:
    """Predict each target site from its nearest neighbours outside its own `group`.

    `screening` is for finding outliers: a target's closest companions are held out too.
    """

    def __init__(self, sites: Sites, targets: Array, group: Array, screening: bool = False) -> None:
        from scipy.spatial import KDTree

        self.sites = sites
        self.targets = targets
        # These shape Student's t, so that an outlier weighs little. Screening has heavier tails.
        self.power, self.width = (2.0, 2.2) if screening else (4.5, 6.0)
        reach = min(len(sites.value), _NEIGHBOURS + _COMPANIONS + int(np.bincount(group).max()))
        distance, index = KDTree(sites.xyz).query(sites.xyz[targets], k=np.arange(1, reach + 1))
        own = group[index] == group[targets, None]
        if screening:
            own[:, : 1 + _COMPANIONS] |= distance[:, : 1 + _COMPANIONS] < _COMPANION_RANGE
        # Take the nearest sites outside the target's group. Its own only fill up a short list.
        order = np.argsort(own, axis=1, kind="stable")[:, :_NEIGHBOURS]
        self.distance, self.index, own = (
            np.take_along_axis(a, order, 1) for a in (distance, index, own)
        )
        self.usable = ~own
        # The law of cosines gives the distance between each two of a target's neighbours.
        offset = sites.xyz[self.index] - sites.xyz[targets, None]
        squares = self.distance[:, :, None] ** 2 + self.distance[:, None, :] ** 2
        self.apart = np.sqrt((squares - 2 * offset @ offset.transpose(0, 2, 1)).clip(0))

    def predict(self, covariance: Covariance) -> tuple[Array, Array]:
        """Return the mean and variance of the surface at each target."""
        matrix = covariance.between(self.apart)
        diagonal = np.arange(matrix.shape[1])
        noise = covariance.variance_of(self.sites.sigma[self.index])
        matrix[:, diagonal, diagonal] += np.where(self.usable, noise, _HUGE_VARIANCE)
        toward = covariance.between(self.distance)
        weights = np.linalg.solve(matrix, toward[..., None])[..., 0]
        variance = covariance.amplitude**2 - (weights * toward).sum(1)
        return (weights * self.sites.value[self.index]).sum(1), variance.clip(0)

    def negative_log_likelihood(self, covariance: Covariance) -> float:
        """Return how badly a covariance predicts the held-out values, by Student's t."""
        mean, variance = self.predict(covariance)
        variance = variance + covariance.variance_of(self.sites.sigma[self.targets])
        squared = (self.sites.value[self.targets] - mean) ** 2 / variance
        return float((np.log(variance) / 2 + self.power * np.log1p(squared / self.width)).sum())


def predict_held_out(sites: Sites, covariance: Covariance) -> tuple[Array, Array]:
    """Return the mean and variance at each site, predicted without it or its companions."""
    every = np.arange(len(sites.value))
    batches = np.array_split(every, math.ceil(every.size / _NODES_PER_SOLVE))
    predictions = [
        Holdout(sites, batch, every, screening=True).predict(covariance) for batch in batches
    ]
    mean, variance = zip(*predictions, strict=True)
    return np.concatenate(mean), np.concatenate(variance)


def cross_validate(sites: Sites, length: float | None, screening: bool = False) -> Covariance:
    """Return the covariance that best predicts held-out blocks and held-out single sites.

    A `length` that is given is kept. With `screening`, only single sites are held out.
    """
    from scipy.optimize import minimize

    every = np.arange(len(sites.value))
    targets = np.random.default_rng(0).permutation(every)[:_TEST_SITES]
    tests = [Holdout(sites, targets, every, screening)]
    if not screening:
        tests.append(Holdout(sites, targets, sites.block))
    rms = np.sqrt(np.mean(sites.value**2))
    usual = np.log([max(rms, _LEAST_USUAL_AMPLITUDE), _USUAL_LENGTH, _USUAL_NOISE])

    def covariance(logs: Array) -> Covariance:
        amplitude, own_length, noise = np.exp(logs)
        return Covariance(amplitude, length or own_length, noise)

    def cost(logs: Array) -> float:
        misfit = sum(test.negative_log_likelihood(covariance(logs)) for test in tests)
        return misfit + ((logs - usual) ** 2).sum()

    bounds = np.log([_AMPLITUDE_RANGE, _LENGTH_RANGE, _NOISE_RANGE])
    # The search is in logarithms. It starts with steps of 0.6, and ends within about 5%.
    options = {"xatol": 0.05, "fatol": 0.3, "initial_simplex": usual + 0.6 * np.eye(4, 3)}
    return covariance(minimize(cost, usual, method="Nelder-Mead", bounds=bounds, options=options).x)


def smoothest_covariance(sites: Sites, covariance: Covariance) -> Covariance:
    """Return the covariance with the longest length that fits the sites within their sigmas."""
    targets = np.random.default_rng(0).permutation(len(sites.value))[:_MISFIT_SITES]
    low, high = _LENGTH_RANGE
    for _ in range(_BISECTIONS):
        trial = replace(covariance, length=np.sqrt(low * high))
        misfit = sites.value[targets] - predict(sites, trial, sites.xyz[targets])[0]
        fits = np.mean(misfit**2 / trial.variance_of(sites.sigma[targets])) <= 1
        if fits:
            low = trial.length
        else:
            high = trial.length
    return replace(covariance, length=low)


def _split_into_tiles(sites: Sites, xyz: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the indices of groups of nearby targets, and of the sites to solve each group with."""
    from scipy.spatial import KDTree

    if len(sites.value) <= 2 * _TILE_SITES:
        yield np.arange(len(xyz)), np.arange(len(sites.value))
        return
    tree = KDTree(sites.xyz)
    pending = [np.arange(len(xyz))]
    while pending:
        tile = pending.pop()
        probes = xyz[tile[:: max(1, tile.size // _TILE_PROBES)]]
        needed = np.unique(tree.query(probes, k=_SITES_PER_PROBE)[1])
        if needed.size > _FULLEST_TILE * _TILE_SITES:
            longest_axis = np.ptp(xyz[tile], axis=0).argmax()
            order = np.argsort(xyz[tile, longest_axis])
            pending += np.array_split(tile[order], 2)
            continue
        # Fill up with the sites nearest to the tile, so that neighbouring tiles agree.
        gap = KDTree(probes).query(sites.xyz)[0]
        gap[needed] = -1
        yield tile, np.argsort(gap)[:_TILE_SITES]


def predict(sites: Sites, covariance: Covariance, xyz: Array) -> tuple[Array, Array]:
    """Return the surface and its one-sigma uncertainty at Earth-centred positions, in km."""
    from scipy.linalg import cholesky, solve_triangular
    from scipy.spatial.distance import cdist

    mean = np.empty(len(xyz))
    variance = np.empty(len(xyz))
    for tile, near in _split_into_tiles(sites, xyz):
        matrix = covariance.between(cdist(sites.xyz[near], sites.xyz[near]))
        matrix[np.diag_indices(near.size)] += covariance.variance_of(sites.sigma[near])
        lower = cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        whitened = solve_triangular(lower, sites.value[near], lower=True)
        for part in np.array_split(tile, math.ceil(tile.size / _NODES_PER_SOLVE)):
            toward = covariance.between(cdist(xyz[part], sites.xyz[near])).T
            toward = solve_triangular(
                lower, toward, lower=True, overwrite_b=True, check_finite=False
            )
            mean[part] = whitened @ toward
            variance[part] = covariance.amplitude**2 - np.einsum("ij,ij->j", toward, toward)
    return mean, np.sqrt(variance.clip(0))

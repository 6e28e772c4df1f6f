"""Fit a Moho surface to measured depths: merge repeats, find outliers and migrate reflectors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from ...core import EARTH_RADIUS, KM_PER_DEGREE, Array, Migration, Smoothness
from ...geometry import Grid, destination, unit_vectors
from ...select import sample
from .._statistics import SIGMA_PER_MEDIAN
from ._kriging import (
    Covariance,
    Sites,
    cross_validate,
    predict,
    predict_held_out,
    smoothest_covariance,
)

# Measurements in one cube of this size, km, are repeats.
_SITE_SIZE = 5.0
# Those in one block of this size, km, are held out together.
_BLOCK_SIZE = 55.0

# A row is an outlier if it is this many sigmas from what the other sites predict.
_OUTLIER_SIGMAS = 4.0
# The search for outliers has at most this many rounds, and needs this many sites.
_OUTLIER_ROUNDS = 6
_LEAST_SITES = 5
# One round removes the suspects whose score is at least this share of the worst one near them.
_SHARE_OF_WORST = 0.7

_MIGRATION_ROUNDS = 5
# In km: the step to either side of a reflector over which the dip is measured.
_SLOPE_STEP = 5.0

# A function of latitude and longitude that returns km.
DepthFunction = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Observations:
    """Hold measured Moho depths and their sigmas in km, at positions in degrees."""

    lat: Array
    lon: Array
    depth: Array
    sigma: Array


@dataclass(frozen=True)
class SurfaceFit:
    """Hold a fitted Moho: the prior plus a Gaussian process through the sites' residuals.

    `outlier` marks the observations that were left out.
    """

    prior: DepthFunction
    sites: Sites
    covariance: Covariance
    outlier: Array

    def at(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """Return the Moho's depth and its one-sigma uncertainty at these positions, in km."""
        residual, sigma = predict(self.sites, self.covariance, _earth_centred(lat, lon))
        return self.prior(lat, lon) + residual, sigma


def interpolator(values: xr.DataArray) -> DepthFunction:
    """Return a function that samples a map linearly. Past an edge it gives the edge's value."""
    loaded = values.compute().to_dataset(name="z")
    grid = Grid.of(loaded)

    def at(lat: Array, lon: Array) -> Array:
        # Migration may look a little past a regional prior's edge.
        lat, lon = grid.clip(lat, lon)
        return sample(loaded, lat=lat, lon=lon, method="linear")["z"].to_numpy()

    return at


def _earth_centred(lat: Array, lon: Array) -> Array:
    """Return positions on the surface as Earth-centred km, with shape (point, 3)."""
    return EARTH_RADIUS * unit_vectors(lat, lon)


def _bin_numbers(xyz: Array, size: float) -> Array:
    """Return a number for each point, which the points in one cube of `size` km share."""
    _, numbers = np.unique(np.floor(xyz / size), axis=0, return_inverse=True)
    return numbers.ravel()


def _merge_repeats(xyz: Array, residual: Array, sigma: Array) -> Sites:
    """Return one site for the measurements at each place, with their weighted mean.

    Repeats share their errors, so a site's sigma is that of its best measurement, and no smaller.
    """
    site = _bin_numbers(xyz, _SITE_SIZE)
    rows = pd.DataFrame(np.c_[xyz, residual, sigma], columns=["x", "y", "z", "value", "sigma"])
    rows = rows.assign(site=site).drop_duplicates()
    # A row with no sigma weighs as little as the worst row that has one.
    rows["weight"] = rows["sigma"].fillna(rows["sigma"].max()).fillna(1) ** -2
    rows["weighted"] = rows["weight"] * rows["value"]
    groups = rows.groupby("site")
    centres = groups[["x", "y", "z"]].mean().to_numpy()
    value = (groups["weighted"].sum() / groups["weight"].sum()).to_numpy()
    return Sites(
        centres, value, groups["sigma"].min().to_numpy(), _bin_numbers(centres, _BLOCK_SIZE)
    )


def _worst_suspects(xyz: Array, score: Array, radius: float) -> Array:
    """Tell for each suspect whether it is among the worst within `radius` km of it."""
    from scipy.spatial import KDTree

    neighbours = KDTree(xyz).query_ball_point(xyz, radius)
    worst_nearby = np.array([score[near].max() for near in neighbours])
    return score >= _SHARE_OF_WORST * worst_nearby


def _find_outliers(xyz: Array, residual: Array, sigma: Array, length: float | None) -> Array:
    """Tell for each row whether the other sites cannot explain it.

    The worst rows are removed first, so that their good neighbours are not removed with them.
    """
    outlier = np.zeros(len(residual), dtype=bool)
    covariance = None
    for _ in range(_OUTLIER_ROUNDS):
        kept = np.flatnonzero(~outlier)
        sites = _merge_repeats(xyz[kept], residual[kept], sigma[kept])
        if len(sites.value) < _LEAST_SITES:
            break
        covariance = covariance or cross_validate(sites, length, screening=True)
        site = _bin_numbers(xyz[kept], _SITE_SIZE)
        mean, variance = (values[site] for values in predict_held_out(sites, covariance))
        score = abs(residual[kept] - mean) / np.sqrt(variance + covariance.variance_of(sigma[kept]))
        # If the stated sigmas are all too small, that is not the fault of single rows.
        _, first_of_site = np.unique(site, return_index=True)
        limit = _OUTLIER_SIGMAS * max(1, SIGMA_PER_MEDIAN * np.median(score[first_of_site]))
        is_suspect = score > limit
        if not is_suspect.any():
            break
        suspects = kept[is_suspect]
        is_worst = _worst_suspects(xyz[suspects], score[is_suspect], covariance.length)
        outlier[suspects[is_worst]] = True
    if covariance and outlier.any():
        # A good row beside bad ones looked bad too; with those gone, it comes back.
        sites = _merge_repeats(xyz[~outlier], residual[~outlier], sigma[~outlier])
        mean, spread = predict(sites, covariance, xyz[outlier])
        spread = np.sqrt(spread**2 + covariance.variance_of(sigma[outlier]))
        outlier[outlier] = abs(residual[outlier] - mean) > limit * spread
    return outlier


def fit_surface(
    data: Observations, prior: DepthFunction, smoothness: Smoothness | float
) -> SurfaceFit:
    """Return the surface through the observations, without their outliers."""
    xyz = _earth_centred(data.lat, data.lon)
    residual = data.depth - prior(data.lat, data.lon)
    length = None if isinstance(smoothness, str) else smoothness
    outlier = _find_outliers(xyz, residual, data.sigma, length)
    sites = _merge_repeats(xyz[~outlier], residual[~outlier], data.sigma[~outlier])
    covariance = cross_validate(sites, length)
    if smoothness == "paper":
        covariance = smoothest_covariance(sites, covariance)
    return SurfaceFit(prior, sites, covariance, outlier)


def _migrate_reflectors(
    given: Observations, now: Observations, fit: SurfaceFit, azimuth: Array, in_line: bool
) -> Observations:
    """Return the `given` reflectors moved up the dip, each at its distance from the profile.

    The dip is that of `fit`, at the reflectors' positions `now`. It is taken across each profile,
    and with `in_line` along it too. A row with no azimuth stays where it is.
    """

    def slope(direction: Array) -> Array:
        ahead, behind = (
            fit.at(*destination(now.lat, now.lon, step / KM_PER_DEGREE, direction))[0]
            for step in (_SLOPE_STEP, -_SLOPE_STEP)
        )
        return (ahead - behind) / (2 * _SLOPE_STEP)

    known = ~np.isnan(azimuth)
    azimuth = np.where(known, azimuth, 0)
    across = np.where(known, slope(azimuth + 90), 0)
    along = np.where(known, slope(azimuth), 0) if in_line else np.zeros_like(across)
    dip = np.arctan(np.hypot(along, across))
    up_dip = azimuth + np.degrees(np.arctan2(-across, -along))
    lat, lon = destination(given.lat, given.lon, given.depth * np.sin(dip) / KM_PER_DEGREE, up_dip)
    return replace(given, lat=lat, lon=lon, depth=given.depth * np.cos(dip))


def fit_with_migration(
    given: Observations,
    prior: DepthFunction,
    smoothness: Smoothness | float,
    azimuth: Array,
    migration: Migration,
) -> tuple[Observations, SurfaceFit]:
    """Return the migrated reflectors and their surface, found by fitting and migrating in turn."""
    migrated = given
    fit = fit_surface(given, prior, smoothness)
    for _ in range(_MIGRATION_ROUNDS):
        migrated = _migrate_reflectors(given, migrated, fit, azimuth, in_line=migration == "full")
        fit = fit_surface(migrated, prior, smoothness)
    return migrated, fit

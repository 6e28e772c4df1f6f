"""Fit a Moho surface to measured depths: merge repeats, find outliers and migrate reflectors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from ...core import (
    EARTH_RADIUS,
    KM_PER_DEGREE,
    Array,
    Smoothness,
)
from ...geometry import Grid, destination, unit_vectors
from ...select import sample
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
_OUTLIER_SIGMAS = 4.0
_MIGRATION_ROUNDS = 5
_SLOPE_STEP = 5.0
DepthFunction = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Observations:
    lat: Array
    lon: Array
    depth: Array
    sigma: Array


@dataclass(frozen=True)
class SurfaceFit:
    prior: DepthFunction
    sites: Sites
    covariance: Covariance
    outlier: Array

    def at(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        residual, sigma = predict(self.sites, self.covariance, _earth_centred(lat, lon))
        return self.prior(lat, lon) + residual, sigma


def interpolator(values: xr.DataArray) -> DepthFunction:
    loaded = values.compute().to_dataset(name="z")
    grid = Grid.of(loaded)

    def at(lat: Array, lon: Array) -> Array:
        # Migration may look a little past a regional prior's edge.
        lat, lon = grid.clip(lat, lon)
        return sample(loaded, lat=lat, lon=lon, method="linear")["z"].to_numpy()

    return at


def _earth_centred(lat: Array, lon: Array) -> Array:
    return EARTH_RADIUS * unit_vectors(lat, lon)


def _bin_numbers(xyz: Array, size: float) -> Array:
    return np.unique(np.floor(xyz / size), axis=0, return_inverse=True)[1].ravel()


def _merge_repeats(xyz: Array, residual: Array, sigma: Array) -> Sites:
    """One site for the repeats at a place. Repeats share their errors, so gain no weight."""
    site = _bin_numbers(xyz, _SITE_SIZE)
    rows = pd.DataFrame(np.c_[xyz, residual, sigma], columns=[*"xyz", "value", "sigma"])
    rows = rows.assign(site=site).drop_duplicates()
    rows["weight"] = rows["sigma"].fillna(rows["sigma"].max()).fillna(1) ** -2
    rows["weighted"] = rows["weight"] * rows["value"]
    groups = rows.groupby("site")
    centres = groups[[*"xyz"]].mean().to_numpy()
    value = (groups["weighted"].sum() / groups["weight"].sum()).to_numpy()
    return Sites(
        centres, value, groups["sigma"].min().to_numpy(), _bin_numbers(centres, _BLOCK_SIZE)
    )


def _find_outliers(xyz: Array, residual: Array, sigma: Array, length: float | None) -> Array:
    """Rows that the other sites cannot explain, worst first so that their neighbours are spared."""
    from scipy.spatial import KDTree

    outlier = np.zeros(len(residual), dtype=bool)
    covariance = None
    for _ in range(6):
        kept = np.flatnonzero(~outlier)
        sites = _merge_repeats(xyz[kept], residual[kept], sigma[kept])
        if len(sites.value) < 5:
            break
        covariance = covariance or cross_validate(sites, length, screening=True)
        site = _bin_numbers(xyz[kept], _SITE_SIZE)
        mean, variance = (values[site] for values in predict_held_out(sites, covariance))
        score = abs(residual[kept] - mean) / np.sqrt(variance + covariance.variance_of(sigma[kept]))
        # If the stated sigmas are all too small, that is not the fault of single rows.
        limit = _OUTLIER_SIGMAS * max(
            1, 1.4826 * np.median(score[np.unique(site, return_index=True)[1]])
        )
        suspects = np.flatnonzero(score > limit)
        if not suspects.size:
            break
        near = KDTree(xyz[kept[suspects]]).query_ball_point(xyz[kept[suspects]], covariance.length)
        worst = [
            score[i] >= 0.7 * score[suspects[j]].max() for i, j in zip(suspects, near, strict=True)
        ]
        outlier[kept[suspects[worst]]] = True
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
    xyz = _earth_centred(data.lat, data.lon)
    residual = data.depth - prior(data.lat, data.lon)
    length = None if isinstance(smoothness, str) else smoothness
    outlier = _find_outliers(xyz, residual, data.sigma, length)
    sites = _merge_repeats(xyz[~outlier], residual[~outlier], data.sigma[~outlier])
    covariance = cross_validate(sites, length)
    if smoothness == "paper":
        covariance = smoothest_covariance(sites, covariance)
    return SurfaceFit(prior, sites, covariance, outlier)


def migrate_reflectors(
    given: Observations, now: Observations, fit: SurfaceFit, azimuth: Array, in_line: bool
) -> Observations:
    """Swing each reflector up the fitted surface's dip, keeping its distance from the profile."""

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

"""A Moho surface from scattered measurements (Sandoval et al. 2003, sections 3 and 4)."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ...core import (
    EARTH_RADIUS,
    KM_PER_DEGREE,
    Array,
    InputError,
    LengthUnit,
    Measured,
    Migration,
    MohoMeasure,
    Smoothness,
    choice,
    first_few,
    measures,
    positive,
    warn,
)
from ...derive import measured_moho, moho, surface
from ...geometry import LAT_ATTRS, LON_ATTRS, Grid, check_box, destination, unit_vectors
from ...ingest import ModelLike, as_model
from ...model import checks_arguments, global_attrs, map_variable, with_model_title
from ...seismic import RayTable
from ...select import sample
from ...tables import Columns, Reading, Table, TableLike, Use, as_table
from .._priors import prior_on
from ._delays import depths_from_delays, holds_delays, sigmas_in_km
from ._kriging import (
    Covariance,
    Sites,
    cross_validate,
    predict,
    predict_held_out,
    smoothest_covariance,
)
from ._layered import CITATION

MAX_CELLS = 5_000_000
# The paper's uncertainties for the best and the worst reflectors, km.
_BEST_SIGMA = 2.0
_WORST_SIGMA = 10.0
# Measurements in one cube of this size, km, are repeats.
_SITE_SIZE = 5.0
# Those in one block of this size, km, are held out together.
_BLOCK_SIZE = 55.0
_OUTLIER_SIGMAS = 4.0
_MIGRATION_ROUNDS = 5
_SLOPE_STEP = 5.0

DepthFunction = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class _Observations:
    lat: Array
    lon: Array
    depth: Array
    sigma: Array


@dataclass(frozen=True)
class _SurfaceFit:
    prior: DepthFunction
    sites: Sites
    covariance: Covariance
    outlier: Array

    def at(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        residual, sigma = predict(self.sites, self.covariance, _earth_centred(lat, lon))
        return self.prior(lat, lon) + residual, sigma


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


def _fit_surface(
    data: _Observations, prior: DepthFunction, smoothness: Smoothness | float
) -> _SurfaceFit:
    xyz = _earth_centred(data.lat, data.lon)
    residual = data.depth - prior(data.lat, data.lon)
    length = None if isinstance(smoothness, str) else smoothness
    outlier = _find_outliers(xyz, residual, data.sigma, length)
    sites = _merge_repeats(xyz[~outlier], residual[~outlier], data.sigma[~outlier])
    covariance = cross_validate(sites, length)
    if smoothness == "paper":
        covariance = smoothest_covariance(sites, covariance)
    return _SurfaceFit(prior, sites, covariance, outlier)


def _migrate_reflectors(
    given: _Observations, now: _Observations, fit: _SurfaceFit, azimuth: Array, in_line: bool
) -> _Observations:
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


def _interpolator(values: xr.DataArray) -> DepthFunction:
    loaded = values.compute().to_dataset(name="z")
    grid = Grid.of(loaded)

    def at(lat: Array, lon: Array) -> Array:
        # Migration may look a little past a regional prior's edge.
        lat, lon = grid.clip(lat, lon)
        return sample(loaded, lat=lat, lon=lon, method="linear")["z"].to_numpy()

    return at


def _zero_as_unknown(table: Table, sigma: Array) -> Array:
    table.refuse(sigma < 0, "an uncertainty must be positive; leave it empty if unknown")
    if (is_zero := sigma == 0).any():
        warn(
            f"{table.name}, {table.row_word} {first_few(table.lines[is_zero])}: an uncertainty of "
            "0 was taken as unknown."
        )
    return np.where(is_zero, np.nan, sigma)


def _read_sigmas(table: Table, uncertainty: float | None) -> tuple[Array, str]:
    if uncertainty is not None:
        return np.full(len(table), positive("uncertainty", uncertainty)), f"{uncertainty:g} km"
    has_errors = not np.isnan(table.quantities_at(table.require("moho")).errors).all()
    if has_errors and "uncertainty" not in table.reading.assigned:
        if table.has("uncertainty"):
            header = table.header[table.require("uncertainty")]
            raise InputError(
                f"{table.name} has uncertainties after a ±, and in {header!r}. Remove the first, "
                f"or choose the second with {table.reading.how_to_use('uncertainty', header)}."
            )
        return _zero_as_unknown(table, table.errors("moho")), "the ± of each depth"
    if table.has("uncertainty"):
        if table.unit("moho") not in ("", "km") and not table.unit("uncertainty"):
            header = table.header[table.require("uncertainty")]
            raise InputError(f"{table.name}: is {header!r} in m or km? Put that in its header.")
        sigma = table.measurements("uncertainty")
        return _zero_as_unknown(table, sigma), "uncertainty column"
    role = "weight" if table.has("weight") or "weight" in table.reading.assigned else "quality"
    if table.has(role) and not table.holds_numbers(table.require(role)):
        raise InputError(
            f"{table.name}: a {role} must be a number from 0 to 1. To ignore the column, give "
            f"{table.reading.how_to_use(role, '')}."
        )
    if table.has(role):
        weight = np.nan_to_num(table.numbers(role))
        table.refuse(
            (weight < 0) | (weight > 1), "a quality weight runs from 0 (worst) to 1 (best)"
        )
        return _WORST_SIGMA + weight * (_BEST_SIGMA - _WORST_SIGMA), "quality weights"
    return np.full(len(table), np.nan), "estimated"


def _read_depths(table: Table, measure: Measured | None, model: xr.Dataset | None) -> Array:
    values = measured_moho(table, measure)
    header = table.header[table.require("moho")]
    if measure is None and (
        "thick" in header.lower() or not re.search("moho|depth", header.lower())
    ):
        raise InputError(
            f"{table.name} has {header!r}: say measure='thickness' (--measure) or 'depth'."
        )
    if measure != "thickness":
        return values
    elevation = RayTable(table, {}).receivers.elevation
    if model is not None:
        ground = _interpolator(surface(model))(table.coordinate("lat"), table.coordinate("lon"))
        if (far := np.abs(elevation - ground) > measures.FAR_FROM_SURFACE).any():
            warn(
                f"{table.name}, {table.row_word} {first_few(table.lines[far])}: the elevation is "
                f"over {measures.FAR_FROM_SURFACE:g} km from the prior's surface. It was used."
            )
        elevation = np.where(np.isnan(elevation), ground, elevation)
    elif not (table.has("elevation") or table.has("sensor_elevation")):
        raise InputError("Thicknesses need an elevation column, or a prior model for its surface.")
    return values - elevation


@checks_arguments
def grid_moho(
    table: TableLike,
    *,
    west: float,
    east: float,
    south: float,
    north: float,
    spacing: float,
    prior: float | ModelLike = 42.0,
    measure: MohoMeasure | None = None,
    uncertainty: float | None = None,
    smoothness: Smoothness | float = "cross-validation",
    migration: Migration | None = None,
    columns: Columns = None,
    encoding: str | None = None,
    elevation_unit: LengthUnit | None = None,
    use: Use = None,
    ray_parameter: float | None = None,
) -> xr.Dataset:
    """The smoothest Moho that fits scattered measurements, with its uncertainty.

    The surface is the prior plus a Gaussian process. `layered_model` makes a whole model of it.

    Parameters
    ----------
    table : path or DataFrame
        Positions, and Moho depths in km or Ps delays in s.
    west, east, south, north : float
        Edges in degrees; west > east crosses the date line.
    spacing : float
        Of the cells, in degrees.
    prior : float, Dataset or str
        What the surface returns to far from data: a depth in km, or a model.
    measure : str, optional
        What the table holds: "depth" below sea level, crustal "thickness", or the "delay" of Ps.
        Delays need a model as the prior, and a column of ray parameters.
    uncertainty : float, optional
        One sigma for all rows, in km. Otherwise it comes from a column `uncertainty` or `weight` (1
        to 0 for ±2 to ±10 km), or is estimated.
    smoothness : str or float
        "cross-validation", "paper" (the smoothest that fits within the sigmas), or a correlation
        length in km.
    migration : str, optional
        Move rows that have an `azimuth`, their profile's direction, up the dip: "off-line" for
        reflectors already migrated along the profile, "full" for those that are not.
    columns : str or list of str, optional
        Names for the columns of a file that has no header.
    encoding : str, optional
        The file's code page, if it is not UTF-8 or UTF-16.
    elevation_unit : str, optional
        "m" or "km", if the header does not say.
    use : dict, optional
        The header of the column that has a role, as in `{"uncertainty": "err_moho"}`.
    ray_parameter : float, optional
        In s/degree, for delays that have all been moved out to one.

    Returns
    -------
    Dataset
        `moho` and its one-sigma `moho_uncertainty`, in km; and for each row used, its `misfit` and
        whether it is an `outlier`.

    References
    ----------
    Sandoval, Kissling, Ansorge et al. (2003), Geophys. J. Int. 153, 75-87, sections 3 and 4.

    Examples
    --------
    >>> depths = pandas.DataFrame({"lat": [62, 63, 64], "lon": [25, 27, 26], "moho": [55, 60, 56]})
    >>> grid = crustxr.regional.grid_moho(depths, west=18, east=34, south=59, north=68, spacing=1)
    >>> grid.moho.shape
    (9, 16)
    """
    grid = Grid.covering(check_box(west, east, south, north), spacing, MAX_CELLS)
    if isinstance(smoothness, str):
        smoothness = choice("smoothness", smoothness, Smoothness)
    else:
        smoothness = positive("smoothness", smoothness)
    migration = migration and choice("migration", migration, Migration)
    rows = as_table(table, Reading(columns, encoding, use, elevation_unit))
    lat, lon = rows.coordinate("lat"), rows.coordinate("lon")
    node_lat = np.repeat(grid.lat, grid.nlon)
    node_lon = np.tile(grid.lon, grid.nlat)

    model = None if isinstance(prior, Real) else as_model(prior)  # type: ignore[arg-type]
    if model is None:
        level = positive("prior", prior)  # type: ignore[arg-type]
        expected: DepthFunction = lambda lat, _: np.full(lat.shape, level)  # noqa: E731
    else:
        prior_on(grid, model.isel(layer=[-1]), "linear", ["top"])
        expected = _interpolator(moho(model))
    measure = measure and choice("measure", measure, MohoMeasure)
    of_delays = None
    if measure == "delay" or (measure is None and holds_delays(rows)):
        measure = "delay"
        depth, km_per_second = depths_from_delays(rows, model, ray_parameter)
        of_delays = sigmas_in_km(rows, km_per_second) if uncertainty is None else None
    elif ray_parameter is not None:
        raise InputError("ray_parameter is for a table of Ps delays.")
    else:
        depth = _read_depths(rows, measure, model)
    if of_delays is None:
        sigma, sigma_source = _read_sigmas(rows, uncertainty)
    else:
        sigma, sigma_source = _zero_as_unknown(rows, of_delays), "those of the delays"
    azimuth = rows.measurements("azimuth") if migration else np.empty(0)
    taken = rows.announce()
    inside = grid.locate(lat, lon)[1]
    used = inside & ~np.isnan(depth)
    if not used.any():
        raise InputError(f"None of the {len(rows):,} rows of {rows.name} gives a depth in {grid}.")

    given = data = _Observations(lat[used], lon[used], depth[used], sigma[used])
    fit = _fit_surface(data, expected, smoothness)
    for _ in range(_MIGRATION_ROUNDS if migration else 0):
        data = _migrate_reflectors(given, data, fit, azimuth[used], migration == "full")
        fit = _fit_surface(data, expected, smoothness)
    values, spread = fit.at(np.r_[node_lat, data.lat], np.r_[node_lon, data.lon])
    nodes = slice(node_lat.size)
    misfit = data.depth - values[node_lat.size :]

    def on_grid(flat: Array, long_name: str) -> xr.Variable:
        return map_variable(flat[nodes].reshape(grid.shape), long_name, "km")

    def by_row(column: Array, long_name: str, units: str = "km") -> xr.Variable:
        return xr.Variable("observation", column, {"long_name": long_name, "units": units})

    variables = {
        "moho": on_grid(values, "Moho depth below sea level"),
        "moho_uncertainty": on_grid(spread, "one-sigma uncertainty of the Moho depth"),
        "observed_line": by_row(
            rows.lines[used].astype(np.int32), f"{rows.row_word} in the table", "1"
        ),
        "observed_lat": xr.Variable("observation", data.lat, LAT_ATTRS),
        "observed_lon": xr.Variable("observation", data.lon, LON_ATTRS),
        "observed_moho": by_row(data.depth, "measured Moho depth, after any migration"),
        "observed_uncertainty": by_row(
            np.sqrt(fit.covariance.variance_of(data.sigma)), "its sigma"
        ),
        "misfit": by_row(misfit, "measured minus fitted Moho depth"),
        "outlier": by_row(fit.outlier, "left out of the fit", "1"),
    }
    attrs = global_attrs("Regional Moho", f"crustxr grid_moho of {Path(rows.name).name}", CITATION)
    attrs |= {
        "prior": f"{prior:g} km" if model is None else model.attrs.get("title", "a model"),
        "columns": taken,
        "measure": measure or "depth",
        "uncertainty": sigma_source,
        "smoothness": smoothness,
        "migration": migration or "none",
        "correlation_length_km": fit.covariance.length,
        "amplitude_km": fit.covariance.amplitude,
        "rows_used": int((~fit.outlier).sum()),
        "rows_outliers": int(fit.outlier.sum()),
        "rows_outside": int((~inside).sum()),
        "rows_without_value": int((inside & ~used).sum()),
        "rms_misfit_km": float(np.sqrt(np.mean(misfit[~fit.outlier] ** 2))),
    }
    return with_model_title(xr.Dataset(variables, grid.coords(), attrs))

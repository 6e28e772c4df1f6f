"""Read Moho depths and their uncertainties from a user's table."""

import re

import numpy as np
import xarray as xr

from ...core import (
    Array,
    InputError,
    Measured,
    first_few,
    measures,
    positive,
    warn,
)
from ...derive import measured_moho, surface
from ...seismic import RayTable
from ...tables import Table
from ._surface import interpolator

# The paper's uncertainties for the best and the worst reflectors, km.
_BEST_SIGMA = 2.0
_WORST_SIGMA = 10.0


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
        ground = interpolator(surface(model))(table.coordinate("lat"), table.coordinate("lon"))
        if (far := np.abs(elevation - ground) > measures.FAR_FROM_SURFACE).any():
            warn(
                f"{table.name}, {table.row_word} {first_few(table.lines[far])}: the elevation is "
                f"over {measures.FAR_FROM_SURFACE:g} km from the prior's surface. It was used."
            )
        elevation = np.where(np.isnan(elevation), ground, elevation)
    elif not (table.has("elevation") or table.has("sensor_elevation")):
        raise InputError("Thicknesses need an elevation column, or a prior model for its surface.")
    return values - elevation

"""From the coefficients of a potential to a field at a height, on a grid or at points."""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core import (
    EARTH_RADIUS,
    Array,
    GravityField,
    InputError,
    Numbers,
    apply_lazily,
    concatenate,
    import_extra,
)
from ..geometry import check_position, wgs84_variable
from ..select import as_points, point_coords
from ._blocks import EARTH_GM, REFERENCE_RADIUS, coefficient_degrees

_HIGHEST_DEGREE = 5400
# The unit of each field, and the words that start its long name.
FIELD_LABELS = {
    "g_z": ("mGal", "gravity, positive down,"),
    "potential": ("m2 s-2", "potential"),
    "geoid": ("m", "geoid height"),
    "g_zz": ("1e-9 s-2", "vertical gravity gradient"),
}


class Degrees(NamedTuple):
    """The lowest and the highest spherical harmonic degree to keep."""

    lmin: int
    lmax: int

    @classmethod
    def checked(cls, lmin: int, lmax: int) -> "Degrees":
        """Return the degrees, and refuse any that are not whole, in order and in range."""
        whole = all(isinstance(degree, int | np.integer) for degree in (lmin, lmax))
        if not whole or not 0 <= lmin <= lmax <= _HIGHEST_DEGREE:
            raise InputError(
                f"lmin and lmax must be whole degrees in order, from 0 to {_HIGHEST_DEGREE}; got "
                f"{lmin!r} and {lmax!r}."
            )
        return cls(int(lmin), int(lmax))


def _field_coefficients(
    field: GravityField, degrees: Degrees, height: float, coefficients: Array
) -> Array:
    """Return the coefficients of a field at a height in km, from those of the potential."""
    degree = np.arange(degrees.lmax + 1)
    radius = 1e3 * (EARTH_RADIUS + height)
    # The factors of 1e5 and 1e9 turn SI units into mGal and Eötvös.
    of_potential: dict[GravityField, Numbers] = {
        "g_z": 1e5 * (degree + 1) / radius,
        "potential": 1.0,
        "geoid": radius**2 / EARTH_GM,
        "g_zz": 1e9 * (degree + 1) * (degree + 2) / radius**2,
    }
    upward = (1e3 * REFERENCE_RADIUS / radius) ** (degree + 1)
    factor = np.where(degree >= degrees.lmin, of_potential[field] * upward, 0)
    return (coefficients * factor[coefficient_degrees(degrees.lmax)])[None]


def _evaluate_on_grid(lmax: int, lat: Array, lon: Array, coefficients: Array) -> Array:
    """Return the sum of the harmonics on the (lat, lon) grid with these axes."""
    sht = import_extra("ducc0", "gravity").sht
    by_order = sht.alm2leg(alm=coefficients, lmax=lmax, theta=np.radians(90 - lat))[0]
    # Each positive order stands for its negative too.
    by_order[:, 1:] *= 2
    angles = np.outer(np.arange(lmax + 1), np.radians(lon))
    return by_order.real @ np.cos(angles) - by_order.imag @ np.sin(angles)


def _evaluate_at_points(lmax: int, lat: Array, lon: Array, coefficients: Array) -> Array:
    """Return the sum of the harmonics at each point, or NaN where it has no position."""
    known = ~np.isnan(lat + lon)
    values = np.full(lat.shape, np.nan)
    if known.any():
        places = np.radians(np.c_[90 - lat[known], lon[known] % 360])
        sht = import_extra("ducc0", "gravity").sht
        values[known] = sht.synthesis_general(
            alm=coefficients, spin=0, lmax=lmax, loc=places, epsilon=1e-11
        )[0]
    return values


def synthesise(
    coefficients: Array,
    degrees: Degrees,
    field: GravityField,
    heights: xr.DataArray,
    lat: ArrayLike,
    lon: ArrayLike,
) -> xr.DataArray:
    """Return a field at each height and position, from the coefficients of its potential.

    The result is lazy if the coefficients are. Positions along the dimensions lat and lon make a
    grid.
    """
    lat, lon = as_points(lat=lat, lon=lon)
    north, east = check_position(lat.to_numpy(), lon.to_numpy())
    lats, lons = xr.broadcast(lat.reset_coords(drop=True), lon.reset_coords(drop=True))
    if (lat.dims, lon.dims) == (("lat",), ("lon",)):
        evaluate = partial(_evaluate_on_grid, degrees.lmax, north, east)
    else:
        evaluate = partial(
            _evaluate_at_points, degrees.lmax, *check_position(lats.to_numpy(), lons.to_numpy())
        )

    def at(height: float, potential: Array) -> Array:
        return evaluate(_field_coefficients(field, degrees, height, potential))[None]

    maps = [
        apply_lazily(partial(at, h), (1, *lats.shape), float, coefficients)
        for h in heights.to_numpy().flat
    ]
    values = concatenate(maps, axis=0).reshape(heights.shape + lats.shape)
    coords = (
        point_coords(lat, lon)
        | {n: c.variable for n, c in heights.coords.items()}
        | {"crs": wgs84_variable()}
    )
    return xr.DataArray(values, coords, heights.dims + lats.dims)

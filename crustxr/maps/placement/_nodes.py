"""Where the nodes of a grid lie, if its axes are not latitude and longitude."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import xarray as xr

from ...core import Array, InputError, is_stated, units_in, warn
from ...geometry import (
    CrsLike,
    as_crs,
    from_degrees,
    is_row_numbers,
    positions,
    unit_vectors,
    units_a_km,
    wrap_longitude,
)
from ._axes import can_be_degrees, curved_positions, find_axes, is_position, states_degrees
from ._crs import LARGEST_KM, MENTION, crs_of_mapping, is_mapping, is_plain_degrees

if TYPE_CHECKING:
    from pyproj import CRS

_PLANE_NAMES = {
    "y": r"y[c1]?|northings?|rlat|projection_y_coordinate|grid_latitude",
    "x": r"x[c1]?|eastings?|rlon|projection_x_coordinate|grid_longitude",
}


def _index_along(axis: Array, values: Array) -> Array:
    """Fractional positions on an axis that runs either way. They stop a step past its ends."""
    padded = np.r_[2 * axis[0] - axis[1], axis, 2 * axis[-1] - axis[-2]]
    order = np.argsort(padded)
    return np.interp(values, padded[order], np.arange(-1.0, axis.size + 1)[order])


@dataclass(frozen=True)
class OnProjection:
    """Nodes along two axes, which are in the projection's own unit."""

    dims: tuple[Hashable, Hashable]
    y: Array
    x: Array
    crs: "CRS"
    description: str

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    def positions(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Latitudes and longitudes of some nodes; NaN for those off the Earth."""
        transformer = from_degrees(self.crs)
        lon, lat = transformer.transform(self.x[columns], self.y[rows], direction="INVERSE")
        is_placed = np.isfinite(lat) & np.isfinite(lon)
        return np.where(is_placed, lat, np.nan), np.where(is_placed, lon, np.nan)

    def indices(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """The fractional row and column at each place."""
        x, y = from_degrees(self.crs).transform(wrap_longitude(lon), lat)
        if not self.crs.is_projected:
            with np.errstate(invalid="ignore"):
                x = wrap_longitude(x, self.x.mean() - 180)
        return _index_along(self.y, y), _index_along(self.x, x)


class OnMesh:
    """Nodes that each have a latitude and a longitude."""

    description = "placed by its 2-D latitudes and longitudes"

    def __init__(self, lat: xr.Variable, lon: xr.Variable) -> None:
        from scipy.spatial import KDTree

        self.dims = lat.dims
        self.shape = lat.shape
        north = lat.to_numpy().astype(float)
        east = lon.transpose(*lat.dims).to_numpy().astype(float)
        is_placed = (np.abs(north) <= 90) & (np.abs(east) <= 720)
        self._nodes = unit_vectors(np.where(is_placed, north, np.nan), east)
        self._placed = np.flatnonzero(is_placed)
        self._tree = KDTree(self._nodes[is_placed], balanced_tree=False, compact_nodes=False)
        steps = (np.linalg.norm(np.diff(self._nodes, axis=axis), axis=-1) for axis in (0, 1))
        self._reach = np.hypot(*(np.nan_to_num(step).max() for step in steps))

    def positions(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        return positions(self._nodes[rows, columns])

    def _step(self, nearest: Array, axis: int) -> Array:
        """The vector from one node to the next along an axis, from whichever neighbours exist."""
        steps = []
        for side in (1, -1):
            other = nearest.copy()
            other[axis] = (other[axis] + side).clip(0, self.shape[axis] - 1)
            step = side * (self._nodes[tuple(other)] - self._nodes[tuple(nearest)])
            steps.append(np.where((other[axis] != nearest[axis])[:, None], step, np.nan))
        ahead, behind = steps
        return (
            np.where(np.isnan(ahead), behind, ahead) + np.where(np.isnan(behind), ahead, behind)
        ) / 2

    def indices(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """From the nearest node, by least squares in the plane of the mesh there."""
        points = unit_vectors(lat, lon)
        distance, found = self._tree.query(points, distance_upper_bound=self._reach)
        is_near = np.isfinite(distance)
        nearest = np.array(np.unravel_index(self._placed[found[is_near]], self.shape))
        offset = points[is_near] - self._nodes[tuple(nearest)]
        down = self._step(nearest, 0)
        across = self._step(nearest, 1)
        normal = np.cross(down, across)
        with np.errstate(invalid="ignore", divide="ignore"):
            normal /= np.vecdot(normal, normal)[:, None]
        row, column = np.full((2, *np.shape(lat)), np.nan)
        row[is_near] = nearest[0] + np.vecdot(np.cross(offset, across), normal)
        column[is_near] = nearest[1] + np.vecdot(np.cross(down, offset), normal)
        return row, column


Placement: TypeAlias = OnProjection | OnMesh


def _plane_axes(values: xr.DataArray) -> list[xr.DataArray]:
    """y and x, or nothing."""
    others = find_axes(values)
    axes = []
    for (letter, pattern), role in zip(_PLANE_NAMES.items(), ("lat", "lon"), strict=True):
        lines = [c for c in values.coords.values() if c.ndim == 1 and not is_row_numbers(c)]
        found = [c for c in lines if re.fullmatch(pattern, str(c.attrs.get("standard_name")))]
        found += [c for c in lines if str(c.attrs.get("axis")).lower() == letter]
        found += [c for c in lines if re.fullmatch(pattern, str(c.name).lower())]
        found += [values[others[role]]] if role in others else []
        axes += found[:1]
    return axes if len({axis.dims for axis in axes}) == 2 else []


def _stated_unit(axis: xr.DataArray) -> object:
    """GMT gives it as the long name, or in brackets there."""
    if is_stated(axis.attrs.get("units")):
        return axis.attrs["units"]
    words = re.sub(r".*[(\[]|[)\]]", "", str(axis.attrs.get("long_name")))
    return words if units_in("km", words) else None


def _in_own_unit(axis: xr.DataArray, crs: "CRS", label: str, largest: float) -> Array:
    values = axis.to_numpy().astype(float)
    steps = np.diff(values)
    if not steps.size or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{label} needs two or more values of {axis.name}, in order.")
    if not crs.is_projected:
        return values
    if unit := _stated_unit(axis):
        per_km = units_in("km", unit)
        if per_km is None:
            raise InputError(f"{label} is on a projection, but its {axis.name} is in {unit}.")
        # A foot may be the survey's own.
        return values if np.isclose(per_km, units_a_km(crs)) else values * units_a_km(crs) / per_km
    if largest < LARGEST_KM and units_a_km(crs) != 1:
        raise InputError(
            f"The axes of {label} state no unit, and could be in km or m. State it, as in "
            "columns=x_km,y_km,z, or give a crs with +units=km."
        )
    return values


def _name_of(crs: "CRS") -> str:
    if crs.name not in ("unknown", "undefined"):
        return crs.name
    return crs.coordinate_operation.method_name if crs.coordinate_operation else crs.name


def _on_projection(axes: list[xr.DataArray], crs: "CRS", label: str, by: str = "") -> OnProjection:
    largest = max(float(abs(axis).max()) for axis in axes)
    y, x = (_in_own_unit(axis, crs, label, largest) for axis in axes)
    description = f"on a projection, {_name_of(crs)}" + (f", by {by}" if by else "")
    return OnProjection((axes[0].dims[0], axes[1].dims[0]), y, x, crs, description)


def _stated(values: xr.DataArray, label: str, axes: list[xr.DataArray]) -> Placement | None:
    """By the nodes' own positions, which leave nothing to interpret; else by a grid mapping."""
    if sheets := curved_positions(values):
        return OnMesh(*sheets)
    for name, coord in values.coords.items():
        if axes and name != MENTION and is_mapping(coord) and not is_plain_degrees(coord.attrs):
            is_rotated = "rotated" in str(coord.attrs.get("grid_mapping_name"))
            if is_rotated or not states_degrees(values):
                crs = crs_of_mapping(coord.attrs, label, _stated_unit(axes[1]))
                return _on_projection(axes, crs, label)
    return None


def _agree(first: Placement, second: Placement) -> bool:
    """To a cell, along a diagonal."""
    steps = np.linspace(0.1, 0.9, 5)
    nodes = [(steps * size).astype(int) for size in second.shape]
    found = first.indices(*second.positions(*nodes))
    return not (
        np.abs(np.subtract(found if first.dims == second.dims else found[::-1], nodes)) > 1
    ).any()


def placement_of(values: xr.DataArray, label: str, crs: "CrsLike | None") -> Placement | None:
    """None for axes in degrees. `crs` is for a file that states no projection."""
    axes = _plane_axes(values)
    given = None if crs is None else as_crs(crs)
    if given is not None and not (given.is_projected or given.is_derived):
        given = None
    try:
        stated = _stated(values, label, axes)
    except InputError:
        if given is None:
            raise
        stated = None
    if stated is not None:
        if given is not None and axes and not _agree(_on_projection(axes, given, label), stated):
            warn(f"{label} is {stated.description}. That was used, and crs= differs from it.")
        return stated
    if not axes:
        return None
    could_be_degrees = can_be_degrees(*axes)
    if given is not None and not (could_be_degrees and all(map(is_position, axes))):
        return _on_projection(axes, given, label)
    if could_be_degrees:
        return None
    mention = values[MENTION].attrs if MENTION in values.coords else {}
    if "source" in mention:
        mentioned = crs_of_mapping(mention, label, _stated_unit(axes[1]))
        return _on_projection(axes, mentioned, label, mention["source"])
    cause = mention.get("doubt", "names no projection")
    raise InputError(
        f"{label} is not in degrees, and {cause}. Give its projection with crs= (--crs), as in "
        "EPSG:3031. Or are its axes swapped?"
    )

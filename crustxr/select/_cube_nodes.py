"""Where the columns of a cube stand: on latitude and longitude, or on a projection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import KM_PER_DEGREE, Array, InputError, positive, remark
from ..geometry import (
    LAT_ATTRS,
    LON_ATTRS,
    CrsLike,
    Grid,
    as_crs,
    check_box,
    check_position,
    crs,
    from_degrees,
    units_a_km,
    wrap_longitude,
)

if TYPE_CHECKING:
    from pyproj import CRS


_RIM_POINTS = 101
_SLACK = 1e-6
_FARTHEST_CENTRE_KM = 1000


@dataclass(frozen=True)
class Nodes:
    """Ascending axes, in degrees or in km, and the pyproj CRS of the latter."""

    x: Array
    y: Array
    crs: "CRS | None" = None

    @property
    def dims(self) -> tuple[str, str]:
        return ("lat", "lon") if self.crs is None else ("y", "x")

    def positions(self, rows: slice) -> tuple[Array, Array]:
        """Latitudes and longitudes of some rows of nodes."""
        x, y = np.meshgrid(self.x, self.y[rows])
        if self.crs is None:
            return y, x
        scale = units_a_km(self.crs)
        lon, lat = from_degrees(self.crs).transform(x * scale, y * scale, direction="INVERSE")
        if not np.isfinite(lat + lon).all():
            raise InputError("Some of the cube lies off its projection. Choose a smaller region.")
        return lat, lon

    def latitudes_reached(self, rows: slice) -> tuple[float, float]:
        """Bounds, from a few of the nodes."""
        if self.crs is None:
            return self.y[rows][0], self.y[rows][-1]
        few = np.linspace(self.x[0], self.x[-1], _RIM_POINTS)
        lat = Nodes(few, self.y, self.crs).positions(rows)[0]
        slack = 2 * (few[1] - few[0]) / KM_PER_DEGREE
        return lat.min() - slack, lat.max() + slack

    def coords(self) -> dict[str, Any]:
        if self.crs is None:
            return {
                "lat": ("lat", self.y, LAT_ATTRS),
                "lon": ("lon", self.x, LON_ATTRS),
                "crs": crs(),
            }
        axes = {
            name: (name, values, {"units": "km", "standard_name": f"projection_{name}_coordinate"})
            for name, values in (("y", self.y), ("x", self.x))
        }
        return axes | {"crs": ((), np.int32(0), self.crs.to_cf())}


def _choose_projection(given: "CrsLike | None", lat: float, lon: float) -> "CRS":
    if given is None:
        given = f"+proj=tmerc +lat_0={lat:.4f} +lon_0={lon:.4f} +ellps=WGS84 +type=crs"
    elif str(given).lower() == "utm":
        # Rounded, lest float noise choose the zone of a centre on a boundary.
        zone = int((round(lon, 6) + 180) // 6) % 60 + 1
        given = (32600 if round(lat, 6) >= 0 else 32700) + zone
    projection = as_crs(given)
    if not projection.is_projected:
        raise InputError(f"crs {given!r} is no projection. For degrees, give spacing instead.")
    return projection


def _even_axis(name: str, low: float, high: float, step: float) -> Array:
    count = (high - low) / step
    if not 1 - _SLACK <= count <= 1e7 or abs(count - round(count)) > _SLACK * count:
        raise InputError(
            f"A spacing of {step:g} must divide {name} from {low:g} to {high:g}, into one to ten "
            "million steps."
        )
    return np.linspace(low, high, round(count) + 1).round(9)


def _extent_of_box(
    projection: "CRS", box: Sequence[float], step: float, around: bool
) -> list[float]:
    """Whole steps in km: the least rectangle `around` the box, or else one inside it."""
    lon, lat = (np.linspace(box[i], box[i + 1], _RIM_POINTS) for i in (0, 2))
    sides = [
        (0 * lat + box[0], lat),
        (0 * lat + box[1], lat),
        (lon, 0 * lon + box[2]),
        (lon, 0 * lon + box[3]),
    ]
    rim = np.array([from_degrees(projection).transform(*side) for side in sides])
    rim /= units_a_km(projection) * step
    if box[1] - box[0] > 120 or not np.isfinite(rim).all():
        raise InputError("That is too much of the Earth for a projection. Give a region.")
    x, y = rim[:, 0], rim[:, 1]
    if around:
        edges = np.floor(x.min()), np.ceil(x.max()), np.floor(y.min()), np.ceil(y.max())
    else:
        edges = np.ceil(x[0].max()), np.floor(x[1].min()), np.ceil(y[2].max()), np.floor(y[3].min())
    return [float(edge) * step for edge in edges]


def _place_extent(
    extent: Sequence[float], projection: "CRS", lat: float, lon: float
) -> Sequence[float]:
    """An extent that holds the projection's origin, and not the centre, can only count from it."""
    centre = np.array(from_degrees(projection).transform(lon, lat)) / units_a_km(projection)
    low, high = np.reshape(extent, (2, 2)).T
    distance = np.hypot(*(centre - centre.clip(low, high)))
    place = f"the centre, at x {centre[0]:.3f} and y {centre[1]:.3f} km on the projection"
    if distance > _SLACK and (low <= 0).all() and (high >= 0).all() and np.isfinite(distance):
        remark(f"extent_km was counted from {place}")
        return list(extent + centre.round(3).repeat(2))
    if not distance <= _FARTHEST_CENTRE_KM:
        raise InputError(f"extent_km lies far from {place}. Give it in the projection's own km.")
    return extent


def cube_nodes(
    grid: Grid,
    box: Sequence[float | None],
    spacing: float | None,
    spacing_km: float | None,
    projection: "CrsLike | None",
    centre: Sequence[float] | None,
    extent_km: Sequence[float] | None,
) -> Nodes:
    edges = [own if given is None else given for own, given in zip(grid.box, box, strict=True)]
    west, east, south, north = check_box(*edges)
    if spacing_km is None:
        if not (projection is None and centre is None and extent_km is None):
            raise InputError("crs, centre and extent_km need spacing_km.")
        if spacing is None:
            x = np.sort(wrap_longitude(grid.lon, west))
            return Nodes(x[x <= east], grid.lat[(grid.lat >= south) & (grid.lat <= north)])
        # A globe may start anywhere, as from 0 to 360.
        west, east = (edges[0], edges[0] + 360) if east - west == 360 else (west, east)
        step = positive("spacing", spacing)
        return Nodes(
            _even_axis("longitude", west, east, step), _even_axis("latitude", south, north, step)
        )
    if spacing is not None:
        raise InputError("Give spacing in degrees or spacing_km, not both.")
    if (centre is not None and len(centre) != 2) or (extent_km is not None and len(extent_km) != 4):
        raise InputError(
            "centre is a latitude and a longitude; extent_km is x from, to, y from, to."
        )
    step = positive("spacing_km", spacing_km)
    lat, lon = ((south + north) / 2, (west + east) / 2) if centre is None else centre
    check_position(lat, lon)
    chosen = _choose_projection(projection, lat, float(wrap_longitude(lon)))
    if extent_km is None:
        around = any(edge is not None for edge in box)
        extent_km = _extent_of_box(chosen, (west, east, south, north), step, around)
    elif centre is not None and projection is not None:
        extent_km = _place_extent(extent_km, chosen, lat, lon)
    x, y = (
        _even_axis(name, extent_km[i], extent_km[i + 1], step) for name, i in (("x", 0), ("y", 2))
    )
    return Nodes(x, y, chosen)

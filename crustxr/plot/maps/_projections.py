"""Make Cartopy's projections by name, each centred on the region that it is to show.

Cartopy is optional, so its module `cartopy.crs` is imported late and passed on as `ccrs`.
"""

from typing import Any

import numpy as np

from ...core import Array, InputError, ProjectionName, check_choice, import_extra
from ...geometry import as_crs, wrap_longitude

# West, east, south and north, in degrees.
Box = tuple[float, float, float, float]

_WORLD_PROJECTIONS = {"equal-earth": "EqualEarth", "mollweide": "Mollweide", "robinson": "Robinson"}
# In degrees of latitude towards the pole: where a polar view of the globe ends.
_POLAR_RIM = 55.0
# A polar view of a region may reach this far into the other hemisphere.
_POLAR_REACH = -30.0
# In degrees, around scattered points.
_MARGIN = 2.0


def spans_all_longitudes(box: Box) -> bool:
    """Tell whether a box goes all the way around the Earth."""
    west, east, _, _ = box
    return east - west > 359.99


def box_around(lat: Array, lon: Array) -> Box:
    """Return a box with a margin around the points, across the date line or a pole if need be."""
    placed = np.isfinite(lat + lon)
    if not placed.any():
        raise InputError("None of these points has a position.")
    lat, lon = lat[placed], np.sort(wrap_longitude(lon[placed]))
    # The box starts east of the widest gap between the points' longitudes.
    gaps = np.diff(lon, append=lon[0] + 360)
    widest = gaps.argmax()
    west = wrap_longitude(lon[widest] + gaps[widest])
    span = 360 - gaps[widest]
    south, north = max(lat.min() - _MARGIN, -90), min(lat.max() + _MARGIN, 90)
    if span > 180 and (lat.min() > _POLAR_RIM or lat.max() < -_POLAR_RIM):
        return (-180, 180, south, 90) if north > 0 else (-180, 180, -90, north)
    if span > 270:
        return -180, 180, south, north
    return west - _MARGIN, west + span + _MARGIN, south, north


def _choose_projection(box: Box) -> str:
    """Return the name of the projection that "auto" stands for in this box."""
    west, east, south, north = box
    if spans_all_longitudes(box) and (south >= 0 or north <= 0):
        return "north-polar" if south >= 0 else "south-polar"
    return "lambert" if east - west <= 150 else "equal-earth"


def _polar_projection(ccrs: Any, is_north: bool, box: Box) -> tuple[Any, Box]:
    """Return a polar stereographic projection, and the part of the box that it shows."""
    west, east, south, north = box
    # The latitudes of the box's edges, counted as positive towards this pole.
    near, far = (north, south) if is_north else (-south, -north)
    if near <= 0:
        pole = "north" if is_north else "south"
        raise InputError(f"This map lies outside the hemisphere of a {pole}-polar projection.")
    if spans_all_longitudes(box) and min(near, -far) > _POLAR_RIM:
        far = _POLAR_RIM
    elif far < _POLAR_REACH:
        raise InputError('This map reaches too far from the pole for a polar view. Try "auto".')
    centre = 0 if spans_all_longitudes(box) else (west + east) / 2
    if is_north:
        return ccrs.NorthPolarStereo(centre), (west, east, far, near)
    return ccrs.SouthPolarStereo(centre), (west, east, -near, -far)


def _as_cartopy_projection(ccrs: Any, given: Any) -> Any:
    """Return the Cartopy projection for a code, a PROJ string or a projection object.

    Cartopy bounds a code by its stated area, which for a polar one is a line or a quadrant. So
    polar projections are rebuilt from their parameters.
    """
    if isinstance(given, ccrs.Projection) and given.area_of_use is None:
        return given
    system = as_crs(given)
    mapping = system.to_cf()
    if mapping.get("grid_mapping_name") == "polar_stereographic":
        true_scale = mapping.get("standard_parallel")
        is_north = (true_scale or mapping["latitude_of_projection_origin"]) > 0
        polar = ccrs.NorthPolarStereo if is_north else ccrs.SouthPolarStereo
        return polar(mapping["straight_vertical_longitude_from_pole"], true_scale)
    if isinstance(given, ccrs.Projection):
        return given
    if not system.is_projected or system.area_of_use is None:
        raise InputError(f"{given!r} is no projection with a stated area. Give one of Cartopy's.")
    return ccrs.Projection(system)


def resolve_projection(projection: Any, box: Box) -> tuple[Any, Box]:
    """Return the Cartopy projection that the user means, and the part of the box it can show."""
    ccrs = import_extra("cartopy.crs", "maps")
    if not isinstance(projection, str) or ":" in projection or projection.startswith("+proj"):
        projection = _as_cartopy_projection(ccrs, projection)
        is_north = isinstance(projection, ccrs.NorthPolarStereo)
        is_polar = is_north or isinstance(projection, ccrs.SouthPolarStereo)
        if is_polar:
            _, box = _polar_projection(ccrs, is_north, box)
        return projection, box
    name = check_choice("projection", projection, ProjectionName)
    name = _choose_projection(box) if name == "auto" else name
    west, east, south, north = box
    if name in _WORLD_PROJECTIONS:
        return getattr(ccrs, _WORLD_PROJECTIONS[name])(central_longitude=(west + east) / 2), box
    if name == "lambert":
        return ccrs.LambertAzimuthalEqualArea((west + east) / 2, (south + north) / 2), box
    return _polar_projection(ccrs, name == "north-polar", box)


def projected_limits(projection: Any, box: Box) -> tuple[Array, Array]:
    """Return the ranges of the projection's x and y that show the box."""
    from cartopy.crs import PlateCarree

    west, east, south, north = box
    limits = np.array(projection.x_limits), np.array(projection.y_limits)
    if spans_all_longitudes(box) and north - south > 179.99:
        return limits
    # From points all over the box, since a pole or the projection's seam may lie within it.
    lon, lat = np.meshgrid(
        np.linspace(west + 1e-6, east - 1e-6, 181), np.linspace(south, north, 91)
    )
    x, y, _ = projection.transform_points(PlateCarree(), lon.ravel(), lat.ravel()).T
    seen = np.isfinite(x + y)
    if not seen.any():
        raise InputError("This map lies outside what the projection shows.")
    xlim, ylim = (
        np.clip([v[seen].min(), v[seen].max()], *own) for v, own in zip((x, y), limits, strict=True)
    )
    if not np.ptp(xlim) * np.ptp(ylim) > 0:
        raise InputError("This map lies outside Cartopy's limits for that projection.")
    return xlim, ylim


def add_graticule(ax: Any, box: Box) -> None:
    """Draw labelled meridians and parallels, and a round frame for a polar cap."""
    from matplotlib.path import Path
    from matplotlib.patheffects import withStroke
    from matplotlib.ticker import MaxNLocator

    kind = ax.projection.proj4_params.get("proj")
    is_cap = spans_all_longitudes(box) and kind == "stere"
    if is_cap:
        turn = np.linspace(0, 2 * np.pi, 361)
        ax.set_boundary(Path(np.c_[np.cos(turn), np.sin(turn)] / 2 + 0.5), transform=ax.transAxes)
    meridians = MaxNLocator(6, steps=[1, 2, 3, 5, 6, 10]).tick_values(*box[:2])
    lines = ax.gridlines(
        draw_labels=True,
        xlocs=None
        if spans_all_longitudes(box)
        else np.unique(wrap_longitude(np.asarray(meridians))),
        ylocs=MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(*box[2:])[1:-1] if is_cap else None,
        color="0.3",
        alpha=0.4,
        linewidth=0.4,
        x_inline=False,
        y_inline=is_cap,
        rotate_labels=False,
    )
    lines.right_labels = is_cap
    lines.top_labels = is_cap
    # Mollweide's meridians all meet at the pole.
    lines.bottom_labels = not (spans_all_longitudes(box) and kind == "moll")
    lines.xlabel_style = {"size": 8}
    lines.ylabel_style = {"size": 8, "path_effects": [withStroke(linewidth=2, foreground="white")]}

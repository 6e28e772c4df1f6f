"""Read stations or measurements, and draw them on a map or a section."""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..core import (
    KM_PER_DEGREE,
    Array,
    Attrs,
    InputError,
    Measure,
    is_unit_stated,
    measures,
    read_label,
    remark,
    warn,
)
from ..derive import measured_moho, measured_vp_vs
from ..geometry import distance_and_azimuth, wrap_longitude
from ..tables import StationsLike, Table, TableOptions, load_stations, sensors_of

if TYPE_CHECKING:
    from .style import Drawing

PointsLike: TypeAlias = "StationsLike | xr.DataArray | xr.Dataset"

_MARKER: Attrs = {"edgecolors": "black", "linewidths": 0.6, "zorder": 4, "s": 30}
_STATION: Attrs = {"marker": "^", "color": "white"}
# Beyond this many points, the markers shrink so that the map stays visible.
_MANY_POINTS = 100


class PointOptions(NamedTuple):
    """These are the keywords `points`, `point_values`, `within` and `point_style` of `plot`."""

    given: "PointsLike"
    column: str | None
    within: float
    style: Attrs


class Points(NamedTuple):
    """Points have positions, and a value in the picture's unit or NaN. `table` may hold more."""

    lat: Array
    lon: Array
    value: Array
    table: Table


def _as_rows(given: Any) -> Any:
    """Return xarray's objects as a DataFrame, with each unit in its header; others as they are."""
    if isinstance(given, xr.Dataset) and "observed_lat" in given:
        # A regional fit holds the measurements that it was made from.
        names = {n: str(n).removeprefix("observed_") for n in given if "observed_" in str(n)}
        given = given[list(names)].reset_coords(drop=True).rename(names)
    if not isinstance(given, xr.Dataset):
        return given
    columns = given.reset_coords()
    if len(columns.dims) > 1:
        raise InputError(f"points must run along one dimension; got {tuple(columns.dims)}.")
    frame = pd.DataFrame(
        {n: np.ravel(v) for n, v in columns.variables.items() if v.ndim == len(columns.dims)}
    )
    units = {
        n: v.attrs.get("units") for n, v in columns.variables.items() if n not in ("lat", "lon")
    }
    return frame.rename(columns={n: f"{n} ({u})" for n, u in units.items() if is_unit_stated(u)})


def _column_in_unit(table: Table, position: int, unit: str) -> Array:
    """Return a column's numbers in the picture's unit, with NaN for placeholders."""
    numbers = table.values_at(position)
    what = f"{table.name}: {table.header[position]!r}"
    own_unit = table.quantities_at(position).unit
    divisor = Measure(unit).divisor(own_unit, what) if is_unit_stated(unit) else 1
    is_unknown = measures.is_among(numbers, measures.ALWAYS_PLACEHOLDERS)
    return np.where(is_unknown, np.nan, numbers / divisor)


def _own_values(table: Table, shown: xr.DataArray) -> Array | None:
    """Return the table's values of the picture's quantity, or None if no header names that."""
    if shown.name == "moho" and table.roles.plainly_has("moho"):
        return measured_moho(table, "depth")
    if shown.name == "vp_vs" and table.has("vp_vs"):
        return measured_vp_vs(table)
    wanted = read_label(str(shown.name)).name
    found = [i for i in range(len(table.header)) if table.label(i).name == wanted]
    if len(found) == 1:
        return _column_in_unit(table, found[0], shown.attrs.get("units", ""))
    is_whole_crust = shown.attrs.get("long_name") == "thickness of crust"
    if is_whole_crust and table.roles.prefer_thickness():
        return measured_moho(table, "thickness")
    return None


def read_points(options: PointOptions, shown: xr.DataArray) -> Points:
    """Return the user's points, with their values of the quantity that the picture shows."""
    given, column = options.given, options.column
    if isinstance(given, xr.DataArray):
        given, column = given.to_dataset(name="value"), "value"
    table = load_stations(_as_rows(given), TableOptions())
    lat, lon = table.coordinate("lat"), table.coordinate("lon")
    if column:
        value = _column_in_unit(
            table, table.roles.column_named(column), shown.attrs.get("units", "")
        )
    elif column == "" or (own := _own_values(table, shown)) is None:
        value = np.full(lat.size, np.nan)
        remark(f"{table.name}: drew plain points. To colour them, give point_values=")
    else:
        value = own
    return Points(lat, lon, value, table)


def _scatter(drawing: "Drawing", x: Array, y: Array, value: Array, style: Attrs) -> "Drawing":
    """Draw points in the picture's own colours, and those with no value as plain markers."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.collections import PathCollection

    ax, artist = drawing.ax, drawing.artist
    xlim, ylim = ax.get_xlim(), ax.get_ylim()
    is_coloured = ~np.isnan(value) & (artist is not None)
    shrink = min(1, max(0.2, (_MANY_POINTS / max(x.size, 1)) ** 0.5))
    marker = _MARKER | {
        "s": _MARKER["s"] * shrink,
        "linewidths": _MARKER["linewidths"] * shrink**0.5,
    }
    style = normalize_kwargs(marker, PathCollection) | normalize_kwargs(style, PathCollection)
    if not is_coloured.all():
        plain = _STATION | style
        if "c" in plain or "facecolor" in plain:
            del plain["color"]
        ax.scatter(x[~is_coloured], y[~is_coloured], **plain)
    if is_coloured.any():
        colours = {"c": value[is_coloured], "cmap": artist.cmap, "norm": artist.norm}
        rest = {key: setting for key, setting in style.items() if key not in ("color", "facecolor")}
        ax.scatter(x[is_coloured], y[is_coloured], **rest | colours)
    ax.set(xlim=xlim, ylim=ylim)
    return drawing._replace(others=np.r_[drawing.others, value[is_coloured]])


def draw_points_on_map(drawing: "Drawing", options: PointOptions) -> "Drawing":
    """Draw the points that lie within a map's frame, on whatever projection it has."""
    points = read_points(options, drawing.values)
    ax: Any = drawing.ax
    (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    if hasattr(ax, "projection"):
        from cartopy.crs import PlateCarree

        x, y, _ = ax.projection.transform_points(PlateCarree(), points.lon, points.lat).T
    else:
        x, y = wrap_longitude(points.lon, left), points.lat
    seen = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    if not seen.any():
        warn(f"None of the points of {points.table.name} lies on the map.")
    return _scatter(drawing, x[seen], y[seen], points.value[seen], options.style)


def _project_on_section(section: xr.DataArray, lat: Array, lon: Array) -> tuple[Array, Array]:
    """Return each point's distance along a section's great circle, and from it, in km."""
    (lat_a, lat_b), (lon_a, lon_b) = (section[name].to_numpy()[[0, -1]] for name in ("lat", "lon"))
    _, heading = distance_and_azimuth(lat_a, lon_a, lat_b, lon_b)
    arc, azimuth = np.radians(distance_and_azimuth(lat_a, lon_a, lat, lon))
    turn = azimuth - np.radians(heading)
    along = np.degrees(np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))) * KM_PER_DEGREE
    across = np.degrees(np.arcsin(np.sin(arc) * np.sin(turn))) * KM_PER_DEGREE
    return along + float(section["distance"][0]), abs(across)


def _depths_of(table: Table, ground: Array) -> Array | None:
    """Return the depth in km that each row measures: a Moho, or a depth such as an event's."""
    if table.roles.plainly_has("moho"):
        return measured_moho(table, "depth")
    if table.roles.prefer_thickness():
        return measured_moho(table, "thickness") - ground
    names = [table.label(i).name for i in range(len(table.header))]
    if table.roles.plainly_has("event_depth"):
        return table.measurements("event_depth")
    if "depth" in names:
        table.roles.suggest("event_depth", names.index("depth"))
        return table.measurements("event_depth")
    return None


def draw_points_on_section(
    drawing: "Drawing", options: PointOptions, surface: Array | None, y_axis: str
) -> "Drawing":
    """Draw the points near a section, each at its foot on the line.

    `surface` is the ground's elevation along the section, if it is known. `y_axis` is "depth" or
    "time" for an image, and "value" for a curve.
    """
    points = read_points(options, drawing.values)
    distance = drawing.values["distance"].to_numpy()
    x, offset = _project_on_section(drawing.values, points.lat, points.lon)
    near = (offset <= options.within) & (x >= distance[0] - 1e-6) & (x <= distance[-1] + 1e-6)
    if not near.any():
        warn(f"None of the points of {points.table.name} is within {options.within:g} km.")
    remark(f"{points.table.name}: {near.sum():,} row(s) lie within {options.within:g} km")
    dots = {"marker": "o"} | options.style
    top_edge = np.full(x.size, drawing.ax.get_ylim()[1])
    nothing = np.full(x.size, np.nan)
    if y_axis == "value" and not np.isnan(points.value).all():
        return _scatter(drawing, x[near], points.value[near], nothing[near], dots)
    if y_axis != "depth":
        return _scatter(drawing, x[near], top_edge[near], nothing[near], _on_edge(options.style))
    ground = sensors_of(points.table).ground
    if surface is not None:
        ground = np.where(np.isnan(ground), np.interp(x, distance, surface), ground)
    if (depth := _depths_of(points.table, ground)) is not None:
        return _scatter(drawing, x[near], depth[near], points.value[near], dots)
    y = np.fmax(-ground, top_edge)
    return _scatter(drawing, x[near], y[near], points.value[near], _on_edge(options.style))


def _on_edge(style: Attrs) -> Attrs:
    """Return the style of stations, which may stand on the picture's upper edge."""
    return {"marker": "v", "clip_on": False} | style

"""Station lists, from tables, FDSN text or ObsPy, and where their sensors are."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..core import Array, InputError, first_few, warn
from ._dialects import FDSN
from ._header import NoHeaderError
from ._obspy import is_path, read_with_obspy
from ._reading import Reading
from ._table import Table
from ._tables import TableLike, as_table, file_and_sheet, frame_table, parse_table, table_in_blocks

if TYPE_CHECKING:
    from obspy import Catalog, Inventory

StationsLike: TypeAlias = "TableLike | Inventory"
PicksLike: TypeAlias = "TableLike | Catalog"

_COLUMNS = ["network", "station", "lat", "lon", "elevation_m", "location", "sensor_depth_m"]
_EPOCH = ["start_time", "end_time"]
_NOT_AS_SPECIFIED = "the channels of {} repeat the ground's elevation, so their depth is subtracted"
# In m. A sensor this far under sea level, in a hole that would reach the sea, is not in one.
_DEEP_WATER = 100.0
_DEEP_HOLE = 0.5  # km


class Sensors(NamedTuple):
    """In km: the elevation of the ground, NaN where it is not given, and the depth under it."""

    ground: Array
    depth: Array


def sensors_of(table: Table) -> Sensors:
    """An FDSN channel's elevation is the sensor's: the ground is higher by the channel's depth."""
    depth = np.zeros(len(table))
    has_depth = table.has("sensor_depth")
    if has_depth:
        depth = np.nan_to_num(table.height("sensor_depth"))
    if not table.has("sensor_elevation"):
        ground = table.height() if table.has("elevation") else np.full(len(table), np.nan)
    elif table.has("elevation") and not has_depth:
        ground = table.height()
        depth = np.nan_to_num(ground - table.height("sensor_elevation"))
    else:
        stated = table.height("sensor_elevation")
        ground = np.where(_gives_the_ground(table, stated, depth), stated, stated + depth)
    # A sensor above the ground, in a building, is taken to stand on higher ground.
    return Sensors(ground - np.minimum(depth, 0), np.maximum(depth, 0))


def _gives_the_ground(table: Table, stated: Array, depth: Array) -> Array:
    """Rows whose site states one elevation for sensors at different depths."""
    if "sensor_elevation" in table.reading.assigned:
        return np.zeros(len(table), dtype=bool)
    site = [table.coordinate("lat").round(2), table.coordinate("lon").round(2), stated]
    depths = pd.Series(depth).groupby(site, dropna=False).transform("nunique")
    repeated = (depths > 1).to_numpy() & (depth > 0)
    if repeated.any():
        rows = f"{table.row_word} {first_few(table.lines[repeated])}"
        table.remarks.append(_NOT_AS_SPECIFIED.format(rows))
    as_specified = (depth > 0) & ~repeated
    if as_specified.any():
        table.remarks.append("the ground lies at a sensor's elevation plus its depth")
    if (doubtful := as_specified & (depth > _DEEP_HOLE) & (stated > -_DEEP_WATER / 1000)).any():
        header = table.header[table.require("sensor_elevation")]
        warn(
            f"{table.name}, {table.row_word} {first_few(table.lines[doubtful])}: {header!r} was "
            "taken for the sensor's, as FDSN defines it, but few holes this deep end above sea "
            f"level. If it is the ground's, give {table.reading.how_to_use('elevation', header)}."
        )
    return repeated


def _ground_and_depth(station: Any, channel: Any) -> tuple[float, float, bool]:
    """In m; and whether the channel repeats its station's elevation, against the standard."""
    stated, depth = float(channel.elevation), float(channel.depth or 0)
    rise = float(station.elevation) - stated
    if depth <= 0 or abs(rise - depth) <= abs(rise):
        return stated + depth, depth, False
    if stated < -_DEEP_WATER and stated + depth > -_DEEP_WATER:
        # Both give the sensor's elevation. On the sea floor, the depth is then the water's.
        return (stated, 0.0, False) if abs(stated + depth) < 1 else (stated + depth, depth, False)
    return stated, depth, True


def _inventory_rows(inventory: Any) -> tuple[pd.DataFrame, list[str]]:
    rows, repeating = [], []
    for network in inventory:
        for station in network:
            for site in station.channels or [station]:
                location, ground, depth = "", float(station.elevation), 0.0
                if site is not station:
                    location = site.location_code or ""
                    ground, depth, repeats = _ground_and_depth(station, site)
                    if repeats:
                        repeating.append(station.code)
                place = float(site.latitude), float(site.longitude), round(ground, 6)
                epoch = [
                    np.nan if t is None else t.timestamp for t in (site.start_date, site.end_date)
                ]
                rows.append((network.code, station.code, *place, location, depth, *epoch))
    remarks = [_NOT_AS_SPECIFIED.format(first_few(dict.fromkeys(repeating)))] if repeating else []
    return pd.DataFrame(rows, columns=_COLUMNS + _EPOCH), remarks


def _text_rows(table: Table) -> pd.DataFrame:
    network, location = (
        table.text(role) if table.has(role) else "" for role in ("network", "location")
    )
    place = table.coordinate("lat"), table.coordinate("lon")
    ground, depth = (np.round(1000 * km, 6) for km in sensors_of(table))
    values = network, table.text("station"), *place, ground, location, depth
    return pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))


def _sensor_table(
    name: str, rows: pd.DataFrame, remarks: list[str], reading: Reading, epochs: bool
) -> Table:
    """A row for each position of a sensor and, with `epochs`, for each time that it was there."""
    if rows.empty:
        raise InputError(f"{name} holds no stations.")
    if not epochs:
        rows = rows[_COLUMNS].drop_duplicates([c for c in _COLUMNS if c != "location"])
        if not rows["sensor_depth_m"].any():
            rows = rows.drop(columns=["location", "sensor_depth_m"])
    own = replace(reading, columns=None, use=None)
    table = frame_table(rows.drop_duplicates(ignore_index=True), own, name)
    table.remarks += remarks
    return table


def stations_or_table(given: Any, reading: Reading, epochs: bool = False) -> Table:
    """A table, or the sensors of an ObsPy Inventory or of a file that holds one."""
    if hasattr(given, "networks") and not isinstance(given, pd.DataFrame):
        return _sensor_table("the inventory", *_inventory_rows(given), reading, epochs)
    if not is_path(given) or reading.columns is not None:
        return as_table(given, reading)
    file, sheet = file_and_sheet(given)
    try:
        if file.head().startswith(("<?xml", "<FDSN", "000001V")):
            raise NoHeaderError(f"{given} is not a table.")
        table = parse_table(file, reading, sheet)
    except NoHeaderError as error:
        inventory = read_with_obspy("inventory", file, error)
        return _sensor_table(file.name, *_inventory_rows(inventory), reading, epochs)
    # As a web service sends it, the text is a list of channels and not the user's own table.
    as_sent = table.dialect.name == FDSN and file.head().startswith("#")
    if epochs or not as_sent:
        return table
    rows = _text_rows(table)
    table.announce()
    return _sensor_table(f"the sensors of {file.name}", rows, [], reading, epochs)


def stations_in_blocks(path: str, reading: Reading, whole: bool = False) -> Iterable[Table]:
    """The same for a file, in flat memory where its form allows. One read `whole` is a list."""
    blocks = None if whole else table_in_blocks(path, reading)
    return blocks or [stations_or_table(path, reading)]

"""Station files and event catalogues, through ObsPy."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ..model._errors import InputError, import_extra
from ..output._atomic import PathLike
from ._delimited import NoHeaderError
from ._tables import Columns, Table, as_table
from ._text import TextFile

_STATION_MARKS = (b"<", b"#network|station", b"000001v", b"data_type station")
_TABLE_SUFFIXES = (".csv", ".tsv")


def _is_path(given: object) -> bool:
    return isinstance(given, str) or hasattr(given, "__fspath__")


def _read_with_obspy(reader: str, path: PathLike, table_error: InputError) -> Any:
    """Try ObsPy on a file that is no table of ours."""
    content = TextFile.read(path).content
    if str(path).lower().endswith(_TABLE_SUFFIXES):
        raise table_error
    obspy = import_extra("obspy", "seismic")
    try:
        # As bytes: given a name, ObsPy would expand wildcards in it, or fetch it as a URL.
        return getattr(obspy, reader)(io.BytesIO(content))
    except Exception as error:
        raise InputError(f"{table_error}\nObsPy cannot read it either: {error}") from error


def _inventory_table(inventory: Any, name: str) -> Table:
    rows = [
        (
            network.code,
            station.code,
            float(station.latitude),
            float(station.longitude),
            float(station.elevation),
        )
        for network in inventory
        for station in network
    ]
    if not rows:
        raise InputError(f"{name} holds no stations.")
    frame = pd.DataFrame(rows, columns=["network", "station", "lat", "lon", "elevation_m"])
    table = as_table(frame.drop_duplicates())
    table.name = name
    return table


def stations_or_table(given: Any, columns: Columns = None, encoding: str | None = None) -> Table:
    """A table, or the stations of an ObsPy Inventory or of a file that ObsPy reads as one."""
    if hasattr(given, "networks") and not isinstance(given, pd.DataFrame):
        return _inventory_table(given, "the inventory")
    if not _is_path(given) or columns is not None:
        return as_table(given, columns, encoding)
    with_obspy = TextFile.read(given).content[:200].lstrip(b"\xef\xbb\xbf \r\n").lower()
    error = InputError(f"{given} is not a table.")
    if not with_obspy.replace(b" |", b"|").replace(b"| ", b"|").startswith(_STATION_MARKS):
        try:
            return as_table(given, None, encoding)
        except NoHeaderError as no_header:
            error = no_header
    return _inventory_table(_read_with_obspy("read_inventory", given, error), str(given))


def catalogue_or_table(
    given: Any, columns: Columns = None, encoding: str | None = None
) -> Table | pd.DataFrame:
    """A table, or a row for each pick of an ObsPy Catalog or of a file that ObsPy reads as one."""
    if hasattr(given, "events") and not isinstance(given, pd.DataFrame):
        return _picks(given)
    if hasattr(given, "origins") and not isinstance(given, pd.DataFrame):
        return _picks([given])
    try:
        table = as_table(given, columns, encoding)
        table.require("event_lat")
        return table
    except InputError as error:
        if not _is_path(given) or columns is not None:
            raise
        return _picks(_read_with_obspy("read_events", given, error))


def _picks(catalogue: Any) -> pd.DataFrame:
    """Station, phase, travel time and hypocentre; NaN for whatever the catalogue lacks."""
    rows = []
    for event in catalogue:
        origin = event.preferred_origin() or (event.origins[0] if event.origins else None)
        arrivals = origin.arrivals if origin else []
        phases = {str(arrival.pick_id): arrival.phase for arrival in arrivals}
        place = (origin.latitude, origin.longitude, origin.depth) if origin else (None,) * 3
        start = origin.time if origin else None
        for pick in event.picks:
            timed = start is not None and pick.time is not None
            code = pick.waveform_id.station_code if pick.waveform_id else None
            network = pick.waveform_id.network_code if pick.waveform_id else None
            phase = phases.get(str(pick.resource_id)) or pick.phase_hint
            rows.append(
                (
                    network or "",
                    code or "",
                    str(phase or ""),
                    pick.evaluation_status == "rejected",
                    pick.time - start if timed else None,
                    *place,
                )
            )
    numbers = ["traveltime", "event_lat", "event_lon", "event_depth"]
    frame = pd.DataFrame(rows, columns=["network", "station", "phase", "rejected", *numbers])
    frame[numbers] = np.array(frame[numbers], dtype=float) / [1, 1, 1, 1000]
    return frame

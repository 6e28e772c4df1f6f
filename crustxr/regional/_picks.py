"""First-arrival picks from a table or a catalogue, and why some cannot be used."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..ingest._obspy_files import catalogue_or_table, stations_or_table
from ..ingest._tables import Columns, Table
from ..model._errors import InputError
from ..model._sphere import KM_PER_DEGREE, Array, distance_and_azimuth, unit_vectors

MAX_DISTANCE, MAX_DEPTH = 8.0, 80.0
PG, PN, UNSORTED = 0, 1, 2
_LABELS = {
    "Pg": PG,
    "PG": PG,
    "Pb": PG,
    "PB": PG,
    "P*": PG,
    "Pn": PN,
    "PN": PN,
    "P": UNSORTED,
    "p": UNSORTED,
}


@dataclass(frozen=True)
class Picks:
    """Usable picks, sorted by the event's latitude. Distances are in degrees, the rest km and s."""

    event_lat: Array
    event: Array
    station: Array
    label: Array
    distance: Array
    depth: Array
    elevation: Array
    time: Array
    rejected: dict[str, int]


def _clock(table: Table, role: str) -> Array:
    """Seconds, from ISO dates or from plain numbers."""
    cells = table.cells[table.require(role)]
    if cells.dtype.kind != "M":
        try:
            return table.numbers(role)
        except InputError:
            cells = table.text(role)
    text = pd.Series(cells)
    if text.dtype.kind != "M":
        text = text.str.replace(",", ".").mask(text.isin(["", "nan", "NaT", "-"]))
    stamps = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    table.refuse(
        (stamps.isna() & text.notna()).to_numpy(), f"{role} is not like 2010-05-31T12:00:00.5"
    )
    return (stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def _from_table(table: Table, elevation_unit: str | None) -> pd.DataFrame:
    if table.has("traveltime") or not table.has("arrival_time"):
        if table.unit("traveltime") not in ("", "s", "sec", "seconds"):
            raise InputError(f"{table.name}: travel times must be in seconds.")
        time = table.numbers("traveltime")
    else:
        time = _clock(table, "arrival_time") - _clock(table, "origin_time")
    frame = {
        "phase": table.text("phase"),
        "traveltime": time,
        "event_depth": table.kilometres("event_depth"),
    }
    frame |= {role: table.coordinate(role) for role in ("event_lat", "event_lon")}
    if table.has("lat"):
        return pd.DataFrame(frame | _positions(table, elevation_unit))
    network = table.text("network") if table.has("network") else np.full(len(table), "")
    return pd.DataFrame(frame | {"station": table.text("station"), "network": network})


def _positions(table: Table, unit: str | None) -> dict[str, Array]:
    elevation = table.elevation(unit) if table.has("elevation") else np.zeros(len(table))
    return {"lat": table.coordinate("lat"), "lon": table.coordinate("lon"), "elevation": elevation}


def _locate_stations(picks: pd.DataFrame, stations: Table, unit: str | None) -> pd.DataFrame:
    """Join by network and code, else by code. A code at two places is not guessed."""
    known = pd.DataFrame(_positions(stations, unit) | {"station": stations.text("station")})
    known["network"] = stations.text("network") if stations.has("network") else ""
    found = []
    for keys in (["network", "station"], ["station"]):
        groups = known.groupby(keys)
        moved = (groups[["lat", "lon"]].max() - groups[["lat", "lon"]].min()).max(axis=1) > 0.005
        places = groups[["lat", "lon", "elevation"]].first()[~moved]
        found.append(picks[keys].join(places, on=keys)[places.columns])
    # A station of another network is another station.
    other_network = (picks["network"] != "") & picks["network"].isin(known["network"])
    return picks.join(found[0].fillna(found[1].mask(other_network, axis=0)))


def read_picks(
    picks: Any,
    stations: Any,
    station_columns: Columns,
    columns: Columns,
    encoding: str | None,
    elevation_unit: str | None,
) -> Picks:
    given = catalogue_or_table(picks, columns, encoding)
    frame = _from_table(given, elevation_unit) if isinstance(given, Table) else given
    if "lat" not in frame:
        if stations is None:
            raise InputError("These picks lack station positions. Give stations= (--stations).")
        try:
            known = stations_or_table(stations, station_columns, encoding)
        except InputError as error:
            mend = "columns= (--columns)", "station_columns= (--station-columns)"
            raise InputError(str(error).replace(*mend)) from error
        frame = _locate_stations(frame, known, elevation_unit)
    elif stations is not None:
        raise InputError("The picks have their own station positions; leave stations out.")
    names = ("lat", "lon", "elevation", "event_lat", "event_lon", "event_depth", "traveltime")
    lat, lon, elevation, event_lat, event_lon, depth, time = (
        frame[n].to_numpy(float) for n in names
    )
    label = frame["phase"].map(_LABELS).to_numpy(float)
    distance = distance_and_azimuth(event_lat, event_lon, lat, lon)[0]
    path = np.hypot(distance * KM_PER_DEGREE, depth + elevation)

    reasons = {
        "marked rejected": np.asarray(frame.get("rejected", False), dtype=bool),
        "not Pg, Pn or P": np.isnan(label),
        "no hypocentre": np.isnan(event_lat + event_lon + depth),
        "station unknown or ambiguous": np.isnan(lat + lon),
        "no station elevation": np.isnan(elevation),
        "no time": np.isnan(time),
        f"beyond {MAX_DISTANCE:g} degrees": distance > MAX_DISTANCE,
        f"event not within {MAX_DEPTH:g} km of the surface": (depth > MAX_DEPTH) | (depth < -9),
        "impossible time": (time <= 0) | (time < path / 9.5 - 2) | (time > path / 4 + 5),
        "duplicate": pd.DataFrame(np.c_[lat, lon, event_lat, event_lon, depth, time, label])
        .duplicated()
        .to_numpy(),
    }
    usable, rejected = np.ones(len(frame), dtype=bool), {}
    for reason, applies in reasons.items():
        if count := int((usable & applies).sum()):
            rejected[reason] = count
        usable &= ~applies
    # Sorted on every value, so that the order of the user's rows cannot reach the result.
    rows = np.flatnonzero(usable)
    rows = rows[np.lexsort([v[rows] for v in (time, lon, lat, event_lon, event_lat)])]
    return Picks(
        event_lat[rows],
        unit_vectors(event_lat[rows], event_lon[rows]),
        unit_vectors(lat[rows], lon[rows]),
        label[rows].astype(np.int8),
        distance[rows],
        depth[rows],
        elevation[rows],
        time[rows],
        rejected,
    )

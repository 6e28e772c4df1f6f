"""First-arrival picks from a table or a catalogue, and why some cannot be used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core import KM_PER_DEGREE, Array, InputError, measures
from ...geometry import distance_and_azimuth, unit_vectors
from ...tables import (
    PicksLike,
    Reading,
    StationsLike,
    catalogue_or_table,
    locate_stations,
    stations_or_table,
)
from ._layout import PG, PN, UNSORTED

# In degrees and km: beyond these, Pn dives into the mantle or the source lies in it.
MAX_DISTANCE = 8.0
MAX_DEPTH = 80.0
# No P wave is faster or slower over its whole path, in km/s.
_FASTEST = 9.5
_SLOWEST = 4
# Nor does a pick come earlier or later than such a wave by more than these, in s.
_EARLIEST = -2
_LATEST = 5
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
    event_number: Array
    station_number: Array
    has_elevations: bool


def read_picks(
    picks: PicksLike, stations: "StationsLike | None", reading: Reading, station_reading: Reading
) -> Picks:
    frame = catalogue_or_table(picks, reading)
    if "lat" not in frame:
        if stations is None:
            raise InputError("These picks lack station positions. Give stations= (--stations).")
        frame = locate_stations(frame, stations_or_table(stations, station_reading, epochs=True))
    elif stations is not None:
        raise InputError("The picks have their own station positions; leave stations out.")
    names = ("lat", "lon", "elevation", "event_lat", "event_lon", "event_depth", "traveltime")
    lat, lon, elevation, event_lat, event_lon, depth, time = (
        frame[n].to_numpy(float) for n in names
    )
    label = frame["phase"].map(_LABELS).to_numpy(float)
    distance = distance_and_azimuth(event_lat, event_lon, lat, lon)[0]
    path = np.hypot(distance * KM_PER_DEGREE, depth + elevation)

    left_out = frame["left_out"].to_numpy()
    reasons = {
        **{reason: left_out == reason for reason in sorted(set(left_out) - {""})},
        "not Pg, Pn or P": np.isnan(label),
        "no hypocentre": np.isnan(event_lat + event_lon + depth),
        "station unknown or ambiguous": np.isnan(lat + lon),
        "no station elevation": np.isnan(elevation),
        "no time": np.isnan(time),
        f"beyond {MAX_DISTANCE:g} degrees": distance > MAX_DISTANCE,
        f"event not within {MAX_DEPTH:g} km of the surface": (depth > MAX_DEPTH)
        | (depth < measures.EVENT_DEPTH.low),
        "impossible time": (time <= 0)
        | (time < path / _FASTEST + _EARLIEST)
        | (time > path / _SLOWEST + _LATEST),
        "duplicate": pd.DataFrame(np.c_[lat, lon, event_lat, event_lon, depth, time, label])
        .duplicated()
        .to_numpy(),
    }
    usable = np.ones(len(frame), dtype=bool)
    rejected = {}
    for reason, applies in reasons.items():
        if count := int((usable & applies).sum()):
            rejected[reason] = count
        usable &= ~applies
    # Sorted on every value, so that the order of the user's rows cannot reach the result.
    rows = np.flatnonzero(usable)
    origin = frame["origin_time"].fillna(0).to_numpy()
    rows = rows[
        np.lexsort([v[rows] for v in (time, lon, lat, origin, depth, event_lon, event_lat)])
    ]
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
        _number_groups(event_lat[rows], event_lon[rows], depth[rows], origin[rows]),
        _number_groups(lat[rows], lon[rows]),
        bool(frame["has_elevation"].to_numpy()[rows].any()),
    )


def _number_groups(*keys: Array) -> Array:
    return (
        pd.DataFrame(dict(enumerate(keys)))
        .groupby(list(range(len(keys))), sort=False)
        .ngroup()
        .to_numpy()
    )

"""Picks from a table, a phase file or a catalogue."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError
from ._dialects import ISC
from ._header import NoHeaderError
from ._obspy import is_path, read_with_obspy
from ._phase_files import read_phase_file
from ._pick_rows import NOT_USED, REJECTED, ZERO_WEIGHT, pick_frame
from ._reading import Reading
from ._station_join import sensor_positions
from ._table import Table
from ._tables import as_table, file_and_sheet, parse_table

_DAY = 86_400
# SEISAN's codes for a pick that has no weight.
_NORDIC_UNWEIGHTED = ("4", "9")


def _origin_of(event: Any) -> Any:
    """The preferred origin, else the first that is not rejected, else the first."""
    wanted = str(event.preferred_origin_id)
    return min(
        event.origins,
        key=lambda origin: (
            str(origin.resource_id) != wanted,
            origin.evaluation_status == "rejected",
        ),
        default=None,
    )


def _reason_to_leave_out(event: Any, origin: Any, pick: Any, arrival: Any) -> str:
    if event.event_type == "not existing" or (origin and origin.evaluation_status == "rejected"):
        return "event rejected or not existing"
    if pick.evaluation_status == "rejected":
        return REJECTED
    if arrival is None and origin and origin.arrivals:
        return NOT_USED
    nordic = getattr(pick, "extra", {}).get("nordic_pick_weight", {}).get("value")
    if (arrival and arrival.time_weight == 0) or str(nordic) in _NORDIC_UNWEIGHTED:
        return ZERO_WEIGHT
    # From an ISF bulletin, ObsPy gives a weight to the time-defining arrivals alone.
    from_isf = getattr(event, "_format", "") == "IMS10BULLETIN"
    if from_isf and arrival and arrival.time_weight is None:
        return NOT_USED * any(other.time_weight for other in origin.arrivals)
    return ""


def _event_picks(event: Any) -> Iterator[dict[str, Any]]:
    origin, hypocentre = _origin_of(event), {}
    if origin:
        hypocentre = {"event_lat": origin.latitude, "event_lon": origin.longitude}
        hypocentre["event_depth"] = None if origin.depth is None else origin.depth / 1000
        hypocentre["origin_time"] = None if origin.time is None else origin.time.timestamp
    arrivals = {str(arrival.pick_id): arrival for arrival in (origin.arrivals if origin else [])}
    for pick in event.picks:
        arrival = arrivals.get(str(pick.resource_id))
        timed = origin and origin.time is not None and pick.time is not None
        codes = ("network", "station", "location")
        yield {
            **hypocentre,
            **{code: getattr(pick.waveform_id, f"{code}_code", None) for code in codes},
            "phase": str(getattr(arrival, "phase", None) or pick.phase_hint or ""),
            "traveltime": pick.time - origin.time if timed else None,
            "left_out": _reason_to_leave_out(event, origin, pick, arrival),
        }


def _catalogue_picks(events: Any) -> pd.DataFrame:
    return pick_frame(pd.DataFrame(pick for event in events for pick in _event_picks(event)))


def _table_times(table: Table) -> dict[str, Array]:
    if table.has("traveltime") or not table.has("arrival_time"):
        if table.unit("traveltime") not in ("", "s", "sec", "seconds"):
            raise InputError(f"{table.name}: travel times must be in seconds.")
        times = {"traveltime": table.numbers("traveltime")}
        if table.has("lat") or not table.has("origin_time"):
            return times
        try:
            return times | {"origin_time": table.seconds("origin_time", "origin_date")}
        except InputError:
            # Only a station that has moved needs the date.
            return times
    start = table.seconds("origin_time", "origin_date")
    dated = table.has("arrival_date") or not table.has("origin_date")
    time = table.seconds("arrival_time", "arrival_date" if dated else "origin_date") - start
    # With one date for both, an arrival after midnight seems a day early.
    return {"origin_time": start, "traveltime": time if dated else time % _DAY}


def _table_reasons(table: Table) -> Array:
    reasons = np.full(len(table), "", dtype=object)
    if table.has("weight"):
        weight = table.numbers("weight")
        known = weight[~np.isnan(weight)]
        if (known == 0).any() and (known > 1).any() and np.isin(known, range(10)).all():
            raise InputError(
                f"{table.name}: 0 could be no weight, or the best of HYPO71's codes. Turn them "
                f"into weights, or ignore them with {table.reading.how_to_use('weight', '')}."
            )
        reasons[weight == 0] = ZERO_WEIGHT
    if table.has("status"):
        reasons[pd.Series(table.text("status")).str.lower().eq("rejected")] = REJECTED
    if table.has("time_defining"):
        flags = pd.Series(table.text("time_defining")).str.lower()
        defining = flags.isin(["true", "t", "1", "yes"])
        # The ISC leaves the flag blank for the other arrivals of an event that it has located.
        event = [table.coordinate("event_lat"), table.coordinate("event_lon")]
        located = defining.groupby(event).transform("any").eq(True)
        refused = flags.isin(["false", "f", "0", "no"]) | (located & (table.dialect.name == ISC))
        reasons[(refused & ~defining).to_numpy()] = NOT_USED
    return reasons


def _table_picks(table: Table) -> pd.DataFrame:
    rows = {role: table.coordinate(role) for role in ("event_lat", "event_lon")}
    rows |= {
        "event_depth": table.measurements("event_depth", check=False),
        "phase": table.text("phase"),
    }
    if table.has("reported_phase"):
        rows["phase"] = np.where(rows["phase"] == "", table.text("reported_phase"), rows["phase"])
    rows |= _table_times(table) | {"left_out": _table_reasons(table)}
    if table.has("lat"):
        rows |= sensor_positions(table)
    else:
        rows["station"] = table.text("station")
        rows |= {role: table.text(role) for role in ("network", "location") if table.has(role)}
    table.announce()
    return pick_frame(pd.DataFrame(rows), table.has("lat"))


def catalogue_or_table(given: Any, reading: Reading | None = None) -> pd.DataFrame:
    """A `pick_frame` of a table, a phase file, or a catalogue that ObsPy holds or reads."""
    reading = reading or Reading()
    if not isinstance(given, pd.DataFrame) and hasattr(given, "events"):
        return _catalogue_picks(given)
    if not isinstance(given, pd.DataFrame) and hasattr(given, "origins"):
        return _catalogue_picks([given])
    if not is_path(given) or reading.columns is not None:
        return _table_picks(as_table(given, reading))
    file, sheet = file_and_sheet(given)
    if (picks := read_phase_file(file, reading.encoding)) is not None:
        return picks
    try:
        if file.head().startswith(("<?xml", "<q:")):
            raise NoHeaderError(f"{given} is not a table.")
        table = parse_table(file, reading, sheet)
        table.require("event_lat")
    except InputError as error:
        return _catalogue_picks(read_with_obspy("event", file, error))
    return _table_picks(table)

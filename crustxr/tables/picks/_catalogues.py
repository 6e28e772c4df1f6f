"""This module takes the picks from the events of an ObsPy Catalog."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ._pick_rows import NOT_USED, REJECTED, ZERO_WEIGHT, pick_frame

# SEISAN's codes for a pick that has no weight.
_NORDIC_UNWEIGHTED = ("4", "9")


def _origin_of(event: Any) -> Any:
    """Return the preferred origin, else the first that is not rejected, else the first."""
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
    """Return the catalogue's own reason not to use a pick, or ""."""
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
    is_unweighted = from_isf and arrival and arrival.time_weight is None
    if is_unweighted and any(other.time_weight for other in origin.arrivals):
        return NOT_USED
    return ""


def _event_picks(event: Any) -> Iterator[dict[str, Any]]:
    """Yield a row for each pick of an event, with the depth in km and the times in s."""
    origin = _origin_of(event)
    hypocentre = {}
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


def catalogue_picks(events: Any) -> pd.DataFrame:
    """Return the `pick_frame` of an ObsPy Catalog, or of a list of its events."""
    return pick_frame(pd.DataFrame(pick for event in events for pick in _event_picks(event)))

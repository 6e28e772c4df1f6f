"""Table formats whose own definition fixes the columns' meanings and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ._names import name_and_unit

_FDSN_NAMES = {
    *("network", "station", "location", "channel", "sitename", "starttime", "endtime"),
    *("latitude", "longitude", "lat", "lon", "elevation", "depth", "azimuth", "dip"),
    *("sensordescription", "instrument", "samplerate"),
    *("scale", "scalefreq", "scalefrequency", "scaleunits"),
}
# The roles of the first and the second column of each name: the arrival's, then the origin's.
_ISC_ROLES = {
    "lat": ("lat", "event_lat"),
    "lon": ("lon", "event_lon"),
    "date": ("arrival_date", "origin_date"),
    "time": ("arrival_time", "origin_time"),
    "elev": ("elevation",),
    "depth": ("event_depth",),
    "iscphase": ("phase",),
}


@dataclass(frozen=True)
class Dialect:
    """Columns by role, and the columns that are in metres."""

    name: str = ""
    roles: dict[str, int] = field(default_factory=dict)
    in_metres: tuple[int, ...] = ()


FDSN, ISC = "FDSN station text", "ISC arrivals"


def dialect_of(header: Sequence[str], separator: str) -> Dialect:
    names = [name_and_unit(cell)[0] for cell in header]
    if "iscphase" in names and names.count("lat") == 2:
        roles = {
            role: position
            for name, its_roles in _ISC_ROLES.items()
            for role, position in zip(its_roles, _all(names, name), strict=False)
        }
        return Dialect(ISC, roles, tuple(_all(names, "elev")))
    if {"elevation", "localdepth"} <= set(names):
        # ObsPy's names for a channel's elevation and depth.
        return Dialect("ObsPy's coordinates", {"sensor_elevation": names.index("elevation")})
    of_channels = {"elevation", "depth"} <= set(names)
    # Saved with other separators, it takes more than a few common names to tell.
    marked = separator == "|" or "starttime" in names or (of_channels and "channel" in names)
    if not marked or "station" not in names or not set(names) - {""} <= _FDSN_NAMES:
        return Dialect()
    roles = {"sensor_depth": names.index("depth")} if "depth" in names else {}
    if of_channels:
        roles["sensor_elevation"] = names.index("elevation")
    return Dialect(FDSN, roles, (*_all(names, "elevation"), *_all(names, "depth")))


def _all(names: list[str], name: str) -> list[int]:
    return [i for i, found in enumerate(names) if found == name]


def mended(header: Sequence[str], row: list[str]) -> list[str]:
    """The ISC leaves out the comma between some network codes and the latitude."""
    if len(row) == len(header) - 1 and "NET" in header and "ISCPHASE" in header:
        position = header.index("NET")
        if re.fullmatch(r"\s*\w+\s+-?[\d.]+", row[position]):
            return [*row[:position], *row[position].split(), *row[position + 1 :]]
    return row

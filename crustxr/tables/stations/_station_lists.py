"""The station lists of SEISAN and Hypoinverse, which have fixed columns and no header."""

import re
from collections.abc import Sequence

import pandas as pd

from ...core import InputError
from ..text import Line

# In both, a minus in a column of its own marks an elevation below -999 m.
_SEISAN = re.compile(
    r"(?P<minus>[ -])(?P<station>.{5})"
    r"(?P<lat>[ \d]\d)(?P<lat_minutes>[ \d.]{5})(?P<north>[NS])"
    r"(?P<lon>[ \d]{2}\d)(?P<lon_minutes>[ \d.]{5})(?P<east>[EW])(?P<elevation>[\s\d-]{4})"
)
# Its second format, which has network codes. A blank means north, and west.
_HYPOINVERSE = re.compile(
    r"(?P<station>\S.{4}) (?P<network>.{2}) .{4} ."
    r"(?P<lat>[ \d]\d) (?P<lat_minutes>[ \d]{2}\.[ \d]{4})(?P<north>[NS ])"
    r"(?P<lon>[ \d]{2}\d) (?P<lon_minutes>[ \d]{2}\.[ \d]{4})(?P<east>[EW ])"
    r"(?P<elevation>[ \d-]{4}).{43}(?P<minus>.)"
)
_LINE_WIDTH = 86


def _degrees(whole: str, minutes: str, is_negative: bool) -> float:
    # Without its point, SEISAN's field holds three decimals.
    value = float(minutes) if "." in minutes else int(minutes) / 1000
    if value > 60:
        raise ValueError
    return (-1 if is_negative else 1) * round(int(whole) + value / 60, 8)


def _station(pattern: re.Pattern[str], line: Line) -> dict[str, str | float]:
    if not (match := pattern.match(line.text.ljust(_LINE_WIDTH))):
        raise ValueError
    fields = match.groupdict()
    elevation = float(fields["elevation"].strip() or "nan")
    return {name: fields[name].strip() for name in ("network", "station") if name in fields} | {
        "lat": _degrees(fields["lat"], fields["lat_minutes"], fields["north"] == "S"),
        "lon": _degrees(fields["lon"], fields["lon_minutes"], fields["east"] != "E"),
        "elevation_m": -abs(elevation) if fields["minus"] == "-" else elevation,
    }


def _seisan_list(lines: Sequence[Line]) -> list[Line]:
    """The lines after any settings, up to the blank one before the velocity model."""
    listed: list[Line] = []
    for line in lines:
        if line.text.strip() and not line.text.startswith("RESET"):
            listed.append(line)
        elif listed:
            break
    return listed


def locator_stations(name: str, lines: Sequence[Line]) -> tuple[str, pd.DataFrame] | None:
    """The program and its stations, by the numbers of their lines; None if it is no such list."""
    filled = [line for line in lines if line.text.strip()]
    for program, pattern, listed in (
        ("SEISAN", _SEISAN, _seisan_list(lines)),
        ("Hypoinverse", _HYPOINVERSE, filled),
    ):
        if not any(pattern.match(line.text.ljust(_LINE_WIDTH)) for line in listed[:3]):
            continue
        stations = []
        for line in listed:
            try:
                stations.append(_station(pattern, line))
            except ValueError:
                raise InputError(
                    f"{name}, line {line.number}: not a station in {program}'s fixed columns."
                ) from None
        return program, pd.DataFrame(stations, [line.number for line in listed])
    return None

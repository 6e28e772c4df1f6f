"""What the usual spellings of a column's header mean, and how its cells spell numbers."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from ..model._errors import InputError
from ._text import NUMBER, is_number


def _spellings(prefixes: str, names: str) -> str:
    return " ".join(prefix + name for prefix in prefixes.split() for name in names.split())


_LAT, _LON = "lat latitude", "lon long lng longitude"
_STATION, _EVENT = "station sta stat st stn receiver rec", "event ev evt eq source src origin"
_ELEVATION = "elevation elev ele altitude alt height"

# For each role, groups of spellings: a column of an earlier group wins over one of a later.
_ROLES = {
    "lat": [f"{_spellings(_STATION, _LAT)} stla slat", f"{_LAT} latdd 纬度 breite широта"],
    "lon": [f"{_spellings(_STATION, _LON)} stlo slon", f"{_LON} londd 经度 länge долгота"],
    "event_lat": [f"{_spellings(_EVENT, _LAT)} evla elat"],
    "event_lon": [f"{_spellings(_EVENT, _LON)} evlo elon"],
    "event_depth": [f"{_spellings(_EVENT, 'depth dep')} evdp edep focaldepth", "depth"],
    "elevation": [f"{_spellings(_STATION, _ELEVATION)} stel", _ELEVATION],
    "moho": ["moho mohodepth depthtomoho", "thickness crustalthickness crsthk", "depth h"],
    "uncertainty": ["uncertainty mohouncertainty sigma error err std stdev sd unc"],
    "weight": ["weight quality qualityweight"],
    "azimuth": ["profileazimuth profiledirection", "azimuth direction"],
    "ray_parameter": ["rayparameter rayparam rayp slowness", "p"],
    "back_azimuth": ["backazimuth baz"],
    "traveltime": ["traveltime ttime tt"],
    "origin_time": ["origintime eventtime otime"],
    "arrival_time": ["arrivaltime picktime atime", "arrival"],
    "phase": ["phase phasename phasehint"],
    "network": ["network net knetwk"],
    "station": ["station stationcode sta kstnm", "code"],
}
COORDINATES = ("lat", "lon", "event_lat", "event_lon")
MEASUREMENTS = ("elevation", "event_depth", "moho", "uncertainty", "ray_parameter", "traveltime")
_HEMISPHERES = {"N": "north", "S": "south", "E": "east", "W": "west"}
MISSING = frozenset(["", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none"])

_UNIT = re.compile(
    r"\s*[(\[](.*)[)\]]\s*$"
    r"|[_\s/]+(s(?:_per_|/|_)(?:deg|km|rad)|deg(?:rees?)?(?:_?(?:[nsew]|north|south|east|west))?"
    r"|km|m|ft|ms|s|sec|rad)$"
    r"|\s*([°º][nsew]?)$"
)


@lru_cache(maxsize=1024)
def name_and_unit(header: str) -> tuple[str, str]:
    """Split a header such as "Elev. (m)" into "elev" and "m"."""
    text = header.strip().lower()
    match = _UNIT.search(text)
    name, unit = (text[: match.start()], "".join(match.groups(""))) if match else (text, "")
    # SAC defines stel as metres.
    return re.sub(r"[\W_]", "", name), unit.strip() or ("m" if name == "stel" else "")


def positions_of(role: str, header: Sequence[str]) -> list[int]:
    for group in _ROLES[role]:
        spellings = group.split()
        found = [i for i, cell in enumerate(header) if name_and_unit(cell)[0] in spellings]
        if found:
            return found
    return []


def all_positions(roles: Sequence[str], header: Sequence[str]) -> set[int]:
    return {position for role in roles for position in positions_of(role, header)}


def counts_backward(file: str, header: str, hemispheres: str) -> bool:
    """Whether a coordinate's header says that it counts south or west, as "lon (°W)" does."""
    unit = name_and_unit(header)[1]
    words = set(re.findall("[a-z]+|-", re.sub("deg(rees?)?", " ", unit)))
    forward, backward = ({letter.lower(), _HEMISPHERES[letter]} for letter in hemispheres)
    if words and words <= backward | {"positive"} and words & backward:
        return True
    if words & {"rad", "radians", "m", "km"} or (words & backward and not words & forward):
        raise InputError(f"{file}: the unit of {header!r} is unclear. Use plain signed degrees.")
    return False


def parse_number(cell: str, decimal_comma: bool) -> float:
    """NaN for a missing value; ValueError for anything that is not plainly a number."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if text.lower() in MISSING:
        return math.nan
    if decimal_comma:
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text):
            raise ValueError("is ambiguous in a table with decimal commas")
        text = text.replace(",", ".")
    if not is_number(text):
        raise ValueError("is not a number")
    return float(text)


_ANGLE = re.compile(rf"([NSEW]?)\s*({NUMBER})\s*[°º]?\s*([NSEW]?)")


def _match_angle(cell: str) -> re.Match[str] | None:
    return _ANGLE.fullmatch(cell.strip().upper().replace("\N{MINUS SIGN}", "-").replace(",", "."))


def parse_angle(cell: str, hemispheres: str) -> float:
    """Degrees from "-33.5", "33,5" or "33.5S"; `hemispheres` is "NS" or "EW"."""
    match = _match_angle(cell)
    if not match:
        raise ValueError("is not in decimal degrees" if cell.strip() else "is empty")
    letter = match[1] + match[3]
    if not letter:
        return float(match[2])
    if len(letter) > 1 or match[2][0] == "-":
        raise ValueError("gives its sign twice")
    if letter not in hemispheres:
        raise ValueError("names the wrong hemisphere. Are latitude and longitude swapped?")
    return float(match[2]) * (1 if letter == hemispheres[0] else -1)


def names_hemisphere(cell: str) -> bool:
    match = _match_angle(cell)
    return bool(match and match[1] + match[3])


def looks_numeric(cell: str) -> bool:
    return _match_angle(cell) is not None

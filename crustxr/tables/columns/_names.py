"""What the usual spellings of a column's header mean."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...core import InputError


def _spellings(prefixes: str, names: str) -> str:
    return " ".join(prefix + name for prefix in prefixes.split() for name in names.split())


@dataclass(frozen=True)
class Spellings:
    """The headers of one role, in lower case and without punctuation or unit.

    A column of an earlier `plain` group wins over one of a later. A `loose` spelling often means
    something else, so it counts only if no other header is loose too, or matches `hint`.
    """

    plain: tuple[str, ...]
    loose: str = ""
    hint: str = "(?!)"


_LAT, _LON = "lat latitude", "lon long lng longitude"
_STATION = "station sta stat st stn receiver rec"
_EVENT = "event ev evt eq source src origin hypo epi"
_ELEVATION = "elevation elev ele elv altitude alt height"
_SENSOR = "sensor channel instrument"
MOHO = "moho mohodepth depthtomoho depthmoho depthofmoho mohoh hmoho zmoho"
THICKNESS = "crustalthickness crustthickness crsthk mohothickness estthick"
ERROR_WORDS = "uncertainty uncert unc errors error stderr err sigma stddev stdev std sdev sd"

ROLES = {
    "lat": Spellings(
        (f"{_spellings(_STATION, _LAT)} stla slat endlat", f"{_LAT} latd latdd 纬度 breite широта")
    ),
    "lon": Spellings(
        (
            f"{_spellings(_STATION, _LON)} stlo slon endlon",
            f"{_LON} lond longd londd 经度 länge долгота",
        )
    ),
    "event_lat": Spellings((f"{_spellings(_EVENT, _LAT)} evla elat startlat",)),
    "event_lon": Spellings((f"{_spellings(_EVENT, _LON)} evlo elon startlon",)),
    "event_depth": Spellings(
        (f"{_spellings(_EVENT, 'depth dep')} evdp edep focaldepth",),
        "depth",
        r"^(?!.*(water|sed|moho)).*depth|^dep$",
    ),
    "elevation": Spellings(
        (f"{_spellings(_STATION, _ELEVATION)} stel", _ELEVATION), hint="elev|alti|height|topo|^z$"
    ),
    "sensor_elevation": Spellings((_spellings(_SENSOR, _ELEVATION),)),
    "sensor_depth": Spellings(
        (f"{_spellings(f'{_SENSOR} borehole burial local', 'depth')} stdp burial",),
        hint="^(sta\\w*)?depth$|buri|bore|overburden",
    ),
    "moho": Spellings(
        (MOHO,),
        f"{THICKNESS} thickness depth h",
        r"^(?!.*(sed|ice|water|lab|lith)).*(moho|thick|crust|depth|^h\d$)",
    ),
    "ps_delay": Spellings(("ps psdelay pstime tps tpsp psp psdelaytime", "delay delaytime")),
    "uncertainty": Spellings((), ERROR_WORDS, "err|unc|sigma|std|sdev|^sd|sd$"),
    "weight": Spellings(("weight qualityweight timeweight pickweight wt",), hint="weight|wt$"),
    "quality": Spellings(("quality",)),
    "azimuth": Spellings(("profileazimuth profiledirection", "azimuth direction"), hint="^az"),
    "ray_parameter": Spellings(("rayparameter rayparam rayp slowness",), "p", "^ray|slow|^s$"),
    "back_azimuth": Spellings(("backazimuth baz",)),
    "traveltime": Spellings(("traveltime ttime tt",), hint="^time$|travel"),
    "origin_date": Spellings(("origindate eventdate",)),
    "origin_time": Spellings(("origintime eventtime otime",)),
    "arrival_date": Spellings(("arrivaldate pickdate",)),
    "arrival_time": Spellings(("arrivaltime picktime atime",), "arrival", "arriv|^pick"),
    "time_defining": Spellings(("timedefining tdef",)),
    "status": Spellings(("evaluationstatus",)),
    "reported_phase": Spellings(("repphase",)),
    "start_time": Spellings(("starttime startdate ondate",)),
    "end_time": Spellings(("endtime enddate offdate",)),
    "phase": Spellings(("phase phasename phasehint",), hint="phase"),
    "network": Spellings(("network networkcode net netcode knetwk",)),
    "station": Spellings(
        ("station stationcode sta stacode stn kstnm",), "code", "^sta(?!rt|te|tus)|name|code|site"
    ),
    "location": Spellings(("locationcode khole", "location loc")),
}
COORDINATES = ("lat", "lon", "event_lat", "event_lon")
# These have no default unit.
HEIGHTS = ("elevation", "sensor_elevation", "sensor_depth")
MEASUREMENTS = (*HEIGHTS, "event_depth", "moho", "uncertainty", "ray_parameter", "traveltime")
_HEMISPHERES = {"N": "north", "S": "south", "E": "east", "W": "west"}

_UNIT = re.compile(
    r"\s*[(\[](.*)[)\]]\s*$"
    r"|[_\s/]+(s(?:_per_|/|_)(?:deg|km|rad)|deg(?:rees?)?(?:_?(?:[nsew]|north|south|east|west))?"
    r"|km|m|masl|meters|metres|ft|ms|s|sec|rad)$"
    r"|\s*([°º][nsew]?)$"
)
_TOWARD = re.compile(r"(latitude|lat|longitude|long|lon)[_\s]+([nsew]|north|south|east|west)")
_ERROR_SIGNS = re.compile("±|\\+/-|[σδ]|^e_")


# What brackets may say besides a unit: how, or by whom, a value was measured. Any other word might
# be a unit that we do not know, so it is not passed over.
_SOURCE = re.compile(
    r"[ps]?rfs?|receiver functions?|h-?[kκ]|ccp|dss|refraction|reflection|seismic|gravity"
    r"|obs(erved|\.)?|measured|est(imated|\.)?|this study"
    r"|[^\W\d]{3,}( et al\.?)? ?(19|20)\d\d[a-z]?"
)
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")


def _plain_letters(header: str) -> str:
    """In lower case, with full-width and other variant letters as the usual ones."""
    # NFKC would make a letter o of the sign that many type for degrees.
    text = unicodedata.normalize("NFKC", header.replace("º", "°"))
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return visible.replace("【", "[").replace("】", "]").strip().lower()


def _without_source(header: str) -> str:
    """ "moho (rf, km)" as "moho (km)", and "moho (rf)" as "moho"."""

    def shorten(brackets: re.Match[str]) -> str:
        parts = re.split("[,;]", brackets[1])
        kept = [part for part in parts if not _SOURCE.fullmatch(part.strip())]
        if len(kept) == len(parts):
            return brackets[0]
        return f" ({','.join(kept)})" if kept else ""

    return _BRACKETS.sub(shorten, header)


def squashed(text: str) -> str:
    return re.sub(r"[\W_]", "", _plain_letters(text))


@lru_cache(maxsize=1024)
def name_and_unit(header: str) -> tuple[str, str]:
    """Split a header such as "Elev. (m)" into "elev" and "m"."""
    text = _ERROR_SIGNS.sub("err", _without_source(_plain_letters(header)))
    if toward := _TOWARD.fullmatch(text):
        return toward[1], toward[2]
    match = _UNIT.search(text)
    name, unit = (text[: match.start()], "".join(match.groups(""))) if match else (text, "")
    unit = re.sub(r"^(k?m)\.? ?[ab]\.?m?\.?s\.?l\.?$", r"\1", unit.strip())
    # SAC defines these two as metres.
    return squashed(name), unit or ("m" if name in ("stel", "stdp") else "")


def spelt(spellings: str, header: Sequence[str]) -> list[int]:
    wanted = spellings.split()
    return [i for i, cell in enumerate(header) if name_and_unit(cell)[0] in wanted]


def positions_of(role: str, header: Sequence[str]) -> list[int]:
    """The columns with the role's best spelling, be it a loose one."""
    groups = (spelt(group, header) for group in (*ROLES[role].plain, ROLES[role].loose))
    found = next(filter(None, groups), [])
    whole = [i for i in found if not is_angle_part(header[i])]
    return whole or found if role in COORDINATES else found


def named(name: str, header: Sequence[str]) -> list[int]:
    """The columns that a user means by a name: exactly, else in any case, else without a unit."""
    for plain in (str.strip, str.casefold, lambda text: name_and_unit(text)[0]):
        if found := [i for i, cell in enumerate(header) if plain(cell) == plain(name) != ""]:
            return found
    return []


def numeric_columns(header: Sequence[str], assigned: Mapping[str, str]) -> dict[int, str]:
    """The role of each column that holds numbers, by its header or as the user has `assigned`."""
    return {
        position: role
        for role in (*MEASUREMENTS, *COORDINATES)
        for position in (
            named(assigned[role], header) if role in assigned else positions_of(role, header)
        )
    }


def counts_backward(file: str, header: str, hemispheres: str) -> bool:
    """Whether a coordinate's header says that it counts south or west, as "lon (°W)" does."""
    unit = name_and_unit(header)[1]
    words = set(re.findall("[a-z]+|-", re.sub("deg(rees?)?", " ", unit)))
    forward, backward = ({letter.lower(), _HEMISPHERES[letter]} for letter in hemispheres)
    if words and words <= backward | {"positive"} and words & backward:
        return True
    if words & {"rad", "radians", "m", "km", "o"} or (words & backward and not words & forward):
        raise InputError(f"{file}: the unit of {header!r} is unclear. Use plain signed degrees.")
    return False


def is_angle_part(header: str) -> bool:
    """Beside lat_d, lat_m and lat_s are its minutes and seconds."""
    return name_and_unit(header)[1] in ("m", "s", "sec")

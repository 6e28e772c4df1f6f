"""The vertical axis of a cube: which it is, its unit, its direction and where it counts from."""

import re
from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import xarray as xr

from ..core import EARTH_RADIUS, Array, Datum, InputError, choice, is_stated, measures, remark, warn
from ..geometry import is_row_numbers

DATUM_NAMES: dict[Datum, str] = {"sea-level": "sea level", "surface": "the solid surface"}
_DATUM_WORDS: dict[Datum, str] = {
    "sea-level": r"(sea|ocean).?(level|surface)|\b[ab]?m\.?s\.?l\b|\b[ab]\.?s\.?l\b|geoid",
    "surface": r"(?<!sea.)(?<!ocean.)surface(?! of (?!(the )?(solid )?earth))|\bground|sea.?floor"
    r"|(below|beneath|under|from|to) (the )?(local )?topograph",
}
_UPWARD = r"elev|height|\balt(itude)?\b"
# In km. A file that states no unit and reaches past this could be a basin in metres.
_DEEPEST_PLAIN_KM = 1000


def vertical_dimension(values: xr.DataArray, label: str) -> Hashable:
    """By its metadata, else by its name."""
    lines = [coord for coord in values.coords.values() if coord.ndim == 1]
    found = [c for c in lines if "positive" in c.attrs or c.attrs.get("axis") == "Z"]
    for pattern in (rf"dep|radius|{_UPWARD}", r"^(z|r|lev(el)?)\b"):
        found += [c for c in lines if re.search(pattern, _names(c))]
    if not found:
        raise InputError(f"{label} has no axis of depth; its axes are {list(values.dims)}.")
    return min(found, key=is_row_numbers).name


def check_levels(axis: xr.DataArray, grids: Iterable[str], label: str) -> None:
    others = [name for name in grids if re.match(f"dep|{_UPWARD}", name.lower())]
    if others and is_row_numbers(axis):
        raise InputError(
            f"{label}: {axis.name} only numbers the levels, and {others[0]} gives each node its "
            "own depth. Interpolate the columns onto depths that they share."
        )


def _names(axis: xr.DataArray) -> str:
    names = [axis.name, *(axis.attrs.get(key) for key in ("standard_name", "long_name"))]
    return " ".join(str(name) for name in names if name).lower()


def _in_km(axis: xr.DataArray, label: str) -> Array:
    given = axis.to_numpy()
    if given.dtype.kind not in "fiu" or not np.isfinite(given).all():
        raise InputError(f"{label}: {axis.name} must be numbers, with none missing.")
    # Or 0.1 km in single precision would be 0.10000000149.
    values = given.astype(str).astype(float)
    if is_stated(axis.attrs.get("units")):
        return values / measures.DEPTH.divisor(axis.attrs["units"], f"{label}: {axis.name}")
    largest = np.abs(values).max()
    is_radius_in_km = "radius" in _names(axis) and largest < 2 * EARTH_RADIUS
    if largest <= _DEEPEST_PLAIN_KM or is_radius_in_km:
        return values
    if largest <= EARTH_RADIUS:
        raise InputError(
            f"{label}: {axis.name} reaches {largest:g} and states no unit. Is it in m or km? State "
            "it, as in columns=lon,lat,depth_m,vs."
        )
    warn(f"{label}: {axis.name} states no unit. By its values, it was taken to be in metres.")
    return values / 1000


def depths_of(axis: xr.DataArray, label: str) -> Array:
    """In km, positive down, in the file's order."""
    values = _in_km(axis, label)
    if np.unique(values).size != values.size:
        raise InputError(f"{label} has a depth twice.")
    if values.min() > EARTH_RADIUS / 2 and values.max() > EARTH_RADIUS - measures.MOHO.high:
        remark(f"{label}: {axis.name} is a radius; took it from {EARTH_RADIUS:g} km")
        return EARTH_RADIUS - values
    stated = str(axis.attrs.get("positive")).lower()
    is_named_up = re.search(
        _UPWARD, str(axis.name).lower() if "dep" in _names(axis) else _names(axis)
    )
    is_up = stated == "up" or (stated != "down" and bool(is_named_up))
    depths = 0.0 - values if is_up else values
    # A cube that lies more above its datum than below can only have been given the other way up.
    is_in_the_air = depths.min() < -measures.ELEVATION.high or depths.max() <= 0
    if is_in_the_air and -depths.min() > depths.max():
        sense = "down" if is_up else "up"
        warn(f"{label}: by its values, {axis.name} is positive {sense}. It was read that way.")
        return 0.0 - depths
    return depths


def _stated_datums(axis: xr.DataArray, attrs: Mapping[Hashable, object]) -> list[Datum]:
    """By the axis's own attributes, and by those of the file that are about it."""
    texts = [axis.name, *axis.attrs.values()]
    texts += [text for key, text in attrs.items() if re.search("vertical|datum", str(key).lower())]
    text = " ".join(map(str, texts)).lower().replace("_", " ")
    return [datum for datum, words in _DATUM_WORDS.items() if re.search(words, text)]


def datum_of(
    axis: xr.DataArray,
    depths: Array,
    attrs: Mapping[Hashable, object],
    label: str,
    given: Datum | None,
) -> Datum:
    """The user's word, or else the file's if it is clear."""
    stated = _stated_datums(axis, attrs)
    has_air = depths.min() < 0
    # We write this once the user has settled it.
    is_settled = axis.attrs.get("long_name") == f"depth below {DATUM_NAMES['surface']}"
    if stated == ["surface"] and has_air and not is_settled:
        doubt = f"says that depth counts from the surface, yet starts {-depths.min():g} km above it"
    elif len(stated) != 1:
        doubt = "does not say where depth counts from"
        if stated:
            doubt = "names both sea level and the surface as where depth counts from"
    else:
        doubt = ""
    if given is None:
        if doubt:
            raise InputError(
                f"{label} {doubt}. Give datum='sea-level' or datum='surface' (--datum), as its "
                "paper says: in mountains the two are kilometres apart."
            )
        remark(f"{label}: depth counts from {DATUM_NAMES[stated[0]]}, as it says")
        return stated[0]
    datum = choice("datum", given, Datum)
    if not doubt and stated != [datum]:
        warn(f"{label} says that depth counts from {DATUM_NAMES[stated[0]]}. datum= overruled it.")
    return datum

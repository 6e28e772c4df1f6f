"""Give each category a colour and a name. Crustal types take the hue of their setting."""

import colorsys
from collections import Counter
from itertools import cycle
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from ...model import MASK_MEANINGS, SETTINGS, category_names, is_marked_category

# The hue of each tectonic setting, in degrees around the colour wheel.
_HUES = dict(zip(SETTINGS, (335, 120, 22, 275, 52, 175, 215), strict=True))
_GOLDEN_ANGLE = 137.5
# Categories that have no setting take these in turn.
_LIGHTNESSES = (0.45, 0.7, 0.3)
_MAX_LEGEND_ENTRIES = 40
# Categories with no settings have no shorter legend to fall back on.
_MAX_PLAIN_ENTRIES = 75


class Category(NamedTuple):
    """One value of a map of categories. `setting` is its tectonic setting, or "" if none."""

    value: float
    name: str
    setting: str
    colour: str = ""


def is_mask(values: xr.DataArray) -> bool:
    """Tell whether the values are true or false, as booleans or as flags."""
    return values.dtype.kind == "b" or values.attrs.get("flag_meanings") == MASK_MEANINGS


def has_legend(values: xr.DataArray) -> bool:
    """Tell whether the values are categories that a legend can name.

    xarray keeps flags through arithmetic that gives other values, so the values must be the flags.
    """
    if values.dtype.kind == "b":
        return True
    flags = np.atleast_1d(values.attrs.get("flag_values", []))
    is_listed = is_marked_category(values) and flags.size > 0
    return is_listed and bool((values.isin(flags) | values.isnull()).all())


def _colour(hue: float, lightness: float, saturation: float) -> str:
    """Return a colour as "#rrggbb". The hue is in degrees, and the others run from 0 to 1."""
    return to_hex(colorsys.hls_to_rgb(hue / 360 % 1, lightness, saturation))


def _shades(setting: str, count: int) -> list[str]:
    """Return `count` colours of a setting's hue from dark to light, or of all hues if none."""
    if setting not in _HUES:
        # Steps of the golden angle keep any number of hues apart. They start at blue.
        hues = [215 + i * _GOLDEN_ANGLE for i in range(count)]
        return [_colour(hue, lightness, 0.6) for hue, lightness in zip(hues, cycle(_LIGHTNESSES))]
    lightnesses = np.linspace(0.3, 0.85, count) if count > 1 else [0.5]
    # Neighbours lean to opposite sides in hue and saturation, so that they look different.
    return [
        _colour(_HUES[setting] + 5 * side, lightness, 0.62 + 0.12 * side)
        for lightness, side in zip(lightnesses, cycle((1, -1)))
    ]


def _assign_colours(categories: list[Category]) -> list[Category]:
    """Return the categories, each with its own shade of its setting's hue."""
    counts = Counter(category.setting for category in categories)
    shades = {setting: iter(_shades(setting, count)) for setting, count in counts.items()}
    return [category._replace(colour=next(shades[category.setting])) for category in categories]


def categories_of(values: xr.DataArray) -> list[Category]:
    """Return all the categories that the attributes list, coloured and in order of value."""
    attrs = values.attrs
    if is_mask(values):
        return [Category(0, "no", "", "#dddddd"), Category(1, "yes", "", "#3b6fb6")]
    flags = np.atleast_1d(attrs["flag_values"]).tolist()

    def listed(key: str, separator: str | None = None) -> list[str]:
        words = str(attrs.get(key, "")).split(separator)
        return words if len(words) == len(flags) and key in attrs else []

    names = list(category_names(values).values()) or [f"{flag:g}" for flag in flags]
    if descriptions := listed("type_descriptions", "\n"):
        names = [f"{name}: {text}" for name, text in zip(names, descriptions, strict=True)]
    settings = [s if s in _HUES else "" for s in listed("type_settings") or [""] * len(flags)]
    return _assign_colours(
        sorted(Category(*row) for row in zip(flags, names, settings, strict=True))
    )


def categories_shown(values: xr.DataArray) -> list[Category]:
    """Return the categories that occur in the values, with their colours.

    Each keeps its colour from map to map, unless the model has so many that the few of one region
    would look too alike.
    """
    listed = categories_of(values)
    present = set(np.unique(values).tolist())
    shown = [category for category in listed if category.value in present]
    return _assign_colours(shown) if len(listed) > _MAX_LEGEND_ENTRIES else shown


def legend_rows(categories: list[Category]) -> list[tuple[str, str | None]]:
    """Return the text and the colour of each row of a legend. A heading has no colour.

    If there are too many categories to name, each setting gets one row.
    """
    rows: list[tuple[str, str | None]] = []
    has_settings = any(category.setting for category in categories)
    for setting, members in _group_by_setting(categories).items():
        heading = setting or ("other" if has_settings else "all")
        if len(categories) > (_MAX_LEGEND_ENTRIES if has_settings else _MAX_PLAIN_ENTRIES):
            text = f"{heading}: {len(members)} types, a shade each"
            rows.append((text, members[len(members) // 2].colour))
            continue
        if has_settings:
            rows.append((heading, None))
        rows += [(member.name, member.colour) for member in members]
    return rows


def _group_by_setting(categories: list[Category]) -> dict[str, list[Category]]:
    """Return the categories of each setting that has any. Those with no setting come last."""
    groups = {
        setting: [category for category in categories if category.setting == setting]
        for setting in (*SETTINGS, "")
    }
    return {setting: members for setting, members in groups.items() if members}

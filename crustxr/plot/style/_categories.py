"""A colour and a name for each category. Crustal types take the hue of their setting."""

import colorsys
from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from ...model import MASK_MEANINGS, SETTINGS, is_marked_category

# In degrees round the colour wheel.
_HUES = dict(zip(SETTINGS, (335, 120, 22, 275, 52, 175, 215), strict=True))
_GOLDEN_ANGLE = 137.5
_MAX_LEGEND_ENTRIES = 40


class Category(NamedTuple):
    value: float
    name: str
    setting: str
    colour: str = ""


def is_mask(values: xr.DataArray) -> bool:
    return values.dtype.kind == "b" or values.attrs.get("flag_meanings") == MASK_MEANINGS


def has_legend(values: xr.DataArray) -> bool:
    """Whether it holds categories that can be named.

    xarray keeps flags through arithmetic that gives other values, so the values must be the flags.
    """
    if values.dtype.kind == "b":
        return True
    flags = np.atleast_1d(values.attrs.get("flag_values", []))
    is_listed = is_marked_category(values) and flags.size > 0
    return is_listed and bool((values.isin(flags) | values.isnull()).all())


def _colour(hue: float, lightness: float, saturation: float) -> str:
    return to_hex(colorsys.hls_to_rgb(hue / 360 % 1, lightness, saturation))


def _shades(setting: str, count: int) -> list[str]:
    """From dark to light. Neighbours also lean to either side of the hue, to stay apart."""
    if setting not in _HUES:
        return [
            _colour(215 + i * _GOLDEN_ANGLE, (0.45, 0.7, 0.3)[i % 3], 0.6) for i in range(count)
        ]
    return [
        _colour(_HUES[setting] + 5 * (-1) ** i, lightness, 0.62 + 0.12 * (-1) ** i)
        for i, lightness in enumerate(np.linspace(0.3, 0.85, count) if count > 1 else [0.5])
    ]


def _assign_colours(categories: list[Category]) -> list[Category]:
    counts = Counter(category.setting for category in categories)
    shades = {setting: iter(_shades(setting, count)) for setting, count in counts.items()}
    return [category._replace(colour=next(shades[category.setting])) for category in categories]


def categories_of(values: xr.DataArray) -> list[Category]:
    """All that the attributes list, in order of value."""
    attrs = values.attrs
    if is_mask(values):
        return [Category(0, "no", "", "#dddddd"), Category(1, "yes", "", "#3b6fb6")]
    flags = np.atleast_1d(attrs["flag_values"]).tolist()

    def listed(key: str, separator: str | None = None) -> list[str]:
        words = str(attrs.get(key, "")).split(separator)
        return words if len(words) == len(flags) and key in attrs else []

    names = listed("flag_meanings") or [f"{flag:g}" for flag in flags]
    if descriptions := listed("type_descriptions", "\n"):
        names = [f"{name}: {text}" for name, text in zip(names, descriptions, strict=True)]
    settings = [s if s in _HUES else "" for s in listed("type_settings") or [""] * len(flags)]
    return _assign_colours(
        sorted(Category(*row) for row in zip(flags, names, settings, strict=True))
    )


def categories_shown(values: xr.DataArray) -> list[Category]:
    """Those that occur. Each keeps its colour from map to map, unless the model has so many that
    the few of one region would be too alike."""
    listed = categories_of(values)
    present = set(np.unique(values).tolist())
    shown = [category for category in listed if category.value in present]
    return _assign_colours(shown) if len(listed) > _MAX_LEGEND_ENTRIES else shown


def legend_rows(categories: list[Category]) -> list[tuple[str, str | None]]:
    """Rows of text and colour, which a heading lacks. Too many to name give a row a setting."""
    rows: list[tuple[str, str | None]] = []
    grouped = any(category.setting for category in categories)
    for setting in (*SETTINGS, ""):
        members = [category for category in categories if category.setting == setting]
        heading = setting or ("other" if grouped else "all")
        if members and len(categories) <= _MAX_LEGEND_ENTRIES:
            if grouped:
                rows.append((heading, None))
            rows += [(member.name, member.colour) for member in members]
        elif members:
            text = f"{heading}: {len(members)} types, a shade each"
            rows.append((text, members[len(members) // 2].colour))
    return rows

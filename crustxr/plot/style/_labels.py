"""The words on a picture."""

import textwrap

import xarray as xr

from ...geometry import wrap_longitude
from ...model import model_title
from ._colours import name_and_unit_of

_TITLE_WIDTH = 80


def label_of(values: xr.DataArray) -> str:
    name, unit = name_and_unit_of(values)
    return escape_math(f"{name} ({unit})" if unit else name)


def escape_math(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def place_of(values: xr.DataArray) -> str:
    lat = float(values["lat"])
    lon = wrap_longitude(float(values["lon"]))
    return f"{abs(lat):g}°{'S' if lat < 0 else 'N'} {abs(lon):g}°{'W' if lon < 0 else 'E'}"


def title_of(values: xr.DataArray) -> str:
    """The model, and what was selected to leave this slice: a layer, a depth, a period."""
    names = (
        "layer_name",
        "depth",
        "period",
        "time",
        "delay",
        "ray_parameter",
        "back_azimuth",
        "model",
    )
    coords = [values[name] for name in names if name in values.coords and values[name].ndim == 0]
    parts = [
        f"{c.name} {c.item():g} {c.attrs.get('units', '')}" if c.dtype.kind == "f" else c.item()
        for c in coords
    ]
    if all(name in values.coords and values[name].ndim == 0 for name in ("lat", "lon")):
        parts.append(place_of(values))
    parts = [str(part).strip().replace("_", " ") for part in parts]
    # Several models joined along `model` keep the first one's attributes.
    return join_title("" if "model" in values.coords else model_title(values), *parts)


def join_title(*parts: str) -> str:
    return escape_math(textwrap.fill(", ".join(filter(None, parts)), _TITLE_WIDTH))

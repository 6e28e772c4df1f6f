"""The words on a picture."""

import xarray as xr

from ..model import wrap_longitude
from ._colours import PRETTY_UNITS


def label_of(values: xr.DataArray) -> str:
    name = str(values.attrs.get("long_name", values.name or ""))
    units = values.attrs.get("units", "1")
    return literal(name if units == "1" else f"{name} ({PRETTY_UNITS.get(units, units)})")


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def place_of(values: xr.DataArray) -> str:
    lat = float(values["lat"])
    lon = wrap_longitude(float(values["lon"]))
    return f"{abs(lat):g}°{'S' if lat < 0 else 'N'} {abs(lon):g}°{'W' if lon < 0 else 'E'}"


def title_of(values: xr.DataArray) -> str:
    """What was selected to leave this slice: a layer, a depth, a period."""
    names = ("layer_name", "depth", "period", "ray_parameter", "back_azimuth", "model")
    coords = [values[name] for name in names if name in values.coords and values[name].ndim == 0]
    parts = [
        f"{c.name} {c.item():g} {c.attrs.get('units', '')}" if c.dtype.kind == "f" else c.item()
        for c in coords
    ]
    if all(name in values.coords and values[name].ndim == 0 for name in ("lat", "lon")):
        parts.append(place_of(values))
    return literal(", ".join(part.strip().replace("_", " ") for part in parts))

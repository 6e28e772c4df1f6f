"""List and check the keys of a recipe for the table reader."""

import re
from collections.abc import Collection

from ..core import Attrs, InputError, check_one_of, units_in
from ..earth import RELATIONS
from ..model import FIELDS, PROPERTIES
from ._keys import NUMERIC, check_keys

# For each entry of a layer: the keys that may give its unit, the first that is set winning.
UNIT_KEYS = {
    "top": ("length_unit",),
    "thickness": ("thickness_unit", "length_unit"),
    "vp": ("velocity_unit",),
    "vs": ("velocity_unit",),
    "rho": ("density_unit",),
}
OUR_UNITS = {
    "length_unit": "km",
    "thickness_unit": "km",
    "velocity_unit": "km/s",
    "density_unit": "g/cm3",
}
_CHOICES = {
    "positive": ("up", "down"),
    "registration": ("cells", "nodes"),
    "fill": ("to sea level",),
}
_ENTRY = (str, list, *NUMERIC)
LAYER_KEYS: Attrs = {"top": _ENTRY, "thickness": _ENTRY, "positive": str, "fill": str}
LAYER_KEYS |= dict.fromkeys(PROPERTIES, (*_ENTRY, dict)) | dict.fromkeys(OUR_UNITS, str)
_KEYS_OF_A_FILE: Attrs = {
    "lat": str,
    "lon": str,
    "columns": list,
    "encoding": str,
    "skip_lines": int,
    "footer": str,
    "missing": (str, *NUMERIC),
    "missing_as": NUMERIC,
    "noise": NUMERIC,
    "decimals": int,
}
_KEYS_OF_ALL_FILES = {"spacing": NUMERIC, "tolerance": NUMERIC, "registration": str}
_LARGEST_TOLERANCE = 0.5
_RESERVED = (*FIELDS, "lat", "lon", "lat_bnds", "lon_bnds", "bnds", "crs", "crust_type")


def _normalise_choices(entries: Attrs) -> None:
    """Check a TOML table's choices and units, and give each choice its usual spelling, in place."""
    for key in _CHOICES.keys() & entries.keys():
        entries[key] = check_one_of(key, entries[key], _CHOICES[key])
    for key in OUR_UNITS.keys() & entries.keys():
        if not units_in(OUR_UNITS[key], entries[key]):
            raise InputError(
                f"{key} must be a unit such as {OUR_UNITS[key]}; got {entries[key]!r}."
            )


def check_file_options(table: Attrs, tables: Attrs, files: Collection[str]) -> None:
    """Refuse faults in [table] and [tables], the sections that say how to read the files."""
    shared = _KEYS_OF_ALL_FILES | dict.fromkeys(OUR_UNITS, str)
    check_keys("[table]", table, {"positive": str}, _KEYS_OF_A_FILE | shared)
    _normalise_choices(table)
    check_keys("[tables]", tables, {}, {role: dict for role in files if role != "table"})
    for role, options in tables.items():
        check_keys(f"[tables.{role}]", options, {}, _KEYS_OF_A_FILE)
    if not all(isinstance(n, str) for o in (table, *tables.values()) for n in o.get("columns", [])):
        raise InputError("columns must be a list of names.")
    if not 0 <= table.get("tolerance", 0) <= _LARGEST_TOLERANCE:
        raise InputError(
            f"tolerance is in km, whatever the length_unit, and {_LARGEST_TOLERANCE:g} at most."
        )
    if any(("lat" in options) != ("lon" in options) for options in (table, *tables.values())):
        raise InputError("[table] needs lat and lon together.")


def _check_properties(where: str, layer: Attrs) -> None:
    """Refuse a layer that lacks vp, vs or rho, or whose relations are unknown or circular."""
    for name in PROPERTIES:
        if name not in layer:
            raise InputError(
                f"{where} lacks {name}: give a column's name, a constant or a relation."
            )
        if isinstance(layer[name], dict):
            check_keys(f"{name} of {where}", layer[name], {"relation": str})
            layer[name]["relation"] = check_one_of("relation", layer[name]["relation"], RELATIONS)
    if isinstance(layer["vp"], dict) and isinstance(layer["rho"], dict):
        raise InputError(f"vp and rho of {where} cannot follow from each other: give one.")


def _check_sums(where: str, layer: Attrs) -> None:
    """Refuse a list in a layer that is empty, or that holds anything but names and numbers."""
    for key, entry in layer.items():
        if not isinstance(entry, list):
            continue
        if not entry or not all(isinstance(term, (str, *NUMERIC)) for term in entry):
            raise InputError(f"{key} of {where} must list columns or numbers to add.")


def check_table_layers(layers: list[Attrs]) -> None:
    """Refuse a layer with a faulty entry, or whose top is not given exactly once."""
    for upper, layer in zip([{}, *layers], layers, strict=False):
        where = f"layer {layer['name']!r}"
        _normalise_choices(layer)
        _check_properties(where, layer)
        _check_sums(where, layer)
        if "fill" in layer:
            if layer["kind"] != "water" or {"top", "thickness"} & set(layer):
                raise InputError(
                    f"fill is for water with no top or thickness, which {where} is not."
                )
        elif ("top" in layer) == ("thickness" in upper):
            raise InputError(
                f"the top of {where} must be given once: by its own top, or by the thickness "
                "of the layer above."
            )
    if "thickness" in layers[-1]:
        raise InputError("the mantle has no thickness in its last layer.")


def check_maps(maps: Attrs) -> None:
    """Refuse an entry of [maps] that has a reserved name, or neither a column nor a boundary."""
    for name, entries in maps.items():
        if not re.fullmatch(r"[A-Za-z]\w*", name) or name in _RESERVED or name.startswith("layer"):
            raise InputError(f"{name!r} cannot name a map: choose a plain word that is not in use.")
        if not isinstance(entries, dict):
            raise InputError(f"[maps.{name}] must be a table, with a column or a boundary.")
        if "boundary" in entries:
            required = {"boundary": str}
            optional = {"positive": str, "length_unit": str, "long_name": str}
        else:
            required = {"column": str}
            optional = {"units": str, "long_name": str}
        check_keys(f"[maps.{name}]", entries, required, optional)
        _normalise_choices(entries)

"""From a recipe and its raw text to the dataset."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ..core import Array, InputError
from ..files import Numbered, PathLike, files_under, is_archive, is_netcdf, is_one_of, read_source
from ..model import (
    EMC_LITHO1,
    FIELDS,
    PROPERTIES,
    assemble,
    find_fault,
    global_attrs,
    lab_above_moho,
    with_estimates,
    with_lab_under_moho,
    with_model_title,
)
from ._recipe import Recipe
from .readers import (
    blank_deep_earth,
    read_crust1,
    read_litho1,
    read_table_model,
    read_type_key,
    read_types,
)

_READERS = {
    "crust1": read_crust1,
    "litho1": read_litho1,
    "type_key": read_type_key,
    "table": read_table_model,
}


def as_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path).expanduser().resolve()


def find_source(recipe: Recipe, given: PathLike | None) -> Path | None:
    """The folder, archive or file that holds the recipe's files, if it is not to be downloaded."""
    source = as_path(given)
    names = list(recipe.named_files.values())
    if source is None:
        return recipe.local_source
    if recipe.reader == "litho1" and is_netcdf(source):
        raise InputError(f"{given}: {EMC_LITHO1}")
    if source.is_file():
        return source.parent if len(recipe.files) > 1 and is_one_of(source, names) else source
    if not source.is_dir() or files_under(source, names):
        return source
    # The folder may hold the download as it came.
    download = recipe.download.get("url", "").rsplit("/", 1)[-1]
    packed = [path for path in source.iterdir() if path.name == download]
    packed = packed or [path for path in source.iterdir() if is_archive(path)]
    return (
        packed[0] if len(packed) == 1 and packed[0].name != recipe.types.get("archive") else source
    )


def find_types(recipe: Recipe, source: Path, named: PathLike | None) -> Path | None:
    """The type map that the user names, or that lies in or beside the source."""
    if "file" not in recipe.types:
        if named is not None:
            raise InputError(f"{recipe.name} takes no separate file of crustal types.")
        return None
    if named is not None:
        return as_path(named)
    names = [recipe.types[key] for key in ("file", "archive") if key in recipe.types]
    found = files_under(source, names) if source.is_dir() else {}
    beside = (source.parent / name for name in names)
    return next((found[n] for n in names if n in found), next(filter(Path.is_file, beside), None))


def values_checksum(fields: Mapping[str, Array]) -> str:
    """SHA-256 of the numbers alone, whatever the spacing and line ends of their text."""
    digest = hashlib.sha256()
    for name in FIELDS:
        digest.update((np.nan_to_num(fields[name]) + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def build_from(recipe: Recipe, source: Path, types: Path | None) -> xr.Dataset:
    type_file = [recipe.types["file"]] if "file" in recipe.types else []
    numbered = Numbered(recipe.numbered_files, blank_deep_earth) if recipe.numbered_files else None
    found = read_source(source, list(recipe.named_files.values()), type_file, numbered)
    if types:
        found |= read_source(types, type_file)
    files = {role: found[name] for role, name in recipe.named_files.items()}
    raw = _READERS[recipe.reader](recipe, found | files if recipe.numbered_files else files)
    fault = find_fault(raw.fields, recipe.names, recipe.kinds)
    if fault:
        raise InputError(f"{raw.place_of(fault)}: {fault.cause}{raw.advice(fault)}")
    for name in PROPERTIES:
        for values, kind in zip(raw.fields[name], recipe.kinds, strict=True):
            if (name, kind) != ("vs", "water"):
                values[values == 0] = np.nan

    listed = [name for name in (*recipe.named_files.values(), *type_file) if name in found]
    checksums = {name: hashlib.sha256(found[name].content).hexdigest() for name in listed}
    attrs = global_attrs(recipe.title, f"crustxr recipe {recipe.name}", recipe.citation)
    attrs["source_sha256"] = "\n".join(f"{digest}  {n}" for n, digest in sorted(checksums.items()))
    if recipe.institution:
        attrs["institution"] = recipe.institution
    if recipe.comment:
        attrs["comment"] = recipe.comment
    if (
        recipe.checksums
        and any(
            checksums[name] != recipe.checksums[role] for role, name in recipe.named_files.items()
        )
        and values_checksum(raw.fields) != recipe.checksums["values"]
    ):
        attrs["title"] += " (modified)"
        attrs["source_modified"] = (
            f"Modified: the numbers differ from the published {recipe.title}."
        )

    model = assemble(raw.grid, recipe.names, recipe.kinds, raw.fields, attrs)
    model = with_estimates(model.assign(raw.maps), raw.estimates)
    type_map = raw.types
    if type_file and type_file[0] in found:
        type_map = read_types(found[type_file[0]], raw.grid, recipe.types["codes"])
    if type_map:
        settings = recipe.types.get("settings", {})
        by_prefix = {prefix: name for name, text in settings.items() for prefix in text.split()}
        model["crust_type"] = type_map.variable(by_prefix)
    if lab_above_moho(model).sum() > model["top"][-1].count() / 2:
        raise InputError(
            f"{recipe.path}: lab comes out above the Moho. Say in [maps.lab] whether its column is "
            'positive = "down" or "up", and give its length_unit.'
        )
    return with_model_title(with_lab_under_moho(model))

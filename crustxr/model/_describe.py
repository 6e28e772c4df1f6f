"""Describe a model or a map for people to read. Nothing here reads a field."""

from typing import NamedTuple

import xarray as xr

from ..core import InputError
from ..geometry import Grid
from ._estimates import estimate_lines
from ._layers import in_runs, kinds_of, name_of_run
from ._schema import as_checked_model


class Description(NamedTuple):
    """A description has a title, and facts as pairs of a label and a text."""

    title: str
    facts: list[tuple[str, str]]


def _describe_extent(data: xr.Dataset | xr.DataArray) -> str:
    """Return the data's grid as text, or the sizes of its dimensions if it has no regular grid."""
    try:
        return str(Grid.of(data))
    except InputError:
        sizes = [f"{dim}: {size}" for dim, size in data.sizes.items() if dim != "layer"]
        return ", ".join(sizes) or "one column"


def _describe_layer_list(model: xr.Dataset) -> str:
    """Return the layers' names with their kinds, and with numbered parts of a layer as a range."""
    kinds = dict(zip(model["layer_name"].to_numpy().tolist(), kinds_of(model), strict=True))
    runs = {name_of_run(run): kinds[run[0]] for run in in_runs(kinds)}
    return ", ".join(name if name == kind else f"{name} ({kind})" for name, kind in runs.items())


def _facts_in_attrs(model: xr.Dataset) -> list[tuple[str, str]]:
    """Return the model's citations, notes and cautions, each line with its label."""
    facts = []
    for label, key in (("cite", "references"), ("note", "comment"), ("note", "source_modified")):
        facts += [(label, line) for line in str(model.attrs.get(key, "")).splitlines()]
    cautions = str(model.attrs.get("cautions", "none")).splitlines()
    return facts + [("caution", line) for line in cautions if line != "none"]


def describe_model(data: xr.Dataset) -> Description:
    """Return a model's title and facts. If the data is not a model, the title says why."""
    try:
        model = as_checked_model(data)
    except InputError as error:
        return Description(str(error), [])
    facts = [("extent", _describe_extent(model)), ("layers", _describe_layer_list(model))]
    maps = [str(n) for n, v in model.data_vars.items() if set(v.dims) == {"lat", "lon"}]
    if maps:
        facts.append(("maps", ", ".join(maps)))
    facts += [("estimated", line) for line in estimate_lines(model)]
    facts += _facts_in_attrs(model)
    return Description(str(model.attrs.get("title", "Crustal model")), facts)


def describe_values(values: xr.DataArray) -> Description:
    """Return a map's title and extent."""
    title = str(values.attrs.get("long_name", values.name))
    return Description(title, [("extent", _describe_extent(values))])

"""What the accessor says about itself. Nothing here reads a field."""

import textwrap
from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

import xarray as xr

from ..core import InputError
from ..geometry import Grid
from ._estimates import estimate_lines
from ._layers import kinds_of
from ._schema import crustal

Topics = Mapping[str, Mapping[str, Any]]


class Description(NamedTuple):
    title: str
    facts: list[tuple[str, str]]


def _extent(data: xr.Dataset | xr.DataArray) -> str:
    try:
        return str(Grid.of(data))
    except InputError:
        sizes = [f"{dim}: {size}" for dim, size in data.sizes.items() if dim != "layer"]
        return ", ".join(sizes) or "one column"


def _line(label: str, text: str) -> str:
    return textwrap.fill(text, 96, initial_indent=f"  {label:<11}", subsequent_indent=" " * 13)


def describe_model(data: xr.Dataset) -> Description:
    try:
        model = crustal(data)
    except InputError as error:
        return Description(str(error), [])
    names = model["layer_name"].to_numpy()
    layers = [n if n == k else f"{n} ({k})" for n, k in zip(names, kinds_of(model), strict=True)]
    facts = [("extent", _extent(model)), ("layers", ", ".join(layers))]
    maps = [str(n) for n, v in model.data_vars.items() if set(v.dims) == {"lat", "lon"}]
    facts += [("maps", ", ".join(maps))] * bool(maps)
    facts += [("estimated", line) for line in estimate_lines(model)]
    for label, key in (("cite", "references"), ("note", "comment"), ("note", "source_modified")):
        facts += [(label, line) for line in str(model.attrs.get(key, "")).splitlines()]
    cautions = str(model.attrs.get("cautions", "none")).splitlines()
    facts += [("caution", line) for line in cautions if line != "none"]
    return Description(str(model.attrs.get("title", "Crustal model")), facts)


def describe_values(values: xr.DataArray) -> Description:
    title = str(values.attrs.get("long_name", values.name))
    return Description(title, [("extent", _extent(values))])


def as_lines(description: Description) -> str:
    return "\n".join([description.title, *(_line(*fact) for fact in description.facts)])


def as_text(description: Description, topics: Topics) -> str:
    methods = ", ".join(name for methods in topics.values() for name in methods)
    return f"<crust> {as_lines(description)}\n{_line('methods', methods)}"


def _with_summary(name: str, method: Any) -> str:
    summary = (method.__doc__ or "").strip().split("\n")[0]
    return f'<code title="{escape(summary)}">{name}</code>'


def as_html(description: Description, topics: Topics) -> str:
    """The facts, then the methods by topic. Pointing at one shows what it does."""
    facts = [(label, escape(text)) for label, text in description.facts]
    methods = [
        (topic, ", ".join(_with_summary(*entry) for entry in entries.items()))
        for topic, entries in topics.items()
    ]
    cell = 'style="text-align: left; vertical-align: top; padding: 0.15em 0.6em"'
    rows = "".join(f"<tr><th {cell}>{a}</th><td {cell}>{b}</td></tr>" for a, b in facts + methods)
    # The classes keep a notebook's MathJax off the user's text.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(description.title)}</b></p><table>{rows}</table></div>"
    )

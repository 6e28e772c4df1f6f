"""Evaluating the quantities that a command names, and listing them all."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import click
import xarray as xr

from ..core import InputError
from ..geometry import is_gridded
from ..model import PROPERTIES, layer_positions
from ..select import METHODS
from ._app import main
from ._catalogue import QUANTITIES, Keyword, takes_places
from ._flags import DEPTH_KEYWORDS, LAYER_KEYWORDS, flag_name, keywords_of, write_help
from ._options import drop_unset


@main.command()
@click.argument("names", nargs=-1, metavar="[QUANTITY]...")
@click.pass_context
def quantities(ctx: click.Context, names: tuple[str, ...]) -> None:
    """List the quantities with their units and flags, or explain some."""
    formatter = ctx.make_formatter()
    for name in (name.replace("-", "_") for name in names):
        if name not in (*QUANTITIES, *PROPERTIES):
            raise InputError(f"Unknown quantity {name!r}. Choose from: {', '.join(QUANTITIES)}.")
        write_help(name, ctx, formatter)
    for name, (summary, unit, *_) in () if names else QUANTITIES.items():
        formatter.write_text(f"{name} ({unit})" if unit else name)
        with formatter.indentation():
            formatter.write_text(summary)
            for line in textwrap.wrap(
                " ".join(map(flag_name, keywords_of(name))), break_on_hyphens=False
            ):
                formatter.write_text(line)
    click.echo(formatter.getvalue(), nl=False)


class Request:
    """Quantities with the user's flags. A flag that none of them takes is an error."""

    def __init__(self, names: Sequence[str], flags: Mapping[str, Any]) -> None:
        self.names = [name.replace("-", "_") for name in names]
        self.flags = drop_unset(**flags)
        if "type_names" in self.flags:
            self.flags["types"] = self.flags.pop("type_names")
        methods = self.flags.pop("method")
        self.sampling = next((method for method in methods if method in METHODS), None)
        self.flags |= drop_unset(method=next((m for m in methods if m not in METHODS), None))
        unused = set(self.flags).difference(*map(self._keywords, self.names))
        if unused:
            listed = ", ".join(map(flag_name, sorted(unused)))
            raise InputError(f"{listed} does not apply to {' or '.join(self.names)}.")

    def _keywords(self, name: str) -> dict[str, Keyword]:
        if name in QUANTITIES:
            return keywords_of(name)
        by_depth = "depth" in self.flags and name in (*PROPERTIES, "layer", "emc")
        return DEPTH_KEYWORDS if by_depth else LAYER_KEYWORDS

    def arguments(
        self, name: str, row_arguments: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        """`row_arguments` come from a table, and stand in for flags that were not given."""
        keywords = self._keywords(name)
        flags = {**(row_arguments or {}), **self.flags}
        missing = [k for k, keyword in keywords.items() if keyword.required and k not in flags]
        if missing:
            raise InputError(f"{name} needs {' and '.join(map(flag_name, missing))}.")
        arguments = {keyword: flags[keyword] for keyword in keywords if keyword in flags}
        if self.sampling and "method" in keywords and keywords["method"].default in METHODS:
            arguments["method"] = self.sampling
        return arguments

    def evaluate(
        self,
        model: xr.Dataset,
        name: str,
        whole: xr.Dataset | None = None,
        row_arguments: Mapping[str, Any] | None = None,
    ) -> xr.DataArray:
        """`model` may be a selection from `whole`."""
        arguments = self.arguments(name, row_arguments)
        if (
            takes_places(name)
            and whole is not None
            and (QUANTITIES[name].needs_whole_model or not is_gridded(model))
        ):
            arguments |= {axis: model[axis] for axis in ("lat", "lon")}
            model = whole
        layer = arguments.pop("layer", None)
        parameter = arguments.pop("parameter", "vs")
        if name in QUANTITIES:
            values = getattr(model.crust, name)(**arguments)
            values = values[parameter] if isinstance(values, xr.Dataset) else values
        elif arguments:
            values = model.crust.at_depth(**arguments)[name]
        else:
            values = _stored_variable(model, name)
        if layer is None:
            return values
        chosen = layer_positions(values, layer) if "layer" in values.dims else []
        if not chosen:
            raise InputError(f"{name} has no layer {layer}.")
        return values.isel(layer=chosen if len(chosen) > 1 else chosen[0])


def _stored_variable(model: xr.Dataset, name: str) -> xr.DataArray:
    stored = [str(key) for key, values in model.data_vars.items() if "lat" in values.coords]
    if name not in stored:
        known = ", ".join(dict.fromkeys([*QUANTITIES, *stored]))
        raise InputError(f"Unknown quantity {name!r}. Choose from: {known}.")
    return model[name]

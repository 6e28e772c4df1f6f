"""The same crust in another set of layers, matched by kind."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..core import Array, InputError
from ..model import (
    FIELD_ATTRS,
    FIELDS,
    KINDS,
    amounts_of,
    blank_of,
    estimates_of,
    kinds_of,
    layer_coords,
    properties_of,
    with_estimates,
)


class Layering(NamedTuple):
    names: list[str]
    kinds: list[str]

    @classmethod
    def of(cls, model: xr.Dataset) -> "Layering":
        return cls(model["layer_name"].to_numpy().tolist(), kinds_of(model))

    def at(self, kind: str) -> list[int]:
        return [i for i, found in enumerate(self.kinds) if found == kind]

    def joined(self, other: "Layering") -> "Layering":
        """For each kind, the layers of whichever has more of them; of equals, these."""
        names = []
        kinds = []
        for kind in KINDS:
            richer = max(self, other, key=lambda layering: len(layering.at(kind)))
            for name in (richer.names[i] for i in richer.at(kind)):
                names.append(name if name not in names else f"{name}_{kind}")
                kinds.append(kind)
        return Layering(names, kinds)


def _source_layers(own: Layering, wanted: Layering) -> list[list[int]]:
    """For each wanted layer, the own layers that it is made from. Several may share one."""
    sources = []
    for kind in KINDS:
        have = own.at(kind)
        count = len(wanted.at(kind))
        if have and not count:
            raise InputError(f"There is no layer to hold this model's {kind}.")
        if len(have) >= count:
            sources += [part.tolist() for part in np.array_split(have, count)] if count else []
        else:
            # Of two layers in place of three, the first stays whole and the second is halved.
            last = len(have) - 1
            order = [last - j * len(have) // count for j in reversed(range(count))]
            sources += [[have[i]] if have else [] for i in order]
    return sources


def _relayer_columns(sources: list[list[int]], top: Array, *properties: Array) -> tuple[Array, ...]:
    thickness = -np.diff(top, append=top[..., -1:])
    new_top = np.empty((*top.shape[:-1], len(sources)))
    new = np.full((len(properties), *new_top.shape), np.nan)
    for j, own in reversed(list(enumerate(sources))):
        if not own:
            new_top[..., j] = new_top[..., j + 1]
            continue
        share = sources[:j].count(own) / sources.count(own)
        new_top[..., j] = top[..., own[0]] - share * thickness[..., own[0]]
        parts = [values[..., own] for values in properties]
        if len(own) == 1:
            merged = np.array(parts)[..., 0]
        else:
            merged = properties_of(amounts_of(thickness[..., own], *parts).sum(axis=-1))
        new[..., j] = merged
    return new_top, *new


def map_layers(
    kernel: Callable[..., tuple[Array, ...]], inputs: Sequence[xr.Variable], layers: int
) -> dict[str, xr.Variable]:
    """top, vp, vs and rho from a NumPy function of arrays that have any layers last.

    The first four inputs are those fields, and lend their attributes.
    """
    results = xr.apply_ufunc(
        kernel,
        *(values.astype(float, copy=False) for values in inputs),
        input_core_dims=[["layer"] if "layer" in values.dims else [] for values in inputs],
        output_core_dims=[["new"]] * len(FIELDS),
        dask="parallelized",
        output_dtypes=[float] * len(FIELDS),
        dask_gufunc_kwargs={"output_sizes": {"new": layers}},
    )
    dims = [dim for dim in inputs[0].dims if dim != "layer"]
    fields = {}
    for name, given, values in zip(FIELDS, inputs, results, strict=False):
        attrs = FIELD_ATTRS[name] | given.attrs | {"grid_mapping": "crs"}
        fields[name] = xr.Variable(("layer", *dims), values.transpose("new", *dims).data, attrs)
    return fields


def relayer(model: xr.Dataset, wanted: Layering) -> xr.Dataset:
    """Layers are cut into equal parts, merged, or added with no thickness, as need be."""
    own = Layering.of(model)
    if own == wanted:
        return model
    sources = _source_layers(own, wanted)
    fields = map_layers(
        partial(_relayer_columns, sources), [model[n].variable for n in FIELDS], len(sources)
    )
    estimates = {
        field: {
            name: marks[own.names[i]]
            for name, parts in zip(wanted.names, sources, strict=True)
            for i in parts
            if own.names[i] in marks
        }
        for field, marks in estimates_of(model).items()
    }
    coords = layer_coords(*wanted)
    # Any other variable by layer follows its layer; a layer that is new has no value of it.
    firsts = [parts[0] if parts else 0 for parts in sources]
    is_old = xr.Variable("layer", [bool(parts) for parts in sources])
    for name, variable in model.variables.items():
        if "layer" in variable.dims and name not in (*FIELDS, *coords):
            moved = variable.isel(layer=firsts)
            if not is_old.all():
                moved = moved.where(is_old, blank_of(moved.dtype))
            (coords if name in model.coords else fields)[str(name)] = moved
    changed = model.drop_dims("layer").assign_coords(coords).assign(fields)
    return with_estimates(changed, estimates)

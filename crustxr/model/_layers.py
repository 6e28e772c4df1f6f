"""Finding layers by name or kind, and their thickness."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ._errors import InputError
from ._schema import KINDS

Layers = str | Sequence[str]

CRUST_KINDS = ("ice", "sediments", "crystalline")


def kinds_of(model: xr.Dataset | xr.DataArray) -> list[str]:
    return model["layer_kind"].to_numpy().tolist()


def layer_positions(model: xr.Dataset | xr.DataArray, layers: Layers) -> list[int]:
    """Positions of the layers that a name, a kind, "crust" or a list of those stands for."""
    names, kinds = model["layer_name"].to_numpy().tolist(), kinds_of(model)
    wanted = list(layers) if isinstance(layers, list | tuple | set | np.ndarray) else [layers]
    known = list(dict.fromkeys(["crust", *KINDS, *names]))
    for layer in wanted or [None]:
        if layer not in known:
            raise InputError(f"Unknown layer {layer!r}. Choose from: {', '.join(known)}.")
    if "crust" in wanted:
        wanted += CRUST_KINDS
    return [i for i in range(len(names)) if names[i] in wanted or kinds[i] in wanted]


def describe_layers(layers: Layers) -> str:
    return (layers if isinstance(layers, str) else " + ".join(layers)).replace("_", " ")


def first_of_kind(kinds: Sequence[str], kind: str) -> int:
    """Position of the first layer of this kind or, if it has none, of a deeper kind."""
    return next(i for i, found in enumerate(kinds) if KINDS.index(found) >= KINDS.index(kind))


def thicknesses(model: xr.Dataset) -> xr.DataArray:
    """Thickness in km of every layer above the mantle."""
    top = model["top"].isel(layer=slice(None, -1))
    return top - model["top"].variable.isel(layer=slice(1, None))

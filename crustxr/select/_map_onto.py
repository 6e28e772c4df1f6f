"""Move a map that may have gaps onto a model's grid, or to its points."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..geometry import Grid, is_gridded
from ._regrid import onto_grid
from ._sample import sample


class Coverage(NamedTuple):
    """A coverage has a map's mean over its known part of each cell, and the share of that part."""

    mean: xr.Variable
    share: xr.Variable


def _mean_and_share(moved: xr.Dataset) -> Coverage:
    """Return the coverage, from the moved values (0 in gaps) and the moved mask `known`."""
    share = moved["known"].variable.fillna(0)
    return Coverage((moved["values"].variable / share.where(share > 0)).fillna(0), share)


def map_onto_model(values: xr.DataArray, model: xr.Dataset) -> Coverage:
    """Return a map's mean in each of the model's columns, and the share of each that it covers.

    A finer map is averaged by area, and a coarser one is interpolated.
    """
    pair = xr.Dataset({"values": values.fillna(0), "known": values.notnull().astype(float)})
    if is_gridded(model):
        source, target = Grid.of(values), Grid.of(model)
        if target.dlat * target.dlon > 0.999 * source.dlat * source.dlon:
            moved = [onto_grid(pair, target, "area")]
        else:
            moved = [onto_grid(pair, target, method) for method in ("linear", "cell")]
        # onto_grid gives ascending axes, and the model's may run in another order.
        order = {name: model[name].to_numpy().argsort().argsort() for name in ("lat", "lon")}
        unsorted = {name: ranks for name, ranks in order.items() if (np.diff(ranks) != 1).any()}
        moved = [result.isel(unsorted) for result in moved]
    else:
        lat, lon = (model[name].reset_coords(drop=True) for name in ("lat", "lon"))
        moved = [sample(pair, lat=lat, lon=lon, method=method) for method in ("linear", "cell")]
    # Interpolation would carry values into a gap, so the map's own cell says where there are any.
    return Coverage(_mean_and_share(moved[0]).mean, _mean_and_share(moved[-1]).share)


def chunk_like_model(parts: Iterable[xr.Variable], model: xr.Dataset) -> list[xr.Variable]:
    """Return the variables in the model's chunks, or in memory if the model is."""
    chunks = model["top"].variable.chunksizes
    return [p.chunk({d: chunks[d] for d in p.dims}) if chunks else p.compute() for p in parts]

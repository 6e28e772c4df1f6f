"""Guard results against models that xarray's own methods have made impossible.

`validate` reads every value at once. These checks are cheap, and on a lazy model they run inside
its chunks, so every method can afford them.
"""

from functools import partial

import numpy as np
import xarray as xr

from ..core import Array, WarnOnce, is_lazy
from ._schema import DIFFERENT_LAYERS, ROUNDING

CROSSED_LAYERS = (
    "a layer's top lies above the top of the layer over it. `top` is an elevation, positive up. "
    "To move a boundary, use .crust.replace(); .crust.validate() names the first such place."
)
# In km/s. No lower crust of the CRUST models is faster, and no mantle is so slow on average.
_FASTEST_CRUST = 7.3


def is_crossed(top: Array) -> Array:
    """Tell in which columns a layer has a negative thickness. `top` has its layers first."""
    return np.asarray((top[1:] > top[:-1] + ROUNDING).any(axis=0))


def blank_crossed(top: Array, say: WarnOnce) -> Array:
    """Return (layer, ...) tops with NaN, and a warning, in the columns whose layers cross."""
    crossed = is_crossed(top)
    if not crossed.any():
        return top
    say(f"Some columns give NaN, because {CROSSED_LAYERS}")
    return np.where(crossed, np.nan, top)


def _with_data(model: xr.Dataset, name: str, data: Array) -> xr.Dataset:
    """Return a shallow copy of the model in which one variable has other values."""
    changed = model.copy()
    changed.variables[name].data = data
    return changed


def without_crossed_layers(model: xr.Dataset) -> xr.Dataset:
    """Return a checked model with a gap in each column whose layers cross, lazily if it is lazy."""
    top = model.variables["top"].data
    check = partial(blank_crossed, say=WarnOnce())
    if is_lazy(top):
        # With a fixed name, all the results of one model share these tasks.
        meta = np.empty((0,) * top.ndim, top.dtype)
        checked = top.map_blocks(check, meta=meta, name=f"uncrossed-{top.name}")
    else:
        checked = check(top)
    return model if checked is top else _with_data(model, "top", checked)


def _warn_of_slow_mantle(say: WarnOnce, top: Array, vp: Array) -> Array:
    """Return `top` as it is, with a warning if a model's mantle is as slow as lower crust.

    Both arrays have the shape (layer, ..., lat, lon), with the models in between.
    """
    mantle = vp[-1]
    slow = (mantle <= _FASTEST_CRUST).sum(axis=(-2, -1))
    if (slow > (mantle > _FASTEST_CRUST).sum(axis=(-2, -1))).any():
        say(f"In one of the joined models, the mantle is as slow as crust. {DIFFERENT_LAYERS}")
    return top


def with_stack_checked(model: xr.Dataset) -> xr.Dataset:
    """Return a checked model as it is. A stack of grids warns if their layers were mismatched.

    With compat="override", `concat` keeps only the first model's names, so the values must tell.
    """
    top = model.variables["top"]
    if top.ndim < 4 or not {"lat", "lon"} <= set(top.dims):
        return model
    fields = [model.variables[n].transpose("layer", ..., "lat", "lon") for n in ("top", "vp")]
    checked = xr.apply_ufunc(
        partial(_warn_of_slow_mantle, WarnOnce()),
        *fields,
        dask="parallelized",
        output_dtypes=[top.dtype],
    )
    return _with_data(model, "top", checked.transpose(*top.dims).data)

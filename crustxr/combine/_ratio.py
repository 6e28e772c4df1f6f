"""Give a crust the ratio of vp to vs that receiver functions have measured."""

import numpy as np
import xarray as xr

from ..core import Array, InputError, WarnOnce, measures
from ..model import ROUNDING, estimates_of, kinds_of, with_estimates

# No rock has a lower ratio: Poisson's ratio is then 0.
_LEAST_RATIO = 2**0.5


def check_ratios(values: Array) -> Array:
    """Return a map of vp/vs as it is, or refuse values that no crust can have."""
    if (is_bad := measures.VP_VS.is_impossible(values)).any():
        raise InputError(f"vp_vs must be from 1.3 to 3; got {values[is_bad].flat[0]:g}.")
    return values


def _scale_vs(
    top: Array, vp: Array, vs: Array, ratio: Array, share: Array, *, kinds: Array, say: WarnOnce
) -> Array:
    """Return vs with the crystalline layers scaled so that the crust has the ratio.

    The fields have their layers last. `share` is how much of each cell the map of ratios covers.
    """
    thickness = -np.diff(top, append=top[..., -1:])
    in_crust = (thickness > ROUNDING) & np.isin(kinds, ["ice", "sediments", "crystalline"])
    is_scaled = in_crust & (kinds == "crystalline")

    def time_in(layers: Array, velocity: Array) -> Array:
        return np.divide(thickness, velocity, out=np.zeros(layers.shape), where=layers).sum(axis=-1)

    s_time = time_in(in_crust, vs)
    extra_time = share * (ratio * time_in(in_crust, vp) - s_time)
    scaled_time = time_in(is_scaled, vs)
    stretch = 1 + np.divide(
        extra_time, scaled_time, out=np.zeros(extra_time.shape), where=scaled_time > 0
    )
    least = np.minimum(np.where(is_scaled, _LEAST_RATIO * vs / vp, 0).max(axis=-1), 1)
    if (stretch < least).any():
        say(
            "In some cells vp/vs stays above the map's, since the sediments are too slow for it. "
            f"The crystalline layers there have a ratio down to {_LEAST_RATIO:.2f}."
        )
    return np.where(is_scaled, vs / np.maximum(stretch, least)[..., None], vs)


def with_vp_vs(model: xr.Dataset, ratio: xr.Variable, share: xr.Variable) -> xr.Dataset:
    """Return the model with the ratio of its whole crust changed, by the crystalline layers' vs."""
    kinds = np.array(kinds_of(model))
    fields = [model[name].variable.astype(float, copy=False) for name in ("top", "vp", "vs")]
    vs = xr.apply_ufunc(
        _scale_vs,
        *fields,
        ratio,
        share,
        kwargs={"kinds": kinds, "say": WarnOnce()},
        input_core_dims=[["layer"]] * 3 + [[], []],
        output_core_dims=[["layer"]],
        dask="parallelized",
        output_dtypes=[float],
    )
    own = model["vs"].variable
    changed = model.assign(vs=xr.Variable(own.dims, vs.transpose(*own.dims).data, own.attrs))
    estimates = estimates_of(changed)
    for name in model["layer_name"].to_numpy()[kinds == "crystalline"]:
        if name in estimates["vs"]:
            estimates["vs"][name] += ", then scaled to a given vp/vs"
    return with_estimates(changed, estimates)

"""Label the result of a fit to dispersion, and describe how well it fits."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ...earth import BROCHER_CITATION
from ...model import FIELD_ATTRS, FIELDS, Estimates
from ._block import NO_DATA, STATUSES
from ._columns import FITTED_KINDS, FITTED_NAMES
from ._curves import Curves

# The dimension of the curves. It is not `period`, which `phase_velocity` needs for its own result.
PERIOD = "fitted_period"
LAST_LAYER = "deeper_mantle"
_LABELS = {
    "vs_uncertainty": ("one-sigma uncertainty of vs", "km s-1"),
    "vs_resolution": ("share of the prior's variance of vs that the waves removed", "1"),
    "sediments_uncertainty": ("one-sigma uncertainty of the sediments' thickness", "km"),
    "sediments_resolution": ("share of the prior's variance of that thickness removed", "1"),
    "moho_uncertainty": ("one-sigma uncertainty of the Moho depth", "km"),
    "misfit": ("RMS misfit of the velocities, in their uncertainties", "1"),
    "misfit_percent": ("RMS misfit of the velocities", "percent"),
}
_ANISOTROPY_LABELS = {
    "crust_anisotropy": ("vsh / vsv - 1 in the crystalline crust", "percent"),
    "mantle_anisotropy": ("vsh / vsv - 1 in the mantle", "percent"),
    "crust_anisotropy_uncertainty": ("one-sigma uncertainty of the crust's anisotropy", "percent"),
    "mantle_anisotropy_uncertainty": (
        "one-sigma uncertainty of the mantle's anisotropy",
        "percent",
    ),
}
_CURVE_LABELS = {
    "observed": "observed",
    "predicted": "predicted",
    "uncertainty": "one sigma of the",
}
_RULES = {
    "sediments": {
        "vp": f"the prior's, changed with vs by {BROCHER_CITATION}",
        "rho": f"the prior's, changed with vp by {BROCHER_CITATION}",
    },
    "crystalline": {
        "vp": "from vs, by the prior's ratio",
        "rho": f"the prior's, changed with vp by {BROCHER_CITATION}",
    },
    "mantle": {"vp": "from vs, by the prior's ratio", "rho": "the prior's"},
}


def fitted_estimates(of_prior: Estimates, cover: list[str]) -> Estimates:
    """Return how each property that was not fitted is estimated. `cover` names the layers kept."""
    estimates = {
        n: {k: how for k, how in marks.items() if k in cover} for n, marks in of_prior.items()
    }
    for layer, kind in zip(FITTED_NAMES, FITTED_KINDS, strict=True):
        for name, how in _RULES[kind].items():
            estimates[name][layer] = how
    for name in ("vp", "rho"):
        estimates[name][LAST_LAYER] = "PREM's"
    return estimates


def _labelled(values: xr.Variable, attrs: dict[str, object]) -> xr.Variable:
    """Return a result with its attributes, and with the dimensions of its places last."""
    first = [dim for dim in values.dims if dim in ("new_layer", PERIOD)]
    values = values.transpose(*first, ...)
    dims = ["layer" if dim == "new_layer" else dim for dim in values.dims]
    return xr.Variable(dims, values.data, attrs | {"grid_mapping": "crs"})


def _curve_variables(curves: Curves, predicted: xr.Variable) -> Iterator[tuple[str, xr.Variable]]:
    """Yield the name and values of each curve, such as rayleigh_phase_observed."""
    periods = np.unique(curves.values["period"])
    parts = {"observed": curves.velocity, "predicted": predicted, "uncertainty": curves.uncertainty}
    for (wave, kind), rows in curves.values.groupby(["wave", "kind"], observed=True):
        found = pd.Index(rows["period"]).get_indexer(pd.Index(periods))
        picks = xr.Variable(PERIOD, rows.index.to_numpy()[found])
        for part, values in parts.items():
            what = f"{_CURVE_LABELS[part]} {str(wave).title()}-wave {kind} velocity"
            curve = values.isel(value=picks).where(xr.Variable(PERIOD, found >= 0))
            yield f"{wave}_{kind}_{part}", _labelled(curve, {"long_name": what, "units": "km s-1"})


def result_variables(
    arrays: dict[str, xr.Variable], curves: Curves, is_anisotropic: bool
) -> dict[str, xr.Variable]:
    """Return the result's labelled variables, and its axis of periods."""
    variables = {name: _labelled(arrays[name], dict(FIELD_ATTRS[name])) for name in FIELDS}
    labels = _LABELS | _ANISOTROPY_LABELS if is_anisotropic else _LABELS
    for name, (long_name, units) in labels.items():
        variables[name] = _labelled(arrays[name], {"long_name": long_name, "units": units})
    flags = {
        "flag_values": np.arange(len(STATUSES), dtype=np.int8),
        "flag_meanings": " ".join(STATUSES),
    }
    variables["status"] = _labelled(
        arrays["status"].astype(np.int8), {"long_name": "status of the fit", **flags}
    )
    variables |= dict(_curve_variables(curves, arrays["predicted"]))
    periods = np.unique(curves.values["period"])
    return variables | {PERIOD: xr.Variable(PERIOD, periods, {"long_name": "period", "units": "s"})}


def curve_names(model: xr.Dataset) -> list[str]:
    """Return the curves that a result has, such as "rayleigh_phase"."""
    return [str(n).removesuffix("_predicted") for n in model if str(n).endswith("_predicted")]


def is_dispersion_fit(model: xr.Dataset) -> bool:
    """Tell whether a model is a result of `invert_dispersion`."""
    return PERIOD in model.dims and "status" in model and bool(curve_names(model))


def describe_dispersion_fit(model: xr.Dataset) -> str:
    """Return lines that count the columns of each status, and give the misfit at each period."""
    counts = np.bincount(model["status"].to_numpy().astype(int).ravel(), minlength=len(STATUSES))
    found = [f"{n:,} {name}" for n, name in zip(counts[:NO_DATA], STATUSES, strict=False) if n]
    table = {}
    for name in curve_names(model):
        percent = 100 * (model[f"{name}_predicted"] / model[f"{name}_observed"] - 1)
        places = [dim for dim in percent.dims if dim != PERIOD]
        table[name] = ((percent**2).mean(places) ** 0.5).to_numpy()
    frame = pd.DataFrame(table, pd.Index(model[PERIOD].to_numpy().round(2), name="period (s)"))
    text = frame.reset_index().to_string(index=False, float_format="{:.2f}".format, na_rep="")
    return f"Columns: {', '.join(found)}\nRMS misfit in percent:\n{text}"

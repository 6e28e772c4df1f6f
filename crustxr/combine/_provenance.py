"""Record the sources of a model that is made from several."""

from collections.abc import Sequence

import xarray as xr

from ..core import Attrs, remark

_FITTED_MOHO_VARIABLES = {
    "moho": "Moho depth below sea level",
    "moho_uncertainty": "one-sigma uncertainty of the Moho depth",
    "moho_resolution": "share of the prior's Moho variance that the picks removed",
    "best_top": "top of each of ten models that fit",
    "best_vp": "vp of each of ten models that fit",
}


def describe_source(source: xr.Dataset | xr.DataArray) -> str:
    """Return a short name for a model or a map: its title, its source, or "a map"."""
    return str(source.attrs.get("title") or source.attrs.get("source") or "a map")


def derived_attrs(
    base: xr.Dataset, change: str, sources: Sequence[xr.Dataset | xr.DataArray] = ()
) -> Attrs:
    """Return the base's attributes, with `change` in its title and history, and all citations."""
    attrs = {**base.attrs, "title": f"{base.attrs.get('title', 'A model')}, {change}"}
    everything = [base, *sources]
    origins = [str(data.attrs.get("source", "")) for data in everything]
    attrs["source"] = "; ".join(filter(None, origins))
    lines_of = {
        "references": _attribute_lines("references", everything),
        "history": [*_attribute_lines("history", [base]), f"Then {change}"],
        "source_sha256": _attribute_lines("source_sha256", everything),
        "comment": _attribute_lines("comment", [base]),
    }
    for key, lines in lines_of.items():
        if lines:
            attrs[key] = "\n".join(dict.fromkeys(lines))
    return attrs


def _attribute_lines(key: str, sources: Sequence[xr.Dataset | xr.DataArray]) -> list[str]:
    """Return the lines of one attribute of all the sources."""
    return [line for source in sources for line in str(source.attrs.get(key, "")).splitlines()]


def without_stale_moho(model: xr.Dataset) -> xr.Dataset:
    """Return the model without the variables that describe a fitted Moho, which has now changed.

    They are known by name and long name together, so that no variable of the user's goes.
    """
    stale = [
        name
        for name, long_name in _FITTED_MOHO_VARIABLES.items()
        if name in model and model[name].attrs.get("long_name") == long_name
    ]
    if "moho_uncertainty" not in stale:
        return model
    remark(f"Left out {', '.join(stale)}, which describe the Moho before the change")
    return model.drop_vars(stale)


def without_stale_fit(model: xr.Dataset) -> xr.Dataset:
    """Return the model without the curves and misfits of a fit to dispersion, since it changed."""
    if "fitted_period" not in model.dims:
        return model
    remark("Left out the curves, misfits and status, which describe the model before the change")
    stale = ["status", "misfit", "misfit_percent"]
    return model.drop_dims("fitted_period").drop_vars(stale, errors="ignore")

"""What a model made from several says of its sources."""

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
_MULTILINE_ATTRS = ("references", "history", "source_sha256", "comment")


def describe_source(source: xr.Dataset | xr.DataArray) -> str:
    return str(source.attrs.get("title") or source.attrs.get("source") or "a map")


def derived_attrs(
    base: xr.Dataset, change: str, sources: Sequence[xr.Dataset | xr.DataArray] = ()
) -> Attrs:
    """The base's attributes, with `change` in its title and history, and all the citations."""
    attrs = {**base.attrs, "title": f"{base.attrs.get('title', 'A model')}, {change}"}
    attrs["source"] = "; ".join(
        filter(None, (str(s.attrs.get("source", "")) for s in (base, *sources)))
    )
    for key in _MULTILINE_ATTRS:
        given = [base, *(sources if key in ("references", "source_sha256") else ())]
        lines = [line for source in given for line in str(source.attrs.get(key, "")).splitlines()]
        if key == "history":
            lines.append(f"Then {change}")
        if lines:
            attrs[key] = "\n".join(dict.fromkeys(lines))
    return attrs


def without_stale_moho(model: xr.Dataset) -> xr.Dataset:
    """Without what our regional methods recorded about a Moho that is now changed.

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

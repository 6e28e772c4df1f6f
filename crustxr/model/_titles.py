"""The model's name on each variable, where it outlasts a selection from the Dataset."""

from typing import Any, TypeVar

import xarray as xr

from ._schema import FIELDS

Result = TypeVar("Result")

_ATTRIBUTE = "model_title"


def model_title(data: xr.Dataset | xr.DataArray) -> str:
    return str(data.attrs.get("title" if isinstance(data, xr.Dataset) else _ATTRIBUTE, ""))


def with_model_title(result: Result, title: str = "") -> Result:
    """A map that names its model, or a Dataset whose maps do; a Dataset's own title comes first."""
    named: Any = result
    # No needless copy: that of a map for PyGMT would forget that it is geographic.
    if isinstance(result, xr.DataArray) and title not in ("", model_title(result)):
        named = result.assign_attrs({_ATTRIBUTE: title})
    elif isinstance(result, xr.Dataset) and (new := model_title(result) or title):
        old = {n: result.variables[n].attrs.get(_ATTRIBUTE, "") for n in result.data_vars}
        # A map that the user took from another model keeps that one's name.
        own = ("", title, old.get("top"))
        names = [n for n in old if old[n] != new and (old[n] in own or n in FIELDS)]
        named = result.copy() if names else result
        for name in names:
            named.variables[name].attrs[_ATTRIBUTE] = new
    return named

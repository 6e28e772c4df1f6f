"""Decide which variables of a map or a model hold categories, and so must never be averaged."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Array, InputError, first_few, is_unit_stated, warn
from ._schema import FIELDS

Categories = bool | str | Sequence[str] | None

# The attribute with a line for each flag: the category's name as the user wrote it.
CATEGORY_NAMES = "category_names"
_FLAG_ATTRS = {"flag_values", "flag_masks", "flag_meanings"}
# Only where such a word says what the thing is: as in crust_type or "type of crust".
_WORDS = "(type|class|category|code|id|flag|mask|status)"
_CATEGORY_NAME = re.compile(rf"(.* )?{_WORDS}(s|es)?( \d+)?|{_WORDS} of .*")


def is_marked_category(variable: xr.Variable | xr.DataArray) -> bool:
    """Tell whether a variable has CF's flags, or is not numeric, like a mask or text."""
    return variable.dtype.kind not in "fiu" or not _FLAG_ATTRS.isdisjoint(variable.attrs)


def _is_named_category(name: str, variable: xr.Variable) -> bool:
    """Tell whether a variable's name or long name suggests categories, as crust_type does."""
    for text in (name, str(variable.attrs.get("long_name", ""))):
        # Split at underscores and changes of case: "crustType_2" gives crust, Type and 2.
        words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", text)
        if _CATEGORY_NAME.fullmatch(" ".join(words).lower()):
            return True
    return False


def _categories_by_metadata(variables: Mapping[str, xr.Variable]) -> set[str]:
    """Return the variables that hold categories by their type, their flags or our format."""
    found = {name for name, variable in variables.items() if is_marked_category(variable)}
    # The format defines it, even if it has lost its attributes.
    if "crust_type" in variables and not is_unit_stated(variables["crust_type"].attrs.get("units")):
        found.add("crust_type")
    return found


def _check_listed(given: str | Sequence[str], variables: Mapping[str, xr.Variable]) -> set[str]:
    """Return the names that the user listed, and refuse one that is not a variable."""
    listed = {given} if isinstance(given, str) else set(given)
    if unknown := sorted(listed - set(variables)):
        raise InputError(f"categories names {unknown[0]!r}; the maps are {first_few(variables)}.")
    return listed


def find_categories(variables: Mapping[str, xr.Variable], given: Categories = None) -> set[str]:
    """Return the names of the variables that hold categories.

    Masks, text and variables with CF flags always count. `given` adds the names that it lists or,
    if it is True, all the variables that have no unit. If it is None, a variable with no unit is
    judged by its name, with a warning.
    """
    found = _categories_by_metadata(variables)
    undecided = [
        name
        for name, variable in variables.items()
        if name not in {*found, *FIELDS} and not is_unit_stated(variable.attrs.get("units"))
    ]
    if isinstance(given, bool):
        return found | set(undecided) if given else found
    if given is not None:
        return found | _check_listed(given, variables)
    for name in undecided:
        if _is_named_category(name, variables[name]):
            found.add(name)
            warn(
                f"{name} has no units and no flag_values. By its name it holds categories, and was "
                "not averaged. Give it one of the two, or say which with categories=."
            )
    return found


def blank_of(dtype: np.dtype) -> Array:
    """Return what stands for no value in a type: "" for text, NaT for times, and otherwise NaN."""
    if dtype.kind in "OSU":
        return np.array("", dtype)
    return np.array("NaT", dtype) if dtype.kind in "mM" else np.array(np.nan)


def dtype_with_blanks(dtype: np.dtype) -> np.dtype:
    """Return a type that holds both the values of this type and its blank."""
    return blank_of(dtype).dtype if dtype.kind in "OSUmM" else np.dtype(float)


def category_names(values: xr.DataArray) -> dict[float, str]:
    """Return the name of each value that a map's flags list, or {} if it has no such list."""
    flags = np.atleast_1d(values.attrs.get("flag_values", [])).tolist()
    for key, separator in ((CATEGORY_NAMES, "\n"), ("flag_meanings", None)):
        names = str(values.attrs.get(key, "")).split(separator)
        if key in values.attrs and len(names) == len(flags):
            return dict(zip(flags, names, strict=True))
    return {}


def with_category_names(values: xr.DataArray) -> xr.DataArray:
    """Return a computed map of polygons' categories as their names, and any other map as it is."""
    names = category_names(values) if CATEGORY_NAMES in values.attrs else {}
    if not names or values.dtype.kind == "b":
        return values
    numbers = values.to_numpy()
    position = pd.Index(list(names), float).get_indexer(pd.Index(numbers.ravel(), float))
    # xarray keeps the attributes through arithmetic that gives other values.
    if (position[~np.isnan(numbers.ravel())] < 0).any():
        return values
    # The position of NaN is -1, which picks the "" at the end.
    texts = np.array([*names.values(), ""], dtype=object)[position]
    return values.copy(data=texts.reshape(numbers.shape))

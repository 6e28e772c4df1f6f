"""Store and look up crustal types, as integer flags that stand for the source's codes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Array, InputError, first_few
from ._masks import with_gaps_marked
from ._schema import label_result

SETTINGS = ("shield", "platform", "orogen", "arc", "rift", "margin", "oceanic")


@dataclass(frozen=True)
class TypeMap:
    """A type map gives each (lat, lon) cell's position in the lists of codes and descriptions."""

    index: Array
    codes: Sequence[str]
    descriptions: Sequence[str]

    def variable(self, setting_of_prefix: dict[str, str]) -> xr.Variable:
        """Return the variable `crust_type`, with CF flags that count from 1.

        A type's setting is looked up by its whole code, or else by its first letter.
        """
        settings = [
            setting_of_prefix.get(code, setting_of_prefix.get(code[0], "unknown"))
            for code in self.codes
        ]
        attrs = {
            "long_name": "crustal type",
            "flag_values": np.arange(1, len(self.codes) + 1, dtype=np.int16),
            "flag_meanings": " ".join(self.codes),
            "type_settings": " ".join(settings),
            "type_descriptions": "\n".join(self.descriptions),
            "grid_mapping": "crs",
        }
        return xr.Variable(("lat", "lon"), (self.index + 1).astype(np.int16), attrs)


def crust_types(model: xr.Dataset) -> pd.DataFrame:
    """Return a table of the model's crustal types.

    Returns
    -------
    DataFrame
        A row for each code: its `value` in `crust_type`, its broad `setting` and its `description`.

    Examples
    --------
    >>> ds.crust.crust_types().setting["R5"]
    'orogen'
    """
    if "crust_type" not in model:
        raise InputError(
            "This model has no crust_type. For CRUST1.0, put CNtype1-1.txt or "
            "crust1.0-addon.tar.gz beside the source, or name it with types= (--types)."
        )
    attrs = model["crust_type"].attrs
    if "flag_meanings" not in attrs:
        raise InputError(
            "crust_type has lost the attributes that name its codes, as it does in a DataFrame. "
            "Copy them back from the model that it came from."
        )
    codes = attrs["flag_meanings"].split()
    columns = {
        "value": np.atleast_1d(attrs["flag_values"]),
        "setting": attrs.get("type_settings", "unknown " * len(codes)).split(),
        "description": attrs.get("type_descriptions", "\n".join(codes)).split("\n"),
    }
    return pd.DataFrame(columns, index=pd.Index(codes, name="code"))


def _as_whole_numbers(values: Array) -> Array:
    """Return the types' flags as whole numbers, and refuse flags that have been averaged."""
    if (abs(values - np.round(values)) > 1e-9).any():
        raise InputError(
            "crust_type has fractions: xarray's interp and coarsen average the types' numbers, "
            "which gives other types. Use .crust.regrid() or .crust.sample() instead."
        )
    return np.round(values)


def type_code(model: xr.Dataset) -> xr.DataArray:
    """Return the source's code for the crustal type of each column.

    Returns
    -------
    DataArray of str
        "" where there is none.

    Examples
    --------
    >>> tibet.crust.type_code().item()
    'R5'
    """
    table = crust_types(model)
    # get_indexer gives -1 for an unknown flag, which picks the "" at the end.
    codes = np.array([*table.index, ""], dtype=str)
    flags = pd.Index(table["value"].astype(float))

    def look_up(values: Array) -> Array:
        return codes[flags.get_indexer(np.ravel(_as_whole_numbers(values)))].reshape(
            np.shape(values)
        )

    result = xr.apply_ufunc(
        look_up, model["crust_type"], dask="parallelized", output_dtypes=[codes.dtype]
    )
    return label_result(
        result.assign_coords(model["crust_type"].coords), "type_code", "1", "type code"
    )


def is_type(model: xr.Dataset, types: str | Sequence[str]) -> xr.DataArray:
    """Tell whether the crust of each column has one of the given types.

    Parameters
    ----------
    types : str or list of str
        Codes, or settings: shield, platform, orogen, arc, rift, margin and oceanic.

    Returns
    -------
    DataArray of bool

    Examples
    --------
    >>> bool(tibet.crust.is_type(["orogen", "A1"]))
    True
    """
    table = crust_types(model)
    wanted = [types] if isinstance(types, str) else list(types)
    for name in wanted:
        if name not in table.index and name not in SETTINGS:
            raise InputError(
                f"Unknown crustal type {name!r}. Give a setting ({', '.join(SETTINGS)}) or one "
                f"of this model's codes ({first_few(table.index)}; see .crust.crust_types())."
            )
    chosen = table["value"][table.index.isin(wanted) | table["setting"].isin(wanted)]
    numbers = xr.apply_ufunc(
        _as_whole_numbers,
        model["crust_type"].variable,
        dask="parallelized",
        output_dtypes=[model["crust_type"].dtype],
    )
    mask = model["crust_type"].copy(data=np.isin(numbers.data, chosen.to_numpy()))
    return label_result(
        with_gaps_marked(mask, model), "is_type", "1", f"crust of type {', '.join(wanted)}"
    )

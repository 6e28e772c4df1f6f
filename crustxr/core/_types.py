"""Types that several packages use in their annotations."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import xarray as xr
from numpy.typing import NDArray

# NumPy's, or dask's where a function says that it takes either.
Array: TypeAlias = NDArray[Any]
Numbers: TypeAlias = Array | float
# What xarray, matplotlib and TOML hold as plain dictionaries.
Attrs: TypeAlias = dict[str, Any]
Coords: TypeAlias = dict[Hashable, xr.Variable]

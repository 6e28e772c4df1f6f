"""An argument that may be a whole model or one map."""

import xarray as xr

from ..files import is_netcdf, is_path, open_netcdf
from ..maps import NETCDF_MARKS, MapLike, Placing, as_map, path_and_variable, start_of
from ..model import crustal
from ..tables import Columns
from ._open import open_model
from ._recipe import built_in_names


def model_or_map(
    given: MapLike,
    label: str,
    preferred: str,
    columns: Columns = None,
    placing: Placing | None = None,
) -> xr.Dataset | xr.DataArray:
    """A whole model if that is what was given, in any form that `open_model` takes; else a map."""
    if isinstance(given, xr.Dataset):
        is_model = "top" in given and "layer" in given.dims
        return crustal(given) if is_model else as_map(given, label, preferred, placing=placing)
    if isinstance(given, xr.DataArray) or not is_path(given):
        return as_map(given, label, placing=placing)
    path, variable = path_and_variable(given, None)
    if (
        variable is None
        and is_netcdf(path)
        and path.is_file()
        and start_of(path).startswith(NETCDF_MARKS)
    ):
        with open_netcdf(path, decode_times=False) as file:
            is_model = "top" in file and "layer" in file.dims
    else:
        is_recipe = str(given).lower() in built_in_names() or path.suffix.lower() == ".toml"
        is_model = is_recipe or not (path.exists() or path.suffix[1:].isalpha())
    return open_model(given) if is_model else as_map(given, label, preferred, columns, placing)

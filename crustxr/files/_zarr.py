"""Recognise and open Zarr stores."""

from pathlib import Path

import xarray as xr

from ..core import InputError, import_extra
from ._atomic import PathLike

# The file at the top of a store, in Zarr's formats 3 and 2.
_MARKS = ("zarr.json", ".zgroup")


def is_zarr(path: PathLike) -> bool:
    """Tell whether a path is a Zarr store, by its extension or by the files that it holds."""
    folder = Path(path).expanduser()
    return folder.suffix.lower() == ".zarr" or any((folder / mark).is_file() for mark in _MARKS)


def open_zarr(path: Path) -> xr.Dataset:
    """Open a Zarr store without reading its arrays, raising InputError if that fails."""
    if not any((path / mark).is_file() for mark in _MARKS):
        cause = f"it holds no {' or '.join(_MARKS)}" if path.exists() else "it does not exist"
        raise InputError(f"Cannot open {path} as a Zarr store: {cause}.")
    import_extra("zarr", "zarr")
    try:
        # On a local disk the consolidated metadata saves nothing, and a store may lack it.
        return xr.open_dataset(path, engine="zarr", consolidated=False, decode_timedelta=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"Cannot open {path} as a Zarr store: {error}.") from error

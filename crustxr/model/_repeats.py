"""Keep a small model's values in memory once it is used again, as in a loop over stations."""

import xarray as xr

from ..core import Array, is_chunked

_MAX_BYTES = 100e6


class RepeatedUse:
    """This remembers that a dataset has been used, and the values that dask computed for it.

    The first use reads only what it needs. A larger model than `_MAX_BYTES` is never kept.
    """

    def __init__(self) -> None:
        self._count = 0
        self._is_small = False
        # By dask's name for the array, which changes when its values do.
        self._computed: dict[str, Array] = {}

    def note(self, dataset: xr.Dataset) -> None:
        """Count one use. At the second, read the variables that xarray still has in a file."""
        self._count += 1
        if self._count != 2:
            return
        self._is_small = dataset.nbytes < _MAX_BYTES
        for variable in dataset.variables.values():
            if self._is_small and not is_chunked(variable):
                variable.load()

    def put_in_memory(self, copy: xr.Dataset) -> None:
        """Replace the dask arrays in a copy of the dataset by their values, if those are kept."""
        lazy = [(v, v.data) for v in copy.data_vars.variables.values() if is_chunked(v)]
        if not lazy or not self._is_small:
            return
        arrays = {array.name: array for _, array in lazy}
        if arrays.keys() != self._computed.keys():
            import dask

            (self._computed,) = dask.compute(arrays)
        for variable, array in lazy:
            variable.data = self._computed[array.name]

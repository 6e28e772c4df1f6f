"""Keep track of a model's gaps in a mask. A boolean cannot be NaN, so a coordinate marks them."""

import numpy as np
import xarray as xr

IN_GAP = "in_gap"
MASK_MEANINGS = "no yes"


def with_gaps_marked(mask: xr.DataArray, model: xr.Dataset) -> xr.DataArray:
    """Return the mask with a coordinate that is True where the model has no values."""
    in_gap = model["top"].variable.isel(layer=-1).isnull()
    attrs = {"long_name": "whether the model has no values here"}
    return mask.assign_coords({IN_GAP: (in_gap.dims, in_gap.data, attrs)})


def mask_with_nan_gaps(values: xr.DataArray) -> xr.DataArray:
    """Return a marked mask as 0, 1 and NaN, for a picture, a file or a mean.

    Any other map keeps its values.
    """
    if IN_GAP not in values.coords:
        return values
    in_gap = values[IN_GAP].variable
    bare = values.drop_vars(IN_GAP)
    if values.dtype.kind != "b":
        return bare
    numbers = bare.variable.astype(float).where(in_gap == 0)
    flags = {"flag_values": np.array([0.0, 1.0]), "flag_meanings": MASK_MEANINGS}
    return bare.copy(data=numbers.transpose(*bare.dims).data).assign_attrs(flags)

"""Recognise the difference of two maps, which xarray leaves with the name of the first."""

import xarray as xr

from ._titles import model_title

# The quantities that are never negative, each with a value that no real map of it stays under.
_LEAST = {"moho": 3.0, "pn": 3.0, "sn": 2.0, "mean_vp": 1.0, "vp_vs": 1.0, "mean_density": 0.8}
_LEAST |= {"vp": 1.0, "rho": 0.8, "phase_velocity": 0.3, "group_velocity": 0.1}
_LEAST |= dict.fromkeys(("thickness", "layer_thickness", "mean_vs", "vs", "vertical_time"), 0.0)
_LEAST |= dict.fromkeys(("conversion_delay", "conversion_depth", "pressure", "poisson"), 0.0)


def _looks_like_difference(values: xr.DataArray) -> bool:
    """Tell whether arithmetic has given a map values that its quantity cannot have."""
    is_as_made = model_title(values) or "source" in values.encoding or "source" in values.attrs
    if is_as_made or values.name not in _LEAST or values.dtype.kind != "f":
        return False
    least = _LEAST[str(values.name)]
    # A map may be 0 after `where` or `fillna`, and still be the quantity itself.
    nonzero = values.where(values != 0)
    low, high = xr.concat([nonzero.min(), values.max()], "end").to_numpy()
    if high < -least:
        # This is the map with its sign changed, as for the elevation of the Moho.
        return False
    return bool(low < least or high < least)


def with_difference_named(values: xr.DataArray) -> xr.DataArray:
    """Return a difference of maps with a name and long name that say so; other maps as they are.

    It is known by its values, or by the name "difference".
    """
    long_name = str(values.attrs.get("long_name", values.name))
    if values.name != "difference" and not _looks_like_difference(values):
        return values
    if "difference" not in long_name:
        long_name = f"difference in {long_name.removesuffix(' below sea level')}"
    return values.rename("difference").assign_attrs(long_name=long_name)

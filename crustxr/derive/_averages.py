"""Average velocity and density over layers."""

import numpy as np
import xarray as xr

from ..core import Average, check_choice
from ..model import (
    FIELD_ATTRS,
    Layers,
    describe_layers,
    estimate_note,
    kinds_of,
    label_result,
    layer_positions,
    mask_with_nan_gaps,
    moho_layer,
    thicknesses,
    under_moho,
    with_gaps_marked,
)
from ._geometry import chosen_thicknesses, layer_sum, weighted_sum

# In km/s. In the CRUST models, only oceanic crust has a top crystalline layer this slow.
OCEANIC_VP = 5.2
OCEANIC_SHARE = "oceanic_share"


def slowness(velocity: xr.DataArray) -> xr.DataArray:
    """Return 1 / v, which is infinite for S waves in water, without NumPy's warning."""
    return (1 / velocity.where(velocity != 0)).where(velocity != 0, np.inf)


def _describe_averaged(model: xr.Dataset, layers: Layers, *fields: str) -> str:
    """Return the layers in words for a long name, with a note if the fields there are estimated."""
    return describe_layers(layers) + estimate_note(model, fields, layer_positions(model, layers))


def _mean_over_layers(
    model: xr.Dataset, field: str, layers: Layers, method: Average
) -> xr.DataArray:
    """Return one field's mean over layers, weighted by thickness; NaN where all are absent."""
    thickness = chosen_thicknesses(model, layers)
    total = layer_sum(thickness)
    total = total.where(total > 0)
    if check_choice("method", method, Average) == "harmonic":
        return total / weighted_sum(thickness, slowness(model[field]))
    return weighted_sum(thickness, model[field]) / total


def _mean_velocity(model: xr.Dataset, field: str, layers: Layers, method: Average) -> xr.DataArray:
    """Return the mean of "vp" or "vs" over layers, with its name and attributes."""
    mean = _mean_over_layers(model, field, layers, method)
    averaged = _describe_averaged(model, layers, field)
    long_name = f"{method} mean {FIELD_ATTRS[field]['long_name']} of {averaged}"
    return label_result(mean, f"mean_{field}", "km s-1", long_name)


def mean_vp(
    model: xr.Dataset, layers: Layers = "crust", method: Average = "harmonic"
) -> xr.DataArray:
    """Return the mean P velocity of some layers.

    The harmonic mean is Σh / Σ(h/v), and the arithmetic one Σhv / Σh.

    Parameters
    ----------
    layers : str or list of str
        Names or kinds of layers; "crust" is ice, sediments and crystalline crust.
    method : str
        "harmonic", which keeps the vertical travel time, or "arithmetic".

    Returns
    -------
    DataArray in km/s
        NaN where all the layers are absent.

    Examples
    --------
    >>> round(float(tibet.crust.mean_vp()), 2)
    6.47
    """
    return _mean_velocity(model, "vp", layers, method)


def mean_vs(
    model: xr.Dataset, layers: Layers = "crust", method: Average = "harmonic"
) -> xr.DataArray:
    """Return the mean S velocity of some layers.

    The harmonic mean is Σh / Σ(h/v), which water makes 0, and the arithmetic one Σhv / Σh.

    Parameters
    ----------
    layers : str or list of str
        Names or kinds of layers; "crust" is ice, sediments and crystalline crust.
    method : str
        "harmonic", which keeps the vertical travel time, or "arithmetic".

    Returns
    -------
    DataArray in km/s
        NaN where all the layers are absent.

    Examples
    --------
    >>> round(float(tibet.crust.mean_vs()), 2)
    3.69
    """
    return _mean_velocity(model, "vs", layers, method)


def mean_density(model: xr.Dataset, layers: Layers = "crust") -> xr.DataArray:
    """Return the mean density of some layers, Σhρ / Σh.

    Parameters
    ----------
    layers : str or list of str
        Names or kinds of layers; "crust" is ice, sediments and crystalline crust.

    Returns
    -------
    DataArray in g/cm3
        NaN where all the layers are absent.

    Examples
    --------
    >>> round(float(tibet.crust.mean_density()), 2)
    2.88
    """
    mean = _mean_over_layers(model, "rho", layers, "arithmetic")
    return label_result(
        mean,
        "mean_density",
        "g cm-3",
        f"mean density of {_describe_averaged(model, layers, 'rho')}",
    )


def vp_vs(model: xr.Dataset, layers: Layers = "crust") -> xr.DataArray:
    """Return the ratio of vp to vs, as a receiver function measures it.

    It is the ratio of the harmonic means, Σ(h/vs) / Σ(h/vp).

    Parameters
    ----------
    layers : str or list of str
        Names or kinds of layers; "crust" is ice, sediments and crystalline crust.

    Returns
    -------
    DataArray

    Examples
    --------
    >>> round(float(tibet.crust.vp_vs()), 2)
    1.75
    """
    vp, vs = (_mean_over_layers(model, field, layers, "harmonic") for field in ("vp", "vs"))
    return label_result(
        vp * slowness(vs), "vp_vs", "1", f"vp/vs of {_describe_averaged(model, layers, 'vp', 'vs')}"
    )


def poisson(model: xr.Dataset, layers: Layers = "crust") -> xr.DataArray:
    """Return Poisson's ratio of some layers.

    It is (r² − 2) / (2r² − 2), where r is `vp_vs`.

    Parameters
    ----------
    layers : str or list of str
        Names or kinds of layers; "crust" is ice, sediments and crystalline crust.

    Returns
    -------
    DataArray

    Examples
    --------
    >>> round(float(tibet.crust.poisson()), 2)
    0.26
    """
    # In vs/vp, which stays finite in water.
    squared = vp_vs(model, layers) ** -2
    ratio = (1 - 2 * squared) / (2 * (1 - squared))
    return label_result(
        ratio, "poisson", "1", f"Poisson's ratio of {_describe_averaged(model, layers, 'vp', 'vs')}"
    )


def _mantle_velocity(model: xr.Dataset, field: str) -> xr.DataArray:
    """Return the "vp" or "vs" just under the Moho, as a map named pn or sn."""
    first = moho_layer(kinds_of(model))
    long_name = (
        f"{FIELD_ATTRS[field]['long_name']} below the Moho{estimate_note(model, [field], [first])}"
    )
    values = model[field].isel(layer=first)
    values = values.copy(data=under_moho(model, field).transpose(*values.dims).data.copy())
    return label_result(values, "pn" if field == "vp" else "sn", "km s-1", long_name)


def pn(model: xr.Dataset) -> xr.DataArray:
    """Return the P velocity just under the Moho.

    Returns
    -------
    DataArray in km/s

    Examples
    --------
    >>> float(tibet.crust.pn())
    8.0
    """
    return _mantle_velocity(model, "vp")


def sn(model: xr.Dataset) -> xr.DataArray:
    """Return the S velocity just under the Moho.

    Returns
    -------
    DataArray in km/s

    Examples
    --------
    >>> float(tibet.crust.sn())
    4.6
    """
    return _mantle_velocity(model, "vs")


def oceanic(model: xr.Dataset) -> xr.DataArray:
    """Tell whether the crust of each column is oceanic.

    That is where the top crystalline layer has a vp of 5.2 km/s or less. The rule is made for the
    CRUST models. A model that is fitted to data keeps its prior's answer, as `oceanic_share`.

    Returns
    -------
    DataArray of bool

    Examples
    --------
    >>> bool(tibet.crust.oceanic())
    False
    """
    thickness = thicknesses(model)
    mask = xr.zeros_like(thickness.isel(layer=0, drop=True), dtype=bool)
    # Going up, each layer that is present overrules those under it.
    for layer in reversed(layer_positions(model, "crystalline")):
        slow = model["vp"].isel(layer=layer, drop=True) <= OCEANIC_VP
        is_present = thickness.isel(layer=layer, drop=True) > 0
        mask = mask.where(~is_present, slow)
    if OCEANIC_SHARE in model:
        share = model[OCEANIC_SHARE].variable
        mask = mask.where(share.isnull(), share > 0.5)
    return label_result(with_gaps_marked(mask, model), "oceanic", "1", "oceanic crust")


def with_oceanic_share(model: xr.Dataset) -> xr.Dataset:
    """Return the model with a map of its oceanic crust, which outlasts a change of velocities."""
    if OCEANIC_SHARE in model:
        return model
    share = mask_with_nan_gaps(oceanic(model)).variable
    attrs = {"long_name": "share of oceanic crust", "units": "1", "grid_mapping": "crs"}
    return model.assign({OCEANIC_SHARE: (share.dims, share.data, attrs)})

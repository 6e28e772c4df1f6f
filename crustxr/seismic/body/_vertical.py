"""Vertical travel times (Mooney, Laske & Masters 1998, section 10)."""

import xarray as xr

from ...core import BodyWave, check_choice, check_positive
from ...derive import chosen_thicknesses, moho, slowness, weighted_sum
from ...model import label_result
from .._signs import SIGN

WAVE_FIELDS: dict[BodyWave, str] = {"P": "vp", "S": "vs"}
# The velocities of the crust and the mantle in km/s. The paper has S only; P takes vp/vs = 1.8.
_AVERAGE_VELOCITIES = {"S": (3.4, 4.5), "P": (6.12, 8.1)}


def vertical_time(model: xr.Dataset, wave: BodyWave = "P") -> xr.DataArray:
    """Return the one-way vertical time from the Moho to the solid surface, Σh/v.

    Parameters
    ----------
    wave : str
        "P" or "S".

    Returns
    -------
    DataArray in s

    Examples
    --------
    >>> round(float(tibet.crust.vertical_time()), 1)
    11.6
    """
    wave = check_choice("wave", wave, BodyWave)
    time = weighted_sum(chosen_thicknesses(model, "crust"), slowness(model[WAVE_FIELDS[wave]]))
    return label_result(time, "vertical_time", "s", f"vertical {wave} time through the solid crust")


def two_way_anomaly(
    model: xr.Dataset,
    wave: BodyWave = "S",
    *,
    reference_depth: float = 21.0,
    reference_velocity: float | None = None,
    mantle_velocity: float | None = None,
) -> xr.DataArray:
    """Return the two-way vertical time less that of an average crust.

    Both crusts lie on one uniform mantle, so the anomaly is

        2 [Σh/v + (D − Moho)/vm − D/vc].

    Parameters
    ----------
    wave : str
        "P" or "S".
    reference_depth : float
        D: the average crust's Moho, in km below sea level.
    reference_velocity : float, optional
        vc, in km/s; by default 3.4 for S, and 1.8 times that for P.
    mantle_velocity : float, optional
        vm, in km/s; by default 4.5 for S, and 1.8 times that for P.

    Returns
    -------
    DataArray in s
        Positive means later.

    References
    ----------
    Mooney, Laske & Masters (1998), J. Geophys. Res. 103, 727-747, plate 2.

    Examples
    --------
    >>> round(float(tibet.crust.two_way_anomaly()), 1)
    6.5
    """
    wave = check_choice("wave", wave, BodyWave)
    crust, mantle = _AVERAGE_VELOCITIES[wave]
    if reference_velocity is not None:
        crust = check_positive("reference_velocity", reference_velocity)
    if mantle_velocity is not None:
        mantle = check_positive("mantle_velocity", mantle_velocity)
    # Both paths go on to one depth in the same mantle, so that depth cancels.
    one_way = vertical_time(model, wave) + (reference_depth - moho(model)) / mantle
    anomaly = 2 * (one_way - reference_depth / crust)
    long_name = f"two-way {wave} time anomaly, positive later"
    return label_result(anomaly, "two_way_anomaly", "s", long_name, comment=SIGN)

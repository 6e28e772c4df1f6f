"""Recognising the unit and the sign of a map of lengths, which files often leave unsaid."""

import re
from functools import partial

import numpy as np
import xarray as xr

from ..model import DEEPEST_MOHO, EARTH_RADIUS, Array, InputError, WarnOnce, apply, places_of, warn

_KM_PER_UNIT = {
    "km": 1.0,
    "kilometer": 1.0,
    "kilometre": 1.0,
    "m": 1e-3,
    "meter": 1e-3,
    "metre": 1e-3,
}
# What programs write for no value, without saying so.
_PLACEHOLDERS = (0, -99, -999, -9999, -99999, 999, 9999, 99999, -32767, -32768, 32767)
# The share of impossible values up to which they are flaws, and not a sign of something else.
_FEW = 0.05
# No relief or sediment in km reaches this, and few maps in metres stay under it.
_LIKELY_KM = 25


def stated_km(values: xr.DataArray, label: str) -> float | None:
    """Km for each of the map's units, or None if it states none."""
    # The first word, as in "[km]" or "km below sea level".
    words = re.sub(r"[][()]", " ", str(values.attrs.get("units", "")).lower()).split() or [""]
    unit = words[0].removesuffix("s")
    is_rate = any(re.search(r"^/|^per$|-\d", word) for word in words[1:])
    if is_rate or unit not in (*_KM_PER_UNIT, "", "1", "z", "unknown", "none"):
        raise InputError(f"{label} is in {values.attrs['units']}; it must be in km or m.")
    return _KM_PER_UNIT.get(unit)


def _as_depth(say: WarnOnce, label: str, what: str, lat: Array, lon: Array, values: Array) -> Array:
    given = np.isfinite(values) & ~np.isin(values, _PLACEHOLDERS) & (np.abs(values) < 1e20)
    if not given.any():
        raise InputError(f"{label} has no values.")
    typical = np.median(values[given])
    if (np.abs(np.abs(values[given]) - EARTH_RADIUS + 50) < 70).all():
        raise InputError(f"{label} seems to hold radii in km. Subtract them from {EARTH_RADIUS:g}.")
    in_metres, upward = abs(typical) > 1000, typical < 0
    depths = values * (-1 if upward else 1) / (1000 if in_metres else 1)
    possible = given & (depths > 0) & (depths <= DEEPEST_MOHO)
    if (wrong := given & ~possible).sum() > max(1, _FEW * given.sum()):
        raise InputError(
            f"{label} is no {what}, in km or m, positive down or up: {wrong.sum():,} of its "
            f"{given.sum():,} values are impossible, such as {values[wrong][0]:g}."
        )
    if forms := ["in metres"] * int(in_metres) + ["negative, as an elevation"] * int(upward):
        say(f"{label} is {' and '.join(forms)}; it was converted to km, positive down.")
    rows, columns = np.nonzero(~possible & ~np.isnan(values))
    if rows.size:
        say(
            f"{label} has {rows.size:,} impossible value(s), such as "
            f"{values[rows[0], columns[0]]:g}, taken as gap(s); first "
            f"{places_of(lat[rows], lon[columns])}."
        )
    return np.where(possible, depths, np.nan)


def as_moho(values: xr.DataArray, label: str, quantity: str = "moho") -> xr.DataArray:
    """A map of Moho depth or crustal "thickness" in km, positive down, with gaps at any flaws.

    A lazy map stays lazy, and is judged when it is computed.
    """
    stated_km(values, label)
    what = "Moho depth" if quantity == "moho" else "crustal thickness"
    named_as = f"{values.name} {values.attrs.get('long_name', '')}".lower()
    other = "thickness" if quantity == "moho" else "moho"
    if values.name == other or (other in named_as and quantity not in named_as):
        warn(
            f"{label} is named as a map of {other}, but is taken as {what}. The two differ by the "
            "elevation. If that is allowed for, rename it."
        )
    judge = partial(
        _as_depth, WarnOnce(), label, what, values["lat"].to_numpy(), values["lon"].to_numpy()
    )
    data = apply(judge, values.shape, float, values.data)
    if values.chunks:
        data = data.rechunk(values.chunks)
    return values.copy(data=data).assign_attrs(units="km", long_name=what)


def _scale(
    say: WarnOnce, label: str, limits: tuple[float, float], stated: float | None, *summary: Array
) -> Array:
    (lowest, highest), (low, high, beyond, nonzero, gaps) = limits, map(float, summary)
    scale = stated or (1e-3 if beyond > _FEW * nonzero else 1.0)
    if low * scale < lowest or high * scale > highest:
        raise InputError(
            f"{label} runs from {low:g} to {high:g}, which is not within {lowest:g} to "
            f"{highest:g} km. Check its unit and sign, and mark missing values as NaN."
        )
    if scale != 1 and stated is None:
        say(f"{label} states no unit. By its values, it was taken to be in metres.")
    elif scale != 1 and 0 < max(-low, high) < _LIKELY_KM:
        say(
            f"{label} says that it is in metres, yet runs only from {low:.3g} to {high:.3g}. If "
            "it is in km, set its units."
        )
    if gaps:
        say(f"{label} has {gaps:,.0f} placeholder(s) such as -9999, taken as gap(s).")
    return np.array(scale)


def as_kilometres(values: xr.DataArray, label: str, limits: tuple[float, float]) -> xr.DataArray:
    """A map that must lie within `limits` in km. One that states no unit and does not is in m."""
    decide = partial(_scale, WarnOnce(), label, limits, stated_km(values, label))
    given = values.drop_vars(list(values.coords))
    suspect = given.isin([mark for mark in _PLACEHOLDERS if mark])
    plain = given.where(~suspect, 0).fillna(0)
    low, high = plain.min(), plain.max()
    # Among other values of its size, -999 is a depth in metres like any other.
    gap = suspect & ((abs(given) >= 9999) | (given < low) | (given > high))
    counts = [((plain < limits[0]) | (plain > limits[1])).sum(), (plain != 0).sum(), gap.sum()]
    scale = apply(decide, (), float, *(part.data for part in (low, high, *counts)))
    return values.copy(data=given.where(~gap).data * scale).assign_attrs(units="km")

"""Recognising the unit and the sign of a map of lengths, which files often leave unsaid."""

from functools import partial

import numpy as np
import xarray as xr

from ..core import (
    EARTH_RADIUS,
    Array,
    InputError,
    Measure,
    WarnOnce,
    apply,
    is_stated,
    measures,
    warn,
)
from ..geometry import places_of

# The share of impossible values up to which they are flaws, and not a sign of something else.
_FEW = 0.05
# No relief or sediment in km reaches this, and few maps in metres stay under it.
_LIKELY_KM = 25


def _stated_divisor(values: xr.DataArray, label: str) -> float | None:
    """How many of the map's units make a km, or None if it states none."""
    unit = values.attrs.get("units")
    return measures.OFFSET.divisor(unit, label) if is_stated(unit) else None


def _as_depth(
    say: WarnOnce,
    label: str,
    what: str,
    stated: float | None,
    lat: Array,
    lon: Array,
    values: Array,
) -> Array:
    given = ~measures.is_among(values, (0, *measures.PLACEHOLDERS)) & (
        np.abs(values) < measures.HUGE
    )
    if not given.any():
        raise InputError(f"{label} has no values.")
    typical = np.median(values[given])
    if (np.abs(np.abs(values[given]) - EARTH_RADIUS + 50) < 70).all():
        raise InputError(f"{label} seems to hold radii in km. Subtract them from {EARTH_RADIUS:g}.")
    divisor = stated or 1.0
    if measures.MOHO.is_impossible(abs(typical) / divisor):
        # No Moho is possible in both km and m, so its values can mean one thing only.
        divisor = 1000.0 if abs(typical) > 1000 else 1.0
        if stated not in (None, divisor) and divisor == 1:
            say(f"{label} cannot be in the unit that it states. It was taken to be in km.")
    depths = values / divisor if typical > 0 else -values / divisor
    possible = given & ~measures.MOHO.is_impossible(depths)
    if (wrong := given & ~possible).sum() > max(1, _FEW * given.sum()):
        raise InputError(
            f"{label} is no {what}, in km or m, positive down or up: {wrong.sum():,} of its "
            f"{given.sum():,} values are impossible, such as {values[wrong][0]:g}."
        )
    forms = ["in metres"] if divisor == 1000 else []
    if typical < 0:
        forms.append("negative, as an elevation")
    if forms:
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
    stated = _stated_divisor(values, label)
    what = "Moho depth" if quantity == "moho" else "crustal thickness"
    named_as = f"{values.name} {values.attrs.get('long_name', '')}".lower()
    other = "thickness" if quantity == "moho" else "moho"
    if values.name == other or (other in named_as and quantity not in named_as):
        warn(
            f"{label} is named as a map of {other}, but is taken as {what}. The two differ by the "
            "elevation. If that is allowed for, rename it."
        )
    judge = partial(
        _as_depth,
        WarnOnce(),
        label,
        what,
        stated,
        values["lat"].to_numpy(),
        values["lon"].to_numpy(),
    )
    depth = values.copy(data=apply(judge, values.shape, float, values.data))
    if values.chunks:
        depth = depth.chunk(values.chunksizes)
    return depth.assign_attrs(units="km", long_name=what)


def _divisor(
    say: WarnOnce, label: str, measure: Measure, stated: float | None, *summary: Array
) -> Array:
    low, high, beyond, nonzero, gaps = map(float, summary)
    divisor = stated or (1000.0 if beyond > _FEW * nonzero else 1.0)
    if measure.is_impossible(np.array([low, high]) / divisor).any():
        raise InputError(
            f"{label} runs from {low:g} to {high:g}, which is not within {measure}. Check its "
            "unit and sign, and mark missing values as NaN."
        )
    if divisor != 1 and stated is None:
        say(f"{label} states no unit. By its values, it was taken to be in metres.")
    elif divisor == 1000 and 0 < max(-low, high) < _LIKELY_KM:
        say(
            f"{label} says that it is in metres, yet runs only from {low:.3g} to {high:.3g}. If "
            "it is in km, set its units."
        )
    if gaps:
        say(f"{label} has {gaps:,.0f} placeholder(s) such as -9999, taken as gap(s).")
    return np.array(divisor)


def as_kilometres(values: xr.DataArray, label: str, measure: Measure) -> xr.DataArray:
    """A map of lengths in km. One that states no unit, and is impossible in km, is in m."""
    decide = partial(_divisor, WarnOnce(), label, measure, _stated_divisor(values, label))
    given = values.drop_vars(list(values.coords))
    suspect = (abs(given) > measures.HUGE) | measures.is_among(given.data, measures.PLACEHOLDERS)
    plain = given.where(~suspect, 0).fillna(0)
    low, high = plain.min(), plain.max()
    # Among other values of its size, -999 is a depth in metres like any other.
    gap = suspect & ((abs(given) >= 9999) | (given < low) | (given > high))
    counts = [measure.is_impossible(plain).sum(), (plain != 0).sum(), gap.sum()]
    divisor = apply(decide, (), float, *(part.data for part in (low, high, *counts)))
    return values.copy(data=given.where(~gap).data / divisor).assign_attrs(units="km")

"""Moho depths from the delays of Ps."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import KM_PER_DEGREE, Array, InputError, Measure, measures, units_in
from ...derive import basement, moho, surface, thickness
from ...seismic import conversion_delay
from ...select import sample
from ...tables import Table

# From under the thinnest crust to under the thickest, with sediments.
_PS_DELAY = Measure("s", 0.1, 25)


class FromDelays(NamedTuple):
    """For each row: the Moho's depth, and how far it moves for a second more."""

    depth: Array
    km_a_second: Array


def holds_delays(table: Table) -> bool:
    return any(
        table.roles.find(r) is not None for r in ("ps_delay", "delay")
    ) and not table.roles.plainly_has("moho")


def _delays(table: Table) -> Array:
    """Their column takes the Moho's role, so that its uncertainty is found as the Moho's is."""
    position = table.roles.find("ps_delay") or table.roles.find("delay")
    if position is not None:
        table.roles.suggest("moho", position)
    elif "moho" not in table.reading.assigned:
        table.require("ps_delay")
    given = table.numbers("moho")
    header = table.header[table.require("moho")]
    divisor = _PS_DELAY.divisor(table.unit("moho"), f"{table.name}: {header!r}")
    is_unknown = _PS_DELAY.is_placeholder(given, divisor)
    if is_unknown.any():
        table.placeholders["moho"] = is_unknown
    delays = np.where(is_unknown, np.nan, given / divisor)
    table.refuse(_PS_DELAY.is_impossible(delays), f"a Ps delay must be {_PS_DELAY}")
    table.remarks.append(f"{header!r} holds Ps delays")
    return delays


def from_delays(table: Table, prior: xr.Dataset | None, ray_parameter: float | None) -> FromDelays:
    """The prior's crystalline crust is stretched until it gives the delay.

    `conversion_depth` would spend any extra time in the mantle, and put the Moho too deep.
    """
    if prior is None:
        raise InputError("Ps delays need velocities. Give a model as the prior, such as crust1.0.")
    delays = _delays(table)
    if ray_parameter is None:
        if not table.has("ray_parameter"):
            raise InputError(
                f"{table.name} has Ps delays, but no column of ray parameters. If one holds for "
                "all rows, give ray_parameter= (--ray-parameter), in s/degree."
            )
        rays = table.measurements("ray_parameter")
        hint = f"Name it p_s_per_km, or multiply it by {KM_PER_DEGREE:.2f}"
        table.refuse(rays < 1, f"a ray parameter under 1 is surely in s/km. {hint}")
    else:
        rays = np.full(len(table), ray_parameter)
    place = {axis: table.coordinate(axis) for axis in ("lat", "lon")}
    columns = sample(prior, **place, method="linear").compute()  # type: ignore[arg-type]
    ground = surface(columns).to_numpy()
    if table.has("elevation"):
        ground = np.where(np.isnan(given := table.height()), ground, given)
    own = conversion_delay(columns, ray_parameter=rays, elevation=ground).to_numpy()
    crystalline = conversion_delay(columns, ray_parameter=rays)
    crystalline -= conversion_delay(columns, ray_parameter=rays, boundary="basement")
    km_a_second = (thickness(columns, "crystalline") / crystalline).to_numpy()
    depth = moho(columns).to_numpy() + (delays - own) * km_a_second
    table.refuse(
        depth < np.maximum(-basement(columns).to_numpy(), measures.MOHO.low),
        "the delay is less than that of the prior's sediments. Is it Ps from the Moho?",
    )
    return FromDelays(depth, km_a_second)


def sigmas_in_km(table: Table, km_a_second: Array) -> Array | None:
    """The delays' uncertainties, after a ± or in a column. None if that is in km, or absent."""
    given = table.quantities_at(table.require("moho"))
    seconds = given.errors / _PS_DELAY.divisor(given.unit, table.name)
    if table.has("uncertainty") and not units_in("km", table.unit("uncertainty")):
        unit = table.unit("uncertainty") or given.unit
        divisor = _PS_DELAY.divisor(unit, f"{table.name}: the uncertainty")
        column = table.numbers("uncertainty")
        seconds = np.where(_PS_DELAY.is_placeholder(column, divisor), np.nan, column / divisor)
    return None if np.isnan(seconds).all() else seconds * km_a_second

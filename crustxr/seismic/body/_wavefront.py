"""Corrections for a plane wave front through the 3-D crust (Sandoval et al. 2003, section 5)."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import (
    KM_PER_DEGREE,
    Array,
    BodyWave,
    Extension,
    InputError,
    Mantle,
    Sampling,
    WarnOnce,
    apply_lazily,
    check_choice,
    check_positive,
    concatenate,
    keeps_mantle_layers,
)
from ...earth import load_reference
from ...files import PathLike
from ...geometry import Grid, check_position, with_ascending_axes
from ...model import FIELDS, kinds_of, label_result, with_one_mantle_layer
from ...select import as_points, point_coords
from .._signs import SIGN
from ._block import MAX_RADIUS, Block, refuse_large_grid
from ._delay import RAY_PARAMETER_ATTRS
from ._projection import find_centre, project
from ._receiver import Receivers

# A grid reaches less than this many km beyond its receivers.
_MOST_PADDING = 500


def _as_events(ray_parameter: ArrayLike, back_azimuth: ArrayLike) -> xr.Dataset:
    """Return the events' ray parameters `p` and back azimuths `toward`, on shared dimensions."""
    p, azimuth = as_points(ray_parameter=ray_parameter, back_azimuth=back_azimuth)
    if not any(isinstance(v, xr.DataArray) and v.ndim for v in (ray_parameter, back_azimuth)):
        names = {dim: str(dim).replace("point", "event") for dim in p.dims}
        p, azimuth = p.rename(names), azimuth.rename(names)
    p, azimuth = xr.broadcast(p.astype(float), azimuth.astype(float))
    return xr.Dataset({"p": p, "toward": azimuth}).compute()


def _as_receivers(model: xr.Dataset, stations: Receivers) -> xr.Dataset:
    """Return the stations, or else the model's cells, with the result's coordinates.

    The variables are `north` and `east` for the position, `down` for the sensor's depth and, if it
    was given, `up` for the elevation.
    """
    lat, lon, elevation, sensor_depth = stations
    if (lat is None) != (lon is None):
        raise InputError("Give both lat and lon for stations, or neither for a map.")
    if lat is None:
        lat = model["lat"].reset_coords(drop=True)
        lon = model["lon"].reset_coords(drop=True)
    given = {"lat": lat, "lon": lon, "sensor_depth": 0.0 if sensor_depth is None else sensor_depth}
    if elevation is not None:
        given["elevation"] = elevation
    points = as_points(**given)
    arrays = xr.broadcast(*(point.reset_coords(drop=True).astype(float) for point in points))
    variables = {
        name: a.variable for name, a in zip(("north", "east", "down", "up"), arrays, strict=False)
    }
    coords = point_coords(*points[:2]) | {"crs": model["crs"].variable}
    return xr.Dataset(variables, coords).compute()


def wavefront_correction(
    model: xr.Dataset,
    wave: BodyWave = "P",
    *,
    ray_parameter: ArrayLike,
    back_azimuth: ArrayLike,
    reference: PathLike = "iasp91",
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
    mantle: Mantle = "reference",
    method: Sampling = "linear",
    spacing_km: float = 2.0,
    memory_limit_gb: float = 2.0,
    sensor_depth: ArrayLike | None = None,
    extend: Extension = "rock",
) -> xr.DataArray:
    """Return the crustal correction of a plane wave front through the 3-D crust.

    The front's time T obeys ‖∇T‖ = 1/v on a grid of cubes. The correction is T in the model less T
    in the reference.

    Parameters
    ----------
    wave : str
        "P" or "S".
    ray_parameter : float or list
        In s/degree.
    back_azimuth : float or list
        Degrees clockwise from north, toward the source, at the centre of the region or stations. A
        list pairs up with `ray_parameter` along dimension `event`.
    reference : str or path
        "iasp91", "ak135", "prem", or a .nd or .tvel file.
    lat, lon : float, list or DataArray, optional
        Stations. Without them the result is a map on the region's cells.
    elevation : float, list or DataArray, optional
        Of the ground at the receiver, in km; by default the solid surface.
    mantle : str
        "reference", or "model" for the column's own: its layers, or its Pn and Sn down to 80 km.
    method : str
        "cell" or "linear", as in `sample`.
    spacing_km : float
        The side of a cube.
    memory_limit_gb : float
        For the grid. A larger one is refused.
    sensor_depth : float, list or DataArray, optional
        Km below that ground.
    extend : str
        What ground above the model's surface is made of: "rock" (ice, on ice) or "top_layer".

    Returns
    -------
    DataArray in s
        Positive means later than the reference: subtract it from an observed time.

    References
    ----------
    Sandoval, Kissling, Ansorge et al. (2003), Geophys. J. Int. 153, 75-87, section 5.

    Examples
    --------
    >>> front = {"ray_parameter": 6.76, "back_azimuth": 90, "spacing_km": 5}
    >>> round(float(ds.crust.wavefront_correction(**front, lat=33, lon=91)), 1)
    1.5
    """
    wave = check_choice("wave", wave, BodyWave)
    if not keeps_mantle_layers(mantle):
        model = with_one_mantle_layer(model)
    model = with_ascending_axes(model)
    earth = load_reference(reference)
    grid = Grid.of(model)
    events = _as_events(ray_parameter, back_azimuth)
    receivers = _as_receivers(model, Receivers(lat, lon, elevation, sensor_depth))
    if shared := set(events.dims) & set(receivers.dims):
        raise InputError(f"Events and receivers must not share a dimension; got {shared}.")
    north, east = check_position(
        *(receivers[name].to_numpy().ravel() for name in ("north", "east"))
    )
    burial = receivers["down"].to_numpy().ravel()
    used = grid.locate(north, east)[1] & ~np.isnan(burial)
    ground = None
    if "up" in receivers:
        ground = receivers["up"].to_numpy().ravel()
        used &= ~np.isnan(ground)
    if not used.any():
        raise InputError(f"No station lies inside the model: {grid}.")
    centre = find_centre(north[used], east[used])

    start, stop = _rows_in_reach(grid, centre[0])
    x, y = project(centre, north[used], east[used])
    block = Block(
        grid=grid.rows(start, stop),
        kinds=kinds_of(model),
        wave=wave,
        reference=earth,
        own_lid=check_choice("mantle", mantle, Mantle) == "model",
        method=check_choice("method", method, Sampling),
        spacing=check_positive("spacing_km", spacing_km),
        centre=centre,
        x=x,
        y=y,
        elevation=None if ground is None else ground[used],
        sensor_depth=burial[used],
        extend=check_choice("extend", extend, Extension),
        say=WarnOnce(),
    )
    slowness = events["p"].to_numpy().ravel() / KM_PER_DEGREE
    pairs = np.c_[slowness, events["toward"].to_numpy().ravel()]
    refuse_large_grid(block, pairs, check_positive("memory_limit_gb", memory_limit_gb))

    fields = [model[name].transpose("layer", "lat", "lon").data[:, start:stop] for name in FIELDS]
    medium = apply_lazily(partial(_build_medium, block, pairs), (1,), object, *fields)
    solves = [
        apply_lazily(partial(_solve_front, block, used, *pair), (1, used.size), float, medium)
        for pair in pairs.tolist()
    ]
    result = _with_coordinates(concatenate(solves, axis=0), events, receivers)
    long_name = f"{wave} wave-front correction against {earth.name}, positive later"
    attrs = {"comment": SIGN, "centre_lat": centre[0], "centre_lon": centre[1]}
    return label_result(result, "wavefront_correction", "s", long_name, **attrs)


def _rows_in_reach(grid: Grid, centre_lat: float) -> tuple[int, int]:
    """Return the start and stop of the model's rows that a block at this latitude can reach."""
    reach = (MAX_RADIUS + _MOST_PADDING) / KM_PER_DEGREE
    rows = np.flatnonzero(np.abs(grid.lat - centre_lat) < reach + grid.dlat)
    return (int(rows[0]), int(rows[-1]) + 1) if rows.size else (0, grid.nlat)


def _with_coordinates(delays: Array, events: xr.Dataset, receivers: xr.Dataset) -> xr.DataArray:
    """Return (event, receiver) delays with the dimensions and coordinates that the user gave."""
    values = delays.reshape(events["p"].shape + receivers["north"].shape)
    coords: dict[Any, Any] = {**receivers.coords, **events.coords}
    for name, key in (("ray_parameter", "p"), ("back_azimuth", "toward")):
        coords.setdefault(name, events[key].variable.copy())
    result = xr.DataArray(values, coords, events["p"].dims + receivers["north"].dims)
    result["ray_parameter"].attrs = RAY_PARAMETER_ATTRS
    result["back_azimuth"].attrs = {"long_name": "back azimuth", "units": "degrees"}
    return result


def _build_medium(block: Block, events: Array, *fields: Array) -> Array:
    """Return the block's medium in an array of one object, so that it can pass between tasks."""
    return np.array([block.build_medium(events, *fields)], dtype=object)


def _solve_front(block: Block, used: Array, p: float, back_azimuth: float, medium: Array) -> Array:
    """Return one front's corrections as a (1, receiver) array, with NaN where not `used`."""
    delays = np.full((1, used.size), np.nan)
    delays[:, used] = block.delays(medium[0], p, back_azimuth)
    return delays

"""The delays of waves that convert at a boundary, and the depths that delays imply."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import (
    EARTH_RADIUS,
    Array,
    Boundary,
    ConvertedPhase,
    Extension,
    InputError,
    Mantle,
    Numbers,
    WarnOnce,
    check_choice,
    keeps_mantle_layers,
)
from ...earth import LID_DEPTH, Fineness, UniformLayers, load_reference, uniform_layers
from ...files import PathLike
from ...geometry import destination, wrap_longitude
from ...model import (
    ROUNDING,
    estimate_note,
    first_of_kind,
    kinds_of,
    label_result,
    map_columns,
    per_column,
    usable_tops,
    with_one_mantle_layer,
)
from ..body import depths_under_receiver, warn_of_doubtful_elevations
from ._legs import LEGS_OVER_SENSOR, LEGS_UNDER_SENSOR, Legs
from ._rays import TOO_FLAT_WARNING, ground_elevations, ray_parameters

_VELOCITIES = ("vp", "vs")
_FIELDS = ("top", *_VELOCITIES)
_FINENESS = Fineness(depth=(0,), thickest=(50,), contrast=(0.02,))
# The delay is so nearly linear in depth within a shell that each round gains two digits.
_ROUNDS = 4


# The kind of layer under each boundary, and the boundary's name.
_BOUNDARIES = {
    "moho": ("mantle", "the Moho"),
    "basement": ("crystalline", "the basement"),
    "bedrock": ("sediments", "the base of the ice"),
}


class _Shell(NamedTuple):
    """A uniform shell between two depths in km, with a value for each ray."""

    top: Numbers
    bottom: Numbers
    vp: Numbers
    vs: Numbers


class _Column(NamedTuple):
    """The solid layers from a sensor down, with layers last.

    `depth` holds their tops in km below sea level, and `sensor_is_under` tells which tops were cut
    off. `delay_above_sensor` is what a multiple gains between the sensor and the ground.
    """

    depth: Array
    vp: Array
    vs: Array
    sensor_is_under: Array
    delay_above_sensor: Array

    def shells(self, count: int) -> Iterator[_Shell]:
        """Yield the first `count` layers as shells, from the top down."""
        for i in range(count):
            yield _Shell(
                self.depth[..., i], self.depth[..., i + 1], self.vp[..., i], self.vs[..., i]
            )

    def shells_into(self, mantle: UniformLayers, own_lid: bool) -> Iterator[_Shell]:
        """Yield the shells of the crust, of the column's own lid, and of the reference mantle."""
        yield from self.shells(self.depth.shape[-1] - 1)
        moho = self.depth[..., -1]
        base = np.maximum(moho, LID_DEPTH) if own_lid else moho
        yield _Shell(moho, base, self.vp[..., -1], self.vs[..., -1])
        for top, bottom, vp, vs, _ in zip(*mantle, strict=True):
            yield _Shell(np.maximum(top, base), np.maximum(bottom, base), vp, vs)


@dataclass(frozen=True)
class _Conversion:
    """The delays and depths of one converted phase, on plain arrays with layers last."""

    kinds: list[str]
    phase: ConvertedPhase
    extend: Extension
    say: WarnOnce = field(default_factory=WarnOnce)

    def column(
        self, top: Array, vp: Array, vs: Array, p: Array, ground: Array, sensor_depth: Array
    ) -> _Column:
        """Return the column under each sensor, for p in s/radian and the ground's height in km."""
        solid = first_of_kind(self.kinds, "ice")
        warn_of_doubtful_elevations(self.say, ground, top[..., solid], top[..., 0])
        vp = vp[..., solid:]
        vs = vs[..., solid:]
        top = usable_tops(top[..., solid:], vp, vs)
        whole = depths_under_receiver(top, self.kinds[solid:], ground, 0.0, self.extend)
        sensor = np.asarray(sensor_depth - ground)[..., None]
        over = np.minimum(whole, sensor)
        legs = LEGS_OVER_SENSOR[self.phase]
        delay_above_sensor = legs.delay(
            over[..., :-1], over[..., 1:], vp[..., :-1], vs[..., :-1], p[..., None]
        )
        is_under = sensor > whole + ROUNDING
        return _Column(np.maximum(whole, sensor), vp, vs, is_under, delay_above_sensor.sum(axis=-1))

    def delay(self, boundary: Boundary, *arrays: Array) -> Array:
        """Return the delay in s of the phase that converts at a boundary."""
        top, vp, vs, ray_parameter, ground, sensor_depth = arrays
        p = np.asarray(np.degrees(ray_parameter))
        column = self.column(top, vp, vs, p, ground, sensor_depth)
        kind_below, boundary_name = _BOUNDARIES[boundary]
        # The number of solid layers above the boundary.
        count = first_of_kind(self.kinds, kind_below) - first_of_kind(self.kinds, "ice")
        legs = LEGS_UNDER_SENSOR[self.phase]
        delay = sum(
            (legs.delay(*shell, p) for shell in column.shells(count)), column.delay_above_sensor
        )

        # The incident wave has to have come up through all that lies under the boundary.
        incident = column.vs if self.phase == "Sp" else column.vp
        bottom = np.concatenate([column.depth[..., 1:], column.depth[..., -1:]], axis=-1)
        is_present = np.diff(column.depth, append=np.inf) > 0
        turns = is_present & (p[..., None] * incident > EARTH_RADIUS - bottom)
        is_known = ~np.isnan(column.depth[..., -1] + p)
        delay = np.where(turns[..., count:].any(axis=-1) | ~is_known, np.nan, delay)
        if (np.isnan(delay) & is_known).any():
            self.say(TOO_FLAT_WARNING)
        if column.sensor_is_under[..., count].any():
            self.say(f"Some sensors lie under {boundary_name}, and give NaN.")
        return np.where(column.sensor_is_under[..., count], np.nan, delay)

    def _arc(self, shell: _Shell, p: Array) -> Array:
        """Return the degrees that the leg which reaches the receiver travels within a shell."""
        least_radius = p * (shell.vp if self.phase == "Sp" else shell.vs)
        with np.errstate(invalid="ignore"):
            upper, lower = (
                np.arccos(least_radius / (EARTH_RADIUS - d)) for d in (shell.top, shell.bottom)
            )
        return np.degrees(np.where(shell.bottom > shell.top, upper - lower, 0))

    def depth_and_arc(
        self, mantle: UniformLayers, own_lid: bool, *arrays: Array
    ) -> tuple[Array, Array]:
        """Return the depth in km that gives each delay, and its degrees from the receiver."""
        top, vp, vs, ray_parameter, ground, sensor_depth, delay = arrays
        p = np.asarray(np.degrees(ray_parameter))
        column = self.column(top, vp, vs, p, ground, sensor_depth)
        moho = column.depth[..., -1]
        legs = LEGS_UNDER_SENSOR[self.phase]
        # Adding 0 * x gives a value the shape of x, and NaN wherever x has it.
        left = delay - column.delay_above_sensor + 0 * moho
        shell, left, arc = self._descend(column.shells_into(mantle, own_lid), left, p)
        depth = _depth_in_shell(shell, legs, left, p)
        if (np.isnan(depth) & ~np.isnan(delay + moho + p)).any():
            self.say(
                "No depth gives some of these delays, and theirs are NaN: the ray turns first, or "
                "the reference's mantle ends. Is ray_parameter in s/degree, and for this wave?"
            )
        return depth, arc + self._arc(shell._replace(bottom=depth), p) + 0 * depth

    def _descend(
        self, shells: Iterator[_Shell], left: Array, p: Array
    ) -> tuple[_Shell, Array, Array]:
        """Return the shell in which the delay `left` runs out, and the delay and arc at its top.

        The delay is what is still left there, and the arc is the degrees from the receiver. The
        shell is NaN for a ray that turns first, or that passes all the shells.
        """
        legs = LEGS_UNDER_SENSOR[self.phase]
        is_going = left >= 0
        last = np.full((len(_Shell._fields), *left.shape), np.nan)
        arc = np.zeros(left.shape)
        for shell in shells:
            whole = legs.delay(*shell, p)
            ends_here = is_going & (whole >= left) & (shell.bottom > shell.top)
            last = np.where(ends_here, np.broadcast_arrays(*shell, left)[:-1], last)
            is_going = is_going & ~ends_here & ~np.isnan(whole)
            left = np.where(is_going, left - whole, left)
            arc = np.where(is_going, arc + self._arc(shell, p), arc)
            if not is_going.any():
                break
        return _Shell(*last), left, arc


def _depth_in_shell(shell: _Shell, legs: Legs, delay: Array, p: Array) -> Array:
    """Return the depth at which a phase has gained `delay` since the top of the shell."""
    rate = legs.delay(*shell, p) / (shell.bottom - shell.top)
    depth = np.asarray(shell.top)
    for _ in range(_ROUNDS):
        depth = depth + (delay - legs.delay(*shell._replace(bottom=depth), p)) / rate
        depth = np.clip(depth, shell.top, shell.bottom)
    return depth


def _per_ray_arguments(
    model: xr.Dataset,
    ray_parameter: ArrayLike,
    elevation: ArrayLike | None,
    sensor_depth: ArrayLike | None,
) -> list[xr.DataArray]:
    """Return the ray parameter, ground elevation and sensor depth, lined up with the columns."""
    buried = per_column(model, "sensor_depth", 0.0 if sensor_depth is None else sensor_depth)
    return [ray_parameters(model, ray_parameter), ground_elevations(model, elevation), buried]


def conversion_delay(
    model: xr.Dataset,
    phase: ConvertedPhase = "Ps",
    *,
    ray_parameter: ArrayLike = 6.4,
    boundary: Boundary = "moho",
    elevation: ArrayLike | None = None,
    sensor_depth: ArrayLike | None = None,
    extend: Extension = "rock",
) -> xr.DataArray:
    """Return the delay after direct P of a wave converted at a boundary, or Sp's lead on S.

    With τ = ∫ √(r²/v² − p²) dr/r for each wave from the boundary to the receiver,

        Ps, Sp: τs − τp,    PpPs: τs + τp,    PpSs: 2 τs.

    At sea the receiver is on the floor. A ray too flat to cross a layer gives NaN and a warning.

    Parameters
    ----------
    phase : str
        "Ps", "PpPs", "PpSs" (which PsPs arrives with), or "Sp".
    ray_parameter : float, list or DataArray
        In s/degree; about 10 to 13 for Sp. A list gives one for each point or, at another length,
        adds a dimension.
    boundary : str
        "moho", "basement", or "bedrock" for the base of the ice.
    elevation : float, list or DataArray, optional
        Of the ground at the receiver, in km; by default the solid surface.
    sensor_depth : float, list or DataArray, optional
        Km below that ground. The multiples still reflect at the ground.
    extend : str
        What ground above the model's surface is made of: "rock" (ice, on ice) or "top_layer".

    Returns
    -------
    DataArray in s

    References
    ----------
    Zhu & Kanamori (2000), J. Geophys. Res. 105, 2969-2980, for flat layers.

    Examples
    --------
    >>> round(float(tibet.crust.conversion_delay()), 1)
    9.1
    """
    phase = check_choice("phase", phase, ConvertedPhase)
    boundary = check_choice("boundary", boundary, Boundary)
    conversion = _Conversion(kinds_of(model), phase, check_choice("extend", extend, Extension))
    per_ray = _per_ray_arguments(model, ray_parameter, elevation, sensor_depth)
    delay = map_columns(partial(conversion.delay, boundary), model, _FIELDS, *per_ray)
    kind, name = _BOUNDARIES[boundary]
    long_name = f"{phase} {'lead' if phase == 'Sp' else 'delay'} from {name}"
    rays, *_ = per_ray
    if not rays.ndim and not rays.chunks:
        long_name += f" at {float(rays):.3g} s/degree"
    long_name += estimate_note(model, _VELOCITIES, range(first_of_kind(kinds_of(model), kind)))
    return label_result(delay, "conversion_delay", "s", long_name)


def conversion_depth(
    model: xr.Dataset,
    delay: ArrayLike,
    phase: ConvertedPhase = "Ps",
    *,
    ray_parameter: ArrayLike = 6.4,
    back_azimuth: ArrayLike | None = None,
    reference: PathLike = "iasp91",
    mantle: Mantle = "reference",
    elevation: ArrayLike | None = None,
    sensor_depth: ArrayLike | None = None,
    extend: Extension = "rock",
) -> xr.DataArray:
    """Return the depth at which a wave with this delay was converted.

    It is the inverse of `conversion_delay`, through the receiver's own column and on down through
    a reference mantle, as for the discontinuities at 410 and 660 km.

    Parameters
    ----------
    delay : float, list or DataArray
        In s. A list gives one for each point or, at another length, adds a dimension.
    phase : str
        "Ps", "PpPs", "PpSs" or "Sp".
    ray_parameter : float, list or DataArray
        In s/degree.
    back_azimuth : float, list or DataArray, optional
        Degrees. With it, the coordinates `piercing_lat` and `piercing_lon` say where the leg that
        reaches the receiver starts.
    reference : str or path
        "iasp91", "ak135", "prem", or a .nd or .tvel file.
    mantle : str
        "reference", or "model" for the column's own: its layers, or its Pn and Sn down to 80 km.
    elevation : float, list or DataArray, optional
        Of the ground at the receiver, in km; by default the solid surface.
    sensor_depth : float, list or DataArray, optional
        Km below that ground.
    extend : str
        What ground above the model's surface is made of: "rock" (ice, on ice) or "top_layer".

    Returns
    -------
    DataArray in km
        Below sea level.

    Examples
    --------
    >>> round(float(tibet.crust.conversion_depth(tibet.crust.conversion_delay())), 3)
    69.865
    """
    phase = check_choice("phase", phase, ConvertedPhase)
    if not keeps_mantle_layers(mantle):
        model = with_one_mantle_layer(model)
    conversion = _Conversion(kinds_of(model), phase, check_choice("extend", extend, Extension))
    layers = uniform_layers(load_reference(reference).mantle, _FINENESS)
    kernel = partial(
        conversion.depth_and_arc, layers, check_choice("mantle", mantle, Mantle) == "model"
    )
    delays = per_column(model, "delay", delay, {"long_name": f"{phase} delay", "units": "s"})
    per_ray = _per_ray_arguments(model, ray_parameter, elevation, sensor_depth)
    depth, arc = map_columns(kernel, model, _FIELDS, *per_ray, delays, outputs=2)
    if back_azimuth is not None:
        depth = _with_piercing_points(depth, model, arc, back_azimuth)
    long_name = f"depth of the {phase} conversion below sea level"
    long_name += estimate_note(model, _VELOCITIES, range(model.sizes["layer"] - 1))
    return label_result(depth, "conversion_depth", "km", long_name, positive="down")


def _with_piercing_points(
    depth: xr.DataArray, model: xr.Dataset, arc: xr.DataArray, back_azimuth: ArrayLike
) -> xr.DataArray:
    """Return the depths with coordinates for the points `arc` degrees toward the source."""
    if not {"lat", "lon"} <= set(model.coords):
        raise InputError("Piercing points need a model with positions.")
    attrs = {"long_name": "back azimuth", "units": "degree"}
    azimuth = per_column(model, "back_azimuth", back_azimuth, attrs)
    depth = depth.broadcast_like(azimuth).transpose(..., *depth.dims)
    given = (values.variable for values in (model["lat"], model["lon"], arc, azimuth))
    places = xr.apply_ufunc(
        destination,
        *given,
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=[float] * 2,
    )
    lat, lon = (place.transpose(*depth.dims) for place in places)
    lat_attrs = {"long_name": "piercing latitude", "units": "degree"}
    lon_attrs = {"long_name": "piercing longitude", "units": "degree"}
    return depth.assign_coords(
        piercing_lat=(lat.dims, lat.data, lat_attrs),
        piercing_lon=(lon.dims, wrap_longitude(lon).data, lon_attrs),
    )

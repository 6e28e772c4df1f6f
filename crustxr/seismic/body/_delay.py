"""Crustal corrections as differences in delay time τ(p) on the sphere."""

from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import (
    EARTH_RADIUS,
    Array,
    BodyWave,
    CorrectionPart,
    Extension,
    InputError,
    Mantle,
    Numbers,
    WarnOnce,
    check_choice,
    keeps_mantle_layers,
)
from ...derive import surface
from ...earth import (
    DEPTH,
    LID_DEPTH,
    VP,
    VS,
    Fineness,
    ReferenceEarth,
    load_reference,
    uniform_layers,
)
from ...files import PathLike
from ...model import (
    first_of_kind,
    kinds_of,
    label_result,
    map_columns,
    per_column,
    usable_tops,
    with_one_mantle_layer,
)
from .._signs import SIGN
from ._receiver import depths_under_receiver, warn_of_doubtful_elevations
from ._vertical import WAVE_FIELDS

PARTS = get_args(CorrectionPart)
RAY_PARAMETER_ATTRS = {"long_name": "ray parameter", "units": "s/degree"}
# The column of a reference Earth's nodes that holds each wave's velocity.
_NODE_COLUMNS: dict[BodyWave, int] = {"P": VP, "S": VS}
# A shell may be of any thickness. Gradients count only as deep as a Moho or a wave front's grid.
_FINENESS = Fineness(depth=(300, 400), thickest=(EARTH_RADIUS,) * 2, contrast=(0.001, 100))


def shell_delay(top: Numbers, bottom: Numbers, velocity: Numbers, p: Numbers) -> Array:
    """Return τ = ∫ √(r²/v² − p²) dr/r in s through a uniform shell, for p in s/radian.

    Depths are in km. It is 0 for a shell of no thickness, and NaN if the ray turns inside.
    """
    top, bottom, velocity, p = np.broadcast_arrays(top, bottom, velocity, p)
    # Most rays miss most shells, and most columns lack some layers.
    crossed = top != bottom
    velocity = velocity[crossed]
    p = p[crossed]
    delay = np.zeros(crossed.shape)
    with np.errstate(invalid="ignore", divide="ignore"):
        # The antiderivative is η − p arctan(η/p), with η = √(r²/v² − p²). One arctangent, the slow
        # part, gives the difference of the two.
        upper, lower = (
            np.sqrt(((EARTH_RADIUS - depth[crossed]) / velocity) ** 2 - p * p)
            for depth in (top, bottom)
        )
        change = upper - lower
        delay[crossed] = change - p * np.arctan(p * change / (p * p + upper * lower))
    return delay


class Shell(NamedTuple):
    """A uniform part of a reference Earth, between two depths."""

    top: float
    bottom: float
    velocity: float


def reference_shells(nodes: Array, wave: BodyWave) -> list[Shell]:
    """Return uniform shells with one wave's velocity, from a reference Earth's nodes."""
    layers = uniform_layers(nodes, _FINENESS)
    velocity = layers.vp if wave == "P" else layers.vs
    return [Shell(*values) for values in zip(layers.top, layers.bottom, velocity, strict=True)]


def _delay_between(shells: list[Shell], upper: Numbers, lower: Numbers, p: Numbers) -> Numbers:
    """Return τ in s from depth `upper` down to `lower`; it is negative if `lower` is above."""
    shallowest = np.fmin.reduce(np.fmin(upper, lower), axis=None, initial=np.inf)
    deepest = np.fmax.reduce(np.fmax(upper, lower), axis=None, initial=-np.inf)
    return sum(
        shell_delay(np.clip(upper, top, bottom), np.clip(lower, top, bottom), velocity, p)
        for top, bottom, velocity in shells
        if bottom > shallowest and top < deepest
    )


@dataclass
class DelayKernel:
    """The correction of one wave against one reference, computed on plain arrays.

    With `own_lid`, each column keeps its own mantle velocity down to LID_DEPTH.
    """

    kinds: list[str]
    wave: BodyWave
    reference: ReferenceEarth
    own_lid: bool
    extend: Extension = "rock"
    # This gives the warnings. It is None if the caller notes each ray's faults itself.
    say: WarnOnce | None = None

    def __call__(
        self,
        top: Array,
        velocity: Array,
        ray_parameter: Array,
        elevation: Array | None = None,
        sensor_depth: Array | float = 0.0,
    ) -> tuple[Array, ...]:
        """Return an array in s for each of PARTS.

        `top` and `velocity` have layers last. The ray parameter is in s/degree, and the elevation
        and the sensor's depth are in km.
        """
        solid = first_of_kind(self.kinds, "ice")
        if self.say and elevation is not None:
            warn_of_doubtful_elevations(self.say, elevation, top[..., solid], top[..., 0])
        top = top[..., solid:]
        velocity = velocity[..., solid:]
        kinds = self.kinds[solid:]
        top = usable_tops(top, velocity)
        depth = depths_under_receiver(top, kinds, elevation, sensor_depth, self.extend)
        p = np.degrees(ray_parameter)  # From s/degree to s/radian.
        layer_delays = [
            shell_delay(depth[..., i], depth[..., i + 1], velocity[..., i], p)
            for i in range(len(kinds) - 1)
        ]
        total = self._less_reference(sum(layer_delays), depth[..., -1], velocity[..., -1], p)

        # Sediments count against the basement rock, and elevation against the reference's top.
        basement = _basement_velocity(top, velocity, kinds)
        sediments = sum(
            layer_delays[i] - shell_delay(depth[..., i], depth[..., i + 1], basement, p)
            for i, kind in enumerate(kinds)
            if kind == "sediments"
        )
        surface_velocity = self.reference.crust_nodes[0, _NODE_COLUMNS[self.wave]]
        height = shell_delay(depth[..., 0], 0.0, surface_velocity, p)
        parts = (total, height, sediments, total - height - sediments)
        return tuple(np.where(np.isnan(total), np.nan, part) for part in parts)

    def from_depth(
        self, top: Array, velocity: Array, ray_parameter: Array, depth: Array, in_reference: Numbers
    ) -> Array:
        """Return the correction in s of a ray that goes down from a depth in km below sea level.

        In the reference, the ray starts at the depth `in_reference`. Rock is added under a start
        that lies above the solid surface.
        """
        solid = first_of_kind(self.kinds, "ice")
        velocity = velocity[..., solid:]
        top = usable_tops(top[..., solid:], velocity)
        ground = np.maximum(top[..., 0], -depth)
        tops = depths_under_receiver(top, self.kinds[solid:], ground, depth + ground, "rock")
        p = np.degrees(ray_parameter)
        in_crust = sum(
            shell_delay(tops[..., i], tops[..., i + 1], velocity[..., i], p)
            for i in range(tops.shape[-1] - 1)
        )
        return self._less_reference(in_crust, tops[..., -1], velocity[..., -1], p, in_reference)

    def _less_reference(
        self, crust_delay: Numbers, moho: Array, lid_velocity: Array, p: Array, start: Numbers = 0.0
    ) -> Array:
        """Return the crust's τ less the reference's, with both taken down to the same depth.

        The reference's ray starts at the depth `start` in km.
        """
        crust = reference_shells(self.reference.crust_nodes, self.wave)
        mantle = reference_shells(self.reference.mantle, self.wave)
        base = np.maximum(moho, LID_DEPTH) if self.own_lid else moho
        reference_moho = self.reference.moho
        total = crust_delay + _delay_between(mantle, base, np.maximum(start, reference_moho), p)
        total = total - _delay_between(crust, np.minimum(start, reference_moho), reference_moho, p)
        if self.own_lid:
            total = total + shell_delay(moho, base, lid_velocity, p)

        # Even where no mantle lies between the two Mohos, the ray has to have come out of it.
        deeper = np.maximum(base, reference_moho)
        nodes = self.reference.mantle
        mantle_velocity = np.interp(deeper, nodes[:, DEPTH], nodes[:, _NODE_COLUMNS[self.wave]])
        total = np.where(p * mantle_velocity <= EARTH_RADIUS - deeper, total, np.nan)
        if self.say and (np.isnan(total) & ~np.isnan(moho + p)).any():
            self.say(
                "Some rays are too flat to cross the crust or the mantle under it; their "
                "corrections are NaN. Is ray_parameter in s/degree, and for this wave?"
            )
        return total


def _basement_velocity(top: Array, velocity: Array, kinds: list[str]) -> Array:
    """Return the velocity of the highest crystalline layer that is present, else the mantle's."""
    basement = velocity[..., -1]
    for i in reversed(range(first_of_kind(kinds, "crystalline"), len(kinds) - 1)):
        basement = np.where(top[..., i] > top[..., i + 1], velocity[..., i], basement)
    return basement


def traveltime_correction(
    model: xr.Dataset,
    wave: BodyWave = "P",
    *,
    ray_parameter: ArrayLike,
    reference: PathLike = "iasp91",
    elevation: ArrayLike | None = None,
    mantle: Mantle = "reference",
    part: CorrectionPart = "total",
    bounce: bool = False,
    sensor_depth: ArrayLike | None = None,
    extend: Extension = "rock",
) -> xr.DataArray:
    """Return the crustal correction of a ray from below, taking each column on its own.

    It is the column's delay time less the reference's, where

        τ(p) = ∫ √(r²/v² − p²) dr/r.

    A ray too flat to cross a layer gives NaN and a warning.

    Parameters
    ----------
    wave : str
        "P" or "S".
    ray_parameter : float, list or DataArray
        In s/degree. A list gives one for each point or, at another length, adds a dimension.
    reference : str or path
        "iasp91", "ak135", "prem", or a .nd or .tvel file.
    elevation : float, list or DataArray, optional
        Of the ground at the receiver, in km; by default the solid surface.
    mantle : str
        "reference", or "model" for the column's own: its layers, or its Pn and Sn down to 80 km.
    part : str
        "total"; or "elevation", "sediments" or "rest", which add up to it.
    bounce : bool
        Give the two-way correction at a bounce point of PP or SS.
    sensor_depth : float, list or DataArray, optional
        Km below that ground.
    extend : str
        What ground above the model's surface is made of: "rock" (ice, on ice) or "top_layer".

    Returns
    -------
    DataArray in s
        Positive means later than the reference: subtract it from an observed time.

    Examples
    --------
    >>> round(float(tibet.crust.traveltime_correction("P", ray_parameter=6.76)), 2)
    1.53
    """
    earth = load_reference(reference)
    wave = check_choice("wave", wave, BodyWave)
    part = check_choice("part", part, CorrectionPart)
    if not keeps_mantle_layers(mantle):
        model = with_one_mantle_layer(model)
    per_ray = [per_column(model, "ray_parameter", ray_parameter, RAY_PARAMETER_ATTRS)]
    if elevation is not None or sensor_depth is not None:
        if bounce:
            raise InputError(
                "A ray bounces at the solid surface: leave elevation and sensor_depth out."
            )
        ground = surface(model) if elevation is None else elevation
        per_ray.append(per_column(model, "elevation", ground))
    if sensor_depth is not None:
        per_ray.append(per_column(model, "sensor_depth", sensor_depth))
    own_lid = check_choice("mantle", mantle, Mantle) == "model"
    extend = check_choice("extend", extend, Extension)
    kernel = DelayKernel(kinds_of(model), wave, earth, own_lid, extend, WarnOnce())
    parts = map_columns(kernel, model, ("top", WAVE_FIELDS[wave]), *per_ray, outputs=len(PARTS))
    what = f"{wave * 2} bounce-point correction" if bounce else f"{wave} correction"
    if part != "total":
        what += f" ({part} part)"
    long_name = f"{what} against {earth.name}, positive later"
    values = parts[PARTS.index(part)] * (2 if bounce else 1)
    return label_result(values, "traveltime_correction", "s", long_name, comment=SIGN)

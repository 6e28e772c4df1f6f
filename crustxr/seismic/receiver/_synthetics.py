"""Synthetic receiver functions."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import (
    KM_PER_DEGREE,
    Array,
    ConvertedPhase,
    Extension,
    InputError,
    Scaling,
    WarnOnce,
    check_choice,
    check_positive,
    import_extra,
)
from ...model import (
    FIELDS,
    PROPERTIES,
    along_axis,
    column_dims,
    estimate_note,
    first_of_kind,
    in_small_chunks,
    kinds_of,
    label_result,
    moho_layer,
    usable_tops,
)
from ..body import RAY_PARAMETER_ATTRS, depths_under_receiver, warn_of_doubtful_elevations
from ._legs import LEGS_UNDER_SENSOR
from ._rays import TOO_FLAT_WARNING, ground_elevations, ray_parameters
from ._transform import Transform

# The Moho's phases, whose delays go with a trace as coordinates.
MARKED_PHASES: tuple[ConvertedPhase, ...] = ("Ps", "PpPs", "PpSs")
_GAUSSIAN_RANGE = 0.1, 20.0
_MOST_SAMPLES = 100_000
_SAMPLES_A_BLOCK = 400_000
_SAMPLES_A_TASK = 4_000_000


@dataclass(frozen=True)
class _Synthesis:
    """The making of synthetic receiver functions, on plain arrays."""

    kinds: list[str]
    transform: Transform
    extend: Extension
    say: WarnOnce = field(default_factory=WarnOnce)

    def __call__(self, *arrays: Array) -> tuple[Array, ...]:
        """Return the traces with time last, then the delays in s of each of MARKED_PHASES.

        The arrays are the model's FIELDS with layers last, the ray parameter in s/degree, and the
        elevation of the ground in km.
        """
        *fields, ray_parameter, ground = arrays
        shape = np.broadcast_shapes(fields[0].shape[:-1], np.shape(ray_parameter), np.shape(ground))
        top, *properties = (
            np.broadcast_to(values, (*shape, len(self.kinds))).reshape(-1, len(self.kinds))
            for values in fields
        )
        slowness = np.broadcast_to(ray_parameter / KM_PER_DEGREE, shape).ravel()
        ground = np.broadcast_to(ground, shape).ravel()
        layers, water = self._layers_and_water(top, properties, ground)

        thickness, vp, vs, _ = np.moveaxis(layers, -1, 0)
        is_known = ~np.isnan(thickness[:, 0] + slowness)
        turns = ((thickness > 0) & (slowness[:, None] * vp >= 1)).any(axis=1)
        if (turns & is_known).any():
            self.say(TOO_FLAT_WARNING)
        slowness = np.where(is_known & ~turns, slowness, np.nan)
        traces = self._traces_in_blocks(layers, water, slowness)

        crust = slice(moho_layer(self.kinds) - first_of_kind(self.kinds, "ice"))
        p_time = _flat_delay_time(thickness[:, crust], vp[:, crust], slowness)
        s_time = _flat_delay_time(thickness[:, crust], vs[:, crust], slowness)
        delays = [
            LEGS_UNDER_SENSOR[phase].combine(p_time, s_time).reshape(shape)
            for phase in MARKED_PHASES
        ]
        return traces.reshape(*shape, traces.shape[1]), *delays

    def _layers_and_water(
        self, top: Array, properties: list[Array], ground: Array
    ) -> tuple[Array, Array]:
        """Return the solid layers under each receiver, and the water over it.

        They are (column, layer, 4) and (column, 4) arrays of thickness, vp, vs and density.
        """
        solid = first_of_kind(self.kinds, "ice")
        warn_of_doubtful_elevations(self.say, ground, top[:, solid], top[:, 0])
        top = usable_tops(top, *properties)
        depth = depths_under_receiver(top[:, solid:], self.kinds[solid:], ground, 0.0, self.extend)
        thickness = np.diff(depth, append=np.inf)
        layers = np.stack([thickness, *(values[:, solid:] for values in properties)], axis=-1)
        water_depth = np.where(top[:, 0] > top[:, solid], top[:, 0] - ground, 0)
        return layers, np.stack([water_depth, *(values[:, 0] for values in properties)], axis=-1)

    def _traces_in_blocks(self, layers: Array, water: Array, slowness: Array) -> Array:
        """Return (column, time) traces, made a few columns at a time to limit the memory."""
        # Time is first in memory, as it is in the result.
        traces = np.empty((self.transform.time.size, len(layers))).T
        size = max(8, _SAMPLES_A_BLOCK // max(traces.shape[1], self.transform.omega.size))
        for start in range(0, len(layers), size):
            block = slice(start, start + size)
            traces[block] = self._traces(layers[block], water[block], slowness[block])
        return traces

    def _traces(self, layers: Array, water: Array, slowness: Array) -> Array:
        """Return the (column, time) traces of one block of columns, for slownesses in s/km."""
        from ._propagator import spectral_ratios

        transform = self.transform
        spectra, poles, residues, found_all_poles = spectral_ratios(
            layers,
            water,
            slowness,
            transform.step,
            transform.damping,
            transform.omega.size,
            transform.last_pole,
        )
        if not found_all_poles.all():
            self.say(
                f"In {np.count_nonzero(~found_all_poles):,} cell(s) the layers ring in a way that "
                "could not be kept from wrapping around, so their traces are NaN. Lower gaussian."
            )
            spectra[~found_all_poles] = np.nan
        return transform.traces(spectra, poles, residues)


def _flat_delay_time(thickness: Array, velocity: Array, slowness: Array) -> Array:
    """Return τ = Σ h √(1/v² − p²) through flat (column, layer) layers, for p in s/km."""
    # An absent layer may have no velocity.
    velocity = np.where(thickness > 0, velocity, 1)
    return (thickness * np.sqrt(velocity**-2 - slowness[:, None] ** 2)).sum(axis=1)


def _time_axis(time: ArrayLike | None) -> xr.DataArray:
    """Return the checked times of a trace in s, or the default ones."""
    attrs = {"long_name": "time after direct P", "units": "s"}
    if isinstance(time, xr.DataArray):
        time = time.to_numpy()
    if time is None:
        time = np.arange(-100, 601) / 20  # From -5 to 30 s, in steps of 0.05 s.
    times = along_axis("time", time, attrs)
    if times.size > _MOST_SAMPLES or times.isnull().any():
        raise InputError(f"time must be up to {_MOST_SAMPLES:,} numbers, with none missing.")
    return times


def receiver_function(
    model: xr.Dataset,
    time: ArrayLike | None = None,
    *,
    ray_parameter: ArrayLike = 6.4,
    gaussian: float = 2.5,
    scaling: Scaling = "height",
    elevation: ArrayLike | None = None,
    extend: Extension = "rock",
) -> xr.DataArray:
    """Return the radial P receiver function of each column, with every multiple.

    The layers are flat and elastic, over a half-space of the column's own mantle. The trace is

        R(ω)/Z(ω) · exp(−ω²/4a²)

    in time, with R away from the event and Z up. At sea the receiver is on the floor, under the
    water. A ray too flat to cross a layer gives NaN and a warning. It needs the `seismic` extra.

    Parameters
    ----------
    time : list, optional
        Seconds after direct P; by default from −5 to 30 in steps of 0.05.
    ray_parameter : float, list or DataArray
        In s/degree. A list gives one for each point or, at another length, adds a dimension.
    gaussian : float
        a, in 1/s, from 0.1 to 20. The filter falls to a tenth at about a/2 Hz.
    scaling : str
        "height": a spike keeps its height. "area": the pulse has unit area, as in Computer
        Programs in Seismology, which makes the trace a/√π times as large.
    elevation : float, list or DataArray, optional
        Of the ground at the receiver, in km; by default the solid surface.
    extend : str
        What ground above the model's surface is made of: "rock" (ice, on ice) or "top_layer".

    Returns
    -------
    DataArray
        Along `time`. The coordinates `Ps`, `PpPs` and `PpSs` hold the Moho's delays in these flat
        layers.

    References
    ----------
    Haskell (1962), J. Geophys. Res. 67, 4751-4768; Langston (1979), J. Geophys. Res. 84, 4749-4762.

    Examples
    --------
    >>> trace = tibet.crust.receiver_function()
    >>> float(trace.sel(time=slice(8, 12)).idxmax())
    9.1
    """
    import_extra("numba", "seismic")
    gaussian = check_positive("gaussian", gaussian)
    least, most = _GAUSSIAN_RANGE
    if not least <= gaussian <= most:
        raise InputError(f"gaussian must be from {least:g} to {most:g}; got {gaussian:g}.")
    scaling = check_choice("scaling", scaling, Scaling)
    times = _time_axis(time)
    transform = Transform(np.atleast_1d(times), gaussian, scaling)
    synthesis = _Synthesis(kinds_of(model), transform, check_choice("extend", extend, Extension))
    rays = ray_parameters(model, ray_parameter)
    traces_a_column = np.prod([size for dim, size in rays.sizes.items() if dim not in model.dims])
    samples = traces_a_column * max(times.size, transform.omega.size)
    model = in_small_chunks(model, _SAMPLES_A_TASK / samples)
    traces, *delays = xr.apply_ufunc(
        synthesis,
        *(model[name].astype(float, copy=False) for name in FIELDS),
        rays,
        ground_elevations(model, elevation),
        input_core_dims=[["layer"]] * len(FIELDS) + [[], []],
        output_core_dims=[["time"]] + [[]] * len(MARKED_PHASES),
        dask="parallelized",
        output_dtypes=[float] * (1 + len(MARKED_PHASES)),
        dask_gufunc_kwargs={"output_sizes": {"time": times.size}},
        keep_attrs="override",
    )
    coords = {"time": xr.Variable("time", transform.time, times.attrs)}
    for phase, delay in zip(MARKED_PHASES, delays, strict=True):
        attrs = {"long_name": f"{phase} delay from the Moho", "units": "s"}
        coords[phase] = xr.Variable(delay.dims, delay.data, attrs)
    if "ray_parameter" not in traces.coords:
        coords["ray_parameter"] = xr.Variable(rays.dims, rays.data, RAY_PARAMETER_ATTRS)
    traces = traces.assign_coords(coords).transpose(..., "time", *column_dims(model))
    note = estimate_note(model, PROPERTIES, range(len(synthesis.kinds)))
    long_name = f"radial receiver function{note}"
    return label_result(
        traces if times.ndim else traces.isel(time=0),
        "receiver_function",
        "1" if scaling == "height" else "s-1",
        long_name,
        gaussian=gaussian,
        scaling=scaling,
    )

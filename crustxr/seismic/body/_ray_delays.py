"""The delays of a table's rays: under each receiver, at bounce points, and by wave front."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core import Array, BodyWave, Extension, Mantle, Sampling
from ...earth import ReferenceEarth
from ...geometry import destination, distance_and_azimuth
from ...model import first_of_kind, kinds_of
from ...select import sample
from ._delay import PARTS, DelayKernel
from ._projection import find_centre
from ._rays import Rays
from ._receiver import Receivers
from ._route import Route
from ._taup_tables import surface_distances
from ._vertical import WAVE_FIELDS
from ._wavefront import wavefront_correction

RAYS_A_TASK = 50_000
_OTHER_BOUNCES = (
    "receiver side only: to correct its bounces too, give whole_path=True (--whole-path)"
)


class Settings(NamedTuple):
    """The keywords of `correct` that say how to compute the corrections."""

    reference: ReferenceEarth
    mantle: Mantle
    extend: Extension
    by_wavefront: bool
    spacing_km: float
    memory_limit_gb: float
    whole_path: bool

    def kernel(self, model: xr.Dataset, wave: BodyWave) -> DelayKernel:
        """Return the kernel that corrects this wave in the model's columns."""
        own_lid = self.mantle == "model"
        return DelayKernel(kinds_of(model), wave, self.reference, own_lid, self.extend)


def _correct_batch(
    model: xr.Dataset, kernel: DelayKernel, sampling: Sampling, p: Array, *place: Array
) -> Array:
    """Return (part, ray) corrections for one batch. `place` holds the fields of `Receivers`."""
    receivers = Receivers(*place)
    field = WAVE_FIELDS[kernel.wave]
    needed = model if sampling == "linear" else model[["top", field]]
    columns = sample(needed, lat=receivers.lat, lon=receivers.lon, method=sampling)
    top, velocity = (columns[name].to_numpy().T for name in ("top", field))
    ground = _ground_elevation(receivers, top[:, first_of_kind(kernel.kinds, "ice")])
    return np.array(kernel(top, velocity, p, ground, receivers.sensor_depth))


def _ground_elevation(receivers: Receivers, surface: Array) -> Array:
    """Return each receiver's elevation in km, or the model's surface where it has none."""
    return np.where(np.isnan(receivers.elevation), surface, receivers.elevation)


def _correct_in_batches(
    model: xr.Dataset, kernel: DelayKernel, sampling: Sampling, p: Array, receivers: Receivers
) -> Array:
    """Return (part, ray) corrections in s, computed in parallel batches."""
    import dask

    shared = [dask.delayed(value, traverse=False) for value in (model, kernel)]
    batches = (slice(i, i + RAYS_A_TASK) for i in range(0, p.size, RAYS_A_TASK))
    tasks = [
        dask.delayed(_correct_batch)(*shared, sampling, p[rows], *receivers.at(rows))
        for rows in batches
    ]
    return np.concatenate(dask.compute(*tasks), axis=1)


def column_delays(
    model: xr.Dataset, rays: Rays, p: Array, usable: Array, settings: Settings
) -> Array:
    """Return the corrections under the receivers in s, with a row for each of PARTS."""
    # The parts have to describe the column that a wave front crosses.
    sampling: Sampling = "linear" if settings.by_wavefront else "cell"
    parts = np.full((len(PARTS), p.size), np.nan)
    for wave in WAVE_FIELDS:
        if (rows := usable & (rays.waves == wave)).any():
            kernel = settings.kernel(model, wave)
            parts[:, rows] = _correct_in_batches(
                model, kernel, sampling, p[rows], rays.receivers.at(rows)
            )
    return parts


def bounce_delays(
    model: xr.Dataset, rays: Rays, p: Array, usable: Array, settings: Settings
) -> Array:
    """Return the two-way corrections in s where PP or SS meets the surface.

    They are 0 for a phase that has no bounce, and NaN, with a note, for one with other bounces.
    """
    delays = np.zeros(p.size)
    for phase, rows in rays.by_phase():
        if Route.of(phase).bounces:
            delays[rows] = np.nan
            if phase not in ("PP", "SS"):
                rays.note(rows & usable, _OTHER_BOUNCES)
    for wave in WAVE_FIELDS:
        rows = usable & (rays.phases == wave * 2)
        if not rows.any():
            continue
        if not rays.has("event_lat"):
            rays.note(rows, "receiver side only: the bounce point needs the event's position")
            delays[rows] = np.nan
            continue
        lat, lon, *_ = rays.receivers.at(rows)
        distance, azimuth = distance_and_azimuth(lat, lon, *(values[rows] for values in rays.event))
        # The bounce point is one surface-to-surface leg back from the station.
        leg = surface_distances(settings.reference, wave, p[rows]).clip(distance / 2, distance)
        # An unknown elevation puts each point on the solid surface.
        points = Receivers(
            *destination(lat, lon, leg, azimuth),
            elevation=np.full(lat.size, np.nan),
            sensor_depth=np.zeros(lat.size),
        )
        kernel = settings.kernel(model, wave)
        one_way, *_ = _correct_in_batches(model, kernel, "cell", p[rows], points)
        delays[rows] = 2 * one_way
    return delays


def _group_by_front(
    rays: Rays, p: Array, usable: Array, centre: tuple[float, float]
) -> tuple[list[Array], Array]:
    """Return the groups of usable rows that share a front, and each row's back azimuth.

    A group holds positions among the usable rows. The back azimuth is that at the centre.
    """
    if rays.has("event_lat"):
        keys = [*rays.event, rays.phases]
        if rays.has("event_depth"):
            keys.append(rays.values("event_depth"))
        _, toward = distance_and_azimuth(*centre, *rays.event)
    else:
        toward = rays.values("back_azimuth")
        keys = [p, toward, rays.waves]
    frame = pd.DataFrame({i: key[usable] for i, key in enumerate(keys)})
    return list(frame.groupby(list(frame.columns), dropna=False).indices.values()), toward


def wavefront_delays(
    model: xr.Dataset, rays: Rays, p: Array, usable: Array, settings: Settings
) -> Array:
    """Return the 3-D corrections in s, from one wave front for each event and phase."""
    import dask

    used = rays.receivers.at(usable)
    rows = np.flatnonzero(usable)
    top = sample(model[["top"]], lat=used.lat, lon=used.lon, method="linear")["top"].to_numpy()
    used = used._replace(
        elevation=_ground_elevation(used, top[first_of_kind(kinds_of(model), "ice")])
    )
    places, station_of_row = np.unique(np.transpose(used), axis=0, return_inverse=True)
    stations = Receivers(*places.T)
    groups, toward = _group_by_front(rays, p, usable, find_centre(stations.lat, stations.lon))

    lazy = model.chunk()
    solves = [
        wavefront_correction(
            lazy,
            rays.waves[rows[group[0]]],
            ray_parameter=p[rows[group]].mean(),
            back_azimuth=toward[rows[group[0]]],
            reference=settings.reference,  # type: ignore[arg-type]
            mantle=settings.mantle,
            extend=settings.extend,
            spacing_km=settings.spacing_km,
            memory_limit_gb=settings.memory_limit_gb,
            **stations._asdict(),
        ).data
        for group in groups
    ]
    result = np.full(p.size, np.nan)
    for group, delays in zip(groups, dask.compute(*solves), strict=True):
        result[rows[group]] = delays[station_of_row.ravel()[group]]
    return result

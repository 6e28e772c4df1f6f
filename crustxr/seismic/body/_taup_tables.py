"""Ray parameters of first arrivals by depth and distance: made with ObsPy's TauP, then cached."""

import contextlib
import hashlib
import io
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Array, BodyWave, CrustError, InputError, cache_folder, import_extra, measures
from ...earth import PUBLISHED, ReferenceEarth, format_nd_rows
from ...files import replacing

# In km. Depth phases need a source under the surface.
JUST_UNDER_SURFACE = 0.01
_DEPTHS = np.r_[0, JUST_UNDER_SURFACE, 5:50:5, 50 : measures.EVENT_DEPTH.high + 1 : 25]
_DISTANCE_STEP = 0.05
_DISTANCES = np.linspace(0, 180, round(180 / _DISTANCE_STEP) + 1)


class UnknownPhaseError(InputError):
    """TauP cannot parse the phase's name."""


def _taup_model(reference: ReferenceEarth) -> Any:
    """Return ObsPy's TauP model of a reference Earth, and build it if it is the user's own."""
    taup = import_extra("obspy.taup", "seismic")
    if reference.name in PUBLISHED:
        return taup.TauPyModel(reference.name).model
    reference.require_whole_earth()
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        path = Path(folder) / "reference.nd"
        # ObsPy wants a density, though no ray depends on it.
        parts = (np.nan_to_num(n, nan=3.0) for n in (reference.crust_nodes, reference.interior[1:]))
        path.write_text(format_nd_rows(*parts))
        try:
            import_extra("obspy.taup.taup_create", "seismic").build_taup_model(path, folder)
            return taup.TauPyModel(str(path.with_suffix(".npz"))).model
        except Exception as error:
            raise InputError(f"TauP cannot use {reference.name}: {error}") from error


def _first_arrivals(branch: Any, limb: str) -> Array:
    """Return the ray parameter in s/degree of the earliest arrival at each of _DISTANCES.

    `branch` is ObsPy's SeismicPhase, and `limb` is "ab", "bc", or "" for all of it.
    """
    earliest = np.full(_DISTANCES.size, np.inf)
    result = np.full(_DISTANCES.size, np.nan)
    if branch.dist is None or not len(branch.dist):
        return result
    distance = np.degrees(branch.dist)
    time = branch.time
    p = np.radians(branch.ray_param)
    # A core phase's ab and bc limbs meet at its caustic, the shortest distance.
    caustic = int(distance.argmin())
    last = len(distance) - 1
    limbs = {"ab": range(caustic), "bc": range(caustic, last)}
    for i in limbs.get(limb, range(last)):
        span = distance[i + 1] - distance[i]
        # TauP marks a shadow zone by repeating a ray parameter; a head wave has only that pair.
        if span == 0 or (p[i] == p[i + 1] and len(p) > 2):
            continue
        for travelled in (_DISTANCES, 360 - _DISTANCES):
            share = (travelled - distance[i]) / span
            within = np.flatnonzero((share >= 0) & (share <= 1))
            slope = p[i] + share[within] * (p[i + 1] - p[i])
            arrival = time[i] + share[within] * span * (p[i] + slope) / 2
            better = arrival < earliest[within]
            earliest[within[better]] = arrival[better]
            result[within[better]] = slope[better]
    return result


def _make_table(reference: ReferenceEarth, phase: str) -> Array:
    """Return a phase's ray parameters as (depth, distance), with NaN where it does not exist."""
    model = _taup_model(reference)
    seismic_phase = import_extra("obspy.taup.seismic_phase", "seismic").SeismicPhase
    impossible = import_extra("obspy.taup.helper_classes", "seismic").TauModelError
    table = np.full((_DEPTHS.size, _DISTANCES.size), np.nan)
    limb = phase[-2:] if phase.endswith(("ab", "bc")) else ""
    name = phase.removesuffix(limb)
    for row, depth in enumerate(_DEPTHS):
        try:
            table[row] = _first_arrivals(seismic_phase(name, model.depth_correct(depth)), limb)
        except impossible:
            continue
        except (ValueError, IndexError) as error:
            raise UnknownPhaseError(f"TauP knows no phase {phase}") from error
    return table


def _cached(reference: ReferenceEarth, about: bytes, make: Callable[[], Array]) -> Array:
    """Return an array from the cache, or make it and store it there. `about` identifies it."""
    # Hashed, since p and P are different phases and some file systems cannot tell them apart.
    key = hashlib.sha256(reference.nodes.tobytes() + about).hexdigest()[:16]
    path = cache_folder() / "taup" / f"{key}.npy"
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        table = make()
    # An unwritable cache costs time only.
    with contextlib.suppress(OSError, CrustError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary, temporary.open("wb") as stream:
            np.save(stream, table)
    return table


def _load_table(reference: ReferenceEarth, phase: str) -> Array:
    """Return a phase's ray parameters as (depth, distance), from the cache if they are there."""
    about = _DEPTHS.tobytes() + f"{_DISTANCE_STEP} {phase}".encode()
    return _cached(reference, about, partial(_make_table, reference, phase))


def distances_by_ray_parameter(reference: ReferenceEarth, phase: str) -> Array:
    """Return rising ray parameters in s/degree, and the degrees that each ray covers, as two rows.

    The phase starts at the surface. Any diffraction is left out of its distance.
    """

    def trace() -> Array:
        seismic_phase = import_extra("obspy.taup.seismic_phase", "seismic").SeismicPhase
        impossible = import_extra("obspy.taup.helper_classes", "seismic").TauModelError
        try:
            rays = seismic_phase(phase, _taup_model(reference).depth_correct(0.0))
        except (impossible, ValueError, IndexError) as error:
            raise UnknownPhaseError(f"TauP knows no phase {phase}") from error
        if rays.dist is None or not len(rays.dist):
            raise UnknownPhaseError(f"TauP has no {phase} from the surface")
        p, first = np.unique(rays.ray_param, return_index=True)
        return np.array([np.radians(p), np.degrees(rays.dist[first])])

    return _cached(reference, f"distances of {phase}".encode(), trace)


def look_up_ray_parameters(
    reference: ReferenceEarth, phase: str, depth: Array, distance: Array
) -> Array:
    """Return ray parameters in s/degree, interpolated at depths in km and distances in degrees.

    They are NaN where the phase does not exist at the nearest node of the table.
    """
    table = _load_table(reference, phase)
    rows = np.interp(depth, _DEPTHS, np.arange(_DEPTHS.size))
    columns = distance / _DISTANCE_STEP
    row = np.minimum(rows.astype(int), _DEPTHS.size - 2)
    column = np.minimum(columns.astype(int), _DISTANCES.size - 2)
    nearest = table[np.rint(rows).astype(int), np.rint(columns).astype(int)]
    result = np.zeros(depth.shape)
    for i, row_share in ((row, 1 + row - rows), (row + 1, rows - row)):
        for j, share in ((column, 1 + column - columns), (column + 1, columns - column)):
            corner = table[i, j]
            result += row_share * share * np.where(np.isnan(corner), nearest, corner)
    return np.where(np.isnan(nearest), np.nan, result)


def surface_distances(reference: ReferenceEarth, wave: BodyWave, ray_parameter: Array) -> Array:
    """Return the degrees that a mantle ray of this parameter travels from surface to surface."""
    p = _load_table(reference, wave)[0]
    known = ~np.isnan(p)
    # p falls with distance, and np.interp needs values that rise.
    return np.interp(-ray_parameter, -np.minimum.accumulate(p[known]), _DISTANCES[known])

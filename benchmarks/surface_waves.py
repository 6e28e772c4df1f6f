"""Speed against disba at 40 s or, with the argument `agreement`, every cell against the peers."""

import itertools
import multiprocessing
import sys
import time
import warnings

import dask
import numpy as np
from disba import GroupDispersion, PhaseDispersion
from pysurf96 import surf96
from timing import crust1, report, seconds

# isort: split
from peers import by_disba, stacks

warnings.simplefilter("ignore", RuntimeWarning)
model = crust1().load()
points = model[["top", "vp", "vs", "rho"]].stack(point=["lat", "lon"], create_index=False)
PERIODS = np.array([10.0, 40.0, 167.0])
# disba is timed on one column in so many.
TIMED_EVERY = 31
TOLERANCE = {"phase": 5e-4, "group": 5e-3}


def attempt(peer, *arguments, **options):
    try:
        return peer(*arguments, **options)
    except Exception:
        return np.nan


def speed(wave):
    columns = list(stacks(points.isel(point=slice(None, None, TIMED_EVERY)), wave))
    by_disba(columns[0], 40, wave)
    start = time.perf_counter()
    for stack in columns:
        attempt(by_disba, stack, 40, wave)
    loop = (time.perf_counter() - start) * points.sizes["point"] / len(columns)
    for cores in (1, 2):
        with dask.config.set(num_workers=cores):
            ours = seconds(lambda: model.chunk().crust.phase_velocity(40, wave, False).compute())
        report(f"{wave} at 40 s, {cores} core(s)", ours, "disba loop", loop)


def curve(peer, stack, wave, kind):
    """All the periods in one call, which spares the peer most of its steps."""
    try:
        if peer == "surf96":
            return surf96(*stack, PERIODS, wave, 1, kind, flat_earth=False)
        solver = PhaseDispersion if kind == "phase" else GroupDispersion
        return solver(*stack)(PERIODS, wave=wave).velocity.reshape(PERIODS.shape)
    except Exception:
        return PERIODS * np.nan


def agreement(case):
    wave, kind, peer = case
    spherical = peer == "surf96"
    columns = list(stacks(points, wave, spherical))
    all_ours = getattr(points.crust, f"{kind}_velocity")(PERIODS, wave, spherical).values
    all_theirs = np.transpose([curve(peer, stack, wave, kind) for stack in columns])
    for period, ours, theirs in zip(PERIODS, all_ours, all_theirs, strict=True):

        def disagree(cells, values, ours=ours):
            return cells[~(abs(values / ours[cells] - 1) <= TOLERANCE[kind])]

        off = disagree(np.arange(ours.size), theirs)
        text = f"{wave} {kind} {period:g} s, {peer}: {off.size} cells disagree"
        # The peers difference over a wide band for group velocity, and step past close roots.
        # Mend each in turn, in disba, on the stack flattened if need be.
        band = {"dt": 0.002} if kind == "group" else {}
        for remedy, options in (("alone, narrow band", band), ("fine steps", band | {"dc": 5e-5})):
            if off.size:
                again = (flattened(columns[i], wave) if spherical else columns[i] for i in off)
                theirs[off] = [attempt(by_disba, s, period, wave, kind, **options) for s in again]
                off = disagree(off, theirs[off])
                text += f"; {remedy}: {off.size}"
        print(
            text, *(f"[cell {i}: {ours[i]:.4f}, peer {theirs[i]:.4f}]" for i in off[:6]), flush=True
        )


def flattened(stack, wave):
    radius = 6371 - np.r_[0, stack[0].cumsum()]
    scale = 2 * 6371 / (radius[1:] + radius[:-1])
    density = stack[3] * scale ** -(5 if wave == "love" else 2.275)
    return -6371 * np.diff(np.log(radius)), stack[1] * scale, stack[2] * scale, density


if "agreement" in sys.argv:
    cases = itertools.product(("rayleigh", "love"), ("group", "phase"), ("surf96", "disba"))
    with multiprocessing.get_context("fork").Pool() as pool:
        pool.map(agreement, cases, chunksize=1)
else:
    speed("love")
    speed("rayleigh")

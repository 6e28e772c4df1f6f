"""Speed against disba at 40 s, and agreement with disba and surf96 in every cell of CRUST1.0."""

import itertools
import multiprocessing
import time
import warnings

import dask
import numpy as np
from timing import crust1, report, seconds

# isort: split
from peers import by_disba, by_surf96, stacks

warnings.simplefilter("ignore", RuntimeWarning)
model = crust1().load()
points = model[["top", "vp", "vs", "rho"]].stack(point=["lat", "lon"], create_index=False)
TOLERANCE = {"phase": 5e-4, "group": 5e-3}


def attempt(peer, *arguments, **options):
    try:
        return peer(*arguments, **options)
    except Exception:
        return np.nan


def speed(wave):
    columns = list(stacks(points, wave))
    by_disba(columns[0], 40, wave)
    start = time.perf_counter()
    for stack in columns:
        attempt(by_disba, stack, 40, wave)
    loop = time.perf_counter() - start
    for cores in (1, 2):
        with dask.config.set(num_workers=cores):
            ours = seconds(lambda: model.chunk().crust.phase_velocity(40, wave, False).compute())
        report(f"{wave} at 40 s, {cores} core(s)", ours, "disba loop", loop)


def agreement(case):
    wave, peer, kind, period = case
    spherical = peer is by_surf96
    columns = list(stacks(points, wave, spherical))
    ours = getattr(points.crust, f"{kind}_velocity")(period, wave, spherical).values
    error = abs(
        np.array([attempt(peer, stack, period, wave, kind) for stack in columns]) / ours - 1
    )
    off = np.flatnonzero(~(error <= TOLERANCE[kind]))
    text = f"{wave} {kind} {period} s, {peer.__name__[3:]}: {off.size} cells disagree"
    text += f"; the rest within {100 * np.delete(error, off).max():.4f}%"
    if off.size:
        # The peers step past close roots, and difference over a wide band for group velocity.
        # Given fine steps, and the stack already flattened, disba should come to our answer.
        steps = {"dc": 2e-5} | ({"dt": 0.001} if kind == "group" else {})
        fine = [
            attempt(
                by_disba,
                flattened(columns[i], wave) if spherical else columns[i],
                period,
                wave,
                kind,
                **steps,
            )
            for i in off
        ]
        left = ~(abs(fine / ours[off] - 1) <= TOLERANCE[kind])
        text += f"; with fine steps {left.sum()} do"
        text += "".join(
            f"\n  cell {i}: ours {ours[i]:.4f}, disba {f:.4f}"
            for i, f in zip(off[left][:5], np.array(fine)[left], strict=False)
        )
    print(text, flush=True)


def flattened(stack, wave):
    radius = 6371 - np.r_[0, stack[0].cumsum()]
    scale = 2 * 6371 / (radius[1:] + radius[:-1])
    density = stack[3] * scale ** -(5 if wave == "love" else 2.275)
    return -6371 * np.diff(np.log(radius)), stack[1] * scale, stack[2] * scale, density


for name in ("love", "rayleigh"):
    speed(name)
cases = itertools.product(("love", "rayleigh"), (by_disba, by_surf96), TOLERANCE, (10, 40, 167))
with multiprocessing.get_context("fork").Pool() as pool:
    pool.map(agreement, cases, chunksize=1)

"""Other codes' answers to our problems, for the tests and the benchmarks."""

import functools
import subprocess
from unittest import mock

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from disba import GroupDispersion, PhaseDispersion

import crustxr
from crustxr.earth._reference import uniform_layers
from crustxr.earth._reference_files import load_reference
from crustxr.seismic.surface._dispersion import CRUST_CUTS
from crustxr.seismic.surface._mantle import FINENESS

MOHO_REGIONS = {
    "Fennoscandia": (4, 42, 54, 72),
    "China": (73, 135, 18, 54),
    "Australia": (112, 155, -44, -10),
    "western US": (-125, -102, 30, 50),
}


def stacks(points, wave, spherical=False):
    """Thickness, vp, vs and rho of each column over PREM's mantle, as the peers take them."""
    mantle = np.column_stack(uniform_layers(load_reference("prem").mantle, FINENESS))
    columns = np.stack([points[name].values.T for name in ("top", "vp", "vs", "rho")], axis=-1)
    for column in columns:
        crust = np.c_[-np.diff(column[:, 0]), column[:-1, 1:]]
        crust = crust[(crust[:, 0] > 0) & ((crust[:, 2] > 0) | (wave == "rayleigh"))]
        if spherical:
            bottoms = crust[:, 0].cumsum()
            cuts = CRUST_CUTS[
                (bottoms[0] * (crust[0, 2] == 0) < CRUST_CUTS) & (bottoms[-1] > CRUST_CUTS)
            ]
            edges = np.unique(np.r_[0, bottoms, cuts].round(9))
            crust = np.c_[np.diff(edges), crust[np.searchsorted(bottoms, edges[1:] - 1e-7), 1:]]
        under = mantle[mantle[:, 1] > -column[-1, 0]]
        under = np.c_[under[:, 1] - np.maximum(under[:, 0], -column[-1, 0]), under[:, 2:]]
        yield np.ascontiguousarray(np.vstack([crust, under]).T)


def by_disba(stack, period, wave, kind="phase", **options):
    solver = PhaseDispersion if kind == "phase" else GroupDispersion
    return solver(*stack, **options)(np.array([period], float), wave=wave).velocity[0]


def by_surf96(stack, period, wave, kind="phase"):
    surf96 = pytest.importorskip("pysurf96", reason="needs pip install pysurf96").surf96
    return surf96(*stack, np.array([period], float), wave, 1, kind, flat_earth=False)[0]


def moho_holdout(table, prior, box):
    """Errors of the prior, GMT and grid_moho on 0.5-degree blocks held out in 5 folds."""
    west, east, south, north = box
    rows = table[table.LONG.between(west, east) & table.LAT.between(south, north)]
    rows = rows[["LONG", "LAT", "MOHO_DEPTH"]]
    block = pd.factorize(np.floor(rows.LONG * 2) * 1000 + np.floor(rows.LAT * 2))[0]
    fold = np.random.default_rng(0).permutation(block.max() + 1)[block] % 5
    errors = []
    for held in range(5):
        train, test = rows[fold != held], rows[fold == held]
        at = {
            "lat": xr.DataArray(test.LAT.clip(south + 0.125, north - 0.125).values),
            "lon": xr.DataArray(test.LONG.clip(west + 0.125, east - 0.125).values),
        }
        edges = {"west": west, "east": east, "south": south, "north": north}
        grid = crustxr.regional.grid_moho(train, **edges, spacing=0.25, prior=prior)
        ours = grid[["moho", "moho_uncertainty"]].interp(at)
        text, area = (
            train.to_csv(header=False, index=False),
            [f"-R{west}/{east}/{south}/{north}", "-I0.25"],
        )
        for step in (["blockmedian"], ["surface", "-T0.35", "-Gsurface.nc"]):
            text = subprocess.check_output(["gmt", *step, *area, "-Ve"], input=text, text=True)
        gmt = xr.load_dataarray("surface.nc")
        models = {
            "prior": prior.crust.sample(**at).crust.moho(),
            "gmt": gmt.interp(dict(zip(gmt.dims, at.values(), strict=True))),
            "ours": ours.moho,
        }
        frame = pd.DataFrame({name: test.MOHO_DEPTH - v.values for name, v in models.items()})
        errors.append(
            frame.assign(sigma=np.hypot(ours.moho_uncertainty, grid.observed_uncertainty[0]))
        )
    return pd.concat(errors)


@functools.cache
def _fteik3d():
    """Return the solver behind fteikpy's `Eikonal3D.solve`, and compile none of its other code.

    A plain import compiles each function that has a signature: in 2-D, for rays and in parallel.
    """
    jit = numba.jit

    def jit_only_the_solver(*args, **options):
        if not (args and isinstance(args[0], str)):
            return jit(*args, **options)

        def decorate(function):
            is_needed = function.__module__.endswith("_fteik3d") and not options.get("parallel")
            signatures = args if is_needed else ()
            return jit(*signatures, **options)(function)

        return decorate

    with mock.patch.object(numba, "jit", jit_only_the_solver):
        from fteikpy._fteik._fteik3d import fteik3d
    return fteik3d


def fteikpy_times(slowness, spacing, p, back_azimuth):
    """A plane wave's times at the top nodes of (level, y, x) cells, less its own at their base.

    fteikpy takes point sources only. So the source sits in an instant slab under the grid, and a
    second slab, too slow to cross sideways, holds each column back until the wave is due there.
    """
    (levels, ny, nx), toward = slowness.shape, np.radians(back_azimuth)
    y, x = np.ogrid[: ny + 1, : nx + 1]
    plane = -p * spacing * (x * np.sin(toward) + y * np.cos(toward))
    plane += 1000 - plane.min()
    velocity = np.full((levels + 2, ny, nx), 1e12)
    # A node takes the fastest of the four cells around it: the one toward the source.
    rows, columns = (
        slice(None, -1) if f(toward) >= 0 else slice(1, None) for f in (np.cos, np.sin)
    )
    velocity[1], velocity[2:] = spacing / plane[rows, columns], 1 / slowness
    source, sweeps, with_gradient = (0.0, 0.0, 0.0), 1, False
    times, *_ = _fteik3d()(1 / velocity, *(spacing,) * 3, *source, sweeps, with_gradient)
    return times[-1] - plane


def seispy_trace(layers, slowness, time, gaussian=2.5, samples=1024, step=0.05):
    """From python-seispy's propagator, for rows of thickness, vp, vs and rho. No damping."""
    from seispy.seisfwd import fwd_seis

    thickness, vp, vs, rho = np.array(np.transpose(layers), float, order="C")
    thickness[-1] = 0
    radial, down = fwd_seis(slowness, step, samples, 1, vp, vs, rho, thickness)
    omega = 2 * np.pi * np.fft.rfftfreq(samples, step)
    ratio = np.conj(-radial[1 : omega.size] / down[1 : omega.size])
    # It leaves out frequency 0, where only the half-space counts.
    ratio = np.r_[np.tan(2 * np.arcsin(slowness * vs[-1])), ratio]
    trace = np.fft.irfft(ratio * np.exp(-((omega / 2 / gaussian) ** 2)))
    return trace[np.rint(time / step).astype(int)] * np.sqrt(np.pi) / gaussian / step

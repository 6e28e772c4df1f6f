"""Curves that disba makes from known columns, and how well a fit recovers those columns."""

import numpy as np
import pandas as pd
from disba import DispersionError, GroupDispersion, PhaseDispersion

from crustxr.earth import load_reference, properties_at_depth

PERIODS = np.array([5.0, 6, 8, 10, 12, 15, 20, 25, 30, 35, 40])
_PREM = load_reference("prem").mantle


def by_disba(layers, periods=PERIODS, wave="rayleigh", kind="phase"):
    """Return the velocities of rows of top, vp, vs and rho on a flat Earth, or NaN.

    PREM takes the place of the last row.
    """
    layers = np.array(layers, float)
    if wave == "love":
        layers = layers[layers[:, 2] != 0]
    thickness = -np.diff(layers[:, 0])
    deep = properties_at_depth(_PREM, np.arange(-layers[-1, 0] + 5, 700, 10))
    rock = np.r_[layers[:-1, 1:][thickness > 1e-6], deep]
    thickness = np.r_[thickness[thickness > 1e-6], [10] * len(deep)]
    try:
        if kind == "group":
            return GroupDispersion(thickness, *rock.T, dt=0.005)(periods, wave=wave).velocity
        return PhaseDispersion(thickness, *rock.T)(periods, wave=wave).velocity
    except DispersionError:
        return np.nan * periods


def exact_curves(points, periods=PERIODS, wave="rayleigh"):
    """Return disba's (point, period) phase velocities of a model's points."""
    fields = [points[name].transpose("point", "layer") for name in ("top", "vp", "vs", "rho")]
    return np.array([by_disba(layers, periods, wave) for layers in np.stack(fields, axis=-1)])


def noisy_curves(points, periods=PERIODS, noise=0.005, seed=0):
    """Return a table of the Rayleigh phase velocities of a model's points, with random errors."""
    exact = exact_curves(points, periods)
    velocity = exact * (1 + noise * np.random.default_rng(seed).standard_normal(exact.shape))
    columns = {
        "lat": points.lat.values[:, None],
        "lon": points.lon.values[:, None],
        "period": periods,
        "velocity": velocity,
        "uncertainty": noise * exact,
    }
    arrays = np.broadcast_arrays(*columns.values())
    table = pd.DataFrame({name: a.ravel() for name, a in zip(columns, arrays, strict=True)})
    return table.assign(wave="rayleigh", kind="phase")


def errors_in_sigmas(fitted, truth, depths):
    """Return (depth, point) errors of vs in km/s and in sigmas, at depths under the ground."""
    truth = truth.crust.sample(lat=fitted.lat.values, lon=fitted.lon.values)
    ours, theirs = (m.crust.at_depth(depths, below_surface=True) for m in (fitted, truth))
    error = ours.vs.values - theirs.vs.values
    return error, error / ours.vs_uncertainty.values


def love_correlations(points, truth):
    """Return for each period how well some points' Love velocities correlate with the truth's."""
    truth = truth.crust.sample(lat=points.lat.values, lon=points.lon.values)
    ours = points.crust.phase_velocity(PERIODS, "love", spherical=False).values
    theirs = exact_curves(truth, wave="love").T
    return np.array([np.corrcoef(a, b)[0, 1] for a, b in zip(ours, theirs, strict=True)])

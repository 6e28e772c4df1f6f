"""Small models and shortcuts that several test files use."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from programs import need

import crustxr
from crustxr.cli import main
from crustxr.seismic.body import _taup_tables

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests/data/cases"
FIELDS = ("top", "vp", "vs", "rho")
TIBET = {"west": 70, "east": 110, "south": 20, "north": 46}
DATE_LINE = {"west": 170, "east": -160, "south": -30, "north": -10}


def refused(pattern):
    return pytest.raises(crustxr.CrustError, match=pattern)


def cli(command, *more, stdin=None, ok=True):
    result = CliRunner().invoke(
        main, [*command.split(), *map(str, more)], stdin, catch_exceptions=False
    )
    assert (result.exit_code == 0) == ok, result.output
    return result


def run(*command, stdin=None):
    """The output of another program, which must not complain."""
    need(command[0])
    # Or gmt would join the modern-mode session that importing PyGMT opens.
    env = os.environ | {"GMT_SESSION_NAME": "classic"}
    done = subprocess.run(
        command, input=stdin, env=env, text=True, capture_output=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def layered(layers, lat=(0.5, 1.5), lon=(0.5, 1.5)):
    """A model from rows of kind, top, vp, vs and rho: numbers, or (lat, lon) arrays."""
    kinds = [layer[0] for layer in layers]
    fields = {
        name: (
            ("layer", "lat", "lon"),
            np.array([np.broadcast_to(layer[i], (len(lat), len(lon))) for layer in layers], float),
        )
        for i, name in enumerate(FIELDS, 1)
    }
    coords = {"lat": np.array(lat), "lon": np.array(lon), "layer": np.arange(1, len(kinds) + 1)}
    coords["layer_kind"] = ("layer", kinds)
    coords["layer_name"] = ("layer", [f"{kind}{i}" for i, kind in enumerate(kinds, 1)])
    return xr.Dataset(fields, coords)


def random_points(count, seed=0):
    rng = np.random.default_rng(seed)
    return {"lat": rng.uniform(-90, 90, count), "lon": rng.uniform(-360, 360, count)}


def cosine_mean(values):
    return values.weighted(np.cos(np.radians(values.lat))).mean(["lat", "lon"])


def write_crust1_format(model, folder):
    """A model as CRUST1.0's four files, with a recipe beside them. Returns the recipe."""
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    for name, extension in zip(FIELDS, ("bnds", "vp", "vs", "rho"), strict=True):
        rows = model[name].fillna(0).values[:, ::-1].reshape(model.sizes["layer"], -1).T
        np.savetxt(folder / f"crust1.{extension}", rows, "%8.3f")
    layers = zip(model.layer_name.values, model.layer_kind.values, strict=True)
    (folder / "mine.toml").write_text(
        'name = "mine"\ntitle = "Mine"\ncitation = "None"\nreader = "crust1"\nlayers = ['
        + ",".join(f'{{name = "{name}", kind = "{kind}"}}' for name, kind in layers)
        + ']\nfiles = {top = "crust1.bnds", vp = "crust1.vp", vs = "crust1.vs", rho = "crust1.rho"}'
        + "\ngrid = {west = -180, east = 180, south = -90, north = 90, "
        + f"spacing = {360 / model.sizes['lon']}}}\n"
    )
    return folder / "mine.toml"


def synthetic_picks(lat, lon, moho=40.0, events=60, stations=25, seed=0):
    """First arrivals with 0.1 s noise from the textbook formulas for three flat crustal layers."""
    import pandas as pd
    from obspy.geodetics import locations2degrees

    rng = np.random.default_rng(seed)

    def scatter(count):
        offsets = rng.uniform(-1.8, 1.8, (2, count))
        return lat + offsets[0], (lon + offsets[1] / np.cos(np.radians(lat)) + 180) % 360 - 180

    event, station = np.divmod(np.arange(events * stations), stations)
    (event_lat, event_lon), (station_lat, station_lon) = scatter(events), scatter(stations)
    picks = pd.DataFrame({"event_lat": event_lat[event], "event_lon": event_lon[event]})
    picks["event_depth"] = depth = rng.uniform(2, 12, events)[event]
    picks["station_lat"], picks["station_lon"] = station_lat[station], station_lon[station]
    x = 111.195 * locations2degrees(*picks.drop(columns="event_depth").values.T)
    vp, h = np.array([6.0, 6.45, 6.95, 8.1]), np.array([0.35, 0.3, 0.35]) * moho

    def head_wave(layer):
        vertical = np.sqrt(vp[:layer] ** -2 - vp[layer] ** -2)
        return x / vp[layer] + 2 * h[:layer] @ vertical - depth * vertical[0]

    # Near the source the head waves' lines mean nothing.
    crustal = np.where(x > 60, np.minimum(head_wave(1), head_wave(2)), np.inf)
    picks["pg_time"], pn = np.minimum(np.hypot(x, depth) / vp[0], crustal), head_wave(3)
    picks["phase"] = np.where(pn < picks.pg_time, "Pn", "Pg")
    picks["traveltime"] = np.minimum(pn, picks.pg_time) + rng.normal(0, 0.1, x.size)
    return picks


def dirty_picks(lat, lon, moho, seed):
    """`synthetic_picks` as a bulletin has them: mislocated, with station delays and blunders."""
    rng = np.random.default_rng(seed)
    picks = synthetic_picks(lat, lon, moho, seed=seed).drop(columns="pg_time")
    event, station = np.divmod(np.arange(len(picks)), 25)

    def of_events(sigma, shared=0.0):
        return rng.normal(0, shared) + rng.normal(0, sigma, 60)[event]

    picks["event_lat"] += of_events(0.04)
    picks["event_lon"] += of_events(0.04) / np.cos(np.radians(lat))
    picks["event_depth"] = (picks.event_depth + of_events(5, shared=3)).clip(0)
    picks["traveltime"] += of_events(0.6, shared=0.3) + rng.normal(0, 0.3, 25)[station]
    picks["traveltime"] += 0.25 * rng.standard_t(3, len(picks))
    picks["traveltime"] += (rng.random(len(picks)) < 0.05) * rng.uniform(-4, 12, len(picks))
    return picks.assign(phase="P") if seed % 2 else picks


# For tests that put a receiver far from its cell's surface on purpose.
ANY_ELEVATION = pytest.mark.filterwarnings(r"ignore:[\s\S]*an elevation (over 2 km|of 0 in)")


def trace_rays_only_near(depth, monkeypatch):
    """Keep the first and last rows of TauP's tables, and the three nearest a source depth in km.

    Tracing every row takes seconds for each phase, and a ray reads only the two around its source.
    """
    depths = _taup_tables._DEPTHS
    nearest = np.argsort(abs(depths - depth))[:3]
    monkeypatch.setattr(_taup_tables, "_DEPTHS", np.unique(depths[[0, *nearest, -1]]))

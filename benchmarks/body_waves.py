"""A million rays, and one wave front through the grid of Sandoval et al. (2003)."""

import warnings
from functools import partial

import fteikpy
import numpy as np
import pandas as pd
from obspy.taup import TauPyModel
from timing import crust1, measure, race, report, seconds

import crustxr

warnings.simplefilter("ignore", crustxr.CrustWarning)
model, rng, count = crust1().load(), np.random.default_rng(0), 10**6
rays = pd.DataFrame({"lat": rng.uniform(0, 60, count), "lon": rng.uniform(-180, 180, count)})
rays = rays.assign(evla=rays.lat - rng.uniform(30, 90, count), evlo=rays.lon, phase="P")
rays["evdp"] = rng.uniform(0, 600, count)
taup, few = TauPyModel("iasp91"), list(rays[:200].itertuples())
each = seconds(lambda: [taup.get_travel_times(r.evdp, r.lat - r.evla, ["P"]) for r in few], 2) / 200
report(
    "a million rays",
    seconds(lambda: crustxr.correct(model, rays), 3),
    "TauP, from 200",
    each * count,
)

for phase in ("P", "pP", "sP"):
    depth_phases = partial(crustxr.correct, model, rays.assign(phase=phase, evdp=rays.evdp / 6))
    whole, receiver = race(partial(depth_phases, whole_path=True), depth_phases, repeat=3)
    report(f"a million whole paths of {phase}", whole, "their receiver corrections", receiver)
for millions in (1, 4):
    pd.concat([rays.assign(phase="pP").round(3)] * millions).to_csv("rays.csv", index=False)
    command = ["correct", "crust1.0", "rays.csv", "--whole-path", "-o", "out.csv"]
    measure(
        f"correct --whole-path of {millions} million",
        f"from crustxr.cli import main; main({command}, standalone_mode=False)",
    )

# 1000 km from north to south by 850 km across its widest part.
front = (
    "crustxr.open_model('crust1.0').crust.region(west=18, east=34, south=59, north=68)"
    ".crust.regrid(0.1, method='linear').crust"
    ".wavefront_correction(ray_parameter=6.8, back_azimuth=50).compute()"
)
bare = fteikpy.Eikonal3D(np.full((35, 500, 425), 7.0), (2.0, 2.0, 2.0))
ours, theirs = race(lambda: eval(front), lambda: bare.solve((0.0, 0.0, 0.0), nsweep=1), repeat=3)
report("one wave front", ours, "fteikpy, one round of sweeps on 1000 x 850 x 70 km", theirs)
measure("one wave front, whole process", front)

rng, finland = np.random.default_rng(0), crustxr.open_model("crust1.0")
events = {"ray_parameter": rng.uniform(4.5, 8.8, 88), "back_azimuth": rng.uniform(0, 360, 88)}
array = {"lat": rng.uniform(59, 68, 143), "lon": rng.uniform(18, 34, 143)}
ours = seconds(lambda: finland.crust.wavefront_correction(**events, **array).compute(), 1)
report("88 events on one array", ours, "88 of those fteikpy solves", 88 * theirs)

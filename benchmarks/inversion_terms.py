"""What each term of the robust inversion is worth: the largest change when it is taken out."""

import sys
import warnings
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pandas as pd
from timing import DATA, crust1

# isort: split
from helpers import dirty_picks, synthetic_picks

import crustxr
from crustxr.regional.arrivals import _expectations

NEVER = 1e9
SHARED_SIGMAS = _expectations._sigmas_of_shared_errors


def holding(unknown):
    def sigmas(*arguments):
        sigma = SHARED_SIGMAS(*arguments)
        sigma[unknown] = _expectations._HELD
        return sigma

    return {"_sigmas_of_shared_errors": sigmas}


# For each term, the values that take it out.
TERMS = {
    "long tails": {"TAILS": NEVER},
    "leaving out strays": {"STRAY_SIGMAS": NEVER},
    "leaving out events in the mantle": {"_WELL_UNDER_KM": NEVER},
    "late Pg": {"_LATE_SHARE": NEVER},
    "noise that grows with distance": {"NOISE_LENGTH": NEVER},
    "least share of Pn's RMS": {"_LEAST_SHARE_OF_RMS": 0},
    "broad Moho error": {"_BROAD_SHARE": 0},
    "local Moho error": {"_LOCAL_SHARE": 1e-4},
    "unseen Moho error": {"UNSEEN_SHARE": 0},
    "thin crust known worse": {"moho_scale": lambda start: start[_expectations.THICKNESSES].sum()},
    "blunder in the prior": {"blunder": lambda **_: (0, 0)},
    "doubt of its chances": {"_DOUBT_OF_CHANCES": NEVER},
    "missing relief": {"_RELIEF_SIGMA": 0},
    "whole crust's velocity": {"_WHOLE_CRUST_SIGMA": 0},
    "faster lower crust": {"LOWER_CRUST_STEP": -NEVER},
    "boundaries in the crust": {"_BOUNDARY_SHARE": 0},
    "bias of origin times": holding(_expectations.TIME_BIAS),
    "its least value": {"_LEAST_TIME_BIAS": 0},
    "bias of Pn": holding(_expectations.PN_BIAS),
    "least bias of depths": {"_LEAST_DEPTH_BIAS": 0},
    "depths' shared scatter": {"_SHARED_DEPTH_SCATTER": 0},
    "depths' bias from noise": {"_DEPTH_BIAS_PER_SECOND": 0},
    "missed onsets, in all": {"_MISSED_IN_ALL": 0},
    "missed onsets, when near": {"_MISSED_WHEN_NEAR": 0},
    "missed onsets, in an event": {"_MISSED_IN_AN_EVENT": 0},
    "crust's delay, with Pn alone": {"_CRUST_DELAY_ERROR": 0},
    "bend of Pn": holding(_expectations.BEND),
    "one-sided stations": {"ONE_SIDED_VARIANCE": 0},
    "loosely located events": {"NEAR_STATION": NEVER},
    "rigid first steps": {"_RIGID_STEPS": 0},
    "unguided deep velocities": {"_UNGUIDED_SHARE": 0},
}

warnings.simplefilter("ignore", crustxr.CrustWarning)
prior = crust1()[["top", "vp", "vs", "rho"]].compute()
isc = {"station_columns": "station,other,lat,lon,elevation_m"}
isc["stations"] = DATA / "stations/isc_stations.txt"
BULLETINS = [
    (pd.read_csv(DATA / "picks/flinders.csv"), (137, 140, -34, -31), {}),
    (pd.read_csv(DATA / "picks/subei.csv"), (94, 98, 38, 41), {}),
    (pd.read_csv(DATA / "picks/hainan.csv"), (108, 112, 19, 23), {}),
    (DATA / "picks/tunisia.isf", (8, 11, 33, 36), isc),
]
for seed, moho in enumerate((20, 36, 52, 70)):
    for picks in (synthetic_picks(48.5, 2.5, moho), dirty_picks(48.5, 2.5, moho, seed)):
        BULLETINS.append((picks, (2, 3, 48, 49), {}))
clean = synthetic_picks(48.5, 2.5, 36)
BULLETINS.append((clean[clean.phase == "Pn"], (2, 3, 48, 49), {}))


def invert_all():
    """The Moho and its sigma in every cell."""
    cells = []
    for picks, region, options in BULLETINS:
        box = dict(zip(("west", "east", "south", "north"), region, strict=True))
        found = crustxr.regional.invert_first_arrivals(picks, **box, prior=prior, **options)
        cells.append([found.crust.moho().values.ravel(), found.moho_uncertainty.values.ravel()])
    return np.concatenate(cells, axis=1)


whole = invert_all()
modules = [module for name, module in sys.modules.items() if ".regional.arrivals." in name]
for term, values in TERMS.items():
    with ExitStack() as stack:
        for name, value in values.items():
            owners = [module for module in modules if hasattr(module, name)]
            assert owners, name
            for module in owners:
                stack.enter_context(patch.object(module, name, value))
        moho, sigma = np.nanmax(abs(invert_all() - whole), axis=1)
    print(f"{term:<34} Moho {moho:6.2f} km, its sigma {sigma:6.2f} km", flush=True)

"""The Moho hold-out, and the first-arrival search against NumPy and at the paper's size."""

import numpy as np
import pandas as pd
from timing import DATA, crust1, measure, report, seconds

# isort: split
from helpers import synthetic_picks
from peers import MOHO_REGIONS, moho_holdout

from crustxr.geometry._sphere import distance_and_azimuth
from crustxr.regional.arrivals._first_arrivals import invert_first_arrivals

table = DATA / "moho/seiscrust.csv"
for name, box in MOHO_REGIONS.items():
    errors = moho_holdout(pd.read_csv(table), crust1().load(), box)
    rms, within = (errors**2).mean() ** 0.5, (abs(errors.ours) < 2 * errors.sigma).mean()
    print(
        f"{name}: CRUST1.0 {rms.prior:.2f}, GMT {rms.gmt:.2f}, ours {rms.ours:.2f} km; {within:.1%}"
    )
globe = "west=-180, east=180, south=-90, north=90, spacing=1, prior='crust1.0'"
measure("grid_moho, every row", f"crustxr.regional.grid_moho({str(table)!r}, {globe})")


def numpy_search(picks, trials=100_000, batch=500):
    """Every trial against every pick on a flat Earth: head waves, and a straight direct ray."""
    ends = picks[["event_lat", "event_lon", "station_lat", "station_lon"]].to_numpy().T
    x, z = 111.195 * distance_and_azimuth(*ends)[0], picks.event_depth.to_numpy()
    rng, misfits = np.random.default_rng(0), []
    for _ in range(trials // batch):
        v = rng.uniform([4, 5, 6.3, 6.6, 7.6], [5, 6.2, 6.6, 7.4, 8.3], (batch, 5))[..., None]
        h = rng.uniform([1, 0, 0, 0], [1, 30, 30, 30], (batch, 4))[..., None]
        above = np.clip(z - (h.cumsum(1) - h), 0, h)
        time = np.hypot(x, z) * (above / v[:, :4]).sum(1) / z
        for k in range(1, 5):
            vertical = np.sqrt(np.maximum(v[:, :k] ** -2 - v[:, k, None] ** -2, 0))
            head = x / v[:, k] + ((2 * h[:, :k] - above[:, :k]) * vertical).sum(1)
            time = np.minimum(time, np.where(z <= h[:, :k].sum(1), head, np.inf))
        misfits.append(((time - picks.traveltime.to_numpy()) ** 2).mean(1))
    return np.sort(np.concatenate(misfits))[:10]


window, cell = (
    synthetic_picks(63, 27, events=24),
    {"west": 26.5, "east": 27.5, "south": 62.5, "north": 63.5},
)
prior = crust1().load()
ours = seconds(lambda: invert_first_arrivals(window, **cell, prior=prior, method="search"))
report("one window of 600 picks", ours, "NumPy search", seconds(lambda: numpy_search(window), 2))

places = [(lat, lon) for lat in np.linspace(16, 54, 20) for lon in np.linspace(71, 134, 40)]
picks = pd.concat(
    synthetic_picks(*place, moho=35 + (134 - place[1]) / 2, seed=i)
    for i, place in enumerate(places)
)
picks.drop(columns="pg_time").round(4).to_csv("picks.csv", index=False)
measure(
    f"{len(picks):,} picks from a file, 2,600 windows",
    "m = crustxr.regional.invert_first_arrivals('picks.csv', west=70, east=135, south=15, north=55)"
    "\nassert m.status.size == 2600 and (m.status < 2).all()",
)

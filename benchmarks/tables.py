"""Reading a million rows, and the commands that append to them, each against a peer."""

import subprocess
import warnings

import numpy as np
import pandas as pd
from timing import crust1, measure, process, race, report

# isort: split
from helpers import random_points

import crustxr

warnings.simplefilter("ignore")
crust1().crust.moho().crust.export("moho.nc")
rows = pd.DataFrame(random_points(1_000_000)).round(4)[["lon", "lat"]]
rows.assign(name="S" + rows.index.astype(str)).to_csv("plain.csv", index=False)
rows.assign(name="Zürich, " + rows.index.astype(str)).to_csv("one.csv", index=False)
ray_parameter = np.random.default_rng(0).uniform(4.5, 8.8, len(rows)).round(3)
rows.assign(phase="P", ray_parameter=ray_parameter).to_csv("rays.csv", index=False)


def repeat(source, target, times):
    with open(source, "rb") as one, open(target, "wb") as many:
        header, _, body = one.read().partition(b"\n")
        many.writelines([header + b"\n", *[body] * times])


def command(name, table):
    words = [name, "crust1.0", table, "-o", "out.csv"]
    return f"import crustxr.cli; crustxr.cli.main({words}, standalone_mode=False)"


ours, peer = race(lambda: crustxr.read_table("one.csv"), lambda: pd.read_csv("one.csv"), repeat=9)
report("read_table, with quotes and accents", ours, "pandas.read_csv", peer)

ours, peer = race(
    lambda: process("-c", command("sample", "one.csv")),
    lambda: subprocess.run(
        "gmt grdtrack plain.csv -h1 -Gmoho.nc -nn > out.txt", shell=True, check=True
    ),
    repeat=5,
)
report("sample of that file", ours, "gmt grdtrack of its plain twin", peer)

BY_PANDAS = "crustxr.correct('crust1.0', pandas.read_csv('rays.csv')).to_csv('out.csv')"
ours, peer = race(
    lambda: process("-c", command("correct", "rays.csv")),
    lambda: process("-c", f"import crustxr, pandas; {BY_PANDAS}"),
    repeat=1,
)
report("correct, a million rays", ours, "a DataFrame, read and written by pandas", peer)

repeat("one.csv", "ten.csv", 10)
repeat("rays.csv", "four.csv", 4)
measure("sample, a million rows", command("sample", "one.csv"))
measure("sample, ten million rows", command("sample", "ten.csv"))
measure("correct, a million rays", command("correct", "rays.csv"))
measure("correct, four million rays", command("correct", "four.csv"))

"""Files as people have them, which must be read, or refused by their real fault."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
from helpers import refused

import crustxr

INDIA = {"west": 74, "east": 78, "south": 14, "north": 18, "spacing": 1}
DEPTHS = pd.DataFrame(
    {
        "lat": [15.2, 16.1, 17.3, 14.6, 16.8],
        "lon": [75.1, 76.4, 75.8, 77.2, 74.6],
        "moho": [36, 38.5, 37, 35, 39],
    }
)


def write(text, name="t.csv"):
    Path(name).write_bytes(text.encode())
    return name


def test_binary_files_are_called_binary():
    from obspy import Trace

    Trace(np.linspace(0, 1, 500, dtype="f4")).write("trace.sac", "SAC")
    scipy.io.savemat("depths.mat", {"lat": DEPTHS.lat.values})
    Path("sites.shp").write_bytes(struct.pack(">7i", 9994, *[0] * 5, 64) + np.ones(9).tobytes())
    DEPTHS.to_parquet("depths.parquet")
    np.save("depths.npy", DEPTHS.values)
    Path("noise").write_bytes(np.random.default_rng(0).bytes(3000))
    for name, kind in {
        "trace.sac": "SAC.*stla",
        "depths.mat": "MATLAB.*writetable",
        "sites.shp": "shapefile.*ogr2ogr",
        "depths.parquet": "Parquet.*DataFrame",
        "depths.npy": "NumPy",
        "noise": "CSV",
    }.items():
        with refused(f"{name} is a binary file.*{kind}"):
            crustxr.read_table(name)

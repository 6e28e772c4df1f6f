"""The coastline that comes with the package."""

from functools import cache
from pathlib import Path

import numpy as np

from ...core import Array


@cache
def coastlines() -> list[Array]:
    """Rows of longitude and latitude, an array a line."""
    lines = Path(__file__).with_name("coastlines.txt").read_text().splitlines()[1:]
    return [np.array(line.split(), dtype=float).reshape(-1, 2) for line in lines]


def coastlines_over(west: float, east: float) -> list[Array]:
    """Those that reach between two longitudes, which may lie past the date line."""
    lines = (line + np.array([turn, 0]) for turn in (-360, 0, 360) for line in coastlines())
    return [line for line in lines if line[:, 0].max() > west and line[:, 0].min() < east]

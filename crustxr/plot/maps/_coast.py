"""Read the coastlines that come with the package."""

from functools import cache
from pathlib import Path

import numpy as np

from ...core import Array


@cache
def coastlines() -> list[Array]:
    """Return each coastline as an array with rows of longitude and latitude, in degrees."""
    lines = Path(__file__).with_name("coastlines.txt").read_text().splitlines()[1:]
    return [np.array(line.split(), dtype=float).reshape(-1, 2) for line in lines]


def coastlines_over(west: float, east: float) -> list[Array]:
    """Return the coastlines that reach between two longitudes, even past the date line."""
    lines = (line + np.array([turn, 0]) for turn in (-360, 0, 360) for line in coastlines())
    return [line for line in lines if line[:, 0].max() > west and line[:, 0].min() < east]

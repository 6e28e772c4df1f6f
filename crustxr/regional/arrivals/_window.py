"""Describe a cell, the moving window of picks around it, and its result (Sun et al. 2012)."""

import importlib
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ...core import EARTH_RADIUS, KM_PER_DEGREE, Array
from ...geometry import unit_vectors
from ._layout import PG, PN, UNSORTED, Rays
from ._picks import Picks

# The sides that a window may have, in degrees.
WINDOW_SIZES = range(4, 16)


class PickCounts(NamedTuple):
    """Hold a number of Pg picks and a number of Pn picks."""

    pg: float
    pn: float

    def scaled(self, share: float) -> "PickCounts":
        """Return both counts multiplied by a share."""
        return PickCounts(share * self.pg, share * self.pn)


# The picks that end a window's growth, and the least that the largest window may hold.
ENOUGH_PICKS = PickCounts(pg=200, pn=100)
LEAST_PICKS = PickCounts(pg=50, pn=20)
# Sorting the phases changes the counts, so this share of the wanted picks is near enough.
NEAR_ENOUGH_SHARE = 0.7
# A cell's `status`.
HAS_ENOUGH, IS_SPARSE, HAS_TOO_FEW = range(3)
# In degrees: a corner of the largest window is this far from its centre, a little over side / √2.
_REACH = 0.72 * WINDOW_SIZES[-1]

# A pick that is only called P is first guessed to be Pn if it passes three tests.
# It is faster than any crustal wave, in km/s.
_FASTEST_PG = 6.3
# It is earlier than a slow Pn (km/s) with the delay of the deepest Moho (s).
_SLOW_PN = 7.9
_LONGEST_PN_DELAY = 13.5
# It is far enough from its event for Pn to arrive first, in km.
_NEAREST_PN = 80


def traveltime_kernels() -> ModuleType:
    """Return the module of compiled travel-time kernels."""
    # Imported on first use: Numba is an extra, and slow to load.
    return importlib.import_module("._traveltimes", __package__)


@dataclass(frozen=True)
class Cell:
    """Hold one cell's position, prior and bounds.

    The prior gives the thickness `sediment` and the elevation `surface`, both in km, and the 1-D
    model `start`. `bounds` has shape (2, parameter). A ray crosses the cell if it comes within
    `radius` km of the centre.
    """

    lat: float
    lon: float
    sediment: float
    bounds: Array
    surface: float
    start: Array
    radius: float


@dataclass(frozen=True)
class SearchSettings:
    """Hold the user's options for the random search. The robust fit uses only the seed."""

    trials: int
    refine: bool
    seed: int

    def generator(self, cell: Cell, stage: int) -> np.random.Generator:
        """Return a random generator that depends only on the seed, the cell and the stage."""
        # A seed takes whole numbers from 0 up, so the position is in steps of 0.0001°.
        place = round((cell.lat + 90) * 1e4), round(cell.lon % 360 * 1e4)
        return np.random.default_rng([self.seed, *place, stage])


@dataclass(frozen=True)
class Window:
    """Hold the picks around one cell, sorted into Pg and Pn.

    `size` is the square's side in degrees, and `surface` is the elevation of the model's top in km.
    `time` is each travel time in s, and `stray` marks the picks that the fit leaves out.
    """

    size: int
    surface: float
    rays: Rays
    time: Array
    stray: Array

    @property
    def counts(self) -> PickCounts:
        """Return the numbers of Pg and Pn picks that are not strays."""
        phase = self.rays.phase[~self.stray]
        return PickCounts(int((phase == PG).sum()), int((phase == PN).sum()))

    @classmethod
    def unfitted(cls, size: int, guess: Array, time: Array) -> "Window":
        """Return a window that has too few picks to fit, and serves only to count them."""
        rays = Rays(guess, *np.zeros((3, guess.size)))
        return cls(size, np.nan, rays, time, np.zeros(guess.size, dtype=bool))

    def holds(self, wanted: PickCounts) -> bool:
        """Tell whether the window has at least the wanted numbers of Pg and Pn picks."""
        return self.counts.pg >= wanted.pg and self.counts.pn >= wanted.pn

    def predict(self, cell: Cell, model: Array, phase: int | None = None) -> Array:
        """Return each pick's travel time in a 1-D model, as its own phase or the one given."""
        rays = self.rays
        if phase is not None:
            rays = rays._replace(phase=np.full(self.time.size, phase))
        return traveltime_kernels().times(
            model, EARTH_RADIUS + self.surface, cell.sediment, rays.packed()
        )


class CellResult(NamedTuple):
    """Hold one cell's models and diagnostics.

    `best` has ten models that fit, with shape (rank, parameter), or is None if there were too few
    picks. Only the robust fit sets the fields from `moho_uncertainty` on.
    """

    status: int
    window_size: int
    pg_count: int
    pn_count: int
    stray_count: int
    surface: float
    best: Array | None = None
    rms: float = np.nan
    moho_uncertainty: float = np.nan
    moho_resolution: float = np.nan
    ray_count: int = 0
    bounds_hit: int = 0

    @classmethod
    def of(cls, window: Window, status: int) -> "CellResult":
        """Return a result that has a window's counts, and no models yet."""
        pg, pn = map(int, window.counts)
        return cls(status, window.size, pg, pn, int(window.stray.sum()), window.surface)


def local_axes(cell: Cell) -> Array:
    """Return the unit vectors that point up, north and east at the cell, one in each row."""
    return unit_vectors([cell.lat, cell.lat + 90, 0], [cell.lon, cell.lon, cell.lon + 90])


def candidate_picks(cell: Cell, picks: Picks) -> tuple[Array, Array, Array]:
    """Return the rows of nearby picks, the window that each needs, and a guess of its phase.

    A window is given as the sine of half its side. The guess is PG or PN.
    """
    start, stop = np.searchsorted(picks.event_lat, [cell.lat - _REACH, cell.lat + _REACH])
    find_nearby = importlib.import_module("._nearby", __package__).find_nearby_picks
    ends = picks.event[start:stop], picks.station[start:stop]
    rows, sine = find_nearby(*ends, local_axes(cell), np.cos(np.radians(_REACH)))
    rows += start
    distance = picks.distance[rows] * KM_PER_DEGREE
    label = picks.label[rows]
    latest_pn = np.minimum(distance / _FASTEST_PG, distance / _SLOW_PN + _LONGEST_PN_DELAY)
    looks_like_pn = (picks.time[rows] < latest_pn) & (distance > _NEAREST_PN)
    guess = np.where(label == UNSORTED, np.where(looks_like_pn, PN, PG), label)
    return rows, sine, guess

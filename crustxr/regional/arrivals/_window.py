"""One cell of the adaptive moving window (Sun et al. 2012, section 2)."""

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
    pg: float
    pn: float

    def scaled(self, share: float) -> "PickCounts":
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
    # Imported on first use: Numba is an extra, and slow to load.
    return importlib.import_module("._traveltimes", __package__)


@dataclass(frozen=True)
class Cell:
    """`sediment`, `surface` and the model `start` are the prior's; `radius` is in km."""

    lat: float
    lon: float
    sediment: float
    bounds: Array
    surface: float
    start: Array
    radius: float


@dataclass(frozen=True)
class SearchSettings:
    trials: int
    refine: bool
    seed: int

    def generator(self, cell: Cell, stage: int) -> np.random.Generator:
        """A stream that depends on the cell's place alone, not on who runs it or when."""
        # A seed takes whole numbers from 0 up, so the position is in steps of 0.0001°.
        place = round((cell.lat + 90) * 1e4), round(cell.lon % 360 * 1e4)
        return np.random.default_rng([self.seed, *place, stage])


@dataclass(frozen=True)
class Window:
    """Picks sorted into Pg and Pn, under a surface at an elevation in km."""

    size: int
    surface: float
    rays: Rays
    time: Array
    stray: Array

    @property
    def counts(self) -> PickCounts:
        phase = self.rays.phase[~self.stray]
        return PickCounts(int((phase == PG).sum()), int((phase == PN).sum()))

    @classmethod
    def unfitted(cls, size: int, guess: Array, time: Array) -> "Window":
        rays = Rays(guess, *np.zeros((3, guess.size)))
        return cls(size, np.nan, rays, time, np.zeros(guess.size, dtype=bool))

    def holds(self, wanted: PickCounts) -> bool:
        return self.counts.pg >= wanted.pg and self.counts.pn >= wanted.pn

    def predict(self, cell: Cell, model: Array, phase: int | None = None) -> Array:
        """Each pick's time as its own phase, or as the one given."""
        rays = self.rays
        if phase is not None:
            rays = rays._replace(phase=np.full(self.time.size, phase))
        return traveltime_kernels().times(
            model, EARTH_RADIUS + self.surface, cell.sediment, rays.packed()
        )


class CellResult(NamedTuple):
    """`best` has ten models that fit, if there were picks enough.

    The last four are the robust fit's.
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
        pg, pn = map(int, window.counts)
        return cls(status, window.size, pg, pn, int(window.stray.sum()), window.surface)


def local_axes(cell: Cell) -> Array:
    """Unit vectors up, north and east."""
    return unit_vectors([cell.lat, cell.lat + 90, 0], [cell.lon, cell.lon, cell.lon + 90])


def candidate_picks(cell: Cell, picks: Picks) -> tuple[Array, Array, Array]:
    """Nearby rows, the sine of half the window that holds each, and a guess at its phase."""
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

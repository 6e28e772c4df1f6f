"""Work out from a phase's name where its ray meets the surface on the way to the station."""

import re
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from ...core import EARTH_RADIUS, Array, BodyWave, measures
from ...earth import ReferenceEarth, properties_at_depth
from ._phase_names import taup_name
from ._taup_tables import distances_by_ray_parameter

# One word of a TauP name: a leg such as P or Sdiff, or a boundary such as c, ^410 or m.
_WORD = re.compile(r"[PSK](?:diff|ed|[ngb*])?|[pskIJci]|[\^vV]?(?:m|\d+(?:\.\d+)?)")
# In km. A reflection or conversion above this depth belongs to the crust, which we replace.
_CRUSTAL_BOUNDARY = 80
# In s/degree: the step and the end of the table of rising rays. No mantle wave is flatter.
_P_STEP = 0.025
_FLATTEST = 26.0


class Route(NamedTuple):
    """A route is a phase's name, cut at each bounce under the surface: pPKP has p and PKP.

    `water_trips` counts the trips up and down through the sea at the first bounce, as of pwP.
    """

    segments: tuple[str, ...]
    water_trips: int = 0
    is_followed: bool = True

    @classmethod
    def of(cls, phase: str) -> "Route":
        """Return a phase's route. It is not followed if it has a boundary in the crust."""
        name = re.sub("(ab|bc)$", "", taup_name(phase))
        words = _WORD.findall(name)
        if not words or "".join(words) != name or words[0][0] not in "PSps":
            return cls((name,), is_followed=False)
        segments = [words[0]]
        for before, word in pairwise(words):
            # Only the surface turns a leg in the mantle straight into one that goes down.
            if before[0] in "PSps" and word[0] in "PS":
                segments.append("")
            segments[-1] += word
        depths = [float(depth) for depth in re.findall(r"\d+\.?\d*", name)]
        meets_crust = "m" in name or any(depth < _CRUSTAL_BOUNDARY for depth in depths)
        # As in p^410PP, whose first bounce does not end a rising leg.
        turns_down = name[0] in "ps" and len(segments[0]) > 1 and len(segments) > 1
        water = re.match("[ps](w*)", phase)
        return cls(tuple(segments), len(water[1]) if water else 0, not (meets_crust or turns_down))

    @property
    def bounces(self) -> list[tuple[BodyWave, BodyWave]]:
        """Return the wave that arrives at each bounce, and the one that leaves it."""
        return [
            (cast(BodyWave, re.findall("[PSps]", up)[-1].upper()), cast(BodyWave, down[0]))
            for up, down in pairwise(self.segments)
        ]

    @property
    def source_wave(self) -> BodyWave:
        """Return the wave that leaves the source."""
        return cast(BodyWave, self.segments[0][0].upper())

    @property
    def starts_upward(self) -> bool:
        """Tell whether the ray rises from the source."""
        return self.segments[0][0] in "ps"


def _rising_distances(reference: ReferenceEarth, wave: BodyWave) -> Array:
    """Return the degrees that a ray covers from the surface to each km of depth, by its p."""
    edges = np.arange(measures.EVENT_DEPTH.high + 1)
    velocity = properties_at_depth(reference.nodes, edges[1:] - 0.5)[:, "PS".index(wave), None]
    p = np.degrees(np.arange(0, _FLATTEST, _P_STEP))
    # A ray is straight in a uniform shell, and comes this near to the Earth's centre.
    nearest = p * velocity
    upper, lower = (
        np.arccos(np.minimum(nearest / (EARTH_RADIUS - depth[:, None]), 1))
        for depth in (edges[:-1], edges[1:])
    )
    return np.degrees(np.cumsum(np.r_[[0 * p], upper - lower], axis=0))


class BounceFinder:
    """This finds how far from the source each bounce of one route lies, in a reference Earth."""

    def __init__(self, route: Route, reference: ReferenceEarth) -> None:
        self._route = route
        self._rising = _rising_distances(reference, route.source_wave)
        self._segments = route.segments[route.starts_upward :]
        self._curves = [distances_by_ray_parameter(reference, name) for name in self._segments]

    def __call__(self, p: Array, depth: Array, distance: Array) -> Array:
        """Return (bounce, ray) degrees toward the station; negative if a ray goes the other way.

        `p` is in s/degree, the source's `depth` in km, and the station's `distance` in degrees.
        """
        from scipy.ndimage import map_coordinates

        rising = map_coordinates(self._rising, [depth, p / _P_STEP], order=1, mode="nearest")
        lengths = np.array([np.interp(p, *curve) for curve in self._curves])
        if self._route.starts_upward:
            start = rising
        else:
            start = np.zeros(p.size)
            lengths[0] -= rising
        is_diffracted = np.array(["diff" in name for name in self._segments])
        travelled, direction = _way_round(start + lengths.sum(axis=0), distance, any(is_diffracted))
        # A small error in p makes a large one in distance. So the segments are fitted to the whole.
        # A vertical ray has no length to share out by.
        shares = is_diffracted[:, None] if is_diffracted.any() else np.maximum(lengths, 1e-9)
        lengths += shares / shares.sum(axis=0) * (travelled - start - lengths.sum(axis=0))
        starts = start + np.cumsum(lengths, axis=0) - lengths
        return direction * (starts if self._route.starts_upward else starts[1:])


def _way_round(length: Array, distance: Array, is_diffracted: bool) -> tuple[Array, Array]:
    """Return the degrees that a ray of about this length travels, and 1 or -1 for its direction.

    It reaches the station the short way or the long way, perhaps after whole turns of the globe.
    """
    turns = 360 * np.round(length / 360)
    is_forward = length >= turns
    if is_diffracted:
        # It may be any amount longer than its length without the diffraction, but hardly shorter.
        is_forward &= length - turns <= distance + 5
        turns = np.where(~is_forward & (length >= turns), turns + 360, turns)
    direction = np.where(is_forward, 1, -1)
    return turns + direction * distance, direction

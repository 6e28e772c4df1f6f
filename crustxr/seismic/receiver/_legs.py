"""How often the P and S legs count in the delay of each converted phase."""

from typing import NamedTuple

from ...core import Array, ConvertedPhase, Numbers
from ..body import shell_delay


class Legs(NamedTuple):
    """How often a phase's P and S delay times count, against those of the direct wave."""

    p: int
    s: int

    def combine(self, p_time: Array, s_time: Array) -> Array:
        """Return the phase's delay, given the one-way delay times of P and of S."""
        return self.p * p_time + self.s * s_time

    def delay(self, top: Numbers, bottom: Numbers, vp: Numbers, vs: Numbers, p: Numbers) -> Array:
        """Return the delay in s that the phase gains in a uniform shell, for p in s/radian."""
        return self.combine(shell_delay(top, bottom, vp, p), shell_delay(top, bottom, vs, p))


# These hold between the boundary and the sensor.
LEGS_UNDER_SENSOR: dict[ConvertedPhase, Legs] = {
    "Ps": Legs(p=-1, s=1),
    "PpPs": Legs(p=1, s=1),
    "PpSs": Legs(p=0, s=2),
    "Sp": Legs(p=-1, s=1),
}
# A multiple goes on past a buried sensor, up to the ground and back.
LEGS_OVER_SENSOR: dict[ConvertedPhase, Legs] = {
    "Ps": Legs(p=0, s=0),
    "PpPs": Legs(p=2, s=0),
    "PpSs": Legs(p=1, s=1),
    "Sp": Legs(p=0, s=0),
}

"""Delay times, tables of rays, TauP's ray parameters and wave fronts."""

from ._correct import correct
from ._delay import traveltime_correction
from ._in_blocks import corrected_blocks
from ._vertical import two_way_anomaly, vertical_time
from ._wavefront import wavefront_correction

__all__ = [
    "correct",
    "corrected_blocks",
    "traveltime_correction",
    "two_way_anomaly",
    "vertical_time",
    "wavefront_correction",
]

"""Crustal corrections for body waves and surface waves."""

from .body import (
    correct,
    corrected_blocks,
    traveltime_correction,
    two_way_anomaly,
    vertical_time,
    wavefront_correction,
)
from .surface import group_velocity, path_correction, phase_correction, phase_velocity, sensitivity

__all__ = [
    "correct",
    "corrected_blocks",
    "group_velocity",
    "path_correction",
    "phase_correction",
    "phase_velocity",
    "sensitivity",
    "traveltime_correction",
    "two_way_anomaly",
    "vertical_time",
    "wavefront_correction",
]

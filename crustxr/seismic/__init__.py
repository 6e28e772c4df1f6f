"""Crustal corrections for body waves and surface waves, and receiver functions."""

from .body import (
    RayTable,
    correct,
    correct_in_blocks,
    depths_under_receiver,
    traveltime_correction,
    two_way_anomaly,
    vertical_time,
    wavefront_correction,
)
from .receiver import conversion_delay, conversion_depth, receiver_function
from .surface import (
    LinearisedWave,
    group_velocity,
    path_correction,
    phase_correction,
    phase_velocity,
    sensitivity,
)

"""Corrections for body waves: delay times, tables of rays, ray parameters and wave fronts."""

from ._correct import correct
from ._delay import RAY_PARAMETER_ATTRS, shell_delay, traveltime_correction
from ._in_blocks import correct_in_blocks
from ._ray_table import RayTable
from ._receiver import depths_under_receiver, warn_of_doubtful_elevations
from ._vertical import two_way_anomaly, vertical_time
from ._wavefront import wavefront_correction

"""Receiver functions: the delays of converted waves, their depths, and synthetic traces."""

from ._conversions import conversion_delay, conversion_depth
from ._synthetics import receiver_function

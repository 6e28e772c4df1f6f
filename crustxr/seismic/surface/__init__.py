"""Surface waves: their velocities, their sensitivity kernels, and corrections of their phase."""

from ._dispersion import group_velocity, phase_velocity, sensitivity
from ._linearised import LinearisedWave
from ._phase_correction import path_correction, phase_correction

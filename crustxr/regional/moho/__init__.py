"""Grid a Moho from scattered measurements, and build a crust around it."""

from ._grid_moho import grid_moho
from ._layered import layered_model

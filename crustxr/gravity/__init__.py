"""The gravity of a model, and the observed field with that gravity removed."""

from ._attraction import gravity, mantle_gravity

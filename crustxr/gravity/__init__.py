"""The attraction of a model, and the observed field less that."""

from ._attraction import gravity, mantle_gravity

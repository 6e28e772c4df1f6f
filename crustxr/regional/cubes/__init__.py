"""Build crustal models from tomographic cubes."""

from ._from_cube import from_cube

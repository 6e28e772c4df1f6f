"""The names of projections, which are needed before matplotlib is."""

from typing import Literal, get_args

ProjectionName = Literal[
    "auto", "equal-earth", "mollweide", "robinson", "lambert", "north-polar", "south-polar"
]
PROJECTIONS = get_args(ProjectionName)

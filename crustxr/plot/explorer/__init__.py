"""The interactive page."""

from ._explore import explore

"""The interactive page."""

from ._explore import explore

__all__ = ["explore"]

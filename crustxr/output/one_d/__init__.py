"""One column in the formats of 1-D programs."""

from ._formats import model96_text, nd_text

__all__ = ["model96_text", "nd_text"]

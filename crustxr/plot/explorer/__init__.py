"""Make the interactive web page of a model."""

from ._explore import explore

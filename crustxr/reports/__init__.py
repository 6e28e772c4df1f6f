"""Provide Profile and Comparison, which print, write and draw themselves, and export maps."""

from ._comparison import Comparison, compare
from ._export import export, export_maps, export_quantities
from ._overview import as_html, as_lines, as_text
from ._profile import UNITS, Profile, mean_profile, profile
from ._quantities import OF_WHOLE_MODEL, QUANTITY_FUNCTIONS

"""Provide what all pictures share: colours, labels and figures."""

from ._categories import categories_shown, has_legend, legend_rows
from ._colours import colour_range, colour_style, colours_of, has_limits, name_and_unit_of, palette
from ._figures import add_axes_beside, colour_bar, colour_key, new_axes, save_figure
from ._labels import escape_math, join_title, label_of, place_of, title_of

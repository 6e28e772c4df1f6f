"""What all pictures share: colours, labels and figures."""

from ._categories import categories_shown, has_legend, legend_of
from ._colours import colour_style, colours_of, has_limits, name_and_unit_of, palette, range_of
from ._figures import beside, colour_bar, colour_key, new_axes, save_figure
from ._labels import joined, label_of, literal, place_of, title_of

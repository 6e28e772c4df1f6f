"""Putting the explorer's page together."""

from dataclasses import asdict
from pathlib import Path

import jinja2
import xarray as xr
from bokeh.embed import json_item
from bokeh.resources import Resources

from ...core import KM_PER_DEGREE, InputError, __version__, remark
from ...geometry import Grid
from ...model import describe_model
from ..columns import COVER_COLOURS, MANTLE_SHOWN
from ..maps import height_over_width
from ._content import layers_of, maps_of, small_enough
from ._figures import map_figure, profile_figure, section_figure


def _beside_this(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def page_of(whole: xr.Dataset) -> str:
    model = small_enough(whole)
    if model["top"].isnull().all():
        raise InputError("There is nothing to explore: every column of this model is a gap.")
    grid = Grid.of(model)
    maps = maps_of(model)
    description = describe_model(whole)
    coarsened = ""
    if grid.shape != Grid.of(whole).shape:
        coarsened = f"Coarsened for this page to {grid}. Its values are means, not the model's own."
        remark(coarsened)
    figures = {
        "map": map_figure(model, maps),
        "profile": profile_figure(),
        "section": section_figure(),
    }
    content = {
        "grid": asdict(grid) | {"wraps": bool(grid.wraps)},
        "layers": layers_of(model),
        "maps": [shown.settings for shown in maps],
        "coverColours": COVER_COLOURS,
        "mantleShown": MANTLE_SHOWN,
        "kmPerDegree": KM_PER_DEGREE,
        "figures": [json_item(figure, target) for target, figure in figures.items()],
    }
    templates = jinja2.Environment(autoescape=True)
    # Bokeh defines each object where it first occurs, so the order of the keys must stay.
    templates.policies["json.dumps_kwargs"] = {"allow_nan": False}
    return templates.from_string(_beside_this("explorer.html")).render(
        description=description,
        coarsened=coarsened,
        shape=height_over_width(grid.box),
        version=__version__,
        content=content,
        scripts=[
            *Resources("inline", components=["bokeh"], log_level="warn").js_raw,
            _beside_this("explorer-model.js"),
            _beside_this("explorer-view.js"),
        ],
    )

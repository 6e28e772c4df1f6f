"""One column of a model, as a table for people and as 1-D model files."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from .. import plot
from ..core import Mantle, NdDatum, Sampling, choice
from ..derive import mean_column
from ..earth import load_reference
from ..files import PathLike, write_text
from ..model import PROPERTIES, estimate_lines, with_estimates_that_apply
from ..output import model96_text, nd_text
from ..select import column_at, column_title, layer_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNITS = {"top_depth": "km", "bottom_depth": "km", "thickness": "km"}
UNITS |= {"vp": "km/s", "vs": "km/s", "rho": "g/cm3"}


class Profile:
    """The layers that are present in one column. Depths are in km below sea level.

    Get one from `ds.crust.profile()` or `ds.crust.mean_profile()`. Without a path, `to_nd` and
    `to_model96` return the text.
    """

    def __init__(self, column: xr.Dataset, title: str) -> None:
        self.title = title
        column = with_estimates_that_apply(column)
        self._table = layer_table(column, title)
        self._estimates = estimate_lines(column, self._table.index)

    def to_dataframe(self) -> pd.DataFrame:
        """A row a layer: kind, top_depth, bottom_depth, thickness, vp, vs and rho.

        If any are estimates, a column `estimated` names them.
        """
        return self._table.copy()

    def _cells(self) -> pd.DataFrame:
        numbers = self._table[list(UNITS)]
        decimals = 2 if np.allclose(numbers, numbers.round(2), atol=1e-9, equal_nan=True) else 3
        cells = numbers.map(lambda value: "" if np.isnan(value) else f"{value:.{decimals}f}")
        for name in PROPERTIES if self._estimates else ():
            cells[name] += [
                "*" if name in text.split() else " " for text in self._table["estimated"]
            ]
        cells.columns = pd.Index([f"{n.removesuffix('_depth')} ({u})" for n, u in UNITS.items()])
        return cells.rename_axis(index=None, columns="layer")

    def __repr__(self) -> str:
        notes = "".join(f"\n* estimated: {line}" for line in self._estimates)
        return f"{self.title}; depths below sea level\n{self._cells().to_string()}{notes}"

    def _repr_html_(self) -> str:
        from html import escape

        notes = "".join(f"<p>* estimated: {escape(line)}</p>" for line in self._estimates)
        return (
            f"<p>{escape(self.title)}; depths below sea level</p>{self._cells().to_html()}{notes}"
        )

    def _layers(self, water: bool) -> pd.DataFrame:
        return self._table if water else self._table[self._table["kind"] != "water"]

    def to_nd(
        self,
        path: PathLike | None = None,
        *,
        reference: PathLike = "iasp91",
        mantle: Mantle = "reference",
        water: bool = False,
        datum: NdDatum = "top",
    ) -> str | None:
        """Write a whole-Earth .nd model for TauP: this crust on a reference mantle.

        The reference keeps its radii.

        Parameters
        ----------
        path : str or path, optional
            Without it, the text is returned.
        reference : str or path
            "iasp91", "ak135", "prem", or a .nd or .tvel file.
        mantle : str
            "reference", or "model" for the column's own Pn and Sn down to 80 km.
        water : bool
            Keep the ocean. ObsPy's TauP refuses a fluid at the surface.
        datum : str
            Where depth 0 is: the column's "top" for TauP, or "sea-level" for Pyrocko's cake.
        """
        own_lid = choice("mantle", mantle, Mantle) == "model"
        from_sea_level = choice("datum", datum, NdDatum) == "sea-level"
        text = nd_text(self._layers(water), load_reference(reference), own_lid, from_sea_level)
        return _written(path, text)

    def to_model96(self, path: PathLike | None = None, *, water: bool = False) -> str | None:
        """Write Herrmann's model96 format, with the column's mantle as half-space.

        Parameters
        ----------
        path : str or path, optional
            Without it, the text is returned.
        water : bool
            Keep the ocean.
        """
        return _written(path, model96_text(self._layers(water), self.title))

    def plot(self, ax: "Axes | None" = None, *, title: str | None = None) -> "Axes":
        """Draw vp, vs and rho against depth."""
        return plot.plot_profile(self._table, self.title if title is None else title, ax)


def _written(path: PathLike | None, text: str) -> str | None:
    if path is None:
        return text
    write_text(path, text)
    return None


def profile(
    model: xr.Dataset,
    *,
    lat: float | None = None,
    lon: float | None = None,
    method: Sampling = "cell",
) -> Profile:
    """One column as a table, read now.

    Parameters
    ----------
    lat, lon : float, optional
        Degrees. Leave them out if the model is one column already.
    method : str
        "cell" or "linear", as in `sample`.

    Returns
    -------
    Profile
        It prints, and has `to_nd`, `to_model96` and `plot`.

    Examples
    --------
    >>> float(ds.crust.profile(lat=33, lon=91).to_dataframe().top_depth["mantle"])
    69.865
    """
    column = column_at(model, lat, lon, method)
    return Profile(column, column_title(column))


def mean_profile(model: xr.Dataset, where: xr.DataArray | None = None) -> Profile:
    """The average column, computed now.

    Each layer keeps its mean thickness, mass and vertical travel time, by area.

    Parameters
    ----------
    where : DataArray of bool, optional
        The cells to average; by default all.

    Returns
    -------
    Profile

    Examples
    --------
    >>> round(float(ds.crust.mean_profile().to_dataframe().top_depth["mantle"]), 3)
    21.588
    """
    title = f"the mean of {model.attrs.get('title', 'the model')}"
    return Profile(mean_column(model, where), title + ("" if where is None else " under a mask"))

"""The layered models of locators, and of fk. Each follows the reader in the program's source."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core import Datum
from ...earth import Q_ESTIMATE, quality_factors

# In km. VELEST stops at a station above its first layer, and none is this high.
_VELEST_FIRST_TOP = -9.0
_VELEST_DAMPING = 1.0
# Ends each of the lists of hypoDD 2.
_END_OF_LIST = "-9"


@dataclass(frozen=True)
class LayeredModel:
    """Depths are those of the file. `velocity` is for a file that holds only one."""

    layers: pd.DataFrame
    title: str
    notes: list[str]
    velocity: str = "vp"

    def rows(self, *names: str) -> Iterator[tuple]:
        return self.layers[list(names)].itertuples(index=False)

    def comments(self, mark: str) -> list[str]:
        lines = [line for text in (self.title, *self.notes) for line in textwrap.wrap(text, 98)]
        return [f"{mark} {line}" for line in lines]

    def one_line(self) -> str:
        return " ".join([f"{self.title}.", *self.notes])


def _hypoinverse_lines(model: LayeredModel) -> list[str]:
    # The title's first three letters name the model in the program's output.
    lines = [f"{model.velocity.title()} of {model.one_line()}"]
    for velocity, top in model.rows(model.velocity, "top_depth"):
        lines.append(f"{velocity:5.2f}{top:5.{2 if round(top, 2) < 100 else 1}f}")
    return lines


def _velest_lines(model: LayeredModel) -> list[str]:
    tops = [_VELEST_FIRST_TOP, *model.layers["top_depth"].iloc[1:]]
    lines = [model.one_line()]
    for wave, name in (("P", "vp"), ("S", "vs")):
        rows = [
            f"{velocity:5.2f}     {top:7.2f}  {_VELEST_DAMPING:7.3f}"
            for velocity, top in zip(model.layers[name], tops, strict=True)
        ]
        lines += [f"{len(rows):3d}", f"{rows[0]}     {wave}-VELOCITY MODEL", *rows[1:]]
    return lines


def _tops_from_zero(layers: pd.DataFrame) -> np.ndarray:
    """The program carries its first layer from 0 to each station."""
    return np.r_[0, layers["top_depth"].iloc[1:]]


def _join_numbers(values: object, decimals: int) -> str:
    return " ".join(f"{value:.{decimals}f}" for value in np.asarray(values))


def _hypodd_2_lines(model: LayeredModel) -> list[str]:
    layers = model.layers
    lists = _join_numbers(_tops_from_zero(layers), 2), _join_numbers(layers["vp"], 3)
    ratios = _join_numbers(layers["vp"] / layers["vs"], 3)
    heading = "* For hypoDD 2, after IMOD = 1: TOP, VELP and RATIO"
    return [*model.comments("*"), heading, *(f"{x} {_END_OF_LIST}" for x in (*lists, ratios))]


def _hypodd_1_lines(model: LayeredModel) -> list[str]:
    layers = model.layers
    heading = "* For hypoDD 1, or after IMOD = 0: NLAY and RATIO, TOP, VEL"
    first = f"{len(layers)} {layers['vp'].iloc[0] / layers['vs'].iloc[0]:.3f}"
    lists = _join_numbers(_tops_from_zero(layers), 2), _join_numbers(layers["vp"], 3)
    return [*model.comments("*"), heading, first, *lists]


def _nonlinloc_lines(model: LayeredModel) -> list[str]:
    lines = [*model.comments("#"), "# LAYER depth Vp_top Vp_grad Vs_top Vs_grad rho_top rho_grad"]
    for top, vp, vs, rho in model.rows("top_depth", "vp", "vs", "rho"):
        lines.append(f"LAYER {top:8.3f} {vp:6.3f} 0.0 {vs:6.3f} 0.0 {rho:6.3f} 0.0")
    return lines


def _seisan_lines(model: LayeredModel) -> list[str]:
    layers = model.layers.assign(top_depth=_tops_from_zero(model.layers))
    lines = [f"{row.vp:7.3f}{row.top_depth:7.3f}{row.vs:7.3f}" for row in layers.itertuples()]
    lines[list(layers["kind"]).index("mantle")] += "N"
    return lines


def _fk_lines(model: LayeredModel) -> list[str]:
    # It would read a comment or a blank line as a layer.
    layers = model.layers.fillna({"thickness": 0})
    qp, qs = quality_factors(layers["vs"].to_numpy())
    table = np.c_[layers[["thickness", "vs", "vp", "rho"]], qs, qp]
    return ["{:9.4f} {:7.4f} {:7.4f} {:7.4f} {:5.0f} {:5.0f}".format(*row) for row in table]


@dataclass(frozen=True)
class FlatFormat:
    """`decimals` are those of its depths. `min_top_depth` is that of every layer but the first."""

    lines: Callable[[LayeredModel], list[str]]
    datum: Datum
    decimals: int
    max_layers: int
    min_top_depth: float = -np.inf
    velocity_must_rise: bool = False
    note: str = ""


# In km: enough under 0 that the first layer, which starts there, has a thickness.
_MIN_SECOND_TOP = 0.1
FLAT_FORMATS = {
    "hypoinverse": FlatFormat(
        _hypoinverse_lines,
        "surface",
        2,
        20,
        velocity_must_rise=True,
        note="P and S each need a file (--wave).",
    ),
    "velest": FlatFormat(_velest_lines, "sea-level", 2, 100, min_top_depth=0),
    "hypodd": FlatFormat(
        _hypodd_2_lines,
        "surface",
        2,
        30,
        _MIN_SECOND_TOP,
        note="Count the stations' elevations from depth 0.",
    ),
    "nonlinloc": FlatFormat(_nonlinloc_lines, "sea-level", 3, 200),
    "seisan": FlatFormat(_seisan_lines, "sea-level", 3, 149, _MIN_SECOND_TOP),
    # It adds two of its own to these, at the source and the receiver.
    "fk": FlatFormat(_fk_lines, "surface", 4, 498, note=Q_ESTIMATE),
}
HYPODD_1 = FlatFormat(_hypodd_1_lines, "surface", 2, 12, _MIN_SECOND_TOP)

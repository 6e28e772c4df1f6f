"""1-D model formats: TauP's .nd and Herrmann's model96."""

import numpy as np
import pandas as pd

from ...earth import DEPTH, LID_DEPTH, ReferenceEarth, nd_lines, values_at
from ...model import PROPERTIES

# Both formats print 4 decimals of a km, so a thinner layer would be written with none.
_THINNEST = 1e-4


def _printable(layers: pd.DataFrame) -> pd.DataFrame:
    return layers[~(layers["thickness"] < 2 * _THINNEST)]


def nd_text(
    layers: pd.DataFrame, reference: ReferenceEarth, own_lid: bool, from_sea_level: bool
) -> str:
    reference.require_whole_earth()
    reference.require_density("the .nd file is to hold")
    layers = _printable(layers)
    tops = layers["top_depth"].to_numpy()
    values = layers[list(PROPERTIES)].to_numpy()
    crust = np.c_[np.repeat(tops, 2)[1:-1], np.repeat(values[:-1], 2, axis=0)]
    moho = start = tops[-1]
    lid = []
    if own_lid and moho < LID_DEPTH:
        lid = [[moho, *values[-1]], [LID_DEPTH, *values[-1]]]
        start = LID_DEPTH
    nodes = reference.interior
    first = [start, *values_at(nodes, start)]
    interior = np.array([*lid, first, *nodes[nodes[:, DEPTH] > start + _THINNEST]])
    shift = [0 if from_sea_level else tops[0], 0, 0, 0]
    return nd_lines(crust - shift, interior - shift)


def model96_text(layers: pd.DataFrame, title: str) -> str:
    lines = ["MODEL.01", " ".join(title.split())[:80], "ISOTROPIC", "KGS", "FLAT EARTH", "1-D"]
    lines += ["CONSTANT VELOCITY", "LINE08", "LINE09", "LINE10", "LINE11"]
    names = "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS"
    lines.append("".join(f"{name:>11}" for name in names.split()))
    for row in _printable(layers)[["thickness", *PROPERTIES]].fillna(0).to_numpy():
        # Q of 0 turns attenuation off; the models give none.
        lines.append("".join(f"{value:11.4f}" for value in (*row, 0, 0, 0, 0, 1, 1)))
    return "\n".join(lines) + "\n"

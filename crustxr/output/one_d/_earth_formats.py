"""TauP's .nd and AxiSEM's external model, which hold a planet; and Herrmann's model96."""

import numpy as np
import pandas as pd

from ...core import EARTH_RADIUS, Array
from ...earth import DEPTH, LID_DEPTH, ReferenceEarth, nd_lines, values_at
from ...model import PROPERTIES

# Both formats print 4 decimals of a km, so a thinner layer would be written with none.
_DEPTH_PRECISION = 1e-4


def _drop_thin_layers(layers: pd.DataFrame) -> pd.DataFrame:
    return layers[~(layers["thickness"] < 2 * _DEPTH_PRECISION)]


def _whole_earth_nodes(
    layers: pd.DataFrame, reference: ReferenceEarth, keeps_own_lid: bool
) -> tuple[Array, Array]:
    """The nodes of the crust, and those under it: depth below sea level, vp, vs and rho."""
    reference.require_whole_earth()
    reference.require_density("the file is to hold")
    layers = _drop_thin_layers(layers)
    tops = layers["top_depth"].to_numpy()
    values = layers[list(PROPERTIES)].to_numpy()
    crust = np.c_[np.repeat(tops, 2)[1:-1], np.repeat(values[:-1], 2, axis=0)]
    moho = start = tops[-1]
    lid = []
    if keeps_own_lid and moho < LID_DEPTH:
        lid = [[moho, *values[-1]], [LID_DEPTH, *values[-1]]]
        start = LID_DEPTH
    nodes = reference.interior
    first = [start, *values_at(nodes, start)]
    interior = np.array([*lid, first, *nodes[nodes[:, DEPTH] > start + _DEPTH_PRECISION]])
    return crust, interior


def nd_text(
    layers: pd.DataFrame, reference: ReferenceEarth, keeps_own_lid: bool, from_sea_level: bool
) -> str:
    crust, interior = _whole_earth_nodes(layers, reference, keeps_own_lid)
    shift = [0 if from_sea_level else crust[0, DEPTH], 0, 0, 0]
    return nd_lines(crust - shift, interior - shift)


def axisem_lines(layers: pd.DataFrame, reference: ReferenceEarth, keeps_own_lid: bool) -> list[str]:
    # With UNITS km, AxiSEM would scale the radius and nothing else.
    lines = ["NAME         crustxr", "ANELASTIC    F", "ANISOTROPIC  F", "UNITS        m"]
    lines.append("COLUMNS      radius rho vp vs")
    nodes = np.vstack(_whole_earth_nodes(layers, reference, keeps_own_lid))
    nodes[:, DEPTH] = np.maximum(EARTH_RADIUS - nodes[:, DEPTH], 0)
    for radius, vp, vs, rho in 1e3 * nodes:
        lines.append(f"{radius:12.0f}. {rho:9.2f} {vp:9.2f} {vs:9.2f}")
    return lines


def model96_text(layers: pd.DataFrame, title: str) -> str:
    lines = ["MODEL.01", " ".join(title.split())[:80], "ISOTROPIC", "KGS", "FLAT EARTH", "1-D"]
    lines += ["CONSTANT VELOCITY", "LINE08", "LINE09", "LINE10", "LINE11"]
    names = "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS"
    lines.append("".join(f"{name:>11}" for name in names.split()))
    for row in _drop_thin_layers(layers)[["thickness", *PROPERTIES]].fillna(0).to_numpy():
        # Q of 0 turns attenuation off; the models give none.
        lines.append("".join(f"{value:11.4f}" for value in (*row, 0, 0, 0, 0, 1, 1)))
    return "\n".join(lines) + "\n"

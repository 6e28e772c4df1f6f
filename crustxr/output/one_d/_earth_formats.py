"""Format a column as TauP's .nd, AxiSEM's external model or Herrmann's model96."""

import numpy as np
import pandas as pd

from ...core import EARTH_RADIUS, Array
from ...earth import DEPTH, LID_DEPTH, ReferenceEarth, format_nd_rows, properties_at_depth
from ...model import PROPERTIES

# In km. The nd and model96 formats print 4 decimals, so a thinner layer would vanish.
_DEPTH_PRECISION = 1e-4
# model96's QP, QS, ETAP, ETAS, FREFP and FREFS. The models give no Q, and 0 turns it off.
_NO_ATTENUATION = (0, 0, 0, 0, 1, 1)


def _drop_thin_layers(layers: pd.DataFrame) -> pd.DataFrame:
    """Return the layers without those too thin to print. The half-space stays."""
    return layers[~(layers["thickness"] < 2 * _DEPTH_PRECISION)]


def _whole_earth_nodes(
    layers: pd.DataFrame, reference: ReferenceEarth, keeps_own_lid: bool
) -> tuple[Array, Array]:
    """Return the nodes of the crust, and those from the Moho to the Earth's centre.

    Each node is a row of depth below sea level in km, vp, vs and rho. With `keeps_own_lid`, the
    column's own mantle reaches down to LID_DEPTH, and the reference starts there.
    """
    reference.require_whole_earth()
    reference.require_density("the file is to hold")
    layers = _drop_thin_layers(layers)
    tops = layers["top_depth"].to_numpy()
    values = layers[list(PROPERTIES)].to_numpy()
    # Each layer of the crust has two nodes with the same values: its top and its bottom.
    crust = np.c_[np.repeat(tops, 2)[1:-1], np.repeat(values[:-1], 2, axis=0)]
    moho = tops[-1]
    if keeps_own_lid and moho < LID_DEPTH:
        lid = [[moho, *values[-1]], [LID_DEPTH, *values[-1]]]
        reference_top = LID_DEPTH
    else:
        lid = []
        reference_top = moho
    nodes = reference.interior
    first_node = [reference_top, *properties_at_depth(nodes, reference_top)]
    deeper_nodes = nodes[nodes[:, DEPTH] > reference_top + _DEPTH_PRECISION]
    return crust, np.array([*lid, first_node, *deeper_nodes])


def nd_text(
    layers: pd.DataFrame, reference: ReferenceEarth, keeps_own_lid: bool, from_sea_level: bool
) -> str:
    """Return the text of an .nd file: this crust on the reference's mantle and core."""
    crust, interior = _whole_earth_nodes(layers, reference, keeps_own_lid)
    shift = np.zeros(crust.shape[1])
    if not from_sea_level:
        shift[DEPTH] = crust[0, DEPTH]
    return format_nd_rows(crust - shift, interior - shift)


def axisem_lines(layers: pd.DataFrame, reference: ReferenceEarth, keeps_own_lid: bool) -> list[str]:
    """Return the lines of AxiSEM's external model, by radius and in SI units."""
    # With UNITS km, AxiSEM would scale the radius and nothing else.
    lines = ["NAME         crustxr", "ANELASTIC    F", "ANISOTROPIC  F", "UNITS        m"]
    lines.append("COLUMNS      radius rho vp vs")
    nodes = np.vstack(_whole_earth_nodes(layers, reference, keeps_own_lid))
    nodes[:, DEPTH] = np.maximum(EARTH_RADIUS - nodes[:, DEPTH], 0)
    for radius, vp, vs, rho in 1e3 * nodes:
        lines.append(f"{radius:12.0f}. {rho:9.2f} {vp:9.2f} {vs:9.2f}")
    return lines


def model96_text(layers: pd.DataFrame, title: str) -> str:
    """Return the text of a model96 file, whose half-space has a thickness of 0."""
    lines = ["MODEL.01", " ".join(title.split())[:80], "ISOTROPIC", "KGS", "FLAT EARTH", "1-D"]
    lines += ["CONSTANT VELOCITY", "LINE08", "LINE09", "LINE10", "LINE11"]
    names = "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS"
    lines.append("".join(f"{name:>11}" for name in names.split()))
    for row in _drop_thin_layers(layers)[["thickness", *PROPERTIES]].fillna(0).to_numpy():
        lines.append("".join(f"{value:11.4f}" for value in (*row, *_NO_ATTENUATION)))
    return "\n".join(lines) + "\n"

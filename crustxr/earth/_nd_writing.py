"""A 1-D Earth as the text of TauP's .nd format."""

from ..core import Array
from ._reference import VS


def _format_node(node: Array) -> str:
    """Return a line of depth, vp, vs and rho, and of Qp and Qs if the node has them."""
    line = "{:10.4f} {:9.5f} {:9.5f} {:9.5f}".format(*node[:4])
    return line + "".join(f" {q:9.1f}" for q in node[4:])


def format_nd_rows(crust: Array, interior: Array) -> str:
    """Return the text of a .nd file, from the nodes of a crust and of the Earth under it.

    Each row has depth, vp, vs, rho and perhaps Q. TauP's names mark the three main boundaries.
    """
    lines = [_format_node(node) for node in crust]
    lines.append("mantle")
    is_fluid = interior[:, VS] == 0
    for i, node in enumerate(interior):
        if i and is_fluid[i] != is_fluid[i - 1]:
            lines.append("outer-core" if is_fluid[i] else "inner-core")
        lines.append(_format_node(node))
    return "\n".join(lines) + "\n"

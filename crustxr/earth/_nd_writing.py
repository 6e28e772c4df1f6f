"""A 1-D Earth as the text of TauP's .nd format."""

from ..core import Array
from ._reference import VS

_LINE = "{:10.4f} {:9.5f} {:9.5f} {:9.5f}"


def format_nd_rows(crust: Array, interior: Array) -> str:
    """Return the text of a .nd file, from the nodes of a crust and of the Earth under it.

    Each row has depth, vp, vs and rho, and TauP's names mark the three main boundaries.
    """
    lines = [_LINE.format(*node) for node in crust]
    lines.append("mantle")
    is_fluid = interior[:, VS] == 0
    for i, node in enumerate(interior):
        if i and is_fluid[i] != is_fluid[i - 1]:
            lines.append("outer-core" if is_fluid[i] else "inner-core")
        lines.append(_LINE.format(*node))
    return "\n".join(lines) + "\n"

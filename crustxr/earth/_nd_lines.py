"""A 1-D Earth as the text of TauP's .nd format."""

from ..core import Array


def nd_lines(crust: Array, interior: Array) -> str:
    """Rows of depth, vp, vs and rho, with TauP's names at the three main boundaries."""
    lines = []
    for nodes, name in ((crust, ""), (interior, "mantle")):
        lines += [name] * bool(name)
        for i, row in enumerate(nodes):
            if name and i and (row[2] == 0) != (nodes[i - 1, 2] == 0):
                lines.append("outer-core" if row[2] == 0 else "inner-core")
            lines.append("{:10.4f} {:9.5f} {:9.5f} {:9.5f}".format(*row))
    return "\n".join(lines) + "\n"

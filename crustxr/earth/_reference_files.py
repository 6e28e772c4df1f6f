"""Reference Earths by name, or from a .nd or .tvel file as the TauP Toolkit defines them."""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import EARTH_RADIUS, InputError, measures, remark, warn
from ..files import PathLike, TextFile, decode, is_number
from ._published_earths import ANISOTROPIC_PREM, PUBLISHED, anisotropic_prem
from ._reference import ReferenceEarth

# In km/s: the least vp of mantle, and of rock that is no sediment.
_MANTLE_VP = 7.5
_ROCK_VP = 4.0
# In km/s and g/cm3. No solid is as slow as the first, nor both as slow and as light as the others.
_FLUID_VS = 0.02
_MUD_VS = 0.1
_WATER_DENSITY = 1.1
# In km/s a km. The crust's and the mantle's own gradients are some ten times gentler.
_STEEP_GRADIENT = 0.1
_COMMENT = re.compile(r"/\*.*?\*/|(?:#|//)[^\n]*", re.DOTALL)
_TVEL_TITLES = 2


class _Node(NamedTuple):
    """One row of a file. The last two are NaN if it leaves them out."""

    depth: float
    vp: float
    vs: float
    rho: float
    shear_q: float


def _split_lines(file: TextFile, titles: int) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any outside comments and titles."""
    lines = decode(file.content, file.name).split("\n")
    for position, line in enumerate(lines[:titles]):
        if not all(map(is_number, line.split())):
            lines[position] = ""
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), "\n".join(lines))
    return ((n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip())


def _parse_node(file: TextFile, number: int, words: list[str]) -> _Node:
    depth, vp, vs = file.numbers(number, words[:3], 3)
    rho = 0.0
    if words[3:] and words[3].lower() != "nan":
        (rho,) = file.numbers(number, words[3:4], 1)
    if not (0 <= vs < vp < 20 and 0 <= rho < 20 and depth < 1.01 * EARTH_RADIUS):
        raise file.error(number, "expected depth, vp, vs and density in km, km/s and g/cm3.")
    # Programs that cannot take a fluid are given one with a trace of rigidity.
    if vs <= _FLUID_VS or (vs <= _MUD_VS and 0 < rho <= _WATER_DENSITY):
        vs = 0.0
    q = float(words[5]) if words[5:] and is_number(words[5]) else 0.0
    return _Node(depth, vp, vs, rho or math.nan, q if q > 0 else math.nan)


def _read_nodes(file: TextFile, titles: int) -> tuple[list[_Node], float | None]:
    """The nodes, and the depth of the Moho if a line names it."""
    rows: list[_Node] = []
    moho = None
    for number, words in _split_lines(file, titles):
        # A row with a slip in its first number must not pass for a discontinuity's name.
        if not is_number(words[0]) and sum(map(is_number, words)) < 2:
            if rows and " ".join(words).lower() in ("mantle", "moho"):
                moho = rows[-1].depth
            continue
        node = _parse_node(file, number, words)
        if node.depth < (rows[-1].depth if rows else 0) or (not rows and node.depth != 0):
            raise file.error(number, "depths must start at 0 and never decrease.")
        rows.append(node)
    return rows, moho


def _is_steep_rise(above: _Node, below: _Node) -> bool:
    rise = below.vp - above.vp
    return rise > 0 and rise >= _STEEP_GRADIENT * (below.depth - above.depth)


def _find_moho(name: str, rows: list[_Node], named: float | None) -> float:
    """Where the mantle's own values start: under a jump, or at the foot of a steep rise."""
    steps = list(itertools.pairwise(rows))
    rises = [(above, below) for above, below in steps if _is_steep_rise(above, below)]
    start = named
    if named is None:
        start = next((a.depth for a, b in rises if a.vp <= _MANTLE_VP <= b.vp), None)
    jumps = {a.depth for a, b in steps if a.depth == b.depth and (a.vp, a.vs) != (b.vp, b.vs)}
    # A file may end with the first values of the mantle.
    if start is None or (rows[-1].depth == start and start not in jumps):
        raise InputError(
            f"{name} has no Moho with a mantle below: mark it with a line 'mantle', or let vp "
            f"jump, or rise steeply, to {_MANTLE_VP} km/s or more."
        )
    moho = start
    mantle_vp = [row.vp for row in rows if row.depth == start][-1]
    if named is None or mantle_vp < _MANTLE_VP:
        for above, below in rises:
            if above.depth == moho and moho not in jumps:
                moho = below.depth
                mantle_vp = below.vp
    if measures.MOHO.is_impossible(moho):
        raise InputError(
            f"{name} seems to have its Moho at {moho:g} km, which is not within {measures.MOHO}. "
            "Mark the Moho with a line 'mantle'."
        )
    if moho != start:
        remark(f"{name}: took the Moho at the rise in vp from {start:g} to {moho:g} km")
    elif named is None:
        remark(f"{name}: took the Moho at {moho:g} km, where vp jumps past {_MANTLE_VP} km/s")
    elif mantle_vp < _MANTLE_VP - 0.5:
        warn(
            f"{name} starts its mantle at {moho:g} km with a vp of only {mantle_vp:g} km/s. That "
            "goes under any shallower Moho. Is the line 'mantle' in its place?"
        )
    return moho


def _replace_ocean(name: str, rows: list[_Node], moho: float) -> list[_Node]:
    """With the first rock under any sediments in place of the water."""
    solid = list(itertools.dropwhile(lambda row: row.vs == 0, rows))
    if not solid or solid[0].depth > moho or any(row.vs == 0 for row in solid if row.depth <= moho):
        raise InputError(f"{name} has a fluid layer in its crust, where only an ocean can be.")
    floor = solid[0].depth
    if floor == 0:
        return solid
    crust = (row for row in solid if row.depth < moho and row.vp >= _ROCK_VP)
    rock = next(crust, solid[0])
    warn(
        f"{name} has an ocean {floor:g} km deep. Rock with vp {rock.vp:g} and vs {rock.vs:g} km/s "
        "was put in its place, as in our PREM."
    )
    return [rock._replace(depth=0.0), rock._replace(depth=floor), *solid]


def load_reference(
    reference: PathLike | ReferenceEarth, anisotropic: bool = False
) -> ReferenceEarth:
    """`anisotropic` says whether the caller can use such an Earth."""
    if isinstance(reference, ReferenceEarth):
        return reference
    if str(reference).lower() == ANISOTROPIC_PREM:
        if not anisotropic:
            raise InputError(f"{ANISOTROPIC_PREM} is for surface waves only. Use 'prem' here.")
        return anisotropic_prem()
    if str(reference).lower() in PUBLISHED:
        return PUBLISHED[str(reference).lower()]()
    suffix = Path(reference).suffix.lower()
    if suffix not in (".nd", ".tvel"):
        names = [*PUBLISHED, ANISOTROPIC_PREM] if anisotropic else list(PUBLISHED)
        raise InputError(
            f"Unknown reference {str(reference)!r}. Give {', '.join(names)}, or a .nd or "
            ".tvel file."
        )
    file = TextFile.read(reference)
    rows, named_moho = _read_nodes(file, _TVEL_TITLES if suffix == ".tvel" else 0)
    moho = _find_moho(file.name, rows, named_moho)
    rows = _replace_ocean(file.name, rows, moho)
    nodes = np.array([(row.depth, row.vp, row.vs, row.rho) for row in rows])
    shear_q = np.array([(row.depth, row.shear_q) for row in rows if row.vs > 0])
    has_q = not np.isnan(shear_q).any()
    return ReferenceEarth(Path(reference).name, nodes, moho, shear_q if has_q else None)

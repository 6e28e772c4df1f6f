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

# The least vp in km/s of mantle, and of rock that is not sediment.
_MANTLE_VP = 7.5
_ROCK_VP = 4.0
# A mantle that a file names gets a warning if its vp in km/s is under this.
_DOUBTFUL_MANTLE_VP = 7.0
# No solid has a vs as low as this, in km/s.
_FLUID_VS = 0.02
# No solid is both as slow as mud, in km/s, and as light as water, in g/cm3.
_MUD_VS = 0.1
_WATER_DENSITY = 1.1
# No velocity in km/s or density in g/cm3 reaches this.
_LARGEST_VALUE = 20
# In km/s per km. The crust's and the mantle's own gradients are some ten times gentler.
_STEEP_GRADIENT = 0.1
# A comment is /* enclosed */, or runs from # or // to the end of its line.
_COMMENT = re.compile(r"/\*.*?\*/|(?:#|//)[^\n]*", re.DOTALL)
# A .tvel file starts with this many lines of title.
_TVEL_TITLES = 2


class _Node(NamedTuple):
    """One row of a file. The last two are NaN if it leaves them out."""

    depth: float
    vp: float
    vs: float
    rho: float
    shear_q: float


def _split_lines(file: TextFile, titles: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that has any outside comments and titles."""
    lines = decode(file.content, file.name).split("\n")
    for position, line in enumerate(lines[:titles]):
        if not all(map(is_number, line.split())):
            lines[position] = ""
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), "\n".join(lines))
    return ((n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip())


def _is_possible(depth: float, vp: float, vs: float, rho: float) -> bool:
    """Tell whether a row's values can be in km, km/s and g/cm3."""
    has_velocities = 0 <= vs < vp < _LARGEST_VALUE
    has_density = 0 <= rho < _LARGEST_VALUE
    return has_velocities and has_density and depth < 1.01 * EARTH_RADIUS


def _is_fluid(vs: float, rho: float) -> bool:
    """Tell whether a row is a fluid, perhaps with the slight rigidity that some programs need."""
    return vs <= _FLUID_VS or (vs <= _MUD_VS and 0 < rho <= _WATER_DENSITY)


def _parse_node(file: TextFile, number: int, words: list[str]) -> _Node:
    """Return the node on one line of a file, and refuse impossible values."""
    depth, vp, vs = file.numbers(number, words[:3], 3)
    rho = 0.0
    if words[3:] and words[3].lower() != "nan":
        (rho,) = file.numbers(number, words[3:4], 1)
    if not _is_possible(depth, vp, vs, rho):
        raise file.error(number, "expected depth, vp, vs and density in km, km/s and g/cm3.")
    if _is_fluid(vs, rho):
        vs = 0.0
    # The fifth and sixth columns are Qp and Qs.
    q = float(words[5]) if words[5:] and is_number(words[5]) else 0.0
    return _Node(depth, vp, vs, rho or math.nan, q if q > 0 else math.nan)


def _read_nodes(file: TextFile, titles: int) -> tuple[list[_Node], float | None]:
    """Return a file's nodes, and the depth of the Moho if a line names it."""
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
    """Tell whether vp jumps up, or rises steeply, from one node to the next."""
    rise = below.vp - above.vp
    return rise > 0 and rise >= _STEEP_GRADIENT * (below.depth - above.depth)


def _jump_depths(rows: list[_Node]) -> set[float]:
    """Return the depths at which a velocity is discontinuous."""
    return {
        above.depth
        for above, below in itertools.pairwise(rows)
        if above.depth == below.depth and (above.vp, above.vs) != (below.vp, below.vs)
    }


def _top_of_rise_to_mantle(rows: list[_Node]) -> float | None:
    """Return the depth where vp first starts a steep rise to that of mantle, or None."""
    for above, below in itertools.pairwise(rows):
        if _is_steep_rise(above, below) and above.vp <= _MANTLE_VP <= below.vp:
            return above.depth
    return None


def _foot_of_rise(rows: list[_Node], depth: float, jumps: set[float]) -> float:
    """Return where a steep rise from `depth` ends or meets a jump; `depth` if there is none."""
    for above, below in itertools.pairwise(rows):
        if above.depth == depth and depth not in jumps and _is_steep_rise(above, below):
            depth = below.depth
    return depth


def _find_moho(name: str, rows: list[_Node], named: float | None) -> float:
    """Return the depth where the mantle's values start: at a jump, or the foot of a steep rise.

    `named` is the depth of the file's line "mantle" or "moho", if it has one.
    """
    jumps = _jump_depths(rows)
    start = _top_of_rise_to_mantle(rows) if named is None else named
    # A file may end with the first values of the mantle.
    if start is None or (rows[-1].depth == start and start not in jumps):
        raise InputError(
            f"{name} has no Moho with a mantle below: mark it with a line 'mantle', or let vp "
            f"jump, or rise steeply, to {_MANTLE_VP} km/s or more."
        )
    moho = start
    vp_under_start = [row.vp for row in rows if row.depth == start][-1]
    if named is None or vp_under_start < _MANTLE_VP:
        moho = _foot_of_rise(rows, start, jumps)
    if measures.MOHO.is_impossible(moho):
        raise InputError(
            f"{name} seems to have its Moho at {moho:g} km, which is not within {measures.MOHO}. "
            "Mark the Moho with a line 'mantle'."
        )
    _report_moho(name, moho, start, vp_under_start, is_named=named is not None)
    return moho


def _report_moho(name: str, moho: float, start: float, mantle_vp: float, is_named: bool) -> None:
    """Say where the Moho was taken if the file left it open, or warn if its mantle is too slow."""
    if moho != start:
        remark(f"{name}: took the Moho at the rise in vp from {start:g} to {moho:g} km")
    elif not is_named:
        remark(f"{name}: took the Moho at {moho:g} km, where vp jumps past {_MANTLE_VP} km/s")
    elif mantle_vp < _DOUBTFUL_MANTLE_VP:
        warn(
            f"{name} starts its mantle at {moho:g} km with a vp of only {mantle_vp:g} km/s. That "
            "goes under any shallower Moho. Is the line 'mantle' in its place?"
        )


def _replace_ocean(name: str, rows: list[_Node], moho: float) -> list[_Node]:
    """Return the nodes with any ocean replaced by the first rock under the sediments."""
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
    """Return a reference Earth by its name, or from a .nd or .tvel file.

    `anisotropic` says whether the caller can use an anisotropic Earth.
    """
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
    return _read_reference(reference, titles=_TVEL_TITLES if suffix == ".tvel" else 0)


def _read_reference(path: PathLike, titles: int) -> ReferenceEarth:
    """Return the Earth in a file that may start with this many lines of title."""
    file = TextFile.read(path)
    rows, named_moho = _read_nodes(file, titles)
    moho = _find_moho(file.name, rows, named_moho)
    rows = _replace_ocean(file.name, rows, moho)
    nodes = np.array([(row.depth, row.vp, row.vs, row.rho) for row in rows])
    shear_q = np.array([(row.depth, row.shear_q) for row in rows if row.vs > 0])
    has_q = not np.isnan(shear_q).any()
    return ReferenceEarth(Path(path).name, nodes, moho, shear_q if has_q else None)

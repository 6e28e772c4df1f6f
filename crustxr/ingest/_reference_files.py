"""Reference Earths by name, or from a user's .nd or .tvel file."""

import itertools
from pathlib import Path

import numpy as np

from ..model._errors import InputError
from ..model._published_earths import PUBLISHED
from ..model._reference import ReferenceEarth
from ..output._atomic import PathLike
from ._text import TextFile, is_number

_MANTLE_VP = 7.5
_REGIONS = ("mantle", "moho", "outer-core", "cmb", "inner-core", "iocb", "icb", "icocb")


def load_reference(reference: PathLike) -> ReferenceEarth:
    if str(reference).lower() in PUBLISHED:
        return PUBLISHED[str(reference).lower()]()
    suffix = Path(reference).suffix.lower()
    if suffix not in (".nd", ".tvel"):
        raise InputError(
            f"Unknown reference {str(reference)!r}. Give {', '.join(PUBLISHED)}, or a .nd or "
            ".tvel file."
        )
    file = TextFile.read(reference)
    rows: list[list[float]] = []
    moho = None
    titles = 2 if suffix == ".tvel" else 0
    for number, line in file.lines:
        words = line.split("#")[0].split("//")[0].split()
        if not words or (number <= titles and not all(map(is_number, words))):
            continue
        if len(words) == 1 and words[0].lower() in _REGIONS:
            if words[0].lower() in _REGIONS[:2] and rows:
                moho = rows[-1][0]
            continue
        depth, vp, vs, rho = file.numbers(number, words[:4], 4)
        if depth < (rows[-1][0] if rows else 0) or (not rows and depth != 0):
            raise file.error(number, "depths must start at 0 and never decrease.")
        if not (0 <= vs < vp < 20 and 0 < rho < 20):
            raise file.error(number, "expected depth, vp, vs and density in km, km/s and g/cm3.")
        rows.append([depth, vp, vs, rho])
    if moho is None:
        jumps = [
            b[0] for a, b in itertools.pairwise(rows) if a[0] == b[0] and a[1] < _MANTLE_VP <= b[1]
        ]
        moho = jumps[0] if jumps else None
    if moho is None or rows[-1][0] <= moho:
        raise InputError(
            f"{file.name} has no Moho with a mantle below: mark it with a line 'mantle', or let "
            f"vp jump to {_MANTLE_VP} km/s or more."
        )
    if any(vs == 0 for depth, _, vs, _ in rows if depth <= moho):
        raise InputError(f"{file.name} has a fluid layer in its crust. Remove the ocean.")
    return ReferenceEarth(Path(reference).name, np.array(rows), moho)

"""The format of CRUST2.0 and CRUST5.1: a key of 1-D types, a type map and an elevation map."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core import Array, InputError
from ...files import TextFile
from ...geometry import Grid, wrap_longitude
from ...model import PROPERTIES, Fault, TypeMap
from .._recipe import Recipe
from ._crust1 import code_positions
from ._raw import RawModel

_HEADER_LINES = 5
_LINES_A_TYPE = 5


@dataclass(frozen=True)
class _Key:
    codes: list[str]
    descriptions: list[str]
    values: Array  # type, then vp, vs, rho and thickness, then layer, with water first


def _read_key(file: TextFile, layers: int) -> _Key:
    lines = file.lines[_HEADER_LINES:]
    codes = []
    descriptions = []
    values = []
    for start in range(0, len(lines) or 1, _LINES_A_TYPE):
        entry = lines[start : start + _LINES_A_TYPE]
        if len(entry) < _LINES_A_TYPE:
            file.check_length(len(lines), start + _LINES_A_TYPE)
        code, *description = entry[0][1].split()
        if code in codes:
            raise file.error(entry[0][0], f"type {code!r} is defined twice.")
        rows = [file.numbers(number, line.split(), layers) for number, line in entry[1:4]]
        number = entry[4][0]
        words = entry[4][1].split()
        # The mantle's "inf." and the total follow the thicknesses.
        if len(words) != layers + 1:
            raise file.error(number, f"expected {layers + 1} values, found {len(words)}.")
        thickness = file.numbers(number, words[:-2], layers - 1)
        if min(thickness) < 0:
            raise file.error(number, "a negative thickness puts a boundary above the one over it.")
        codes.append(code)
        descriptions.append(" ".join(description) or code)
        values.append([*rows, [*thickness, 0.0]])
    return _Key(codes, descriptions, np.array(values)[..., [1, 0, *range(2, layers)]])


def _read_map(file: TextFile) -> tuple[Grid, list[tuple[int, list[str]]]]:
    """The grid that the west and north edges in the margins give, and the rows of words."""
    if len(file.lines) < 2:
        file.check_length(len(file.lines), 2)
    (header_line, header), *lines = file.lines
    west = np.array(file.numbers(header_line, header.split(), len(header.split())))
    size = 360 / west.size
    if not np.allclose(west, west[0] + size * np.arange(west.size)) or west.size % 2:
        raise file.error(header_line, "expected the cells' west edges, evenly round the globe.")
    grid = Grid(-90.0, float(west[0]), size, size, west.size // 2, west.size)
    rows = []
    for (number, line), north in zip(lines, grid.lat_edges[:0:-1], strict=False):
        edge, *words = line.split()
        if not np.isclose(file.numbers(number, [edge], 1)[0], north):
            raise file.error(number, f"expected the row whose north edge is {north:g}, not {edge}.")
        rows.append((number, words))
    file.check_length(len(lines), grid.nlat)
    return grid, rows


def read_type_key(recipe: Recipe, files: Mapping[str, TextFile]) -> RawModel:
    key = _read_key(files["key"], len(recipe.layers))
    grid, type_rows = _read_map(files["types"])
    elevation_grid, rows = _read_map(files["elevation"])
    if elevation_grid != grid or (recipe.grid and recipe.cells.shape != grid.shape):
        raise InputError(
            f"{files['types'].name}, line 1, gives {grid}; {files['elevation'].name} gives "
            f"{elevation_grid}" + (f"; the recipe expects {recipe.cells}." if recipe.grid else ".")
        )
    index = code_positions(files["types"], type_rows, grid, key.codes)
    metres = np.array([files["elevation"].numbers(n, words, grid.nlon) for n, words in rows])[::-1]

    order = np.argsort(wrap_longitude(grid.lon))
    index = index[:, order]
    elevation = metres[:, order] / 1000
    west = float(wrap_longitude(grid.lon).min()) - grid.dlon / 2
    grid = Grid(grid.south, west, grid.dlat, grid.dlon, *grid.shape)

    *properties, thickness = np.ascontiguousarray(key.values[index].transpose(2, 3, 0, 1))
    # The authors say to ignore the key's water: it fills from the elevation to sea level.
    solid_tops = [elevation, *(elevation - thickness[1:-1].cumsum(axis=0))]
    top = np.round([np.maximum(elevation, 0), *solid_tops], 9) + 0.0

    def place_of(fault: Fault) -> str:
        row, column = fault.cell
        if fault.field == "top" and fault.layer < 2:
            return f"{files['elevation'].name}, line {rows[-1 - row][0]}"
        offset = 1 + (*PROPERTIES, "top").index(fault.field)
        line = files["key"].lines[_HEADER_LINES + index[row, column] * _LINES_A_TYPE + offset]
        return f"{files['key'].name}, line {line[0]}"

    fields = {"top": top, **dict(zip(PROPERTIES, properties, strict=True))}
    return RawModel(grid, fields, place_of, TypeMap(index, key.codes, key.descriptions))

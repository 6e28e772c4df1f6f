"""VTK's XML files with raw appended data, after "VTK File Formats" in its documentation."""

from pathlib import Path
from typing import Any, BinaryIO, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import EARTH_RADIUS, Array, Attrs, InputError, positive
from ...files import PathLike, bands, check_room, pieces_along, replacing
from ...geometry import Grid, ascending, unit_vectors, within_poles
from ...model import FIELDS, PROPERTIES, ROUNDING
from ...select import AllCubeOptions, region
from ._solver_cube import refuse_options, solver_cube

_TYPES = {"Float32": "<f4", "Int64": "<i8", "UInt8": "u1"}
_HEXAHEDRON = 12
# Its corners: the lower face first, anticlockwise from above.
_NORTH, _EAST, _DOWN = np.array([[0, 0, 1, 1] * 2, [0, 1, 1, 0] * 2, [1] * 4 + [0] * 4])
# Cells are flat-faced, so larger ones would cut through the layers under them.
_WIDEST_CELL = 5.0


class _AppendedArrays:
    """Arrays of known sizes, which can be filled in any order."""

    def __init__(self) -> None:
        self._arrays: dict[str, tuple[int, np.dtype[Any], int, int]] = {}
        self._size = self._start = 0

    def tag(self, name: str, kind: str, count: int, components: int = 1) -> str:
        dtype = np.dtype(_TYPES[kind])
        offset = self._size
        self._arrays[name] = offset, dtype, components, count * components * dtype.itemsize
        self._size += 8 + self._arrays[name][3]
        return (
            f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" '
            f'format="appended" offset="{offset}"/>'
        )

    def begin(self, file: BinaryIO, kind: str, body: str) -> None:
        file.write(
            f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">'
            f'\n{body}\n<AppendedData encoding="raw">_'.encode()
        )
        self._file = file
        self._start = file.tell()
        for offset, *_, size in self._arrays.values():
            file.seek(self._start + offset)
            file.write(size.to_bytes(8, "little"))
        file.seek(self._start + self._size)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")

    def put(self, name: str, first: int, values: Array) -> None:
        offset, dtype, components, _ = self._arrays[name]
        self._file.seek(self._start + offset + 8 + first * components * dtype.itemsize)
        self._file.write(values.astype(dtype).tobytes())


def _to_cartesian(lat: Array, lon: Array, height: Array) -> Array:
    lat, lon, height = np.broadcast_arrays(lat, lon, height)
    return unit_vectors(lat, lon) * (EARTH_RADIUS + height[..., None])


def _write_cube(values: xr.Dataset, file: BinaryIO, exaggeration: float) -> None:
    (nz, ny, nx) = values["vp"].shape
    data = _AppendedArrays()
    fields = "".join(data.tag(name, "Float32", nx * ny * nz) for name in PROPERTIES)
    extent = f"0 {nx - 1} 0 {ny - 1} 0 {nz - 1}"
    data_xml = f'<PointData Scalars="vp">{fields}</PointData>'
    points = data.tag("points", "Float32", nx * ny * nz, 3)
    data.begin(
        file,
        "StructuredGrid",
        f'<StructuredGrid WholeExtent="{extent}"><Piece Extent="{extent}">{data_xml}'
        f"<Points>{points}</Points></Piece></StructuredGrid>",
    )
    _, along_y, along_x = values["vp"].dims
    for rows, band in pieces_along(values.isel(depth=slice(None, None, -1)), along_y):
        x, y = np.meshgrid(band[along_x], band[along_y])
        for level, depth in enumerate(band["depth"].to_numpy()):
            first = nx * (level * ny + rows.start)
            z = np.full(x.shape, -depth * exaggeration)
            places = _to_cartesian(y, x, z) if along_x == "lon" else np.stack([x, y, z], axis=-1)
            data.put("points", first, places)
            for name in PROPERTIES:
                data.put(name, first, band[name].to_numpy()[level])


def _write_layers(model: xr.Dataset, path: PathLike, exaggeration: float) -> None:
    grid = Grid.of(model)
    data = _AppendedArrays()
    if max(grid.dlat, grid.dlon) > _WIDEST_CELL:
        raise InputError(
            f"Regrid to cells of {_WIDEST_CELL:g} degrees or less: their faces are flat."
        )
    count = int((model["top"].variable[:-1] - model["top"].variable[1:] > ROUNDING).sum())
    if not count:
        raise InputError("The model has no layer with any thickness.")
    check_room(path, 190 * count)
    fields = "".join(data.tag(name, "Float32", count) for name in (*PROPERTIES, "thickness"))
    fields += data.tag("layer", "UInt8", count)
    cells = data.tag("connectivity", "Int64", 8 * count) + data.tag("offsets", "Int64", count)
    cells += data.tag("types", "UInt8", count)
    body = (
        f'<UnstructuredGrid><Piece NumberOfPoints="{8 * count}" NumberOfCells="{count}">'
        f'<CellData Scalars="vp">{fields}</CellData><Cells>{cells}</Cells>'
        f"<Points>{data.tag('points', 'Float32', 8 * count, 3)}</Points></Piece></UnstructuredGrid>"
    )
    with replacing(path) as temporary, temporary.open("wb") as file:
        data.begin(file, "UnstructuredGrid", body)
        done = 0
        for rows, band in bands(model):
            top = band["top"].to_numpy()
            layer, row, column = np.nonzero(top[:-1] - top[1:] > ROUNDING)
            lat = grid.lat_edges[rows.start + row[:, None] + _NORTH]
            lon = grid.lon_edges[column[:, None] + _EAST]
            height = top[layer[:, None] + _DOWN, row[:, None], column[:, None]]
            data.put("points", 8 * done, _to_cartesian(lat, lon, height * exaggeration))
            data.put("connectivity", 8 * done, 8 * done + np.arange(8 * layer.size))
            data.put("offsets", done, 8 * (done + 1 + np.arange(layer.size)))
            data.put("types", done, np.full(layer.size, _HEXAHEDRON))
            data.put("layer", done, layer + 1)
            data.put("thickness", done, height[:, -1] - height[:, 0])
            for name in PROPERTIES:
                data.put(name, done, band[name].to_numpy()[layer, row, column])
            done += layer.size


def to_vtk(
    model: xr.Dataset,
    path: PathLike,
    depth: ArrayLike | None = None,
    *,
    exaggeration: float = 1.0,
    **options: Unpack[AllCubeOptions],
) -> None:
    """Write the layers on the sphere, or a cube, for ParaView. Lengths are in km.

    Parameters
    ----------
    path : str or path
        A .vtu for the layers, with a block for each in each cell; a .vts for a cube.
    depth : list, optional
        Of a cube, in km below sea level.
    exaggeration : float
        Of heights and depths.
    **options
        As in `cube`. Layers take only the region.

    Examples
    --------
    >>> ds.crust.to_vtk("tibet.vtu", west=70, east=110, south=20, north=46, exaggeration=10)
    """
    exaggeration = positive("exaggeration", exaggeration)
    wanted = ".vtu" if depth is None else ".vts"
    if Path(path).suffix.lower() != wanted:
        raise InputError(
            f"ParaView goes by the extension: .vtu for layers, .vts with depths. Use {wanted}."
        )
    if depth is None:
        box: Attrs = {
            edge: options.pop(edge)
            for edge in ("west", "east", "south", "north")
            if edge in options
        }
        refuse_options("layers", options, *options)
        model = within_poles(ascending(region(model, **box) if box else model)[list(FIELDS)])
        _write_layers(model.transpose("layer", "lat", "lon"), path, exaggeration)
        return
    values = solver_cube(model, path, depth, 24, {"fill": False} | options)
    with replacing(path) as temporary, temporary.open("wb") as file:
        _write_cube(values, file, exaggeration)

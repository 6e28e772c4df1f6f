"""A model's values appended to a table: in blocks if its rows are plain, else all at once."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import numpy as np
import xarray as xr

from ..core import Array, first_few, warn
from ..files import replacing
from ..geometry import Grid
from ..output import csv_bytes, csv_text
from ..tables import NotPlainError, PlainRows, Reading, stations_or_table
from ._app import emit_csv, given, say
from ._catalogue import takes_places
from ._quantities import Request


def result_columns(name: str, values: xr.DataArray) -> Iterator[tuple[str, Array]]:
    """A column for each layer, depth or period, named after it."""
    others = [dim for dim in values.dims if dim != "point"]
    for index in np.ndindex(*(values.sizes[dim] for dim in others)):
        column = values.isel(dict(zip(others, index, strict=True)))
        labels = [column["layer_name" if dim == "layer" else dim] for dim in others]
        words = [f"{v.item():g}" if v.dtype.kind == "f" else str(v.item()) for v in labels]
        yield "_".join([name, *words]), column.to_numpy()


class _Sampler:
    def __init__(self, model: xr.Dataset, request: Request) -> None:
        self._model = model
        self._request = request
        self._outside: list[Array] = []
        self._notes: dict[str, str] = {}

    def __call__(self, lat: Array, lon: Array, lines: Array) -> dict[str, Array]:
        import dask

        model = self._model
        request = self._request
        self._outside.append(lines[~Grid.of(model).locate(lat, lon)[1]])
        points = model.crust.sample(lat=lat, lon=lon, **given(method=request.sampling))
        wanted = [request.evaluate(points, name, model) for name in request.names]
        computed, known = dask.compute(wanted, points.crust.moho().notnull())
        results: dict[str, Array] = {}
        for name, values in zip(request.names, computed, strict=True):
            if values.dtype == bool:
                values = values.astype(object).where(known, "")
            results.update(result_columns(name, values))
            if "against" in values.attrs:
                self._notes[name] = values.attrs["long_name"]
        return results

    def report(self, table: str) -> None:
        if (outside := np.concatenate(self._outside)).size:
            warn(
                f"{table}: {outside.size:,} row(s) lie outside the model: "
                f"line {first_few(outside)}."
            )
        for name, note in self._notes.items():
            say(f"{name}: {note}")


def _write_blocks(rows: PlainRows, sampler: _Sampler, file: IO[bytes]) -> int:
    head = rows.head
    count = 0
    for role in ("lat", "lon"):
        head.require(role)
    for block in rows:
        lat, lon = block.coordinates["lat"], block.coordinates["lon"]
        results = sampler(lat, lon, block.first_line + np.arange(lat.size))
        text = csv_bytes(block.cells, head.coordinate_columns().values(), results.values())
        if not count:
            names = head.with_results({name: np.zeros(len(head)) for name in results})[:0]
            file.write(csv_text(names).encode())
        file.write(text)
        count += lat.size
    head.announce()
    sampler.report(head.name)
    return count


def _sample_plain(rows: PlainRows, sampler: _Sampler, output: str | None) -> None:
    if output:
        with replacing(output) as temporary, temporary.open("wb") as file:
            count = _write_blocks(rows, sampler, file)
        say(f"Wrote {count:,} rows to {output}")
        return
    # Nothing may be printed before the last row has proved plain.
    with tempfile.TemporaryFile() as held:
        _write_blocks(rows, sampler, held)
        held.seek(0)
        shutil.copyfileobj(held, sys.stdout.buffer)


def sample_table(
    model: xr.Dataset, table: str, reading: Reading, request: Request, output: str | None
) -> None:
    # A quantity that takes places itself, such as a wave front, needs them all together.
    if not any(map(takes_places, request.names)):
        with suppress(NotPlainError):
            _sample_plain(PlainRows(table, reading), _Sampler(model, request), output)
            return
    rows = stations_or_table(table, reading)
    sampler = _Sampler(model, request)
    lat, lon = rows.coordinate("lat"), rows.coordinate("lon")
    rows.announce()
    results = sampler(lat, lon, rows.lines)
    sampler.report(table)
    emit_csv(rows.with_results(results), output)

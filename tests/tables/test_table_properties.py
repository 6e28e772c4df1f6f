"""A random table, in a random mix of the accepted forms, reads back the same or is refused."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import crustxr
from crustxr.cli import _sampling
from crustxr.cli._quantities import Request
from crustxr.tables import _plain_rows
from crustxr.tables._reading import Reading

HEADERS = {
    "lat": ["lat", "Latitude", "stla", "LAT", "lat(deg)"],
    "lon": ["lon", "LONG", "stlo", "Longitude", "lon(deg)"],
    "elevation": ["elev", "Elevation", "altitude"],
    "moho": ["moho", "Moho_depth"],
    "station": ["station", "name", "code"],
    "note": ["source", "comment"],
}
UNITS = {"lat": "deg", "lon": "deg", "elevation": "m", "moho": "km"}
NAMES = ["NAN", "QA01", "5053", "7", "Mount 1", "Zürich", "12 B", "N", "E"]
NOTES = ["IU", "Smith 2012", "3 km south", "Li et al.", "2012", "W"]


def random_table(rng):
    count = int(rng.integers(1, 9))
    # Near the origin, a shifted column still holds possible coordinates.
    reach = rng.choice([9, 89])
    columns = {name: rng.integers(-reach * 40, reach * 40, count) / 40 for name in ("lat", "lon")}
    if rng.random() < 0.15:
        columns["lat"] = np.arange(count, dtype=float)
    optional = {
        "elevation": rng.integers(0, 90, count).astype(float),
        "moho": rng.integers(50, 700, count) / 10,
        "station": rng.choice(NAMES[: rng.choice([2, 4, 9])], count),
        "note": rng.choice(NOTES, count),
    }
    columns |= {name: values for name, values in optional.items() if rng.random() < 0.5}
    return pd.DataFrame(columns)[list(rng.permutation(list(columns)))]


def angle(value, letters, style):
    degrees, rest = divmod(round(abs(value) * 3600), 3600)
    minutes, seconds = divmod(rest, 60)
    sign, letter = "-" * (value < 0), letters[value < 0]
    return [
        f"{value:g}",
        f"{value:+.4f}",
        f"{abs(value):g}{letter}",
        f"{abs(value):g} {letter}",
        f"{degrees}°{minutes}'{seconds}\"{letter}",
        f"{degrees}° {rest / 60:g}' {letter}",
        f"{sign}{degrees}:{minutes:02}:{seconds:02}",
        f"{degrees} {minutes} {seconds} {letter}",
    ][style]


def as_cells(table, rng):
    cells, style = table.astype(object), rng.integers(8) * (rng.random() < 0.5)
    for name in table.columns.intersection(["elevation", "moho"]):
        cells[name] = [f"{value:g}" for value in table[name]]
    for name, letters in (("lat", "NS"), ("lon", "EW")):
        cells[name] = [angle(value, letters, style) for value in table[name].tolist()]
    # A station's code is one word; its name need not be.
    wordy = "station" in table and table["station"].str.contains(" ").any()
    header = [
        "name" if wordy and name == "station" else rng.choice(HEADERS[name]) for name in table
    ]
    return cells.set_axis(header, axis="columns")


def delimited(table, cells, rng):
    separator, quoting = rng.choice([",", ";", "\t", "|", " ", "   "]), rng.random() < 0.5
    rows = [list(cells), *cells.values.tolist()]
    if (
        separator in ";\t"
        and rng.random() < 0.5
        and not (table[["lat", "lon"]] % 1 == 0).values.all()
    ):
        rows[1:] = [
            [c.replace(".", ",") if n in UNITS else c for n, c in zip(table, row, strict=True)]
            for row in rows[1:]
        ]
    if rng.random() < 0.25:
        rows.insert(1, [UNITS.get(name, "") for name in table])
    elif rng.random() < 0.25 and len(table) > 2:
        rows[1:] = [[str(number), *row] for number, row in enumerate(rows[1:], 1)]
    lines = [
        separator.join(f'"{c}"' if quoting and " " in c and '"' not in c else c for c in row)
        for row in rows
    ]
    if rng.random() < 0.2:
        lines[0] = "# " + lines[0]
    if rng.random() < 0.2:
        lines.insert(1, rng.choice(["-" * 20, "==== ===="]))
    return lines


def write(table, rng):
    cells, form = as_cells(table, rng), rng.random()
    if form < 0.05:
        cells.to_excel("t.xlsx", index=rng.random() < 0.5, startrow=int(rng.integers(3)))
        return "t.xlsx"
    if form < 0.25:
        labels = rng.permutation(len(cells)) * rng.choice([1, 50])
        lines = cells.set_axis(labels).to_string(index=rng.random() < 0.8).split("\n")
    else:
        lines = delimited(table, cells, rng)
    before = rng.choice(["", "", "Stations by lat and lon\n\n", "% 12 sites, 2020\n"])
    after = rng.choice(
        ["", "\n", f"\n({len(table)} rows)", "\n\nAfter Li (2001), table 2", "\n----"]
    )
    text = (before + "\n".join(lines) + after).replace("\n", rng.choice(["\n", "\r\n"]))
    Path("t.txt").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return "t.txt"


@pytest.mark.parametrize("seed", range(4))
def test_never_read_as_something_else(seed):
    rng, count, read = np.random.default_rng(seed), 400, 0
    for _ in range(count):
        table = random_table(rng)
        path = write(table, rng)
        try:
            with warnings.catch_warnings(action="ignore"):
                found = crustxr.read_table(path)
        except crustxr.CrustError:
            continue
        read += 1
        shown = Path(path).read_bytes()
        # Row labels come back as one more column, at the left.
        found = found.iloc[:, -table.shape[1] :].set_axis(table.columns, axis="columns")
        assert len(found) == len(table), shown
        for name in table:
            expected = table[name].tolist()
            assert found[name].tolist() == (
                pytest.approx(expected) if name in UNITS else expected
            ), shown
    assert read > 0.75 * count


CELLS = [
    "",
    " ",
    "=1+1",
    "-x",
    "-5",
    "@a",
    "#c",
    "%",
    "1.5",
    "7",
    "NA",
    "nan",
    "inf",
    "1e2",
    "+3",
    "-0",
]
CELLS += [
    "a b",
    "a,b",
    '"q"',
    "é",
    "91",
    "12N",
    "0x1",
    "1_0",
    "1,5",
    " 4 ",
    "----",
    "lat",
    "\t",
    ";",
]


def long_text(rng):
    """Plain rows, but for a few odd cells or lines that may come anywhere."""
    table = pd.concat([random_table(rng).iloc[:1]] * 30, ignore_index=True)
    for name in table.columns.intersection(["lat", "lon", "moho"]):
        table[name] = rng.integers(-3000, 3000, len(table)) / 40
    for name in table.columns.intersection(["station", "note"]):
        table[name] = rng.choice(["NAN", "QA01", "5053"], len(table))
    rows = [list(table), *table.astype(str).values.tolist()]
    for _ in range(rng.choice([0, 1, 1, 2])):
        row = rows[rng.integers(1, len(rows))]
        row[rng.integers(len(row))] = rng.choice(CELLS)
    separator = rng.choice([",", ",", ", ", ";", "\t", "|", " ", "   "])
    lines = [separator.join(row) for row in rows]
    if rng.random() < 0.3:
        extra = rng.choice(["", "# note", "# " + lines[5], lines[0], "(30 rows)", lines[5] + " x"])
        lines.insert(rng.choice([0, 20, len(lines)]), extra)
    end = rng.choice(["\n", "\r\n"])
    return end.join(lines) + end * int(rng.integers(3))


@pytest.mark.parametrize("seed", range(2))
def test_blocks_give_what_the_general_reader_does(model, monkeypatch, seed):
    rng, part = (
        np.random.default_rng(seed),
        model.crust.region(west=-60, east=60, south=-80, north=80),
    )
    monkeypatch.setattr(_plain_rows, "BLOCK_BYTES", 400)
    in_blocks, plain = [], _sampling._sample_plain
    monkeypatch.setattr(_sampling, "_sample_plain", lambda *given: in_blocks.append(plain(*given)))

    def outcome(head_bytes, names):
        monkeypatch.setattr(_plain_rows, "HEAD_BYTES", head_bytes)
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                _sampling.sample_table(
                    part, "t.txt", Reading(), Request(names, {"method": []}), "o.csv"
                )
            except crustxr.CrustError as error:
                return str(error)
        return Path("o.csv").read_bytes(), [str(warning.message) for warning in said]

    for _ in range(200):
        Path("t.txt").write_bytes((text := long_text(rng)).encode())
        names = ["moho", *rng.choice(["surface", "oceanic", "type_code", "crust_type"], 1)]
        assert outcome(200, names) == outcome(10**9, names), text
    assert len(in_blocks) > 50

"""Correcting a file of rays a block at a time, so that its length does not matter."""

import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core import Array, Attrs
from ...earth import load_reference
from ...model import FIELDS
from ...tables import Table, TableOptions, stations_in_blocks
from ._correct import correct
from ._rays import NoteSummary

_BOUNCE = "correction_bounce_s"


def _has_bounces(path: str, reading: TableOptions) -> bool:
    """Tell whether any row of the file is a PP or an SS phase."""
    # The second reading, which corrects the rows, gives the same warnings.
    with warnings.catch_warnings(action="ignore"):
        tables = stations_in_blocks(path, reading)
        return any(t.has("phase") and {"PP", "SS"} & set(t.text("phase")) for t in tables)


def correct_in_blocks(
    model: xr.Dataset, path: str, reading: TableOptions, keywords: Attrs
) -> Iterator[tuple[Table, dict[str, Array]]]:
    """Yield each block of a file with the columns that `correct` adds, given these `keywords`."""
    if "reference" in keywords:
        keywords = keywords | {"reference": load_reference(keywords["reference"])}
    model = model[list(FIELDS)].compute()
    # A wave front is solved for all the stations of its event together.
    whole = keywords.get("method") == "wavefront"
    tables = stations_in_blocks(path, reading, whole)
    # Every block must get the same columns, whichever phases it has.
    has_bounces = not isinstance(tables, list) and (
        keywords.get("phase") in ("PP", "SS") or _has_bounces(path, reading)
    )
    notes = NoteSummary()
    for number, table in enumerate(tables):
        table.is_block = True
        added = correct(model, table, **keywords).iloc[:, len(table.header) :]
        # A result has the prefix crustxr_ if the table already has a column of its name.
        results = {name.split("crustxr_")[-1]: added[name].to_numpy() for name in added}
        if has_bounces and _BOUNCE not in results:
            note = results.pop("correction_note")
            results |= {_BOUNCE: np.zeros(len(table)), "correction_note": note}
        if number == 0:
            table.is_block = False
            table.announce()
        notes.add(table, results["correction_s"], results["correction_note"])
        yield table, results
    notes.warn(table.name)

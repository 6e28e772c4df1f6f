"""Check the keys of a recipe's TOML tables."""

import difflib
from collections.abc import Mapping
from typing import Any

from ..core import InputError

NUMERIC = (int, float)


def check_keys(
    where: str, entries: Any, required: Mapping[str, Any], optional: Mapping[str, Any] | None = None
) -> None:
    """Refuse a TOML table with an unknown key, a missing key or a value of the wrong type.

    `required` and `optional` give the type or types for each key. `where` names the table in
    errors.
    """
    allowed = {**required, **(optional or {})}
    if not isinstance(entries, dict):
        raise InputError(f"{where} must be a table of keys; got {entries!r}.")
    for key, value in entries.items():
        if key not in allowed:
            close = difflib.get_close_matches(key, allowed, 1)
            advice = f"Did you mean {close[0]!r}?" if close else f"Allowed: {', '.join(allowed)}."
            raise InputError(f"unknown key {key!r} in {where}. {advice}")
        if isinstance(value, bool) or not isinstance(value, allowed[key]):
            raise InputError(f"{key} in {where} has a value of the wrong type: {value!r}.")
    for key in required:
        if key not in entries:
            raise InputError(f"{where} lacks the key {key!r}.")

"""What the comments of a GeoCSV file say of it and of its columns."""

import re
from collections.abc import Sequence

from ...core import Attrs
from ...files import TextFile, decode

_KEYS = ("units", "long_name", "standard_name", "positive", "description", "missing_value")
_FIELD_LISTS = {"field_unit": "units", "field_long_name": "long_name"}


def comments_of(file: TextFile) -> dict[str, str]:
    """Each "# key: value" of a GeoCSV file; nothing for other text."""
    if "geocsv" not in file.head().lower():
        return {}
    text = decode(file.content, file.name)
    return dict(re.findall(r"^# *([^:\n]+?) *: *(.*?) *$", text, re.MULTILINE))


def file_attrs(comments: dict[str, str]) -> Attrs:
    return {
        key.removeprefix("global_"): comments[key] for key in comments if key.startswith("global_")
    }


def column_attrs(comments: dict[str, str], header: Sequence[str], position: int) -> Attrs:
    """A variable's comments start with its own name, which need not be its column's."""
    attrs = {}
    for key, name in _FIELD_LISTS.items():
        fields = re.split("[|,;\t]", comments.get(key, ""))
        if len(fields) == len(header):
            attrs[name] = fields[position].strip()
    links = [key for key, text in comments.items() if text == header[position]]
    owners = [key.rpartition("_")[0] for key in links if key.endswith(("_column", "_variable"))]
    owner = owners[0] if owners else header[position]
    return attrs | {
        key: comments[f"{owner}_{key}"] for key in _KEYS if f"{owner}_{key}" in comments
    }

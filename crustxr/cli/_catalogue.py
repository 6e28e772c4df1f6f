"""The accessor's quantities, as their signatures and docstrings describe them."""

import inspect
import re
from typing import Any, NamedTuple

from .. import reports

# A heading such as "Parameters", its line of dashes, and the text up to the next heading.
_SECTION = re.compile(r"^(\w+)\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", re.MULTILINE | re.DOTALL)
# A line such as "lat, lon : float", and the indented description below it.
_ENTRY = re.compile(r"^(\S.*)\n?((?: .*\n?)*)", re.MULTILINE)


class Keyword(NamedTuple):
    """One parameter of a quantity, with its description from the docstring."""

    annotation: Any
    default: Any
    description: str

    @property
    def required(self) -> bool:
        """Tell whether the parameter has no default."""
        return self.default is inspect.Parameter.empty


class Quantity(NamedTuple):
    """What the command line needs to know of a quantity, to offer it and explain it."""

    summary: str
    unit: str
    keywords: dict[str, Keyword]
    # True if each value depends on the whole model, as gravity does.
    of_whole_model: bool


def describe(method: Any) -> Quantity:
    """Return a function's summary, unit and keywords, from its signature and NumPy docstring."""
    text = inspect.getdoc(method) or ""
    sections = dict(_SECTION.findall(text))
    descriptions = {
        name: " ".join(description.replace("`", "").split())
        for heading, description in _ENTRY.findall(sections.get("Parameters", ""))
        for name in heading.split(" : ")[0].split(", ")
    }
    _, *parameters = inspect.signature(method).parameters.values()
    types = inspect.get_annotations(method)
    keywords = {
        p.name: Keyword(types[p.name], p.default, descriptions.get(p.name, "")) for p in parameters
    }
    # As in "DataArray in km".
    unit = re.match(r"\w+ in (.+)", sections.get("Returns", ""))
    first_line = text.split("\n")[0].replace("`", "")
    # A list of quantities reads better as "The depth of" than as "Return the depth of".
    summary = re.sub(r"^Return (\w)", lambda found: found[1].upper(), first_line)
    whole = method.__name__ in reports.WHOLE_MODEL_QUANTITIES
    return Quantity(summary, unit[1] if unit else "", keywords, whole)


QUANTITIES = {name: describe(function) for name, function in reports.QUANTITY_FUNCTIONS.items()}


def takes_places(name: str) -> bool:
    """Tell whether the quantity has its own `lat` and `lon` keywords, as gravity has."""
    return name in QUANTITIES and "lat" in QUANTITIES[name].keywords

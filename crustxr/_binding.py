"""Making a plain function a method of an accessor, with its signature and docstring."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from .model import checks_arguments, model_title, with_model_title

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def method(
    function: Callable[Concatenate[Any, Arguments], Result],
) -> Callable[Concatenate[Any, Arguments], Result]:
    """The accessor's checked dataset or map becomes the function's first argument."""

    checked = checks_arguments(function)

    @functools.wraps(function)
    def bound(self: Any, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        data = self._checked()
        return with_model_title(checked(data, *args, **kwargs), model_title(data))

    signature = inspect.signature(function)
    first, *others = signature.parameters.values()
    own = first.replace(name="self", annotation=first.empty)
    bound.__signature__ = signature.replace(parameters=[own, *others])  # type: ignore[attr-defined]
    return bound


class Topic(str):
    """A heading in an accessor's table, for the methods that follow it."""


def topics_of(accessor: type) -> dict[str, dict[str, Callable[..., Any]]]:
    """The public methods by topic and name, in the table's order."""
    topics: dict[str, dict[str, Callable[..., Any]]] = {}
    methods: dict[str, Callable[..., Any]] = {}
    for name, entry in vars(accessor).items():
        if isinstance(entry, Topic):
            methods = topics[entry] = {}
        elif not name.startswith("_"):
            methods[name] = entry
    return topics

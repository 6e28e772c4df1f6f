"""Making a plain function a method of an accessor, with its signature and docstring."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import xarray as xr

from .core import signature_as_written
from .model import checks_arguments, model_title, with_model_title, without_crossed_layers

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _method_signature(function: Callable[..., Any]) -> inspect.Signature:
    """Return the signature that `help()` shows, with `self` in place of the first parameter."""
    signature = signature_as_written(function)
    first, *others = signature.parameters.values()
    return signature.replace(
        parameters=[first.replace(name="self", annotation=first.empty), *others]
    )


def method(
    function: Callable[Concatenate[Any, Arguments], Result], *, only_picks: bool = False
) -> Callable[Concatenate[Any, Arguments], Result]:
    """Return an accessor's method that calls the function on the accessor's dataset or map.

    The method checks the data and the arguments first, and puts the model's title on the result.
    The annotations in its signature are only for reading. `__annotations__` holds the types.

    A function that `only_picks` stored values gets the model as it is, and so reads no more of it
    than it needs. Any other gets a gap in each column whose layers cross.
    """
    checked = checks_arguments(function)

    @functools.wraps(function)
    def bound(self: Any, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        data = self._checked()
        if isinstance(data, xr.Dataset) and not only_picks:
            data = without_crossed_layers(data)
        return with_model_title(checked(data, *args, **kwargs), model_title(data))

    bound.__signature__ = _method_signature(checked)  # type: ignore[attr-defined]
    return bound


class Topic(str):
    """A heading in an accessor's table, for the methods that follow it."""


def topics_of(accessor: type) -> dict[str, dict[str, Callable[..., Any]]]:
    """Return an accessor's public methods by topic and name, in the order of its table."""
    topics: dict[str, dict[str, Callable[..., Any]]] = {}
    methods: dict[str, Callable[..., Any]] = {}
    for name, entry in vars(accessor).items():
        if isinstance(entry, Topic):
            methods = topics[entry] = {}
        elif not name.startswith("_"):
            methods[name] = entry
    return topics

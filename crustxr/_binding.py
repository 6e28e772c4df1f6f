"""Making a plain function a method of an accessor, with its signature and docstring."""

import ast
import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from .model import checks_arguments, model_title, with_model_title

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@functools.cache
def _annotations_in_source(function: Callable[..., Any]) -> dict[str, str]:
    """Return the text of each annotation, by parameter or "return". With no source, it is empty."""
    try:
        source = textwrap.dedent(inspect.getsource(function))
    except OSError:
        return {}
    definition = ast.parse(source).body[0]
    if not isinstance(definition, ast.FunctionDef):
        return {}
    parameters = [node for node in ast.walk(definition.args) if isinstance(node, ast.arg)]
    nodes = {parameter.arg: parameter.annotation for parameter in parameters}
    nodes["return"] = definition.returns
    return {name: ast.unparse(node) for name, node in nodes.items() if node}


class _WrittenAnnotation:
    """An annotation that prints as it is written in the source, such as `ArrayLike | None`.

    Python would spell out each alias, and `ArrayLike` alone fills several lines of `help()`.
    The source is read only when the annotation is printed, so that importing stays fast.
    """

    def __init__(self, function: Callable[..., Any], name: str, annotation: object) -> None:
        self._function = inspect.unwrap(function)
        self._name = name
        self._annotation = annotation

    def __repr__(self) -> str:
        text = _annotations_in_source(self._function).get(self._name)
        # A wrapper may have changed the type: `select.for_maps` returns a map, not a Dataset.
        if text and self._function.__annotations__[self._name] is self._annotation:
            return text
        if isinstance(self._annotation, type):
            return self._annotation.__name__
        return inspect.formatannotation(self._annotation)


def _method_signature(function: Callable[..., Any]) -> inspect.Signature:
    """Return the signature that `help()` shows: `self` first, and the annotations as written."""
    signature = inspect.signature(function)

    def as_written(name: str, annotation: object) -> object:
        if annotation is signature.empty:
            return annotation
        return _WrittenAnnotation(function, name, annotation)

    first, *others = signature.parameters.values()
    parameters = [first.replace(name="self", annotation=first.empty)]
    parameters += [p.replace(annotation=as_written(p.name, p.annotation)) for p in others]
    returns = as_written("return", signature.return_annotation)
    return signature.replace(parameters=parameters, return_annotation=returns)


def method(
    function: Callable[Concatenate[Any, Arguments], Result],
) -> Callable[Concatenate[Any, Arguments], Result]:
    """Return an accessor's method that calls the function on the accessor's dataset or map.

    The method checks the data and the arguments first, and puts the model's title on the result.
    The annotations in its signature are only for reading. `__annotations__` holds the types.
    """
    checked = checks_arguments(function)

    @functools.wraps(function)
    def bound(self: Any, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        data = self._checked()
        return with_model_title(checked(data, *args, **kwargs), model_title(data))

    bound.__signature__ = _method_signature(function)  # type: ignore[attr-defined]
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

"""Signatures that `help()` prints as they are written in the source."""

import ast
import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any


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


def signature_as_written(function: Callable[..., Any]) -> inspect.Signature:
    """Return a signature for reading only. The real types stay in `__annotations__`."""
    signature = inspect.signature(function)

    def as_written(name: str, annotation: object) -> object:
        if annotation is signature.empty or isinstance(annotation, _WrittenAnnotation):
            return annotation
        return _WrittenAnnotation(function, name, annotation)

    parameters = [
        parameter.replace(annotation=as_written(name, parameter.annotation))
        for name, parameter in signature.parameters.items()
    ]
    returns = as_written("return", signature.return_annotation)
    return signature.replace(parameters=parameters, return_annotation=returns)

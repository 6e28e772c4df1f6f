"""Errors, warnings and the checks of arguments that raise them."""

import importlib
import logging
import math
import uuid
import warnings
from collections.abc import Collection, Iterable
from types import ModuleType


class CrustError(Exception):
    """Base of every error that crustxr raises on purpose."""


class InputError(CrustError, ValueError):
    """A file, dataset or argument that cannot be used."""


class MissingExtraError(CrustError, ImportError):
    """A feature needs a package that is not installed."""


class CrustWarning(UserWarning):
    """A result was produced, but part of it needs the user's attention."""


def warn(message: str) -> None:
    warnings.warn(message, CrustWarning, stacklevel=3)


def remark(message: str) -> None:
    """Say how an input was understood. Commands print it; in Python it is logged as INFO."""
    logging.getLogger("crustxr").info(message)


_given_warnings: set[str] = set()


class WarnOnce:
    """A warning that the tasks of one lazy result give once a process, not once a chunk."""

    def __init__(self, message: str = "") -> None:
        self.message = message
        self.token = uuid.uuid4().hex

    def __call__(self, message: str = "") -> None:
        if self.token + message not in _given_warnings:
            _given_warnings.add(self.token + message)
            warn(message or self.message)


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This feature needs {module.split('.')[0]}, from crustxr's '{extra}' extra. "
            f'In your clone of crustxr, run: pip install ".[{extra}]" ({error})'
        ) from error


def choice(keyword: str, value: object, options: Collection[str]) -> str:
    """The option that `value` names, in any case."""
    for option in options:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    raise InputError(f"{keyword} must be one of {', '.join(options)}; got {value!r}.")


def positive(keyword: str, value: float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"{keyword} must be a positive number; got {value!r}.")
    return number


def first_few(items: Iterable[object], separator: str = ", ", most: int = 8) -> str:
    """A list for a message, cut short when it is long."""
    listed = list(items)
    text = separator.join(str(item) for item in listed[:most])
    return text if len(listed) <= most else f"{text}{separator}and {len(listed) - most:,} more"

"""Errors, warnings and the checks of arguments that raise them."""

import importlib
import inspect
import logging
import math
import sys
import threading
import uuid
import warnings
from collections.abc import Iterable
from types import FrameType, ModuleType

_LIBRARY_MODULES = {"crustxr", "xarray", "dask", "distributed", "numpy", "pandas", "toolz"}
_LIBRARY_MODULES |= sys.stdlib_module_names


class CrustError(Exception):
    """Base of every error that crustxr raises on purpose."""


class InputError(CrustError, ValueError):
    """A file, dataset or argument that cannot be used."""


class MissingExtraError(CrustError, ImportError):
    """A feature needs a package that is not installed."""


class CrustWarning(UserWarning):
    """A result was produced, but part of it needs the user's attention."""


def _find_user_frame(frame: FrameType | None) -> FrameType | None:
    """The innermost frame that is not ours, a library's that we run through, or Python's own."""
    while frame and str(frame.f_globals.get("__name__")).split(".")[0] in _LIBRARY_MODULES:
        frame = frame.f_back
    return frame


def warn(message: str) -> None:
    """Point at the user's line. For a dask task, that is the one that waits for the result."""
    frame = _find_user_frame(inspect.currentframe())
    frame = frame or _find_user_frame(sys._current_frames().get(threading.main_thread().ident or 0))
    if frame is None:
        warnings.warn(message, CrustWarning, stacklevel=2)
        return
    names = frame.f_globals
    place = frame.f_code.co_filename, frame.f_lineno, names.get("__name__", "<string>")
    warnings.warn_explicit(
        message, CrustWarning, *place, names.setdefault("__warningregistry__", {})
    )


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

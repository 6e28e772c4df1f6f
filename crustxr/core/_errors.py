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
    """The base class of every error that crustxr raises on purpose."""


class InputError(CrustError, ValueError):
    """A file, a dataset or an argument cannot be used."""


class MissingExtraError(CrustError, ImportError):
    """A feature needs a package that is not installed."""


class CrustWarning(UserWarning):
    """A result was produced, but part of it needs the user's attention."""


def _find_user_frame(frame: FrameType | None) -> FrameType | None:
    """Return the innermost frame of the user's own code, or None if the stack has none."""
    while frame and str(frame.f_globals.get("__name__")).split(".")[0] in _LIBRARY_MODULES:
        frame = frame.f_back
    return frame


def warn(message: str) -> None:
    """Give a CrustWarning that points at the user's line of code.

    In a dask task, that is the line where the main thread waits for the result.
    """
    frame = _find_user_frame(inspect.currentframe())
    if frame is None:
        main_thread = threading.main_thread().ident or 0
        frame = _find_user_frame(sys._current_frames().get(main_thread))
    if frame is None:
        warnings.warn(message, CrustWarning, stacklevel=2)
        return
    warnings.warn_explicit(
        message,
        CrustWarning,
        filename=frame.f_code.co_filename,
        lineno=frame.f_lineno,
        module=frame.f_globals.get("__name__", "<string>"),
        registry=frame.f_globals.setdefault("__warningregistry__", {}),
    )


def remark(message: str) -> None:
    """Tell the user how an input was understood. Commands print it, and Python logs it as INFO."""
    logging.getLogger("crustxr").info(message)


_given_warnings: set[str] = set()


class WarnOnce:
    """A warning for the tasks of one lazy result, given once in each process and not per chunk.

    Call it to give the warning. Dask copies it to its workers, and `token` identifies the copies.
    """

    def __init__(self, message: str = "") -> None:
        self.message = message
        self.token = uuid.uuid4().hex

    def __call__(self, message: str = "") -> None:
        if self.token + message not in _given_warnings:
            _given_warnings.add(self.token + message)
            warn(message or self.message)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import and return an optional module. If it is missing, say how to install its extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This feature needs {module.split('.')[0]}, from crustxr's '{extra}' extra. "
            f'In your clone of crustxr, run: pip install ".[{extra}]" ({error})'
        ) from error


def check_positive(keyword: str, value: float) -> float:
    """Return the value as a float, or refuse it if it is not a finite number above zero."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"{keyword} must be a positive number; got {value!r}.")
    return number


def first_few(items: Iterable[object], separator: str = ", ", most: int = 8) -> str:
    """Return the first `most` items as text for a message, and say how many more there are."""
    listed = list(items)
    text = separator.join(str(item) for item in listed[:most])
    return text if len(listed) <= most else f"{text}{separator}and {len(listed) - most:,} more"

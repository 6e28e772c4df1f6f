"""Compiling functions with Numba, with a cache that also works in a read-only installation."""

import importlib
import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from ._errors import import_extra
from ._folders import cache_folder, is_writable, scratch_folder

# Part of Numba's message when it has no folder for its cache.
_NO_CACHE_FOLDER = "cannot cache function"
_PATIENCE_SECONDS = 2.0


@cache
def _compile_listener() -> Any:
    """Register and return a listener that tells the user, once, that Numba is compiling."""
    events = importlib.import_module("numba.core.event")

    class Notice(events.Listener):  # type: ignore[name-defined]
        """Logs a message if compiling one of our functions takes longer than _PATIENCE_SECONDS.

        Numba compiles one function at a time, but that may start the compilation of those that it
        calls. `depth` counts this nesting, so that only the outermost one is timed.
        """

        depth = 0
        said = False

        def say(self) -> None:
            """Log the message, unless it was logged before."""
            if not self.said:
                self.said = True
                logging.getLogger("crustxr").warning("Compiling. Later runs will start at once.")

        def on_start(self, event: Any) -> None:
            """Start the timer when Numba begins to compile one of our functions."""
            if not self.depth:
                self.timer = threading.Timer(_PATIENCE_SECONDS, self.say)
                self.timer.daemon = True
                if str(event.data["dispatcher"].__module__).startswith("crustxr."):
                    self.timer.start()
            self.depth += 1

        def on_end(self, _: Any) -> None:
            """Stop the timer when the outermost compilation ends."""
            self.depth -= 1
            if not self.depth:
                self.timer.cancel()

    notice = Notice()
    events.register("numba:compile", notice)
    return notice


def _move_cache() -> None:
    """Move Numba's cache to a folder of ours, if there is one that can be written to."""
    try:
        folder = cache_folder() if is_writable(cache_folder()) else scratch_folder()
    except OSError:
        return
    import_extra("numba", "seismic").config.CACHE_DIR = str(folder / "numba")


def compile_kernel(function: Callable[..., Any]) -> Any:
    """Return the function as Numba's `njit` compiles it, with a cache if that is possible.

    The cache is beside the source, or else in our own cache folder. If neither can be written to,
    each process compiles the function again.
    """
    njit = import_extra("numba", "seismic").njit
    _compile_listener()
    # Division by zero gives inf, as in NumPy. These two kinds of fast math keep NaN working.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp"}}
    # The first try uses Numba's own folder, and the second uses ours.
    for _ in range(2):
        try:
            return njit(function, cache=True, **options)
        except RuntimeError as error:
            if _NO_CACHE_FOLDER not in str(error):
                raise
            _move_cache()
    return njit(function, **options)

"""Code that Numba compiles and caches, wherever the package is installed."""

import importlib
import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from ._errors import import_extra
from ._folders import cache_folder, is_writable, scratch_folder

_NO_CACHE_FOLDER = "cannot cache function"
_PATIENCE_SECONDS = 2.0


@cache
def _compile_listener() -> Any:
    """Tells the user, once, why a call is slow. Numba compiles one function at a time."""
    events = importlib.import_module("numba.core.event")

    class Notice(events.Listener):  # type: ignore[name-defined]
        depth = 0
        said = False

        def say(self) -> None:
            if not self.said:
                self.said = True
                logging.getLogger("crustxr").warning("Compiling. Later runs will start at once.")

        def on_start(self, event: Any) -> None:
            if not self.depth:
                self.timer = threading.Timer(_PATIENCE_SECONDS, self.say)
                self.timer.daemon = True
                if str(event.data["dispatcher"].__module__).startswith("crustxr."):
                    self.timer.start()
            self.depth += 1

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if not self.depth:
                self.timer.cancel()

    notice = Notice()
    events.register("numba:compile", notice)
    return notice


def _move_cache() -> None:
    """Point Numba to a folder of ours, if there is one to write to."""
    try:
        folder = cache_folder() if is_writable(cache_folder()) else scratch_folder()
    except OSError:
        return
    import_extra("numba", "seismic").config.CACHE_DIR = str(folder / "numba")


def compiled(function: Callable[..., Any]) -> Any:
    """Numba's njit, cached beside the source, else in our own cache, else not at all."""
    njit = import_extra("numba", "seismic").njit
    _compile_listener()
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp"}}
    for _ in range(2):
        try:
            return njit(function, cache=True, **options)
        except RuntimeError as error:
            if _NO_CACHE_FOLDER not in str(error):
                raise
            _move_cache()
    return njit(function, **options)

"""Where caches go, also for a user who has no home or cannot write to it."""

import atexit
import functools
import os
import shutil
import stat
import sys
import tempfile
from pathlib import Path


def is_writable(folder: Path) -> bool:
    """Tell whether the folder can be written to, or can be created if it does not exist."""
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return existing.is_dir() and os.access(existing, os.W_OK)


def _user_cache() -> Path | None:
    """Return the usual place for caches on this system, or None for a user who has no home."""
    system = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    try:
        if sys.platform == "darwin":
            return Path.home() / "Library" / "Caches" / "crustxr"
        return Path(system or Path.home() / ".cache").absolute() / "crustxr"
    except RuntimeError:
        return None


@functools.cache
def scratch_folder() -> Path:
    """Return a temporary folder that only this user can use.

    It must be private, because Numba runs the compiled code that it finds there.
    """
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"crustxr-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        is_open_to_others = found.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
        if found.st_uid == os.getuid() and not is_open_to_others:
            return folder
    folder = Path(tempfile.mkdtemp(prefix="crustxr-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def cache_folder() -> Path:
    """Return our cache folder: $CRUSTXR_CACHE, the system's usual one, or a temporary one."""
    if named := os.environ.get("CRUSTXR_CACHE"):
        return Path(named).expanduser().resolve()
    usual = _user_cache()
    # A read-only folder is still of use: in a container, it may already hold the models.
    if usual and (os.path.isdir(usual) or is_writable(usual)):
        return usual
    try:
        return scratch_folder()
    except OSError:
        return usual or Path(os.devnull)

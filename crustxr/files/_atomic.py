"""Write files so that a failure leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..core import CrustError, InputError

PathLike = str | os.PathLike[str]


def check_target(path: PathLike) -> Path:
    """Return the absolute path to write to, refusing a missing folder or a special file."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise CrustError(f"Cannot write {path}: the folder {target.parent} does not exist.")
    if target.exists() and not target.is_file():
        raise CrustError(f"Cannot write {path}: it exists and is not a regular file.")
    return target


def _copy_permissions(old: Path, new: Path) -> None:
    """Give the new file the old one's group, owner and mode, as far as the system allows."""
    status = old.stat()
    # Only root may give a file away, and some file systems have no owners or modes.
    # So the group and the owner are tried apart; -1 leaves the other as it is.
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(new, owner, group)
    with suppress(OSError):
        shutil.copymode(old, new)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once the block has succeeded."""
    target = check_target(path)
    temporary = target.with_name(f".crustxr-{uuid.uuid4().hex[:12]}.part")
    try:
        if target.exists():
            # The old file may be private, and so is the new one until it takes its place.
            temporary.touch(mode=0o600)
        yield temporary
        if target.exists():
            _copy_permissions(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise CrustError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    """Write text with Unix line ends, leaving any old file whole if that fails."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="\n")


@contextmanager
def replacing_in(folder: PathLike, names: Sequence[str]) -> Iterator[list[Path]]:
    """Yield a temporary path for each name in a folder, as `replacing` does for one file.

    If the block fails, no file is replaced. The folder is made if it is missing.
    """
    target = Path(folder).expanduser()
    is_new = not target.exists()
    try:
        target.mkdir(exist_ok=True)
    except OSError as error:
        raise CrustError(f"Cannot write into {folder}: {error.strerror}.") from error
    try:
        with ExitStack() as stack:
            yield [stack.enter_context(replacing(target / name)) for name in names]
    finally:
        if is_new and not any(target.iterdir()):
            target.rmdir()


def check_room(path: PathLike, size: float) -> None:
    """Refuse a file of `size` bytes if its disk has less free space than that."""
    folder = next(p for p in Path(path).expanduser().resolve().parents if p.is_dir())
    free = shutil.disk_usage(folder).free
    if size > free:
        raise InputError(
            f"{path} would take {size * 1e-9:,.1f} GB, and {free * 1e-9:,.1f} GB are free. Choose "
            "a wider spacing or a smaller region."
        )


def is_path(given: object) -> bool:
    """Tell whether an argument is a string or a path object."""
    return isinstance(given, str) or hasattr(given, "__fspath__")

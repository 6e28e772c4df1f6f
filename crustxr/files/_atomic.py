"""Writing files so that a failure leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..core import CrustError, InputError

PathLike = str | os.PathLike[str]


def check_target(path: PathLike) -> Path:
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise CrustError(f"Cannot write {path}: the folder {target.parent} does not exist.")
    if target.exists() and not target.is_file():
        raise CrustError(f"Cannot write {path}: it exists and is not a regular file.")
    return target


def _copy_permissions(old: Path, new: Path) -> None:
    status = old.stat()
    # Only root may give a file away, and some file systems have no owners or modes.
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(new, owner, group)
    with suppress(OSError):
        shutil.copymode(old, new)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once the block has succeeded."""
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
    with replacing(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="\n")


@contextmanager
def replacing_in(folder: PathLike, names: Sequence[str]) -> Iterator[list[Path]]:
    """`replacing` for a set of files: all or none. The folder is made if need be."""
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
    """Refuse at once what the disk cannot hold."""
    folder = next(p for p in Path(path).expanduser().resolve().parents if p.is_dir())
    free = shutil.disk_usage(folder).free
    if size > free:
        raise InputError(
            f"{path} would take {size * 1e-9:,.1f} GB, and {free * 1e-9:,.1f} GB are free. Choose "
            "a wider spacing or a smaller region."
        )


def is_path(given: object) -> bool:
    return isinstance(given, str) or hasattr(given, "__fspath__")

"""Finding a model's files in a folder or an archive, without unpacking to disk."""

import gzip
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import IO, NamedTuple

from ..core import InputError
from ._text import TextFile

MAX_FILE_BYTES = 256 * 2**20
_FOLDER_DEPTH = 3


def _plain_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2].lower().removesuffix(".gz")


def is_one_of(path: Path, names: Collection[str]) -> bool:
    return _plain_name(path.name) in map(_plain_name, names)


def files_under(folder: Path, names: Collection[str]) -> dict[str, Path]:
    """The wanted files, from the shallowest subfolder that holds any of them."""
    wanted = {_plain_name(name): name for name in names}
    level = [folder]
    for _ in range(_FOLDER_DEPTH):
        entries = [entry for parent in level for entry in _listing(parent)]
        found: dict[str, Path] = {}
        for entry in entries:
            name = wanted.get(_plain_name(entry.name))
            if name and entry.is_file():
                if name in found:
                    raise InputError(f"Both {found[name]} and {entry.path} could be {name}.")
                found[name] = Path(entry.path)
        if found:
            return found
        level = [Path(e.path) for e in entries if e.is_dir() and not e.name.startswith(".")]
    return {}


def _listing(folder: Path) -> list[os.DirEntry[str]]:
    try:
        return sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return []


def _refuse_large(label: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{label} is too large: {size:,} bytes or more, and the limit is "
            f"{MAX_FILE_BYTES // 2**20} MiB a file."
        )


def _read(label: str, size: int, stream: IO[bytes]) -> TextFile:
    _refuse_large(label, size)
    if not label.lower().endswith(".gz"):
        return TextFile(label, stream.read())
    content = gzip.GzipFile(fileobj=stream).read(MAX_FILE_BYTES + 1)
    _refuse_large(label, len(content))
    return TextFile(label, content)


def read_file(path: Path) -> TextFile:
    try:
        with path.open("rb") as stream:
            return _read(str(path), path.stat().st_size, stream)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {error}.") from error


class Numbered(NamedTuple):
    """Many files, named by a pattern with a *, and what to keep of each."""

    pattern: str
    trim: Callable[[bytes], bytes]


def _members(archive: Path, wanted: Callable[[str], bool]) -> Iterator[tuple[str, TextFile]]:
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as bundle:
            for item in bundle.infolist():
                if not item.is_dir() and wanted(_plain_name(item.filename)):
                    label = f"{archive}:{item.filename}"
                    yield item.filename, _read(label, item.file_size, bundle.open(item))
        return
    with tarfile.open(archive) as tar:
        for member in tar:
            label = f"{archive}:{member.name}"
            # Even a member that we skip has to be inflated to reach the next.
            _refuse_large(label, member.size)
            is_wanted = member.isfile() and wanted(_plain_name(member.name))
            if is_wanted and (stream := tar.extractfile(member)):
                yield member.name, _read(label, member.size, stream)


def _read_archive(
    archive: Path, names: Collection[str], numbered: Numbered | None = None
) -> dict[str, TextFile]:
    wanted = {_plain_name(name): name for name in names}

    def is_wanted(name: str) -> bool:
        return name in wanted or bool(numbered and fnmatch(name, numbered.pattern))

    found: dict[str, TextFile] = {}
    try:
        with archive.open("rb") as stream:
            if stream.read(200).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
                raise InputError(
                    f"{archive}, line 1: this is an HTML page, not an archive. The download "
                    "probably failed; fetch the file again."
                )
        for member, file in _members(archive, is_wanted):
            name = _plain_name(member)
            if numbered and name not in wanted:
                file = TextFile(file.name, numbered.trim(file.content))
            name = wanted.get(name, name)
            if name in found:
                raise InputError(f"Both {found[name].name} and {file.name} could be {name}.")
            found[name] = file
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, OSError) as error:
        raise InputError(
            f"{archive} is not a folder or a whole tar or zip archive "
            f"({str(error).splitlines()[0].rstrip(':')}). Give the folder or archive that holds "
            f"{', '.join(names)}."
        ) from error
    return found


def read_source(
    source: Path,
    required: Collection[str],
    optional: Collection[str] = (),
    numbered: Numbered | None = None,
) -> dict[str, TextFile]:
    """The named files of a folder or archive. One file alone may be given as itself."""
    if not source.exists():
        raise InputError(f"The source {source} does not exist.")
    if source.is_dir():
        paths = files_under(source, required)
        found = {name: read_file(path) for name, path in paths.items()}
        if numbered and paths:
            for path in next(iter(paths.values())).parent.glob(numbered.pattern):
                found[path.name] = TextFile(str(path), numbered.trim(read_file(path).content))
    elif len(required) == 1 and not numbered and not is_archive(source):
        found = {name: read_file(source) for name in required}
    else:
        found = _read_archive(source, [*required, *optional], numbered)
    missing = [name for name in required if name not in found]
    if missing:
        raise InputError(f"{source}: missing {', '.join(missing)}; needs {', '.join(required)}.")
    return found


def is_archive(path: Path) -> bool:
    return not {".tar", ".tgz", ".zip"}.isdisjoint(suffix.lower() for suffix in path.suffixes)


def holds_any(source: Path, names: Collection[str]) -> bool:
    return bool(files_under(source, names) if source.is_dir() else _read_archive(source, names))

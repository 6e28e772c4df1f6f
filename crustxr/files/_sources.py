"""Find and read a model's files in a folder or an archive, without unpacking to disk."""

import gzip
import os
import tarfile
import zipfile
import zlib
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import IO, NamedTuple

from ..core import InputError
from ._text import TextFile

MAX_FILE_BYTES = 256 * 2**20
_FOLDER_DEPTH = 3


def _plain_name(path: str) -> str:
    """Return a file's name in lower case, without its folder or a final .gz."""
    return path.replace("\\", "/").rpartition("/")[2].lower().removesuffix(".gz")


def _names_by_spelling(names: Collection[str]) -> dict[str, str]:
    """Return the wanted name for each plain name that a file may have. It may lack its .txt."""
    exact = {_plain_name(name): name for name in names}
    return {plain.removesuffix(".txt"): name for plain, name in exact.items()} | exact


def _pick_one_path(name: str, paths: Sequence[str]) -> str:
    """Return the one path that is the wanted file. The whole name wins over one without .txt."""
    exact = [path for path in paths if _plain_name(path) == _plain_name(name)]
    first, *others = exact or paths
    if others:
        raise InputError(f"Both {first} and {others[0]} could be {name}.")
    return first


def has_wanted_name(path: Path, names: Collection[str]) -> bool:
    """Tell whether a path has one of the names, ignoring case, a .gz and a missing .txt."""
    return _plain_name(path.name) in _names_by_spelling(names)


def files_under(folder: Path, names: Collection[str]) -> dict[str, Path]:
    """Return the wanted files, from the shallowest subfolder that holds any of them."""
    wanted = _names_by_spelling(names)
    level = [folder]
    for _ in range(_FOLDER_DEPTH):
        entries = [entry for parent in level for entry in _list_folder(parent)]
        if found := _wanted_among(entries, wanted):
            return found
        level = [Path(e.path) for e in entries if e.is_dir() and not e.name.startswith(".")]
    return {}


def _wanted_among(entries: list[os.DirEntry[str]], wanted: dict[str, str]) -> dict[str, Path]:
    """Return the path of each wanted file among the entries, given `_names_by_spelling`."""
    found = defaultdict(list)
    for entry in entries:
        if _plain_name(entry.name) in wanted and entry.is_file():
            found[wanted[_plain_name(entry.name)]].append(entry.path)
    return {name: Path(_pick_one_path(name, paths)) for name, paths in found.items()}


def _list_folder(folder: Path) -> list[os.DirEntry[str]]:
    """Return a folder's entries sorted by name, or none if it cannot be read."""
    try:
        return sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return []


def _refuse_large_file(label: str, size: int) -> None:
    """Refuse a file whose size in bytes is over MAX_FILE_BYTES."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{label} is too large: {size:,} bytes or more, and the limit is "
            f"{MAX_FILE_BYTES // 2**20} MiB a file."
        )


def _read_stream(label: str, size: int, stream: IO[bytes]) -> TextFile:
    """Return the content of a stream of `size` bytes, unpacked if `label` ends in .gz."""
    _refuse_large_file(label, size)
    if not label.lower().endswith(".gz"):
        return TextFile(label, stream.read())
    content = gzip.GzipFile(fileobj=stream).read(MAX_FILE_BYTES + 1)
    _refuse_large_file(label, len(content))
    return TextFile(label, content)


def read_file(path: Path) -> TextFile:
    """Return the content of a file on disk, unpacked if its name ends in .gz."""
    try:
        with path.open("rb") as stream:
            return _read_stream(str(path), path.stat().st_size, stream)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {error}.") from error


class NumberedFiles(NamedTuple):
    """A set of files whose names match a pattern with a *, and a function that trims each."""

    pattern: str
    trim: Callable[[bytes], bytes]


def _archive_members(
    archive: Path, wanted: Callable[[str], bool]
) -> Iterator[tuple[str, TextFile]]:
    """Yield the name and content of each file in a zip or tar whose plain name is wanted."""
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as bundle:
            for item in bundle.infolist():
                if not item.is_dir() and wanted(_plain_name(item.filename)):
                    label = f"{archive}:{item.filename}"
                    yield item.filename, _read_stream(label, item.file_size, bundle.open(item))
        return
    with tarfile.open(archive) as tar:
        for member in tar:
            label = f"{archive}:{member.name}"
            # Even a member that we skip has to be inflated to reach the next.
            _refuse_large_file(label, member.size)
            is_wanted = member.isfile() and wanted(_plain_name(member.name))
            if is_wanted and (stream := tar.extractfile(member)):
                yield member.name, _read_stream(label, member.size, stream)


def _refuse_web_page(archive: Path) -> None:
    """Refuse an HTML page that a failed download has saved under an archive's name."""
    with archive.open("rb") as stream:
        start = stream.read(200).lstrip(BOM_UTF8 + b" \t\r\n")
    if start.startswith(b"<"):
        raise InputError(
            f"{archive}, line 1: this is an HTML page, not an archive. The download "
            "probably failed; fetch the file again."
        )


def _read_archive(
    archive: Path, names: Collection[str], numbered: NumberedFiles | None = None
) -> dict[str, TextFile]:
    """Return those of the named and numbered files that an archive holds."""
    wanted = _names_by_spelling(names)

    def is_wanted(name: str) -> bool:
        return name in wanted or bool(numbered and fnmatch(name, numbered.pattern))

    found: dict[str, list[TextFile]] = defaultdict(list)
    try:
        _refuse_web_page(archive)
        for member, file in _archive_members(archive, is_wanted):
            name = _plain_name(member)
            if numbered and name not in wanted:
                file = TextFile(file.name, numbered.trim(file.content))
            found[wanted.get(name, name)].append(file)
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, OSError) as error:
        raise InputError(
            f"{archive} is not a folder or a whole tar or zip archive "
            f"({str(error).splitlines()[0].rstrip(':')}). Give the folder or archive that holds "
            f"{', '.join(names)}."
        ) from error
    chosen = {}
    for name, files in found.items():
        members = [file.name.removeprefix(f"{archive}:") for file in files]
        chosen[name] = files[members.index(_pick_one_path(name, members))]
    return chosen


def _read_folder(
    folder: Path, names: Collection[str], numbered: NumberedFiles | None
) -> dict[str, TextFile]:
    """Return the named files under a folder, and the numbered files that lie beside them."""
    paths = files_under(folder, names)
    found = {name: read_file(path) for name, path in paths.items()}
    if numbered and paths:
        for path in next(iter(paths.values())).parent.glob(numbered.pattern):
            found[path.name] = TextFile(str(path), numbered.trim(read_file(path).content))
    return found


def read_source(
    source: Path,
    required: Collection[str],
    optional: Collection[str] = (),
    numbered: NumberedFiles | None = None,
) -> dict[str, TextFile]:
    """Return the named files of a folder or archive. One file alone may be given as itself."""
    if not source.exists():
        raise InputError(f"The source {source} does not exist.")
    if source.is_dir():
        found = _read_folder(source, required, numbered)
    elif len(required) == 1 and not numbered and not is_archive(source):
        found = {name: read_file(source) for name in required}
    else:
        found = _read_archive(source, [*required, *optional], numbered)
    missing = [name for name in required if name not in found]
    if missing:
        raise InputError(f"{source}: missing {', '.join(missing)}; needs {', '.join(required)}.")
    return found


def is_archive(path: Path) -> bool:
    """Tell whether a path is named like a tar or zip archive."""
    return any(suffix.lower() in (".tar", ".tgz", ".zip") for suffix in path.suffixes)


def holds_any(source: Path, names: Collection[str]) -> bool:
    """Tell whether a folder or an archive holds any of the named files."""
    return bool(files_under(source, names) if source.is_dir() else _read_archive(source, names))

"""Downloads into the cache."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from ..core import CrustError, cache_folder, warn

TIMEOUT_SECONDS = 15


def _local_path(place: str) -> Path:
    """A folder's or file's path, from itself or from its file:// URL."""
    if not place.lower().startswith("file:"):
        return Path(place).expanduser()
    url = urlsplit(place.replace("\\", "/"))
    host = "" if url.netloc.lower() == "localhost" else unquote(url.netloc)
    if host.endswith(":") or host == "~":
        return Path(host + unquote(url.path)).expanduser()
    # A drive follows a slash that is no part of the path; another host makes a UNC path.
    path = re.sub(r"^/(?=[A-Za-z]:)", "", unquote(url.path))
    return Path(f"//{host}{path}" if host else path)


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class _NotServedError(Exception):
    """Its text says where we tried, and what went wrong."""


def _is_cached(target: Path, checksum: str) -> bool:
    return target.is_file() and _sha256(target) == checksum


def _download(url: str, checksum: str, target: Path) -> None:
    import pooch

    downloader = pooch.HTTPDownloader(progressbar=True, timeout=TIMEOUT_SECONDS)
    pooch.retrieve(url, f"sha256:{checksum}", target.name, target.parent, downloader=downloader)


def _get(site: str, checksum: str, target: Path) -> Path:
    """The file of the target's name from a base URL or a folder, unless the cache has it."""
    if _is_cached(target, checksum):
        return target
    place = f"{site.rstrip('/')}/{target.name}"
    try:
        if "://" in site and not site.lower().startswith("file:"):
            _download(place, checksum, target)
            return target
        local = _local_path(place)
        if _sha256(local) != checksum:
            raise ValueError("its SHA-256 is not the published one")
        return local
    except (OSError, ValueError) as error:
        raise _NotServedError(f"{place}: {error}") from error


class Copy(NamedTuple):
    """A base URL that holds a download's files one by one, and the SHA-256 of each by name."""

    site: str
    checksums: Mapping[str, str]


def fetch(url: str, checksum: str, copy: Copy | None = None) -> Path:
    """A published file, from the cache or its authors; else a folder of its files, from a copy.

    CRUSTXR_MIRROR takes the place of both sites.
    """
    site, _, name = url.rpartition("/")
    mirror = os.environ.get("CRUSTXR_MIRROR")
    target = cache_folder() / "downloads" / name
    folder = target.with_name(f"{name}.files")
    copied = {folder / file: digest for file, digest in copy.checksums.items()} if copy else {}
    if copied and all(_is_cached(*entry) for entry in copied.items()):
        return folder

    try:
        return _get(mirror or site, checksum, target)
    except _NotServedError as error:
        failures = [str(error)]
    if copy:
        try:
            paths = [_get(mirror or copy.site, digest, path) for path, digest in copied.items()]
        except _NotServedError as error:
            failures.append(str(error))
        else:
            warn(
                f"Could not get {failures[0]}\nTook its files from the copy at "
                f"{mirror or copy.site} instead. They have the published checksums."
            )
            return _one_folder(paths, folder)
    tried = "\nNor ".join(failures)
    raise CrustError(
        f"Could not get {tried}\nFetch {url} (SHA-256 {checksum}) by hand and save it as {target}, "
        "or give it with source= (--source), or set CRUSTXR_MIRROR to a base URL or folder that "
        "holds it."
    )


def _one_folder(paths: list[Path], cached: Path) -> Path:
    """The cache holds only part of the files if a mirror on disk has the rest."""
    return next((path.parent for path in paths if path.parent != cached), cached)

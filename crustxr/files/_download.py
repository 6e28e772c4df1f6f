"""Download published files into the cache, and verify their checksums."""

import gzip
import hashlib
import os
import re
import shutil
import tempfile
import time
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from ..core import CrustError, cache_folder, warn

TIMEOUT_SECONDS = 15
# The pause before each further try, after an answer that means "try again later".
PAUSES_SECONDS = (1.0, 2.0, 4.0)
_RETRY_STATUSES = (408, 429, 500, 502, 503, 504)
_BLOCK_BYTES = 2**16


def _local_path(place: str) -> Path:
    """Return the path that a plain path or a file:// URL stands for."""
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
    """Return a file's SHA-256 checksum in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class _NotServedError(Exception):
    """A file could not be had. The text says where we tried, and what went wrong."""


def _is_cached(target: Path, checksum: str) -> bool:
    """Tell whether the file exists and has this checksum."""
    return target.is_file() and _sha256(target) == checksum


def _save_response(url: str, path: Path) -> str:
    """Write the bytes as the server sends them, and return their Content-Encoding."""
    import requests
    from tqdm import tqdm
    from urllib3.exceptions import HTTPError

    for pause in (*PAUSES_SECONDS, None):
        headers = {"Accept-Encoding": "identity"}
        response = requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS)
        if pause is None or response.status_code not in _RETRY_STATUSES:
            break
        response.close()
        time.sleep(pause)
    size = int(response.headers.get("Content-Length", 0))
    with response, path.open("wb") as file:
        response.raise_for_status()
        try:
            with tqdm.wrapattr(file, "write", total=size or None) as counted:
                shutil.copyfileobj(response.raw, counted, _BLOCK_BYTES)
        except HTTPError as error:
            raise OSError(f"the transfer broke off ({error})") from error
    return response.headers.get("Content-Encoding", "").lower()


def _download(url: str, checksum: str, target: Path) -> None:
    """Save a file that has the checksum, or raise OSError or ValueError and save nothing."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        path = Path(folder) / "sent"
        encoding = _save_response(url, path)
        # "gzip" may mean that the server packed the file, or only that the file is a .gz.
        if "gzip" in encoding and _sha256(path) != checksum:
            unpacked = Path(folder) / "unpacked"
            with gzip.open(path) as packed, unpacked.open("wb") as file:
                shutil.copyfileobj(packed, file)
            path = unpacked
        if _sha256(path) != checksum:
            raise ValueError("its SHA-256 is not the published one")
        path.replace(target)


def _get_from_site(site: str, checksum: str, target: Path) -> Path:
    """Return the path of a verified file, from the cache or else from a URL or a folder.

    `target` is the file's place in the cache, and its name is the one to look for at `site`.
    """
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
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise _NotServedError(f"{place}: {error}") from error


class FallbackCopy(NamedTuple):
    """A base URL that holds a download's files one by one, and the SHA-256 of each by name."""

    site: str
    checksums: Mapping[str, str]


def fetch(url: str, checksum: str, copy: FallbackCopy | None = None) -> Path:
    """Return a published file from the cache or its authors, or else a copy of its files.

    CRUSTXR_MIRROR takes the place of both sites.
    """
    site, _, name = url.rpartition("/")
    mirror = os.environ.get("CRUSTXR_MIRROR")
    target = cache_folder() / "downloads" / name
    folder = target.with_name(f"{name}.files")
    if copy and _is_copy_cached(copy, folder):
        return folder

    try:
        return _get_from_site(mirror or site, checksum, target)
    except _NotServedError as error:
        failures = [str(error)]
    if copy:
        copy_site = mirror or copy.site
        try:
            copied = _get_copy(copy_site, copy.checksums, folder)
        except _NotServedError as error:
            failures.append(str(error))
        else:
            warn(
                f"Could not get {failures[0]}\nTook its files from the copy at "
                f"{copy_site} instead. They have the published checksums."
            )
            return copied
    tried = "\nNor ".join(failures)
    raise CrustError(
        f"Could not get {tried}\nFetch {url} (SHA-256 {checksum}) by hand and save it as {target}, "
        "or give it with source= (--source), or set CRUSTXR_MIRROR to a base URL or folder that "
        "holds it."
    )


def _is_copy_cached(copy: FallbackCopy, folder: Path) -> bool:
    """Tell whether the cache folder holds every file of the copy."""
    files = copy.checksums.items()
    return bool(files) and all(_is_cached(folder / name, checksum) for name, checksum in files)


def _get_copy(site: str, checksums: Mapping[str, str], cached: Path) -> Path:
    """Get each file of a copy, and return their folder: a mirror on disk, or else the cache."""
    paths = [_get_from_site(site, checksum, cached / name) for name, checksum in checksums.items()]
    return next((path.parent for path in paths if path.parent != cached), cached)

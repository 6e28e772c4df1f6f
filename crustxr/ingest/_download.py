"""The cache folder, and downloads into it."""

import hashlib
import os
import sys
from pathlib import Path

from ..model._errors import CrustError
from ._recipe import Recipe

TIMEOUT_SECONDS = 30


def cache_folder() -> Path:
    # The same places as pooch.os_cache, without the cost of importing pooch for a cached model.
    if named := os.environ.get("CRUSTXR_CACHE"):
        return Path(named).expanduser().resolve()
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "crustxr"
    system = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    return Path(system or Path.home() / ".cache") / "crustxr"


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def fetch(recipe: Recipe) -> Path:
    """The recipe's published archive, from the cache, a mirror or its authors."""
    if not recipe.download:
        raise CrustError(
            f"{recipe.name} cannot be downloaded. Give the folder or archive that holds "
            f"{', '.join(recipe.files.values())} with source= (--source)."
        )
    url, checksum = recipe.download["url"], recipe.download["sha256"]
    name = url.rsplit("/", 1)[-1]
    target = cache_folder() / "downloads" / name
    if target.is_file() and _sha256(target) == checksum:
        return target
    mirror = os.environ.get("CRUSTXR_MIRROR", "")
    remote = not mirror or ("://" in mirror and not mirror.startswith("file://"))
    tried = f"{mirror.rstrip('/')}/{name}" if mirror else url
    try:
        if remote:
            _download(tried, checksum, target)
            return target
        local = Path(tried.removeprefix("file://")).expanduser()
        if _sha256(local) != checksum:
            raise ValueError("its SHA-256 is not the published one")
        return local
    except (OSError, ValueError) as error:
        raise CrustError(
            f"Could not get {tried}: {error}\nFetch {url} (SHA-256 {checksum}) by hand and save "
            f"it as {target}, or give it with source= (--source), or set CRUSTXR_MIRROR to a "
            "base URL or folder that holds it."
        ) from error


def _download(url: str, checksum: str, target: Path) -> None:
    import pooch

    downloader = pooch.HTTPDownloader(progressbar=True, timeout=TIMEOUT_SECONDS)
    pooch.retrieve(url, f"sha256:{checksum}", target.name, target.parent, downloader=downloader)

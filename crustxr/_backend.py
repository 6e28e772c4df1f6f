"""The xarray backend for `xr.open_dataset(path, engine="crustxr")`.

Loading it also registers the accessor.
"""

from collections.abc import Iterable
from pathlib import Path

import xarray as xr
from xarray.backends import BackendEntrypoint

from .core import InputError
from .files import PathLike, holds_any
from .ingest import build, built_in_names, load_recipe


class RawTextBackend(BackendEntrypoint):
    """Lets xarray open a model's raw text files, or a recipe that describes them."""

    description = "Open the raw text of CRUST1.0, CRUST2.0 or a crustxr recipe"

    def open_dataset(  # type: ignore[override]
        self,
        filename_or_obj: PathLike,
        *,
        drop_variables: str | Iterable[str] | None = None,
        recipe: PathLike | None = None,
        types: PathLike | None = None,
        # Raw text has nothing to decode, but callers pass xarray's usual keywords all the same.
        mask_and_scale: object = None,
        decode_times: object = None,
        decode_timedelta: object = None,
        decode_coords: object = None,
        concat_characters: object = None,
        use_cftime: object = None,
    ) -> xr.Dataset:
        """Build and return the model from a recipe, a folder, an archive or one of its files."""
        path = Path(filename_or_obj).expanduser()
        if path.suffix.lower() == ".toml":
            model = build(path, types=types)
        elif recipe:
            model = build(recipe, path, types=types)
        else:
            recipe, source = _find_recipe(path)
            model = build(recipe, source, types=types)
        return model.drop_vars(drop_variables or [], errors="ignore")


def _find_recipe(path: Path) -> tuple[str, Path]:
    """Return the name of the built-in recipe that fits a path, and the source to build from.

    The path is a folder, an archive, or one of a model's files.
    """
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    files = {name: list(load_recipe(name).named_files.values()) for name in built_in_names()}
    for name, wanted in files.items():
        if path.name.lower().removesuffix(".gz") in map(str.lower, wanted):
            return name, path.parent
    matches = [name for name, wanted in files.items() if holds_any(path, wanted)]
    # Recipes that read the same files are variants of one model. We take the plain one.
    matches = [n for n in matches if not any(n.startswith(f"{other}-") for other in matches)]
    if len(matches) != 1:
        raise InputError(
            f"{path} holds the files of {' and '.join(matches) or 'no built-in model'}. "
            "Name the model with recipe=."
        )
    return matches[0], path

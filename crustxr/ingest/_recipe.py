"""Recipes: one checked TOML file a model."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from ..core import Attrs, InputError
from ..files import PathLike, TextFile, decode
from ..geometry import Grid, check_box
from ..maps import FOR_A_CUBE
from ..model import FIELDS, SETTINGS, check_layers
from ._keys import NUMERIC, check_keys
from ._table_recipe import LAYER_KEYS, check_file_options, check_maps, check_table_layers

_REQUIRED = {"name": str, "title": str, "citation": str, "reader": str, "files": dict}
_REQUIRED |= {"layers": list}
_OPTIONAL = {"institution": str, "comment": str, "source": str, "grid": dict, "download": dict}
_OPTIONAL |= {"checksums": dict, "types": dict, "table": dict, "tables": dict, "maps": dict}
_FILE_ROLES = {
    "crust1": FIELDS,
    "type_key": ("key", "types", "elevation"),
    "table": ("table",),
    "litho1": ("nodes", "columns"),
}
_EDGES = ("west", "east", "south", "north")


@dataclass(frozen=True)
class Recipe:
    path: Path
    text: str
    name: str
    title: str
    citation: str
    reader: str
    files: dict[str, str]
    layers: list[Attrs]
    institution: str = ""
    comment: str = ""
    source: str = ""
    grid: dict[str, float] = field(default_factory=dict)
    download: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    types: Attrs = field(default_factory=dict)
    table: Attrs = field(default_factory=dict)
    tables: Attrs = field(default_factory=dict)
    maps: Attrs = field(default_factory=dict)

    @property
    def named_files(self) -> dict[str, str]:
        return {role: name for role, name in self.files.items() if "*" not in name}

    @property
    def numbered_files(self) -> str:
        """The pattern for a reader that takes a file for each node."""
        return self.files["columns"] if self.reader == "litho1" else ""

    @property
    def names(self) -> list[str]:
        return [layer["name"] for layer in self.layers]

    @property
    def kinds(self) -> list[str]:
        return [layer["kind"] for layer in self.layers]

    @property
    def cells(self) -> Grid:
        return Grid.covering(check_box(*(self.grid[e] for e in _EDGES)), self.grid["spacing"])

    @property
    def local_source(self) -> Path | None:
        """Where the files are if the user names no source. A user's lie beside the recipe."""
        if self.source:
            return self.path.parent / Path(self.source).expanduser()
        return None if self.download or self.path.parent == recipe_folder() else self.path.parent


def recipe_folder() -> Path:
    package = Path(__file__).resolve().parents[1]
    # The wheel carries the recipes inside the package; a checkout has them beside it.
    return package / "recipes" if (package / "recipes").is_dir() else package.parent / "recipes"


def built_in_names() -> list[str]:
    return sorted(path.stem for path in recipe_folder().glob("*.toml"))


def load_recipe(recipe: PathLike) -> Recipe:
    if str(recipe).lower() in built_in_names():
        path = recipe_folder() / f"{str(recipe).lower()}.toml"
    elif str(recipe).lower().endswith(".toml"):
        path = Path(recipe).expanduser().resolve()
    else:
        raise InputError(
            f"Unknown model {str(recipe)!r}. Give one of {', '.join(built_in_names())}, a .toml "
            "recipe or a .nc file; raw files go in source= (--source)."
            + (f" {FOR_A_CUBE}" if Path(recipe).expanduser().is_file() else "")
        )
    text = decode(TextFile.read(path).content, str(path))
    try:
        entries = tomllib.loads(text)
        check_keys("the recipe", entries, _REQUIRED, _OPTIONAL)
        loaded = Recipe(path, text, **entries)
        _check_recipe(loaded)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from error
    return loaded


def _check_recipe(recipe: Recipe) -> None:
    if not re.fullmatch(r"\w[\w.-]*", recipe.name):
        raise InputError("name may hold only letters, digits, '.', '-' and '_'.")
    if recipe.reader not in _FILE_ROLES:
        raise InputError(f"unknown reader {recipe.reader!r}; use {', '.join(_FILE_ROLES)}.")
    further = dict.fromkeys(recipe.files if recipe.reader == "table" else (), str)
    check_keys("[files]", recipe.files, dict.fromkeys(_FILE_ROLES[recipe.reader], str), further)
    if any("/" in name or "\\" in name for name in recipe.files.values()):
        raise InputError("[files] takes bare file names; put their folder in source.")
    for number, layer in enumerate(recipe.layers, 1):
        optional = LAYER_KEYS if recipe.reader == "table" else {}
        check_keys(f"layer {number}", layer, {"name": str, "kind": str}, optional)
    check_layers(recipe.names, recipe.kinds)
    if recipe.grid or recipe.reader in ("crust1", "litho1"):
        check_keys("[grid]", recipe.grid, dict.fromkeys((*_EDGES, "spacing"), NUMERIC))
        _ = recipe.cells
    if recipe.download:
        check_keys("[download]", recipe.download, {"url": str, "sha256": str}, {"copy": str})
        if "copy" in recipe.download and not recipe.checksums:
            raise InputError("a copy in [download] needs [checksums] to check its files by.")
    if recipe.checksums:
        required = dict.fromkeys([*recipe.named_files, "values"], str)
        check_keys("[checksums]", recipe.checksums, required)
    _check_types(recipe.types)
    if recipe.reader == "type_key" and (len(recipe.kinds) < 3 or recipe.kinds[:2] != _COVER):
        raise InputError("the type_key reader needs water, then ice, as the first two layers.")
    if recipe.reader == "table":
        if recipe.grid:
            raise InputError("a table's rows give its grid: remove [grid].")
        check_file_options(recipe.table, recipe.tables, recipe.files)
        check_table_layers(recipe.layers)
        check_maps(recipe.maps)
    elif recipe.tables or recipe.maps:
        raise InputError("[tables] and [maps] go with the table reader.")
    if recipe.reader == "litho1" and len(recipe.layers) != 9:
        raise InputError("the litho1 reader needs nine layers, as in the built-in recipe.")


_COVER = ["water", "ice"]


def _check_types(types: Attrs) -> None:
    check_keys("[types]", types, {}, {"file": str, "archive": str, "codes": dict, "settings": dict})
    if ("file" in types) != ("codes" in types):
        raise InputError("[types] needs file and codes together.")
    codes = types.get("codes", {})
    check_keys("[types.codes]", codes, dict.fromkeys(codes, str))
    check_keys("[types.settings]", types.get("settings", {}), {}, dict.fromkeys(SETTINGS, str))


def models() -> dict[str, dict[str, str]]:
    """The built-in recipes.

    Returns
    -------
    dict
        For each name: its `title`, where its `data` is, and its `citation`.

    Examples
    --------
    >>> crustxr.models()["crust2.0"]["data"]
    'bundled'
    """
    rows = {}
    for recipe in map(load_recipe, built_in_names()):
        data = "bundled" if recipe.source else "download" if recipe.download else "your --source"
        rows[recipe.name] = {"title": recipe.title, "data": data, "citation": recipe.citation}
    return rows

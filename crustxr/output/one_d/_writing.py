"""From a column and a user's choices to the text of a format, and what must be said of it."""

from dataclasses import dataclass, fields
from typing import NamedTuple, get_args

import pandas as pd

from ...core import BodyWave, Datum, InputError, Mantle, NdDatum, ProfileFormat, choice
from ...earth import load_reference
from ...files import PathLike
from ...model import ROUNDING
from ._earth_formats import axisem_lines, model96_text, nd_text
from ._flat_formats import FLAT_FORMATS, HYPODD_1, LayeredModel
from ._layers import with_ground_at, with_reference_mantle, without_sediments
from ._merging import LayerMerger

_FORMATS_BY_KEYWORD = {
    "water": ("nd", "model96"),
    "datum": ("nd", "velest", "hypodd", "nonlinloc", "seisan"),
    "wave": ("hypoinverse",),
    "version": ("hypodd",),
}
# AxiSEM holds radii in single precision, and has room for 100 shells with those of the reference.
_AXISEM_DECIMALS = 2
_AXISEM_LAYERS = 70
# In km/s, of S.
_SLOWEST_ROCK_VS = 3.0


@dataclass(frozen=True)
class Choices:
    """The keywords of `Profile.write`."""

    sediments: bool
    elevation: float | None
    reference: PathLike | None
    mantle: Mantle | None
    water: bool
    datum: NdDatum | None
    wave: BodyWave | None
    version: int | None

    def check(self, form: ProfileFormat) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            is_given = value is not None and value is not False
            if is_given and form not in _FORMATS_BY_KEYWORD.get(
                field.name, get_args(ProfileFormat)
            ):
                raise InputError(f"{field.name} does not apply to the format {form}.")
        if self.mantle and self.reference is None and form not in ("nd", "axisem"):
            raise InputError(f"mantle does not apply to {form} without a reference.")
        if self.water and self.elevation is not None:
            raise InputError("Give water or elevation, not both.")
        if self.version not in (None, 1, 2):
            raise InputError(f"version must be 1 or 2; got {self.version!r}.")

    @property
    def keeps_own_lid(self) -> bool:
        return choice("mantle", self.mantle or "reference", Mantle) == "model"

    def from_sea_level(self, usual: Datum) -> bool:
        """Tell whether depth 0 is sea level. `usual` is the datum that the program expects."""
        datum = self.datum or usual
        # "top" is an older word for "surface".
        if str(datum).lower() == "top":
            return False
        return choice("datum", datum, Datum) == "sea-level"


class ModelText(NamedTuple):
    """`warnings` say how the program will differ from the column; `notes` say the rest."""

    text: str
    notes: list[str]
    warnings: list[str]


def _describe_datum(layers: pd.DataFrame, from_sea_level: bool, is_at_sea: bool) -> str:
    depth = layers["top_depth"].iloc[0]
    top = "the sea floor" if is_at_sea else "the top of the column"
    height = f"{abs(round(depth, 3)):g} km {'below' if depth > 0 else 'above'} sea level"
    if not from_sea_level:
        return f"Depth 0 is {top}, {height}."
    return f"Depth 0 is sea level, and {top} is at {round(depth, 3) + 0.0:g} km."


def _impose_one_vp_vs(merger: LayerMerger) -> None:
    """The one that keeps the vertical S time through the crust."""
    layers = merger.layers
    crust = layers[layers["kind"] != "mantle"]
    p_time, s_time = ((crust["thickness"] / crust[name]).cumsum() for name in ("vp", "vs"))
    ratio = s_time.iloc[-1] / p_time.iloc[-1]
    merger.layers = layers.assign(vs=layers["vp"] / ratio)
    if (error := abs(ratio * p_time - s_time).max()) >= 0.005:
        merger.notes.append(
            f"One vp/vs keeps the vertical S time to the Moho, and is up to {error:.2f} s out "
            "above it."
        )


def _flat_model_text(
    form: str, layers: pd.DataFrame, title: str, notes: list[str], choices: Choices
) -> ModelText:
    program = HYPODD_1 if choices.version == 1 else FLAT_FORMATS[form]
    velocity = "v" + choice("wave", choices.wave or "P", BodyWave).lower()
    if not choices.from_sea_level(program.datum):
        layers = layers.assign(top_depth=layers["top_depth"] - layers["top_depth"].iloc[0])
    if program.note:
        notes = [*notes, program.note]
    merger = LayerMerger(layers)
    if layers["top_depth"].iloc[0] < -ROUNDING:
        merger.merge_above(program.min_top_depth)
    merger.merge_thin_layers(program.decimals)
    if program.velocity_must_rise:
        merger.merge_until_rising(velocity, program.decimals)
    merger.merge_down_to(program.max_layers)
    first = merger.layers.iloc[0]
    is_soft = layers["kind"].iloc[0] == "sediments" and first["vs"] < _SLOWEST_ROCK_VS
    if is_soft and choices.from_sea_level(program.datum):
        merger.notes.append(
            f"The program will carry the top sediments, of vs {first['vs']:.2f} km/s, up to any "
            "higher station. For stations on rock, give sediments=False (--no-sediments)."
        )
    if program is HYPODD_1:
        _impose_one_vp_vs(merger)
    rounded = merger.layers.round({"top_depth": program.decimals})
    lines = program.lines(LayeredModel(rounded, title, notes + merger.notes, velocity))
    return ModelText("\n".join(lines) + "\n", notes, merger.notes)


def _axisem_text(layers: pd.DataFrame, title: str, notes: list[str], choices: Choices) -> ModelText:
    merger = LayerMerger(layers)
    merger.merge_thin_layers(_AXISEM_DECIMALS)
    merger.merge_down_to(_AXISEM_LAYERS)
    lines = LayeredModel(merger.layers, title, notes + merger.notes).comments("#")
    reference = load_reference(choices.reference or "iasp91")
    lines += axisem_lines(merger.layers, reference, choices.keeps_own_lid)
    return ModelText("\n".join(lines) + "\n", notes, merger.notes)


def model_text(
    form: ProfileFormat, layers: pd.DataFrame, title: str, estimates: list[str], choices: Choices
) -> ModelText:
    choices.check(form)
    title = " ".join(title.split())
    has_water = layers["kind"].iloc[0] == "water"
    if not choices.water:
        layers = layers[layers["kind"] != "water"]
    if not choices.sediments:
        layers = without_sediments(layers)
    if choices.elevation is not None:
        layers = with_ground_at(layers, choices.elevation)

    usual = FLAT_FORMATS[form].datum if form in FLAT_FORMATS else "surface"
    from_sea_level = choices.from_sea_level(usual)
    is_at_sea = has_water and not choices.water and choices.elevation is None
    notes = [_describe_datum(layers, from_sea_level, is_at_sea and layers["top_depth"].iloc[0] > 0)]
    notes += [f"Estimated: {' '.join(line.split())}." for line in estimates]

    if form == "axisem":
        return _axisem_text(layers, title, notes, choices)
    if form == "nd":
        reference = load_reference(choices.reference or "iasp91")
        return ModelText(
            nd_text(layers, reference, choices.keeps_own_lid, from_sea_level), notes, []
        )
    if choices.reference is not None:
        reference = load_reference(choices.reference)
        if form in ("model96", "nonlinloc", "fk"):
            reference.require_density("the file is to hold")
        layers = with_reference_mantle(layers, reference, choices.keeps_own_lid)
    if form == "model96":
        return ModelText(model96_text(layers, title), notes, [])
    return _flat_model_text(form, layers, title, notes, choices)

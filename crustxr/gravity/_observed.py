"""The observed field, less the normal ellipsoid's."""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import EARTH_RADIUS, Array, InputError, import_extra
from ..files import PathLike, TextFile
from ._blocks import EARTH_GM, REFERENCE_RADIUS, coefficient_count

# The normal field's zonal terms have died out by this degree.
_NORMAL_DEGREES = 10
# A share of the Earth's GM or radius. Venus, the nearest in size, differs by 18% and 5%.
_OTHER_PLANET = 0.03
# The lines of a file are counted only up to this degree. Larger fields may lack high orders.
_HIGHEST_COUNTED_DEGREE = 720


class ObservedField(NamedTuple):
    """A gravity field from a file, with its GM in m³/s² and its radius in m.

    The coefficients are real and 4π-normalised, with the axes (cos or sin, degree, order).
    """

    name: str
    coefficients: Array
    gm: float
    radius: float

    @property
    def lmax(self) -> int:
        """Return the highest degree of the coefficients."""
        return self.coefficients.shape[1] - 1


def read_icgem(path: PathLike) -> ObservedField:
    """Return the Earth's gravity field from a file in ICGEM's format (.gfc)."""
    read = import_extra("pyshtools.shio", "gravity").read_icgem_gfc
    file = TextFile.read(path)
    head, mark, body = "\n".join(line for _, line in file.lines).partition("end_of_head")
    keywords = dict(words for line in head.split("\n") if len(words := line.split()) == 2)
    if not mark or keywords.get("norm", "fully_normalized") != "fully_normalized":
        raise InputError(f"{path} is no fully normalised gravity field in ICGEM's format (.gfc).")
    # pyshtools reads a copy with the keywords and the coefficients, but none of the header's prose.
    text = "".join(f"{key} {value}\n" for key, value in keywords.items()) + mark + body
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "field.gfc"
        copy.write_text(text, encoding="utf-8")
        try:
            coefficients, gm, radius = read(str(copy), encoding="utf-8", quiet=True)
        except (ValueError, KeyError, IndexError) as error:
            raise InputError(
                f"Cannot read {path} as a gravity field in ICGEM's format: {error}"
            ) from error
    field = ObservedField(keywords.get("modelname", Path(path).name), coefficients, gm, radius)
    _refuse_other_planet(path, field)
    _refuse_incomplete(path, field, body)
    return field


def _refuse_other_planet(path: PathLike, field: ObservedField) -> None:
    """Refuse a field whose GM or radius is far from the Earth's."""
    gm_misfit = abs(field.gm / EARTH_GM - 1)
    radius_misfit = abs(field.radius / 1e3 / EARTH_RADIUS - 1)
    if gm_misfit > _OTHER_PLANET or radius_misfit > _OTHER_PLANET:
        raise InputError(
            f"{path} is not the Earth's field: its GM is {field.gm:.4g} m3/s2 and its radius "
            f"{field.radius:.4g} m, not {EARTH_GM:.4g} and {1e3 * EARTH_RADIUS:.4g}."
        )


def _refuse_incomplete(path: PathLike, field: ObservedField, body: str) -> None:
    """Refuse a file that lacks coefficients, which pyshtools would leave at zero."""
    cosine, _ = field.coefficients
    found = len(re.findall(r"^\s*gfct?\s", body, re.MULTILINE))
    # A file may leave out the three lines of degrees 0 and 1.
    expected = coefficient_count(field.lmax) - 3
    lacks_lines = field.lmax <= _HIGHEST_COUNTED_DEGREE and found < expected
    if lacks_lines or not cosine[field.lmax].any():
        raise InputError(
            f"{path} lacks some coefficients up to its degree {field.lmax}. Is it cut short?"
        )


def _normal_zonals(radius: float) -> Array:
    """Return the 4π-normalised zonal terms, in m²/s², of WGS 84's potential at a radius in m."""
    ellipsoid = import_extra("boule", "gravity").WGS84
    sine, weights = np.polynomial.legendre.leggauss(2 * _NORMAL_DEGREES)
    place = None, np.degrees(np.arcsin(sine)), np.full(sine.shape, radius)
    potential = ellipsoid.normal_gravitational_potential(place, coordinate_system="spherical")
    legendre = np.polynomial.legendre.legvander(sine, _NORMAL_DEGREES)
    return np.sqrt(2 * np.arange(_NORMAL_DEGREES + 1) + 1) / 2 * ((weights * potential) @ legendre)


def disturbing_coefficients(field: ObservedField, lmax: int) -> Array:
    """Return ducc0's coefficients of the field less WGS 84's, in m²/s² at REFERENCE_RADIUS."""
    radius = 1e3 * REFERENCE_RADIUS
    degree = np.arange(lmax + 1)
    scale = field.gm / radius * (field.radius / radius) ** degree
    cosine, sine = field.coefficients[:, : lmax + 1, : lmax + 1] * scale[:, None]
    cosine[: _NORMAL_DEGREES + 1, 0] -= _normal_zonals(radius)[: lmax + 1]
    order, degree = np.triu_indices(lmax + 1)
    to_complex = np.sqrt(4 * np.pi) * np.where(order == 0, 1, (-1.0) ** order / np.sqrt(2))
    return (cosine - 1j * sine)[degree, order] * to_complex

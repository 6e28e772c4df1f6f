"""Phase velocity, group velocity and sensitivity kernels of a model's columns."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import (
    OWN_LAYERS_OR_REFERENCE,
    Array,
    InputError,
    Mantle,
    SurfaceWave,
    WarnOnce,
    check_choice,
    import_extra,
    keeps_mantle_layers,
)
from ...earth import LID_DEPTH, ReferenceEarth, load_reference, uniform_layers
from ...files import PathLike
from ...model import (
    FIELD_ATTRS,
    FIELDS,
    PROPERTIES,
    align_to_model,
    along_axis,
    has_layered_mantle,
    in_small_chunks,
    label_result,
    map_columns,
    per_column,
    usable_tops,
    with_one_mantle_layer,
)
from ...select import depth_axis
from ._mantle import FINENESS, mantle_layers, shear_loss

# Flattening turns a uniform layer into a gradient, so the crust is cut too: km under its top.
CRUST_CUTS = np.array([2, 4.5, 7.5, 11.5, 16, 22, 29, 38, 48, 60, 75])
_SOLVES_A_TASK = 8192
# Six perturbed stacks and the plain one give the three kernels at a depth.
_SOLVES_A_KERNEL = 7
# A lid that ends at this depth in km lies above every Moho, and so has no thickness.
_NO_LID = -1e3
# The vp, vs and density of PREM's ocean.
_SEA = (1.45, 0.0, 1.02)


@dataclass
class Setup:
    """The checked choice of a surface wave, and of the Earth that it travels in."""

    wave: SurfaceWave
    spherical: bool
    reference: ReferenceEarth
    mantle: Mantle
    attenuation: bool = False

    def __post_init__(self) -> None:
        self.wave = check_choice("wave", self.wave, SurfaceWave)
        self.keeps_layers = keeps_mantle_layers(self.mantle)
        self.mantle = check_choice("mantle", self.mantle, Mantle)
        self.reference.require_density("surface waves depend on")
        # This refuses a reference without Q now, and not when a lazy result is computed.
        shear_loss(self.reference, np.zeros(1), self.attenuation)
        import_extra("numba", "seismic")

    @property
    def kernel_arguments(self) -> tuple[Array, Array, float, bool, bool]:
        """Return the arguments mantle, cuts, lid, love and spherical for `_stacks`."""
        layers = mantle_layers(self.reference, self.wave == "love", self.attenuation)
        lid = LID_DEPTH if self.mantle == "model" else _NO_LID
        cuts = CRUST_CUTS if self.spherical else np.empty(0)
        return layers, cuts, lid, self.wave == "love", bool(self.spherical)

    @property
    def attrs(self) -> dict[str, str]:
        """Return the attributes that record these choices on a result."""
        attrs = {
            "wave": self.wave,
            "reference": self.reference.name,
            "mantle": self.mantle,
            "earth": "spherical" if self.spherical else "flat",
        }
        if self.attenuation:
            attrs["attenuation"] = "physical dispersion from 1 s"
        return attrs

    def applied_to(self, model: xr.Dataset) -> tuple[xr.Dataset, dict[str, str]]:
        """Return the model with as much of its mantle as is used, and a result's attributes."""
        # The reference's own column has no kinds.
        if "layer_kind" not in model.coords or not has_layered_mantle(model):
            return model, self.attrs
        if self.keeps_layers:
            return model, self.attrs | {"mantle": "model"}
        return with_one_mantle_layer(model), self.attrs

    def no_mode_warning(self) -> WarnOnce:
        """Return the warning to give, once, if some columns trap no mode."""
        return WarnOnce(f"Some columns trap no {self.wave} mode at this period; they give NaN.")


def _import_stacks() -> ModuleType:
    """Return the module of compiled kernels."""
    # Imported on first use: Numba is an extra, and slow to load.
    return importlib.import_module("._stacks", __package__)


def period_axis(period: ArrayLike) -> xr.DataArray:
    """Return the periods in s as a DataArray in memory, and refuse NaN."""
    periods = along_axis("period", period, {"long_name": "period", "units": "s"}).compute()
    if periods.isnull().any():
        raise InputError("period must not be NaN.")
    return periods


def _flatten_columns(arrays: Sequence[Array]) -> tuple[tuple[int, ...], list[Array]]:
    """Return the arrays' common shape, and the arrays with that shape flattened into columns.

    The model's FIELDS come first, and become one (column, layer, field) array. Each of the others
    gets one value for each column.
    """
    fields = arrays[: len(FIELDS)]
    others = arrays[len(FIELDS) :]
    shape = np.broadcast_shapes(fields[0].shape[:-1], *map(np.shape, others))
    layers = fields[0].shape[-1]
    fields = [usable_tops(*fields), *fields[1:]]
    columns = np.empty((*shape, layers, len(FIELDS)))
    for i, field in enumerate(fields):
        columns[..., i] = field
    rest = [np.array(np.broadcast_to(values, shape), dtype=float).ravel() for values in others]
    return shape, [columns.reshape(-1, layers, len(FIELDS)), *rest]


def _has_moho(columns: Array) -> Array:
    """Tell which (column, layer, field) columns have a top to their mantle, and so are no gap."""
    return ~np.isnan(columns[:, -1, FIELDS.index("top")])


def _solve_velocities(setup: Setup, group: bool, no_mode: WarnOnce, *arrays: Array) -> Array:
    """Return phase or group velocities in km/s, from arrays of the FIELDS and the period."""
    shape, (columns, periods) = _flatten_columns(arrays)
    values = _import_stacks().velocities(columns, periods, *setup.kernel_arguments, group)
    if (np.isnan(values) & _has_moho(columns)).any():
        no_mode()
    return values.reshape(shape)


def _solve_kernels(setup: Setup, no_mode: WarnOnce, *arrays: Array) -> tuple[Array, ...]:
    """Return the kernels of vp, vs and rho, from arrays of the FIELDS, the period and the depth."""
    shape, (columns, periods, depths) = _flatten_columns(arrays)
    values = _import_stacks().kernels(columns, periods, depths, *setup.kernel_arguments)
    if (np.isnan(values[:, 0]) & _has_moho(columns) & ~np.isnan(depths)).any():
        no_mode()
    return tuple(values.T.reshape(len(PROPERTIES), *shape))


def _in_small_chunks(model: xr.Dataset, solves_a_column: int) -> xr.Dataset:
    """Return the model in chunks that each take about _SOLVES_A_TASK solutions."""
    return in_small_chunks(model, _SOLVES_A_TASK / max(solves_a_column, 1))


def mode_velocity(
    model: xr.Dataset, period: ArrayLike, setup: Setup, kind: Literal["phase", "group"]
) -> xr.DataArray:
    """Return the labelled phase or group velocity of each column, in km/s."""
    model, attrs = setup.applied_to(model)
    periods = period_axis(period)
    if periods.ndim:
        periods = per_column(model, "period", periods)
    kernel = partial(_solve_velocities, setup, kind == "group", setup.no_mode_warning())
    solves = int(np.prod([n for dim, n in periods.sizes.items() if dim not in model.dims]))
    values = map_columns(kernel, _in_small_chunks(model, solves), FIELDS, periods)
    long_name = f"{setup.wave.title()}-wave {kind} velocity"
    return label_result(values, f"{kind}_velocity", "km s-1", long_name, **attrs)


def phase_velocity(
    model: xr.Dataset,
    period: ArrayLike,
    wave: SurfaceWave = "love",
    spherical: bool = True,
    *,
    reference: PathLike = "prem",
    mantle: Mantle = OWN_LAYERS_OR_REFERENCE,
    attenuation: bool = False,
) -> xr.DataArray:
    """Return the phase velocity c = ω/k of the fundamental Love or Rayleigh mode.

    Each column lies on the reference's mantle, from the depth to which the model holds. By default
    the Earth is isotropic and elastic. A column with no such mode gives NaN and a warning.

    Parameters
    ----------
    period : float or list
        From 5 to 250 s.
    wave : str
        "love" or "rayleigh".
    spherical : bool
        Apply Earth flattening.
    reference : str or path
        "iasp91", "ak135", "prem", "prem-anisotropic", or a .nd or .tvel file.
    mantle : str
        "reference", or "model" for the column's own Pn and Sn down to 80 km. A layered mantle is
        used, unless you give "reference".
    attenuation : bool
        Slow the velocities from 1 s to the period, by the reference's Q.

    Returns
    -------
    DataArray in km/s

    References
    ----------
    Mooney, Laske & Masters (1998), J. Geophys. Res. 103, 727-747, section 10.

    Examples
    --------
    >>> tibet.crust.phase_velocity([40, 167]).values.round(2)
    array([3.93, 4.68])
    """
    setup = Setup(wave, spherical, load_reference(reference, anisotropic=True), mantle, attenuation)
    return mode_velocity(model, period, setup, "phase")


def group_velocity(
    model: xr.Dataset,
    period: ArrayLike,
    wave: SurfaceWave = "love",
    spherical: bool = True,
    *,
    reference: PathLike = "prem",
    mantle: Mantle = OWN_LAYERS_OR_REFERENCE,
    attenuation: bool = False,
) -> xr.DataArray:
    """Return the group velocity U = dω/dk of the fundamental Love or Rayleigh mode.

    The Earth is that of `phase_velocity`.

    Parameters
    ----------
    period : float or list
        From 5 to 250 s.
    wave : str
        "love" or "rayleigh".
    spherical : bool
        Apply Earth flattening.
    reference : str or path
        "iasp91", "ak135", "prem", "prem-anisotropic", or a .nd or .tvel file.
    mantle : str
        "reference", or "model" for the column's own Pn and Sn down to 80 km. A layered mantle is
        used, unless you give "reference".
    attenuation : bool
        Slow the velocities from 1 s to the period, by the reference's Q.

    Returns
    -------
    DataArray in km/s

    Examples
    --------
    >>> round(float(tibet.crust.group_velocity(40)), 2)
    3.53
    """
    setup = Setup(wave, spherical, load_reference(reference, anisotropic=True), mantle, attenuation)
    return mode_velocity(model, period, setup, "group")


def reference_velocity(period: ArrayLike, setup: Setup) -> xr.DataArray:
    """Return the phase velocity in km/s of the reference Earth with its own crust and ocean."""
    crust = uniform_layers(setup.reference.crust_nodes, FINENESS)
    depth = crust.top
    rows = []
    if ocean := setup.reference.ocean:
        rows.append([0, *_SEA])
        depth = depth.clip(min=ocean)
    rows += np.c_[-depth, crust.vp, crust.vs, crust.rho].tolist()
    _, *mantle = setup.reference.mantle[0]
    rows.append([-setup.reference.moho, *mantle])
    fields = zip(FIELDS, np.transpose(rows), strict=True)
    column = xr.Dataset({name: ("layer", values) for name, values in fields})
    return mode_velocity(column, period, replace(setup, mantle="reference"), "phase")


def sensitivity(
    model: xr.Dataset,
    period: ArrayLike,
    wave: SurfaceWave = "love",
    spherical: bool = True,
    *,
    depth: ArrayLike | None = None,
    reference: PathLike = "prem",
    mantle: Mantle = OWN_LAYERS_OR_REFERENCE,
    attenuation: bool = False,
) -> xr.Dataset:
    """Return the sensitivity of phase velocity to vs, vp and density, by depth.

    The kernel K of a property m gives δc/c = ∫ K δm/m dz. Each value takes six solutions, so select
    a column first, or give few depths.

    Parameters
    ----------
    period : float or list
        From 5 to 250 s.
    wave : str
        "love" or "rayleigh".
    spherical : bool
        Apply Earth flattening.
    depth : float or list, optional
        Km below sea level; by default the range that the wave feels.
    reference : str or path
        "iasp91", "ak135", "prem", "prem-anisotropic", or a .nd or .tvel file.
    mantle : str
        "reference", or "model" for the column's own Pn and Sn down to 80 km. A layered mantle is
        used, unless you give "reference".
    attenuation : bool
        Slow the velocities from 1 s to the period, by the reference's Q.

    Returns
    -------
    Dataset in 1/km
        The kernels `vs`, `vp` and `rho`.

    Examples
    --------
    >>> round(float(tibet.crust.sensitivity(40, depth=20).vs), 3)
    0.017
    """
    setup = Setup(wave, spherical, load_reference(reference, anisotropic=True), mantle, attenuation)
    model, attrs = setup.applied_to(model)
    periods = period_axis(period)
    if depth is None:
        deepest = max(10 * float(periods.max()), 120)
        # The nodes start above high ground, and lie off the round depths that boundaries have.
        depth = np.r_[-7.875:80:0.25, 81:deepest:2]
    depths = depth_axis(depth)
    if isinstance(depth, xr.DataArray) and depth.ndim:
        depths = align_to_model(model, "depth", depths)
    if periods.ndim:
        periods = align_to_model(model, "period", periods)
    small = _in_small_chunks(model, _SOLVES_A_KERNEL * periods.size * depths.size)
    results = map_columns(
        partial(_solve_kernels, setup, setup.no_mode_warning()),
        small,
        FIELDS,
        periods,
        depths,
        outputs=len(PROPERTIES),
    )
    variables = {}
    for name, values in zip(PROPERTIES, results, strict=True):
        what = FIELD_ATTRS[name]["long_name"]
        long_name = f"sensitivity of {setup.wave.title()}-wave phase velocity to {what}"
        variables[name] = label_result(values, name, "km-1", long_name, **attrs)
    return xr.Dataset(variables, attrs=attrs)

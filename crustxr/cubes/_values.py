"""Which of a cube's variables are vp, vs and rho, in which unit, and which nodes are possible."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import xarray as xr

from ..core import (
    DENSITY,
    VP,
    VS,
    Array,
    Attrs,
    InputError,
    first_few,
    is_lazy,
    is_stated,
    read_label,
    remark,
    units_in,
    warn,
)
from ..model import FIELD_ATTRS, PROPERTIES

Variables: TypeAlias = str | Sequence[str] | Mapping[str, str] | None

_NAMES = {
    "vp": "vp|vpiso|p(wave)?vel(ocity)?|velp|alpha",
    "vs": "vs|vsiso|vsvoigt|s(wave)?vel(ocity)?|vels|beta",
    "rho": "rho|den|dens|density",
    **{role: role for role in ("vpv", "vph", "vsv", "vsh")},
}
# Nothing else may follow a long name: "S velocity, reference model" is no vs.
_UNIT_OR_KIND = r"([ ,(]+(in|k?m ?(/s(ec)?|s-1)|k?g ?(/c?m\^?3|c?m-3|/cc)|isotropic|absolute)\)?)*"
_LONG_NAMES = {
    "vp": r"(p|compressional)[ -](wave[ -]?)?(velocity|speed)" + _UNIT_OR_KIND,
    "vs": r"(s|shear)[ -](wave[ -]?)?(velocity|speed)" + _UNIT_OR_KIND,
    "rho": "density" + _UNIT_OR_KIND,
}
_OF_THE_INVERSION = r"\bray density|\bhit|uncertaint|standard deviation"
_VP_VS = "vp(over|to)?vs(ratio)?"
_PERTURBATION = r"perturb|anomal|percent|%|^d(ln)?(v[ps]|rho)"
# The weights of the vertical and the horizontal velocity's squares in Voigt's mean.
_VOIGT = {"vp": (1 / 5, 4 / 5), "vs": (2 / 3, 1 / 3)}
_MEASURES = {"vp": VP, "vs": VS, "rho": DENSITY}
# Where the median of a cube of rocks lies.
_OF_ROCKS = {"vp": (1.5, 14), "vs": (0.5, 7.5), "rho": (1.5, 5.6)}
# In km/s. Water is slower than this, and the mantle faster than those.
FASTEST_WATER = 1.6
SLOWEST_MANTLE = {"vp": 7.2, "vs": 4.0}
# Under it, a solid's bulk modulus is negative.
_LEAST_VP_VS = (4 / 3) ** 0.5
# With a larger share of negative values, they are no flaws.
_MOST_NEGATIVE = 0.1


def _is_perturbation(name: str, values: xr.DataArray) -> bool:
    texts = [name, *(str(values.attrs.get(key, "")) for key in ("long_name", "units"))]
    return any(re.search(_PERTURBATION, text.lower()) for text in texts)


def _role_of(name: str, values: xr.DataArray) -> tuple[str, bool]:
    """Its role or "", and whether its own name gives that."""
    long_name = str(values.attrs.get("long_name")).lower()
    if _is_perturbation(name, values) or re.search(_OF_THE_INVERSION, long_name):
        return "", False
    plain = re.sub("k?ms(ec)?$|gcm3$|gcc$|kgm3$", "", read_label(name).name)
    for role, pattern in _NAMES.items():
        if re.fullmatch(pattern, plain):
            return role, True
    return next((r for r, p in _LONG_NAMES.items() if re.fullmatch(p, long_name)), ""), False


def _look_up(name: str, grids: Mapping[str, xr.DataArray], label: str) -> str:
    for plain in (str, str.lower, lambda text: read_label(text).name):
        found = [own for own in grids if plain(own) == plain(name.strip())]
        if len(found) == 1:
            return found[0]
    raise InputError(f"{label} has no cube {name!r}; it has {first_few(grids, most=20)}.")


def _recognised(grids: Mapping[str, xr.DataArray], label: str) -> dict[str, str]:
    found = {name: _role_of(name, values) for name, values in grids.items()}
    roles = {}
    for role in _NAMES:
        by_name, by_long_name = ([n for n in found if found[n] == (role, own)] for own in (1, 0))
        names = by_name or by_long_name
        if len(names) > 1:
            raise InputError(
                f"{label}: {' and '.join(names)} could be {role}. Choose with "
                f"variables={{{role!r}: {names[0]!r}}} (--variables {role}={names[0]})."
            )
        if names:
            roles[role] = names[0]
    return roles


def _perturbations_error(label: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{label} holds perturbations ({', '.join(names)}), and no velocities. Apply them to the "
        "reference model that its paper names, and give from_cube the result."
    )


def roles_in(grids: Mapping[str, xr.DataArray], label: str, variables: Variables) -> dict[str, str]:
    """The variable for each of vp, vs, rho, vpv, vph, vsv and vsh that there is to use."""
    if isinstance(variables, Mapping):
        items = [f"{role}={name}" for role, name in variables.items()]
    else:
        items = variables.split(",") if isinstance(variables, str) else list(variables or grids)
    pairs = [item.split("=", 1) for item in items if variables and "=" in item]
    listed = [_look_up(item, grids, label) for item in items if not variables or "=" not in item]
    roles = _recognised({name: grids[name] for name in listed}, label)
    for role, name in pairs:
        if role.strip().lower() not in _NAMES:
            raise InputError(f"variables names {role!r}; the roles are {', '.join(_NAMES)}.")
        roles[role.strip().lower()] = _look_up(name, grids, label)
    has_velocity = bool(set(roles) - {"rho"})
    asked = dict.fromkeys([*(listed if variables or not has_velocity else []), *roles.values()])
    if relative := [name for name in asked if _is_perturbation(name, grids[name])]:
        raise _perturbations_error(label, relative)
    if not has_velocity or not set(asked) <= set(roles.values()):
        raise InputError(
            f"{label}: which of {first_few(asked, most=20)} is vp or vs? Say it as in "
            "variables={'vs': NAME} (--variables vs=NAME)."
        )
    return roles


def ratio_in(grids: Mapping[str, xr.DataArray], roles: Collection[str]) -> str | None:
    """The variable that holds vp/vs, if the cube's vs must come from it."""
    if "vp" not in roles or any(role.startswith("vs") for role in roles):
        return None
    return next((n for n in grids if re.fullmatch(_VP_VS, re.sub("[^a-z]", "", n.lower()))), None)


def divisor_of(role: str, values: xr.DataArray, sample: Array, label: str) -> float:
    """What brings it into our unit. No rock has values that fit both km/s and m/s."""
    name = role if role == "rho" else role[:2]
    measure = _MEASURES[name]
    unit = values.attrs.get("units")
    if not sample.size:
        return measure.divisor(unit, label)
    # Each value counts once, since a mark for no value may be negative and common.
    if (np.unique(sample) < 0).mean() > _MOST_NEGATIVE:
        raise _perturbations_error(label, [f"{values.name} is often negative"])
    typical = np.median(np.abs(sample))
    stated = units_in(measure.unit, unit) if is_stated(unit) else None
    if stated and not measure.is_impossible(typical / stated):
        return stated
    low, high = _OF_ROCKS[name]
    for divisor, own in ((1.0, measure.unit), (1000.0, "kg/m3" if name == "rho" else "m/s")):
        if low <= typical / divisor <= high:
            if is_stated(unit):
                warn(f"{label}: {values.name} cannot be in {unit}. It was taken to be in {own}.")
            else:
                remark(f"{label}: {values.name} states no unit; by its values, took {own}")
            return divisor
    raise InputError(
        f"{label}: {values.name} is about {typical:g}, which is no {name} of rock in any usual "
        "unit. Are the columns named rightly?"
    )


def _stands_for(name: str, roles: Collection[str]) -> str:
    """What an isotropic velocity is made from; "" if it is given, or if nothing is."""
    parts = [role for role in (f"{name}v", f"{name}h") if role in roles and name not in roles]
    return f"the Voigt mean of {' and '.join(parts)}" if len(parts) == 2 else "".join(parts)


def property_attrs(name: str, roles: Collection[str]) -> Attrs:
    attrs = FIELD_ATTRS[name] | {"grid_mapping": "crs"}
    if how := _stands_for(name, roles):
        attrs["long_name"] += f": {how}"
    return attrs


def isotropic(found: Mapping[str, xr.DataArray], label: str) -> xr.DataArray:
    """vp, vs and rho, as far as there are any, along a first dimension `property`."""
    arrays = {name: found[name].data for name in PROPERTIES if name in found}
    for name, weights in _VOIGT.items():
        if how := _stands_for(name, found):
            warn(f"{label} has no isotropic {name}. It was taken to be {how}.")
            parts = [found[role].data for role in (f"{name}v", f"{name}h") if role in found]
            mean = np.sqrt(weights[0] * parts[0] ** 2 + weights[1] * parts[-1] ** 2)
            # An impossible part must stay so, to be counted.
            lesser = np.minimum(parts[0], parts[-1])
            arrays[name] = np.where(lesser > 0, mean, lesser)
    names = [name for name in PROPERTIES if name in arrays]
    first = next(iter(found.values()))
    stack = np.stack([arrays[name] for name in names])
    coords = {"property": names, **{name: c.variable for name, c in first.coords.items()}}
    return xr.DataArray(stack, coords, ("property", *first.dims))


def _possible(label: str, where: str, names: list[str], stack: Array) -> Array:
    """What is wrong in one velocity casts doubt on the whole node."""
    given = dict(zip(names, stack, strict=True))
    result = stack.copy()
    vp = given.get("vp", np.array(np.nan))
    vs = given.get("vs", np.array(np.nan))
    is_water = (vs == 0) & ~(vp > FASTEST_WATER)
    wrong = VP.is_impossible(vp) | (VS.is_impossible(vs) & ~is_water)
    wrong |= vs > _OF_ROCKS["vs"][1]
    is_too_fast = ~wrong & (vp < _LEAST_VP_VS * vs)
    if is_too_fast.sum() > np.count_nonzero(vp > 0) / 2:
        raise InputError(f"{label}: vs is above vp at most nodes. Are the two exchanged?")
    wrong |= is_too_fast
    result[:, wrong] = np.nan
    if "rho" in given:
        has_wrong_density = DENSITY.is_impossible(given["rho"])
        result[names.index("rho"), has_wrong_density] = np.nan
        wrong |= has_wrong_density
    if wrong.any():
        first = ", ".join(f"{name} {values[wrong][0]:g}" for name, values in given.items())
        count = f"{wrong.sum():,} impossible node(s){where}"
        warn(f"{label} has {count}, such as {first}; taken as gaps.")
    return result


def with_possible_nodes(properties: xr.DataArray, label: str) -> xr.DataArray:
    names = properties["property"].to_numpy().tolist()
    stack = properties.data
    if not is_lazy(stack):
        return properties.copy(data=_possible(label, "", names, stack))
    check = partial(_possible, label, " in one of its chunks", names)
    return properties.copy(data=stack.rechunk({0: -1}).map_blocks(check, meta=np.empty(0)))

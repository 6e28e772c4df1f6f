"""Random valid models, and other spellings of the same physics."""

import itertools
import os
from typing import NamedTuple

import numpy as np
import xarray as xr
from helpers import FIELDS
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

seeded = settings(
    max_examples=int(os.environ.get("CRUSTXR_EXAMPLES", 6)),
    derandomize=True,
    database=None,
    # A failure's plan is small already, and shrinking it would take minutes.
    phases=[Phase.explicit, Phase.generate],
    deadline=None,
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)

# The first centre's latitude and longitude, the step, the rows and the columns.
GRIDS = {
    "globe": (-75, -165, 30, 6, 12),
    "globe of nodes": (-90, -180, 30, 7, 12),
    "date line": (-21, 177, 2, 4, 4),
    "Greenwich": (49, -3, 2, 4, 4),
    "west": (-33, -75, 2, 4, 4),
    "pole": (83, 11, 2, 4, 4),
}
# The least and the most of thickness and vs, then vp/vs and rho.
ROCKS = {
    "ice": (0.1, 2, 1.9, 2, 2, 0.92),
    "sediments": (0.1, 3, 1, 2.6, 1.9, 2.3),
    "crystalline": (5, 15, 2.7, 4, 1.75, 2.8),
    "mantle": (8, 40, 4.3, 4.7, 1.78, 3.3),
}


class Plan(NamedTuple):
    seed: int
    grid: str = "globe"
    water: bool = True
    ice: int = 1
    sediments: int = 2
    crystalline: int = 2
    gaps: bool = False
    # The layers of mantle above the last one.
    mantle: int = 0


# Every method must give a result here, so that none passes by always failing.
WHOLE = Plan(1)
plans = st.builds(
    Plan,
    st.integers(0, 999),
    st.sampled_from(list(GRIDS)),
    st.booleans(),
    st.integers(0, 1),
    st.integers(0, 2),
    st.integers(1, 3),
    st.booleans(),
    st.sampled_from([0, 0, 1, 2]),
)


def _exact(values):
    """In single precision too, and after a layer is halved."""
    return np.round(values * 64) / 64


def build(plan):
    rng = np.random.default_rng(plan.seed)
    south, west, step, *shape = GRIDS[plan.grid]
    kinds = [k for k in ("ice", "sediments", "crystalline") for _ in range(getattr(plan, k))]
    last_of_crust = len(kinds) - 1
    kinds += ["mantle"] * plan.mantle
    top = _exact(rng.uniform(-5 if plan.water else -0.2, 4, shape))
    rows = []
    if plan.water:
        rows.append([np.maximum(top, 0), *(np.full(shape, v) for v in (1.5, 0, 1))])
    for i, kind in enumerate([*kinds, "mantle"]):
        thinnest, thickest, slowest, fastest, ratio, rho = ROCKS[kind]
        vs = rng.uniform(slowest, fastest, shape)
        values = _exact(np.array([vs * ratio, vs, rho * rng.uniform(0.97, 1.03, shape)]))
        absent = rng.random(shape) < (0 if i in (last_of_crust, len(kinds)) else 0.4)
        absent |= (kind == "ice") & (top < 0)
        rows.append([top, *np.where(absent, np.nan, values)])
        top = top - np.where(absent, 0, _exact(rng.uniform(thinnest, thickest, shape)))
    fields = np.array(rows).swapaxes(0, 1)
    types = rng.integers(1, 4, shape).astype("int16")
    if plan.gaps:
        fields[..., rng.integers(shape[0]), rng.integers(shape[1])] = np.nan

    kinds = ["water"] * plan.water + [*kinds, "mantle"]
    coords = {
        "lat": south + step * np.arange(shape[0], dtype=float),
        "lon": west + step * np.arange(shape[1], dtype=float),
        "layer": np.arange(1, len(kinds) + 1),
        "layer_kind": ("layer", kinds),
        "layer_name": ("layer", [f"{kind}{i}" for i, kind in enumerate(kinds)]),
    }
    flags = {"flag_values": np.array([1, 2, 3], "int16"), "flag_meanings": "A B C"}
    model = xr.Dataset(
        dict(zip(FIELDS, zip(itertools.repeat(("layer", "lat", "lon")), fields), strict=True)),
        coords,
    )
    model["crust_type"] = ("lat", "lon"), types, flags | {"type_settings": "arc rift oceanic"}
    model["extra"] = ("lat", "lon"), rng.integers(0, 3000, shape), {"units": "m"}
    model["of_no_cell"] = "station", [1.0, 2.0]
    model.crust.validate()
    return model


class Spelling(NamedTuple):
    """Each default leaves the model and the arguments as they are."""

    chunks: tuple[int, int, int] | None = None
    order: tuple[str, ...] = ("layer", "lat", "lon")
    backwards: frozenset[str] = frozenset()
    eastward: bool = False
    cut: int | None = None
    other_units: bool = False
    name: str = "extra"
    through_netcdf: bool = False
    single: bool = False
    junk_where_absent: bool = False


DIMS = ("layer", "lat", "lon")
NAMES = ["extra", "sediment_layer", "moho_old", "best_fit", "rock_type", "index", "z", "values"]
spellings = st.builds(
    Spelling,
    st.none() | st.tuples(st.integers(2, 9), st.integers(2, 7), st.integers(3, 12)),
    st.permutations(DIMS).map(tuple),
    st.frozensets(st.sampled_from(DIMS)),
    st.booleans(),
    st.none() | st.integers(-2, 5),
    st.booleans(),
    st.sampled_from(NAMES),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
ALL_AT_ONCE = Spelling(
    (2, 4, 5), ("lon", "layer", "lat"), frozenset(DIMS), True, 1, True, "moho_id", True, True, True
)


def _cut(model, choice):
    """With one solid layer in two equal ones. A negative choice counts up from the deepest."""
    solid = np.flatnonzero(model.layer_kind[:-1] != "water")
    i = solid[choice % solid.size]
    cut = model.isel(layer=np.insert(np.arange(model.sizes["layer"]), i, i)).copy(deep=True)
    cut.top[i + 1] = (cut.top.values[i] + cut.top.values[i + 2]) / 2
    names = [*model.layer_name.values[: i + 1], "half", *model.layer_name.values[i + 1 :]]
    return cut.assign_coords(layer=np.arange(len(names)) + 1, layer_name=("layer", names))


def with_mantle_cut(model, depths=(2, 5)):
    """Return the model with its last layer cut into identical ones, so many km under its top."""
    count = model.sizes["layer"]
    cut = model.isel(layer=[*range(count), *[count - 1] * len(depths)]).copy(deep=True)
    cut.top[count:] -= np.array(depths)[:, None, None]
    names = [*model.layer_name.values[:-1], *(f"part{i}" for i in range(len(depths) + 1))]
    return cut.assign_coords(layer=np.arange(len(names)) + 1, layer_name=("layer", names))


def respelt(model, spelling):
    model = model.rename(extra=spelling.name)
    if spelling.junk_where_absent:
        is_gap = model.top.isnull()
        model = model.assign({n: model[n].fillna(9).where(~is_gap) for n in FIELDS[1:]})
    if spelling.cut is not None:
        model = _cut(model, spelling.cut)
    if spelling.single:
        model = model.assign({name: model[name].astype("float32") for name in FIELDS})
    if spelling.eastward:
        wraps = model.sizes["lon"] == 12
        lon = model.lon % 360 if wraps else model.lon + 360 * (model.lon[0].item() < 0)
        model = model.assign_coords(lon=lon).sortby("lon")
    if spelling.through_netcdf:
        model.crust.to_netcdf("respelt.nc")
        model = xr.load_dataset("respelt.nc")
    model = model.isel(dict.fromkeys(spelling.backwards, slice(None, None, -1)))
    model = model.transpose(*spelling.order, ...)
    return model.chunk(dict(zip(DIMS, spelling.chunks, strict=True))) if spelling.chunks else model

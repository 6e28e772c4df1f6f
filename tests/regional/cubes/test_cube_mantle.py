"""Cubes that keep their mantle, or disagree with their Moho, or describe only a basin."""

import dask
import numpy as np
import pytest
import xarray as xr
from disba import PhaseDispersion
from helpers import CASES, cli, layered, refused
from pytest import approx

import crustxr
from crustxr import CrustWarning
from crustxr.earth import density_from_vp, load_reference, properties_at_depth, vp_from_vs
from crustxr.regional import from_cube

# It has a vs of 3.4 down to 54 km and of 4.5 from 56 to 80 km, where the prior's Moho is at 31.
DEEP_MOHO = CASES / "deep-moho.nc"


def test_crust_under_the_priors_moho_is_counted():
    with pytest.warns(CrustWarning, match="Of 9 columns, 9 have crustal rock.*mantle_to=.*moho="):
        from_cube(DEEP_MOHO)
    assert from_cube(DEEP_MOHO, moho=4.1).crust.moho().values == approx(55.27, abs=0.01)


def test_mantle_over_the_moho_is_counted(model):
    with pytest.warns(CrustWarning, match="9 have mantle rock over 10 km above"):
        from_cube(DEEP_MOHO, prior=model.crust.replace(moho=75))


def test_a_lazy_cube_warns_when_it_is_computed():
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        deferred = from_cube(crustxr.open_cube(DEEP_MOHO).chunk())
    with pytest.warns(CrustWarning, match="in one band of the model, 9 have crustal rock"):
        deferred.compute()


@pytest.mark.parametrize("moho", [22, 40, 75])
def test_the_moho_only_labels_a_cube_that_keeps_its_mantle(model, moho):
    made = from_cube(DEEP_MOHO, prior=model.crust.replace(moho=moho), mantle_to=150)
    made.crust.validate()
    column = made.isel(lat=1, lon=1).crust
    assert column.moho() == approx(moho)
    assert column.at_depth([10, 30, 40, 50, 60, 79]).vs.values == approx(
        [3.4] * 4 + [4.5] * 2, abs=0.01
    )
    # The cube ends at 80 km, and so does the model.
    assert made.top[-1].values == approx(-80)
    assert "estimated" in column.pn().long_name


def test_the_depth_to_keep():
    assert from_cube(DEEP_MOHO, mantle_to=60).top[-1].values == approx(-60)
    in_metres = xr.DataArray(60_000, attrs={"units": "m"})
    assert from_cube(DEEP_MOHO, mantle_to=in_metres).top[-1].values == approx(-60)
    # A depth above the Moho leaves the mantle's layers absent.
    shallow = from_cube(DEEP_MOHO, mantle_to=10)
    shallow.crust.validate()
    np.testing.assert_array_equal(-shallow.top[-1], shallow.crust.moho())
    with refused("mantle_to"):
        from_cube(DEEP_MOHO, mantle_to=150_000)
    cli(f"from-cube {DEEP_MOHO} --mantle-to 70 -o a.nc")
    assert crustxr.open_model("a.nc").top[-1].values == approx(-70)


def test_a_basin_gets_its_layers_where_it_has_values():
    rows = [("sediments", 0, 2.5, 1.1, 2.1), ("crystalline", -0.1, 6, 3.5, 2.7)]
    rows += [("crystalline", -12, 6.5, 3.7, 2.9), ("mantle", -30, 8, 4.5, 3.3)]
    prior = layered(rows)
    depth = xr.DataArray(np.linspace(0, 3, 31), dims="depth", attrs={"units": "km"})
    cube = xr.Dataset(coords={"depth": depth, "lat": prior.lat, "lon": prior.lon})
    cube["vs"] = (0.4 + 0.7 * cube.depth + 0 * cube.lat * cube.lon).drop_attrs().variable
    made = from_cube(cube, prior=prior, datum="sea-level").isel(lat=0, lon=0)
    assert (made.top > -3).sum() >= 24
    found = made.crust.at_depth(depth[1:-1].values).vs.values
    assert found == approx(0.4 + 0.7 * depth[1:-1].values, rel=0.12)
    assert made.crust.at_depth([4, 20]).vs.values == approx([3.5, 3.7])


def on_its_own_nodes(column, surface, periods):
    """Return disba's velocities for a cube's column, with PREM under it."""
    depth = column.depth.values
    edges = np.r_[np.arange(-surface, 10, 0.25), np.arange(10, depth[-1] + 0.5)]
    middle = (edges[1:] + edges[:-1]) / 2
    vs = np.interp(middle, depth, column.vs)
    vp = np.interp(middle, depth, column.vp) if "vp" in column else vp_from_vs(vs)
    prem = properties_at_depth(load_reference("prem").nodes, np.arange(edges[-1] + 5, 500, 10))
    rock = np.r_[np.c_[vp, vs, density_from_vp(vp)], prem]
    return PhaseDispersion(np.r_[np.diff(edges), [10] * len(prem)], *rock.T)(periods).velocity


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("Cascadia-ANT+RF-Delph2018.r0.1.nc", {}),
        (
            "USTClitho2.0.wrst.sea_level.txt",
            {"datum": "sea-level", "columns": "lon,lat,depth,vp,vs"},
        ),
    ],
)
def test_published_cubes_keep_their_dispersion(shared, crust1, name, keywords):
    cube = crustxr.open_cube(shared / "data/tomography" / name, **keywords).compute()
    made = from_cube(cube, prior=crust1, mantle_to=150)
    surface = made.crust.surface().values
    periods = np.array([8.0, 10, 15, 20, 30, 40])
    misfits = []
    for i, j in np.random.default_rng(0).permutation(np.argwhere(surface > 0))[:100]:
        ours = made.isel(lat=i, lon=j).crust.phase_velocity(periods, "rayleigh", spherical=False)
        theirs = on_its_own_nodes(cube.isel(lat=i, lon=j).dropna("depth"), surface[i, j], periods)
        misfits.append(abs(ours.values / theirs - 1).max())
    assert np.percentile(misfits, 98) < 0.005


@pytest.mark.filterwarnings("ignore:Of .* columns")
def test_a_slow_upper_crust_does_not_turn_a_continent_into_ocean(model):
    cube = model.crust.cube(range(-6, 60), west=-132, east=-118, south=40, north=48)
    made = from_cube(cube.assign(vp=cube.vp.variable * 0.8, vs=cube.vs.variable * 0.8))
    expected = model.crust.region(west=-132, east=-118, south=40, north=48).crust.oceanic()
    assert 0 < expected.mean() < 1
    np.testing.assert_array_equal(made.crust.oceanic(), expected)
    both = model.crust.embed(made, taper=0)
    np.testing.assert_array_equal(both.crust.oceanic(), model.crust.oceanic())


@pytest.mark.filterwarnings("ignore:Of .* columns")
def test_crust_under_the_moho_goes_no_further_than_the_cube_says():
    made = from_cube(DEEP_MOHO, mantle_to=45)
    assert made.isel(lat=1, lon=1).crust.at_depth([40, 70]).vs.values == approx([3.4, 4.5])
    as_prior = from_cube(DEEP_MOHO, prior=from_cube(DEEP_MOHO, mantle_to=70))
    assert (as_prior.rho[-1] > 3.1).all()

"""Models with several layers of mantle, against values worked by hand and against disba."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from disba import GroupDispersion, PhaseDispersion
from helpers import cli, layered, refused
from pytest import approx

import crustxr
from crustxr import CrustWarning
from crustxr.earth import load_reference, properties_at_depth

CRUST = [("sediments", 0, 3, 1.5, 2.2), ("crystalline", -2, 6.3, 3.6, 2.8)]
LID = (8.2, 4.7, 3.35)
SLOW = (7.8, 4.2, 3.25)
DEEP = (8.5, 4.6, 3.4)
ROWS = [*CRUST, ("mantle", -30, *LID), ("mantle", -90, *SLOW), ("mantle", -200, *DEEP)]
REGIONAL = [("crystalline", 0, 6, 3.4, 2.7), ("mantle", -40, 7.9, 4.4, 3.3)]
GLOBE = {"lat": (-45, 45), "lon": (-90, 90)}
BOX = {"lat": np.arange(0.5, 8), "lon": np.arange(0.5, 8)}
INSIDE = {"lat": np.arange(2.5, 6), "lon": np.arange(2.5, 6)}


def vs_at(model, depths, lat=0.5, lon=0.5):
    return model.crust.sample(lat=lat, lon=lon).crust.at_depth(depths).vs.values


@pytest.fixture
def column():
    return layered(ROWS).isel(lat=0, lon=0).crust


def test_the_moho_is_the_top_of_the_first_layer(column):
    assert [column.moho(), column.pn(), column.sn(), column.thickness()] == [30, 8.2, 4.7, 30]
    assert column.mean_vs() == approx(30 / (2 / 1.5 + 28 / 3.6))
    assert column.at_depth([29, 30, 100, 900]).vs.values == approx([3.6, 4.7, 4.2, 4.6])
    assert column.layer_thickness().values == approx([2, 28, 60, 110])


def test_an_absent_lid_does_not_give_pn():
    rows = [*CRUST, ("mantle", -30, np.nan, np.nan, np.nan), ("mantle", -30, *SLOW), ROWS[-1]]
    assert layered(rows).chunk().crust.pn().values == approx(7.8)


def test_a_sliver_hardly_counts_in_pn():
    rows = [*CRUST, ("mantle", -30, 7, 4, 3), ("mantle", -30.01, *LID)]
    assert layered(rows).crust.pn().values == approx(0.01 * 7 + 0.99 * 8.2)


@pytest.mark.filterwarnings("ignore::crustxr.CrustWarning")
@pytest.mark.parametrize("reference", [None, "prem"])
def test_a_locator_without_slow_zones_keeps_pn(reference):
    profile = layered(ROWS).crust.profile(lat=1, lon=1)
    lines = profile.write(format="hypoinverse", wave="S", reference=reference).splitlines()
    assert [float(word) for word in (lines[3][:5], lines[3][5:10])] == [4.7, 30]


def test_only_a_layered_mantle_needs_format_2():
    layered(ROWS).crust.to_netcdf("two.nc")
    layered(ROWS[:3]).crust.to_netcdf("one.nc")
    assert [xr.load_dataset(f"{n}.nc").crustxr_format_version for n in ("one", "two")] == [1, 2]
    opened = crustxr.open_model("two.nc")
    np.testing.assert_array_equal(opened.top, layered(ROWS).top)
    opened.isel(layer=[0, 1, 2]).crust.to_netcdf("cut.nc")
    assert xr.load_dataset("cut.nc").crustxr_format_version == 1
    assert "mantle4" in cli("point two.nc --lat 1 --lon 1").output


def test_mantle_layers_are_checked():
    with refused("lies above the top of mantle3"):
        layered([*ROWS[:3], ("mantle", -20, *SLOW), ROWS[4]]).crust.validate()
    with refused("Check the units"):
        layered([*ROWS[:4], ("mantle", -200_000, *DEEP)]).crust.validate()


def test_pressure_counts_each_layer(column):
    crust = 2 * 2.2 + 28 * 2.8
    assert column.pressure(250) == approx(9.81e-3 * (crust + 60 * 3.35 + 110 * 3.25 + 50 * 3.4))
    assert column.pressure(120, mantle_density=3) == approx(9.81e-3 * (crust + 90 * 3))


@pytest.mark.parametrize("bottom", [60, 150, 300])
def test_gravity_is_that_of_nested_shells(bottom):
    radii = 6371 - np.minimum([30, 90, 200, 300], bottom)
    mass = 4 / 3 * np.pi * 1e12 * -np.diff(radii**3.0) @ [3.35, 3.25, 3.4]
    globe = layered(ROWS, **GLOBE).crust
    found = globe.gravity(100, layers="mantle", bottom=bottom, lmin=0, lmax=2)
    assert found.values == approx(6.6743e-11 * mass / 6471e3**2 * 1e5, rel=1e-4)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_surface_waves_feel_the_layers_and_the_reference_under_them(column, wave):
    prem = properties_at_depth(load_reference("prem").nodes, np.arange(202.5, 1200, 5))
    stack = np.r_[[2.0, 28, 60, 110], [5] * len(prem)], *np.r_[[r[2:] for r in ROWS[:4]], prem].T
    periods = np.array([10.0, 30, 60, 120])
    for ours, peer in (
        (column.phase_velocity, PhaseDispersion),
        (column.group_velocity, GroupDispersion),
    ):
        found = ours(periods, wave, spherical=False)
        assert found.values == approx(peer(*stack)(periods, wave=wave).velocity, rel=2e-3)
        assert found.mantle == "model"
    alone = layered(ROWS[:3]).isel(lat=0, lon=0).crust.phase_velocity(periods, wave)
    np.testing.assert_array_equal(column.phase_velocity(periods, wave, mantle="reference"), alone)


def test_a_thick_layer_is_flattened_like_thin_ones(column):
    thin = [("mantle", -top, *(LID if top < 90 else SLOW)) for top in range(30, 200, 2)]
    cut = layered([*CRUST, *thin, ROWS[-1]]).isel(lat=0, lon=0).crust
    for wave in ("rayleigh", "love"):
        expected = cut.phase_velocity([30, 60, 120], wave).values
        assert column.phase_velocity([30, 60, 120], wave).values == approx(expected, rel=1e-4)


def test_deep_layers_take_the_references_q():
    """PREM's own upper mantle, as layers of the model, is slowed as PREM is."""
    tops = np.arange(30, 221, 5)
    prem = properties_at_depth(load_reference("prem").nodes, tops + 2.5)
    own = layered([*CRUST, *(("mantle", -t, *v) for t, v in zip(tops, prem, strict=True))])
    found, expected = (
        model.crust.phase_velocity(100, attenuation=True).values
        for model in (own, layered(ROWS[:3]))
    )
    assert found == approx(expected, rel=1e-4)


def test_corrections_count_the_crust_alone_unless_asked(column):
    one = layered(ROWS[:3]).isel(lat=0, lon=0).crust
    alone = one.traveltime_correction("S", ray_parameter=0)
    assert column.traveltime_correction("S", ray_parameter=0) == alone
    depth = np.arange(30.005, 200, 0.01)
    iasp91 = load_reference("iasp91")
    # In a correction of the crust alone, the reference's mantle reaches up to our Moho.
    theirs = properties_at_depth(iasp91.mantle, depth.clip(35.001))[:, 1]
    added = 60 / 4.7 + 110 / 4.2 - 0.01 * (1 / theirs).sum()
    found = column.traveltime_correction("S", ray_parameter=0, mantle="model")
    assert found - alone == approx(added, abs=0.003)

    ray = pd.DataFrame({"lat": [1], "lon": 1, "phase": "S", "ray_parameter": 0})
    for mantle, expected in ("reference", alone), ("model", found):
        table = crustxr.correct(layered(ROWS), ray, mantle=mantle)
        assert table.correction_s[0] == approx(float(expected), abs=1e-5)
        front = layered(ROWS, **BOX).crust.wavefront_correction(
            "S", ray_parameter=0, back_azimuth=0, lat=4, lon=4, spacing_km=5, mantle=mantle
        )
        assert front == approx(float(expected), abs=0.01)
    np.testing.assert_array_equal(
        *(c.phase_correction(60, against="reference") for c in (column, one))
    )


def test_a_receiver_function_shows_the_base_of_the_lid(column):
    time = np.arange(8, 12, 0.01)
    with_lid = column.receiver_function(ray_parameter=6.67, time=time)
    without = (
        layered(ROWS[:3]).isel(lat=0, lon=0).crust.receiver_function(ray_parameter=6.67, time=time)
    )
    delay = sum(
        h * (np.sqrt(vs**-2 - 0.06**2) - np.sqrt(vp**-2 - 0.06**2))
        for h, (*_, vp, vs, _) in zip([2, 28, 60], ROWS, strict=False)
    )
    assert time[np.argmin(with_lid.values - without.values)] == approx(delay, abs=0.03)


@pytest.mark.parametrize(("moho", "expected"), [(20, [4.7, 4.7, 4.2]), (95, [3.6, 3.6, 4.2])])
def test_a_new_moho_leaves_the_deeper_boundaries(moho, expected):
    moved = layered(ROWS).crust.replace(moho=moho)
    moved.crust.validate()
    assert vs_at(moved, [25, 89, 96]) == approx(expected)
    assert moved.top[-1].values == approx(-200)


def test_smoothing_and_regridding_keep_each_layers_vertical_time():
    base = np.array([[-60, -120]] * 2)
    speed = np.array([[4.0, 4.4]] * 2)
    model = layered([*ROWS[:3], ("mantle", base, 7.8, speed, 3.25), ROWS[4]], **GLOBE)
    mean = 110 / ((140 / 4.0 + 80 / 4.4) / 2)
    for result in model.crust.regrid(360 / 2, west=-180, east=180), model.crust.smooth(20_100):
        assert (-result.top[3]).mean() == approx(90)
    assert vs_at(model.crust.smooth(20_100), [89, 91, 201]) == approx([4.7, mean, 4.6], rel=1e-6)
    assert model.crust.mean_profile().to_dataframe().vs.values[2:] == approx([4.7, mean, 4.6])


@pytest.mark.parametrize("lazily", [False, True])
class TestEmbed:
    def embedded(self, outer, inner, lazily, **keywords):
        outer = layered(outer, **BOX)
        outer = outer.chunk(lat=3) if lazily else outer
        result = outer.crust.embed(layered(inner, **INSIDE), **{"taper": 0} | keywords)
        assert bool(result.chunks) == lazily
        result.crust.validate()
        return result

    def test_a_crust_in_a_layered_mantle(self, lazily):
        both = self.embedded(ROWS, REGIONAL, lazily)
        depths = [35, 45, 55, 100, 250]
        assert vs_at(both, depths, 4, 4) == approx([3.4, 4.4, 4.7, 4.2, 4.6])
        assert vs_at(both, depths) == approx([4.7, 4.7, 4.7, 4.2, 4.6])
        assert both.crust.sn()[0, 0] == approx(4.7)

    def test_a_layered_mantle_in_a_crust(self, lazily):
        both = self.embedded(REGIONAL, ROWS, lazily)
        assert vs_at(both, [35, 100, 250], 4, 4) == approx([4.7, 4.2, 4.6])
        assert vs_at(both, [35, 100, 250]) == approx([3.4, 4.4, 4.4])
        for lon, rows in (4, ROWS), (0.5, REGIONAL):
            found = both.crust.sample(lat=4, lon=lon).crust.phase_velocity(50, spherical=False)
            expected = layered(rows).crust.phase_velocity(50, spherical=False)[0, 0]
            assert found.values == approx(expected.values, rel=1e-5)

    def test_the_outer_mantle_goes_on_under_a_shallower_one(self, lazily):
        inner = [*REGIONAL, ("mantle", -70, 7.7, 4.1, 3.2), ("mantle", -100, 7.7, 4.1, 3.2)]
        both = self.embedded([*ROWS, ("mantle", -300, *DEEP)], inner, lazily)
        assert vs_at(both, [60, 95, 105, 250], 4, 4) == approx([4.4, 4.1, 4.2, 4.6])

    def test_so_it_does_when_the_two_have_the_same_layers(self, lazily):
        inner = [*CRUST, *(("mantle", top, 7.7, 4.1, 3.2) for top in (-35, -50, -70))]
        both = self.embedded(ROWS, inner, lazily)
        assert vs_at(both, [60, 80, 105, 250], 4, 4) == approx([4.1, 4.7, 4.2, 4.6])

    def test_pn_passes_smoothly_into_a_layered_mantle(self, lazily):
        layers, one = (self.embedded(REGIONAL, r, lazily, taper=2) for r in (ROWS, ROWS[:3]))
        np.testing.assert_allclose(layers.crust.pn(), one.crust.pn())
        assert 7.9 < layers.crust.pn().sel(lat=3.5, lon=2.5) < 8.1

    def test_a_taper_lies_between_the_two(self, lazily):
        both = self.embedded(ROWS, REGIONAL, lazily, taper=2)
        assert 30 < both.crust.moho().sel(lat=3.5, lon=2.5) < 40
        assert 4.4 < both.crust.sn().sel(lat=3.5, lon=2.5) < 4.7
        assert vs_at(both, [70, 100, 250], 3.5, 2.5) == approx([4.7, 4.2, 4.6])


def test_one_d_files_hold_the_layers():
    from obspy.taup.velocity_model import VelocityModel

    profile = layered(ROWS).crust.profile(lat=1, lon=1)
    profile.to_nd("own.nd")
    earth = VelocityModel.read_velocity_file("own.nd")
    assert earth.moho_depth == 30
    found = [earth.evaluate_below(depth, "s")[0] for depth in (50, 150, 210)]
    assert found == approx([4.7, 4.2, 4.522], abs=1e-3)
    assert (
        profile.to_nd(mantle="reference") == layered(ROWS[:3]).crust.profile(lat=1, lon=1).to_nd()
    )
    rows = np.loadtxt(profile.write(format="model96").splitlines()[12:])
    assert rows[:, 2] == approx([1.5, 3.6, 4.7, 4.2, 4.6])
    assert rows[:4, 0] == approx([2, 28, 60, 110])


def test_a_cube_has_the_reference_under_the_model():
    cube = layered(ROWS).crust.cube([50, 130, 210], reference="iasp91")
    assert cube.vs[:, 0, 0].values == approx([4.7, 4.2, 4.522], abs=1e-3)


def test_the_files_of_crust1_get_the_top_of_the_mantle():
    with pytest.warns(CrustWarning, match="one layer of mantle"):
        layered(ROWS, **GLOBE).crust.to_crust1("out")
    assert np.loadtxt("out/crust1.vs", max_rows=1)[-1] == 4.7
    assert np.loadtxt("out/crust1.bnds", max_rows=1)[-1] == -30


def test_a_section_draws_the_moho_most_heavily():
    line = layered(ROWS, **BOX).crust.section(start_lat=1, start_lon=1, end_lat=7, end_lon=7)
    ax = line.crust.plot("vs")
    heaviest = max(ax.lines, key=lambda drawn: drawn.get_linewidth())
    assert heaviest.get_ydata() == approx(30)
    assert ax.get_ylim()[0] > 200

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import TIBET, layered, random_points, refused
from peers import by_disba, by_surf96, stacks
from pytest import approx
from scipy.optimize import brentq

import crustxr
from crustxr.earth._reference import Fineness
from crustxr.seismic.surface import _dispersion, _mantle

WAVES = ["love", "rayleigh"]


def over_half_space(vs, thickness):
    """A Poisson layer over a Poisson half-space of 4.5 km/s."""
    under = f"{4.5 * 3**0.5} 4.5 3.3\n"
    Path("half.nd").write_text(f"0 {under}1 {under}mantle\n1 {under}3000 {under}")
    column = layered(
        [("crystalline", 0, vs * 3**0.5, vs, 3.3), ("mantle", -thickness, 8, 4.5, 3.3)]
    )
    return column.isel(lat=0, lon=0).crust, {"spherical": False, "reference": "half.nd"}


@pytest.mark.parametrize(("vs", "thickness"), [(3.5, 35), (0.1, 2)])
def test_love_layer_over_a_half_space(vs, thickness):
    def analytic(period):
        def mismatch(c):
            inside, under = np.sqrt(vs**-2 - c**-2), np.sqrt(c**-2 - 4.5**-2)
            return 2 * np.pi / period * thickness * inside - np.arctan2(
                4.5**2 * under, vs**2 * inside
            )

        return brentq(mismatch, vs * (1 + 1e-12), 4.5, xtol=1e-14)

    crust, options = over_half_space(vs, thickness)
    periods = np.array([60, 5, 20])
    np.testing.assert_allclose(
        crust.phase_velocity(periods, **options), [analytic(t) for t in periods], rtol=1e-6
    )
    group = [
        -2e-4 / (1 / (1.0001 * analytic(1.0001 * t)) - 1 / (0.9999 * analytic(0.9999 * t)))
        for t in periods
    ]
    np.testing.assert_allclose(crust.group_velocity(periods, **options), group, rtol=1e-4)


def test_half_space_has_a_rayleigh_wave_and_no_love_wave():
    crust, options = over_half_space(4.5, 30)
    for method in (crust.phase_velocity, crust.group_velocity):
        np.testing.assert_allclose(
            method([5, 250], "rayleigh", **options), 4.5 * np.sqrt(2 - 2 / 3**0.5), rtol=1e-6
        )
    with pytest.warns(crustxr.CrustWarning, match="no love mode"):
        assert crust.phase_velocity(40, **options).isnull()


def hard_and_random_columns(model):
    crust = model.crust
    h = {name: crust.thickness(name) for name in ("sediments", "ice", "water", "crust")}
    scores = [
        *h.values(),
        h["ice"] * h["water"],
        -crust.mean_vs("sediments").fillna(9),
        -h["crust"],
    ]
    cells = [score.isel(score.argmax(...)) for score in scores]
    points = random_points(25)
    return crust.sample(**{n: [*(cell[n].item() for cell in cells), *points[n]] for n in points})


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("name", ["model", "crust1"])
def test_against_disba_and_surf96(request, name, wave):
    points = hard_and_random_columns(request.getfixturevalue(name))
    columns = list(stacks(points, wave))
    for period in (10, 40, 167):
        for kind, tolerance in (("phase", 5e-4), ("group", 5e-3)):
            ours = getattr(points.crust, f"{kind}_velocity")
            # Finer steps than disba's own, which jump roots under slow sediments.
            steps = {"dc": 0.001} | ({"dt": 0.003} if kind == "group" else {})
            flat = [by_disba(stack, period, wave, kind, **steps) for stack in columns]
            np.testing.assert_allclose(ours(period, wave, spherical=False), flat, rtol=tolerance)
            curved = [by_surf96(stack, period, wave, kind) for stack in stacks(points, wave, True)]
            np.testing.assert_allclose(ours(period, wave), curved, rtol=tolerance)


@pytest.mark.parametrize("wave", WAVES)
def test_no_overtone_in_seeded_slow_and_inverted_stacks(wave):
    rng = np.random.default_rng(2)
    vs, h = rng.uniform(0.15, 3.5, (4, 2, 30)), rng.uniform(0.05, 4, (5, 2, 30))
    tops = -h.cumsum(0)
    rock = [("sediments", tops[i], vs[i] * rng.uniform(1.6, 4), vs[i], 2.2) for i in range(4)]
    model = layered(
        [("water", 0, 1.5, 0, 1.02), *rock, ("mantle", tops[4], 8, 4.5, 3.3)], lon=np.arange(30.0)
    )
    points = model.isel(lat=0)
    theirs = [by_disba(stack, 5, wave, dc=2e-5) for stack in stacks(points, wave)]
    np.testing.assert_allclose(points.crust.phase_velocity(5, wave, False), theirs, rtol=1e-4)


@pytest.mark.parametrize("wave", WAVES)
def test_refining_the_layers_changes_little(model, wave, monkeypatch):
    points, periods = hard_and_random_columns(model).crust, [5, 10, 20, 40, 80, 167, 250]
    usual = points.phase_velocity(periods, wave)
    monkeypatch.setattr(_mantle, "FINENESS", Fineness([0], [2], [1]))
    monkeypatch.setattr(_dispersion, "CRUST_CUTS", np.arange(0.25, 90, 0.25))
    np.testing.assert_allclose(usual, points.phase_velocity(periods, wave), rtol=2e-4)


@pytest.mark.parametrize("name", ["model", "crust1"])
def test_no_nan_anywhere(request, name):
    model = request.getfixturevalue(name).chunk()
    for wave in WAVES:
        assert model.crust.phase_velocity([10, 40, 167], wave).notnull().all()


def test_order_of_cells_and_periods_is_irrelevant(model):
    points, order = (
        model.crust.sample(**random_points(200)),
        np.random.default_rng(0).permutation(200),
    )
    shuffled = points.isel(point=order).chunk(point=7).crust.phase_velocity([40, 10], "rayleigh")
    np.testing.assert_array_equal(
        shuffled[::-1], points.crust.phase_velocity([10, 40], "rayleigh")[:, order]
    )
    with refused("5 to 250"):
        points.crust.phase_velocity(0.025)


def test_own_lid_is_a_layer_down_to_80_km():
    crust = ("crystalline", 0, 6, 3.5, 2.7)
    own = layered([crust, ("mantle", -30, 7.6, 4.2, 3.2)]).crust.phase_velocity(
        30, "rayleigh", mantle="model"
    )
    spelt_out = layered([crust, ("crystalline", -30, 7.6, 4.2, 3.2), ("mantle", -80, 9, 5, 3)])
    np.testing.assert_allclose(own, spelt_out.crust.phase_velocity(30, "rayleigh"))


def test_corrections_say_what_they_are_against(model):
    globe, part = (
        model.crust.phase_correction(40),
        model.crust.region(**TIBET).crust.phase_correction(40),
    )
    assert (globe.against, part.against) == ("global mean", "reference prem")
    assert globe.crust.area_mean().item() == approx(0, abs=1e-9)
    assert globe.sel(lat=33, lon=91) < -10
    xr.testing.assert_allclose(
        part, model.crust.phase_correction(40, against="reference").sel(lat=part.lat, lon=part.lon)
    )
    prem = layered(
        [
            ("crystalline", 0, 5.8, 3.2, 2.6),
            ("crystalline", -15, 6.8, 3.9, 2.9),
            ("mantle", -24.4, 9, 5, 3),
        ]
    )
    np.testing.assert_allclose(prem.crust.phase_correction([20, 100], "rayleigh"), 0, atol=3e-3)
    with refused("no global mean"):
        prem.crust.phase_correction(40, against="mean")


def test_path_along_a_meridian_sums_its_cells(model):
    c = model.crust.phase_velocity([40, 80])
    cells = (1 / c - 1 / c.crust.area_mean()).sel(lon=91, lat=slice(0, 40))
    ends = {"start_lat": [0, 40, 5], "start_lon": 91, "end_lat": [40, 0, 5], "end_lon": 91}
    expected = cells.sum("lat").values[:, None] * 2 * 111.195 * [1, 1, 0]
    np.testing.assert_allclose(model.crust.path_correction([40, 80], **ends), expected, rtol=0.01)


@pytest.mark.parametrize("wave", WAVES)
def test_kernels_match_finite_differences_of_a_peer(model, wave):
    point = model.crust.sample(lat=[51], lon=[101])
    stack = next(stacks(point, wave))
    edges = np.r_[0, stack[0].cumsum()][:14] - point.crust.surface().item()
    depth = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(20) + 0.5) / 20
    kernels = point.crust.sensitivity(40, wave, False, depth=depth.ravel()).squeeze("point")
    for row, name in enumerate(("vp", "vs", "rho"), 1):
        changed = [[stack.copy() for _ in range(13)] for _ in range(2)]
        for factor, copies in zip((1.02, 0.98), changed, strict=True):
            for layer, copy in enumerate(copies):
                copy[row, layer] *= factor
        up, down = np.array([[by_disba(copy, 40, wave) for copy in copies] for copies in changed])
        ours = kernels[name].values.reshape(depth.shape).mean(1) * np.diff(edges)
        np.testing.assert_allclose(ours, (up - down) / 0.04 / by_disba(stack, 40, wave), atol=3e-4)
    assert (kernels.vp == 0).all() == (wave == "love")


@pytest.mark.parametrize("wave", WAVES)
def test_kernels_at_sea_obey_the_scaling_laws(model, wave):
    sea = model.crust.sample(lat=19, lon=-141).crust
    totals = sea.sensitivity(20, wave, False, depth=np.r_[0.005:15:0.01, 15.01:600:0.5]).integrate(
        "depth"
    )
    ratio = sea.phase_velocity(20, wave, False) / sea.group_velocity(20, wave, False)
    assert (totals.vs + totals.vp).item() == approx(ratio.item(), rel=3e-3)
    assert totals.rho.item() == approx(0, abs=2e-3)

"""Any piecewise-linear reference Earth, against quadrature and against its own finest cutting."""

from pathlib import Path

import numpy as np
import obspy.taup
import pytest
from helpers import CASES, cli, layered, refused
from pytest import approx
from scipy.integrate import quad

import crustxr

COLUMNS = [(0.5, 12.0), (1.0, 36.3), (4.0, 71.7)]


def column(surface, moho):
    layers = [("crystalline", surface, 6.2, 3.6, 2.8), ("mantle", -moho, 8.0, 4.5, 3.3)]
    return layered(layers).isel(lat=0, lon=0)


def random_earth(seed):
    """Crust and mantle, with thin layers, steep gradients and reversals."""
    rng = np.random.default_rng(seed)
    parts, top = [], 0.0
    for count, widths, slowest, fastest in ((7, (0.05, 14), 1.2, 3.9), (7, (0.1, 90), 4.2, 4.9)):
        depth = top + np.r_[0, np.exp(rng.uniform(*np.log(widths), count - 1)).cumsum()]
        depth[-1] += 10
        vs = np.linspace(slowest, fastest, count) + rng.normal(0, 0.15, count)
        parts.append(np.c_[depth, 1.78 * vs, vs, 1.7 + 0.35 * vs + rng.normal(0, 0.08, count)])
        top = depth[-1]
    return parts[0], np.vstack([parts[1], [top + 400, 9.6, 5.3, 3.9]])


def read_earth(path):
    crust, mantle = (
        np.array([row.split()[:4] for row in part.splitlines() if row[-1:].isdigit()], float)
        for part in "\n".join(map(str.strip, path.read_text().splitlines())).split("mantle")
    )
    return crust, mantle[mantle[:, 0] < 2880]


def write(name, crust, mantle):
    parts = ("\n".join(" ".join(map(str, row)) for row in part) for part in (crust, mantle))
    Path(name).write_text("\nmantle\n".join(parts))
    return name


def tau(nodes, index, top, bottom, p):
    def vertical_slowness(depth):
        velocity = np.interp(depth, nodes[:, 0], nodes[:, index])
        return np.sqrt(velocity**-2 - (np.degrees(p) / (6371 - depth)) ** 2)

    cuts = np.unique(np.r_[top, bottom, nodes[:, 0]].clip(*sorted([top, bottom])))
    pieces = [quad(vertical_slowness, cuts[i], cuts[i + 1])[0] for i in range(cuts.size - 1)]
    return sum(pieces) * np.sign(bottom - top)


def as_staircase(nodes):
    """Uniform steps, so thin that they stand for the gradients whatever the code does."""
    rows = []
    for i in np.flatnonzero(np.diff(nodes[:, 0]) > 0):
        upper, lower = nodes[i : i + 2]
        change = np.abs(np.log(lower[1:] / upper[1:])).max()
        count = int(max(change / 0.002, (lower[0] - upper[0]) / (0.25 + upper[0] / 100))) + 1
        points = np.linspace(upper, lower, 2 * count + 1)
        for k in range(count):
            middle = points[2 * k + 1, 1:]
            rows += [[points[2 * k, 0], *middle], [points[2 * k + 2, 0], *middle]]
    # The first values hold for a millimetre, since a mantle's are carried up to any Moho.
    rows[0][0] += 1e-6
    return np.array([nodes[0], [rows[0][0], *nodes[0, 1:]], *rows, nodes[-1]])


def check(crust, mantle):
    name = write("earth.nd", crust, mantle)
    fine = write("fine.nd", as_staircase(crust), as_staircase(mantle))
    for surface, moho in COLUMNS:
        one = column(surface, moho).crust
        own = np.array([[0, 6.2, 3.6]])
        for wave, index, p in (("P", 1, 0), ("P", 1, 9), ("S", 2, 12), ("S", 2, 17)):
            expected = tau(own, index, -surface, moho, p) - tau(crust, index, 0, crust[-1, 0], p)
            expected += tau(mantle, index, moho, crust[-1, 0], p)
            found = one.traveltime_correction(wave, ray_parameter=p, reference=name)
            assert found.item() == approx(expected, abs=0.002)
        for wave in ("love", "rayleigh"):
            for method in (one.phase_velocity, one.phase_correction):
                found, expected = (
                    method([5, 10, 20, 40, 100, 200], wave, reference=earth).values
                    for earth in (name, fine)
                )
                if method == one.phase_correction:
                    found, expected = 100 + found, 100 + expected
                assert found == approx(expected, rel=2e-4)


@pytest.mark.parametrize("seed", range(6))
def test_random_earths(seed):
    check(*random_earth(seed))


@pytest.mark.parametrize("name", ["itvel.nd", "mymodel.nd"])
def test_networks_own_earths(shared, name):
    check(*read_earth(shared / "data/one-d" / name))


def corrections(model, reference):
    here = model.crust.sample(lat=50.5, lon=100.5).crust
    return [
        here.traveltime_correction("P", ray_parameter=6, reference=reference).item(),
        here.traveltime_correction("S", ray_parameter=12, reference=reference).item(),
        here.phase_correction(20, reference=reference).item(),
        here.phase_correction(200, reference=reference).item(),
    ]


@pytest.mark.parametrize("name", ["near-steps.nd", "true-steps.nd"])
def test_near_steps_are_steps(crust1, name):
    p_wave, s_wave, love, _ = corrections(crust1, CASES / name)
    assert [p_wave, s_wave] == approx([0.369, 0.262], abs=0.01)
    assert love == approx(1.19, abs=0.05)


def test_a_wave_front_feels_near_steps(model):
    front = {"ray_parameter": 12, "back_azimuth": 0, "lat": 33, "lon": 91, "spacing_km": 5}
    near, true = (
        model.crust.wavefront_correction("S", **front, reference=CASES / f"{name}-steps.nd").item()
        for name in ("near", "true")
    )
    assert near == approx(true, abs=0.01)


CRUST = "0 5.8 3.36 2.7\n35 6.5 3.75 2.9\n"
LID = "77.5 8.045 4.485 3.35\n"


@pytest.mark.parametrize(
    "text",
    [
        CRUST + "35.1 8.04 4.47 3.3\n" + LID,
        CRUST + "mantle\n35.1 8.04 4.47 3.3\n" + LID,
        CRUST + "mantle\n35 6.5 3.75 2.9\n35.1 8.04 4.47 3.3\n" + LID,
        CRUST + "35.1 8.04 4.47 3.3\nmantle\n" + LID,
        CRUST + "35.07 7.6 4.2 3.2\n35.1 8.04 4.47 3.3\n" + LID,
        CRUST + "35.1 8.04 4.47 3.3\n" + LID + "2000 8.045 4.485 3.35\n",
    ],
)
def test_a_steep_rise_is_a_moho_however_it_is_written(text):
    Path("rise.nd").write_text(text)
    Path("jump.nd").write_text(CRUST + "35.05 6.5 3.75 2.9\n35.05 8.04 4.47 3.3\n" + LID)
    thin = layered(
        [("crystalline", 0, 6, 3.5, 2.8), ("mantle", -12, 8, 4.5, 3.3)], [50, 51], [100, 101]
    )
    assert corrections(thin, "rise.nd") == approx(corrections(thin, "jump.nd"), abs=0.01)


def test_we_say_where_we_took_the_moho():
    said = cli(
        "correct crust2.0 --phase P --ray-parameter 6",
        CASES / "stations.csv",
        "--elevation-unit=m",
        "--reference",
        CASES / "unnamed-moho.nd",
    ).stderr
    assert "took the Moho at the rise in vp from 35 to 35.1 km" in said


def test_an_ocean_becomes_rock(model):
    dry = Path(obspy.taup.__file__).parent / "data/prem.nd"
    first, rest = dry.read_text().split("\n", 1)
    water = "0 1.45 0 1.02 57822 0\n3 1.45 0 1.02 57822 0\n"
    Path("wet.nd").write_text(water + first.replace("0.00", "3.00", 1) + "\n" + rest)
    with pytest.warns(crustxr.CrustWarning, match="ocean 3 km deep. Rock with vp 5.8"):
        assert corrections(model, "wet.nd") == approx(corrections(model, dry), abs=1e-3)
    Path("lake.nd").write_text("0 3.8 1.9 0.9\n1 3.8 1.9 0.9\n1 1.5 0 1\n2 6 3.5 2.7\n2 8 4.5 3.3")
    with refused("fluid layer in its crust"):
        corrections(model, "lake.nd")


@pytest.mark.parametrize("vs", [0.0001, 0.01, 0.1])
def test_water_with_a_trace_of_rigidity_is_water(model, vs):
    rock = "3 5.8 3.36 2.7\n35 6.5 3.75 2.9\n35 8.04 4.47 3.3\n"
    Path("wet.nd").write_text(f"0 1.5 {vs} 1.02\n3 1.5 {vs} 1.02\n{rock}")
    Path("dry.nd").write_text(f"0 5.8 3.36 2.7\n{rock}")
    with pytest.warns(crustxr.CrustWarning, match="ocean 3 km deep"):
        assert corrections(model, "wet.nd") == approx(corrections(model, "dry.nd"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CRUST + "35 8 4.5 3.3\n400 9 4.8 3.5\nmantle\n400 9.3 5 3.7", "Moho at 400 km"),
        (CRUST + "220 7.5 4.4 3.3\n220 8.5 4.6 3.4", "Moho at 220 km"),
        ("0 6 3.5 2.7\n35000 6 3.5 2.7\n35000 8 4.5 3.3", "line 2: expected depth.* in km"),
    ],
)
def test_an_impossible_moho(model, text, message):
    Path("odd.nd").write_text(text)
    with refused(message):
        corrections(model, "odd.nd")

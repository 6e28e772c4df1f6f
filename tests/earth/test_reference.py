from pathlib import Path

import numpy as np
import obspy.taup
import pandas as pd
import pytest
from helpers import CASES, refused, trace_rays_only_near
from obspy.taup import TauPyModel

import crustxr
from crustxr.earth._reference_files import load_reference

OBSPY = Path(obspy.taup.__file__).parent / "data"


@pytest.mark.parametrize(
    ("name", "file"), [("iasp91", "iasp91.tvel"), ("ak135", "ak135.tvel"), ("prem", "prem.nd")]
)
def test_published_earths_and_their_files_match_obspy(name, file):
    theirs = TauPyModel(name).model.s_mod.v_mod
    depth = np.arange(0.3, 6371, 7)
    for reference in (load_reference(name), load_reference(OBSPY / file)):
        assert reference.moho == theirs.moho_depth
        for column, key in enumerate("psd", 1):
            ours = np.interp(depth, reference.nodes[:, 0], reference.nodes[:, column])
            np.testing.assert_allclose(ours, theirs.evaluate_below(depth, key), atol=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 6 3.5 2.7\n30 6 3.5 2.7\n", "no Moho"),
        ("0 6 3.5 2.7\n30 6 3.5 2.7\n20 8 4.5 3.3\n", "line 3: depths"),
        ("0 6000 3500 2700\n", "line 1: .*km/s"),
        ("0 6\n", "line 1: expected 3"),
        ("0 6 3.5\nlO 6 3.5\n", "line 2: 'lO' is not"),
        ("/* a\nb */ 0 6 3.5\n30 6 3.5\nmantle\n", "no Moho with a mantle below"),
    ],
)
def test_bad_reference_files(text, message):
    Path("bad.nd").write_text(text)
    with refused(message):
        load_reference("bad.nd")


@pytest.mark.parametrize(
    "name", ["comment.nd", "crust-label.nd", "crust-only.nd", "no-density.tvel"]
)
def test_what_java_taup_reads(model, name):
    assert load_reference(CASES / name).moho == 31
    tibet = model.crust.sample(lat=33, lon=91).crust
    crust = 14 / 5.7 + 17 / 6.6 if name == "crust-only.nd" else 31 * np.log(6.6 / 5.7) / 0.9
    # Down to Tibet's Moho, even if the file stops at its own.
    mantle = (69.865 - 31) / (8 if name == "crust-only.nd" else 8.023)
    found = tibet.traveltime_correction(ray_parameter=0, reference=CASES / name)
    assert found.item() == pytest.approx(tibet.vertical_time().item() - crust - mantle, abs=0.001)


def test_density_is_needed_only_where_it_counts(model, monkeypatch):
    trace_rays_only_near(10, monkeypatch)
    rows = [line.split()[:3] for line in (OBSPY / "prem.nd").read_text().splitlines()]
    rows.insert(2, ["Conrad /* any name will do */"])
    Path("light.nd").write_text("\n".join(map(" ".join, rows)))
    rays = pd.DataFrame({"lat": [33], "lon": 91, "evla": -27, "evlo": 91, "evdp": 10, "phase": "S"})
    ours, whole = (crustxr.correct(model, rays, reference=r) for r in ("light.nd", "prem"))
    assert ours.correction_s[0] == pytest.approx(whole.correction_s[0], abs=0.002)
    with refused("light.nd lacks densities, which surface waves"):
        model.crust.phase_velocity(40, reference="light.nd")
    with refused("lacks densities"):
        model.crust.profile(lat=33, lon=91).to_nd(reference="light.nd")

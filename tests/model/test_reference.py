from pathlib import Path

import numpy as np
import obspy.taup
import pytest
from helpers import refused
from obspy.taup import TauPyModel

from crustxr.ingest._reference_files import load_reference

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
        ("0 6 3.5\n", "line 1: expected 4"),
    ],
)
def test_bad_reference_files(text, message):
    Path("bad.nd").write_text(text)
    with refused(message):
        load_reference("bad.nd")

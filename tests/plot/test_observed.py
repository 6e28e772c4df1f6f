"""Observed receiver functions over a synthetic."""

import numpy as np
import obspy
import pytest
from helpers import cli, refused
from obspy.io.sac import SACTrace

from crustxr import CrustWarning

TIME = np.arange(-10, 40, 0.1)


@pytest.fixture(scope="module")
def synthetic(model):
    return model.crust.sample(lat=33, lon=91).crust.receiver_function()


def pulse(height, at=0):
    return height * np.exp(-((TIME - at) ** 2))


def as_the_rf_package_writes(amplitudes, channel="BHQ"):
    """It counts from the trace's start, with P in A, and the ray parameter in USER1."""
    headers = {"b": 0, "a": 10, "delta": 0.1, "kuser0": "rf", "user0": 24.1, "user1": 6.4}
    return SACTrace(data=amplitudes.astype("f"), kcmpnm=channel, **headers)


def observed_lines(ax):
    return [line for line in ax.lines if line.get_color() == "#1b7837"]


def value_at(line, time):
    return np.interp(time, *line.get_data())


def test_files_patterns_and_streams_give_the_same_traces(synthetic):
    for name, height in (("a.sac", 1), ("b.sac", 3)):
        as_the_rf_package_writes(pulse(height)).write(name)
    stream = obspy.read("*.sac")
    bare = obspy.Stream([obspy.Trace(trace.data, {"delta": 0.1}) for trace in stream])
    with refused("stats.onset"):
        synthetic.crust.plot(observed=bare)
    for trace in bare:
        trace.stats.sh = {"P-ONSET": trace.stats.starttime + 10}
    bare.write("both", "Q")
    for trace in bare:
        trace.stats.onset = trace.stats.starttime + 10
    for given in (
        ["a.sac", "b.sac"],
        "*.sac",
        stream,
        stream.copy().trim(bare[0].stats.onset - 7),
        bare,
        "both.QHD",
    ):
        lines = observed_lines(synthetic.crust.plot(observed=given))
        assert sorted(value_at(line, 0) for line in lines) == pytest.approx([1, 3], abs=1e-4)


def test_stacking_and_normalising(synthetic):
    traces = [
        as_the_rf_package_writes(a).to_obspy_trace() for a in (pulse(1), pulse(3) + pulse(1.5, 9))
    ]
    (mean,) = observed_lines(synthetic.crust.plot(observed=traces, stack=True))
    assert value_at(mean, [0, 9]) == pytest.approx([2, 0.75], abs=1e-4)
    (mean,) = observed_lines(synthetic.crust.plot(observed=traces, stack=True, normalise=True))
    assert value_at(mean, [0, 9]) / float(synthetic.max()) == pytest.approx([1, 0.25], abs=1e-4)


def test_only_radial_traces_are_stacked(synthetic):
    traces = [
        as_the_rf_package_writes(pulse(h), c).to_obspy_trace() for h, c in ((9, "BHL"), (1, "BHQ"))
    ]
    with pytest.warns(CrustWarning, match="1 observed trace.* not radial"):
        (mean,) = observed_lines(synthetic.crust.plot(observed=traces, stack=True))
    assert value_at(mean, 0) == pytest.approx(1, abs=1e-4)


def test_the_command_takes_what_a_shells_star_gives():
    for name in "abc":
        as_the_rf_package_writes(pulse(1)).write(f"{name}.sac")
    flags = "--lat 33 --lon 91 -o picture.png --stack --normalise"
    for command in (
        f"crust2.0 --observed a.sac b.sac c.sac {flags}",
        f"{flags} --observed=a.sac b.sac c.sac crust2.0",
    ):
        assert "Stacked 3 trace" in cli(f"receiver-function {command}").output


@pytest.mark.filterwarnings("ignore:.*(Toeplitz|pkg_resources)")
def test_the_rf_package_plots_our_file(synthetic):
    import rf
    from obspy.taup import TauPyModel

    synthetic.crust.export("ours.sac")
    stream = rf.read_rf("ours.sac")
    stream.plot_rf("picture.png")
    (ray,) = TauPyModel().get_travel_times(0, stream[0].stats.distance, ["P"])
    assert ray.ray_param_sec_degree == pytest.approx(6.4, abs=0.05)


def test_a_trimmed_trace_without_a_date_keeps_its_times(synthetic):
    sac = SACTrace(data=pulse(1).astype("f"), b=-10, delta=0.1, kevnm="Rftn", kinst="height")
    sac.nzsec = None
    sac.write("cps.sac")
    stream = obspy.read("cps.sac")
    stream.trim(stream[0].stats.starttime + 5)
    (line,) = observed_lines(synthetic.crust.plot(observed=stream))
    assert value_at(line, 0) == pytest.approx(1, abs=1e-4)

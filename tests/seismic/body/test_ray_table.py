"""`sample` and `grid-moho` read a row's sensor, phase and delay as `correct` does."""

import io
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from helpers import CASES, cli
from pytest import approx

import crustxr

HOLLAND = {"west": 4, "east": 7, "south": 51, "north": 54, "spacing": 0.5}


def sample(table, flags, ok=True):
    if isinstance(table, dict):
        pd.DataFrame({"lat": 50.5, "lon": 100.5} | table).to_csv("a.csv", index=False)
    said = cli(f"sample crust2.0 {flags}", "a.csv" if isinstance(table, dict) else table, ok=ok)
    return (pd.read_csv(io.StringIO(said.stdout)) if ok else None), said.stderr


@pytest.fixture(scope="module")
def mongolia(model):
    return model.crust.sample(lat=50.5, lon=100.5).crust


def test_each_phase_has_its_own_column(mongolia):
    for phase, delay in (("Ps", 5.5), ("PpPs", 18.5)):
        found, said = sample(CASES / "two-delays.csv", f"-q conversion_depth --phase {phase}")
        assert found.conversion_depth[0] == approx(mongolia.conversion_depth(delay, phase).item())
        assert f"'t{phase}' for" in said
    _, said = sample(CASES / "two-delays.csv", "-q conversion_depth --phase PpSs", ok=False)
    assert "--use ppss_delay=" in said
    for role in ("ppss_delay", "ps_delay", "delay"):
        found, _ = sample({"t": [18.5]}, f"-q conversion_depth --phase PpSs --use {role}=t")
        assert found.conversion_depth[0] == approx(mongolia.conversion_depth(18.5, "PpSs").item())


def test_each_row_may_have_its_own_phase(mongolia):
    rows = {"phase": ["Ps", "PpPs", "P", "PpSs"], "delay": [5.5, 18.5, 5.5, -999]}
    found, said = sample(rows, "-q conversion_depth -q conversion_delay")
    depths = [mongolia.conversion_depth(*ray).item() for ray in ((5.5, "Ps"), (18.5, "PpPs"))]
    assert found.conversion_depth[:3].tolist() == approx([*depths, depths[0]])
    assert found.conversion_delay[3] == approx(mongolia.conversion_delay("PpSs").item())
    assert found.conversion_depth.isna()[3]
    assert "line 5: the delay is a placeholder" in said
    assert "phase column was not used" in sample(rows, "-q conversion_delay --phase Ps")[1]
    assert "'S' was taken as Ps" in sample({"phase": ["S"]}, "-q conversion_delay")[1]


@pytest.mark.parametrize(
    ("flag", "station"),
    [
        ("", {"elevation": 1.5, "sensor_depth": 0.8}),
        ("--elevation 2", {"elevation": 2, "sensor_depth": 0.8}),
        ("--sensor-depth 0.1", {"elevation": 1.5, "sensor_depth": 0.1}),
    ],
)
def test_a_flag_overrules_its_own_column_alone(mongolia, flag, station):
    found, said = sample({"elev_m": [1500], "burial_m": 800}, f"-q conversion_delay {flag}")
    assert found.conversion_delay[0] == approx(mongolia.conversion_delay(**station).item())
    assert ("column was not used" in said) == bool(flag)


def test_a_quantity_that_ignores_the_elevation_says_so():
    _, said = sample({"elev_m": [1500]}, "-q traveltime_correction --ray-parameter 6")
    assert "does not read the elevation in a.csv. `crustxr correct` does" in said
    _, said = sample({"burial_m": [900]}, "-q receiver_function --time 0,1")
    assert "receiver_function does not read the sensor_depth" in said


def delays_at(prior, grid, **ray):
    """Through the prior's columns, each with the Moho that was found for its row."""
    rows = zip(grid.observed_lat, grid.observed_lon, grid.observed_moho, strict=True)
    columns = [
        prior.crust.sample(lat=[lat], lon=[lon], method="linear").crust.replace(moho=float(moho))
        for lat, lon, moho in rows
    ]
    return [column.crust.conversion_delay(**ray).item() for column in columns]


def test_grid_moho_in_a_borehole(model):
    cli(
        "grid-moho --region 4/7/51/54 --spacing 0.5 --prior crust2.0 -o a.nc",
        CASES / "borehole-delays.csv",
    )
    assert delays_at(model, xr.load_dataset("a.nc"), sensor_depth=1.5) == approx([4] * 4, abs=0.01)


def test_grid_moho_of_a_multiple(model):
    table = pd.read_csv(CASES / "borehole-delays.csv").iloc[:, :2].assign(phase="PpPs", delay=14)
    grid = crustxr.regional.grid_moho(table, **HOLLAND, prior=model, ray_parameter=6.4)
    assert delays_at(model, grid, phase="PpPs") == approx([14] * 4, abs=0.01)


@pytest.mark.parametrize(
    ("name", "phase", "delay"), [("PsPs", "PpSs", 18), ("PpPms", "PpPs", 14), ("Pms", "Ps", 4)]
)
def test_other_names_of_the_converted_phases(model, name, phase, delay):
    Path("a.csv").write_text(f"lat,lon,phase,delay,p\n46.5,8.5,{name},{delay},6.4\n")
    cli("sample crust2.0 a.csv -q conversion_depth -o out.csv")
    column = model.crust.sample(lat=46.5, lon=8.5).crust
    expected = column.conversion_depth(delay, phase=phase, ray_parameter=6.4)
    assert pd.read_csv("out.csv").iloc[0, 5] == approx(float(expected), abs=1e-3)


def test_delays_of_another_phase_get_advice_that_works(model):
    command = "sample crust2.0 a.csv -q conversion_depth -o out.csv"
    Path("a.csv").write_text("lat,lon,tPpPs,p\n46.5,8.5,14,6.4\n")
    assert "add a column 'phase' that holds PpPs" in cli(command, ok=False).output
    Path("a.csv").write_text("lat,lon,tPpPs,p,phase\n46.5,8.5,14,6.4,PpPs\n")
    cli(command)
    column = model.crust.sample(lat=46.5, lon=8.5).crust
    expected = column.conversion_depth(14, phase="PpPs", ray_parameter=6.4)
    assert pd.read_csv("out.csv").iloc[0, 5] == approx(float(expected), abs=1e-3)

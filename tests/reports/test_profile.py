from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import TIBET, refused
from obspy.taup import TauPyModel
from obspy.taup.taup_create import build_taup_model

import crustxr


def test_table_leaves_absent_layers_out(model):
    profile = model.crust.profile(lat=33, lon=91)
    assert list(profile.to_dataframe().index) == [
        "upper_crust",
        "middle_crust",
        "lower_crust",
        "mantle",
    ]
    for text in (repr(profile), profile._repr_html_()):
        assert all(word in text for word in ("69.865", "-5.135", "thickness (km)", "vp (km/s)"))
    assert profile.to_dataframe().equals(
        model.crust.sample(lat=[33], lon=[91]).crust.profile().to_dataframe()
    )
    with refused("outside the model"):
        model.crust.region(**TIBET).crust.profile(lat=0, lon=0)


@pytest.mark.parametrize(
    ("lat", "lon", "options"),
    [
        (33, 91, {}),
        (19, -141, {"reference": "prem"}),
        (-79, 45, {"reference": "ak135", "mantle": "model"}),
    ],
)
def test_taup_builds_the_nd_file_and_confirms_the_correction(model, lat, lon, options):
    model.crust.profile(lat=lat, lon=lon).to_nd("column.nd", **options)
    build_taup_model("column.nd", ".")
    column = model.crust.sample(lat=lat, lon=lon).crust
    for wave in "PS":
        usual = TauPyModel(options.get("reference", "iasp91")).get_travel_times(300, 60, [wave])[0]
        here = TauPyModel("column.npz").get_travel_times(300 + column.surface().item(), 60, [wave])[
            0
        ]
        ours = column.traveltime_correction(
            wave, ray_parameter=usual.ray_param_sec_degree, **options
        )
        # TauP's tables and the published polynomials differ a little all along the ray.
        assert here.time - usual.time == pytest.approx(ours.item(), abs=0.05)


def test_water_only_when_asked(model):
    profile = model.crust.profile(lat=19, lon=-141)
    profile.to_model96("dry.mod")
    dry, wet = (
        np.loadtxt(text.splitlines()[12:])
        for text in (Path("dry.mod").read_text(), profile.to_model96(water=True))
    )
    np.testing.assert_array_equal(wet[0, :4], [5.514, 1.5, 0, 1.02])
    np.testing.assert_array_equal(wet[1:], dry)
    assert dry[:, 0].sum() == pytest.approx(12.084 - 5.514)
    assert (dry[:-1, :4] > 0).all()
    assert dry[-1, 0] == 0
    assert profile.to_nd(water=True).split()[:3] == ["0.0000", "1.50000", "0.00000"]


def test_a_profile_keeps_no_values(model):
    source = model.vp.values.copy()
    lazy = model.compute().chunk()
    lazy["vp"] = lazy.vp.copy(data=lazy.vp.data.map_blocks(lambda _: source.copy()))
    for value in (7.6, 7.7):
        source[-1] = value
        assert lazy.crust.profile(lat=33, lon=91).to_dataframe().vp["mantle"] == value


def test_a_profile_follows_a_change_to_a_lazy_model_or_its_file(model):
    def pn(of):
        return of.crust.profile(lat=33, lon=91).to_dataframe().vp["mantle"]

    lazy = model.compute().chunk()
    assert pn(lazy) == 8.0
    lazy.vp.data[-1] = 7.5
    assert pn(lazy) == 7.5
    held = []
    for value in (7.6, 7.7):
        lazy.vp.data[-1] = value
        lazy.crust.to_netcdf("changing.nc")
        with crustxr.open_model("changing.nc") as opened:
            held.append(opened)
            assert pn(opened) == value


def test_stations_on_an_island_are_warned_of(model):
    tenerife = pd.DataFrame({"lat": [28.27, 28.3, 28.3], "lon": [-16.6, -16.5, -16.5]})
    with pytest.warns(crustxr.CrustWarning, match=r"ground is at -\d.*give elevation=1.50"):
        model.crust.mean_profile(stations=tenerife.assign(elevation_m=[2000, 1000, 1000]))
    with pytest.warns(
        crustxr.CrustWarning, match="sea floor here. If the stations are on an island"
    ):
        model.crust.mean_profile(stations=tenerife)
    sea_floor = model.crust.mean_profile(stations=tenerife.assign(elevation_m=-2500))
    assert sea_floor.to_dataframe().index[0] == "water"

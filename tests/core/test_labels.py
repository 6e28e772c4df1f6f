"""What a label says, and that arguments obey it or are refused."""

import numpy as np
import pytest
import xarray as xr
from helpers import refused

import crustxr
from crustxr.core import read_label

SEA, GROUND = "sea level", "the solid surface"


@pytest.mark.parametrize(
    ("header", "name", "unit", "direction", "datum"),
    [
        ("Elev. (m)", "elev", "m", "up", ""),
        ("elev_masl", "elev", "m", "up", SEA),
        ("elev_m_asl", "elev", "m", "up", SEA),
        ("elevation (m) a.s.l.", "elevation", "m", "up", SEA),
        ("elevation (m b.s.l.)", "elevation", "m", "down", SEA),
        ("elev (ft AMSL)", "elev", "ft", "up", SEA),
        ("Elevation above mean sea level [m]", "elevation", "m", "up", SEA),
        ("elevation (m, negative below sea level)", "elevation", "m", "up", SEA),
        ("height (m above/below sea level)", "height", "m", "up", SEA),
        ("height (m agl)", "height", "m", "up", GROUND),
        ("depth_m_below_surface", "depth", "m", "down", GROUND),
        ("Depth (mbsf)", "depth", "m", "down", GROUND),
        ("z", "z", "", "", ""),
        ("z (km a.s.l.)", "z", "km", "up", SEA),
        ("z [km, positive down]", "z", "km", "down", ""),
        ("z (km down)", "z", "km", "down", ""),
        ("Moho (RF, km bsl)", "moho", "km", "down", SEA),
        ("h (m, WGS84 ellipsoid)", "h", "m", "", "the ellipsoid"),
        ("depth (km below Moho)", "depth", "km", "down", "the Moho"),
        ("depth (m below casing)", "depth", "m", "down", "'casing'"),
        ("depth (negative values are above sea level)", "depth", "", "down", SEA),
        ("elevation (m, negative values below sea level)", "elevation", "m", "up", SEA),
        ("Elevation (m, values below sea level are negative)", "elevation", "m", "up", SEA),
        ("Elevation (m, below sea level negative)", "elevation", "m", "up", SEA),
        ("depth (km, above sea level: negative)", "depth", "km", "down", SEA),
        ("z (km, below sea level negative)", "z", "km", "", SEA),
        ("z (km, negative down)", "z", "km", "up", ""),
        ("Elevation (m above s.l.)", "elevation", "m", "up", SEA),
        ("Elevation (m above sea)", "elevation", "m", "up", SEA),
        ("Elevation (m above sea floor)", "elevation", "m", "up", GROUND),
        ("Elevation (m NAVD88)", "elevation", "m", "up", SEA),
        ("Height (m above Ordnance Datum)", "height", "m", "up", SEA),
        ("Altitude (m s.n.m.)", "altitude", "m", "up", SEA),
        ("Moho depth below station (km)", "mohodepth", "km", "down", GROUND),
        ("depth from surface (km)", "depth", "km", "down", GROUND),
        ("depth (km from Moho)", "depth", "km", "down", "'moho'"),
        # These only look as if they gave a datum or a direction.
        ("surface elevation (m)", "surfaceelevation", "m", "up", ""),
        ("Moho from surface waves", "mohofromsurfacewaves", "", "", ""),
        ("Moho beneath Tibet", "mohobeneathtibet", "", "", ""),
        ("Moho depth (km from RF)", "mohodepth", "km", "down", ""),
        ("Elevation (m, from GPS)", "elevation", "m", "up", ""),
        ("Moho depth beneath stations", "mohodepthbeneathstations", "", "down", ""),
        ("basement depth", "basementdepth", "", "down", ""),
        ("lon (W negative)", "lon", "w negative", "", ""),
        ("p_s_per_km", "p", "s per km", "", ""),
    ],
)
def test_headers(header, name, unit, direction, datum):
    label = read_label(header)
    assert (label.name, label.unit, label.direction, label.datum) == (name, unit, direction, datum)


def test_a_geoid_height_is_not_a_height():
    assert read_label("geoid_height").name == "geoidheight"


@pytest.mark.parametrize(
    ("attrs", "unit", "direction", "datum"),
    [
        ({"units": "km a.s.l."}, "km", "up", SEA),
        ({"long_name": "z (m a.s.l.)"}, "m", "up", SEA),
        ({"long_name": "z [km]"}, "km", "", ""),
        ({"long_name": "km"}, "km", "", ""),
        ({"standard_name": "depth_below_geoid"}, "", "down", SEA),
        ({"long_name": "depth below the WGS84 ellipsoid surface"}, "", "down", "the ellipsoid"),
        ({"long_name": "depth below sea level, negative values above it"}, "", "down", SEA),
        ({"long_name": "height above sea level with negative values at sea"}, "", "up", SEA),
        ({"long_name": "depth below model top"}, "", "down", "the model's top"),
        ({"long_name": "depth (3 km above sea level)"}, "", "down", "'3 km above sea level'"),
        ({"datum": "1500 m above sea level"}, "", "", "'1500 m above sea level'"),
        ({"datum": "sea level; it starts at 3 km above sea level"}, "", "", SEA),
        ({"long_name": "Isostatic Moho depth from topography"}, "", "down", ""),
        ({"long_name": "Moho depth from topography and geoid"}, "", "down", SEA),
        ({"long_name": "Moho from ocean bottom seismometers"}, "", "", ""),
        ({"long_name": "RELIEF OF THE SURFACE OF THE EARTH"}, "", "", ""),
        ({"units": "m b.s.l.", "positive": "UP", "datum": "surface"}, "m", "up", GROUND),
    ],
)
def test_attributes(attrs, unit, direction, datum):
    label = read_label("z", attrs)
    assert (label.unit, label.direction, label.datum) == (unit, direction, datum)


@pytest.fixture(scope="module")
def tibet(model):
    return model.crust.sample(lat=33, lon=91).crust


@pytest.mark.parametrize(
    ("name", "attrs", "advice"),
    [
        (None, {"units": "km a.s.l."}, {"positive": "down"}),
        (None, {"long_name": "height above sea level"}, {"positive": "down"}),
        ("z_asl", {}, {"positive": "down"}),
        (None, {"units": "km below the surface"}, {"datum": "sea level"}),
        (None, {"long_name": "depth below the Moho"}, {"datum": "sea level"}),
    ],
)
def test_an_argument_with_another_direction_or_datum(tibet, name, attrs, advice):
    depth = xr.DataArray([10.0, 80], dims="n", name=name, attrs=attrs)
    ((key, text),) = advice.items()
    with refused(rf"assign_attrs\({key}='{text}'\)"):
        tibet.at_depth(depth)
    assert tibet.at_depth(depth.assign_attrs(advice)).vp.values.tolist() == [6, 8]


def test_an_argument_that_is_only_named_as_the_opposite(tibet):
    depth = xr.DataArray([10.0], dims="n", name="elevation")
    with pytest.warns(crustxr.CrustWarning, match="its name or attributes say up"):
        assert tibet.at_depth(depth).vp.item() == 6


def test_labels_that_fit_an_argument(model, tibet):
    below_ground = xr.DataArray([1.0], dims="n", attrs={"long_name": "depth below the ground"})
    assert tibet.at_depth(below_ground, below_surface=True).vp.item() == 6
    ellipsoidal = xr.DataArray([80.0], dims="n", attrs={"units": "km below the ellipsoid"})
    with pytest.warns(crustxr.CrustWarning, match="ellipsoid. We took that as sea level"):
        assert tibet.at_depth(ellipsoidal).vp.item() == 8
    # The label of `top` says "above sea level", and outlasts the change of sign.
    assert np.array_equal(model.crust.at_depth(1 - model.top[-1]).vp, model.vp[-1])

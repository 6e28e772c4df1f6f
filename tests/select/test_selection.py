import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATE_LINE, FIELDS, TIBET, cosine_mean, layered, random_points, refused
from obspy.geodetics import locations2degrees


def test_cells_are_exact(model):
    points = random_points(2000)
    at = {
        "lat": xr.DataArray(points["lat"]),
        "lon": xr.DataArray((points["lon"] + 180) % 360 - 180),
    }
    for name in (*FIELDS, "crust_type"):
        np.testing.assert_array_equal(
            model.crust.sample(**points)[name], model[name].sel(at, method="nearest")
        )


@pytest.mark.parametrize(
    ("point", "cell"),
    [
        ((34, 90), (33, 91)),
        ((90, 0), (89, 1)),
        ((-90, 0), (-89, 1)),
        ((0, 180), (-1, -179)),
        ((0, -180), (-1, -179)),
        ((0, 720), (-1, 1)),
    ],
)
def test_edges_belong_south_and_east(model, point, cell):
    found = model.crust.sample(lat=point[0], lon=point[1])
    np.testing.assert_array_equal(found.top, model.top.sel(lat=cell[0], lon=cell[1]))


def test_edges_of_a_grid_that_floats_cannot_hold():
    centres = np.arange(50) * 0.1 + 0.05
    grid = layered(
        [("crystalline", 0, 6, 3, 3), ("mantle", -100 * centres[:, None] - centres, 8, 4, 3)],
        centres,
        centres,
    )
    edges = np.arange(1, 50) / 10
    np.testing.assert_allclose(
        grid.crust.sample(lat=edges, lon=edges).crust.moho(), 101 * edges - 4.95
    )


def test_labels_and_shapes_are_kept(model):
    lat = xr.DataArray([10, 20], {"station": ["a", "b"]})
    found = model.crust.sample(lat=lat, lon=xr.DataArray([1, 2, 3], dims="try"))
    assert found.top.dims == ("layer", "station", "try")
    assert list(found.station) == ["a", "b"]
    frame = pd.DataFrame({"lat": [1, 2], "lon": [3, 4]}, pd.Index(["x", "y"], name="code"))
    assert list(model.crust.sample(lat=frame.lat, lon=frame.lon).code) == ["x", "y"]
    assert model.crust.sample(lat=[], lon=[], method="linear").top.shape == (8, 0)
    xr.testing.assert_equal(
        model.crust.sample(lat=model.lat, lon=model.lon, method="linear").vs, model.vs
    )
    with refused("swapped"):
        model.crust.sample(lat=100, lon=50)
    with refused("differ in shape"):
        model.crust.sample(lat=[1, 2], lon=[1, 2, 3])


def test_linear_matches_xarray_and_stays_a_valid_model(model):
    points = random_points(3000)
    found = model.crust.sample(**points, method="linear")
    found.crust.validate()
    padded = xr.concat(
        [model.top.assign_coords(lon=model.lon + turn) for turn in (-360, 0, 360)], "lon"
    )
    theirs = padded.interp({name: xr.DataArray(values) for name, values in points.items()}).values
    known = ~np.isnan(theirs)
    assert known.mean() > 0.95
    # But the sea does not climb the coast.
    theirs[0] = np.maximum(theirs[1], np.minimum(theirs[0], 0))
    np.testing.assert_allclose(found.top.values[known], theirs[known], atol=1e-9)
    np.testing.assert_array_equal(found.crust_type, model.crust.sample(**points).crust_type)


@pytest.mark.parametrize("side", [1, -1])
def test_a_pole_has_one_value(model, side):
    ring = model.top.sel(lat=89 * side)
    found = model.crust.sample(
        lat=np.array([90, 90, 89.5]) * side, lon=[0, 123, 41], method="linear"
    ).top
    np.testing.assert_allclose(
        found.T, [ring.mean("lon"), ring.mean("lon"), (ring.mean("lon") + ring.sel(lon=41)) / 2]
    )


@pytest.mark.parametrize("absent", [np.nan, 9.0])
def test_an_absent_layer_gives_no_velocity(absent):
    sediments = ("sediments", 0, [2, absent], [1, absent], [2, absent])
    pair = layered([sediments, ("crystalline", [-2, 0], 6, 3, 3), ("mantle", -30, 8, 4, 3)])
    for mixed in (pair.crust.sample(lat=1, lon=1, method="linear"), pair.crust.regrid(2).squeeze()):
        assert (mixed.crust.thickness("sediments").item(), mixed.vp[0].item()) == pytest.approx(
            (1, 2)
        )


def test_no_task_for_each_point(lazy):
    few, many = (
        lazy.chunk(lat=45).crust.sample(**random_points(n), method="linear") for n in (100, 50_000)
    )
    assert len(many.top.data.dask) == len(few.top.data.dask)


def test_regions(model):
    part = model.crust.region(**DATE_LINE)
    np.testing.assert_array_equal(part.lon_bnds[[0, -1]], [[170, 172], [198, 200]])
    np.testing.assert_array_equal(part.top.sel(lon=191), model.top.sel(lon=-169, lat=part.lat))
    xr.testing.assert_identical(model.crust.region(**DATE_LINE | {"east": 200}), part)
    xr.testing.assert_identical(model.crust.region(west=0, east=360, south=-90, north=90), model)
    assert part.crust.region(west=-175, east=0, south=-21.5, north=-20.5).top.shape == (8, 1, 8)
    assert part.crust.region(west=-175, east=0, south=-21.5, north=-20.5).lon[0] == -175
    with refused("outside the model"):
        part.crust.region(**TIBET)
    with refused("less than north"):
        model.crust.region(west=0, east=1, south=5, north=1)


def test_section_follows_a_great_circle(model):
    section = model.crust.section(start_lat=60, start_lon=150, end_lat=50, end_lon=-120)
    from_start, to_end = (
        locations2degrees(section.lat, section.lon, *end) for end in ((60, 150), (50, -120))
    )
    np.testing.assert_allclose(section.distance, np.radians(from_start) * 6371, atol=1e-6)
    np.testing.assert_allclose(from_start + to_end, to_end[0])
    with refused("antipodal"):
        model.crust.section(start_lat=10, start_lon=0, end_lat=-10, end_lon=180)


@pytest.mark.parametrize("spacing", [3, 10, 7.5])
def test_coarsening_keeps_volume_mass_and_time(model, spacing):
    coarse = model.crust.regrid(spacing)
    coarse.crust.validate()
    for quantity in (
        lambda m: m.crust.layer_thickness(),
        lambda m: m.crust.thickness() * m.crust.mean_density(),
        lambda m: m.crust.vertical_time("S"),
    ):
        np.testing.assert_allclose(cosine_mean(quantity(coarse)), cosine_mean(quantity(model)))


def test_coarse_types_are_the_commonest_by_area(model):
    coarse = model.crust.regrid(10).crust_type
    for lat, lon in ((35, 85), (65, 25), (-5, -145)):
        cells = model.crust_type.sel(lat=slice(lat - 5, lat + 5), lon=slice(lon - 5, lon + 5))
        areas = np.bincount(
            cells.values.ravel(), np.repeat(np.cos(np.radians(cells.lat.values)), 5)
        )
        assert coarse.sel(lat=lat, lon=lon) == areas.argmax()
    assert coarse.dtype == model.crust_type.dtype


@pytest.mark.parametrize("method", ["cell", "linear"])
def test_refining_is_sampling(model, method):
    fine = model.chunk(lat=31).crust.regrid(0.5, method=method)
    assert fine.top.data.numblocks[1] > 1
    expected = model.crust.sample(lat=fine.lat, lon=fine.lon, method=method)
    for name in (*FIELDS, "crust_type"):
        np.testing.assert_allclose(fine[name], expected[name], atol=1e-12)


def test_regrid_edges_and_limits(model):
    wider = model.crust.region(**TIBET).crust.regrid(4, west=66, south=22)
    assert wider.top.sel(lon=68).isnull().all()
    np.testing.assert_allclose(
        wider.top[..., 1:], model.crust.regrid(4, **TIBET | {"south": 22}).top
    )
    with refused(r"6.48e\+14 cells.*limit"):
        model.crust.regrid(0.00001)
    with refused("does not divide"):
        model.crust.regrid(7)
    with refused(r"\.chunk\(\)"):
        model.crust.regrid(0.05)


def test_at_depth():
    layers = [
        ("water", 0, 1.5, 0, 1),
        ("ice", -2, 3.8, 2, 1),
        ("crystalline", -2, 6, 3, 3),
        ("mantle", -10.1, 8, 4, 3),
    ]
    column = layered(layers).isel(lat=0, lon=0).crust
    depths = [-1, 0, 1.9, 2, 10, 10.1, 500, np.nan]
    np.testing.assert_array_equal(
        column.at_depth(depths).vp, [np.nan, 1.5, 1.5, 6, 6, 8, 8, np.nan]
    )
    np.testing.assert_array_equal(
        column.at_depth(depths, fill=True).layer, [3, 3, 3, 3, 3, 4, 4, np.nan]
    )
    np.testing.assert_array_equal(column.at_depth([0, 8, 8.1], below_surface=True).vp, [6, 6, 8])


def test_at_each_columns_own_depth(model):
    np.testing.assert_array_equal(model.crust.at_depth(model.crust.moho()).vp, model.crust.pn())


def test_depth_map_is_matched_by_label(model):
    part = model.crust.region(**TIBET)
    np.testing.assert_array_equal(part.crust.at_depth(model.crust.moho()[::-1]).vp, part.crust.pn())


def test_masked_coordinates_give_nan(model):
    moho = model.crust.sample(lat=np.ma.masked_equal([33, 0], 0), lon=91).crust.moho()
    np.testing.assert_array_equal(moho, [69.865, np.nan])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("sample", {"lat": [33.3, -20], "lon": [91.7, 185], "method": "linear"}),
        ("region", DATE_LINE),
        ("section", {"start_lat": 0, "start_lon": 170, "end_lat": 20, "end_lon": -150}),
        ("regrid", {"spacing": 10}),
    ],
)
def test_a_map_is_selected_as_its_model_is(lazy, name, arguments):
    found = getattr(lazy.crust.layer_thickness().crust, name)(**arguments)
    expected = getattr(lazy.crust, name)(**arguments).crust.layer_thickness()
    assert found.chunks is not None
    assert (found.name, found.attrs) == (expected.name, expected.attrs)
    xr.testing.assert_allclose(found, expected)


def test_a_correction_against_the_global_mean_at_stations(lazy):
    globe = lazy.crust.regrid(10).crust.phase_correction([40, 80])
    at = globe.crust.sample(lat=[35], lon=[95])
    assert at.against == "global mean"
    np.testing.assert_array_equal(at.isel(point=0), globe.sel(lat=35, lon=95))
    with refused("is text"):
        lazy.crust.type_code().crust.sample(lat=0, lon=0)

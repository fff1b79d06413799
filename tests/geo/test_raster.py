import itertools
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

import knockon
from knockon.geo import grid_cells
from tests.hazards.rasters import geotiff, met_by

pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul")  # which older affine lacks

ROW = knockon.parse("\n".join(f"e{n} {{lon={n + 0.5}, lat=9.5}}" for n in range(3)))


def points_at(lon, lat):
    builder = knockon.ModelBuilder()
    for number, (x, y) in enumerate(zip(lon, lat, strict=True)):
        builder.add(f"p{number}", lon=float(x), lat=float(y))
    return builder.build()


@pytest.mark.parametrize(
    ("crs", "grid"),
    [
        ("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 50)),
        ("EPSG:4326", Affine(-0.01, 0, 10, 0, 0.02, 50)),  # mirrored, with south up
        ("EPSG:4326", Affine(0.01, 0.004, 10, 0.002, -0.01, 50)),  # sheared
        ("EPSG:4326", Affine(0.01, 0, 270, 0, -0.01, 35)),  # longitudes from 0 to 360
        ("EPSG:4326", Affine(0.01, 0, 179.8, 0, -0.01, -17)),  # across the date line
        ("EPSG:32632", Affine(24, -18, 5e5, -18, -24, 55e5)),  # rotated
        ("EPSG:3857", Affine(100, 0, -1e7, 0, -100, 4e6)),
        ("EPSG:2274", Affine(90, 0, 8e5, 0, -90, 3e5)),  # in US feet
        ("EPSG:3035", Affine(25, 0, 43e5, 0, -25, 3e6)),  # with northing as its first axis
        ("EPSG:3413", Affine(500, 0, -1e4, 0, -500, 1e4)),  # around the pole
    ],
)
@pytest.mark.parametrize("layout", [{}, {"tiled": True, "blockxsize": 16, "blockysize": 16}])
def test_points_meet_what_rasterio_samples(crs, grid, layout):
    random = np.random.default_rng(0)
    file = geotiff("a.tif", random.random((40, 50)), crs=crs, transform=grid, nodata=nan, **layout)
    x, y = grid * tuple(random.uniform(-5, 55, (2, 200)))
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    with rasterio.open(file) as raster:
        expected = np.concatenate(list(raster.sample(zip(x, y, strict=True))))
    assert 50 < np.isnan(expected).sum() < 150
    assert_array_equal(met_by(points_at((lon + 180) % 360 - 180, lat), file), expected)


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([1, -9999, 3], {"nodata": -9999}, [1, nan, 3]),
        ([1, 255, 0], {"dtype": "uint8", "nodata": 255}, [1, nan, 0]),
        ([1, nan, np.inf], {}, [1, nan, nan]),
        ([3.4e38, 1e20, 9.96921e36], {}, [nan, nan, nan]),
        ([1, 99.9, 3], {"nodata": 99.9}, [1, nan, 3]),
        ([1, 2, 3], {"mask": [[1, 0, 1]]}, [1, nan, 3]),
        ([150, 7, 0], {"dtype": "int16", "nodata": 7, "scale": 0.01, "offset": 2}, [3.5, nan, 2]),
        ([3, 4, 2], {"dtype": "int16", "scale": 0.1, "offset": -0.3}, [0, 0.1, -0.1]),
    ],
)
def test_no_data_scale_and_offset(values, options, expected):
    assert_allclose(met_by(ROW, geotiff("a.tif", [values], **options)), expected)


def test_one_of_several_bands_must_be_chosen():
    file = geotiff("a.tif", [[[1, 2, 3]], [[4, 5, 6]]])
    assert met_by(ROW, file, band=2).tolist() == [4, 5, 6]
    for band, message in ((None, "it has 2 bands"), (3, "no band 3"), (0, "no band 0")):
        with pytest.raises(knockon.InputError, match=f"{message}.*--area-band 1.*are 1, 2"):
            met_by(ROW, file, band=band)


def test_an_alpha_band_is_a_mask():
    file = geotiff("a.tif", [[[1, 2, 3]], [[255, 0, 255]]], "uint8", alpha="YES")
    assert_array_equal(met_by(ROW, file), [1, nan, 3])


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.ones((3, 1, 3)), {"dtype": "uint8"}, "a colour picture"),
        ([[1]], {"dtype": "complex64"}, "complex numbers"),
        ([[1]], {"crs": None}, r"no coordinate system.*--area-crs.*look like degrees"),
        ([[1]], {"transform": None}, "does not say where its cells lie"),
        ([[1]], {"transform": Affine(30, 0, 5e5, 0, -30, 55e5)}, "cannot be in degrees"),
    ],
)
def test_what_is_no_placed_grid_of_values_is_refused(values, options, message):
    with pytest.raises(knockon.InputError, match=message):
        met_by(ROW, geotiff("a.tif", values, **options))


def test_a_given_system_overrules_the_file():
    file = geotiff("a.tif", [[1, 2, 3]], crs="EPSG:32632")
    assert met_by(ROW, file, crs="EPSG:4326").tolist() == [1, 2, 3]


def test_side_cars_give_what_the_file_lacks():
    file = geotiff("a.tif", [[1, 2, 3]], crs=None, transform=None)
    Path("a.tfw").write_text("1\n0\n0\n-1\n0,5\n9,5\n")
    Path("a.prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    Path("a.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>2</NoDataValue><Scale>10</Scale>'
        "</PAMRasterBand></PAMDataset>"
    )
    assert_array_equal(met_by(ROW, file), [10, nan, 30])
    Path("a.tfw").write_text("1 0 0")
    with pytest.raises(knockon.InputError, match=r"a\.tfw.*in place of 6 numbers"):
        met_by(ROW, file)


def test_a_mask_in_a_file_of_its_own():
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
        file = geotiff("a.tif", [[1, 2, 3]], mask=[[1, 1, 0]])
    assert Path("a.tif.msk").exists()
    assert_array_equal(met_by(ROW, file), [1, 2, nan])


@pytest.mark.parametrize("name", ["Tiefe ö 100%.TIF", "a!b#c.tif", "no_suffix"])
def test_any_name(name):
    assert met_by(ROW, geotiff(name, [[1, 2, 3]])).tolist() == [1, 2, 3]


def test_lines_meet_the_highest_cell_that_shapely_says_they_cross():
    random, builder = np.random.default_rng(1), knockon.ModelBuilder()
    grid = Affine(8, -6, 1000, -6, -8, 2000)
    values = np.where(random.random((20, 20)) < 0.3, nan, random.random((20, 20)))
    routes = [np.stack(grid * tuple(random.uniform(-8, 28, (2, 3))), axis=1) for _ in range(60)]
    for number, route in enumerate(routes):
        for end, (x, y) in (("a", route[0]), ("b", route[-1])):
            builder.add(f"{end}{number}", plane_x=x, plane_y=y, source=end == "a")
        builder.link(f"l{number}", f"a{number}", f"b{number}", drawn_route=route.tolist())
    model, corners = builder.build(), ((0, 0), (1, 0), (1, 1), (0, 1))
    cells = shapely.polygons(
        [[grid * (c + x, r + y) for x, y in corners] for r, c in np.ndindex(20, 20)]
    )
    crossed = (shapely.intersects(cells, shapely.LineString(route)) for route in routes)
    expected = [np.fmax.reduce(values.ravel()[hit], initial=nan) for hit in crossed]
    met = met_by(model, geotiff("a.tif", values, "float64", crs=None, transform=grid))
    assert_array_equal([met[model.names.index(f"l{n}")] for n in range(60)], expected)


def test_a_link_with_no_route_meets_what_lies_between_its_ends():
    model = knockon.parse("a {source, lon=9, lat=49.6}\nb {lon=9.1, lat=49.6}\nl: a -- b")
    values = np.zeros((400, 400))
    values[:, 150] = 2  # a channel one cell wide
    file = geotiff("a.tif", values, crs="EPSG:32632", transform=Affine(30, 0, 499e3, 0, -30, 55e5))
    assert dict(zip(model.names, met_by(model, file), strict=True)) == {"a": 0, "b": 0, "l": 2}


coordinates = st.integers(-12, 40).map(lambda quarters: quarters / 4)


@given(st.tuples(*[coordinates] * 4))
def test_cells_on_borders_and_corners(ends):
    tail, head = np.reshape(ends, (2, 1, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid_cells, "_SQUARE", 3)
        patch.setattr(grid_cells, "_BATCH_CELLS", 8)
        batches = list(grid_cells.cells_met(tail, head, 7, 6))
    met = {cell for cells in batches for cell in zip(cells.column, cells.row, strict=True)}
    line = shapely.make_valid(shapely.LineString([tail[0], head[0]]))
    for x, y in itertools.product(range(7), range(6)):
        cell = shapely.box(x, y, x + 1, y + 1)
        if [x, y] in np.floor([tail[0], head[0]]).tolist() or line.intersects(cell.buffer(-1e-6)):
            assert (x, y) in met
        elif not line.intersects(cell.buffer(1e-6)):
            assert (x, y) not in met


def test_only_the_needed_blocks_are_read():
    """The whole of this sparse file would take 40 GB."""
    profile = {"crs": "EPSG:4326", "transform": Affine(1e-4, 0, 0, 0, -1e-4, 10), "tiled": True}
    with rasterio.open(
        "a.tif", "w", "GTiff", 10**5, 10**5, 1, dtype="float32", sparse_ok=True, **profile
    ) as raster:
        raster.write(np.full((1, 2, 2), 7, "float32"), window=((94_999, 95_001),) * 2)
    assert met_by(points_at([0.5, 9.5], [9.5, 0.5]), "a.tif").tolist() == [0, 7]


def test_a_damaged_file_gives_values_or_a_message():
    random = np.random.default_rng(0)
    whole = Path(geotiff("a.tif", random.random((4, 4)), compress="deflate")).read_bytes()
    refused = 0
    for _ in range(100):
        data = bytearray(whole[: random.choice([len(whole), random.integers(1, len(whole))])])
        data[random.integers(len(data))] = random.integers(256)
        Path("a.tif").write_bytes(data)
        try:
            assert len(met_by(ROW, "a.tif")) == 3
        except knockon.InputError as error:
            assert "a.tif" in str(error)
            refused += 1
    assert 0 < refused < 100

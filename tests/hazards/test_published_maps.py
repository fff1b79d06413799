"""Published rasters, against rasterio's own sampling. The fragility figures are invented."""

import numpy as np
import pytest
import rasterio
import shapely
from numpy.testing import assert_array_equal
from rasterio.features import rasterize
from rasterio.warp import transform
from scipy.stats import lognorm

import knockon
from knockon.geo.places import places_of
from tests.hazards.rasters import hazard_file, met_by


def sampled(model, file):
    """rasterio's value at each entity's point, and NaN for those that have none."""
    values, points = np.full(len(model), np.nan), ~np.isnan(model.arrays.lon)
    with rasterio.open(file) as raster:
        x, y = transform(
            "EPSG:4326", raster.crs, model.arrays.lon[points], model.arrays.lat[points]
        )
        found = np.array([value[0] for value in raster.sample(zip(x, y, strict=True))])
        values[points] = np.where(found == raster.nodata, np.nan, found)
    return values


def check_against_rasterio(model, file):
    met, is_point = met_by(model, file), ~np.isnan(model.arrays.lon)
    assert_array_equal(met[is_point], sampled(model, file)[is_point])
    places, links = places_of(model), model.arrays.link[::5]
    with rasterio.open(file) as raster:
        values, grid = raster.read(1, masked=True).astype(float).filled(np.nan), raster.transform
    for link in links:
        route = shapely.LineString(places.xy[places.start[link] : places.start[link + 1]])
        cells = rasterize([route], values.shape, transform=grid, all_touched=True, dtype="uint8")
        assert_array_equal(met[link], np.fmax.reduce(values[cells > 0], initial=np.nan))
    assert np.isfinite(met[is_point]).sum() > 50 and np.isfinite(met[links]).sum() > 10
    return met


def test_storm_surge_on_ky4(data):
    model = knockon.read(data / "ky4-coastal/coastal_ky4.inp")
    file = data / "ky4-coastal/coastal_ky4_storm_surge.tif"
    met = check_against_rasterio(model, file)
    pipes = [name for name, depth in zip(model, met, strict=True) if depth > 3 and "pipe" in name]
    assert list(knockon.failures(model, area=file, above=3, only="pipe")) == pipes
    result = knockon.risk(model, hazard=hazard_file({None: file}, "only = 'pipe'\nthreshold = 4"))
    assert result.knock_on_impact == pytest.approx(knockon.cascade(model, pipes).impact)


def test_shaking_in_shelby_county(data, examples):
    model = knockon.build(examples / "shelby-county.toml", data=data / "shelby-county")
    file = data / "memphis-pga/eq-dataset-PGA.tif"
    met = check_against_rasterio(model, file)
    hazard = hazard_file({None: file}, "median = 0.7\nbeta = 0.5")
    result = knockon.risk(model, hazard=hazard, samples=5000)
    direct = np.nansum(lognorm.cdf(met, 0.5, scale=0.7))
    assert result.direct_impact == pytest.approx(direct, rel=0.01)
    assert any("off the map" in notice for notice in result.notices)


def test_river_floods_in_djibouti(data):
    files = {int(file.stem[-5:]): file for file in sorted(data.glob("aqueduct-djibouti/*.tif"))}
    builder, random = knockon.ModelBuilder(), np.random.default_rng(0)
    for number, (lon, lat) in enumerate(random.uniform((41.7, 10.8), (44, 12.9), (3000, 2))):
        builder.add(f"site{number}", lon=lon, lat=lat)
    model = builder.build()
    for file in files.values():
        assert_array_equal(met_by(model, file), sampled(model, file))
    losses = [(sampled(model, file) >= 0.005).sum() for file in files.values()]
    result = knockon.risk(model, hazard=hazard_file(files, "threshold = 0.005"))
    assert [event.mean_impact for event in result.events] == losses
    annual = -np.trapezoid(losses, 1 / np.array(list(files))) + losses[-1] / 1000
    assert result.annual_impact == pytest.approx(annual) and annual > 0

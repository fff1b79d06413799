"""No raster leads to the network. Every address here is that of the test's own idle listener."""

import os
import socket
from pathlib import Path

import pytest
import rasterio

import knockon
from tests.hazards.rasters import geotiff, hazard_file, met_by

MODEL = knockon.parse("a {lon=0.5, lat=9.5}")
VRT = """<VRTDataset rasterXSize="1" rasterYSize="1"><SRS>EPSG:4326</SRS>
<GeoTransform>0, 1, 0, 10, 0, -1</GeoTransform><VRTRasterBand dataType="Byte" band="1">
<SimpleSource><SourceFilename>/vsicurl/{}</SourceFilename></SimpleSource>
</VRTRasterBand></VRTDataset>"""
SERVICE = '<GDAL_WMS><Service name="TMS"><ServerUrl>{}</ServerUrl></Service></GDAL_WMS>'


@pytest.fixture
def address(monkeypatch):
    """The test fails if anything has connected to it."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/depth.tif"
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.fixture
def unopened(monkeypatch):
    monkeypatch.setattr(rasterio, "open", lambda *_, **__: pytest.fail("GDAL was given the file"))


@pytest.mark.usefixtures("unopened")
@pytest.mark.parametrize("name", ["a.vrt", "a.tif", "a.geojson"])
@pytest.mark.parametrize(
    ("text", "message"),
    [(VRT, "virtual raster"), ('<?xml version="1.0"?>\n' + VRT, "virtual"), (SERVICE, "service")],
    ids=["vrt", "declared", "service"],
)
def test_a_file_that_names_an_address_is_refused(address, name, text, message):
    Path(name).write_text(text.format(address))
    with pytest.raises(knockon.InputError, match=f"{message}.*gdal_translate"):
        knockon.failures(MODEL, area=name, above=0)
    with pytest.raises(knockon.InputError, match=message):
        knockon.risk(MODEL, hazard=hazard_file({None: name}, "threshold = 1"))


@pytest.mark.usefixtures("unopened")
@pytest.mark.parametrize("prefix", ["", "/vsicurl/"])
def test_an_address_is_no_map(address, prefix):
    with pytest.raises(knockon.InputError, match="no such file"):
        knockon.failures(MODEL, area=prefix + address, above=0)
    with pytest.raises(knockon.InputError, match=r"line 3.*downloads nothing"):
        knockon.risk(MODEL, hazard=hazard_file({None: prefix + address}, "threshold = 1"))


def test_files_beside_a_geotiff_are_not_followed(address):
    file = geotiff("a.tif", [[4]])
    Path("a.tif.ovr").write_text(VRT.format(address))
    Path("a.tif.aux.xml").write_text(
        '<PAMDataset><Metadata domain="OVERVIEWS">'
        f'<MDI key="OVERVIEW_FILE">/vsicurl/{address}</MDI></Metadata></PAMDataset>'
    )
    assert met_by(MODEL, file).tolist() == [4]
    Path("a.tif.msk").write_text(VRT.format(address))
    with pytest.raises(knockon.InputError, match=r"a\.tif\.msk.*virtual raster"):
        met_by(MODEL, file)


def test_a_tag_that_names_another_file_is_refused():
    with rasterio.open(geotiff("a.tif", [[4]]), "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE="other.tif")
    with pytest.raises(knockon.InputError, match="names another file"):
        met_by(MODEL, "a.tif")


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("a.asc", b"ncols 1\nnrows 1\n", "an ASCII grid"),
        ("a.nc", b"\x89HDF\r\n\x1a\n", "netCDF"),
        ("a.png", b"\x89PNG\r\n\x1a\n", "a picture"),
        ("a.tif", b"<html>Not found</html>", "no TIFF, despite its name"),
    ],
)
def test_other_formats_are_named(name, start, message):
    Path(name).write_bytes(start)
    with pytest.raises(knockon.InputError, match=message):
        met_by(MODEL, name)

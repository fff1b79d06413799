"""A file that is no model gets one message, which says what it is."""

import io
import pickle
import zipfile

import pytest

from tests.formats.networks.samples import only_problem


def zipped(name, content="x"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, content)
    return stream.getvalue()


FILES = {
    "GeoTIFF": b"II*\x00\x08\x00\x00\x00",
    "PDF": b"%PDF-1.7\n",
    "pickle": pickle.dumps({"bus": 1}),
    "netCDF or HDF5": b"\x89HDF\r\n\x1a\n\x00",
    ".mat": b"MATLAB 5.0 MAT-file, Platform: GLNXA64",
    "GeoPackage": b"SQLite format 3\x00" + bytes(52) + b"GPKG",
    "EPANET project": b"\x06\x09<EPANET2>\x03",
    "pandapower workbook": zipped("xl/workbook.xml", '<sheet name="bus"/><sheet name="dtypes"/>'),
    "zipped GIS": zipped("pipes.shp"),
    "zipped PyPSA": zipped("grid/buses.csv"),
    "GIS data": '{"type": "FeatureCollection", "features": []}',
    "WNTR's JSON": '{"version": "wntr-1.3", "nodes": [{"node_type": "Junction"}]}',
    "JSON, but no pandapower": '[{"a": 1},\n{"a": 2}]',
    "CIM": '<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#"/>',
    "PSS/E": "0,   100.00, 33, 0, 0, 60.00  / PSS(R)E-33\r\n\r\n\r\n1,'ONE', 138.0,3\r\n",
    "SWMM": "[TITLE]\n[OPTIONS]\nFLOW_UNITS  CFS\n[JUNCTIONS]\n;;Name\nJ1 1\n[CONDUITS]\n;;Name\n",
    "OpenDSS": "Clear\nNew Circuit.town basekv=11\n",
    "a recipe": '# A town\nversion = 1\n[nodes.masts]\nfile = "masts.csv"\n',
    "a hazard file": 'version = 1\n[[events]]\nmap = "depth.tif"\n',
    "no model of a known kind": "Dear all! The plan (see below) isn't ready?\n" * 200,
}


@pytest.mark.parametrize("kind", FILES)
def test_one_message(read, kind):
    assert kind in only_problem(read, FILES[kind], "file.inp").message


def test_a_model_with_many_faults_is_told_them_all(read):
    with pytest.raises(ValueError, match="line 30"):
        read("a {weight=-1}\n" * 30)

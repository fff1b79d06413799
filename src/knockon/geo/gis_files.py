"""Reading one layer of a GIS file, through pyogrio."""

import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.errors import InputError, Problem, did_you_mean, require
from knockon.geo.gis_fields import Columns, exact_numbers, recoded, texts_of
from knockon.geo.gis_staging import Staged, stage
from knockon.geo.records import Records, fields_of
from knockon.geo.source import Source
from knockon.results import names_text

EVERY_LAYER = "*"

# These tell of measures, styles and GDAL's own feature numbers, none of which a model holds.
_HARMLESS = (
    "Measured (M)",
    "kml Style",
    "non conformant file extension",
    "features with id",
    "closed ring",
)
_GDAL_SETTINGS = {
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",  # no limit but knockon's own, on the file's size
    "LIBKML_READ_GROUND_OVERLAY": "NO",  # an image's frame is no feature
}
_OPEN_OPTIONS = {
    ".geojson": {"DATE_AS_STRING": "YES", "ARRAY_AS_STRING": "YES"},
    ".shp": {"ADJUST_TYPE": "YES"},  # or a wide field of whole numbers is read as floats
}
GDAL_LOCK = threading.Lock()
"""Held while GDAL's settings or Python's warning filters change: they belong to the process."""


class _Layer(NamedTuple):
    """``broken`` says why each field that could not be read could not."""

    columns: Columns
    shapes: NDArray[Any]
    crs: str | None
    notices: tuple[str, ...]
    broken: dict[str, str]


def read_gis(source: Source) -> Records:
    """The features of the file's only layer, or of the one that the source names."""
    pyogrio = require("pyogrio", "gis")
    require("shapely", "gis")
    file = str(source.path)
    with tempfile.TemporaryDirectory() as folder, _gdal() as caught:
        try:
            parts = [_read(*layer, file) for layer in _chosen(source, Path(folder))]
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            UnicodeDecodeError,
        ) as error:
            reason = str(error).partition("; It might help")[0].replace(folder, "...")
            remedy = "Open it in a GIS program, and export it again."
            raise InputError(Problem(f"it cannot be read ({reason})", remedy, file)) from None
    said = (str(w.message) for w in caught if issubclass(w.category, RuntimeWarning | UserWarning))
    told = [f"{file}: {s}" for s in dict.fromkeys(said) if not any(h in s for h in _HARMLESS)]
    return _joined(source, parts, told[:5])


@contextmanager
def _gdal() -> Iterator[list[warnings.WarningMessage]]:
    """GDAL with our settings, and the list in which its warnings gather."""
    import pyogrio

    with GDAL_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        earlier = {key: pyogrio.get_gdal_config_option(key) for key in _GDAL_SETTINGS}
        pyogrio.set_gdal_config_options(_GDAL_SETTINGS)
        try:
            yield caught
        finally:
            pyogrio.set_gdal_config_options(earlier)


def _chosen(source: Source, folder: Path) -> list[tuple[Staged, str | None]]:
    import pyogrio

    layers: dict[str, list[tuple[Staged, str | None]]] = {}
    for staged in stage(source.path, folder):
        if staged.path.suffix in (".geojson", ".shp"):
            layers.setdefault(staged.name, []).append((staged, None))
            continue
        found = pyogrio.list_layers(staged.path).tolist()
        if staged.path.suffix == ".kml" and len(found) > 1:  # each folder is a layer, even if empty
            found = [f for f in found if pyogrio.read_info(staged.path, layer=f[0])["features"]]
        for name, shape in found:
            if shape is not None or name == source.gis_layer:
                is_unnamed = staged.path.suffix == ".kml" and name == staged.path.stem
                layers.setdefault(staged.name if is_unnamed else name, []).append((staged, name))
    file, wanted = str(source.path), source.gis_layer
    if not layers:
        raise InputError(Problem("it holds no layer of features", "Check the export.", file))
    if wanted in layers:
        return layers[wanted]
    if wanted == EVERY_LAYER or (wanted is None and len(layers) == 1):
        return [layer for group in layers.values() for layer in group]
    listed = names_text(list(layers))
    if wanted is not None:
        remedy = did_you_mean(wanted, layers, f"It has {listed}.")
        raise InputError(Problem(f"it has no GIS layer {wanted!r}", remedy, file))
    setting = source.mend("gis_layer", next(iter(layers)))
    remedy = f"Choose one, as in {setting}; {EVERY_LAYER} takes them all."
    raise InputError(Problem(f"it holds {len(layers)} GIS layers: {listed}", remedy, file))


def _read(staged: Staged, layer: str | None, file: str) -> _Layer:
    import pyogrio
    import shapely

    path, suffix = str(staged.path), staged.path.suffix
    opened = f"GeoJSON:{path}" if suffix == ".geojson" else path
    options = {"layer": layer, **_OPEN_OPTIONS.get(suffix, {})}
    read = partial(pyogrio.raw.read, opened, force_2d=True, datetime_as_string=True, **options)
    columns: Columns = {}
    broken, notices = {}, staged.notices
    try:
        meta, fids, shapes, fields = read(return_fids=True)
        columns = _columns(read, meta, fields)
    except ValueError:  # one field, which the model may not need, spoils the reading of all
        meta, fids, shapes, _ = read(return_fids=True, columns=[])
        for name in pyogrio.read_info(opened, **options)["fields"].tolist():
            try:
                own, _, _, fields = read(columns=[name], read_geometry=False)
                columns |= _columns(read, own, fields)
            except ValueError as error:
                columns[name], broken[name] = [""] * len(fids), str(error)
        notices += tuple(f"{file}: the field {name!r} cannot be read." for name in broken)
    if suffix == ".shp" and not staged.path.with_suffix(".cpg").exists():
        columns, guesses = recoded(columns, staged.path, file)
        notices += guesses
    columns = {name: [cell.strip() for cell in cells] for name, cells in columns.items()}
    # GDAL takes whole-number ids out of the columns, and makes them its feature numbers.
    if suffix == ".gpkg":
        key = pyogrio.read_info(path, layer=layer)["fid_column"] or "fid"
        columns.setdefault(key, texts_of(fids, "int"))
    elif staged.outline is not None:
        staged.outline.check_count(len(fids), file)
        if len(staged.outline.features) == len(fids):
            staged.outline.restore(columns)
    # "fix" closes rings that were left open; whatever else is malformed has no geometry.
    shapes = np.full(len(fids), None) if shapes is None else shapes
    shapes = shapely.from_wkb(shapes, on_invalid="fix")
    if suffix == ".kml":  # GDAL gives 0, 0 for coordinates that it cannot read
        shapes[(shapely.get_x(shapes) == 0) & (shapely.get_y(shapes) == 0)] = None
    return _Layer(columns, shapes, meta["crs"], notices, broken)


def _columns(read: "partial[Any]", meta: dict[str, Any], fields: list[NDArray[Any]]) -> Columns:
    def filled(name: str) -> Any:
        quoted = name.replace('"', '""')
        return read(columns=[name], read_geometry=False, where=f'"{quoted}" IS NOT NULL')[3][0]

    return {
        name: texts_of(exact_numbers(values, str(dtype), partial(filled, name)), str(dtype))
        for name, values, dtype in zip(
            map(str, meta["fields"]), fields, meta["dtypes"], strict=True
        )
    }


def _joined(source: Source, parts: list[_Layer], told: list[str]) -> Records:
    file = str(source.path)
    parts = [part for part in parts if len(part.shapes)] or parts[:1]
    if len({part.crs for part in parts}) > 1:
        remedy = f"Choose one with {source.mend('gis_layer', 'NAME')}."
        raise InputError(Problem("its layers differ in coordinate system", remedy, file))
    columns = {
        name: [cell for part in parts for cell in part.columns.get(name, [""] * len(part.shapes))]
        for name in dict.fromkeys(name for part in parts for name in part.columns)
    }
    shapes = np.concatenate([part.shapes for part in parts])
    sheet = fields_of(file, columns, range(1, len(shapes) + 1))
    sheet.notices += dict.fromkeys([*(n for part in parts for n in part.notices), *told])
    for name, reason in (item for part in parts for item in part.broken.items()):
        if name in columns:  # which is a problem only if the column is asked for
            sheet.errors[1, sheet.header.index(name)] = f"cannot be read ({reason})"
    return Records(source, sheet, shapes, parts[0].crs, "feature")

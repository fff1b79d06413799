"""Reading one layer of a GIS file, through pyogrio."""

import contextlib
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.errors import InputError, Problem, did_you_mean, require
from knockon.geo.gis_staging import Staged, check_json, parse_json, stage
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


class _Layer(NamedTuple):
    columns: dict[str, list[str]]
    shapes: NDArray[Any]
    crs: str | None
    notices: tuple[str, ...]


def read_gis(source: Source) -> Records:
    """The features of the file's only layer, or of the one that the source names."""
    pyogrio = require("pyogrio", "gis")
    require("shapely", "gis")
    file = str(source.path)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            parts = [_read(*layer, file) for layer in _chosen(source, Path(folder))]
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            UnicodeDecodeError,
        ) as error:
            for staged in Path(folder).glob("layer*.geojson"):
                check_json(staged.read_text(encoding="utf-8"), file)
            reason = str(error).partition("; It might help")[0].replace(folder, "...")
            remedy = "Open it in a GIS program, and export it again."
            raise InputError(Problem(f"it cannot be read ({reason})", remedy, file)) from None
    said = (str(w.message) for w in caught if issubclass(w.category, RuntimeWarning | UserWarning))
    told = [f"{file}: {s}" for s in dict.fromkeys(said) if not any(h in s for h in _HARMLESS)]
    return _joined(source, parts, told[:5])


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
    options = {"DATE_AS_STRING": "YES"} if suffix == ".geojson" else {}
    meta, fids, shapes, fields = pyogrio.raw.read(
        f"GeoJSON:{path}" if options else path,
        layer=layer,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        **options,
    )
    columns = {
        str(name): _texts(values, str(dtype))
        for name, values, dtype in zip(meta["fields"], fields, meta["dtypes"], strict=True)
    }
    if suffix == ".shp" and not staged.path.with_suffix(".cpg").exists():
        columns = {name: _as_utf8(texts) for name, texts in columns.items()}
    # GDAL takes whole-number ids out of the columns, and makes them its feature numbers.
    if suffix == ".gpkg":
        key = pyogrio.read_info(path, layer=layer)["fid_column"] or "fid"
        columns.setdefault(key, _texts(fids, "int"))
    elif suffix == ".geojson":
        ids = _feature_ids(staged.path, len(fids), file)
        if any(ids) and not any(columns.get("id", ())):
            columns["id"] = ids
    # "fix" closes rings that were left open; whatever else is malformed has no geometry.
    shapes = np.full(len(fids), None) if shapes is None else shapes
    shapes = shapely.from_wkb(shapes, on_invalid="fix")
    if suffix == ".kml":  # GDAL gives 0, 0 for coordinates that it cannot read
        shapes[(shapely.get_x(shapes) == 0) & (shapely.get_y(shapes) == 0)] = None
    return _Layer(columns, shapes, meta["crs"], staged.notices)


def _feature_ids(path: Path, count: int, file: str) -> list[str]:
    """GeoJSON's own ids as typed, and a check that GDAL has read all ``count`` features.

    GDAL renumbers repeated ids, invents missing ones, and drops a feature of a misspelt type.
    """

    def outline(member: dict[str, Any]) -> dict[str, Any]:
        return {key: member[key] for key in ("type", "id", "features") if key in member}

    top = parse_json(path.read_text(encoding="utf-8"), file, outline)
    listed = top.get("features", [top])
    features = (
        [f if isinstance(f, dict) else {} for f in listed] if isinstance(listed, list) else []
    )
    if len(features) > count:
        odd = next((n for n, f in enumerate(features, 1) if f.get("type") != "Feature"), None)
        message = f"only {count:,} of its {len(features):,} features can be read"
        remedy = f'Give feature {odd} "type": "Feature".' if odd else "Export it again."
        raise InputError(Problem(message, remedy, file))
    ids = ["" if f.get("id") is None else str(f["id"]).strip() for f in features]
    return ids if len(ids) == count else []


def _texts(values: NDArray[Any], dtype: str) -> list[str]:
    """Cells as text. Whole numbers and flags come as floats where a column has nulls."""

    def text(value: object) -> str:
        if value is None or value != value:
            return ""
        if dtype == "bool":
            return "true" if value else "false"
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return str(value).strip()

    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # or 0.1 would grow ten more digits
    return [text(value) for value in values.tolist()]


def _as_utf8(texts: list[str]) -> list[str]:
    """A shapefile that declares no encoding is read as Latin-1, though it is often UTF-8."""
    with contextlib.suppress(UnicodeError):
        return [text.encode("latin-1").decode("utf-8") for text in texts]
    return texts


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
    sheet.notices += [*parts[0].notices, *told]
    return Records(source, sheet, shapes, parts[0].crs, "feature")

"""A first reading of GeoJSON, before GDAL's: for what GDAL would download, drop or round."""

import json
from typing import Any, NamedTuple

from knockon.errors import InputError, Problem

# A float holds every whole number of up to this many digits.
_EXACT_DIGITS = 15
_OUTLINE = frozenset({"type", "id", "features", "properties"})


class _LongNumber(str):
    """A whole number, as typed, that a float may not hold."""


class _Member(dict[str, Any]):
    """What matters of a JSON object."""

    is_link = False


class Outline(NamedTuple):
    """The features of a file, without their geometry and most of their properties."""

    features: list[dict[str, Any]]

    def check_count(self, count: int, file: str) -> None:
        """GDAL drops a feature of a misspelt type without a word."""
        if len(self.features) > count:
            numbered = enumerate(self.features, 1)
            odd = next((n for n, feature in numbered if feature.get("type") != "Feature"), None)
            message = f"only {count:,} of its {len(self.features):,} features can be read"
            remedy = f'Give feature {odd} "type": "Feature".' if odd else "Export it again."
            raise InputError(Problem(message, remedy, file))

    def restore(self, columns: dict[str, list[str]]) -> None:
        """Put back the features' own ids, which GDAL renumbers, and numbers that it rounds."""
        for row, feature in enumerate(self.features):
            if isinstance(properties := feature.get("properties"), dict):
                for key, value in properties.items():
                    if isinstance(value, _LongNumber) and key in columns:
                        columns[key][row] = str(value)
        ids = ["" if f.get("id") is None else str(f["id"]).strip() for f in self.features]
        if any(ids) and not any(columns.get("id", ())):
            columns["id"] = ids


def outline_of(content: str, file: str) -> Outline:
    """Refuses broken JSON, and a coordinate system given as a link, which GDAL would download."""

    def member(pairs: list[tuple[str, Any]]) -> _Member:
        # GDAL finds a key in any letter case, and up to a zero character. So each twin is checked.
        kept = _Member()
        for key, value in pairs:
            word = key.partition("\0")[0].lower()
            if word == "type" and isinstance(value, str):
                kept.is_link |= value.lower().startswith(("link", "url"))
            elif word == "crs" and isinstance(value, _Member) and value.is_link:
                remedy = 'knockon downloads nothing: replace the "crs" member with a named one.'
                raise InputError(Problem("its coordinate system is given as a link", remedy, file))
            if key in _OUTLINE or isinstance(value, _LongNumber):
                kept[key] = value
        return kept

    try:
        top = json.loads(
            content, object_pairs_hook=member, parse_int=_whole, parse_float=str, strict=False
        )
    except json.JSONDecodeError as error:
        message = f"this is not JSON ({error.msg}, at column {error.colno})"
        remedy = "Mend it there, or export it again."
        raise InputError(Problem(message, remedy, file, error.lineno)) from None
    except RecursionError:
        raise InputError(Problem("it is nested too deep", "Export it again.", file)) from None
    listed = top.get("features", [top]) if isinstance(top, dict) else None
    return Outline(
        [f if isinstance(f, dict) else {} for f in listed] if isinstance(listed, list) else []
    )


def _whole(digits: str) -> str:
    return _LongNumber(digits) if len(digits) > _EXACT_DIGITS else digits

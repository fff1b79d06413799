"""The keys of ``[networks.NAME]``."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from knockon.builders.recipes.file_keys import source_of, value_of
from knockon.builders.recipes.recipe import NetworkFile, Overrule
from knockon.builders.recipes.toml_section import Section
from knockon.formats.networks.reading import NETWORK_FORMATS
from knockon.model.attributes import DURATIONS, FLAGS

_NUMBERS = ("weight", "cost", "hardening_cost", "probability", "shield_cost", "backup_cost")
_FLAGS = (*FLAGS, "shielded", "standby")
_OVERRULED = (*_NUMBERS, *DURATIONS, *_FLAGS)


def network_of(name: str, section: Section, folder: Path, crs: str | None) -> NetworkFile:
    """``crs`` is the recipe's, for a network that names none."""
    section.allow(("file", "format", "layer", "prefix", "crs", "weight_factor", *_OVERRULED))
    section.demand("file", '"FILE"')
    source = source_of(section, folder, ())
    if (factor := section.size("weight_factor")) == math.inf:
        section.wrong("weight_factor", "a finite number")
    return NetworkFile(
        name=name,
        source=dataclasses.replace(source, crs=source.crs or crs),
        format=section.choice("format", NETWORK_FORMATS),
        prefix=section.text("prefix", may_be_empty=True),
        layer=section.text("layer"),
        weight_factor=factor,
        overrules={key: _overrule(section, key) for key in _OVERRULED if key in section.values},
    )


def _overrule(section: Section, key: str) -> Overrule:
    given, line = section.values[key], section.line_of(key)
    if key in _FLAGS and isinstance(given, list | str):
        names = section.texts(key) if given != [] else ()
        return Overrule(dict.fromkeys(names, True), line, replaces=True)
    pairs = _flattened(given) if isinstance(given, dict) else [("", given)]
    values = {name: value_of(section, key, value) for name, value in pairs}
    return Overrule({name: value for name, value in values.items() if value is not None}, line)


def _flattened(table: Mapping[str, object], start: str = "") -> Iterator[tuple[str, object]]:
    """TOML takes ``tank.1 = 5`` for a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{start}{key}.")
        else:
            yield start + key, value

"""Warnings of rows and columns that are legal, but probably do not say what was meant."""

import re
from collections.abc import Mapping, Sequence

from knockon.formats.common.typos import near_attribute, twins_among
from knockon.formats.iim.tokens import shown
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import ATTRIBUTES, OWN_PREFIX, role_key
from knockon.model.builder import FileBuilder

_SHOWN = 10
_NO_ENTITY = re.compile(
    r"(?:grand |sub[ -]?)?totals?(?:[: ].*)?|sum|(?:notes?|sources?): .*|[#*] .*|\W+", re.IGNORECASE
)
_FOOTNOTE_WORDS = 7
_OF_DEPENDENCIES = re.compile(r"supplier|suppliedby|depends|dependenc|fedby")
_HEAD_COUNTS = ("people", "population", "customers", "peopleserved", "populationserved")


def doubt_rows(sheet: Sheet, entities: Sequence[str], builder: FileBuilder) -> None:
    """Warn of totals and notes among the entities, and of one entity under two spellings."""
    lines = dict(zip(reversed(entities), reversed(sheet.lines), strict=True))
    names = [name for name in dict.fromkeys(entities) if name]
    odd = list(filter(_NO_ENTITY.fullmatch, names))
    if names and len(names[-1].split()) >= _FOOTNOTE_WORDS and sum(map(bool, sheet.rows[-1])) == 1:
        odd.append(names[-1])
    for name in list(dict.fromkeys(odd))[:_SHOWN]:
        message = f"{shown(name)} is read as an entity"
        builder.at(lines[name]).warn(message, "Drop the row if it is a total or a note.")
    for name, first in list(twins_among(names).items())[:_SHOWN]:
        message = f"{shown(name)} and {shown(first)} are read as two entities"
        builder.at(lines[name]).warn(message, "If they are one, spell them alike.")


def doubt_layers(builder: FileBuilder) -> None:
    """Warn of one layer under two spellings, which would make alternatives both required."""
    layers = builder.draft.values["layer"]
    twins = twins_among(list(map(str, dict.fromkeys(layers.values()))))
    for layer, first in list(twins.items())[:_SHOWN]:
        entity = next(entity for entity, its in layers.items() if its == layer)
        message = f"{shown(layer)} and {shown(first)} are read as two layers"
        builder.at(builder.draft.declared.get(entity))
        builder.warn(message, "If they are one, spell them alike.")


def doubt_own_column(
    sheet: Sheet, column: int, roles: Mapping[str, int], builder: FileBuilder
) -> None:
    """Speak up if a column that is kept as text looks as if it should count."""
    header, key = sheet.header[column], role_key(sheet.header[column])
    message = f"the column {header!r} is only kept as text"
    builder.at(sheet.header_line)
    if (known := near_attribute(header)) and known not in roles:
        if key not in ATTRIBUTES[known]:  # or a notice has said why it is text
            builder.warn(message, f"Is it {known!r}?")
    elif key in _HEAD_COUNTS and "weight" not in roles:
        sheet.notices.append(f"Every weight is 1. To count {header!r} instead, name it Weight.")
    elif not header.startswith(OWN_PREFIX) and _names_suppliers(sheet, column, roles["entity"]):
        remedy = "If it holds dependencies, move them to Depends on, or to rows of their own."
        builder.warn(message, remedy)


def _names_suppliers(sheet: Sheet, column: int, entity: int) -> bool:
    cells = {row[column] for row in sheet.rows if row[column] != row[entity]} - {""}
    if _OF_DEPENDENCIES.search(role_key(sheet.header[column])):
        return bool(cells)
    words = {cell for cell in cells if not cell.isdigit()}
    return bool(words) and words <= {row[entity] for row in sheet.rows}

"""Warnings of rows and columns that are legal, but probably do not say what was meant."""

from collections.abc import Collection, Mapping, Sequence

from knockon.errors import did_you_mean, shown
from knockon.formats.common.typos import near_attribute, twins_among
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.accounting import REMARKS, Suspect, account_for, unused_columns
from knockon.formats.tables.columns import ENTITY, OWN_PREFIX, ROLES, flag_of, role_key
from knockon.formats.tables.durations import time_unit
from knockon.model.attributes import FORMAT2, KNOWN
from knockon.model.builder import FileBuilder

_SHOWN = 10
_HEAD_COUNTS = ("people", "population", "customers", "peopleserved", "populationserved")
_REMEDIES = {
    "status": "Every row counts as in service. Drop those that are not",
    "count": "Each row counts as one. Give each parallel circuit or unit a row of its own",
    "supplier": "If it holds dependencies, move them to Depends on, or to rows of their own",
    "direction": "Links carry supply both ways. Write yes under One way for those that do not",
    "flag": "For it to count, name it Source, Hardened, Shielded, Backup, One way or Standby",
}


def warn_of_twins(sheet: Sheet, entities: Sequence[str]) -> None:
    """Warn of one entity under two spellings."""
    twins = twins_among(list(filter(None, dict.fromkeys(entities))))
    for name, first in list(twins.items())[:_SHOWN]:
        message = f"{shown(name)} and {shown(first)} are read as two entities"
        sheet.warn(message, "If they are one, spell them alike.", sheet.lines[entities.index(name)])


def warn_of_layers(builder: FileBuilder) -> None:
    """Warn of one layer under two spellings, which would make alternatives both required."""
    layers = builder.draft.values["layer"]
    twins = twins_among(list(map(str, dict.fromkeys(layers.values()))))
    for layer, first in list(twins.items())[:_SHOWN]:
        entity = next(entity for entity, its in layers.items() if its == layer)
        message = f"{shown(layer)} and {shown(first)} are read as two layers"
        builder.at(builder.draft.declared.get(entity))
        builder.warn(message, "If they are one, spell them alike.")


def lone_end(sheet: Sheet, roles: Mapping[str, int]) -> tuple[int, str] | None:
    """A column of one end of the links, with the header that its missing partner would have."""
    for column, header in enumerate(sheet.header if "start" not in roles else ()):
        for role, partner in (("start", "To"), ("end", "From")):
            if role_key(header) in ROLES[role] and any(row[column] for row in sheet.rows):
                return column, partner
    return None


def account_for_own_columns(
    sheet: Sheet, roles: Mapping[str, int], kept: Collection[int], names: Collection[str]
) -> None:
    """Tell of each column that has no role. Those in ``kept`` are the user's own attributes."""
    if found := lone_end(sheet, roles):
        column, partner = found
        others = [sheet.header[at] for at in unused_columns(sheet) if at != column]
        near = did_you_mean(partner, others).replace("Did you mean", "Is it")
        message = (
            f"{sheet.column_name(column)} needs a column {partner} beside it, so no row is a link"
        )
        sheet.warn(message, f"{near} Name both ends of each link.".strip(), sheet.header_line)
        sheet.used.add(column)
    quiet = set(range(len(sheet.header))).difference(kept)
    for column in unused_columns(sheet):
        header, key = sheet.header[column], role_key(sheet.header[column])
        if header.startswith(OWN_PREFIX) or key in REMARKS or key in ENTITY:
            quiet.add(column)
        elif remedy := _likely_role(sheet, column, roles):
            sheet.warn(
                f"{sheet.column_name(column)} is only kept as text", remedy, sheet.header_line
            )
            sheet.used.add(column)
        elif key in _HEAD_COUNTS and "weight" not in roles:
            sheet.notices.append(f"Every weight is 1. To count {header!r} instead, name it Weight.")
            quiet.add(column)
        elif any(key in ROLES[role] and role not in roles for role in ("source", "weight")):
            quiet.add(column)  # a notice has said why it is text
    account_for(
        sheet,
        lambda suspect: _remedy(suspect, sheet, roles),
        names=names,
        quiet=quiet,
        fate="only kept as text",
    )


def _likely_role(sheet: Sheet, column: int, roles: Mapping[str, int]) -> str | None:
    """A remedy if the header is a typo, a rival for a role that is taken, or out of place."""
    header, key = sheet.header[column], role_key(sheet.header[column])
    if (
        (known := near_attribute(header, (*KNOWN, *FORMAT2)))
        and known not in roles
        and key not in ROLES[known]
    ):
        return f"Is it {known!r}?"
    if key in ROLES["reserve"] and "reserve" not in roles and time_unit(header) is not None:
        return "A reserve needs a column Supplier or Depends on beside it."
    for role in ("weight", "cost", "probability", "source", "hardened", "backup"):
        if key in ROLES[role] and role in roles:
            return f"The {role} is read from {sheet.header[roles[role]]!r}. Rename the wrong one."
    return None


def _remedy(suspect: Suspect, sheet: Sheet, roles: Mapping[str, int]) -> str:
    remedy = _REMEDIES[suspect.concern]
    if suspect.concern == "direction" and ("start" not in roles or "one_way" in roles):
        return ""
    if suspect.concern == "status" and "start" in roles:
        remedy += ", or write yes under Standby for such links"
    if suspect.concern == "status" and (standby := roles.get("standby")) is not None:
        rows = zip(sheet.lines, sheet.rows, strict=True)
        if {line for line, row in rows if flag_of(row[standby])}.issuperset(suspect.lines):
            return ""
    if not suspect.header:
        return f"{remedy}."
    return f"{remedy}. If it is only a remark, name it {shown(OWN_PREFIX + suspect.header)}."

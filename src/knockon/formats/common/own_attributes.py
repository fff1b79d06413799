"""The user's own attributes that could change the answer, if knockon acted on them."""

from knockon.errors import shown
from knockon.model.attributes import FORMAT2, KNOWN
from knockon.model.builder import FileBuilder
from knockon.results import names_text

_REMEDIES = {
    "status": "If that means out of service, leave it out, or mark a link as standby.",
    "count": "If these are parallel circuits, give each a link of its own.",
    "supplier": "If that is a supplier, name it in the entity's equation.",
}


def warn_of_own_attributes(builder: FileBuilder) -> None:
    """Warn of a status, a count of circuits or a supplier, as for the columns of a table."""
    draft = builder.draft
    keys = [key for key, column in draft.values.items() if column and key not in KNOWN + FORMAT2]
    if not keys:
        return
    from knockon.formats.sheets.sheet import Sheet
    from knockon.formats.tables.accounting import suspect_in

    names = list(draft.numbers)
    for key in keys:
        column = draft.values[key]
        # The entities' numbers stand for the lines, and their names for a column that is used.
        rows = [[str(text), names[entity]] for entity, text in column.items()]
        suspect = suspect_in(Sheet(builder.file, [key, ""], 0, rows, [*column], used={1}), 0)
        if suspect is None or suspect.concern not in _REMEDIES:
            continue
        entities = [e for e in suspect.lines if suspect.concern != "count" or e in draft.links]
        if entities:
            message = f"the attribute {key!r} is only kept as text, but says"
            message += f" {shown(str(column[entities[0]]))} of "
            message += names_text([names[e] for e in entities if column[e] == column[entities[0]]])
            builder.at(draft.declared.get(entities[0])).warn(message, _REMEDIES[suspect.concern])


def ends_have_kinds(builder: FileBuilder) -> bool:
    """Whether kinds tell the nodes from the entities that only stand in equations."""
    kinds, links = builder.draft.values.get("kind", {}), builder.draft.links
    return all(start in kinds and end in kinds for start, end, _ in links.values())

"""A file's tables as one model. A workbook may keep nodes, links and dependencies apart."""

import itertools
from collections.abc import Sequence

from knockon.errors import InputError, Problem
from knockon.formats.common.links import warn_of_linkless_nodes, warn_of_mirrored_links
from knockon.formats.common.typos import warn_of_unlisted
from knockon.formats.sheets.sheet import Sheet, sheets_notice
from knockon.formats.tables.columns import ENTITY, role_key
from knockon.formats.tables.entity_column import REFERRING, References, settle_entity
from knockon.formats.tables.roles import holds_entities
from knockon.formats.tables.table import Table
from knockon.formats.tables.warnings import warn_of_layers
from knockon.model.builder import FileBuilder

_IS_NODE = "Write yes under Is node for each that needs supply, and no for the others."


def read_tables(sheets: Sequence[Sheet], builder: FileBuilder, suppliers: str | None) -> None:
    """Add a file's model to the builder."""
    tables = _chosen(sheets, builder)
    for notice in sheets_notice([table.sheet for table in tables], sheets):
        builder.notice(notice)
    references = References([(table.sheet, table.roles) for table in tables])
    for table in tables:
        settle_entity(table.sheet, table.roles, references)
    for table in tables:
        table.find_entities(references)
    _keep_links_apart(tables)
    for table in tables:
        table.declare()
    for table in tables:
        table.connect(suppliers)
    if not any(table.has_dependencies for table in tables):
        tables[0].warn_of_no_dependencies()
    for table in tables:
        table.account()
        builder.include(table.sheet.problems)
        for warning in table.sheet.warned:
            builder.at(warning.line, warning.file).warn(warning.message, warning.remedy)
        for notice in dict.fromkeys(table.sheet.notices):
            builder.notice(f"Sheet {table.sheet.title!r}: {notice}" if tables[1:] else notice)
    builder.at(None, tables[0].sheet.file)
    warn_of_linkless_nodes(builder, _IS_NODE)
    warn_of_mirrored_links(builder)
    warn_of_unlisted(builder, lambda: (m for table in tables for m in table.mentions()))
    if any("layer" in table.roles or "supplier_layer" in table.roles for table in tables):
        warn_of_layers(builder)
        builder.draft.layer_link_ends()
    else:
        builder.draft.layer_by_name()


def _chosen(sheets: Sequence[Sheet], builder: FileBuilder) -> list[Table]:
    """The tables that make up the model: entities first, then links, then dependencies."""
    tables = _candidates(sheets, builder)
    joining = [table for table in tables if table.has_dependencies]
    if len(tables) == 1:
        return tables
    lists = [table for table in tables if not table.has_dependencies]
    if not joining:
        raise _rivalry(lists, builder)
    for pair in itertools.combinations(joining, 2):
        if _are_rivals(*pair):
            raise _rivalry(joining, builder)
    is_needs_only = all("supplier" in table.roles for table in joining)
    if not (is_needs_only and len(lists) == 1):
        missing = set[str]().union(*(table.cells(*REFERRING) for table in joining))
        for table in joining:
            if "supplier" in table.roles:
                missing |= table.cells("entity")
        for table in joining:
            if "supplier" not in table.roles and not _is_links(table):
                missing -= table.cells("entity")
        is_whole = all("equation" in table.roles and not _is_links(table) for table in joining)
        lists = [] if is_whole else [table for table in lists if _lists_any(table, missing)]
        if any(a.cells("entity") & b.cells("entity") for a, b in itertools.combinations(lists, 2)):
            raise _rivalry(lists, builder)
    return sorted(lists + joining, key=lambda table: ("supplier" in table.roles, _is_links(table)))


def _candidates(sheets: Sequence[Sheet], builder: FileBuilder) -> list[Table]:
    tables = []
    for sheet in filter(holds_entities, sheets):
        try:
            tables.append(Table(sheet, builder))
        except InputError:
            continue  # it only looked like a table of entities
    named = [t for t in tables if any(role_key(cell) in ENTITY for cell in t.sheet.header)]
    # Beside a whole model, a sheet with From and To is more likely a log of changes than links.
    others = [t for t in tables if t not in named and not _is_stray(t, named)]
    chosen = named + others if any(t.has_dependencies for t in tables) else named or others
    return [table for table in tables if table in chosen] or [Table(sheets[0], builder)]


def _is_stray(table: Table, named: Sequence[Table]) -> bool:
    ends = table.cells(*REFERRING)
    return bool(ends and named) and not any(_lists_any(other, ends) for other in named)


def _is_links(table: Table) -> bool:
    start = table.roles.get("start")
    return start is not None and all(
        row[start] for row in table.sheet.rows if sum(map(bool, row)) > 1
    )


def _are_rivals(first: Table, second: Table) -> bool:
    """Whether two sheets are versions of a model, and not its parts."""
    if _is_links(first) != _is_links(second):
        whole = second if _is_links(first) else first
        links = first if whole is second else second
        return "start" in whole.roles and bool(whole.cells("entity") & links.cells("entity"))
    if _is_links(first):
        by_name = "entity" in first.roles and "entity" in second.roles
        return not by_name or bool(first.cells("entity") & second.cells("entity"))
    return ("supplier" in first.roles) == ("supplier" in second.roles)


def _lists_any(table: Table, names: set[str]) -> bool:
    sheet = table.sheet
    columns = {at for at, header in enumerate(sheet.header) if role_key(header) in ENTITY}
    columns |= {at for at in (table.roles.get("entity"), sheet.index_column) if at is not None}
    if any(row[column] in names for column in columns for row in sheet.rows):
        return True
    shown = (show(stored) for show, stored in sheet.looks.formatted.values())
    return not names.isdisjoint(shown)


def _rivalry(tables: Sequence[Table], builder: FileBuilder) -> InputError:
    titles = ", ".join(repr(table.sheet.title) for table in tables)
    remedy = (
        "Choose one with knockon convert IN OUT --sheet NAME, hide the sheets that are not meant, "
        "or join them in a recipe."
    )
    return InputError(Problem(f"the sheets {titles} each hold a model", remedy, builder.file))


def _keep_links_apart(tables: Sequence[Table]) -> None:
    """Nodes and links on separate sheets are often both numbered from 1."""
    for table in filter(_is_links, tables) if len(tables) > 1 else ():
        if not table.cells("start", "end").isdisjoint(table.entities):
            title = table.sheet.title
            table.entities = [name and f"{title}.{name}" for name in table.entities]
            table.sheet.notices.append(
                f"Links share ids with nodes, so they are named as in {table.entities[0]!r}."
            )

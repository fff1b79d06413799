"""Tables as models: one row for each entity, or one row for each dependency."""

import math
import re
from collections.abc import Iterator, Sequence

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.dependencies import Dependency, add_dependencies
from knockon.formats.common.typos import warn_of_unlisted
from knockon.formats.iim.tokens import shown
from knockon.formats.sheets.grid import column_letters
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import (
    ATTRIBUTES,
    ENTITY,
    NOTHING,
    flag_of,
    own_key,
    role_key,
    text_of,
)
from knockon.formats.tables.equation_cells import EquationCells
from knockon.formats.tables.roles import roles_of, synonyms_notice
from knockon.formats.tables.warnings import doubt_layers, doubt_own_column, doubt_rows
from knockon.model.attributes import FLAGS, NUMBERS
from knockon.model.builder import FileBuilder
from knockon.model.names import is_text, normal
from knockon.results import names_text

_LIMITS = {"lon": 180.0, "lat": 90.0}
_SEPARATOR = re.compile(r"[+|;,&/\n]| (?:and|or) ", re.IGNORECASE)


def read_tables(sheets: Sequence[Sheet], builder: FileBuilder, suppliers: str | None) -> None:
    """Add a file's model to the builder. A workbook may hold a sheet of each shape."""
    tables = _chosen(sheets, builder)
    for table in tables:
        table.declare()
    for table in tables:
        table.connect(suppliers)
        builder.include(table.sheet.problems)
        for notice in table.sheet.notices:
            builder.notice(notice)
    if not any(table.has_dependencies for table in tables):
        tables[0].warn_of_no_dependencies()
    warn_of_unlisted(builder, lambda: (m for table in tables for m in table.mentions()))
    if any("layer" in table.roles or "supplier_layer" in table.roles for table in tables):
        doubt_layers(builder)
        builder.draft.layer_link_ends()
    else:
        builder.draft.layer_by_name()


def _chosen(sheets: Sequence[Sheet], builder: FileBuilder) -> list["_Table"]:
    named = [sheet for sheet in sheets if any(role_key(cell) in ENTITY for cell in sheet.header)]
    tables = [_Table(sheet, builder) for sheet in named or sheets[:1]]
    tables.sort(key=lambda table: "supplier" in table.roles)
    if ["supplier" in table.roles for table in tables] != [False, True]:
        tables = [table for table in tables if table.has_dependencies] or tables
        if len(tables) > 1:
            titles = ", ".join(repr(table.sheet.title) for table in tables)
            remedy = "Choose one: knockon convert IN OUT --sheet NAME."
            raise InputError(
                Problem(f"the sheets {titles} each hold a model", remedy, builder.file)
            )
    if len(sheets) > 1:
        read = [table.sheet.title for table in tables]
        others = ", ".join(repr(sheet.title) for sheet in sheets if sheet.title not in read)
        rest = f"; not read: {others}" if others else ""
        builder.notice(f"Sheets read: {', '.join(map(repr, read))}{rest}.")
    return tables


class _Table:
    def __init__(self, sheet: Sheet, builder: FileBuilder) -> None:
        self.sheet, self._builder = sheet, builder
        self.roles = roles_of(sheet)
        self.has_dependencies = not self.roles.keys().isdisjoint(("equation", "supplier", "start"))
        self._entities = self._names("entity")

    def declare(self) -> None:
        """Declare the entities, in the order of the rows, with their attributes."""
        sheet, builder, draft = self.sheet, self._builder, self._builder.draft
        sheet.notices += synonyms_notice(sheet, self.roles)
        builder.at(None, sheet.file).include(sheet.problems)  # causes, before their effects
        for name, line, row in zip(self._entities, sheet.lines, sheet.rows, strict=True):
            if name:
                draft.declared.setdefault(draft.numbers[name], line)
            elif not any(problem.line == line for problem in sheet.problems[-100:]):
                cell = sheet.cell_name(line, self.roles["entity"])
                remedy = (
                    f"Name the entity beside {shown(next(filter(None, row), ''))}, or drop the row."
                )
                sheet.refuse(f"{cell} names no entity", remedy, line)
        doubt_rows(sheet, self._entities, builder)
        for key, column in self._attribute_columns():
            self._set_column(key, column)

    def connect(self, reading: str | None) -> None:
        """Add the links, equations and dependencies."""
        builder = self._builder.at(None, self.sheet.file)
        if "start" in self.roles:
            self._add_links()
        if "equation" in self.roles:
            equations = EquationCells(builder)
            for name, cell, line in self._beside(self.sheet.texts(self.roles["equation"])):
                equations.add(name, cell, line)
        if "supplier" in self.roles:
            taken = add_dependencies(builder, self._dependencies(), reading)
            if taken and reading is None:
                where = "Where the need is blank" if "need" in self.roles else "With no Need column"
                self.sheet.notices.append(
                    f"{where}, {taken}. For another reading, name each row's need, or run: "
                    "knockon convert IN OUT --suppliers any|all|layers"
                )

    def mentions(self) -> Iterator[tuple[int | None, str]]:
        """The cells that refer to entities, with their lines."""
        self._builder.at(None, self.sheet.file)
        columns = [
            self.roles[r] for r in ("equation", "supplier", "start", "end") if r in self.roles
        ]
        for line, row in zip(self.sheet.lines, self.sheet.rows, strict=True):
            yield from ((line, row[column]) for column in columns)

    def warn_of_no_dependencies(self) -> None:
        """A misspelt header would otherwise give a model in which nothing cascades."""
        near = did_you_mean("Depends on", self.sheet.header).replace("Did you mean", "Is it")
        remedy = f"{near} Name that column Depends on, or Supplier.".strip()
        self._builder.at(self.sheet.header_line).warn("no column holds dependencies", remedy)

    def _names(self, role: str) -> list[str]:
        if role not in self.roles:
            return [""] * len(self.sheet.rows)
        names = [normal(text_of(cell)) for cell in self.sheet.texts(self.roles[role])]
        return names if is_text("".join(names)) else [name * is_text(name) for name in names]

    def _beside(self, cells: Sequence[str]) -> list[tuple[str, str, int]]:
        """Entity, cell and line of each row that fills both."""
        rows = zip(self._entities, cells, self.sheet.lines, strict=True)
        return [row for row in rows if row[0] and row[1]]

    def _attribute_columns(self) -> Iterator[tuple[str, int]]:
        sheet = self.sheet
        role_of = {column: role for role, column in self.roles.items()}
        for column, header in enumerate(sheet.header):
            role = role_of.get(column)
            if role is not None and role not in ATTRIBUTES:
                continue
            if not header:
                if any(row[column] for row in sheet.rows):
                    letters = column_letters(column)
                    sheet.notices.append(f"Column {letters} has no header, so it is not read.")
            elif role in (None, "kind", "label") and self._describes_dependency(column):
                sheet.notices.append(
                    f"The column {header!r} differs between an entity's rows, so it is not kept."
                )
            elif role in ("layer", "weight") and self._describes_dependency(column):
                message = f"the column {header!r} differs between an entity's rows"
                remedy = "Give each entity one value. A supplier's layer goes under Supplier layer."
                sheet.refuse(message, remedy, sheet.header_line)
            elif role is not None:
                yield role, column
            else:
                doubt_own_column(sheet, column, self.roles, self._builder)
                yield own_key(header), column

    def _describes_dependency(self, column: int) -> bool:
        if "supplier" not in self.roles:
            return False
        pairs = {row[:2] for row in self._beside([row[column] for row in self.sheet.rows])}
        return len(pairs) > len({name for name, _ in pairs})

    def _set_column(self, key: str, column: int) -> None:
        if key in NUMBERS:
            if key == "probability":
                numbers = self.sheet.probabilities(column)
            else:
                numbers = self.sheet.numbers(column, limit=_LIMITS.get(key, math.inf))
            cells = ["" if number is None else repr(number) for number in numbers]
        else:
            cells = self._flags(column) if key in FLAGS else self.sheet.texts(column)
        if rows := self._beside(cells):
            names, given, lines = zip(*rows, strict=True)
            owners = list(map(self._builder.draft.numbers.__getitem__, names))
            self._builder.set_column(key, owners, list(map(text_of, given)), lines)
        if key in ("weight", "cost"):
            self._tell_of_blanks(key, {row[0] for row in rows})

    def _tell_of_blanks(self, key: str, filled: set[str]) -> None:
        blank = [name for name in dict.fromkeys(self._entities) if name and name not in filled]
        if blank:
            self.sheet.notices.append(f"No {key} is given, so it is 1 for {names_text(blank)}.")

    def _flags(self, column: int) -> list[str]:
        cells = self.sheet.texts(column)
        for at, cell in enumerate(cells):
            if cell and (flag := flag_of(cell)) is not None:
                cells[at] = str(flag).lower()
            elif cell:
                line, cells[at] = self.sheet.lines[at], ""
                message = f"{self.sheet.cell_name(line, column)} holds {shown(cell)}"
                self.sheet.refuse(message, "Write yes or no.", line)
        return cells

    def _add_links(self) -> None:
        one_way = self._flags(self.roles["one_way"]) if "one_way" in self.roles else None
        rows = zip(self._entities, self._names("start"), self._names("end"), strict=True)
        for at, (name, start, end) in enumerate(rows):
            builder = self._builder.at(self.sheet.lines[at])
            if name and start and end:
                builder.link(
                    name, start, end, one_way=one_way is not None and one_way[at] == "true"
                )
            elif name and (start or end):
                builder.refuse(f"link {name!r} has only one end", "Fill in both ends, or neither.")

    def _dependencies(self) -> list[Dependency]:
        builder, numbers = self._builder, self._builder.draft.numbers
        columns = map(self._names, ("supplier", "need", "supplier_layer"))
        dependencies = []
        for name, line, supplier, need, layer in zip(
            self._entities, self.sheet.lines, *columns, strict=True
        ):
            if not name or (supplier not in numbers and supplier.lower() in NOTHING):
                if name and need and need.lower() not in NOTHING:
                    message = f"{name!r} needs {shown(need)}, but no supplier is named"
                    builder.at(line).refuse(message, "Name the supplier, or clear the need.")
                continue
            if supplier not in numbers and len(pieces := _SEPARATOR.split(supplier)) > 1:
                self._doubt_list(supplier, pieces, line)
            if layer:
                builder.at(line).set(numbers[supplier], "layer", layer)
            dependencies.append(Dependency(name, supplier, need, line))
        return dependencies

    def _doubt_list(self, supplier: str, pieces: list[str], line: int) -> None:
        builder = self._builder.at(line)
        remedy = "Give each supplier a row. If it is one name, give it a row as an entity."
        if any(piece.strip() in builder.draft.numbers for piece in pieces):
            builder.refuse(f"the supplier {shown(supplier)} looks like several", remedy)
        else:
            builder.warn(f"the supplier {shown(supplier)} is read as one name", remedy)

"""One table of a model: a row for each entity, or a row for each dependency."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress

from knockon.errors import did_you_mean, shown
from knockon.formats.common.dependencies import Dependency, add_dependencies
from knockon.formats.common.links import warn_of_repeated_links
from knockon.formats.sheets.sheet import Sheet, lines_text
from knockon.formats.tables.attribute_columns import AttributeColumns, flags
from knockon.formats.tables.columns import NOTHING, nothing_notice, texts_of
from knockon.formats.tables.durations import durations
from knockon.formats.tables.entity_column import REFERRING, References, entity_cells, link_names
from knockon.formats.tables.equation_cells import EquationCells
from knockon.formats.tables.headings import drop_headings
from knockon.formats.tables.odd_rows import warn_of_odd_rows
from knockon.formats.tables.roles import roles_of, synonyms_notice
from knockon.formats.tables.warnings import account_for_own_columns, lone_end, warn_of_twins
from knockon.model.builder import FileBuilder
from knockon.model.durations import DURATION, hours_in
from knockon.model.names import is_text, normal

_SEPARATOR = re.compile(r"[+|;,&/\n]| (?:and|or) ", re.IGNORECASE)
_NAMELESS = -1


class Table:
    """A sheet and the roles of its columns. Its methods are listed in the order of their use."""

    def __init__(self, sheet: Sheet, builder: FileBuilder) -> None:
        self.sheet, self._builder = sheet, builder
        self.roles = roles_of(sheet)
        self.has_dependencies = not self.roles.keys().isdisjoint(REFERRING)
        self.entities: list[str] = []
        self._own_columns: list[int] = []
        self._reserves: Sequence[str] = ()

    def cells(self, *roles: str) -> set[str]:
        """What the columns with these roles hold."""
        columns = [self.roles[role] for role in roles if role in self.roles]
        return {row[column] for column in columns for row in self.sheet.rows} - {""}

    def find_entities(self, references: References) -> None:
        """Leave out the rows that are no entity, and name the others."""
        sheet, column = self.sheet, self.roles.get("entity")
        if column is not None:
            drop_headings(sheet, column, lambda name: self._is_known(name, references))
        self._drop_remarks()
        if column is None:
            sheet.notices.append("No column names the links, so they are named after their ends.")
            self.entities = link_names(self._names("start"), self._names("end"))
        else:
            self.entities = _as_names(entity_cells(sheet, column, references))
            warn_of_odd_rows(sheet, self.entities, references)
        warn_of_twins(sheet, self.entities)

    def declare(self) -> None:
        """Declare the entities, in the order of the rows, with their attributes."""
        sheet, builder, draft = self.sheet, self._builder, self._builder.draft
        sheet.notices += synonyms_notice(sheet, self.roles)
        builder.at(None, sheet.file).include(sheet.problems)  # causes, before their effects
        numbers = draft.number_all(self.entities) if all(self.entities) else self._number_named()
        for number, line in zip(numbers, sheet.lines, strict=True):
            draft.declared.setdefault(number, line)
        draft.declared.pop(_NAMELESS, None)
        attributes = AttributeColumns(sheet, self.roles, self.entities, numbers, builder)
        self._own_columns = attributes.set_all()
        self._reserves = self._read_reserves(attributes)

    def connect(self, reading: str | None) -> None:
        """Add the links, equations and dependencies."""
        sheet, builder = self.sheet, self._builder.at(None, self.sheet.file)
        if "start" in self.roles:
            self._add_links()
        if "equation" in self.roles:
            equations = EquationCells(builder)
            cells = sheet.names(self.roles["equation"], builder.draft.numbers)
            rows = zip(self.entities, cells, sheet.lines, self._reserves, strict=True)
            for name, cell, line, duration in compress(rows, cells):
                if name:
                    equations.add(name, cell, line, (hours_in(duration) or 0) if duration else 0)
        if "supplier" in self.roles:
            taken = add_dependencies(builder, self._dependencies(), reading)
            if taken and reading is None:
                where = "Where the need is blank" if "need" in self.roles else "With no Need column"
                sheet.notices.append(
                    f"{where}, {taken}. For another reading, name each row's need, or run: "
                    "knockon convert IN OUT --suppliers any|all|layers"
                )

    def account(self) -> None:
        """Tell of all that was not used."""
        account_for_own_columns(
            self.sheet, self.roles, self._own_columns, self._builder.draft.numbers
        )

    def mentions(self) -> Iterator[tuple[int | None, str]]:
        """The cells that refer to entities, with their lines."""
        self._builder.at(None, self.sheet.file)
        columns = [self.roles[role] for role in REFERRING if role in self.roles]
        for line, row in zip(self.sheet.lines, self.sheet.rows, strict=True):
            yield from ((line, row[column]) for column in columns)

    def warn_of_no_dependencies(self) -> None:
        """A misspelt header would otherwise give a model in which nothing cascades."""
        if not lone_end(self.sheet, self.roles):
            near = did_you_mean("Depends on", self.sheet.header).replace("Did you mean", "Is it")
            remedy = f"{near} Name that column Depends on, or Supplier.".strip()
            self.sheet.warn("no column holds dependencies", remedy, self.sheet.header_line)

    def _number_named(self) -> list[int]:
        """The number of each row's entity. A row that names none is refused."""
        sheet, numbers = self.sheet, self._builder.draft.numbers
        refused = {problem.line for problem in sheet.problems}
        for name, line, row in zip(self.entities, sheet.lines, sheet.rows, strict=True):
            if not name and line not in refused:
                cell, beside = (
                    sheet.cell_name(line, self.roles["entity"]),
                    next(filter(None, row), ""),
                )
                remedy = f"Name the entity beside {shown(beside)}, or drop the row."
                sheet.refuse(f"{cell} names no entity", remedy, line)
        return [numbers[name] if name else _NAMELESS for name in self.entities]

    def _is_known(self, name: str, references: References) -> bool:
        return name in references or name in self._described

    @cached_property
    def _described(self) -> set[str]:
        """The entities that have a row with more in it than their name."""
        column = self.roles["entity"]
        return {row[column] for row in self.sheet.rows if len(row) - row.count("") > 1}

    def _drop_remarks(self) -> None:
        """Leave out the rows that fill only the user's own columns."""
        sheet, columns = self.sheet, list(self.roles.values())
        rows = zip(sheet.lines, sheet.rows, strict=True)
        unnamed = ((line, row) for line, row in rows if not row[columns[0]])
        if remarks := [line for line, row in unnamed if not any(row[at] for at in columns)]:
            sheet.notices.append(f"Not read, as no entity is named: {lines_text(remarks)}.")
            sheet.drop(set(remarks))

    def _names(self, role: str) -> list[str]:
        if role not in self.roles:
            return [""] * len(self.sheet.rows)
        return _as_names(self.sheet.names(self.roles[role], self._builder.draft.numbers))

    def _read_reserves(self, attributes: AttributeColumns) -> list[str]:
        sheet, column = self.sheet, self.roles.get("reserve")
        if column is None:
            return [""] * len(sheet.rows)
        needs = [self.roles[role] for role in ("equation", "supplier") if role in self.roles]
        cells = [
            cell if not cell or any(row[at] for at in needs) else None
            for cell, row in zip(durations(sheet, column), sheet.rows, strict=True)
        ]
        if None in cells:
            wanted = f"{DURATION}, in a row that names a supplier"
            attributes.keep_as_text(column, attributes.warn_of_misfits(column, cells, wanted))
        return [cell or "" for cell in cells]

    def _add_links(self) -> None:
        sheet, builder, numbers = self.sheet, self._builder, self._builder.draft.numbers
        one_way = [""] * len(sheet.rows)
        if "one_way" in self.roles:
            one_way = flags(sheet, self.roles["one_way"])
        ends = zip(self._names("start"), self._names("end"), one_way, strict=True)
        added, links, endless = builder.draft.links, [], []
        for name, line, (start, end, is_one_way) in zip(
            self.entities, sheet.lines, ends, strict=True
        ):
            if start and start not in numbers and start == end and start.lower() in NOTHING:
                start = end = ""
            if name and start and end:
                if (link := numbers[name]) in added:
                    builder.at(line).link(name, start, end, one_way=is_one_way == "true")
                else:
                    added[link] = numbers[start], numbers[end], is_one_way == "true"
                links.append((name, line))
            elif name and (start or end):
                message = f"link {name!r} has only one end"
                builder.at(line).refuse(message, "Fill in both ends, or neither.")
            elif is_one_way == "true":
                endless.append(line)
        if endless:
            sheet.notices.append(
                f"One way is not read in a row with no ends: {lines_text(endless)}."
            )
        if len(dict(links)) < len(links):
            warn_of_repeated_links(builder, self._without_further_suppliers(links))

    def _without_further_suppliers(self, links: list[tuple[str, int]]) -> list[tuple[str, int]]:
        """A link may take a row for each of its suppliers, and is then listed only once."""
        if "supplier" not in self.roles:
            return links
        supplies = zip(self._names("supplier"), self._names("need"), strict=True)
        supply_on = dict(zip(self.sheet.lines, supplies, strict=True))
        seen: dict[str, set[tuple[str, str]]] = {}
        listed = []
        for name, line in links:
            if name not in seen or supply_on[line] in seen[name]:
                listed.append((name, line))
            seen.setdefault(name, set()).add(supply_on[line])
        return listed

    def _dependencies(self) -> list[Dependency]:
        builder, numbers = self._builder, self._builder.draft.numbers
        columns = map(self._names, ("supplier", "need", "supplier_layer"))
        dependencies, blanks = [], dict[str, None]()
        for name, line, duration, supplier, need, layer in zip(
            self.entities, self.sheet.lines, self._reserves, *columns, strict=True
        ):
            if not name or (supplier not in numbers and supplier.lower() in NOTHING):
                blanks[supplier if name else ""] = None
                if name and need and need.lower() not in NOTHING:
                    message = f"{name!r} needs {shown(need)}, but no supplier is named"
                    remedy = nothing_notice(supplier) or "Name the supplier, or clear the need."
                    builder.at(line).refuse(message, remedy)
                continue
            if supplier not in numbers and len(pieces := _SEPARATOR.split(supplier)) > 1:
                self._check_list(supplier, pieces, line)
            elif supplier not in numbers and "@" in supplier:
                supplier, duration = _with_reserve(supplier, duration)
            if layer:
                builder.at(line).set(numbers[supplier], "layer", layer)
            dependencies.append(Dependency(name, supplier, need, line, duration))
        self.sheet.notices += filter(None, map(nothing_notice, blanks))
        return dependencies

    def _check_list(self, supplier: str, pieces: list[str], line: int) -> None:
        builder = self._builder.at(line)
        remedy = "Give each supplier a row. If it is one name, give it a row as an entity."
        if any(piece.strip() in builder.draft.numbers for piece in pieces):
            builder.refuse(f"the supplier {shown(supplier)} looks like several", remedy)
        else:
            builder.warn(f"the supplier {shown(supplier)} is read as one name", remedy)


def _as_names(cells: list[str]) -> list[str]:
    names = texts_of(cells)
    if "".join(names).isascii():
        return names
    return [normal(name) * is_text(name) for name in names]


def _with_reserve(supplier: str, duration: str) -> tuple[str, str]:
    """``grid@8h`` in a supplier's cell, as in an equation."""
    name, _, text = supplier.rpartition("@")
    if name.strip() and not duration and hours_in(text) is not None:
        return name.strip(), text
    return supplier, duration

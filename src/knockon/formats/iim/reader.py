"""Reading the equation file."""

import re
from collections.abc import Iterator

from knockon.errors import InputError, Problem
from knockon.formats.common.text import ODD_SPACES, unix_lines
from knockon.formats.common.typos import warn_of_attributes, warn_of_names
from knockon.formats.iim.dialect import standard_text
from knockon.formats.iim.grammar import Statement, statement_of
from knockon.formats.iim.misreadings import warn_of_misreadings
from knockon.formats.iim.plain_lines import PlainLines
from knockon.formats.iim.tokens import STRING, fail, unquoted
from knockon.model.builder import FileBuilder
from knockon.model.names import is_text, normal

UNIT = "unit"
MAX_LINE = 20_000_000
MAX_PROBLEMS = 1000

_BLOCK = 2**16
_HEADER = re.compile(r"\s*#[ \t]*knockon[ \t]+format[ \t]+(\d\S*)", re.IGNORECASE)
_HEADER_UNDER_COMMENTS = re.compile(
    r"(?:\s*+#.*+)+?\s*+#[ \t]*+knockon[ \t]++format[ \t]++([12])(?!\S)", re.IGNORECASE
)
_SECTION = re.compile(rf'\[ *+(?:({STRING}) *|([^\[\]"“”„#]++))\] *(?:#.*)?')


def read_iim(text: str, builder: FileBuilder, format: str | None = None) -> None:
    """Add a file's statements to the builder. ``format`` is ``iim``, ``authors`` or a guess."""
    text = unix_lines(text)
    for space in ODD_SPACES:
        text = text.replace(space, " ")
    if header := _HEADER.match(text):
        if header[1] not in ("1", "2"):
            message = f"this is knockon format {header[1]}, but this version reads formats 1 and 2"
            line = header[0].count("\n") + 1
            raise InputError(Problem(message, "Install a newer knockon.", builder.file, line))
        format = format or "iim"
    if header := header or _HEADER_UNDER_COMMENTS.match(text, 0, _BLOCK):
        builder.state_format(int(header[1]))
    text = standard_text(text, format, builder).replace("\t", " ")
    reader = _Reader(builder)
    for block, line in _blocks(text, builder.file):
        if builder.problem_count > MAX_PROBLEMS:
            message = f"reading stops here, after {builder.problem_count:,} problems"
            builder.at(line).refuse(message, "Check that this is an equation file.")
            return
        reader.plain.read(block, line)
    if not builder.problem_count:
        reader.fill_layers()
        warn_of_names(builder, text)
        warn_of_attributes(builder)
        warn_of_misreadings(builder, text)


def _blocks(text: str, file: str | None) -> Iterator[tuple[str, int]]:
    """Whole lines, a few thousand at a time to keep memory low, with the first one's number."""
    start, line = 0, 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        block = text[start:end].removesuffix("\n")
        if len(block) - block.rfind("\n") - 1 > MAX_LINE:
            message = f"the line is longer than the limit of {MAX_LINE:,} characters"
            remedy = "Put each statement on a line of its own."
            raise InputError(Problem(message, remedy, file, line + block.count("\n")))
        yield block + "\n", line
        start, line = end, line + block.count("\n") + 1


class _Reader:
    def __init__(self, builder: FileBuilder) -> None:
        self._builder, self._has_unit = builder, False
        self.plain = PlainLines(builder, self.read_line)

    def read_line(self, text: str, line: int) -> None:
        try:
            if text.lstrip(" \ufeff").startswith("["):
                self.plain.section = _section_of(text.lstrip(" \ufeff"))
            elif statement := statement_of(text, self._builder.format == 1):
                if statement.names:
                    self._declare(statement, line)
                else:
                    self._state_unit(statement)
        except InputError as error:
            self._builder.at(line).absorb(error)

    def _state_unit(self, statement: Statement) -> None:
        builder = self._builder
        keys = [attribute.key for attribute in statement.attributes]
        if keys != [UNIT] or statement.needs or builder.draft.numbers or self._has_unit:
            remedy = f"Put them after a name. Only {{{UNIT}=MW}} stands alone, once, at the top."
            fail("these attributes belong to no entity", remedy)
        if builder.format == 1:
            fail("format 1 cannot state a unit", "Head the file with # knockon format 2.")
        builder.state_unit(statement.attributes[0].value)
        self._has_unit = True

    def _declare(self, statement: Statement, line: int) -> None:
        builder, draft = self._builder, self._builder.draft
        for name in statement.names:
            if self.plain.is_waiting(draft.numbers.get(name)):
                self.plain.store()  # so that a conflict is blamed on the later line
            builder.at(line)
            if statement.ends:
                if draft.numbers.get(name) in draft.links:
                    remedy = "If these are two circuits, give each a name of its own."
                    builder.warn(f"link {name!r} is declared again, and counts once", remedy)
                builder.link(name, *statement.ends, statement.needs, one_way=statement.one_way)
            else:
                builder.add(name, statement.needs)
            if (number := draft.numbers.get(name)) is None:
                continue
            if self.plain.section is not None:
                builder.set(number, "layer", self.plain.section)
            for key, value, is_quoted in statement.attributes:
                (builder.set_own if is_quoted else builder.set)(number, key, value)

    def fill_layers(self) -> None:
        draft = self._builder.draft
        if self.plain.section is None:
            draft.layer_by_name()
        else:
            draft.layer_link_ends()


def _section_of(text: str) -> str:
    match = _SECTION.fullmatch(text.rstrip())
    name = match and (unquoted(match[1]) if match[1] else match[2].strip())
    if not name or not is_text(name):
        fail("this is no section", "Write a layer's name in brackets, alone on its line: [power].")
    return normal(name)

"""The fast path of the equation file: lines of bare names, attributes, links and min-terms.

A name in a min-term may have a reserve.

It fills the draft's flat lists a column at a time. Whatever it is unsure of goes to the general
parser, so both give the same model and the same problems.
"""

import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from knockon.model.attributes import FLAGS, FORMAT2_FLAGS
from knockon.model.builder import FileBuilder
from knockon.model.draft import numbering
from knockon.model.names import KEYWORDS

_NAME = r"[\w.][\w.-]*+"
_ATTRIBUTE = rf'(?:[A-Za-z_]\w*+=(?:[\w.+-]++|"[^"\\\n]++")|{"|".join(FLAGS + FORMAT2_FLAGS)})'
_LINE = (
    rf" *+(?:({_NAME})(?:: *+({_NAME} ++-[->] ++{_NAME})|) *+"
    rf"(?:\{{({_ATTRIBUTE}(?:, *+{_ATTRIBUTE})*)\}} *+|)"
    r"(?:<-([\w.+ @-]++)|)(?:\n|#.*\n)|.*\n)"
)
_ASCII_LINE, _ANY_LINE = re.compile(_LINE, re.ASCII), re.compile(_LINE)
_FLAG = re.compile(r",\w++(?=,)")
_RESERVE = re.compile(r"@(?<=[\w.]@)[1-9][0-9]{0,8}+(?:\.[0-9]++)?(?:min|h|d)(?![\w.@-])")
# What no run of bare names holds, each under a part of it that is quicker to search for.
_NO_NAMES = {"-": (" -", "- ", "--"), **{word: (f" {word} ",) for word in KEYWORDS}}
_ARROWS = re.compile(" -[->] ")

Columns = Sequence[Sequence[str]]


class PlainLines:
    """Reads blocks of lines. ``general`` takes any other line, with its number."""

    def __init__(self, builder: FileBuilder, general: Callable[[str, int], None]) -> None:
        self.section: str | None = None
        self._builder, self._general = builder, general
        # Entities whose attributes and equations are still text.
        self._waiting: list[int] = []
        self._bodies: list[str] = []
        self._rights: list[str] = []

    def read(self, block: str, first_line: int) -> None:
        """Read whole lines, each with its line end."""
        lines: list[str] = []  # most blocks need not be split
        if unicodedata.is_normalized("NFC", block):
            rows = (_ASCII_LINE if block.isascii() else _ANY_LINE).findall(block)
        else:
            rows = [("", "", "", "")] * block.count("\n")
        columns, start = list(zip(*rows, strict=True)), 0
        for is_plain, run in itertools.groupby(columns[0], bool):
            end = start + len(list(run))
            if not (is_plain and self._declare(columns, start, end, first_line)):
                lines = lines or block.split("\n")
                for at in range(start, end):
                    if not (is_plain and self._declare(columns, at, at + 1, first_line)):
                        self._general(lines[at], first_line + at)
            start = end
        self.store()

    def is_waiting(self, number: int | None) -> bool:
        """Whether a line on this entity has been taken, but not yet stored."""
        declared = self._builder.draft.declared
        if not self._waiting or number not in declared:
            return False
        return (declared[number] or 0) >= (declared[self._waiting[0]] or 0)

    def store(self) -> None:
        """Convert the waiting attributes and equations."""
        waiting, bodies, rights = self._waiting, self._bodies, self._rights
        self._waiting, self._bodies, self._rights = [], [], []
        if owners := list(itertools.compress(waiting, rights)):
            self._builder.draft.add_min_terms(owners, "\n".join(filter(None, rights)))
        if owners := list(itertools.compress(waiting, bodies)):
            self._store_attributes(owners, ",\n=,".join(filter(None, bodies)))

    def _declare(self, columns: Columns, start: int, end: int, first_line: int) -> bool:
        """Take these lines, if all are sound and each declares a new entity."""
        draft = self._builder.draft
        names, links, bodies, rights = (column[start:end] for column in columns)
        ends = _ARROWS.sub(" ", " ".join(links)) if any(links) else ""
        terms = self._without_reserves("+".join(filter(None, rights)))
        if not (_are_names(" ".join([*names, ends])) and _are_min_terms(terms)):
            return False
        numbers = draft.number_all(names)
        declared = dict(zip(numbers, itertools.count(first_line + start)))
        if len(declared) < len(numbers) or not draft.declared.keys().isdisjoint(numbers):
            return False
        draft.declared.update(declared)
        if ends or end < len(columns[0]):  # or later names would be numbered before waiting ones
            mentions = " ".join(itertools.chain.from_iterable(zip(links, rights, strict=True)))
            mentions = self._without_reserves(mentions)
            draft.number_all(_ARROWS.sub(" ", mentions).replace("+", " ").split())
        if self.section is not None:
            draft.values["layer"].update(dict.fromkeys(numbers, self.section))
        for number, link in zip(numbers, links, strict=True) if ends else ():
            if link:
                tail, arrow, head = link.split()
                draft.links[number] = (draft.numbers[tail], draft.numbers[head], arrow == "->")
        self._waiting += numbers
        self._bodies += bodies
        self._rights += rights
        return True

    def _without_reserves(self, text: str) -> str:
        return _RESERVE.sub("", text) if "@" in text and self._builder.format != 1 else text

    def _store_attributes(self, owners: list[int], text: str) -> None:
        """In ``text``, the key ``\\n`` starts the next owner's attributes."""
        pieces = text.split('"')
        text = '"'.join(pieces[::2]).replace(" ", "")
        if text.count("=") <= text.count(","):
            text = _FLAG.sub(r"\g<0>=true", f",{text},")[1:-1]
        words = text.replace("=", ",").split(",")
        keys = numbering(["\n"])
        codes = np.fromiter(map(keys.__getitem__, words[::2]), np.int32, len(words) // 2)
        values = np.array(words[1::2], object)
        if len(pieces) > 1:
            values[values == '"'] = np.array(pieces[1::2], object)
        owner = np.array(owners, object)[np.cumsum(codes == 0)]
        for key, code in itertools.islice(keys.items(), 1, None):
            places = np.flatnonzero(codes == code)
            entities = owner[places].tolist()
            lines = map(self._builder.draft.declared.__getitem__, entities)
            self._builder.set_column(key, entities, values[places].tolist(), lines)


def _are_min_terms(text: str) -> bool:
    """Whether a text of name characters, spaces and ``+`` is a sound right side, or empty."""
    if "@" in text or (text and "++" in f"+{text}+".replace(" ", "")):
        return False
    return _are_names(text.replace("+", " "))


def _are_names(words: str) -> bool:
    """Whether words of name characters and hyphens are all bare names."""
    text = f" {words} ".lower()
    return not any(sign in text for part in _NO_NAMES if part in text for sign in _NO_NAMES[part])

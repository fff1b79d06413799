"""Splitting an EPANET input file into sections and rows."""

import re
from collections import defaultdict

from knockon.errors import did_you_mean

# A row's line number, its words, and the comment after them.
Row = tuple[int, list[str], str]

NAMES = frozenset(
    [
        "TITLE",
        "JUNCTIONS",
        "RESERVOIRS",
        "TANKS",
        "PIPES",
        "PUMPS",
        "VALVES",
        "TAGS",
        "DEMANDS",
        "STATUS",
        "PATTERNS",
        "CURVES",
        "CONTROLS",
        "RULES",
        "ENERGY",
        "EMITTERS",
        "LEAKAGE",
        "QUALITY",
        "SOURCES",
        "REACTIONS",
        "MIXING",
        "TIMES",
        "REPORT",
        "OPTIONS",
        "COORDINATES",
        "VERTICES",
        "LABELS",
        "BACKDROP",
        "ROUGHNESS",
        "END",
    ]
)
# Some writers leave the last S off, or add one.
_SPELLINGS = {spelling: name for name in NAMES for spelling in (name.rstrip("S"), f"{name}S", name)}
_HEADING = re.compile(r"\n[^\S\n]*+\[([^\]\n]{0,60})\][^\n]*+")
_WORD = re.compile(r'"([^"]*)"?|(\S+)')


class Sections:
    """The sections of a file whose lines end in ``\\n``. Each is split only when it is asked for.

    ``unknown`` holds the line and name of each filled section that EPANET does not have.
    """

    def __init__(self, text: str) -> None:
        self._bodies: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        self.unknown: list[tuple[int, str]] = []
        self.has_end = self.has_more_after_end = False
        before, *parts = _HEADING.split(f"\n{text}")
        line = before.count("\n")
        for heading, body in zip(parts[::2], parts[1::2], strict=True):
            line += 1
            name = _SPELLINGS.get(heading.strip().upper())
            if self.has_end:
                self.has_more_after_end |= bool(_rows(line, body))
            elif name == "END":
                self.has_end = True
            elif name is not None:
                self._bodies[name].append((line, body))
            elif _rows(line, body):
                self.unknown.append((line, heading))
            line += body.count("\n")

    def rows(self, name: str) -> list[Row]:
        """The rows of every section of this name."""
        return [row for line, body in self._bodies.get(name, ()) for row in _rows(line, body)]


def likely_section(heading: str) -> str:
    """A sentence that names the section which a misspelt heading may stand for."""
    return did_you_mean(heading, sorted(NAMES), "Check its heading.")


def _rows(first_line: int, body: str) -> list[Row]:
    split = _quoted_words if '"' in body else str.split
    lines = enumerate((line.partition(";") for line in body.split("\n")), first_line)
    return [(number, words, note) for number, (data, _, note) in lines if (words := split(data))]


def _quoted_words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]

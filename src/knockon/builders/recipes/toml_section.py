"""Taking checked values from the tables of a TOML file, and saying on which line they stand."""

import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.attributes import LARGEST
from knockon.model.durations import DURATION, hours_in

_HEADING = re.compile(r"\s*\[\[?([^\]=]+)\]\]?\s*(#.*)?")


@dataclass
class Section:
    """One table. For a value of the wrong type, a getter notes a problem and gives its default."""

    values: Mapping[str, Any]
    file: str
    lines: list[str]
    title: str = "the recipe"
    first_line: int = 0
    problems: list[Problem] = field(default_factory=list)
    version: int = 1

    def refuse(self, key: str | None, message: str, remedy: str) -> None:
        self.problems.append(Problem(message, remedy, self.file, self.line_of(key)))

    def allow(self, keys: Collection[str], since_2: Collection[str] = ()) -> None:
        """Refuse every other key. Those ``since_2`` are refused in a recipe of version 1."""
        allowed = [*keys, *since_2] if self.version > 1 else keys
        for key in self.values:
            if key in since_2 and key not in allowed:
                message = f"{self.title} has the key {key!r}, which version 1 does not know"
                self.refuse(key, message, "Begin the recipe with version = 2.")
            elif key not in allowed:
                remedy = did_you_mean(key, [*keys, *since_2], f"Its keys are {', '.join(allowed)}.")
                self.refuse(key, f"{self.title} has no key {key!r}", remedy)

    def demand(self, key: str, example: str) -> None:
        if key not in self.values:
            self.refuse(None, f"{self.title} lacks the key {key!r}", f"Add {key} = {example}.")

    def text(self, key: str, *, may_be_empty: bool = False) -> str | None:
        value: str | None = self._typed(key, (str,), "a text in quotes")
        if value == "" and not may_be_empty:
            self.wrong(key, "a text that is not empty")
            return None
        return value

    def flag(self, key: str) -> bool:
        return bool(self._typed(key, (bool,), "true or false"))

    def count(self, key: str) -> int:
        """A whole number of at least 1, which is also the default."""
        return int(self._positive(key, (int,), "a whole number of at least 1") or 1)

    def size(self, key: str) -> float | None:
        return self._positive(key, (int, float), "a number above 0")

    def number(self, key: str) -> float | None:
        """Any finite number."""
        if key in self.values and not is_number(self.values[key]):
            self.wrong(key, "a number, without quotes or a unit")
            return None
        return float(self.values[key]) if key in self.values else None

    def hours(self, key: str) -> float | None:
        if key in self.values and (hours := hours_in(str(self.values[key]))) is None:
            self.wrong(key, f"{DURATION}, in quotes")
        return hours if key in self.values else None

    def texts(self, key: str) -> tuple[str, ...]:
        """One text, or a list of them."""
        value = self.values.get(key, ())
        texts = value if isinstance(value, list | tuple) else [value]
        if value == [] or not all(isinstance(text, str) and text for text in texts):
            self.wrong(key, "a text in quotes, or a list of them")
            return ()
        return tuple(dict.fromkeys(texts))

    def choice(self, key: str, options: Collection[str]) -> str | None:
        value = self.text(key)
        if value is not None and value not in options:
            self.wrong(key, " or ".join(f'"{option}"' for option in options))
        return value

    def table(self, key: str) -> "Section":
        values = self._typed(key, (dict,), '{ key = "value", ... }') or {}
        start = (self.line_of(key) or 1) - 1
        return self._child(values, f"{key} of {self.title}", start)

    def named_tables(self, key: str) -> Iterator[tuple[str, "Section"]]:
        """The tables ``[key.NAME]``."""
        for name, values in (
            self._typed(key, (dict,), f"tables headed [{key}.NAME]") or {}
        ).items():
            if isinstance(values, dict):
                yield name, self._child(values, f"[{key}.{name}]", self._start(f"{key}.{name}"))
            else:
                self.refuse(name, f"[{key}] lacks the name of its set", f"Head it [{key}.NAME].")
                return

    def listed_tables(self, key: str) -> Iterator["Section"]:
        """The tables ``[[key]]``."""
        tables = self.values.get(key, [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            self.refuse(key, f"{key} is no list of tables", f"Head each one [[{key}]].")
            return
        for number, values in enumerate(tables):
            yield self._child(values, f"[[{key}]]", self._start(key, number))

    def wrong(self, key: str, wanted: str) -> None:
        self.refuse(key, f"{self.title} has {key} = {self.values[key]!r}", f"Use {wanted}.")

    def _positive(self, key: str, types: tuple[type, ...], wanted: str) -> float | None:
        value: float | None = self._typed(key, types, wanted)
        if value is not None and not 0 < value < LARGEST and value != math.inf:
            self.wrong(key, wanted)
            return None
        return value

    def _typed(self, key: str, types: tuple[type, ...], wanted: str) -> Any:
        if key in self.values and type(self.values[key]) not in types:
            self.wrong(key, wanted)
            return None
        return self.values.get(key)

    def _child(self, values: Mapping[str, Any], title: str, first_line: int) -> "Section":
        return Section(
            values, self.file, self.lines, title, first_line, self.problems, self.version
        )

    def _start(self, heading: str, skipped: int = 0) -> int:
        """tomllib keeps no positions, so headings and keys are looked up in the text."""
        found = [
            number
            for number, line in enumerate(self.lines)
            if (match := _HEADING.fullmatch(line)) and _bare(match[1]) == _bare(heading)
        ]
        return found[skipped] if skipped < len(found) else 0

    def line_of(self, key: str | None) -> int | None:
        if key is not None:
            pattern = re.compile(rf"""(^|[\[{{,.])\s*["']?{re.escape(key)}["']?\s*[=.\]]""")
            for number in range(self.first_line, len(self.lines)):
                if not self.lines[number].startswith("#") and pattern.search(self.lines[number]):
                    return number + 1
        return self.first_line + 1 if self.first_line else None


def top_section(text: str, file: str, kind: str, newest: int) -> Section:
    """The whole of a TOML file of some ``kind``, whose version may be up to ``newest``."""
    top = Section(_tables(text, file, kind), file, text.splitlines(), f"the {kind}")
    top.demand("version", f"{newest} as the first line")
    if (version := top.count("version")) > newest:
        message = f"this is a {kind} of version {version}, and this knockon reads up to {newest}"
        raise InputError(Problem(message, "Install a newer knockon.", file))
    top.version = newest if top.problems else version
    return top


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < LARGEST


def _tables(text: str, file: str, kind: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "\N{NO-BREAK SPACE}" in text:  # as in text that was copied from a web page
            return _tables(text.replace("\N{NO-BREAK SPACE}", " "), file, kind)
        line = re.search(r"at line (\d+)", str(error))
        remedy = f"A {kind} is TOML: texts go in straight quotes, and paths use forward slashes."
        problem = Problem(f"this is no {kind}: {error}", remedy, file, line and int(line[1]))
        raise InputError(problem) from None


def _bare(heading: str) -> str:
    return re.sub(r"""[\s"']""", "", heading)

"""The grammar of one line of an equation file, by recursive descent."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from knockon.formats.iim.tokens import (
    END,
    LAST,
    NAME,
    QUOTED,
    RESERVE,
    VALUE,
    Token,
    fail,
    name_of,
    tokens_of,
)
from knockon.model.attributes import FLAGS, KNOWN
from knockon.model.durations import DURATION, hours_in
from knockon.model.equation import MAX_NESTING, Equation, all_of, any_of, at_least, reserve
from knockon.model.names import quoted

_NAMES = (NAME, QUOTED)
_WHOLE_NUMBER = re.compile(r"[0-9]{1,18}")
_LINK = "Write a link as NAME: A -- B, or NAME: A -> B for one way."
_ATTRIBUTES = 'Write them as {weight=2.5, label="Two words", source}.'
_QUOTE_AT = "Put a name that holds @ in double quotes."
_REMEDIES = {
    RESERVE: f"A reserve follows a supplier, as in mast <- grid@8h. {_QUOTE_AT}",
    ",": "Write AND as a space and OR as +; commas belong in k of (a, b, c).",
    ")": "Remove it, or add the ( that it closes.",
    "<-": "Put each equation on a line of its own.",
    "{": "Put attributes before the <-.",
    "=": "Write an equation as NAME <- A + B, and attributes in braces.",
    "->": f"{_LINK} Write a dependency as NAME <- SUPPLIER.",
    "--": _LINK,
    "of": "Put a whole number before it, as in 2 of (a, b, c), or quote it if it is a name.",
    "[": "Group with round brackets, and put a [section] on a line of its own.",
}


class Attribute(NamedTuple):
    """A key in quotes is never a word of format 2."""

    key: str
    value: str
    is_quoted: bool


@dataclass
class Statement:
    """What one line declares.

    Only a line of names alone has several names, and only the model's own attributes have none.
    """

    names: list[str]
    ends: tuple[str, str] | None = None
    one_way: bool = False
    attributes: list[Attribute] = field(default_factory=list)
    needs: Equation | None = None


def statement_of(line: str, is_format1: bool = False) -> Statement | None:
    """The line's statement, or ``None`` if it is blank or a comment."""
    tokens = tokens_of(line)
    if is_format1 and "@" in line and any(token.kind == RESERVE for token in tokens):
        remedy = f"{_QUOTE_AT} For a reserve, head the file with # knockon format 2."
        fail("unexpected character '@'", remedy)
    return _Parser(tokens).statement() if tokens else None


def equation_of(tokens: list[Token]) -> Equation:
    """The right side of an equation."""
    parser = _Parser(tokens)
    equation = parser.alternatives(0)
    parser.finish("Quote a name that holds it.")
    return equation


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._rest = [LAST, LAST, *reversed(tokens)]

    def statement(self) -> Statement:
        if self._rest[-1].kind in ("or", "and", "<-") and not self._rest[-1].text.isalpha():
            remedy = "Keep each equation on one line, with its entity's name first."
            fail(f"the line starts with {self._rest[-1]}", remedy)
        found = Statement([] if self._rest[-1].kind == "{" else [self._name()])
        while self._rest[-1].kind in _NAMES:
            found.names.append(self._name())
        if len(found.names) > 1 and self._rest[-1].kind in ("<-", "{", ":"):
            whole = quoted(" ".join(found.names[:8]))
            remedy = f"Give each its own line, or write {whole} if it is one name."
            fail(f"there are {len(found.names)} names before {self._rest[-1]}", remedy)
        if self._take(":"):
            self._link(found)
        while self._take("{"):
            self._attributes(found.attributes)
        if self._take("<-"):
            if self._rest[-1].kind == END:
                fail("nothing follows the <-", "Add what the entity needs, or remove the arrow.")
            found.needs = self.alternatives(0)
        elif self._rest[-1].kind == ",":
            remedy = "Part names with spaces. A table needs a header, such as Entity,Depends on."
            fail("unexpected ','", remedy)
        self.finish("Write an equation as NAME <- A + B, and quote a name that holds signs.")
        return found

    def finish(self, otherwise: str) -> None:
        if (token := self._rest[-1]).kind != END:
            fail(f"unexpected {token}", _REMEDIES.get(token.kind, otherwise))

    def alternatives(self, depth: int) -> Equation:
        terms = [self._term(depth)]
        while self._take("or"):
            terms.append(self._term(depth))
        return any_of(*terms) if len(terms) > 1 else terms[0]

    def _term(self, depth: int) -> Equation:
        factors = [self._factor(depth)]
        while self._rest[-1].kind in (NAME, QUOTED, "(") or self._take("and"):
            factors.append(self._factor(depth))
        return all_of(*factors) if len(factors) > 1 else factors[0]

    def _factor(self, depth: int) -> Equation:
        factor = self._operand(depth)
        while self._rest[-1].kind == RESERVE:
            token = self._rest.pop()
            if (hours := hours_in(token.text[1:])) is None:
                fail(f"{token} is no length of a reserve", f"After @ write {DURATION}. {_QUOTE_AT}")
            factor = reserve(factor, hours)
        return factor

    def _operand(self, depth: int) -> Equation:
        if depth > MAX_NESTING:
            message = f"an equation is nested more than {MAX_NESTING} deep"
            fail(message, "Give an inner part an entity of its own.")
        token = self._rest.pop()
        if token.kind == "(":
            inner = self.alternatives(depth + 1)
            self._close()
            return inner
        if token.kind == NAME and self._take("of"):
            return self._threshold(token, depth)
        return name_of(token)

    def _threshold(self, count: Token, depth: int) -> Equation:
        if not _WHOLE_NUMBER.fullmatch(count.text):
            fail(f"{count} before 'of' is no whole number", _REMEDIES["of"])
        if not self._take("("):
            fail("no list follows 'of'", "List the parts in brackets, as in 2 of (a, b, c).")
        parts = [self.alternatives(depth + 1)]
        while self._take(","):
            parts.append(self.alternatives(depth + 1))
        self._close()
        if len(parts) == 1 and not isinstance(parts[0], str):
            fail(f"'{count.text} of' lists only one part", "Put commas between the parts.")
        return at_least(int(count.text), *parts)

    def _close(self) -> None:
        if not self._take(")"):
            self.finish("Close the bracket before it.")
            fail("a ( is never closed", "Add the ) on the same line.")

    def _link(self, found: Statement) -> None:
        if self._rest[-1].kind not in _NAMES or self._rest[-2].kind not in ("--", "->"):
            fail("no link follows the colon", f"{_LINK} Quote a name that holds a colon.")
        start = self._name()
        found.one_way = self._rest.pop().kind == "->"
        found.ends = (start, self._name())
        if self._rest[-1].kind in (*_NAMES, "--", "->"):
            fail("a link has more than two ends", f"{_LINK} Quote a name that holds spaces.")

    def _attributes(self, found: list[Attribute]) -> None:
        while not self._take("}"):
            key = self._rest.pop()
            if key.kind == END:
                fail("a { is never closed", "Add the } on the same line.")
            if key.kind not in _NAMES and not key.text.isalpha():
                fail(f"expected an attribute, but found {key}", _ATTRIBUTES)
            found.append(Attribute(key.text, self._value(key), key.kind == QUOTED))
            if not self._take(",") and self._rest[-1].kind not in ("}", END):
                whole = found[-1].value + self._rest[-1].text
                remedy = (
                    _ATTRIBUTES if hours_in(whole) is None else f"Write {whole}, with no space."
                )
                fail(f"unexpected {self._rest[-1]} among the attributes", remedy)

    def _value(self, key: Token) -> str:
        stated = self._take("=")
        if stated and self._rest[-1].kind in (VALUE, QUOTED):
            return self._rest.pop().text
        if stated or (key.text in KNOWN and key.text not in FLAGS):
            fail(f"the attribute {key} has no value", _ATTRIBUTES)
        if key.text[:1].isdigit():
            fail(f"{key} is no attribute", "Write numbers with a decimal point, and no commas.")
        return "true"

    def _name(self) -> str:
        return name_of(self._rest.pop())

    def _take(self, kind: str) -> bool:
        if self._rest[-1].kind != kind:
            return False
        self._rest.pop()
        return True

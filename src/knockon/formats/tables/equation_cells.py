"""Equations in cells, where the names of the entities are known and so need no quotes."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache

from knockon.errors import InputError, did_you_mean, shown
from knockon.formats.common.statements import equation_texts
from knockon.formats.iim.grammar import equation_of
from knockon.formats.iim.tokens import (
    LAST,
    NAME,
    QUOTED,
    RESERVE,
    STRING,
    WORD,
    Token,
    fail,
    tokens_of,
)
from knockon.formats.tables.columns import NOTHING, excel_proof, json_string, nothing_notice
from knockon.model.builder import FileBuilder
from knockon.model.equation import reserve
from knockon.model.model import Model
from knockon.model.names import KEYWORDS, is_bare, normal, quoted

_PIECE = re.compile(rf"{WORD}|\S")
_SPACED_PIECE = re.compile(rf"\s*+(?:{WORD}|\S)")
_STRING = re.compile(STRING)
_ALL_QUOTED = re.compile(r'(?:"(?:[^"\\]|\\.)*+"|[0-9]++ of \(|@[0-9.e-]++(?:min|h|d)|[ +(),])+')
_NUMBERED = re.compile(r"[^\W\d].*\d.*")
_ARROW = re.compile(r"\s*(?:<-|←)")
_BREAK = re.compile(rf"{STRING}|([\r\n\t]| {{3}})")
_STRAY = re.compile("[#;/]")
_OPERATORS = frozenset({"+", "or", "OR", "and", "AND"})
_OR, _AND = re.compile(r" (?:\+|or|OR) "), re.compile(" (?:and|AND) ")
_GAP = Token("gap", " ")
_OPENS, _CLOSES = (NAME, QUOTED, "("), (NAME, QUOTED, RESERVE, ")")
_AND_OR = "Put 'and' between names that are all needed, or 'or' between alternatives."
_SUGGESTED, _CACHED = 10, 256


class KnownNames:
    """Splits a cell into tokens, taking the longest known name at each place."""

    def __init__(self, names: Collection[str]) -> None:
        self.names = names
        self._whole: dict[tuple[str, ...], str] = {}
        lengths: defaultdict[str, set[int]] = defaultdict(set)
        self._bare = set(filter(is_bare, names))
        for name in itertools.filterfalse(self._bare.__contains__, names):
            if any(map(str.isalnum, name)) and name.lower() not in KEYWORDS and name[0] != '"':
                pieces = tuple(_PIECE.findall(_straight(name)))
                self._whole.setdefault(pieces, name)
                lengths[pieces[0]].add(len(pieces))
        self._lengths = {first: sorted(found, reverse=True) for first, found in lengths.items()}
        self.are_bare = not self._whole
        self._between = lru_cache(_CACHED)(_tokens_between)  # nearly always an operator

    def parted_by_operators(self) -> set[str]:
        """The names that end at an operator for sure: not ``Oil`` if there is ``Oil and Gas``."""
        tangled = {pieces[0] for pieces in self._whole if not _OPERATORS.isdisjoint(pieces)}
        if not tangled.isdisjoint(_OPERATORS):
            return set()
        whole = {name for pieces, name in self._whole.items() if pieces[0] not in tangled}
        return whole | (self._bare - tangled)

    def tokens(self, cell: str) -> list[Token]:
        """The cell's tokens. A name that is matched whole comes as if it were quoted."""
        tokens: list[Token] = []
        done = 0
        for start, end, name in () if _ALL_QUOTED.fullmatch(cell) else self.matches(cell):
            tokens += self._between(cell[done:start])
            tokens.append(Token(QUOTED, name))
            done = end
        tokens += self._between(cell[done:])
        return _without_gaps(tokens) if _GAP in tokens else tokens

    def matches(self, cell: str) -> Iterator[tuple[int, int, str]]:
        """Start, end and name of each known name that would need quotes in a file."""
        if self.are_bare:
            return
        spaced = _SPACED_PIECE.findall(_straight(cell))
        pieces, ends = tuple(map(str.lstrip, spaced)), list(itertools.accumulate(map(len, spaced)))
        done = 0
        for at, piece in enumerate(pieces):
            if (start := ends[at] - len(piece)) < done:
                continue
            for length in self._lengths.get(piece, ()):
                if at + length <= len(ends) and (name := self._whole.get(pieces[at : at + length])):
                    done = ends[at + length - 1]
                    yield start, done, typed if (typed := cell[start:done]) in self.names else name
                    break
            else:
                if piece in '"“”„' and (string := _STRING.match(cell, start)):
                    done = string.end()


class EquationCells:
    """Adds the equations in cells to entities that the builder has declared."""

    def __init__(self, builder: FileBuilder) -> None:
        draft = builder.draft
        self._builder = builder
        self._names = {name: n for name, n in draft.numbers.items() if n in draft.declared}
        self._known = KnownNames(self._names)
        self._suggested = 0
        self._blanks: set[str] = set()
        spaced = (name for name in self._names if " " in name)
        self._products = {
            name for name in spaced if all(map(self._names.__contains__, name.split()))
        }
        self._plain = self._known.parted_by_operators() - self._products

    def add(self, entity: str, cell: str, line: int | None, hours: float = 0) -> None:
        """Read one cell, under a reserve of ``hours``. The builder collects what is wrong."""
        if not hours and self._add_min_terms(entity, cell):
            return
        builder, cell = self._builder.at(line), normal(cell)
        if cell not in self._names:
            cell = self._right_side(entity, cell)
            if cell.lower() in NOTHING:
                if cell not in self._blanks and (notice := nothing_notice(cell)):
                    builder.notice(notice)
                self._blanks.add(cell)
                return
        try:
            tokens = self._known.tokens(cell)
            if "," in cell:
                _check_commas(tokens)
            if any(kind == NAME and text not in self._names for kind, text in tokens):
                self._check_unlisted(tokens)
            if self._products and '"' not in cell:
                self._warn_of_products(tokens)
            equation = equation_of(tokens)
            builder.add(entity, reserve(equation, hours) if hours else equation)
        except InputError as error:
            for problem in error.problems:
                builder.refuse(f"in {shown(cell)}, {problem.message}", problem.remedy)

    def _right_side(self, entity: str, cell: str) -> str:
        """The cell without a leading ``ENTITY <-``, unless that arrow is part of a name."""
        arrow = _ARROW.match(cell, len(entity) if cell.startswith(entity) else 0)
        if not arrow or any(a < arrow.end() <= b for a, b, _ in self._known.matches(cell)):
            return cell
        return cell[arrow.end() :].strip()

    def _add_min_terms(self, entity: str, cell: str) -> bool:
        """The fast path, for an entity's first equation if it is min-terms of listed names."""
        draft, owner = self._builder.draft, self._names[entity]
        if owner in draft.root:
            return False
        terms = [term.split(" ") for term in cell.split(" + ")] if self._known.are_bare else []
        if not terms or not all(map(self._plain.issuperset, terms)):
            terms = list(map(_AND.split, _OR.split(cell)))
            if self._known.are_bare:
                terms = [" ".join(term).split(" ") for term in terms]
            if not all(map(self._plain.issuperset, terms)):
                return False
        parts = []
        for term in terms:
            numbers = list(map(self._names.__getitem__, term))
            is_gate = len(term) > 1 or len(terms) == 1
            parts.append(draft.add_gate(owner, len(term), numbers) if is_gate else numbers[0])
        draft.root[owner] = draft.add_gate(owner, 1, parts) if len(parts) > 1 else parts[0]
        return True

    def _warn_of_products(self, tokens: list[Token]) -> None:
        for _, name in tokens:
            if name in self._products:
                self._products.remove(name)
                message = f"{shown(name)} is read as one name, but each of its words is a name too"
                self._builder.warn(message, "If they are separate, put 'and' between them.")

    def _check_unlisted(self, tokens: list[Token]) -> None:
        """Refuse to read ``Sub 9`` as ``Sub`` AND ``9``, or ``Sub 1 (old)`` as an AND."""
        padded = [LAST, LAST, *tokens, LAST, LAST]
        for at, (kind, name) in enumerate(tokens, 2):
            if kind != NAME or name in self._names or padded[at + 1].kind == "of":
                continue
            if self._known.are_bare and _NUMBERED.fullmatch(name):
                continue  # an id such as b3
            reach = 2 if (padded[at - 1].kind, padded[at + 1].kind) == ("(", ")") else 1
            if padded[at - reach].kind in _CLOSES or padded[at + reach].kind in _OPENS:
                before = itertools.takewhile(_is_name, reversed(padded[:at]))
                run = [*reversed(list(before)), *itertools.takewhile(_is_name, padded[at:])]
                self._refuse_run(" ".join(text for _, text in run))

    def _refuse_run(self, words: str) -> None:
        self._suggested += 1
        near = did_you_mean(words, sorted(self._names)) if self._suggested <= _SUGGESTED else ""
        remedy = "List it as an entity if it is one name, or put 'and' or '+' between the names."
        fail(f"{shown(words)} is no listed entity", f"{near} {remedy}".strip())


def equation_cells(model: Model) -> dict[int, str]:
    """Each equation as a cell that reads back the same, with more quotes where it needs them."""
    spelt = [excel_proof(quoted(name)) if "x" in name else quoted(name) for name in model.names]
    cells = equation_texts(model.arrays, spelt)
    known = KnownNames(dict.fromkeys(model.names))
    unsafe = [
        entity
        for entity, cell in cells.items()
        if cell.lower() in NOTHING or "\\" in cell or any(known.matches(cell))
    ]
    if unsafe:
        all_quoted = equation_texts(model.arrays, list(map(json_string, model.names)))
        cells.update((entity, all_quoted[entity]) for entity in unsafe)
    return cells


def _straight(text: str) -> str:
    return text.replace("’", "'")


def _tokens_between(text: str) -> list[Token]:
    if sign := _STRAY.search(_STRING.sub("", text)):
        remedy = "List the name as an entity." if sign[0] == "#" else _AND_OR
        fail(f"{sign[0]!r} is no operator, and is in no listed name", remedy)
    tokens, done = list[Token](), 0
    for gap in _BREAK.finditer(text):
        if gap[1]:
            tokens += (*tokens_of(text[done : gap.start()]), _GAP)
            done = gap.end()
    return tokens + tokens_of(text[done:])


def _without_gaps(tokens: list[Token]) -> list[Token]:
    """Names on separate lines are a list, and three spaces are the authors' OR: neither is AND."""
    kept, is_apart = [LAST], False
    for token in tokens:
        if token != _GAP:
            if is_apart and kept[-1].kind in _CLOSES and token.kind in _OPENS:
                fail(f"only a line break or a wide gap stands before {token}", _AND_OR)
            kept.append(token)
        is_apart = token == _GAP
    return kept[1:]


def _check_commas(tokens: list[Token]) -> None:
    kinds = {kind for kind, _ in tokens}
    if "," in kinds and "of" not in kinds:
        fail("a comma may mean either AND or OR", _AND_OR)


def _is_name(token: Token) -> bool:
    return token.kind in (NAME, QUOTED)

"""Splitting MATLAB text into statements, and working out plain arithmetic. Nothing is run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from knockon.errors import InputError, Problem
from knockon.formats.networks.faults import finite

# A line that goes on after "..." ends in this sign, so that lines can still be counted.
CONTINUED = "\v"
# A quotation mark straight after a value is MATLAB's transpose.
STRING = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")

_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_COMMENT = re.compile(rf"(?=['\"%#.])(?:({STRING.pattern})|[%#][^\n]*+|(\.\.\.)[^\n]*+\n?)")
_SIGN = re.compile(rf"(?=['\"\[\](){{}};,\n])(?:{STRING.pattern}|[\[\](){{}};,\n])")
_BRACKET = re.compile(rf"(?=['\"\[\](){{}}])(?:{STRING.pattern}|[\[\](){{}}])")
_LONGEST_SUM = 200  # characters; a longer one is a program
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "sin", "cos", "acos", "asin", "tan")}


class Statement(NamedTuple):
    """A statement without its comments, and the line that it starts on."""

    text: str
    line: int


def statements(text: str, file: str | None) -> Iterator[Statement]:
    """The statements of a text whose lines end in ``\\n``."""
    text = _COMMENT.sub(_without_comment, _without_blocks(text)) + "\n"
    start = position = depth = 0
    line = 1
    while sign := (_BRACKET if depth else _SIGN).search(text, position):
        position = sign.end()
        if sign[0] in "[({":
            depth += 1
        elif sign[0] in "])}":
            depth -= 1
            if depth < 0:
                break
        elif sign[0] in ";,\n":
            if statement := text[start : sign.start()].strip():
                yield Statement(statement, line)
            line += text.count("\n", start, position) + text.count(CONTINUED, start, position)
            start = position
    if depth:
        remedy = "Check that the file is not cut short or damaged."
        raise InputError(Problem("the brackets of this statement do not match", remedy, file, line))


def value_of(text: str, variables: Mapping[str, float]) -> float | None:
    """The value of a number or of plain arithmetic such as ``12/sqrt(3)``; else ``None``."""
    if (number := finite(text)) is not None:
        return number
    if text.lower().lstrip("+-") == "inf" and len(text) <= len("-inf"):
        return float(text)
    if len(text) > _LONGEST_SUM or not re.fullmatch(r"[\w\s.+\-*/^()]+", text, re.ASCII):
        return None
    # Python would warn of a number that runs into a word, and chains powers the other way.
    if re.search(r"(?<![\w.])[\d.]+(?![\d.]|[eE][-+]?\d)\w", text) or text.count("^") > 1:
        return None
    try:
        return finite(
            _value(ast.parse(text.strip().replace("^", "**"), mode="eval").body, variables)
        )
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None


def _value(node: ast.expr, variables: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name() | ast.Attribute():
            return variables[ast.unparse(node)]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, variables) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_value(left, variables), _value(right, variables))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return float(_FUNCTIONS[name](_value(argument, variables)))
    raise ValueError("this is more than arithmetic")


def _without_comment(found: re.Match[str]) -> str:
    return found[1] or (CONTINUED if found[2] else "")


def _without_blocks(text: str) -> str:
    """The text with empty lines in place of ``%{ ... %}``, which may nest."""
    kept, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        part, start = text[start : mark.end()], mark.end()
        kept.append("\n" * part.count("\n") if depth else part)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    return "".join(kept) + ("" if depth else text[start:])

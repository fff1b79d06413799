"""The dialect of the paper's authors, in which OR is written as three spaces."""

import re

from knockon.formats.iim.tokens import STRING
from knockon.model.builder import FileBuilder

_OR_GAP = "   "
# An unclosed quotation mark hides the rest of its line, which also keeps the search linear.
_HIDDEN = re.compile(rf'{STRING}|[#"“”„].*')
_RIGHT_SIDE = re.compile(r"(?:<-|←)(.*)")
_OPERATOR = re.compile(r"[+|*&×·(]|(?<![\w.-])(?:and|or)(?![\w.-])", re.IGNORECASE)
_TWO_SPACES = re.compile("  ")  # faster than "in", which stops at every space
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_GAP_BETWEEN_NAMES = re.compile(r"(?<=[^\s+|*&×·(,])(?:[ \t]{2,}+|\t)(?=[^\s+|*&×·),])")


def standard_text(text: str, format: str | None, builder: FileBuilder) -> str:
    """The text with the dialect's OR written as ``+``, if it is in the dialect.

    With no ``format`` the content decides, and the builder hears of the decision or the doubt.
    """
    if format == "iim" or (not _TWO_SPACES.search(text) and "\t" not in text):
        return text
    masked = _HIDDEN.sub(_mask, text)
    if format is None and not _is_dialect(masked, builder):
        return text
    pieces, done = [], 0
    for side in _RIGHT_SIDE.finditer(masked):
        for gap in _GAP_BETWEEN_NAMES.finditer(masked, *side.span(1)):
            pieces.append(text[done : gap.start()])
            done = gap.end()
    return " + ".join([*pieces, text[done:]])


def _mask(hidden: re.Match[str]) -> str:
    return (" " if hidden[0][0] == "#" else "x") * len(hidden[0])


def _is_dialect(masked: str, builder: FileBuilder) -> bool:
    first_place: dict[str, int] = {}
    has_operator = False
    for side in _RIGHT_SIDE.finditer(masked):
        if _OPERATOR.search(side[1]):
            has_operator = True
            continue
        for gap in _WIDE_GAP.findall(side[1].strip()):
            first_place.setdefault(gap, side.start())
    three = first_place.pop(_OR_GAP, None)
    other = min(first_place.values(), default=None)

    def at(place: int) -> FileBuilder:
        return builder.at(masked.count("\n", 0, place) + 1)

    choice = "Give --format authors if wide gaps mean OR, or --format iim if they only align."
    if has_operator:
        if three is not None:
            message = "three spaces, the authors' OR, are read as AND, as other lines use operators"
            at(three).warn(message, choice)
    elif three is not None and other is not None:
        message = "gaps of three spaces (the authors' OR) and of other widths stand between names"
        at(other).refuse(message, choice)
    elif other is not None:
        at(other).warn("the file has no operator, and its wide gaps are read as AND", choice)
    elif three is not None:
        builder.notice(
            "Read in the authors' dialect: three spaces are OR. Give --format iim if they are AND."
        )
        return True
    return False

"""Lines that follow the grammar of the equation file, but probably mean something else."""

import re

from knockon.formats.common.links import warn_of_linkless_nodes
from knockon.formats.common.own_attributes import ends_have_kinds, warn_of_own_attributes
from knockon.model.attributes import FORMAT2
from knockon.model.builder import FileBuilder
from knockon.model.format2 import fits

_SHOWN = 10
# An equation, and under it a line of names alone that is indented further.
_WRAPPED = re.compile(
    r'^( *+)(?:[^\n"#<←]++|"[^"\n]*+")++[<←].*+\n\1 ++(?=(?:[^\n"#<←{:\[]++|"[^"\n]*+")++(?:#|$))',
    re.MULTILINE,
)
_INDENT = re.compile("\n ")  # faster than "in", which stops at every space
_NO_NOT = "There is no NOT: a failure never helps another entity."
_ONLY_THREE = "The operators are and, or, and k of (a, b, c)."
_NO_OPERATORS = {
    **dict.fromkeys(("not", "nor", "nand", "xor", "unless", "without", "except"), _NO_NOT),
    **dict.fromkeys(("either", "both", "any", "all", "least", "plus", "with", "if"), _ONLY_THREE),
    **dict.fromkeys(("none", "nothing"), "Leave out the arrow if an entity needs nothing."),
}


def warn_of_misreadings(builder: FileBuilder, text: str) -> None:
    """Warn of wrapped equations, of words taken for names, and of what has no effect.

    A file headed format 1 is nearly always one that was converted, and checked at that time.
    """
    if _INDENT.search(text):
        _warn_of_wrapped_equations(builder, text)
    _warn_of_words(builder, text)
    if builder.format == 1:
        _tell_of_idle_words(builder)
    else:
        warn_of_own_attributes(builder)
        if ends_have_kinds(builder):
            warn_of_linkless_nodes(builder, "If it needs supply, add its link or mark it {node}.")


def _warn_of_wrapped_equations(builder: FileBuilder, text: str) -> None:
    line, done = 1, 0
    for _, found in zip(range(_SHOWN), _WRAPPED.finditer(text), strict=False):
        line, done = line + text.count("\n", done, found.end()), found.end()
        message = "this indented line only declares names, and is no part of the equation above"
        builder.at(line).warn(message, "Keep an equation on one line, or remove the indent.")


def _warn_of_words(builder: FileBuilder, text: str) -> None:
    draft = builder.draft
    for word, remedy in _NO_OPERATORS.items():
        for name in (word, word.title(), word.upper()):
            if name not in draft.numbers or draft.numbers[name] in draft.declared:
                continue
            right_side = rf"^[^\n#<←]*+[<←][^\n#]*?(?<![\w.\"]){name}(?![\w.\"-])"
            if found := re.search(right_side, text, re.MULTILINE):
                builder.at(text.count("\n", 0, found.start()) + 1).warn(
                    f"{name!r} is read as the name of an entity",
                    f"{remedy} If it is a name, declare it.",
                )


def _tell_of_idle_words(builder: FileBuilder) -> None:
    """Someone may have added them to a file that was written as format 1."""
    values = builder.draft.values
    firsts = {key: str(next(iter(values[key].values()))) for key in FORMAT2 if values.get(key)}
    if idle := [key for key, text in firsts.items() if fits(key, text)]:
        builder.notice(
            f"This file is headed format 1, which keeps as your own text: {', '.join(idle)}. "
            "To give them their meaning, head it with # knockon format 2."
        )

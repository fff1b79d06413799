"""How entity names are compared and written."""

import itertools
import json
import re
import string
import unicodedata
from collections.abc import Collection

KEYWORDS = frozenset({"and", "or", "of"})
_BARE_ASCII = re.compile(r"[\w.]+(?:-[\w.]+)*", re.ASCII)
_LEADING_LETTERS = re.compile(r"([A-Za-z]*+).*+\n")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def normal(name: str) -> str:
    """The form in which names are compared: Unicode NFC."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def is_text(text: str) -> bool:
    """False for a lone surrogate, which no file can hold."""
    return text.isascii() or _SURROGATE.search(text) is None


def leading_letters(name: str) -> str:
    """The letters that a name starts with: its layer in a file with no sections."""
    if name.isascii():
        return name[: len(name) - len(name.lstrip(string.ascii_letters))]
    return "".join(itertools.takewhile(lambda c: unicodedata.category(c)[0] in "LM", name))


def all_leading_letters(names: Collection[str]) -> list[str]:
    """``leading_letters`` of many names at once."""
    lines = "\n".join(names) + "\n"
    if lines.isascii() and lines.count("\n") == len(names):
        return _LEADING_LETTERS.findall(lines)
    return list(map(leading_letters, names))


def is_name_character(character: str) -> bool:
    """Whether a bare name may hold it. Marks count as letters: many scripts need them."""
    return character in "_." or unicodedata.category(character)[0] in "LMN"


def is_bare(name: str) -> bool:
    """Whether a name can be written without quotes."""
    if name.isascii():
        return _BARE_ASCII.fullmatch(name) is not None and name.lower() not in KEYWORDS
    return all(part and all(map(is_name_character, part)) for part in name.split("-"))


def quoted(name: str) -> str:
    """The name as a file holds it: bare where it can be, otherwise a JSON string."""
    return name if is_bare(name) else printable_json(name)


def printable_json(text: str) -> str:
    """The text as a JSON string, with escapes only for what cannot be printed."""
    written = json.dumps(text, ensure_ascii=False)
    if written.isprintable():
        return written
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in written)

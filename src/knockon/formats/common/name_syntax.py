"""How a list of names is written: parted by commas, and quoted as in the equation file."""

import re
from collections.abc import Iterable

from knockon.errors import InputError, Problem, shown
from knockon.formats.iim.tokens import STRING, unquoted
from knockon.model.names import normal, quoted

_ITEM = re.compile(rf'\s*+(?:({STRING})\s*|(?!["“”„])([^,]*))(?:,|\Z)')


def split_names(text: str) -> list[str]:
    """Split at commas. A name that holds a comma, or has spaces at its ends, is quoted.

    >>> split_names('a1, Sub 2, "Mill Road, east"')
    ['a1', 'Sub 2', 'Mill Road, east']
    """
    names, place = [], 0
    while place < len(text):
        item = _ITEM.match(text, place)
        if item is None:
            message = f"the quotation marks in {shown(text[place:])} do not enclose a whole name"
            raise InputError(Problem(message, 'Write a list as a1,b2,"Mill Road, east".'))
        if name := unquoted(item[1]) if item[1] else item[2].strip():
            names.append(normal(name))
        place = item.end()
    return names


def join_names(names: Iterable[str]) -> str:
    """The inverse of ``split_names``."""
    return ",".join(map(quoted, names))

"""The words and signs of the equation language."""

import json
import re
from typing import NamedTuple, NoReturn

from knockon.errors import InputError, Problem, shown
from knockon.model.names import KEYWORDS, is_bare, is_name_character, normal

NAME, QUOTED, VALUE, RESERVE, END = "name", "quoted", "value", "reserve", "end"

STRING = r'"(?:[^"\\\n]|\\.)*+"|[“”„](?:[^“”"\\\n]|\\.)*+[“”"]|"(?:[^“”"\\\n]|\\.)*+[“”]'
_SPACE = r"\s\u200b\ufeff"
# Everything beyond ASCII that is no sign; whether it is a letter is checked afterwards.
_LETTER = rf"[^\x00-\x2d/:-@\[-^`{{-\x7f{_SPACE}←→×·“”„–—]"
WORD = rf"{_LETTER}+(?:-{_LETTER}+)*"
_RESERVE = rf"@ *+(?:[0-9.]++ ++(?i:min|h|d)(?!{_LETTER})|-?{WORD})?"
_TOKEN = re.compile(
    rf"({WORD})|({STRING})|=[{_SPACE}]*([^{_SPACE},;{{}}\"“”„#=]+)|({_RESERVE})"
    rf"|(#.*|<-|->|--|&&|\|\||[^{_SPACE}])"
)
_SIGNS = {
    **{sign: sign for sign in ("<-", "->", "--", *"(){}[],:=")},
    **dict.fromkeys(("*", "×", "·", "&", "&&"), "and"),
    **dict.fromkeys(("+", "|", "||"), "or"),
    **{"←": "<-", "→": "->", "–": "--", "—": "--"},
}
_QUOTE_IT = "Put a name that holds it in double quotes."
_REMEDIES = {
    "'": "Quote names with double quotes.",
    ";": "Put each statement on a line of its own, and commas between attributes.",
    "<": "Write the arrow as <- with no space in it.",
    "/": "Write OR as +, and start a comment with #. " + _QUOTE_IT,
    **dict.fromkeys("!~¬", "There is no NOT: a failure never helps another entity."),
}
_STRAIGHT = str.maketrans("‘’", "''")


class Token(NamedTuple):
    """``kind`` is one of the constants above, a keyword, or a sign in its usual spelling."""

    kind: str
    text: str

    def __str__(self) -> str:
        return "the end of the line" if self.kind == END else shown(self.text)


LAST = Token(END, "")


def fail(message: str, remedy: str) -> NoReturn:
    """Give up on this line. The reader adds the place."""
    raise InputError(Problem(message, remedy))


def tokens_of(line: str) -> list[Token]:
    """The tokens of one line, up to its comment."""
    tokens = []
    for match in _TOKEN.finditer(line):
        word, string, value, duration, sign = match.groups()
        if word:
            tokens.append(word_token(word))
        elif string:
            tokens.append(Token(QUOTED, unquoted(string)))
        elif value:
            tokens += (Token("=", "="), Token(VALUE, value))
        elif duration:
            tokens.append(Token(RESERVE, duration))
        elif sign in _SIGNS:
            tokens.append(Token(_SIGNS[sign], sign))
        elif sign[0] == "#":
            break
        elif sign in '"“”„':
            fail("a quotation mark is never closed", 'End the name with " on the same line.')
        else:
            _unexpected(sign)
    return tokens


def word_token(word: str) -> Token:
    """A bare word: a keyword or a name."""
    if len(word) <= 3 and word.lower() in KEYWORDS:
        return Token(word.lower(), word)
    if not word.isascii() and not is_bare(word):
        _unexpected(next(c for c in word if c != "-" and not is_name_character(c)))
    return Token(NAME, word)


def unquoted(string: str) -> str:
    """The text of a JSON string. Curly quotes around it mean that its apostrophes curled too."""
    inner = string[1:-1] if string[0] == '"' else string[1:-1].translate(_STRAIGHT)
    if "\\" not in inner:
        return inner
    try:
        return str(json.loads(f'"{inner}"', strict=False))
    except ValueError:
        fail(f"{shown(inner)} holds a bad escape", "Write a backslash as \\\\, as in JSON.")


def name_of(token: Token) -> str:
    """The name that a token stands for."""
    if token.kind in (NAME, QUOTED):
        return normal(token.text)
    if token.text.lower() in KEYWORDS:
        fail(f"{token} stands where a name should", "If it is a name, put it in double quotes.")
    if token.kind == RESERVE:
        fail(f"no supplier stands before {token}", "Write grid@8h, or quote a name that holds @.")
    fail(f"expected a name, but found {token}", "Add the name, or remove the sign before it.")


def _unexpected(character: str) -> NoReturn:
    code = "" if character.isascii() else f" (U+{ord(character):04X})"
    fail(f"unexpected character {character!r}{code}", _REMEDIES.get(character, _QUOTE_IT))

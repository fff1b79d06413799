"""Warnings of likely typos: names and attributes that are legal, but probably not meant."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence

from knockon.errors import InputError
from knockon.formats.iim.tokens import NAME, QUOTED, tokens_of
from knockon.model.attributes import FORMAT2, KNOWN
from knockon.model.builder import FileBuilder
from knockon.model.names import normal, quoted
from knockon.results import names_text

_SHOWN = 25
# Among many thousands of words, some are one letter apart by chance.
_MOST_WORDS_TO_SPELL_CHECK = 2000
_PIECE = re.compile(r"([^\W\d_]++)\d++")
_RUN_TOGETHER = re.compile(r"(?:[^\W\d_]++\d++\.?){2,}")
_WORD = re.compile(r"[^\d]{5,40}")
# A gap between two digits is no mere spacing: line_1_11 is not line_11_1.
_SPACING = re.compile(r"[\s_-](?:(?<!\d.)[\s_-]*+|[\s_-]*+(?!\d))")
_WHOLE_NUMBER = re.compile(r"(?:0(?=\d))*+(\d++)(?:\.0++)?")
_LONG_FORMS = {"latitude": "lat", "longitude": "lon", "prob": "probability", "harden": "hardened"}


def warn_of_names(builder: FileBuilder, text: str) -> None:
    """Warn of undeclared names that look like typos, at the line of their first mention."""
    meanings = likely_meanings(builder)
    shown = 0
    for line, names in _lines_with(meanings, text):
        for name in names:
            if name not in meanings or _is_connector(meaning := meanings.pop(name), names):
                continue
            if shown == _SHOWN:
                message = f"up to {len(meanings) + 1:,} more names look like typos"
                builder.at(line).warn(message, "Declare the names that are meant.")
                return
            shown += 1
            _warn_of_name(builder.at(line), name, meaning)


def warn_of_unlisted(
    builder: FileBuilder, mentions: Callable[[], Iterator[tuple[int | None, str]]]
) -> None:
    """For tables and graphs: say which names are only referred to, and warn of likely typos.

    ``mentions`` gives the line and text of each cell that refers to entities.
    """
    draft = builder.draft
    if builder.problem_count or len(draft.numbers) == len(draft.declared):
        return
    unlisted = [name for name, number in draft.numbers.items() if number not in draft.declared]
    builder.notice(f"Only referred to, so added with no equation: {names_text(unlisted)}.")
    for name, meaning in list(likely_meanings(builder).items())[:_SHOWN]:
        line = next((line for line, cell in mentions() if name in cell), None)
        _warn_of_name(builder.at(line), name, meaning)


def _warn_of_name(builder: FileBuilder, name: str, meaning: tuple[str, ...]) -> None:
    remedy = f"Did you mean {' '.join(map(quoted, meaning))}? If not, declare it."
    builder.warn(f"{name!r} is never declared, so it is a new entity with no equation", remedy)


def likely_meanings(builder: FileBuilder) -> dict[str, tuple[str, ...]]:
    """For each undeclared name that looks like a typo, the names that it may stand for."""
    numbers, declared = builder.draft.numbers, builder.draft.declared
    if len(numbers) == len(declared):
        return {}
    names = list(numbers)
    loose = [name for number, name in enumerate(names) if number not in declared]
    stated = [names[number] for number in declared]
    meanings = _misspelt(loose, stated)
    twins = _renumbered(loose, stated) | twins_among(stated + loose)
    meanings |= {name: (twins[name],) for name in loose if name in twins}
    for name in filter(_RUN_TOGETHER.fullmatch, loose):
        pieces = list(_PIECE.finditer(name))
        prefixes = {piece[1] for piece in pieces if piece[0] in numbers}
        if all(piece[1] in prefixes for piece in pieces):
            meanings.setdefault(name, tuple(piece[0] for piece in pieces))
    return meanings


def warn_of_attributes(builder: FileBuilder) -> None:
    """Warn of the user's own attributes that are one typo away from one that knockon uses."""
    words = KNOWN if builder.format == 1 else (*KNOWN, *FORMAT2)
    for key, column in list(builder.draft.values.items()):
        if column and key not in words and (known := near_attribute(key, words)):
            builder.at(builder.draft.declared.get(next(iter(column))))
            builder.warn(f"the attribute {key!r} is only kept as text", f"Did you mean {known!r}?")


def near_attribute(key: str, words: Sequence[str] = KNOWN) -> str | None:
    """The one of knockon's attributes that this key is a typo for, if any."""
    word = re.sub(r"[- ]", "_", key.lower())
    if word in words or word in _LONG_FORMS:
        return _LONG_FORMS.get(word, word)
    for known in words:
        if word in (f"{known}s", known.replace("_", "")) and known != "node":
            return known
        is_long = len(known) > 4 and len(word) < 20
        if is_long and (word in _typos_of(known) or known in _typos_of(word)):
            return known
    return None


def twins_among(names: Sequence[str]) -> dict[str, str]:
    """Each name that is an earlier one but for case, spacing or a final dot, with that one."""
    folded = _folded(names)
    if len(set(folded)) == len(names):
        return {}
    first = dict(zip(reversed(folded), reversed(names), strict=True))
    return {name: first[key] for name, key in zip(names, folded, strict=True) if first[key] != name}


def misspelt_among(words: Sequence[str]) -> dict[str, str]:
    """Each word that is one typo from an earlier one, with that one."""
    if len(words) > _MOST_WORDS_TO_SPELL_CHECK:
        return {}
    meant = {typo: word for word in filter(_WORD.fullmatch, words) for typo in _typos_of(word)}
    place = {word: at for at, word in enumerate(words)}
    pairs = ((word, meant[word]) for word in words if meant.get(word, word) != word)
    return {max(pair, key=place.__getitem__): min(pair, key=place.__getitem__) for pair in pairs}


def _folded(names: Sequence[str]) -> list[str]:
    text = "\0".join(name.replace("\0", " ") for name in names) + "\0"
    text = unicodedata.normalize("NFKC", text).casefold().replace("’", "'").replace("–", "-")
    return _SPACING.sub("", text).replace(".\0", "\0").split("\0")[: len(names)]


def _renumbered(loose: list[str], stated: list[str]) -> dict[str, str]:
    """``7`` for ``007``, ``12`` for ``12.0``, or ``2`` for ``Sub 2`` as in ``Sub 1 or 2``."""
    wanted = {name: found[1] for name in loose if (found := _WHOLE_NUMBER.fullmatch(name))}
    ends = ((_WHOLE_NUMBER.fullmatch(n.rpartition(" ")[2]), n) for n in stated if wanted)
    meant = {found[1]: name for found, name in ends if found}
    return {name: meant[number] for name, number in wanted.items() if number in meant}


def _misspelt(loose: list[str], stated: list[str]) -> dict[str, tuple[str, ...]]:
    if len(loose) + len(stated) > _MOST_WORDS_TO_SPELL_CHECK:
        return {}
    words = dict.fromkeys(filter(_WORD.fullmatch, stated))
    meant = {typo: word for word in words for typo in _typos_of(word)}
    meanings: dict[str, tuple[str, ...]] = {}
    for name in filter(_WORD.fullmatch, loose):
        if word := meant.get(name) or next((w for w in _typos_of(name) if w in words), None):
            meanings[name] = (word,)
    return meanings


def _typos_of(word: str) -> Iterator[str]:
    """The word with an inner letter dropped, or two letters swapped."""
    for at in range(1, len(word) - 1):
        if word[at - 1 : at + 2].isalpha() and word[at : at + 2].islower():
            yield word[:at] + word[at + 1 :]
            yield word[:at] + word[at + 1] + word[at] + word[at + 2 :]


def _is_connector(meaning: tuple[str, ...], line: list[str]) -> bool:
    """As in ``t3 <- g1 g1t3``, where a connector is named after what it joins."""
    return len(meaning) == 2 and line[0] in meaning and all(name in line for name in meaning)


def _lines_with(wanted: Collection[str], text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and names of the lines that may mention a wanted name, while any is left."""
    if not wanted:
        return
    few = [name for name in wanted if name.isascii()] if len(wanted) <= _SHOWN else None
    for number, line in enumerate(text.split("\n"), 1):
        if not wanted:
            return
        is_plain = line.isascii() and "\\" not in line
        if few is not None and is_plain and not any(map(line.__contains__, few)):
            continue
        try:
            tokens = tokens_of(line)
        except InputError:  # a section's name may hold any sign
            continue
        if tokens and tokens[0].kind != "[":
            yield number, [normal(token.text) for token in tokens if token.kind in (NAME, QUOTED)]

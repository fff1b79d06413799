"""What the data of a node or an edge says about its entity."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from knockon.formats.graphs.graph import END, EQUATION, MEANINGS, ONE_WAY, START
from knockon.formats.tables.columns import OWN_PREFIX, flag_of
from knockon.model.attributes import FLAGS, FORMAT2, FORMAT2_FLAGS, NUMBERS, Value
from knockon.model.format2 import fits

_NO_VALUE = re.compile("|nan", re.IGNORECASE)


class Reading(NamedTuple):
    """``structure`` holds the equation and the ends; ``own`` is text under format 2's words."""

    attributes: dict[str, Value]
    structure: dict[str, str]
    own: dict[str, str]


class DataReader:
    """Reads the data of one node or edge, given that of all of them."""

    def __init__(self, everything: Sequence[Mapping[str, Value]]) -> None:
        keys = set[str]().union(*everything)
        self._meanings = {key: MEANINGS.get(key.lower()) for key in keys}
        words = (key for key, meaning in self._meanings.items() if meaning in FORMAT2)
        values = {key: {str(data[key]) for data in everything if key in data} for key in words}
        # Under "node", 0 and 1 are no flags if 2 is there too. And in another letter case, a word
        # of format 2 is the user's own unless all its values fit.
        self._flags, self._own = set[str](), set[str]()
        for key, texts in values.items():
            word, texts = key.lower(), {text for text in texts if not _NO_VALUE.fullmatch(text)}
            if word in FORMAT2_FLAGS and None not in map(flag_of, texts):
                self._flags.add(key)
            elif key != word and not all(fits(word, text) for text in texts):
                self._own.add(key)

    def read(self, data: Mapping[str, Value], is_link: bool) -> Reading:
        attributes, structure, own = found = Reading({}, {}, {})
        for key, value in data.items():
            meaning = self._meanings[key]
            if meaning is None or (meaning != key and (meaning in data or key in self._own)):
                if (name := key.removeprefix(OWN_PREFIX)) in FORMAT2:
                    own[name] = str(value)
                else:
                    attributes[name] = value
            elif (value == "" and meaning != "label") or value != value:  # NaN, as pandas has it
                continue
            elif meaning in (EQUATION, START, END, ONE_WAY):
                structure[meaning] = str(value)
            elif meaning in FLAGS and (flag := flag_of(str(value))) is not None:
                attributes[meaning] = flag
            elif meaning in FORMAT2:
                attributes.update(self._format2(key, meaning, str(value), is_link))
            elif meaning not in NUMBERS or str(value).lower() != "nan":
                attributes[meaning] = value
        return found

    def _format2(self, key: str, word: str, text: str, is_link: bool) -> dict[str, Value]:
        if _NO_VALUE.fullmatch(text):
            return {}
        if key not in self._flags:
            return {word: text}
        is_misplaced = word == ("node" if is_link else "standby") and flag_of(text)
        return {key: text} if is_misplaced else {word: bool(flag_of(text))}

"""Files of format 2, damaged a word at a time, give an error or a model that can be saved."""

import os
import random
import re
from pathlib import Path

import pytest

import knockon
from tests.formats.helpers import AWKWARD

STORED = Path(__file__).parent.parent / "released" / "format2"
ROUNDS = 5000 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 200
WORD = re.compile(r"<data.*?</data>|<key.*?>|<edge.*?</edge>|[\w.]+|\s+|.")
FINE_WORD = re.compile(r"[\w.]+|\s+|.")
EXTRA = ("@", "@8h", "1e999", "-0", "inf", "name", "id", "reserve", "undirected", "\ud800", "\n ")


def damaged(text, rng):
    words = rng.choice([WORD, FINE_WORD]).findall(text)
    places = [at for at, word in enumerate(words) if len(word) > 1 or rng.random() < 0.1]
    for at in rng.sample(places, rng.randint(1, 3)):
        alike = rng.choice(
            [word for word in words if word[:1].isalnum() == words[at][:1].isalnum()]
        )
        words[at] = rng.choice(["", alike, alike, words[at] * 2, rng.choice([*AWKWARD, *EXTRA])])
    return "".join(words)


@pytest.mark.parametrize("format", ["iim", "graphml"])
def test_damaged_files(tmp_path, format):
    rng, sound = random.Random(0), (STORED / f"model.{format}").read_text()
    accepted = 0
    for _ in range(ROUNDS):
        text = damaged(rng.choice([sound, sound.partition("\n")[2]]), rng)
        try:
            model = knockon.parse(text, format=format)
        except knockon.InputError as error:
            remedies = [problem.remedy for problem in error.problems]
        else:
            remedies, accepted = [str(model.summary())], accepted + 1
            knockon.write(model, tmp_path / "copy", format=format)
            assert knockon.read(tmp_path / "copy") == model, text
        assert all(remedies), text
    assert accepted > ROUNDS / 20

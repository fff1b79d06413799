import pytest

import knockon
from knockon.model.selection import selected

TEXT = """
[power]
plant {source, kind=station}
bus
line: plant -- bus {kind=cable}
[water]
pump <- bus
"""


def chosen(text, only=None, exclude=None):
    model = knockon.parse(text)
    return {n for n, is_in in zip(model, selected(model, only, exclude), strict=True) if is_in}


@pytest.mark.parametrize(
    ("only", "exclude", "names"),
    [
        (None, None, "plant bus line pump"),
        (None, [], "plant bus line pump"),
        (["water", "cable"], None, "pump line"),
        ("source", None, "plant"),
        (None, "source", "bus line pump"),
        ("power", ("source", "cable"), "bus"),
    ],
)
def test_only_and_exclude_choose_by_layer_kind_or_source(only, exclude, names):
    assert chosen(TEXT, only, exclude) == set(names.split())


def test_a_kind_named_source_keeps_its_own_meaning():
    assert chosen(TEXT + "well {kind=source}", only="source") == {"well"}


def test_unknown_words_are_reported_together():
    with pytest.raises(knockon.InputError) as raised:
        chosen(TEXT, "watter", "sources")
    assert [problem.remedy for problem in raised.value.problems] == [
        "Did you mean 'water'?",
        "Did you mean 'source'?",
    ]

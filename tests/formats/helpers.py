"""Short ways to state what a reader should give, and models with awkward text in every place."""

import io
import math
import zipfile

import openpyxl
import pytest
from hypothesis import strategies as st

from knockon import InputError, ModelBuilder, at_least
from knockon.model.attributes import KNOWN
from knockon.model.equation import equation_text
from knockon.model.names import normal


def equations(model):
    """Each equation's right side, by entity."""
    return {entity.name: equation_text(entity.needs) for entity in model.entities() if entity.needs}


def problems(call, *arguments, **options):
    """The problems that the call raises."""
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return caught.value.problems


def problem(call, *arguments, **options):
    """The text of the call's only problem."""
    (only,) = problems(call, *arguments, **options)
    return str(only)


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return book


def saved(book, replace=(b"", b"")):
    written, edited = io.BytesIO(), io.BytesIO()
    book.save(written)
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(*replace))
    return edited.getvalue()


AWKWARD = (
    *("a", "b", "a b", "a + b", "a+b", "b a", "(a)", "a, b", "a;b", "a|b", "a\tb", "a\nb", "a\r"),
    *("and", "OR", "of", "2", "2 of", "2 of (a, b)", "007", "12", "12.0", "1e5", "1,5", "a   b"),
    *("=1+1", "+a", "-", "--", "-a", "@a", "'", "'=a", "''", " =a", " ", "a ", "#", "#N/A", "a#b"),
    *('"', '"a"', '""', "“a”", "a’s", "a's", "\\", "a\\nb", "_x000D_", "\x00", "\x1a", "\ufeff"),
    *("<a>", "&amp;", "<- a", "a <- b", "a -- b", "[a]", "{a}", "a:", "sep=;", "a\xa0b", "\u2028"),
    *("none", "NA", "n/a", "nan", "true", "yes", "Total", "other", "Entity", "Depends on", "Layer"),
    *("Weight", "name", "id", "From", "To", "need", "supplier", "relation", "attribute:a", "Label"),
    *("depends_on", "link_from", "latitude", "one_way", "é", "e\u0301", "变电站", "पंप", "²", "😀"),
)
texts = st.one_of(
    st.sampled_from(AWKWARD),
    st.builds("".join, st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=2)),
    st.text(st.characters(codec="utf-8"), min_size=1, max_size=4),
)
_SIZES = st.sampled_from([1, 0.1, 1.234, 1500, 0.1 + 0.2, 1e-300, 1e22, 2**53 + 2])
_ATTRIBUTES = st.fixed_dictionaries(
    {},
    optional={
        "layer": texts,
        "kind": texts,
        "label": texts | st.just(""),
        "weight": _SIZES | st.just(0),
        "cost": _SIZES | st.just(math.inf),
        "hardening_cost": _SIZES | st.sampled_from([0, math.inf]),
        "probability": st.floats(0, 1),
        "lon": st.floats(-180, 180),
        "lat": st.floats(-90, 90),
        "hardened": st.booleans(),
        "backup": st.booleans(),
    },
)
_OWN = st.dictionaries(texts.filter(lambda key: key not in KNOWN), texts | st.just(""), max_size=2)


@st.composite
def awkward_models(draw):
    names = draw(st.lists(texts.map(normal), min_size=1, max_size=6, unique=True))
    rng, builder = draw(st.randoms(use_true_random=True)), ModelBuilder()

    def equation(depth):
        if depth == 0 or rng.random() < 0.3:
            return rng.choice(names)
        parts = [equation(depth - 1) for _ in range(rng.randint(2, 3))]
        return at_least(rng.randint(1, len(parts)), *parts)

    nodes = names[: rng.randint(1, len(names) + 2)]
    for name in names:
        attributes = draw(_ATTRIBUTES) | draw(_OWN) if rng.random() < 0.5 else {}
        builder.add(name, equation(2) if rng.random() < 0.6 else None, attributes=attributes)
        if name in nodes:
            builder.add(name, source=rng.random() < 0.3)
        else:
            builder.link(name, rng.choice(nodes), rng.choice(nodes), one_way=rng.random() < 0.5)
    return builder.build()

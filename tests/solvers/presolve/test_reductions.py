"""The problems that make the worst K failures NP-hard, solved as models and by brute force."""

import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knockon import ModelBuilder, all_of, any_of, cascade, parse, worst

VERTICES = [f"v{number}" for number in range(6)]
ELEMENTS = [f"e{number}" for number in range(8)]

graphs = st.lists(
    st.sampled_from(list(itertools.combinations(VERTICES, 2))), min_size=3, unique=True
)
families = st.lists(st.sets(st.sampled_from(ELEMENTS), min_size=1), min_size=2, max_size=6)
each_method = pytest.mark.parametrize("method", ["exact", "time-indexed"])
few = settings(max_examples=20)


def model_of(equations):
    builder = ModelBuilder()
    for name, needs in equations.items():
        builder.add(name, needs)
    return builder.build()


def proved(model, k, method="exact"):
    result = worst(model, k, method=method, threads=1)
    assert result.status == "optimal"
    return result


def neighbours_model(edges, join):
    """Each vertex needs its neighbours, joined by AND or by OR."""
    arcs = [*edges, *(edge[::-1] for edge in edges)]
    return model_of({v: join(*(head for tail, head in arcs if tail == v)) for v, _ in arcs})


def least_cover(edges):
    return next(
        size
        for size in itertools.count()
        for chosen in itertools.combinations(VERTICES, size)
        if all(set(edge) & set(chosen) for edge in edges)
    )


def coverage_model(sets):
    """An element needs every set that holds it, so the failure of any one of them covers it."""
    holders = {e: [f"s{n}" for n, held in enumerate(sets) if e in held] for e in ELEMENTS}
    equations = {element: all_of(*names) for element, names in holders.items() if names}
    return model_of({f"s{number}": None for number in range(len(sets))} | equations)


@given(graphs, st.integers(2, 5))
def test_clique_through_subset_cover(edges, size):
    """Theorem 4: an edge fails once both its ends have, and K vertices span K(K-1)/2 at most."""
    model = model_of(dict.fromkeys(VERTICES) | {u + v: any_of(u, v) for u, v in edges})
    has_clique = any(
        set(itertools.combinations(chosen, 2)) <= set(edges)
        for chosen in itertools.combinations(VERTICES, size)
    )
    result = proved(model, size)
    assert model.summary().case == "III"
    assert (result.impact == size + math.comb(size, 2)) == has_clique
    if has_clique:
        assert set(itertools.combinations(result.initial, 2)) <= set(edges)


@given(st.lists(st.sets(st.sampled_from(VERTICES), min_size=1), min_size=1), st.integers(1, 5))
def test_subset_cover(subsets, size):
    """The most subsets that lie wholly within K elements."""
    equations = {f"s{number}": any_of(*sorted(subset)) for number, subset in enumerate(subsets)}
    covered = max(
        sum(subset <= set(chosen) for subset in subsets)
        for chosen in itertools.combinations(VERTICES, size)
    )
    assert proved(model_of(dict.fromkeys(VERTICES) | equations), size).impact == size + covered


@each_method
@few
@given(edges=graphs)
def test_vertex_cover_reduces_to_case_three(method, edges):
    """Two working neighbours keep each other alive, so only a cover fails every vertex."""
    model, least = neighbours_model(edges, any_of), least_cover(edges)
    result = proved(model, least, method)
    assert result.impact == len(model)
    assert all(set(edge) & set(result.initial) for edge in edges)
    assert proved(model, least - 1, method).impact < len(model)


def test_theorem_three_as_printed_is_no_reduction():
    """With products, one failure takes a connected graph, however large its least cover."""
    edges = list(itertools.combinations(VERTICES, 2))
    assert least_cover(edges) == 5
    assert proved(neighbours_model(edges, all_of), 1).impact == len(VERTICES)


@each_method
@few
@given(sets=families, k=st.integers(1, 2))
def test_maximum_coverage_reduces_to_case_two(method, sets, k):
    model = coverage_model(sets)
    covered = max(len(set().union(*chosen)) for chosen in itertools.combinations(sets, k))
    assert model.summary().case in ("I", "II")
    assert proved(model, k, method).impact == k + covered


def greedy_impact(model, k):
    chosen = []
    for _ in range(k):
        chosen.append(max(model, key=lambda name: cascade(model, [*chosen, name]).impact))
    return cascade(model, chosen).impact


@few
@given(families, st.integers(2, 3))
def test_greedy_choice_has_its_guarantee_in_case_two(sets, k):
    model = coverage_model(sets)
    assert greedy_impact(model, k) >= (1 - 1 / math.e) * proved(model, k).impact


def test_greedy_choice_has_no_guarantee_in_case_three():
    model = parse("b <- a\nd <- c\n" + "\n".join(f"e{n} <- p + q" for n in range(50)))
    assert (greedy_impact(model, 2), proved(model, 2).impact) == (4, 52)

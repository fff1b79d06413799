import networkx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knockon.solvers.presolve.dominators import dominators_of


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=30))
def test_the_dominators_are_those_that_networkx_finds(edges):
    found = dominators_of(12, 0, *np.array(edges).T, work=0)
    graph = networkx.DiGraph([(0, 0), *edges])
    expected = networkx.immediate_dominators(graph, 0) | {0: -1}
    assert {vertex: found.nearest[vertex] for vertex in found.order} == expected
    place = {vertex: number for number, vertex in enumerate(found.order)}
    assert all(place[expected[vertex]] < place[vertex] for vertex in found.order[1:])

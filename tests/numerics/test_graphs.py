import networkx as nx
import numpy as np
import pytest

from knockon.numerics import graphs


@pytest.mark.parametrize(("worth_scipy", "worth_merging"), [(0, 0), (10**9, 1), (10**9, 10**9)])
@pytest.mark.parametrize("seed", range(20))
def test_components_and_reach_agree_with_networkx(seed, worth_scipy, worth_merging, monkeypatch):
    monkeypatch.setattr(graphs, "_WORTH_SCIPY", worth_scipy)
    monkeypatch.setattr(graphs, "_WORTH_MERGING", worth_merging)
    rng, count = np.random.default_rng(seed), 300
    tails, heads = rng.integers(count, size=(2, 250 + 20 * seed))
    tails, heads = np.append(tails, heads[: 15 * seed]), np.append(heads, tails[: 15 * seed])
    graph = nx.DiGraph(zip(tails.tolist(), heads.tolist(), strict=True))
    graph.add_nodes_from(range(count))

    labels = graphs.strong_components(count, tails, heads)
    for component in nx.strongly_connected_components(graph):
        assert set(np.flatnonzero(labels == min(component))) == component

    seeds = np.arange(count) < 5 * seed
    expected = set(range(5 * seed)).union(*(nx.descendants(graph, v) for v in range(5 * seed)))
    assert set(np.flatnonzero(graphs.reachable(seeds, tails, heads))) == expected

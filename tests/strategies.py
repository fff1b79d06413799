"""Hypothesis strategies for small models with every feature that the solvers must respect."""

import math
import random

from hypothesis import strategies as st

from knockon import ModelBuilder, all_of, any_of, at_least

WEIGHTS = [(1,), (1,), (0, 1), (0, 0.1, 0.25, 1, 2.5, 7), (0.001, 0.002, 1, 1e4, 1e7)]
COSTS = [(1,), (1,), (1, 2, 3), (0.1, 0.2, 0.3, 1, 1.5, math.inf), (1, math.pi, math.e / 3)]


def _equation(rng, names, depth):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(names)
    parts = [_equation(rng, names, depth - 1) for _ in range(rng.randint(2, 3))]
    return at_least(rng.randint(1, len(parts)), *parts)


def _min_terms(rng, names, private):
    terms = [rng.choices(names, k=rng.randint(1, 2)) for _ in range(rng.randint(1, 2))]
    for term in terms:
        if private and rng.random() < 0.5:
            term.append(private.pop())  # a connector
    return any_of(*(all_of(*term) for term in terms))


def random_model(rng, size, *, links=False, weights=(1,), costs=(1,), protection=False):
    """Cycles, self-references, nested gates, twins and connectors; optionally a supply network."""
    names = [f"{'ab'[number % 2]}{number}" for number in range(size)]
    link_count = rng.randint(1, size // 2) if links and size >= 3 else 0
    nodes = names[: size - link_count]
    private = [] if link_count else names[size - rng.randint(0, size // 2) :]
    plain = [name for name in names if name not in private]
    density, equations = rng.choice([0.3, 0.7] if link_count else [0.5, 0.8, 1]), []
    builder = ModelBuilder()
    for number, name in enumerate(names):
        needs = None
        if name in plain and rng.random() < density:
            if equations and rng.random() < 0.2:
                needs = rng.choice(equations)
            elif rng.random() < 0.6:
                needs = _min_terms(rng, plain, private)
            else:
                needs = _equation(rng, names, 2)
            equations.append(needs)
        builder.add(
            name,
            needs,
            layer=name[0],
            weight=rng.choice(weights),
            cost=rng.choice(costs),
            hardening_cost=rng.choice(costs) if number % 4 or len(costs) < 4 else 0,
            hardened=protection and rng.random() < 0.12,
            backup=protection and rng.random() < 0.12,
            source=bool(link_count) and name in nodes and rng.random() < (0.2 if number else 0.9),
        )
    for number, name in enumerate(names[len(nodes) :]):
        end = nodes[(number + 1) % len(nodes)] if rng.random() < 0.7 else rng.choice(nodes)
        builder.link(name, rng.choice(nodes[: number + 1]), end, one_way=rng.random() < 0.3)
    return builder.build()


@st.composite
def models(draw, max_size=9, *, links=None, unit=False):
    """``links`` forces supply networks on or off; ``unit`` keeps all weights and costs at 1."""
    # One seed gives livelier models than drawing each choice, which favours empty ones.
    rng = random.Random(draw(st.integers(0, 2**32)))
    return random_model(
        rng,
        max(rng.randint(1, max_size), rng.randint(1, max_size)),
        links=rng.random() < 0.4 if links is None else links,
        weights=(1,) if unit else rng.choice(WEIGHTS),
        costs=(1,) if unit else rng.choice(COSTS),
        protection=rng.random() < 0.4,
    )


budgets = st.sampled_from([2, 1, 3, 0.3, 1.5, 4, 0, 20])


def random_network(rng, size, *, weights=(1,), costs=(1,), protection=False):
    """One or two meshed networks with chains and spurs, whose members may need each other."""
    builder, nodes, links = ModelBuilder(), [], []
    link_weights = rng.choice([(0,), (0,), weights])
    node_costs = rng.choice([costs, costs, (math.inf,), (*costs, math.inf)])
    one_way = rng.choice([0, 0, 0.3])
    for layer, count in zip(
        "ab", rng.choice([(size, 0), (size // 2, size - size // 2)]), strict=True
    ):
        own = [f"{layer}{number}" for number in range(count)]
        for number, name in enumerate(own):
            builder.add(
                name,
                layer=layer,
                weight=rng.choice(weights),
                cost=rng.choice(node_costs),
                source=number == 0 or rng.random() < 0.1,
                hardened=protection and rng.random() < 0.1,
                backup=protection and rng.random() < 0.1,
            )
        pairs = [(rng.choice([own[n - 1], rng.choice(own[:n])]), own[n]) for n in range(1, count)]
        pairs += [rng.choices(own, k=2) for _ in range(rng.randint(0, count // 2 + 1) * bool(own))]
        for start, end in pairs:
            links.append(f"{layer}_link{len(links)}")
            values = {"weight": rng.choice(link_weights), "cost": rng.choice(costs)}
            builder.link(
                links[-1], start, end, one_way=rng.random() < one_way, layer=layer, **values
            )
        nodes += own
    others = [f"c{number}" for number in range(rng.choice([0, 0, 1, 2]))]
    for name in others:
        builder.add(name, weight=rng.choice(weights), cost=rng.choice(costs))
    suppliers = nodes + others + links * (rng.random() < 0.3)
    dependents = rng.sample(nodes + links, min(rng.choice([0, 1, 2, 4]), len(nodes)))
    for name in others + dependents:
        builder.add(name, _equation(rng, suppliers, rng.choice([0, 1, 1, 2])))
    return builder.build()


@st.composite
def networks(draw, max_nodes=8):
    rng = random.Random(draw(st.integers(0, 2**32)))
    return random_network(
        rng,
        rng.randint(3, max_nodes),
        weights=rng.choice([*WEIGHTS, (0, 1, 2, 3, 5, 8)]),
        costs=rng.choice(COSTS),
        protection=rng.random() < 0.25,
    )

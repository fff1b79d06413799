"""Small repair questions, and their answers by trying every schedule hour by hour."""

import dataclasses
import functools
import itertools
import math
import random

from hypothesis import strategies as st

from knockon import ModelBuilder
from tests.strategies import random_model, random_network
from tests.timed_oracle import TimedOracle, with_waits


@dataclasses.dataclass
class Case:
    model: object
    hours: dict
    crews: object
    within: int | None

    def __post_init__(self):
        self.oracle = TimedOracle(self.model)
        # Schedules share most of their cascades.
        kept = functools.cache(self.oracle._cascade)
        self.oracle._cascade = lambda damaged, spent: kept(frozenset(damaged), frozenset(spent))
        self.left_out = self.oracle.failed(())

    def pool_of(self, name):
        return self.model[name].layer if isinstance(self.crews, dict) else "crew"

    def size_of(self, pool):
        return self.crews[pool] if isinstance(self.crews, dict) else self.crews

    def history(self, ends):
        return [down - self.left_out for down in self.oracle.history(self.hours, ends)]

    def impacts(self, ends):
        weight = {name: entity.weight for name, entity in self.oracle.entities.items()}
        return [math.fsum(weight[name] for name in down) for down in self.history(ends)]

    def area(self, ends):
        return math.fsum(self.impacts(ends)[: self.within])

    def least(self, pauses=(0,)):
        """Over every order, every choice of crew, and each of the ``pauses`` before each repair."""
        pools = sorted({self.pool_of(name) for name in self.hours})
        ways = itertools.product(*(self._ways(pool, pauses) for pool in pools))
        return min(self.area(dict(itertools.chain(*parts))) for parts in ways)

    def greedy(self):
        """The repair that restores the most for its time, again and again; then the shortest."""
        waiting, order = (
            sorted((n for n in self.model.names if n in self.hours), key=self.hours.get),
            [],
        )

        def gain_per_hour(name):
            gain = self.oracle.impact(waiting) - self.oracle.impact(set(waiting) - {name})
            return gain / self.hours[name] if self.hours[name] else math.inf

        while waiting:
            order.append(max(waiting, key=gain_per_hour))
            waiting.remove(order[-1])
        return order

    def ends_in_order(self, order):
        free, ends = {}, {}
        for name in order:
            pool = self.pool_of(name)
            crews = free.setdefault(pool, [0] * self.size_of(pool))
            ends[name] = crews[0] = crews[0] + self.hours[name]
            crews.sort()
        return ends

    def _ways(self, pool, pauses):
        names, ways = [name for name in self.hours if self.pool_of(name) == pool], set()
        for order in itertools.permutations(names):
            # Any order lists the repairs of one crew before those of the next.
            for crews in itertools.combinations_with_replacement(
                range(self.size_of(pool)), len(names)
            ):
                for waits in itertools.product(pauses, repeat=len(names)):
                    free, ends = [0] * self.size_of(pool), {}
                    for name, crew, wait in zip(order, crews, waits, strict=True):
                        ends[name] = free[crew] = free[crew] + wait + self.hours[name]
                    ways.add(frozenset(ends.items()))
        return ways


def random_case(rng, most_damaged):
    options = {
        "weights": rng.choice([(1,), (0, 1, 2, 5), (0, 0.1, 0.25, 1, 7, 40)]),
        "protection": rng.random() < 0.25,
    }
    if rng.random() < 0.5:
        model = random_network(rng, rng.randint(3, 8), **options)
    else:
        model = random_model(rng, rng.randint(4, 11), links=rng.random() < 0.3, **options)
    if rng.random() < 0.8:
        model = with_waits(model, rng)
    names = [entity.name for entity in model.entities() if not entity.hardened]
    damaged = rng.sample(names, min(len(names), most_damaged - rng.choice([0, 0, 1])))
    hours = {name: rng.choice([1, 1, 2, 2, 3, 4, 6, 0]) for name in damaged}
    builder = ModelBuilder()
    for entity in model.entities():
        builder.add_entity(dataclasses.replace(entity, repair_time=hours.get(entity.name)))
    by_layer = {layer: rng.choice([1, 1, 2]) for layer in model.layers}
    crews = rng.choice([1, 1, 2, 2, 3, by_layer, by_layer])
    return Case(builder.build(), hours, crews, rng.choice([None, None, None, 3, 7]))


def cases(most_damaged):
    return st.integers(0, 2**32).map(lambda seed: random_case(random.Random(seed), most_damaged))

"""The model's definition in its plainest form. It shares no code with the engine or solvers."""

import itertools
import math


def holds(equation, failed):
    if isinstance(equation, str):
        return equation not in failed
    return sum(holds(part, failed) for part in equation.parts) >= equation.need


class Oracle:
    def __init__(self, model, hardened=(), backups=()):
        self.entities = {entity.name: entity for entity in model.entities()}
        self.hardened = {e.name for e in self.entities.values() if e.hardened} | set(hardened)
        self.backups = {e.name for e in self.entities.values() if e.backup} | set(backups)
        links = [entity for entity in self.entities.values() if entity.ends]
        self.nodes = {end for link in links for end in link.ends}
        self.nodes |= {entity.name for entity in self.entities.values() if entity.node}
        links = [link for link in links if not link.standby]
        self.arcs = [(link.name, *link.ends) for link in links]
        self.arcs += [(link.name, *link.ends[::-1]) for link in links if not link.one_way]

    def supplied(self, failed):
        reached = {e.name for e in self.entities.values() if e.source} - failed
        while more := {
            head
            for link, tail, head in self.arcs
            if tail in reached and head not in reached and not {link, head} & failed
        }:
            reached |= more
        return reached

    def steps(self, initial):
        failed = set(initial) - self.hardened
        steps = [set(failed)]
        while True:
            cut_off = self.nodes - self.supplied(failed)
            step = {
                name
                for name, entity in self.entities.items()
                if name in cut_off or (entity.needs is not None and not holds(entity.needs, failed))
            }
            step -= failed | self.hardened | self.backups
            if not step:
                return steps
            steps.append(step)
            failed |= step

    def failed(self, initial):
        return set().union(*self.steps(initial))

    def impact(self, initial):
        return math.fsum(self.entities[name].weight for name in self.failed(initial))

    def cost(self, initial):
        return math.fsum(self.entities[name].cost for name in initial)

    def choices(self, budget=math.inf, only=None):
        """Every set of initial failures that a search may choose."""
        names = [
            name
            for name, entity in self.entities.items()
            if entity.cost < math.inf
            and name not in self.hardened
            and not entity.shielded
            and (only is None or only in (entity.layer, entity.kind))
        ]
        limit = budget * (1 + 1e-9)
        least = min((self.entities[name].cost for name in names), default=1)
        few = itertools.takewhile(lambda s: len(s) * least <= limit * (1 + 1e-9), subsets(names))
        return (s for s in few if self.cost(s) <= limit)

    def worst(self, budget, only=None):
        return max(map(self.impact, self.choices(budget, only)))


def subsets(items):
    for size in range(len(items) + 1):
        yield from itertools.combinations(items, size)

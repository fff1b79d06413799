"""Reserves, stores and repairs, played out one hour at a time. Durations must be whole hours."""

import dataclasses
import math
import random

from hypothesis import strategies as st

from knockon import ModelBuilder, at_least, reserve
from tests.oracle import Oracle
from tests.strategies import models


def reserves_in(equation):
    if equation is not None and not isinstance(equation, str):
        if hasattr(equation, "hours"):
            yield equation
        for part in equation.parts:
            yield from reserves_in(part)


class TimedOracle(Oracle):
    """``failed``, ``impact`` and ``worst`` count what is down at hour ``within``, or in the end."""

    def __init__(self, model, within=None, hardened=(), backups=(), shields=()):
        super().__init__(model, hardened, backups)
        self.within = within
        entities = self.entities.values()
        self.spared = self.hardened | set(shields) | {e.name for e in entities if e.shielded}
        self.sources = {e.name for e in entities if e.source}
        self.stores = {e.name: e.storage for e in entities if e.storage}
        self.stores = {n: h for n, h in self.stores.items() if n in self.nodes - self.sources}
        self.reserves = {(e.name, r): r.hours for e in entities for r in reserves_in(e.needs)}
        self.lengths = self.stores | self.reserves
        assert all(hours == int(hours) for hours in self.lengths.values())

    def history(self, initial, repaired=None):
        """What is down during hour 0, 1, 2 and so on. The last item holds for ever.

        ``repaired`` gives the whole hour at which each repair ends.
        """
        repaired, history = repaired or {}, []
        used = dict.fromkeys(self.lengths, 0)
        while True:
            hour = len(history)
            damaged = {n for n in set(initial) - self.spared if repaired.get(n, math.inf) > hour}
            spent = {key for key, hours in self.lengths.items() if used[key] >= hours}
            failed = self._cascade(damaged, spent)
            history.append(failed)
            draining = self._draining(failed, spent)
            used = {key: hours + 1 if key in draining else 0 for key, hours in used.items()}
            if draining == spent and hour >= max(repaired.values(), default=0):
                return history

    def hours(self, initial):
        """The hour at which each entity fails, up to ``within``."""
        first = {}
        for hour, failed in enumerate(self.history(initial)):
            if self.within is None or hour <= self.within:
                first = dict.fromkeys(failed, hour) | first
        return first

    def failed(self, initial):
        return set(self.hours(initial))

    def impact_hours(self, initial, repaired):
        """The area under the impact, less what would be down at each hour with no damage."""
        history, intact = self.history(initial, repaired), self.history(())
        hours = range(max(len(history), len(intact)))
        extra = [history[min(h, len(history) - 1)] - intact[min(h, len(intact) - 1)] for h in hours]
        return math.fsum(self.entities[name].weight for names in extra for name in names)

    def _holds(self, owner, equation, failed, spent):
        if isinstance(equation, str):
            return equation == owner or equation not in failed
        if hasattr(equation, "hours") and (owner, equation) not in spent:
            return True
        parts = sum(self._holds(owner, part, failed, spent) for part in equation.parts)
        return parts >= equation.need

    def _reached(self, sources, failed):
        reached = sources - failed
        while more := {
            head
            for link, tail, head in self.arcs
            if tail in reached and head not in reached and not {link, head} & failed
        }:
            reached |= more
        return reached

    def _cascade(self, damaged, spent):
        failed = set(damaged)
        while True:
            cut_off = self.nodes - self._reached(
                self.sources | (self.stores.keys() - spent), failed
            )
            more = cut_off | {
                name
                for name, entity in self.entities.items()
                if entity.needs is not None and not self._holds(name, entity.needs, failed, spent)
            }
            if not (more := more - failed - self.hardened - self.backups):
                return failed
            failed |= more

    def _draining(self, failed, spent):
        """The stores that no real source reaches, and the reserves whose part is false."""
        return (self.stores.keys() - self._reached(self.sources, failed)) | {
            (owner, gate)
            for owner, gate in self.reserves
            if not self._holds(owner, gate.part, failed, spent)
        }


def with_waits(model, rng, lengths=(1, 2, 3, 5)):
    """The model with reserves, some of them nested, and stores."""
    share = rng.choice([0.15, 0.3, 0.6])

    def waiting(equation):
        if not isinstance(equation, str):
            equation = at_least(equation.need, *map(waiting, equation.parts))
        while rng.random() < share * 0.7:
            equation = reserve(equation, rng.choice(lengths))
        return equation

    entities, builder = list(model.entities()), ModelBuilder()
    nodes = {end for entity in entities for end in entity.ends or ()}
    for entity in entities:
        is_store = entity.name in nodes and not entity.source and rng.random() < 1.5 * share
        builder.add_entity(
            dataclasses.replace(
                entity,
                needs=entity.needs and waiting(entity.needs),
                storage=rng.choice(lengths) if is_store else None,
            )
        )
    return builder.build()


@st.composite
def timed_models(draw, max_size=9, **options):
    """``models`` with reserves and stores of whole hours."""
    return with_waits(draw(models(max_size, **options)), random.Random(draw(st.integers(0, 2**32))))


times = st.sampled_from([3, 2, 5, 1, 4, 0, 6, 8, 2.5, 11, 40])

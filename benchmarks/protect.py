"""Plans of `protect`, beside two rules of thumb with the same budget.

python -m benchmarks.protect [--groups networks stopped known published] [--match Net6]

  networks   shields against the worst 3 failures, and the generated city's shields and backups
  stopped    questions too hard for their time limit, which are judged by their plans alone
  known      Shelby County after 15% of it has failed
  published  hardening on the published models; run only when asked for

One rule protects the worst set again and again, and the other the top of `rank`. Each figure is
the worst impact that a plan leaves, as `worst` or `cascade` finds it afterwards. Times are those of
the whole command. A missed target, or a plan that a rule beats, exits with 1.
"""

import argparse
import dataclasses
import math
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import knockon
from benchmarks import measure
from benchmarks.instances import answered, kept, tangled_model
from benchmarks.networks.models import path_of
from benchmarks.warm_up import warm_up
from knockon.model.model import numbers_of
from knockon.solvers.hardening.offers import MEASURES, with_measures

GROUPS = ("networks", "stopped", "known", "published")
HEADER = ("Model", "K", "B", "No plan", "`protect`", "Worst set", "Top of `rank`", "Time", "Target")
PROOF_SECONDS = {"ky10-links": 5, "case1354pegase-links": 5, "Net6-links": 5, "city": 60}
PUBLISHED = {"regions": (8, 5), "county": (5, 5), "shelby": (3, 3)}  # K and B
JUDGING_SECONDS = 5  # for each worst case of a rule or a plan

Plan = list[tuple[str, str]]


@dataclass(frozen=True)
class Question:
    """It is to be proved within ``seconds`` or, if it ``is_stopped``, gets only that long.

    ``failures`` is K or a list. Without ``measures`` the model's prices decide what is on offer,
    and the rules buy shields.
    """

    name: str
    file: Path
    failures: int | tuple[str, ...]
    budget: float
    measures: str | None = "shield"
    seconds: float = 60
    is_stopped: bool = False


def questions(group: str) -> Iterator[Question]:
    if group == "networks":
        for name, seconds in PROOF_SECONDS.items():
            yield Question(name, path_of(name), 3, 5, seconds=seconds)
        city = kept("generated-city.iim", lambda to: knockon.write(knockon.generate("city"), to))
        for budget in (500, 1500):
            yield Question("generated city", city, 3, budget, measures=None)
    elif group == "stopped":
        tangled = kept("tangled-200-s1.iim", lambda to: knockon.write(tangled_model(200, 1), to))
        yield Question("Net6-links", path_of("Net6-links"), 5, 30, seconds=5, is_stopped=True)
        yield Question("tangled-200", tangled, 5, 10, seconds=5, is_stopped=True)
    else:
        for each in {each.model: each for each in answered()}.values():
            if group == "published" and each.group in PUBLISHED:
                yield Question(each.model, each.file(), *PUBLISHED[each.group], "harden", 120)
            elif group == "known" and each.group == "shelby":
                names = knockon.read(each.file()).names
                failed = tuple(random.Random(0).sample(names, round(0.15 * len(names))))
                yield Question(each.model, each.file(), failed, 20, "harden")


class Judge:
    """Plays the rules of thumb, and finds what a plan leaves."""

    def __init__(self, question: Question) -> None:
        self._question, self._model = question, knockon.read(question.file)
        self._measure = question.measures or "shield"
        self._alone = {entity.name: entity.impact for entity in knockon.rank(self._model).entities}

    def worst(self, plan: Plan) -> tuple[float, list[str]]:
        """The impact that the plan leaves, and the initial failures."""
        model, failures = self._model, self._question.failures
        measures = np.array([MEASURES.index(measure) for _, measure in plan], int)
        arrays = with_measures(model.arrays, numbers_of(model, [n for n, _ in plan]), measures)
        model = dataclasses.replace(model, arrays=arrays)
        if isinstance(failures, int):
            found = knockon.worst(model, failures, time_limit=JUDGING_SECONDS)
            return found.impact, list(found.initial)
        return knockon.cascade(model, failures).impact, list(failures)

    def worst_set_rule(self) -> float:
        """Where the money buys only a part of the set, those that matter most alone go first."""
        plan: Plan = []
        while True:
            impact, initial = self.worst(plan)
            longer = self._extended(plan, sorted(initial, key=self._alone.get, reverse=True))
            if longer == plan:
                return impact
            plan = longer

    def rank_rule(self) -> float:
        """Among the entities that can be initial failures."""
        failures = self._question.failures
        if isinstance(failures, int):
            failures = {e.name for e in self._model.entities() if e.cost <= failures}
        return self.worst(self._extended([], [n for n in self._alone if n in failures]))[0]

    def _extended(self, plan: Plan, names: list[str]) -> Plan:
        measure, longer = self._measure, plan.copy()
        left = self._question.budget - math.fsum(self._price(name) for name, _ in plan)
        for name in names:
            if (name, measure) not in longer and (price := self._price(name)) <= left:
                longer.append((name, measure))
                left -= price
        return longer

    def _price(self, name: str) -> float:
        entity = self._model[name]
        is_stated = self._measure == "shield" and entity.shield_cost is not None
        return entity.shield_cost if is_stated else entity.hardening_cost


def compare(question: Question) -> tuple[list[object], bool]:
    failures, seconds = question.failures, question.seconds
    is_k = isinstance(failures, int)
    options = ["-k", failures] if is_k else ["--fail", ",".join(failures)]
    options += ["--budget", question.budget]
    options += ["--measures", question.measures] if question.measures else []
    options += ["--time-limit", seconds if question.is_stopped else max(seconds, 60), "--json"]
    done = measure.knockon("protect", question.file, *options)
    plan, judge = done.json, Judge(question)
    found, _ = judge.worst([(each["name"], each["measure"]) for each in plan["measures"]])
    if found > plan["impact_after_bound"] * (1 + 1e-9):
        sys.exit(f"The plan for {question.name} leaves {found:,}, which is above its bound.")
    left, is_proved = max(found, plan["impact_after"]), plan["status"] == "optimal"
    rules = judge.worst_set_rule(), judge.rank_rule()
    is_met = left <= min(rules) and (question.is_stopped or (is_proved and done.seconds <= seconds))
    target = "no worse than the rules" if question.is_stopped else f"proved in {seconds} s"
    return [
        question.name,
        failures if is_k else f"{len(failures)} known",
        f"{question.budget:,}",
        f"{plan['impact_before']:,g}",
        f"{left:,g}, " + ("proved" if is_proved else f"bound {plan['bound']:,.0f}"),
        *(f"{rule:,g} ({rule / left - 1:+.0%})" for rule in rules),
        f"{done.seconds:.1f} s",
        f"{target}: {'met' if is_met else 'MISSED'}",
    ], is_met


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=GROUPS[:-1])
    parser.add_argument("--match", default="", help="only the models whose name holds this")
    options = parser.parse_args()
    warm_up()
    asked = (question for group in options.groups for question in questions(group))
    outcomes = [compare(question) for question in asked if options.match in question.name]
    print(f"{measure.markdown_table(HEADER, [row for row, _ in outcomes])}\n\n{measure.machine()}")
    if not all(is_met for _, is_met in outcomes):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()

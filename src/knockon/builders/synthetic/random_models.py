"""Randomly wired models of each of the paper's four Cases."""

import random

from knockon.errors import InputError, Problem
from knockon.model.builder import ModelBuilder
from knockon.model.equation import Equation, all_of, any_of
from knockon.model.model import Model

CASES = ("I", "II", "III", "IV")
_LARGEST_WEIGHT = 100


def random_model(
    entities: int = 100,
    case: str = "IV",
    seed: int = 0,
    *,
    min_terms: int = 2,
    min_term_size: int = 2,
    independent: float = 0.1,
    weighted: bool = False,
) -> Model:
    """Two layers, ``a`` and ``b``, in which each entity needs random entities of the other.

    An equation has up to ``min_terms`` min-terms (one in Cases I and II) of up to
    ``min_term_size`` names (one in Cases I and III). The model is of exactly the Case asked for.
    The share ``independent`` has no equation. Weights are whole numbers from 1 to 100, and leave
    the wiring as it is. The cost is linear in the size of the model.

    >>> random_model(20, "III", seed=1).summary().case
    'III'
    """
    case = case.upper()
    most_terms = min_terms if case in ("III", "IV") else 1
    most_names = min_term_size if case in ("II", "IV") else 1
    _check(entities, case, most_terms, most_names, independent)
    chance = random.Random(seed)
    layers = {
        "a": [f"a{i}" for i in range(entities - entities // 2)],
        "b": [f"b{i}" for i in range(entities // 2)],
    }
    free = set(chance.sample(range(1, entities), min(entities - 1, round(independent * entities))))
    weights = random.Random(f"weights {seed}")
    builder = ModelBuilder()
    for number, name in enumerate(layers["a"] + layers["b"]):
        needs = None
        if number not in free:
            # The first equation is of full size, so that chance cannot give a simpler Case.
            sizes = [most_names] * most_terms
            if number > 0:
                sizes = [chance.randint(1, most_names) for _ in sizes]
                sizes = sizes[: chance.randint(1, most_terms)]
            needs = _equation(chance, layers["b" if name[0] == "a" else "a"], sizes)
        weight = weights.randint(1, _LARGEST_WEIGHT) if weighted else None
        builder.add(name, needs, layer=name[0], weight=weight)
    return builder.build(f"random-{case}")


def _equation(chance: random.Random, suppliers: list[str], sizes: list[int]) -> Equation:
    names = iter(chance.sample(suppliers, sum(sizes)))
    return any_of(*[all_of(*[next(names) for _ in range(size)]) for size in sizes])


def _check(entities: int, case: str, terms: int, names: int, independent: float) -> None:
    problems = []
    if case not in CASES:
        problems.append(Problem(f"there is no Case {case!r}", "Use I, II, III or IV."))
    if case in ("III", "IV") and terms < 2:
        problems.append(Problem(f"Case {case} has several min-terms", "Use --min-terms 2 or more."))
    if case in ("II", "IV") and names < 2:
        message = f"Case {case} has several names in a min-term"
        problems.append(Problem(message, "Use --min-term-size 2 or more."))
    if entities < (least := 2 * max(1, terms * names)):
        message = f"{entities} entities are too few for such equations"
        problems.append(Problem(message, f"Use --entities {least} or more."))
    if not 0 <= independent <= 1:
        message = f"the share with no equation is {independent}"
        problems.append(Problem(message, "Give --independent a number from 0 to 1."))
    if problems:
        raise InputError(*problems)

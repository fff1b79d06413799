"""`risk --target` on published fault trees beside SCRAM, and how often its intervals hold.

python -m benchmarks.rare [NAME ...]
python -m benchmarks.rare --coverage SEEDS [NAME ...]

The first form times whole commands, each after one run that is not timed, and checks both sides'
answers against the published ones. "Solving" is knockon's time without start-up and reading.
SCRAM builds its decision diagram, and lists cut sets of one event only, which is its fastest way
to the exact probability. A missed target exits with 1. nus9601 has no published probability, and so
no target for its time.

It needs the program `scram` (Debian and Ubuntu: apt-get install scram). KNOCKON_DATA must hold, in
fault-trees/, the Aralia trees of github.com/openpra-org/generic-openpsa-models, either as their
.xml files or converted to .iim.

The second form needs no data. It takes models that have an exact answer, forbids the exact method,
and counts the seeds whose interval holds that answer. Twenty seeds take several minutes.
"""

import argparse
import math
import shutil
import sys
import time
from contextlib import nullcontext
from unittest import mock
from xml.etree import ElementTree

import numpy as np

import knockon
from benchmarks import measure
from benchmarks.instances import NoDataError
from benchmarks.rare_models import fault_tree_files, lattice, link_chances, votes
from knockon.engine.circuit import circuit_of
from knockon.runtime.stop import Stop
from knockon.solvers.rare.seeds import Seeds
from knockon.solvers.rare.solver import Answer, answers

# SCRAM 0.16.2's probabilities, or else those published with the trees. nus9601 has none.
PROBABILITIES = {
    "baobab1": 1.01708e-4, "baobab2": 7.13018e-4, "chinese": 1.17058e-3, "das9201": 1.34237e-2,
    "das9202": 1.01154e-2, "das9204": 2.16942e-11, "das9205": 1.38408e-8, "das9209": 1.058e-13,
    "edf9201": 0.324591, "edf9206": 8.615e-12, "edfpa15b": 0.362737, "ftr10": 0.448677,
    "isp9603": 3.23326e-3, "isp9605": 1.37171e-5, "isp9607": 9.4951e-7, "nus9601": None,
}  # fmt: skip
TARGET_SECONDS, SCRAM_SECONDS = 10, 15
TREE_HEADER = ("Tree", "Published", "knockon", "Method", "Seconds", "Solving", "SCRAM")
TREE_HEADER += ("SCRAM's seconds", "Time ratio", "Target")
COVERAGE_HEADER = ("Model", "Exact", "Intervals that hold", "Mean error", "Largest error")


def solve(model: knockon.Model, chances: np.ndarray, target: str, **options: int) -> Answer:
    circuit = circuit_of(model.arrays)
    return list(answers(circuit, chances, model.names.index(target), Stop(), **options))[-1]


def tree_row(name: str) -> list[object]:
    (iim, xml), right = fault_tree_files(name), PROBABILITIES[name]
    ours = [measure.knockon("risk", iim, "--target", "r1", "--json") for _ in range(2)][-1]
    model = knockon.read(iim)
    for _ in range(2):
        started = time.perf_counter()
        solve(model, np.nan_to_num(model.arrays.probability), "r1")
        solving = time.perf_counter() - started
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", 1, xml]
    theirs, their_chance = measure.run(command, timeout=SCRAM_SECONDS), "none"
    if not theirs.code:
        theirs = measure.run(command, timeout=SCRAM_SECONDS)
        products = ElementTree.fromstring(theirs.out).find(".//sum-of-products[@name='r1']")
        their_chance = products.get("probability")
    chance = ours.json["target_probability"]
    others = (float(other) for other in (right, their_chance) if other not in (None, "none"))
    is_right = all(math.isclose(chance, other, rel_tol=1e-5) for other in others)
    is_right &= ours.json["target_interval"][1] <= 1.1 * chance
    verdict = "met" if is_right and (right is None or ours.seconds <= TARGET_SECONDS) else "MISSED"
    return [
        *(name, right or "none", f"{chance:.6g}", ours.json["target_method"]),
        *(f"{ours.seconds:.2f}", f"{solving:.3f}", their_chance),
        f"{'over ' * theirs.timed_out}{theirs.seconds:.2f}",
        f"{'under ' * theirs.timed_out}{ours.seconds / theirs.seconds:.2g}×",
        f"{TARGET_SECONDS} s: {verdict}" if right else f"within 10%: {verdict}",
    ]


def links(rows: int, columns: int, lowest: float, highest: float) -> tuple:
    model = lattice(rows, columns)
    powers = np.random.default_rng(0).uniform(*np.log([lowest, highest]), len(model.arrays.link))
    return model, link_chances(model, np.exp(powers)), "end"


def voting() -> tuple:
    """Four failures of twenty: 4,845 cut sets, none of which carries much of the chance."""
    model = knockon.parse(f"end <- {votes('e', 20, 4)}")
    return model, np.array([0, *(1e-3 * (1 + number % 3) for number in range(20))]), "end"


def masked() -> tuple:
    """Two kinds of likely cut set, which a crowd of unlikely ones hides at raised chances."""
    model = knockon.parse(f"end <- {votes('a', 6, 2)} {votes('b', 40, 3)} {votes('c', 200, 20)}")
    chance = {"e": 0, "a": 1e-6, "b": 1.5e-5, "c": 0.008}
    return model, np.array([chance[name[0]] for name in model.names]), "end"


def ring() -> tuple:
    """A cycle of equations, in which each entity needs three of two neighbours and three feeds."""
    lines = (
        f"n{i} <- 3 of (n{(i + 1) % 8}, n{(i + 3) % 8}, a{i}, b{i}, a{i + 1})" for i in range(8)
    )
    model = knockon.parse("\n".join([*lines, "end <- n0 + n4"]))
    return model, np.array([3e-3 * (name[0] in "ab") for name in model.names]), "end"


# Those named "blind" get no search for likely cut sets, so the known ones miss most of the chance.
COVERED = {
    "lattice": lambda: links(6, 6, 5e-3, 5e-3),
    "uneven": lambda: links(4, 12, 1e-6, 1e-2),
    "cycle": ring,
    "masked": masked,
    "blind-lattice": lambda: links(4, 20, 1e-2, 1e-2),
    "blind-voting": voting,
}


def coverage_row(name: str, seeds: int) -> list[object]:
    case = COVERED[name]()
    exact, is_blind = solve(*case), name.startswith("blind")
    assert exact.method == "exact"
    with mock.patch.object(Seeds, "cuts", return_value=()) if is_blind else nullcontext():
        found = [solve(*case, seed=seed, most_steps=0) for seed in range(seeds)]
    held = sum(answer.low <= exact.chance <= answer.high for answer in found)
    errors = np.array([answer.chance / exact.chance - 1 for answer in found])
    figures = f"{errors.mean():+.2%}", f"{abs(errors).max():.2%}"
    return [name, f"{exact.chance:.4g}", f"{held} of {seeds}", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these trees or models")
    parser.add_argument("--coverage", type=int, metavar="SEEDS", help="check intervals instead")
    options = parser.parse_args()
    known = COVERED if options.coverage else PROBABILITIES
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no {min(unknown)!r}; choose from {', '.join(known)}")
    if options.coverage:
        rows = [coverage_row(name, options.coverage) for name in options.names or known]
        print(measure.markdown_table(COVERAGE_HEADER, rows))
        return
    if not shutil.which("scram"):
        sys.exit("Install SCRAM first, as with: apt-get install scram")
    try:
        rows = [tree_row(name) for name in options.names or known]
    except NoDataError as error:
        sys.exit(f"{error}.")
    print(f"{measure.markdown_table(TREE_HEADER, rows)}\n\n{measure.machine()}")
    if any(row[-1].endswith("MISSED") for row in rows):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()

"""The worst-K problem as a file for another solver."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from knockon.errors import InputError, Problem
from knockon.model.model import Model
from knockon.numerics.graphs import Indices
from knockon.output import PathLike, check_writable, whole_file
from knockon.solvers.reference.conditions import budget_row
from knockon.solvers.reference.export_files import lp_lines, mps_lines
from knockon.solvers.reference.export_order import add_cascade
from knockon.solvers.reference.program_builder import ProgramBuilder
from knockon.solvers.task import Task

_FORMATS = {".lp": lp_lines, ".mps": mps_lines}
_UNSAFE = re.compile(r"[^A-Za-z0-9]+")
_INFINITE = 1e20

_LEGEND = """\
The worst initial failures of a model, written by knockon. Their impact is the optimum.
For a proof, set the solver's relative and absolute gaps to 0.
  s  1 if the entity is an initial failure: these are the answer
  x  1 only if the entity fails
  g  1 only if a nested part of an equation is false
  c  1 only if a node is cut off from supply; o, if it fails for another reason
  t  place in the order of failures within a cycle; b, 1 only if one comes before another"""
_INEXACT_BUDGET = """\
The costs have no small common unit, so the solver's tolerances may admit a set that is over the
budget by a hair. Set its integer and feasibility tolerances to 1e-9, and check its answer."""
_SMALL_WEIGHTS = """\
Some weights are below the solver's usual tolerances, or below a millionth of the largest, so it
may overlook them. Set its tolerances as low as they go."""
_EARLIER = """\
An x is about the time in question. Some g, c and o are about the same entities at earlier times."""
_MAP = """
Each line below gives what follows s or x in an entity's variables, and its name as a JSON string.
A long name goes on over further lines."""


def export(model: Model, task: Task, path: PathLike, last: Indices | None = None) -> None:
    """Write a complete integer program, whose optimum is the worst impact, as .lp or .mps.

    It needs no further cuts, and its size is linear in the model's. Comments at its top map the
    variables back to entities. An .mps file minimises, so its optimum has a minus sign.
    ``last`` gives the node that carries each entity's weight, where the circuit is unrolled.
    """
    lines_of = _FORMATS.get(Path(path).suffix.lower())
    if lines_of is None:
        remedy = "End its name in .lp or .mps."
        raise InputError(Problem("its format is unknown", remedy, str(path)))
    check_writable(path)
    weights = model.arrays.weight
    if weights.max() >= _INFINITE:
        message = f"{model.names[weights.argmax()]!r} has a weight that solvers take for infinite"
        raise InputError(Problem(message, f"Divide all weights, to bring them below {_INFINITE}."))
    builder = ProgramBuilder()
    tags = [_tag(number, name) for number, name in enumerate(model.names)]
    initial = {entity: builder.variable(f"s{tags[entity]}") for entity in task.candidates.tolist()}
    budget = budget_row(task)
    if initial:
        costs = zip(initial.values(), budget.costs.tolist(), strict=True)
        builder.at_most(budget.limit, costs, "budget")
    for members in task.forbidden:
        if all(entity in initial for entity in members):
            builder.at_most(len(members) - 1, [(initial[entity], 1) for entity in sorted(members)])
    carriers = range(len(model)) if last is None else last.tolist()
    failed = add_cascade(builder, task.circuit, dict(zip(carriers, tags, strict=True)), initial)
    program = builder.maximising(failed, weights)

    notes = [_LEGEND] if budget.is_whole else [_LEGEND, _INEXACT_BUDGET]
    if ((weights > 0) & (weights < 1e-6 * max(weights.max(), 100))).any():
        notes.append(_SMALL_WEIGHTS)
    if last is not None and (last >= len(model)).any():
        notes.append(_EARLIER)
    notes.append(_MAP)
    comments = [*"\n".join(notes).splitlines(), *_name_map(tags, model.names)]
    with whole_file(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines_of(program, comments))


def _tag(number: int, name: str) -> str:
    """The number makes it unique, and the name's plain letters make it recognisable."""
    return f"{number}_{_UNSAFE.sub('_', name[:24])}".rstrip("_")


def _name_map(tags: Sequence[str], names: Sequence[str]) -> Iterator[str]:
    """Some readers take the rest of an overlong comment for data, so names come in pieces."""
    for tag, name in zip(tags, names, strict=True):
        length = 80 if name.isascii() and name.isprintable() else 16
        for first in range(0, len(name), length):
            yield f"{tag} {json.dumps(name[first : first + length])}"

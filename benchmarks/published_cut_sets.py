"""Published set covers and fault trees as models, from the files that their authors distribute.

Each reader gives the text of an .iim file, in which the entity ``TOP`` or the tree's own top gate
is the target.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.instances import NoDataError, data_folder, kept


def cover_file(name: str) -> Path:
    """A cover of the OR-Library, such as ``scp41``, or of Steiner triples, such as ``stn27``."""
    is_steiner = name.startswith("stn")
    original = f"data.{name.removeprefix('stn')}" if is_steiner else f"{name}.txt"
    return _model_file("covers", name, original, steiner_text if is_steiner else or_library_text)


def fault_tree_file(name: str) -> Path:
    return _model_file("fault-trees", name, f"{name}.xml", open_psa_text)


def _model_file(folder_name: str, name: str, original: str, convert: Callable[[str], str]) -> Path:
    """The original file converted, or else a copy that is an .iim file already."""
    folder = data_folder() / folder_name
    if (source := folder / original).is_file():
        return kept(f"{name}.iim", lambda path: path.write_text(convert(source.read_text())))
    if (converted := folder / f"{name}.iim").is_file():
        return converted
    raise NoDataError(f"KNOCKON_DATA has no {folder_name}/{original}")


def steiner_text(text: str) -> str:
    """The counts of columns and rows, and then three columns for each row."""
    columns, _, *members = map(int, text.split())
    return _cover_text([1] * columns, [members[i : i + 3] for i in range(0, len(members), 3)])


def or_library_text(text: str) -> str:
    """The counts of rows and columns, the costs, and for each row a count and that many columns."""
    numbers = map(int, text.split())
    rows, columns = next(numbers), next(numbers)
    costs = [next(numbers) for _ in range(columns)]
    return _cover_text(costs, [[next(numbers) for _ in range(next(numbers))] for _ in range(rows)])


def _cover_text(costs: Sequence[int], rows: Sequence[Sequence[int]]) -> str:
    lines = [f"c{column} {{weight=0, cost={cost}}}" for column, cost in enumerate(costs, 1)]
    for number, row in enumerate(rows):
        lines.append(f"r{number} {{cost=inf}} <- {' '.join(f'c{column}' for column in row)}")
    every_row = " + ".join(f"r{number}" for number in range(len(rows)))
    return "\n".join([*lines, f"TOP {{cost=inf, weight=0}} <- {every_row}\n"])


def open_psa_text(text: str) -> str:
    """A fault tree in the Open-PSA exchange format, with gates and, or and atleast."""
    lines = []
    for gate in ElementTree.fromstring(text).iter("define-gate"):
        formula = next(part for part in gate if part.tag not in ("label", "attributes"))
        lines.append(f"{gate.get('name')} {{cost=inf}} <- {_needs(formula)}\n")
    return "".join(lines)


def _needs(formula: ElementTree.Element) -> str:
    """A formula says when a gate fails, and an equation says when it works."""
    if name := formula.get("name"):
        return name
    parts = list(map(_needs, formula))
    failures = {"or": 1, "and": len(parts), "atleast": int(formula.get("min", 0))}[formula.tag]
    return f"({len(parts) - failures + 1} of ({', '.join(parts)}))"

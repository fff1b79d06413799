"""A MATPOWER case file as a network."""

import math
from collections.abc import Iterator

from knockon.errors import InputError, Problem
from knockon.formats.matpower.case import COLUMNS, Case, Matrix
from knockon.formats.matpower.statements import Statement, value_of
from knockon.formats.networks.faults import cited
from knockon.formats.networks.network import Network
from knockon.formats.networks.power import PowerGrid
from knockon.results import names_text

_ISOLATED = 4  # the bus type of what is out of service
_SHOWN_STATEMENTS = 3


def read_matpower(text: str, file: str | None) -> Network:
    """The network of a file whose lines end in ``\\n``. The file is never run."""
    grid = PowerGrid("MATPOWER", file)
    case = Case(text, grid.faults)
    if case.tables:
        grid.faults.check()
    if missing := [name for name in ("bus", "gen", "branch") if name not in case.tables]:
        message = f"this is no whole MATPOWER case: it lacks mpc.{', mpc.'.join(missing)}"
        remedy = "knockon runs no code: name a file that holds the tables, as savecase writes it."
        raise InputError(Problem(message, remedy, file))
    _read_buses(case, grid)
    for id, (bus, status, most, least) in _rows(case, grid, "gen", "GEN_BUS GEN_STATUS PMAX PMIN"):
        if least < 0 and most == 0 and math.isfinite(least):  # a dispatchable load
            grid.load(f"gen.{id}", _bus(bus), -least, in_service=status > 0)
        else:
            grid.source(f"gen.{id}", _bus(bus), in_service=status > 0, has_capacity=most > 0)
    for id, (start, end, status) in _rows(case, grid, "branch", "F_BUS T_BUS BR_STATUS"):
        grid.link("branch", id, _bus(start), _bus(end), in_service=status != 0)
    for id, row in _rows(case, grid, "dcline", "F_BUS T_BUS BR_STATUS PMIN PMAX"):
        start, end, status, least, most = row
        if link := grid.link("dcline", id, _bus(start), _bus(end), in_service=status > 0):
            link.limit_flow(forwards=most > 0, backwards=least < 0)
    for name, count in case.other_tables.items():
        grid.unused(name, count)
    network = grid.finished("a generator")
    _account_for_code(case, network)
    return network


def _read_buses(case: Case, grid: PowerGrid) -> None:
    names = case.bus_names
    if names and len(names) != len(case.tables["bus"].rows):
        problem = Problem("bus_name is not used", "Give one name for each bus.", grid.network.file)
        grid.network.warnings.append(str(problem))
        names = []
    for row, (number, type, load) in _rows(case, grid, "bus", "BUS_I BUS_TYPE PD"):
        name, label = _bus(number), names[int(row) - 1] if names else None
        grid.node("bus", name.partition(".")[2], in_service=type != _ISOLATED, label=label or None)
        grid.load(name, name, grid.faults.number(load, f"the load of {name}", grid.line))


def _rows(case: Case, grid: PowerGrid, table: str, names: str) -> Iterator[tuple[str, list[float]]]:
    """Each row's number, from 1, and its values in the named columns."""
    matrix = case.tables.get(table, Matrix())
    columns = {name: COLUMNS[table].index(name) for name in names.split()}
    needed = max(columns.values()) + 1
    if matrix.rows and len(matrix.rows[0]) < needed:
        message = f"mpc.{table} has {len(matrix.rows[0])} columns, and needs at least {needed}"
        remedy = "Keep the columns of MATPOWER's case format."
        raise InputError(Problem(message, remedy, grid.network.file, matrix.lines[0]))
    for number, (row, grid.line) in enumerate(zip(matrix.rows, matrix.lines, strict=True), 1):
        values = []
        for name, column in columns.items():
            value = value_of(row[column], case.variables)
            if value is None:
                message = f"{name} in mpc.{table} is {cited(row[column])}"
                grid.faults.add(message, "Write a number.", grid.line)
            values.append(value or 0.0)
        yield str(number), values


def _bus(number: float) -> str:
    return f"bus.{int(number) if number.is_integer() else number}"


def _account_for_code(case: Case, network: Network) -> None:
    if case.applied:
        network.notices.append(f"The file's own changes are applied: {_listed(case.applied)}.")
    if case.harmless:
        lines = names_text([str(statement.line) for statement in case.harmless])
        network.notices.append(
            f"Code that changes no load, status or connection is skipped: line {lines}."
        )
    if case.unknown:
        message = f"code is not run: {_listed(case.unknown)}"
        remedy = "If it changes the network, write the case out with savecase."
        network.warnings.append(str(Problem(message, remedy, network.file)))


def _listed(statements: list[Statement]) -> str:
    listed = [f"{cited(text)} on line {line}" for text, line in statements[:_SHOWN_STATEMENTS]]
    more = len(statements) - len(listed)
    return "; ".join(listed) + (f"; and {more:,} more" if more else "")

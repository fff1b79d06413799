"""A pandapower network's tables as a network."""

from collections.abc import Iterator, Mapping

from knockon.errors import Problem
from knockon.formats.networks.faults import cited, finite
from knockon.formats.networks.network import Link, Network, Point
from knockon.formats.networks.placing import place, whole_route
from knockon.formats.networks.power import PowerGrid
from knockon.formats.pandapower.geodata import drawings
from knockon.formats.pandapower.tables import Table, id_text, tables_of_json
from knockon.results import count_text

# For each table of links, the columns that hold its two ends.
_LINKS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
    "dcline": ("from_bus", "to_bus"),
    "line_dc": ("from_bus_dc", "to_bus_dc"),
    "vsc": ("bus", "bus_dc"),
}
# For each table of elements with three ends: the kind of its links, and their columns by name.
_POLES = {"ac": "bus", "plus": "bus_dc_plus", "minus": "bus_dc_minus"}
_STARS = {
    "trafo3w": ("winding", {"hv": "hv_bus", "mv": "mv_bus", "lv": "lv_bus"}),
    **{name: (f"{name}_port", _POLES) for name in ("b2b_vsc", "vsc_stacked", "vsc_bipolar")},
}
_SOURCES = {"ext_grid": "bus", "gen": "bus", "source_dc": "bus_dc"}
# For each table of loads: its bus column, and the columns that add up to its power.
_LOADS = {
    "load": ("bus", ("p_mw", "p_kw")),
    "asymmetric_load": ("bus", ("p_a_mw", "p_b_mw", "p_c_mw")),
    "motor": ("bus", ("pn_mech_mw",)),
    "load_dc": ("bus_dc", ("p_dc_mw",)),
}
# These neither supply nor weigh anything, but other tables may refer to them by name.
_ATTACHED = ("sgen", "asymmetric_sgen", "storage", "ward", "xward")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_USED = {"bus", "bus_dc", "switch", *_LINKS, *_STARS, *_SOURCES, *_LOADS}


def read_pandapower(text: str, file: str | None) -> Network:
    """The network of a JSON file. The cost is linear."""
    return network_of_tables(tables_of_json(text, file), file)


def network_of_tables(tables: Mapping[str, Table], file: str | None) -> Network:
    """The network that pandapower's tables describe."""
    return _Reader(tables, file).read()


class _Reader:
    def __init__(self, tables: Mapping[str, Table], file: str | None) -> None:
        self.tables, self.grid = tables, PowerGrid("pandapower", file)
        self.positions: dict[str, Point] = {}
        self.lengths: list[tuple[Link, float]] = []
        # Each element that has an open switch, with the buses at which it is open.
        self.open_at: dict[str, set[str]] = {}

    def read(self) -> Network:
        self._read_buses()
        self._find_open_switches()
        for name in _LINKS:
            self._read_links(name)
        for name in _STARS:
            self._read_stars(name)
        self._read_bus_switches()
        for name, column in _SOURCES.items():
            for (id, label, live), bus in zip(
                self._rows(name), self._buses(name, column), strict=True
            ):
                self.grid.source(f"{name}.{id}", bus, in_service=live, label=label or "")
        for name in _LOADS:
            self._read_loads(name)
        self._count_the_rest()
        is_scaled = any(set(self._numbers(name, "scaling", 1.0)) - {1.0} for name in _LOADS)
        weights = "their load times its scaling" if is_scaled else "their load"
        network = self.grid.finished("an external grid or a generator", weights)
        place(network, lengths=self.lengths)
        return network

    def _read_buses(self) -> None:
        for name in ("bus", "bus_dc"):
            drawn = self._drawings(name)
            for id, label, live in self._rows(name):
                position = drawn[id][0] if id in drawn else None
                self.grid.node(name, id, in_service=live, label=label, position=position)
                if position:
                    self.positions[f"{name}.{id}"] = position

    def _switches(self) -> Iterator[tuple[tuple[str, str | None, bool], str, object, str, bool]]:
        """Each switch's row, its bus, the type and id of its other side, and if it is closed."""
        table = self._table("switch")
        return zip(
            self._rows("switch"),
            self._buses("switch", "bus"),
            table.column("et"),
            map(id_text, table.column("element")),
            self._flags("switch", "closed"),
            strict=True,
        )

    def _find_open_switches(self) -> None:
        for (id, _, _), bus, type, element, closed in self._switches():
            if type not in ("b", *_SWITCHED):
                message = f"the et of switch.{id} is {cited(type)}"
                self.grid.faults.add(message, "Use b, l, t or t3.")
            elif type != "b" and not closed:
                self.open_at.setdefault(f"{_SWITCHED[str(type)]}.{element}", set()).add(bus)

    def _read_bus_switches(self) -> None:
        for (id, label, live), bus, type, element, closed in self._switches():
            if type != "b":
                continue
            if link := self.grid.link("switch", id, bus, f"bus.{element}", in_service=live):
                link.label, link.standby = label, not closed

    def _read_links(self, name: str) -> None:
        drawn = self._drawings(name)
        for (id, label, live), start, end, parallel, length in zip(
            self._rows(name),
            *(self._buses(name, column) for column in _LINKS[name]),
            self._numbers(name, "parallel", 1.0),
            self._table(name).column("length_km"),
            strict=True,
        ):
            if link := self.grid.link(name, id, start, end, in_service=live):
                link.label, link.circuits = label, max(int(parallel), 1)
                link.standby = link.name in self.open_at
                link.route = self._route(link, drawn.get(id, ()))
                self.lengths.append((link, 1000 * (finite(length) or 0.0)))

    def _route(self, link: Link, points: tuple[Point, ...]) -> tuple[Point, ...]:
        return whole_route(points, self.positions.get(link.start), self.positions.get(link.end))

    def _read_stars(self, name: str) -> None:
        """The element is a node, with a link to each bus: a switch may open just one of them."""
        kind, columns = _STARS[name]
        ends = zip(*(self._buses(name, column) for column in columns.values()), strict=True)
        for (id, label, live), buses in zip(self._rows(name), ends, strict=True):
            centre, position = f"{name}.{id}", self.positions.get(buses[0])
            self.grid.node(name, id, in_service=live, label=label, position=position)
            for side, bus in zip(columns, buses, strict=True) if live else ():
                if link := self.grid.link(kind, f"{id}.{side}", bus, centre):
                    link.standby = bus in self.open_at.get(centre, ())

    def _read_loads(self, name: str) -> None:
        table, (bus_column, columns) = self._table(name), _LOADS[name]
        power = [0.0] * len(table.ids)
        stated = [column for column in columns if column in table.columns]
        if table.ids and not stated:
            message = f"the table {name!r} has no column {columns[0]}"
            self.grid.faults.add(message, "Save the network again with pandapower.to_json.")
        # A converted file may hold both units.
        for column in stated[:1] if name == "load" else stated:
            per_megawatt = 1000 if column.endswith("_kw") else 1
            values = self._numbers(name, column, 0.0)
            power = [p + value / per_megawatt for p, value in zip(power, values, strict=True)]
        for (id, label, live), bus, megawatts, scaling, loading, efficiency in zip(
            self._rows(name),
            self._buses(name, bus_column),
            power,
            self._numbers(name, "scaling", 1.0),
            self._numbers(name, "loading_percent", 100.0),
            self._numbers(name, "efficiency_percent", 100.0),
            strict=True,
        ):
            drawn = megawatts * scaling * (loading / efficiency if efficiency else 1.0)
            self.grid.load(f"{name}.{id}", bus, drawn, in_service=live, label=label or "")

    def _count_the_rest(self) -> None:
        for name in _ATTACHED:
            buses = self._buses(name, "bus")
            for (id, label, live), bus in zip(self._rows(name), buses, strict=True):
                self.grid.attach(f"{name}.{id}", bus, in_service=live, label=label or "")
        for name, table in self.tables.items():
            if name not in _USED and any("bus" in key.split("_") for key in table.columns):
                self.grid.unused(name, len(table.ids))
        self.grid.unused("controller", len(self._table("controller").ids))

    def _table(self, name: str) -> Table:
        return self.tables.get(name) or Table()

    def _rows(self, name: str) -> Iterator[tuple[str, str | None, bool]]:
        """Each row's id, its label, and whether it is in service."""
        table = self._table(name)
        labels = [None if x is None else id_text(x).strip() or None for x in table.column("name")]
        return zip(table.ids, labels, self._flags(name, "in_service"), strict=True)

    def _buses(self, name: str, column: str) -> list[str]:
        kind = "bus_dc" if "bus_dc" in column else "bus"
        return [f"{kind}.{id_text(cell)}" for cell in self._table(name).column(column)]

    def _flags(self, name: str, column: str) -> list[bool]:
        table = self._table(name)
        if column not in table.columns:
            return [True] * len(table.ids)
        for id, cell in zip(table.ids, table.columns[column], strict=True):
            if cell not in (True, False):
                message = f"{column} of {name}.{id} is {cited(cell)}"
                self.grid.faults.add(message, "Set it to true or false.")
        return list(map(bool, table.columns[column]))

    def _numbers(self, name: str, column: str, default: float) -> list[float]:
        table, number = self._table(name), self.grid.faults.number
        return [
            default if cell is None else number(cell, f"{column} of {name}.{id}")
            for id, cell in zip(table.ids, table.column(column), strict=True)
        ]

    def _drawings(self, name: str) -> dict[str, tuple[Point, ...]]:
        drawn, unread = drawings(self.tables, name)
        if unread:
            message = f"the geodata of {count_text(unread, 'row')} of {name!r} cannot be read"
            problem = Problem(message, "They are kept without it.", self.grid.network.file)
            self.grid.network.warnings.append(str(problem))
        return drawn

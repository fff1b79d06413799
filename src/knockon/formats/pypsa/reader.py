"""A folder that PyPSA's ``export_to_csv_folder`` wrote, as a network."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from knockon.errors import InputError, Problem
from knockon.formats.networks.faults import cited, finite
from knockon.formats.networks.network import Link, Network, Point
from knockon.formats.networks.placing import place, whole_route
from knockon.formats.networks.power import PowerGrid
from knockon.formats.pypsa.folder import Folder, Table

_LINE_STRING = re.compile(r"(?:SRID=\d+;)?LINESTRING ?Z? ?\(([^()]*)\)", re.IGNORECASE)
_MORE_BUSES = re.compile(r"bus([2-9]|[1-9][0-9])")
_LONLAT_SRID = 4326


def read_pypsa(path: Path) -> Network:
    """The network in a folder of CSV files. The cost is linear."""
    return _Reader(path).read()


class _Reader:
    def __init__(self, path: Path) -> None:
        self.grid = PowerGrid("PyPSA", str(path))
        self.folder = Folder(path, self.grid.faults)
        self.positions: dict[str, Point] = {}

    def read(self) -> Network:
        if not self.folder.has("buses"):
            remedy = "Name a file in it, or a PyPSA folder, which holds buses.csv."
            raise InputError(Problem("this is a folder", remedy, str(self.folder.path)))
        self._read_buses()
        self._read_branches("lines", "line")
        self._read_branches("transformers", "transformer")
        self._read_links()
        self._read_generators()
        varies = self._read_loads()
        for name in ("storage_units", "stores", "shunt_impedances", "processes"):
            self.grid.unused(name, len(self.folder.table(name).ids))
        srids = self.folder.table("network").numbers("srid", _LONLAT_SRID)
        network = self.grid.finished(
            "a generator", "their mean load over the snapshots" if varies else "their load"
        )
        network.notices[:0] = self.folder.notices
        network.warnings += self.folder.warnings
        place(network, says_lonlat=set(srids) <= {_LONLAT_SRID})
        return network

    def _rows(self, table: Table, *columns: list[Any]) -> Iterator[tuple[Any, ...]]:
        """Each row's id, whether it is active, and its cells of the columns."""
        active = table.flags("active", True)
        self.grid.faults.file = table.file
        for self.grid.line, *row in zip(table.lines, table.ids, active, *columns, strict=True):
            if not row[0]:
                self.grid.faults.add("this row has no name", "Give it one.", self.grid.line)
            yield tuple(row)

    def _read_buses(self) -> None:
        table = self.folder.table("buses")
        for id, active, x, y in self._rows(table, table.numbers("x", 0), table.numbers("y", 0)):
            # 0, 0 is PyPSA's default, and so no position.
            position = (x, y) if (x or y) and math.isfinite(x + y) else None
            self.grid.node("bus", id, in_service=active, position=position)
            if position:
                self.positions[f"bus.{id}"] = position

    def _read_branches(self, name: str, kind: str) -> None:
        table = self.folder.table(name)
        columns = _ends(table), table.numbers("num_parallel", 1), _shapes(table)
        for id, active, (start, end), circuits, shape in self._rows(table, *columns):
            if link := self.grid.link(kind, id, start, end, in_service=active and circuits > 0):
                # A fraction stands for a circuit of another type than the row's.
                link.circuits = max(int(finite(circuits) or 1), 1)
                self._draw(link, shape)

    def _read_links(self) -> None:
        table = self.folder.table("links")
        lowest, highest = (self.folder.series("links", f"p_{end}_pu") for end in ("min", "max"))
        ports = {
            found[1]: (table.texts(name), table.numbers(f"efficiency{found[1]}", 1))
            for name in table.header
            if (found := _MORE_BUSES.fullmatch(name))
        }
        limits = table.numbers("p_min_pu", 0), table.numbers("p_max_pu", 1)
        rows = self._rows(table, _ends(table), _shapes(table), *limits)
        for at, (id, active, (start, end), shape, low, high) in enumerate(rows):
            more = {n: (buses[at], gain[at]) for n, (buses, gain) in ports.items() if buses[at]}
            forwards = max(highest.get(id, [high])) > 0
            backwards = min(lowest.get(id, [low])) < 0
            if more and active:
                self._add_ports(id, {"0": (start, -1), "1": (end, 1)}, more, forwards, backwards)
            elif link := self.grid.link("link", id, start, end, in_service=active):
                self._draw(link, shape)
                link.limit_flow(forwards=forwards, backwards=backwards)
                link.standby = not (forwards or backwards)

    def _add_ports(
        self,
        id: str,
        ends: dict[str, tuple[str, float]],
        more: dict[str, tuple[str, float]],
        forwards: bool,
        backwards: bool,
    ) -> None:
        """A link with several outputs is a node, with a port for each bus that it supplies."""
        self.grid.node("link", id, position=self.positions.get(ends["0"][0]))
        outputs = {n: (f"bus.{bus}", gain) for n, (bus, gain) in more.items() if gain > 0}
        self.grid.unused("further inputs of links", len(more) - len(outputs))
        for number, (bus, gain) in (ends | outputs).items():
            pair = (f"link.{id}", bus) if gain > 0 else (bus, f"link.{id}")
            if port := self.grid.link("port", f"{id}.{number}", *pair):
                port.limit_flow(forwards=forwards, backwards=backwards)
                port.standby = not (forwards or backwards)

    def _read_generators(self) -> None:
        table = self.folder.table("generators")
        columns = (
            table.texts("bus", required=True),
            table.numbers("sign", 1),
            table.numbers("p_max_pu", 1),
            table.numbers("p_nom", 0),
            table.flags("p_nom_extendable", False),
        )
        for id, active, bus, sign, most, capacity, extendable in self._rows(table, *columns):
            name, has_capacity = f"generator.{id}", most > 0 and (capacity > 0 or extendable)
            if sign < 0:
                self.grid.unused("generators with a negative sign", 1)
            else:
                self.grid.source(
                    name, f"bus.{bus}", in_service=active, label=id, has_capacity=has_capacity
                )

    def _read_loads(self) -> bool:
        """Weigh the buses, and tell whether any load varies in time."""
        table, series = self.folder.table("loads"), self.folder.series("loads", "p_set")
        for id in sorted(series.keys() - set(table.ids)):
            self.grid.faults.add(f"there is no load {cited(id)}", "Add it to loads.csv.")
        buses = table.texts("bus", required=True)
        columns = buses, table.numbers("p_set", math.nan), table.numbers("sign", -1)
        for id, active, bus, fixed, sign in self._rows(table, *columns):
            values = series.get(id, [fixed])
            if math.isnan(values[0]):
                self.grid.unused("loads with no p_set", 1)
                values = [0.0]
            mean = self.grid.faults.number(sum(values) / len(values), "p_set", self.grid.line)
            self.grid.load(f"load.{id}", f"bus.{bus}", -sign * mean, in_service=active, label=id)
        return bool(series)

    def _draw(self, link: Link, shape: str) -> None:
        found = _LINE_STRING.fullmatch(shape)
        pairs = (
            [[*map(finite, text.split()), None, None] for text in found[1].split(",")]
            if found
            else []
        )
        points = tuple((x, y) for x, y, *_ in pairs if x is not None and y is not None)
        link.route = whole_route(
            points, self.positions.get(link.start), self.positions.get(link.end)
        )


def _ends(table: Table) -> list[tuple[str, str]]:
    starts, ends = (table.texts(column, required=True) for column in ("bus0", "bus1"))
    return [(f"bus.{start}", f"bus.{end}") for start, end in zip(starts, ends, strict=True)]


def _shapes(table: Table) -> list[str]:
    """The drawn lines, in the columns where PyPSA-Eur and SciGRID keep them."""
    return table.texts("geometry" if table.has("geometry") else "wkt_srid_4326")

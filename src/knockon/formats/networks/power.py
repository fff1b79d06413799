"""The rules that all power formats share: what is in service, what supplies, and what weighs."""

from collections import Counter

from knockon.errors import InputError, Problem
from knockon.formats.networks.faults import Faults, cited
from knockon.formats.networks.network import Link, Network, Node, Point
from knockon.results import count_text, names_text

_NAMES_IN_A_NOTE = 5


class PowerGrid:
    """Takes a file's buses first, then its other elements, and gives a ``Network``.

    Readers keep ``line`` and ``faults.file`` up to date, so that problems have a place.
    """

    def __init__(self, program: str, file: str | None) -> None:
        self.network = Network(file, "power", "MW")
        self.faults = Faults(file)
        self.line: int | None = None
        self._program = program
        self._nodes: dict[str, Node | None] = {}
        self._link_names: set[str] = set()
        self._left_out: list[str] = []
        self._negative: list[str] = []
        self._powerless: list[str] = []
        self._unused: Counter[str] = Counter()

    def node(
        self,
        kind: str,
        id: str,
        *,
        in_service: bool = True,
        label: str | None = None,
        position: Point | None = None,
    ) -> None:
        """Add a bus, or the meeting point of an element that has more than two ends."""
        name = f"{kind}.{id}"
        if name in self._nodes:
            self._repeated(name)
        elif in_service:
            node = self._nodes[name] = Node(name, kind, id, label, position=position)
            self.network.nodes.append(node)
        else:
            self._nodes[name] = None
            self._left_out.append(name)

    def link(
        self, kind: str, id: str, start: str, end: str, *, in_service: bool = True
    ) -> Link | None:
        """Add a link between two named nodes, unless it or either of them is out of service."""
        name = f"{kind}.{id}"
        if name in self._link_names or name in self._nodes:
            self._repeated(name)
        self._link_names.add(name)
        ends = self._find(start, name), self._find(end, name)
        if not in_service or ends[0] is None or ends[1] is None:
            self._left_out.append(name)
            return None
        link = Link(name, kind, id, start, end)
        self.network.links.append(link)
        return link

    def load(
        self, name: str, bus: str, megawatts: float, *, in_service: bool = True, label: str = ""
    ) -> None:
        """Add to a bus's weight. A negative load is local generation, which supplies no island."""
        if node := self.attach(name, bus, in_service=in_service, label=label):
            node.weight += max(megawatts, 0.0)
            if megawatts < 0:
                self._negative.append(name)

    def source(
        self,
        name: str,
        bus: str,
        *,
        in_service: bool = True,
        label: str = "",
        has_capacity: bool = True,
    ) -> None:
        """Make a source of the bus that a generator or an external grid stands at."""
        if node := self.attach(name, bus, in_service=in_service, label=label):
            node.source = True
            if not has_capacity:
                self._powerless.append(name)

    def attach(
        self, name: str, bus: str, *, in_service: bool = True, label: str = ""
    ) -> Node | None:
        """Record where an element stands, and give that node if both are in service."""
        node = self._find(bus, name)
        if node is None or not in_service:
            if name != bus:
                self._left_out.append(name)
            return None
        for key in {name, label} - {"", bus}:
            buses = self.network.attached.setdefault(key, [])
            if bus not in buses[-1:]:
                buses.append(bus)
        return node

    def unused(self, table: str, count: int) -> None:
        """Count elements that neither supply, carry nor weigh anything here."""
        if count:
            self._unused[table] += count

    def finished(self, sources: str, weights: str = "their load") -> Network:
        """The network with its notes, or an ``InputError``. The words say how it was read."""
        self.faults.check()
        network = self.network
        if not network.nodes:
            remedy = "Check that the whole network was saved."
            raise InputError(Problem("there is no bus in service", remedy, network.file))
        count = count_text(sum(node.source for node in network.nodes), "bus", "buses")
        network.how_read = (
            f"Read as {self._program}. Sources: {count} with {sources} in service. "
            f"Buses weigh {weights}, in MW."
        )
        listed = {
            "Standby, because a switch is open": [x.name for x in network.links if x.standby],
            "Left out, because they or their buses are out of service": self._left_out,
            "Rows of parallel circuits fail whole, and count once for each circuit in -k": [
                link.name for link in network.links if link.circuits > 1
            ],
            "Negative loads weigh 0 and are no sources": self._negative,
            "Counted as sources, although they can give no active power": self._powerless,
            "Not used as sources, links or loads": [
                f"{table} ({count})" for table, count in self._unused.items()
            ],
        }
        for words, names in listed.items():
            limit = len(names) if words.startswith("Not used") else _NAMES_IN_A_NOTE
            if names:
                network.notices.append(f"{words}: {names_text(names, limit)}.")
        return network

    def _find(self, name: str, user: str) -> Node | None:
        if name not in self._nodes:
            message = f"{user} stands at {cited(name)}, which is not among the buses"
            self.faults.add(message, "Add the bus, or correct the reference.", self.line)
        return self._nodes.get(name)

    def _repeated(self, name: str) -> None:
        self.faults.add(f"{name} appears twice", "Give each row an id of its own.", self.line)

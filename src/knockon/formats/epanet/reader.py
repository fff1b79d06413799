"""An EPANET input file as a network."""

import math
from collections import defaultdict

from knockon.errors import InputError, Problem
from knockon.formats.epanet.patterns import far_from_base_demand
from knockon.formats.epanet.sections import Sections, likely_section
from knockon.formats.epanet.status import pump_option, settle_standby
from knockon.formats.networks.faults import Faults, cited, finite
from knockon.formats.networks.network import Link, Network, Node, Point
from knockon.formats.networks.placing import place
from knockon.results import count_text, names_text

_NODE_KINDS = {"JUNCTIONS": "junction", "RESERVOIRS": "reservoir", "TANKS": "tank"}
_LINK_KINDS = {"PIPES": "pipe", "PUMPS": "pump", "VALVES": "valve"}
_VALVES_ONE_WAY = {"PRV": True, "PSV": True} | dict.fromkeys(("PBV", "FCV", "TCV", "GPV", "PCV"))
_UNITS_WITH_FEET = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_UNITS_WITH_METRES = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
_METRES_PER_FOOT = 0.3048
_NAMES_IN_A_NOTE = 5


def read_epanet(text: str, file: str | None) -> Network:
    """The network of a file whose lines end in ``\\n``. The cost is linear."""
    return _Reader(Sections(text), file).read()


class _Reader:
    def __init__(self, sections: Sections, file: str | None) -> None:
        self.sections, self.faults = sections, Faults(file)
        self.network = Network(file, "water", "GPM")
        # EPANET's nodes share one set of ids, and its links another.
        self.nodes: dict[str, Node] = {}
        self.links: dict[str, Link] = {}
        self.lengths: list[tuple[Link, str]] = []
        self.multiplier = 1.0

    def read(self) -> Network:
        network = self.network
        self._read_options()
        demands = self._read_nodes()
        if not self.nodes:
            remedy = "Check that this is a whole EPANET input file."
            message = "there are no junctions, reservoirs or tanks"
            raise InputError(Problem(message, remedy, network.file))
        self._weigh(demands)
        self._read_links()
        opened = settle_standby(self.sections, self.links, self.faults)
        self._read_drawing()
        self.faults.check()
        network.nodes, network.links = list(self.nodes.values()), list(self.links.values())
        self._place()
        self._choose_sources()
        standby = [link.name for link in network.links if link.standby]
        self._note("Standby, because they are closed and nothing opens them", standby)
        self._note("Counted as open, since a control or rule opens them", [x.name for x in opened])
        patterned = far_from_base_demand(self.sections)
        self._note("Patterns are not applied, but put these far from their base demand", patterned)
        emitters = [f"junction.{words[0]}" for _, words, _ in self.sections.rows("EMITTERS")]
        self._note("The flow of emitters is not counted", emitters)
        self._warn_of_unread_text()
        return network

    def _read_options(self) -> None:
        for line, words, _ in self.sections.rows("OPTIONS"):
            option = [word.upper() for word in words]
            if option[0] == "UNITS" and len(option) > 1:
                self.network.unit = "LPS" if option[1] == "SI" else option[1]
                units = _UNITS_WITH_FEET + _UNITS_WITH_METRES
                if self.network.unit not in units:
                    remedy = f"Use one of {', '.join(units)}."
                    self.faults.add(f"the flow unit is {cited(words[1])}", remedy, line)
            elif option[0] == "DEMAND" and len(option) > 2 and option[1].startswith("MULT"):
                self.multiplier = self.faults.number(words[2], "the demand multiplier", line)

    def _read_nodes(self) -> dict[str, list[float]]:
        """Add the nodes, and give the demands that [JUNCTIONS] states."""
        demands = {}
        for section, kind in _NODE_KINDS.items():
            for line, words, comment in self.sections.rows(section):
                id = words[0]
                if id in self.nodes:
                    self._repeated("node", id, line)
                if not id or not id.isprintable():
                    self.faults.add(f"a node's id is {cited(id)}", "Give it a plain id.", line)
                # EPANET takes a tank that has only a level for a reservoir.
                own_kind = "reservoir" if kind == "tank" and len(words) <= 3 else kind
                self.nodes[id] = Node(f"{own_kind}.{id}", own_kind, id, comment.strip() or None)
                if len(words) > 1 and finite(words[1]) is None:
                    self.faults.number(words[1], f"the level of {kind}.{id}", line)
                if kind == "junction" and len(words) > 2:
                    demands[id] = [self.faults.number(words[2], "a demand", line)]
        return demands

    def _weigh(self, demands: dict[str, list[float]]) -> None:
        listed = defaultdict(list)
        for line, words, _ in self.sections.rows("DEMANDS"):
            value = words[1] if len(words) > 1 else None
            if words[0].upper() == "MULTIPLY" and words[0] not in self.nodes:
                self.multiplier = self.faults.number(value, "the demand multiplier", line)
            elif self._node(words[0], line).kind == "junction":
                listed[words[0]].append(self.faults.number(value, "a demand", line))
        inflows = []
        # A junction's rows in [DEMANDS] replace its demand in [JUNCTIONS].
        for id, values in (demands | listed).items():
            node = self.nodes[id]
            for demand in values:
                node.weight += max(demand * self.multiplier, 0.0)
            if min(values) < 0:
                inflows.append(node.name)
        self._note("Negative demands (inflows) weigh 0 and are no sources", inflows)

    def _read_links(self) -> None:
        for section, kind in _LINK_KINDS.items():
            for line, words, comment in self.sections.rows(section):
                id = words[0]
                if id in self.links:
                    self._repeated("link", id, line)
                if len(words) < 3:
                    self.faults.add(f"{kind}.{id} lacks an end", "Give both of its nodes.", line)
                    words += [next(iter(self.nodes))] * 2
                start, end = self._node(words[1], line).name, self._node(words[2], line).name
                link = Link(f"{kind}.{id}", kind, id, start, end, comment.strip() or None)
                self.links[id] = link
                if kind == "pipe":
                    self._read_pipe(link, words, line)
                elif kind == "pump":
                    link.one_way, link.standby = True, finite(pump_option(words, "SPEED")) == 0
                else:
                    self._read_valve(link, words, line)

    def _read_pipe(self, link: Link, words: list[str], line: int) -> None:
        if len(words) > 3:
            self.lengths.append((link, words[3]))
        # The status is the eighth word, or the seventh if the minor loss is left out.
        last = words[7] if len(words) > 7 else words[-1]
        status = last.upper()
        if len(words) == 3 or status == "OPEN":
            return
        link.one_way, link.standby = status == "CV", status == "CLOSED"
        if not (link.one_way or link.standby) and (len(words) > 7 or finite(status) is None):
            message = f"the status of {link.name} is {cited(last)}"
            self.faults.add(message, "Write Open, Closed or CV.", line)

    def _read_valve(self, link: Link, words: list[str], line: int) -> None:
        type = words[4].upper() if len(words) > 4 else ""
        if type not in _VALVES_ONE_WAY:
            remedy = f"Use one of {', '.join(_VALVES_ONE_WAY)}."
            self.faults.add(f"the type of {link.name} is {cited(type)}", remedy, line)
        link.one_way = bool(_VALVES_ONE_WAY.get(type))

    def _read_drawing(self) -> None:
        """Positions and routes. As in EPANET, a bad row here does not stop the run."""
        skipped = []
        for line, words, _ in self.sections.rows("COORDINATES"):
            if (point := _point(words)) and (node := self.nodes.get(words[0])):
                node.position = point
            else:
                skipped.append(line)
        vertices = defaultdict(list)
        for line, words, _ in self.sections.rows("VERTICES"):
            if (point := _point(words)) and words[0] in self.links:
                vertices[words[0]].append(point)
            else:
                skipped.append(line)
        positions = {node.name: node.position for node in self.nodes.values()} if vertices else {}
        for id, bends in vertices.items():
            link = self.links[id]
            start, end = positions.get(link.start), positions.get(link.end)
            if start and end:
                link.route = (start, *bends, end)
        if skipped:
            message = f"skipped {count_text(len(skipped), 'row')} of coordinates, from here on"
            self._warn(message, "Each needs a known id and two numbers.", skipped[0])

    def _place(self) -> None:
        backdrop = [" ".join(words).upper() for _, words, _ in self.sections.rows("BACKDROP")]
        metres = _METRES_PER_FOOT if self.network.unit in _UNITS_WITH_FEET else 1.0
        lengths = ((link, (finite(length) or 0.0) * metres) for link, length in self.lengths)
        place(self.network, says_lonlat="UNITS DEGREES" in backdrop, lengths=lengths)

    def _choose_sources(self) -> None:
        reservoirs, tanks = (
            [node for node in self.network.nodes if node.kind == kind]
            for kind in ("reservoir", "tank")
        )
        for node in reservoirs or tanks:
            node.source = True
        if not reservoirs:
            sources = f"{count_text(len(tanks), 'tank')}, since there is no reservoir"
        else:
            sources = count_text(len(reservoirs), "reservoir")
            sources += f", and not the {count_text(len(tanks), 'tank')}" if tanks else ""
        times = "" if self.multiplier == 1 else f" times {self.multiplier:g}"
        self.network.how_read = (
            f"Read as EPANET. Sources: {sources}. "
            f"Junctions weigh their base demand{times}, in {self.network.unit}."
        )

    def _warn_of_unread_text(self) -> None:
        for line, heading in self.sections.unknown[:_NAMES_IN_A_NOTE]:
            self._warn(f"the section [{heading}] is not read", likely_section(heading), line)
        if not self.sections.has_end:
            self._warn("there is no [END]", "Check that the file is not cut short.")
        if self.sections.has_more_after_end:
            self._warn("the sections after [END] are not read", "Move [END] down to use them.")

    def _node(self, id: str, line: int) -> Node:
        node = self.nodes.get(id)
        if node is None:
            self.faults.add(f"there is no node {cited(id)}", "Add it, or correct the id.", line)
            return Node(id, "", id)
        return node

    def _repeated(self, what: str, id: str, line: int) -> None:
        message = f"the {what} id {cited(id)} appears twice"
        self.faults.add(message, f"Give each {what} an id of its own.", line)

    def _note(self, words: str, names: list[str]) -> None:
        if names:
            self.network.notices.append(f"{words}: {names_text(names, _NAMES_IN_A_NOTE)}.")

    def _warn(self, message: str, remedy: str, line: int | None = None) -> None:
        self.network.warnings.append(str(Problem(message, remedy, self.network.file, line)))


def _point(words: list[str]) -> Point | None:
    try:
        x, y = float(words[1]), float(words[2])
    except (IndexError, ValueError):
        return None
    return (x, y) if math.isfinite(x + y) else None

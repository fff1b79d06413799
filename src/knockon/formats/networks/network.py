"""A network as another program's file describes it, before it becomes a model."""

from dataclasses import dataclass, field

Point = tuple[float, float]


@dataclass(slots=True)
class Node:
    """A junction, tank, bus or the like. ``name`` is ``KIND.ID``, and ``weight`` is its demand."""

    name: str
    kind: str
    id: str
    label: str | None = None
    weight: float = 0.0
    source: bool = False
    position: Point | None = None


@dataclass(slots=True)
class Link:
    """A pipe, pump, line or the like, between the nodes that are named ``start`` and ``end``.

    ``route`` is the whole drawn line, both ends included, or empty where none is drawn.
    ``circuits`` counts the identical circuits that the file holds in this one row.
    """

    name: str
    kind: str
    id: str
    start: str
    end: str
    label: str | None = None
    one_way: bool = False
    standby: bool = False
    route: tuple[Point, ...] = ()
    circuits: int = 1

    def limit_flow(self, *, forwards: bool, backwards: bool) -> None:
        """Make it one-way if its limits allow one direction and not the other."""
        self.one_way = forwards != backwards
        if backwards and not forwards:
            self.start, self.end, self.route = self.end, self.start, self.route[::-1]


@dataclass
class Network:
    """Nodes and links with distinct names, and what there is to say about reading them.

    ``layer`` is ``water`` or ``power``, and ``unit`` is that of the weights. Positions and routes
    are longitude and latitude if ``is_lonlat``, and otherwise lie on the file's own plane.
    ``attached`` gives, for the name of a load, motor or generator, the nodes that it stands at:
    these are no entities, but other tables refer to them.
    """

    file: str | None
    layer: str
    unit: str
    nodes: list[Node] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    is_lonlat: bool = False
    attached: dict[str, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Kept apart from the notices, because a recipe may overrule both.
    how_read: str = ""
    how_placed: str = ""

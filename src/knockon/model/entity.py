"""One entity, as a model hands it out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from knockon.model.equation import Equation


@dataclass(frozen=True)
class Entity:
    """Everything that a model says about one entity.

    ``needs`` is the right side of its equation. ``ends`` is set for a link, and supply flows
    only from the first end to the second if it is ``one_way``. ``attributes`` are the user's own.
    ``storage`` and ``repair_time`` are in hours. ``drawn_route`` holds a line's points, as pairs
    of longitude and latitude, or of x and y if it lies on a local plane.
    """

    name: str
    layer: str
    needs: Equation | None = None
    ends: tuple[str, str] | None = None
    one_way: bool = False
    kind: str | None = None
    label: str | None = None
    weight: float = 1.0
    cost: float = 1.0
    hardening_cost: float = 1.0
    probability: float | None = None
    lon: float | None = None
    lat: float | None = None
    source: bool = False
    hardened: bool = False
    backup: bool = False
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    standby: bool = False
    node: bool = False
    shielded: bool = False
    shield_cost: float | None = None
    backup_cost: float | None = None
    storage: float | None = None
    repair_time: float | None = None
    plane_x: float | None = None
    plane_y: float | None = None
    drawn_route: tuple[tuple[float, float], ...] | None = None

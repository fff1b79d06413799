"""The city's networks, each planned so that no single failure reaches far.

Power and water both enter at four points of a ring, and are handed out by district. What makes
the city fragile is how they lean on each other: pumps need power and a mast for their controls,
masts and exchanges need power, and hospitals need all three.
"""

from typing import Any, NamedTuple

import numpy as np

from knockon.builders.synthetic.city.streets import Forest, Ground, Places, Streets
from knockon.model.builder import ModelBuilder
from knockon.model.equation import Equation, all_of, any_of, reserve
from knockon.model.model import Model

DISTRICTS = (
    *("alder", "birch", "cedar", "elm", "fir", "hazel"),
    *("larch", "maple", "oak", "pine", "rowan", "willow"),
)
_QUARTERS = ("north", "east", "south", "west")
_DISTRICTS_A_QUARTER = len(DISTRICTS) // len(_QUARTERS)
_MAST_PITCH = 4  # blocks
_MOBILE_SHARE = 0.6  # mobile accounts for each home
# Water runs behind the houses, so that a map shows it beside the power lines.
_BACK_LANE = 0.5 + 0.5j


class _Kind(NamedTuple):
    """Prices are in thousands. A kind with no price for a backup cannot be given one."""

    layer: str
    repair_time: str
    shield_cost: float
    backup_cost: float | None = None


_KINDS = {
    "infeed": _Kind("power", "3d", 900),
    "substation": _Kind("power", "36h", 400),
    "cable": _Kind("power", "18h", 250),
    "transformer": _Kind("power", "6h", 15),
    "line": _Kind("power", "4h", 20),
    "tie": _Kind("power", "4h", 20),
    "waterworks": _Kind("water", "3d", 700, 500),
    "trunk": _Kind("water", "12h", 150),
    "main": _Kind("water", "24h", 200),
    "pump": _Kind("water", "16h", 80, 120),
    "tank": _Kind("water", "2d", 150),
    "junction": _Kind("water", "4h", 10),
    "pipe": _Kind("water", "8h", 25),
    "exchange": _Kind("telecom", "24h", 300, 200),
    "mast": _Kind("telecom", "8h", 30, 60),
    "hospital": _Kind("health", "4d", 800, 600),
}


class City:
    """Lays one network after another, since each draws on those before it."""

    def __init__(self, seed: int) -> None:
        self._chance = np.random.default_rng(seed % 2**64)
        self.ground = Ground(self._chance)
        self._builder = ModelBuilder()
        self._places: dict[str, dict[str, complex]] = {kind: {} for kind in _KINDS}
        self._centres = [
            self.ground.around((n + self._chance.uniform(-0.2, 0.2)) / len(DISTRICTS), outward)
            for n, outward in enumerate(self._chance.uniform(0.5, 0.68, len(DISTRICTS)))
        ]
        self._lay_power()
        self._lay_telecom()
        self._lay_water()
        self._place_hospitals()

    def model(self) -> Model:
        return self._builder.build("city", unit="customers")

    def _lay_power(self) -> None:
        streets = self.ground.streets
        roots = [streets.nearest(centre) for centre in self._centres]
        names = [f"transformer.{n}" for n in range(len(streets.corners))]
        for district, root in zip(DISTRICTS, roots, strict=True):
            names[root] = self._node(f"substation.{district}", streets.corners[root])
        self._ring("cable", [names[root] for root in roots])
        for n, quarter in enumerate(_QUARTERS):
            place = self.ground.around(n / len(_QUARTERS), 1.04)
            infeed = self._node(f"infeed.{quarter}", place, source=True)
            self._link(f"cable.{quarter}", infeed, names[roots[n * _DISTRICTS_A_QUARTER]])
        forest = streets.forest(roots, self._chance)
        self._branches("line", streets.corners, names, self.ground.homes.tolist(), forest)
        # One open tie joins each pair of districts that touch.
        borders = {
            frozenset(forest.root[pair].tolist()): pair
            for pair in self._chance.permutation(streets.streets)
        }
        ties = [pair for districts, pair in borders.items() if len(districts) == 2]
        for n, (start, end) in enumerate(ties):
            self._link(f"tie.{n}", names[start], names[end], standby=True)

    def _lay_telecom(self) -> None:
        for n, district in list(enumerate(DISTRICTS))[1::2]:
            place = 0.7 * self._centres[n]
            feeds = any_of(*self._nearest("substation", place, 2))
            self._node(f"exchange.{district}", place, reserve(feeds, "12h"))
        corners = self.ground.streets.corners
        sites = corners[(corners.real % _MAST_PITCH == 1) & (corners.imag % _MAST_PITCH == 1)]
        sites = sites + self._chance.uniform(-1, 1, (len(sites), 2)) @ [1, 1j]
        for n, (site, homes) in enumerate(
            zip(sites, self.ground.homes_nearest(sites), strict=True)
        ):
            battery = reserve(self._nearest("transformer", site)[0], self._one_of(2, 4, 4, 8))
            needs = all_of(battery, any_of(*self._nearest("exchange", site, 2)))
            self._node(f"mast.{n}", site, needs, weight=round(_MOBILE_SHARE * homes))

    def _lay_water(self) -> None:
        corners = self.ground.streets.corners
        lanes = Streets.joining(corners[(corners.real % 2 == 0) & (corners.imag % 2 == 0)], 2)
        places = lanes.corners + _BACK_LANE
        # A tank stands between two substations, so a water zone straddles two power districts.
        sites = (np.array(self._centres) + np.roll(self._centres, -1)) / 2
        roots = [lanes.nearest(site) for site in sites]
        names = [f"junction.{n}" for n in range(len(places))]
        trunks = []
        for district, root in zip(DISTRICTS, roots, strict=True):
            storage = f"{self._one_of(12, 18, 24)}h"
            names[root] = self._node(f"tank.{district}", places[root], storage=storage)
            place = 1.3 * places[root]
            trunks.append(self._node(f"trunk.{district}", place))
            control = any_of(*self._nearest("mast", place, 2))
            needs = all_of(*self._nearest("transformer", place), control)
            self._link(f"pump.{district}", trunks[-1], names[root], needs, one_way=True)
        self._ring("main", trunks)
        for n, quarter in enumerate(_QUARTERS):
            place = self.ground.around((n + 0.5) / len(_QUARTERS), 1.06)
            diesel = reserve(any_of(*self._nearest("substation", place, 2)), "24h")
            works = self._node(f"waterworks.{quarter}", place, diesel, source=True)
            self._link(f"main.{quarter}", works, trunks[n * _DISTRICTS_A_QUARTER + 1], one_way=True)
        is_tank = np.isin(np.arange(len(places)), roots)
        homes = self.ground.homes_nearest(np.where(is_tank, np.inf, places))
        self._branches("pipe", places, names, homes, lanes.forest(roots, self._chance))

    def _place_hospitals(self) -> None:
        for n, quarter in enumerate(_QUARTERS):
            turns = (n + self._chance.uniform(-0.3, 0.3)) / len(_QUARTERS)
            place = self.ground.around(turns, self._chance.uniform(0.3, 0.45))
            needs = all_of(
                reserve(any_of(*self._nearest("substation", place, 2)), "2d"),
                reserve(self._nearest("junction", place)[0], "6h"),
                reserve(any_of(*self._nearest("exchange", place, 2)), "24h"),
            )
            patients = 100 * int(self._chance.integers(20, 45))
            label = f"{quarter.title()} Hospital"
            self._node(f"hospital.{quarter}", place, needs, weight=patients, label=label)

    def _branches(
        self, kind: str, places: Places, names: list[str], homes: list[int], forest: Forest
    ) -> None:
        """Every corner but the roots, with its customers, and the link that feeds it."""
        fed = np.flatnonzero(forest.parent >= 0).tolist()
        for corner in fed:
            self._node(names[corner], places[corner], weight=homes[corner])
        for corner in fed:
            self._link(f"{kind}.{corner}", names[forest.parent[corner]], names[corner])

    def _ring(self, kind: str, nodes: list[str]) -> None:
        for n, district in enumerate(DISTRICTS):
            following = (n + 1) % len(DISTRICTS)
            self._link(f"{kind}.{district}-{DISTRICTS[following]}", nodes[n], nodes[following])

    def _node(self, name: str, place: complex, needs: Equation | None = None, **more: Any) -> str:
        self._places[_kind_of(name)][name] = complex(place)
        self._builder.add(name, needs, **(_attributes(name) | self.ground.position(place) | more))
        return name

    def _link(
        self, name: str, start: str, end: str, needs: Equation | None = None, **more: Any
    ) -> None:
        route = self.ground.route(*(self._places[_kind_of(node)][node] for node in (start, end)))
        more["drawn_route"] = route if len(route) > 2 else None
        self._builder.link(name, start, end, needs, **(_attributes(name) | more))

    def _nearest(self, kind: str, place: complex, count: int = 1) -> list[str]:
        places = self._places[kind]
        return sorted(places, key=lambda name: abs(places[name] - place))[:count]

    def _one_of(self, *hours: int) -> int:
        return int(self._chance.choice(hours))


def _kind_of(name: str) -> str:
    return name.partition(".")[0]


def _attributes(name: str) -> dict[str, Any]:
    kind = _KINDS[_kind_of(name)]
    both = kind.shield_cost + (kind.backup_cost or 2 * kind.shield_cost)
    return kind._asdict() | {"kind": _kind_of(name), "weight": 0, "hardening_cost": both}

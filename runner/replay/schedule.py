"""A plan's blends cut into pieces, so that each lies in one slot and meets one set of values."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from blendc.dsl.scenario import Scenario
from blendc.runner.plan.records import Blend, Movement
from blendc.runner.replay.ledger import Period
from blendc.runner.replay.tolerances import RELATIVE, Tolerances


@dataclass(frozen=True, slots=True)
class Piece:
    """The part of a blend that lies in one slot."""

    position: int
    """The blend's place in the plan."""
    product: str
    blender: str | None
    """None for a pool."""
    tank: str | None
    start: float
    end: float
    amount: float
    recipe: Mapping[str, float]
    draws: Mapping[str, float]
    """What is drawn of each component or pool, including what its `yield` loses."""

    @property
    def length(self) -> float:
        return self.end - self.start

    def draw(self, component: str) -> float:
        return self.draws.get(component, 0.0)

    def uses(self, component: str) -> bool:
        return self.recipe.get(component, 0.0) > RELATIVE


@dataclass(frozen=True, slots=True)
class Slot:
    start: float
    end: float
    pieces: Sequence[Piece]


def cut(start: float, end: float, points: Sequence[float]) -> list[Period]:
    """The parts into which the rising `points` divide a stretch of time."""
    inside = points[bisect_right(points, start) : bisect_left(points, end)]
    return [Period(*ends) for ends in pairwise([start, *inside, end])]


class Schedule:
    """The screened blends of a plan, with the scenario that they are judged by."""

    def __init__(
        self, scenario: Scenario, blends: Mapping[int, Blend], movements: Sequence[Movement]
    ) -> None:
        self.scenario = scenario
        self.blends = blends
        self.tolerances = Tolerances(scenario, blends.values(), movements)
        self.pieces = _pieces(scenario, blends)
        """In order of time."""
        self.slots = [
            Slot(start, end, list(pieces))
            for (start, end), pieces in groupby(self.pieces, lambda piece: (piece.start, piece.end))
        ]
        """Those in which something is blended, in order of time."""
        self._starts = [slot.start for slot in self.slots]
        tanks = scenario.stores
        self._places = {name: key for key, tank in tanks.items() for name in tank.materials}
        self.mixing = {name for tank in tanks.values() if tank.mixes for name in tank.materials}
        """The materials whose tanks mix."""
        pools = [name for name, product in scenario.products.items() if product.is_pool]
        self.tankless_pools = dict.fromkeys(name for name in pools if name not in self._places)
        self.in_progress = {order.product: order for order in scenario.orders if order.start == 0}
        """By product, the order that may have begun before the plan."""
        self.counts_changeovers = any(
            term.kind == "changeovers"
            for requirement in scenario.requirements
            if isinstance(requirement.left, tuple)
            for term in requirement.left
        )

    def place_of(self, source: str) -> str:
        """The key in `Scenario.stores` of a component's or pool's tank, if it has one."""
        return self._places.get(source, source)

    def slots_between(self, start: float, end: float) -> list[Slot]:
        """The busy slots between two grid points."""
        return self.slots[bisect_left(self._starts, start) : bisect_left(self._starts, end)]

    def pieces_between(self, start: float, end: float) -> list[Piece]:
        return [piece for slot in self.slots_between(start, end) for piece in slot.pieces]

    def rate_tolerance(self, material: str, rate: float, length: float) -> float:
        """What rounding of the amount, and of times that the plan chooses, can do to a rate."""
        timing = self.tolerances.time if self.scenario.time.mode == "continuous" else 0.0
        return (self.tolerances.flow[material] + rate * timing) / length


def _pieces(scenario: Scenario, blends: Mapping[int, Blend]) -> list[Piece]:
    edges = (time for blend in blends.values() for time in (blend.start, blend.end))
    points = sorted({*scenario.time.grid, *edges})
    yields = {name: component.yield_ for name, component in scenario.components.items()}
    pieces = []
    for position, blend in blends.items():
        for part in cut(blend.start, blend.end, points):
            amount = blend.amount * ((part.end - part.start) / (blend.end - blend.start))
            draws = {n: amount * share / yields.get(n, 1.0) for n, share in blend.recipe.items()}
            where, when = (blend.product, blend.blender, blend.tank), (part.start, part.end)
            pieces.append(Piece(position, *where, *when, amount, blend.recipe, draws))
    return sorted(pieces, key=lambda piece: piece.start)

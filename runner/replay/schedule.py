"""A plan's blends cut into pieces, so that each lies in one slot and meets one set of values."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from blendc.dsl.scenario import Scenario
from blendc.runner.plan.records import Blend
from blendc.runner.replay.ledger import Period
from blendc.runner.replay.tolerances import RELATIVE, Tolerances


@dataclass(frozen=True, slots=True)
class Piece:
    """The part of a blend that lies in one slot."""

    position: int
    """The blend's place in the plan."""
    product: str
    blender: str
    start: float
    end: float
    amount: float
    recipe: Mapping[str, float]

    @property
    def length(self) -> float:
        return self.end - self.start

    def draw(self, component: str) -> float:
        return self.amount * self.recipe.get(component, 0.0)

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

    def __init__(self, scenario: Scenario, blends: Mapping[int, Blend]) -> None:
        self.scenario = scenario
        self.blends = blends
        self.tolerances = Tolerances(scenario, blends.values())
        self.pieces = _pieces(scenario, blends)
        """In order of time."""
        self.slots = [
            Slot(start, end, list(pieces))
            for (start, end), pieces in groupby(self.pieces, lambda piece: (piece.start, piece.end))
        ]
        """Those in which something is blended, in order of time."""
        self._starts = [slot.start for slot in self.slots]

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
    pieces = []
    for position, blend in blends.items():
        for part in cut(blend.start, blend.end, points):
            amount = blend.amount * ((part.end - part.start) / (blend.end - blend.start))
            when = (part.start, part.end)
            pieces.append(
                Piece(position, blend.product, blend.blender, *when, amount, blend.recipe)
            )
    return sorted(pieces, key=lambda piece: piece.start)

"""Works out which movements serve which lifts or receipts of one material, if none has terms.

A plan need not say, and may list a transfer whole, in pieces or added to another. So what is due
and what moved are compared in total on each occasion: an instant, or a stretch over which neither
changes. Names and amounts only decide who is blamed for a difference.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from blendc.dsl.names import fold
from blendc.dsl.scenario import Scenario, Transfer
from blendc.runner.plan.records import Movement
from blendc.runner.replay.ledger import Period
from blendc.runner.replay.movements.parts import SEARCH_SECONDS, Part, share_of
from blendc.runner.replay.schedule import cut


@dataclass
class _Occasion:
    """Amounts by the position of their transfer or movement."""

    due: dict[int, float] = field(default_factory=dict)
    moved: dict[int, float] = field(default_factory=dict)

    @property
    def surplus(self) -> float:
        return sum(self.moved.values()) - sum(self.due.values())


def match(
    scenario: Scenario,
    transfers: Mapping[int, Transfer],
    movements: Mapping[int, Movement],
    tolerance: float,
) -> dict[int, list[Part]]:
    """The parts of the movements that serve each transfer."""
    return _Matching(transfers, movements, scenario.time.grid, tolerance).parts


class _Matching:
    def __init__(
        self,
        transfers: Mapping[int, Transfer],
        movements: Mapping[int, Movement],
        grid: Sequence[float],
        tolerance: float,
    ) -> None:
        self._transfers = transfers
        self._movements = movements
        self._grid = grid
        self._tolerance = tolerance
        self.parts: dict[int, list[Part]] = {number: [] for number in transfers}
        for period, occasion in self._stretches().items():
            self._share_out(occasion, period)
        for time, occasion in self._instants().items():
            self._share_out(occasion, Period(time, time))

    def _stretches(self) -> dict[Period, _Occasion]:
        windows = {n: each for n, each in self._transfers.items() if not each.at_once}
        flows = {n: each for n, each in self._movements.items() if each.start < each.end}
        records: list[Transfer | Movement] = [*windows.values(), *flows.values()]
        points = sorted({time for record in records for time in (record.start, record.end)})

        occasions: dict[Period, _Occasion] = defaultdict(_Occasion)
        for number, transfer in windows.items():
            for period in cut(transfer.start, transfer.end, points):
                occasions[period].due[number] = transfer.amount.number * share_of(transfer, period)
        for number, movement in flows.items():
            for period in cut(movement.start, movement.end, points):
                occasions[period].moved[number] = movement.amount * share_of(movement, period)
        return occasions

    def _instants(self) -> dict[float, _Occasion]:
        occasions: dict[float, _Occasion] = defaultdict(_Occasion)
        for number, movement in self._movements.items():
            if movement.start == movement.end:
                occasions[movement.start].moved[number] = movement.amount
        movable = {}
        for number, transfer in self._transfers.items():
            if transfer.at_once and transfer.start == transfer.end:
                occasions[transfer.start].due[number] = transfer.amount.number
            elif transfer.at_once:
                first = bisect_left(self._grid, transfer.start)
                points = self._grid[first : bisect_right(self._grid, transfer.end)]
                movable[number] = [point for point in points if point in occasions]
        for number, time in self._choose_times(movable, occasions).items():
            occasions[time].due[number] = self._transfers[number].amount.number
        return occasions

    def _choose_times(
        self, movable: Mapping[int, Sequence[float]], occasions: Mapping[float, _Occasion]
    ) -> dict[int, float]:
        """When each transfer with a range of times happened: by resemblance, or else by search."""
        candidates = defaultdict(list)
        for number, times in movable.items():
            for time in times:
                candidates[time].append(number)
        unexplained = {time: occasions[time].surplus for time in sorted(candidates)}
        remaining, chosen = dict(unexplained), {}
        for time in unexplained:
            free = {
                n: self._transfers[n].amount.number for n in candidates[time] if n not in chosen
            }
            moved = self._joined(occasions[time].moved)
            pairs = self._pair(_Occasion(occasions[time].due | free, moved))
            for number in filter(free.__contains__, pairs):
                chosen[number] = time
                remaining[time] -= free[number]
        if all(amount <= self._tolerance for amount in remaining.values()):
            return chosen
        amounts = {number: self._transfers[number].amount.number for number in movable}
        return _search_times(movable, amounts, unexplained) or chosen

    def _joined(self, moved: Mapping[int, float]) -> dict[int, float]:
        """The same amounts, with a lift from several tanks under the first of its movements."""
        joined: dict[int, float] = defaultdict(float)
        first: dict[str | None, int] = {}
        for number, amount in moved.items():
            movement = self._movements[number]
            joined[first.setdefault(movement.name, number) if movement.tank else number] += amount
        return joined

    def _by_resemblance(self, occasion: _Occasion) -> list[tuple[int, int]]:
        """Each transfer with each movement, the most alike first."""

        def unlikeness(pair: tuple[int, int]) -> tuple[bool, bool, bool, bool, float, float]:
            transfer, movement = self._transfers[pair[0]], self._movements[pair[1]]
            shortfall = occasion.due[pair[0]] - occasion.moved[pair[1]]
            return (
                shortfall < -self._tolerance,
                movement.name is not None and fold(movement.name) != fold(transfer.name),
                abs(shortfall) > self._tolerance,
                (movement.start, movement.end) != (transfer.start, transfer.end),
                transfer.end,
                abs(shortfall),
            )

        return sorted(product(occasion.due, occasion.moved), key=unlikeness)

    def _pair(self, occasion: _Occasion) -> dict[int, int]:
        """For as many transfers as can have one, the movement that most resembles it."""
        pairs: dict[int, int] = {}
        taken = set()
        for due, moved in self._by_resemblance(occasion):
            if due not in pairs and moved not in taken:
                pairs[due] = moved
                taken.add(moved)
        return pairs

    def _share_out(self, occasion: _Occasion, period: Period) -> None:
        """Each transfer takes from its own movement first, and then from whatever is left."""
        due, moved = dict(occasion.due), dict(occasion.moved)
        for transfer, movement in (*self._pair(occasion).items(), *self._by_resemblance(occasion)):
            if (common := min(due[transfer], moved[movement])) > 0:
                due[transfer] -= common
                moved[movement] -= common
                self.parts[transfer].append(Part(movement, period.start, period.end, common))


def _search_times(
    movable: Mapping[int, Sequence[float]],
    amounts: Mapping[int, float],
    unexplained: Mapping[float, float],
) -> dict[int, float]:
    """The times that leave least of what moved unexplained. It is bin covering, so a MILP."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import lil_array

    options = [(number, time) for number, times in movable.items() for time in times]
    time_row = {time: row for row, time in enumerate(unexplained)}
    transfer_row = {number: row for row, number in enumerate(movable)}
    scale = 1e-3 * max(amounts.values()) or 1.0
    is_choice = np.arange(len(options) + len(unexplained)) < len(options)
    cover = lil_array((len(unexplained), len(is_choice)))
    once = lil_array((len(movable), len(is_choice)))
    for column, (number, time) in enumerate(options):
        cover[time_row[time], column] = amounts[number] / scale
        once[transfer_row[number], column] = 1
    cover.setdiag(1, len(options))
    needed = np.clip(list(unexplained.values()), 0, sum(amounts.values())) / scale
    result = milp(
        np.where(is_choice, 0.0, 1.0),
        integrality=is_choice,
        bounds=Bounds(0, np.where(is_choice, 1, np.inf)),
        constraints=[LinearConstraint(cover, lb=needed), LinearConstraint(once, ub=1)],
        options={"time_limit": SEARCH_SECONDS},
    )
    if result.x is None:
        return {}
    return dict(option for option, value in zip(options, result.x, strict=False) if value > 0.5)

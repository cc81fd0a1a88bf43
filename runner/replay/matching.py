"""Works out which of a plan's movements serve which lifts or receipts of one material.

A plan need not say, and may list a transfer whole, in pieces or added to another. So what is due
and what moved are compared in total on each occasion: an instant, or a stretch over which neither
changes. Names and amounts only decide who is blamed for a difference.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from blendc.dsl.names import fold
from blendc.dsl.scenario import Transfer
from blendc.runner.plan.records import Movement
from blendc.runner.replay.schedule import cut

_SEARCH_SECONDS = 10.0


@dataclass
class _Occasion:
    """Amounts by the position of their transfer or movement."""

    due: dict[int, float] = field(default_factory=dict)
    moved: dict[int, float] = field(default_factory=dict)

    @property
    def surplus(self) -> float:
        return sum(self.moved.values()) - sum(self.due.values())


class Matching:
    def __init__(
        self,
        transfers: Sequence[Transfer],
        movements: Sequence[Movement],
        grid: Sequence[float],
        tolerance: float,
    ) -> None:
        self._transfers = transfers
        self._movements = movements
        self._grid = grid
        self._tolerance = tolerance
        self.short = [0.0] * len(transfers)
        """How much of each transfer did not move."""
        self.extra = [0.0] * len(movements)
        """How much of each movement no transfer calls for."""
        for occasion in (*self._stretches(), *self._instants()):
            self._settle(occasion)

    def _stretches(self) -> list[_Occasion]:
        windows = {n: each for n, each in enumerate(self._transfers) if not each.at_once}
        flows = {n: each for n, each in enumerate(self._movements) if each.start < each.end}
        records: list[Transfer | Movement] = [*windows.values(), *flows.values()]
        points = sorted({time for record in records for time in (record.start, record.end)})

        def parts(record: Transfer | Movement, amount: float) -> Iterator[tuple[float, float]]:
            for part in cut(record.start, record.end, points):
                yield part.start, amount * ((part.end - part.start) / (record.end - record.start))

        occasions: dict[float, _Occasion] = defaultdict(_Occasion)
        for number, transfer in windows.items():
            for start, amount in parts(transfer, transfer.amount.number):
                occasions[start].due[number] = amount
        for number, movement in flows.items():
            for start, amount in parts(movement, movement.amount):
                occasions[start].moved[number] = amount
        return list(occasions.values())

    def _instants(self) -> list[_Occasion]:
        occasions: dict[float | None, _Occasion] = defaultdict(_Occasion)
        for number, movement in enumerate(self._movements):
            if movement.start == movement.end:
                occasions[movement.start].moved[number] = movement.amount
        movable = {}
        for number, transfer in enumerate(self._transfers):
            if transfer.at_once and transfer.start == transfer.end:
                occasions[transfer.start].due[number] = transfer.amount.number
            elif transfer.at_once:
                first = bisect_left(self._grid, transfer.start)
                points = self._grid[first : bisect_right(self._grid, transfer.end)]
                movable[number] = [point for point in points if point in occasions]
        chosen = self._choose_times(movable, occasions)
        for number in movable:  # one that never happened falls due on an occasion with no time
            occasions[chosen.get(number)].due[number] = self._transfers[number].amount.number
        return list(occasions.values())

    def _choose_times(
        self, movable: Mapping[int, Sequence[float]], occasions: Mapping[float | None, _Occasion]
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
            pairs = self._pair(_Occasion(occasions[time].due | free, occasions[time].moved))
            for number in filter(free.__contains__, pairs):
                chosen[number] = time
                remaining[time] -= free[number]
        if all(amount <= self._tolerance for amount in remaining.values()):
            return chosen
        amounts = {number: self._transfers[number].amount.number for number in movable}
        return _search_times(movable, amounts, unexplained) or chosen

    def _pair(self, occasion: _Occasion) -> dict[int, int]:
        """For as many transfers as can have one, the movement that most resembles it."""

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

        pairs: dict[int, int] = {}
        taken = set()
        options = ((due, moved) for due in occasion.due for moved in occasion.moved)
        for due, moved in sorted(options, key=unlikeness):
            if due not in pairs and moved not in taken:
                pairs[due] = moved
                taken.add(moved)
        return pairs

    def _settle(self, occasion: _Occasion) -> None:
        """Shares out the occasion's difference among those that their partners do not cover."""
        surplus = occasion.surplus
        if surplus == 0:
            return
        due, moved = dict(occasion.due), dict(occasion.moved)
        for transfer, movement in self._pair(occasion).items():
            common = min(due[transfer], moved[movement])
            due[transfer] -= common
            moved[movement] -= common
        uncovered, totals = (moved, self.extra) if surplus > 0 else (due, self.short)
        whole = sum(uncovered.values())
        for number, amount in uncovered.items():
            if amount > 0:
                totals[number] += abs(surplus) * (amount / whole)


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
        options={"time_limit": _SEARCH_SECONDS},
    )
    if result.x is None:
        return {}
    return dict(option for option, value in zip(options, result.x, strict=False) if value > 0.5)

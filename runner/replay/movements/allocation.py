"""Works out which movements serve which lifts or receipts of one material, where these differ.

A movement's name, time and tank mostly leave it only one transfer. Where they leave several, the
plan is read in the way that breaks least and then earns most.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from blendc.dsl.names import fold
from blendc.dsl.scenario import Scenario, Transfer
from blendc.runner.plan.records import Movement
from blendc.runner.replay.ledger import Period, Timed
from blendc.runner.replay.movements.parts import (
    SEARCH_SECONDS,
    Part,
    largest_amount,
    share_of,
    windows,
)
from blendc.runner.replay.schedule import cut


def has_terms(transfer: Transfer) -> bool:
    """Whether more than its amount and its time sets it apart from others."""
    terms = (transfer.most, transfer.price, transfer.demurrage, transfer.tanks)
    is_stated = any(term is not None for term in terms)
    return is_stated or transfer.optional or transfer.duration > 0 or bool(transfer.qualities)


def allocate(
    scenario: Scenario,
    transfers: Mapping[int, Transfer],
    movements: Mapping[int, Movement],
    tolerance: float,
) -> dict[int, list[Part]]:
    """The parts of the movements that serve each transfer."""
    options = {number: windows(each, scenario.time.grid) for number, each in transfers.items()}
    periods: list[Timed] = [*movements.values(), *chain(*options.values())]
    points = sorted({time for period in periods for time in (period.start, period.end)})
    offered: dict[int, list[Part]] = {number: [] for number in transfers}
    contested: set[int] = set()
    for number, movement in movements.items():
        named = _named(transfers, movement)
        for period in cut(movement.start, movement.end, points):
            part = Part(
                number, period.start, period.end, movement.amount * share_of(movement, period)
            )
            timely = [n for n in named if any(share_of(window, part) for window in options[n])]
            reaching = [n for n in timely if _reaches(transfers[n], movement)] or timely
            for each in reaching:
                offered[each].append(part)
            contested.update(reaching if len(reaching) > 1 else ())
    if contested:
        rivals = {number: transfers[number] for number in sorted(contested)}
        offered |= _Search(scenario, rivals, options, offered, tolerance).best()
    return {
        number: max(
            (_taken(each, window, offered[number]) for window in options[number]),
            key=lambda parts: sum(part.amount for part in parts),
        )
        for number, each in transfers.items()
    }


def _named(transfers: Mapping[int, Transfer], movement: Movement) -> list[int]:
    """The transfers that have the movement's name or, if none has, all."""
    name = fold(movement.name or "")
    return [n for n, each in transfers.items() if fold(each.name) == name] or list(transfers)


def _reaches(transfer: Transfer, movement: Movement) -> bool:
    return transfer.tanks is None or movement.tank in transfer.tanks


def _taken(transfer: Transfer, window: Period, parts: Sequence[Part]) -> list[Part]:
    """As much of the parts as the transfer can take in this window."""
    inside = [part for part in parts if share_of(window, part)]
    totals: dict[tuple[float, float], float] = defaultdict(float)
    for part in inside:
        totals[part.start, part.end] += part.amount
    most = largest_amount(transfer)
    kept = (min(most * share_of(window, part) / totals[part.start, part.end], 1) for part in inside)
    return [replace(p, amount=p.amount * share) for p, share in zip(inside, kept, strict=True)]


class _Search:
    """A small MILP. Each transfer chooses a window and an amount, and takes parts up to that."""

    def __init__(
        self,
        scenario: Scenario,
        transfers: Mapping[int, Transfer],
        options: Mapping[int, Sequence[Period]],
        offered: Mapping[int, Sequence[Part]],
        tolerance: float,
    ) -> None:
        self._scenario = scenario
        self._unit = 1e3 * tolerance
        """The quantity that counts as 1, so that the solver's own tolerance is far finer."""
        self._faults: list[float] = []
        self._earnings: list[float] = []
        self._is_choice: list[bool] = []
        self._rows: list[tuple[Mapping[int, float], float, float]] = []
        self._takes: dict[int, dict[Part, int]] = {}
        for number, transfer in transfers.items():
            self._takes[number] = self._add_transfer(transfer, options[number], offered[number])
        for part in dict.fromkeys(part for takes in self._takes.values() for part in takes):
            columns = {takes[part]: 1.0 for takes in self._takes.values() if part in takes}
            self._rows.append((columns, 0.0, part.amount / self._unit))

    def best(self) -> dict[int, list[Part]]:
        """The parts that each transfer takes."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import lil_array

        matrix = lil_array((len(self._rows), len(self._faults)))
        for row, (terms, _, _) in enumerate(self._rows):
            for column, factor in terms.items():
                matrix[row, column] = factor
        _, lower, upper = zip(*self._rows, strict=True)
        constraints = [LinearConstraint(matrix, lower, upper)]
        faults, earnings = np.array(self._faults), np.array(self._earnings)
        # A fault outweighs any price, so the second solve does not trade its leeway for money.
        weight = 2 * np.abs(earnings[~np.array(self._is_choice)]).max()
        values = np.zeros(len(faults))
        for objective in (faults, faults - earnings / (weight or np.abs(earnings).max() or 1.0)):
            result = milp(
                objective,
                integrality=self._is_choice,
                bounds=Bounds(0, np.where(self._is_choice, 1, np.inf)),
                constraints=constraints,
                options={"time_limit": SEARCH_SECONDS, "mip_rel_gap": 1e-9},
            )
            if result.x is None:
                break
            values = result.x
            constraints.append(LinearConstraint(faults, ub=faults @ values + 1e-4))
        return {
            number: [
                replace(part, amount=float(values[column]) * self._unit)
                for part, column in takes.items()
                if values[column] > 1e-5
            ]
            for number, takes in self._takes.items()
        }

    def _column(self, fault: float, earning: float, is_choice: bool = False) -> int:
        self._faults.append(fault)
        self._earnings.append(earning)
        self._is_choice.append(is_choice)
        return len(self._faults) - 1

    def _add_transfer(
        self, transfer: Transfer, options: Sequence[Period], parts: Sequence[Part]
    ) -> dict[Part, int]:
        """Returns the column for what it takes of each part."""
        money = self._unit * self._scenario.units.money
        product = self._scenario.products.get(transfer.material)
        penalty = product.short_lift_price if product else None
        short_fault, short_cost = (0.0, penalty.number * money) if penalty else (1.0, 0.0)
        takes = {
            part: self._column(-1 - short_fault, self._margin(transfer, part) * money + short_cost)
            for part in parts
        }
        by_period: dict[Period, dict[int, float]] = defaultdict(dict)
        for part, column in takes.items():
            by_period[Period(part.start, part.end)][column] = 1.0
        least, offer = transfer.amount.number / self._unit, sum(part.amount for part in parts)
        choices = {}
        for window in options:
            shares = {when: share for when in by_period if (share := share_of(window, when))}
            late = max(window.end - transfer.due, 0.0)
            demurrage = late * transfer.demurrage.number if transfer.demurrage else 0.0
            chosen, amount = (
                self._column(0, -demurrage, True),
                self._column(short_fault, -short_cost),
            )
            most = min(largest_amount(transfer), offer / min(shares.values(), default=1.0))
            self._rows.append(({amount: 1, chosen: -least}, 0, np.inf))
            self._rows.append(({amount: 1, chosen: -max(most / self._unit, least)}, -np.inf, 0))
            for when, share in shares.items():
                by_period[when][amount] = -share
            choices[chosen] = 1.0
        self._rows += [(terms, -np.inf, 0.0) for terms in by_period.values()]
        self._rows.append((choices, 0 if transfer.optional else 1, 1))
        return takes

    def _margin(self, transfer: Transfer, part: Part) -> float:
        """What a unit of the part earns if this transfer takes it."""
        if transfer.price is None:
            return 0.0
        if transfer.kind == "lift":
            return transfer.price.number
        time = min(part.start, self._scenario.time.grid[-2])
        cost = self._scenario.components[transfer.material].cost
        return cost.number_at(time, 0.0) - transfer.price.number

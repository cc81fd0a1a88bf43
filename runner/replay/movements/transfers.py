"""Lifts and receipts: each must happen on its terms, and no others may."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from blendc.dsl.names import fold
from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Limit, Value
from blendc.runner.plan.records import Cargo, Movement
from blendc.runner.replay.ledger import Ledger, Period, Topic
from blendc.runner.replay.movements.allocation import allocate, has_terms
from blendc.runner.replay.movements.matching import match
from blendc.runner.replay.movements.parts import Part, largest_amount, share_of, windows
from blendc.runner.replay.schedule import Schedule, cut
from blendc.runner.replay.tolerances import RELATIVE


@dataclass(frozen=True, slots=True)
class Flow:
    """A movement, or the part of a receipt that has one set of qualities."""

    kind: str
    material: str
    place: str
    """The key of its tank in `Scenario.stores`."""
    start: float
    end: float
    amount: float
    stated: Mapping[str, Value] = field(default_factory=dict)
    """The qualities that are not the component's own."""


class Transfers:
    """Finds which parts of the plan's movements serve each lift and receipt."""

    def __init__(self, schedule: Schedule, movements: Sequence[Movement]) -> None:
        self._scenario = scenario = schedule.scenario
        self._movements = movements
        self._parts: dict[int, list[Part]] = {}
        """By the position of their transfer."""
        self._tolerances: dict[tuple[str, str], float] = {}
        self._names: dict[tuple[str, str], list[str]] = {}
        """Those of each material's lifts or receipts, where a movement's name is binding."""
        due: dict[tuple[str, str], dict[int, Transfer]] = defaultdict(dict)
        moved: dict[tuple[str, str], dict[int, Movement]] = defaultdict(dict)
        for number, transfer in enumerate(scenario.transfers):
            due[transfer.kind, transfer.material][number] = transfer
        for number, movement in enumerate(movements):
            moved[movement.kind, movement.material][number] = movement
        for group, transfers in due.items():
            seen = max((movement.amount for movement in moved[group].values()), default=0.0)
            sizes = (max(t.amount.number, min(largest_amount(t), seen)) for t in transfers.values())
            tolerance = max(RELATIVE * max(sizes), schedule.tolerances.nothing)
            self._tolerances[group] = min(tolerance, schedule.tolerances.stock[group[1]])
            if _names_bind(schedule, [*transfers.values()]):
                self._names[group] = [*dict.fromkeys(each.name for each in transfers.values())]
            find = allocate if group in self._names else match
            self._parts |= find(scenario, transfers, moved[group], tolerance)
        self._nothing = schedule.tolerances.nothing
        self._extra = [movement.amount for movement in movements]
        """How much of each movement no transfer calls for."""
        for part in (part for parts in self._parts.values() for part in parts):
            self._extra[part.movement] -= part.amount

    def flows(self) -> Iterator[Flow]:
        """All movements, with the receipts that state qualities set apart."""
        transfers = self._scenario.transfers
        stating = {(each.kind, each.material) for each in transfers if each.qualities}
        for number, parts in self._parts.items():
            transfer = transfers[number]
            for part in parts if (transfer.kind, transfer.material) in stating else ():
                flow = _flow(self._movements[part.movement], part.amount)
                yield replace(flow, start=part.start, end=part.end, stated=transfer.qualities)
        for each, extra in zip(self._movements, self._extra, strict=True):
            yield _flow(each, extra if (each.kind, each.material) in stating else each.amount)

    def settle(self, ledger: Ledger) -> list[Cargo]:
        """Checks and charges each transfer, and says what became of it."""
        cargoes = [
            self._settle(transfer, self._parts.get(number, []), ledger)
            for number, transfer in enumerate(self._scenario.transfers)
        ]
        for movement, extra in zip(self._movements, self._extra, strict=True):
            self._check_name(movement, ledger)
            tolerance = self._tolerances.get((movement.kind, movement.material), self._nothing)
            if movement.kind in ("lift", "receipt") and extra > tolerance:
                clause = (
                    f"The plan's {movement.kind} of {movement.material} is "
                    f"{ledger.words.quantity(extra)} more than is due"
                )
                topic = Topic("movement", movement.material, movement.kind)
                ledger.breach(topic, extra, clause, movement)
        return cargoes

    def _check_name(self, movement: Movement, ledger: Ledger) -> None:
        """The material's own name says no more than no name does."""
        kind, material = movement.kind, movement.material
        names = self._names.get((kind, material))
        if names and fold(movement.name or material) not in map(fold, (*names, material)):
            when = ledger.words.when(" ", movement.start, movement.end)
            clause = (
                f"The {kind} of {material}{when} has the unknown `name` '{movement.name}': "
                f"give it {'one of ' if names[1:] else ''}{', '.join(names)}"
            )
            ledger.breach(Topic("movement", material, "name"), 0.0, clause, None)

    def _settle(self, transfer: Transfer, parts: Sequence[Part], ledger: Ledger) -> Cargo:
        tolerance = self._tolerances[transfer.kind, transfer.material]
        moved = sum(part.amount for part in parts)
        window = next(
            window
            for window in windows(transfer, self._scenario.time.grid)
            if all(share_of(window, part) for part in parts)
        )
        declined = transfer.optional and moved <= tolerance
        late = demurrage = 0.0
        if not declined:
            nominated = _nominated(transfer, window, parts, tolerance)
            if nominated - moved > max(tolerance, RELATIVE * nominated):
                self._record_short(transfer, nominated, moved, ledger)
            if transfer.demurrage is not None:
                late = max(window.end - transfer.due, 0.0)
                demurrage = late * transfer.demurrage.number
                ledger.money["demurrage"] -= demurrage
        self._charge_price(transfer, parts, ledger)
        most = largest_amount(transfer)
        when = window if moved > tolerance else transfer
        return Cargo(
            transfer.kind,
            transfer.name,
            transfer.material,
            when.start,
            when.end,
            moved,
            transfer.amount.number,
            most if math.isfinite(most) else None,
            declined,
            late,
            demurrage,
            self._check_reach(transfer, window, parts, tolerance, ledger),
        )

    def _record_short(
        self, transfer: Transfer, nominated: float, moved: float, ledger: Ledger
    ) -> None:
        quantity, short = ledger.words.quantity, nominated - moved
        about: Limit | Topic = transfer.amount
        clause = f"{_title(transfer)} of {quantity(nominated)} of {transfer.material} "
        clause += f"is {quantity(short)} short"
        if nominated > transfer.amount.number:
            about = Topic(transfer.kind, transfer.name, "amount", transfer.span)
            clause = (
                f"{_title(transfer)} of {transfer.material} is not steady: at its fastest it "
                f"would move {quantity(nominated)}, but it moves {quantity(moved)}"
            )
        product = self._scenario.products.get(transfer.material)
        if product is None or product.short_lift_price is None:
            ledger.breach(about, short, clause, transfer)
        else:
            ledger.penalize(about, short, short * product.short_lift_price.number, clause, transfer)

    def _charge_price(self, transfer: Transfer, parts: Sequence[Part], ledger: Ledger) -> None:
        if transfer.price is None:
            return
        price, grid = transfer.price.number, self._scenario.time.grid
        for part in parts:
            if transfer.kind == "lift":
                ledger.earn("lifts", part.amount, price)
                continue
            cost = self._scenario.components[transfer.material].cost
            for period in cut(part.start, part.end, grid):
                worth = cost.number_at(min(period.start, grid[-2]), 0.0)
                ledger.earn("receipts", part.amount * share_of(part, period), worth - price)

    def _check_reach(
        self,
        transfer: Transfer,
        window: Period,
        parts: Sequence[Part],
        tolerance: float,
        ledger: Ledger,
    ) -> dict[str, float]:
        """Returns the amount for each batch tank."""
        tanks: dict[str, float] = {}
        for part in parts:
            if tank := self._movements[part.movement].tank:
                tanks[tank] = tanks.get(tank, 0.0) + part.amount
        for tank, amount in tanks.items():
            if transfer.tanks is not None and tank not in transfer.tanks and amount > tolerance:
                clause = f"{_title(transfer)} draws on tank {tank}, which it cannot reach"
                topic = Topic(transfer.kind, transfer.name, "tanks", transfer.span)
                ledger.breach(topic, amount, clause, window)
        return tanks


def _names_bind(schedule: Schedule, transfers: Sequence[Transfer]) -> bool:
    """Whether a movement serves only the transfer that it names. Otherwise only totals matter."""
    material, tanks = transfers[0].material, schedule.scenario.stores.values()
    is_apart = any(each.certify is not None and material in each.materials for each in tanks)
    is_named = any(each.name != material for each in transfers)
    return any(map(has_terms, transfers)) or (is_named and is_apart)


def _flow(movement: Movement, amount: float) -> Flow:
    place = movement.tank or movement.material
    return Flow(movement.kind, movement.material, place, movement.start, movement.end, amount)


def _title(transfer: Transfer) -> str:
    name = "" if transfer.name == transfer.material else f" {transfer.name}"
    return f"The {transfer.kind}{name}"


def _nominated(
    transfer: Transfer, window: Period, parts: Sequence[Part], tolerance: float
) -> float:
    """The least amount in the transfer's range that, moved evenly, covers each of its parts."""
    if transfer.most is None:
        return transfer.amount.number
    moved: dict[Period, float] = defaultdict(float)
    for part in parts:
        moved[Period(part.start, part.end)] += part.amount
    implied = ((amount - tolerance) / share_of(window, when) for when, amount in moved.items())
    return max([transfer.amount.number, *implied])

"""Lifts and receipts: each must happen, in full and on time, and no others may."""

from collections import defaultdict
from collections.abc import Sequence

from blendc.dsl.scenario import Scenario, Transfer
from blendc.runner.plan.records import Movement
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.matching import Matching
from blendc.runner.replay.schedule import Schedule
from blendc.runner.replay.tolerances import RELATIVE


def check_transfers(schedule: Schedule, movements: Sequence[Movement], ledger: Ledger) -> None:
    scenario = schedule.scenario
    groups: dict[tuple[str, str], tuple[list[Transfer], list[Movement]]]
    groups = defaultdict(lambda: ([], []))
    for transfer in scenario.transfers:
        groups[transfer.kind, transfer.material][0].append(transfer)
    for movement in movements:
        if movement.kind in ("lift", "receipt"):
            groups[movement.kind, movement.material][1].append(movement)
    for due, moved in groups.values():
        largest = max((transfer.amount.number for transfer in due), default=0.0)
        tolerance = max(RELATIVE * largest, schedule.tolerances.nothing)
        matching = Matching(due, moved, scenario.time.grid, tolerance)
        for transfer, short in zip(due, matching.short, strict=True):
            if short > tolerance:
                _record_short(scenario, transfer, short, ledger)
        for movement, extra in zip(moved, matching.extra, strict=True):
            if extra > tolerance:
                _record_extra(movement, extra, ledger)


def _record_short(scenario: Scenario, transfer: Transfer, short: float, ledger: Ledger) -> None:
    quantity = ledger.words.quantity
    name = "" if transfer.name == transfer.material else f" {transfer.name}"
    clause = (
        f"The {transfer.kind}{name} of {quantity(transfer.amount.number)} of {transfer.material} "
        f"is {quantity(short)} short"
    )
    product = scenario.products.get(transfer.material)
    if product is None or product.short_lift_price is None:
        ledger.breach(transfer.amount, short, clause, transfer)
    else:
        charge = short * product.short_lift_price.number
        ledger.penalize(transfer.amount, short, charge, clause, transfer)


def _record_extra(movement: Movement, extra: float, ledger: Ledger) -> None:
    clause = (
        f"The plan's {movement.kind} of {movement.material} is "
        f"{ledger.words.quantity(extra)} more than is due"
    )
    ledger.breach(Topic("movement", movement.material, movement.kind), extra, clause, movement)

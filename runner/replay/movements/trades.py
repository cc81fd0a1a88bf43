"""Movements that a plan may choose: purchases, sales, emergency purchases and disposal."""

from collections.abc import Sequence

from blendc.dsl.scenario import Scenario
from blendc.runner.plan.records import Movement
from blendc.runner.replay.ledger import Ledger, Timed, Topic
from blendc.runner.replay.schedule import Schedule, cut

_DONE = {
    "buy": "bought",
    "sell": "sold",
    "shortage": "bought in an emergency",
    "overflow": "disposed of",
}


def check_trades(schedule: Schedule, movements: Sequence[Movement], ledger: Ledger) -> None:
    stores = schedule.scenario.stores
    stored = {material for tank in stores.values() for material in tank.materials}
    for movement in movements:
        if movement.kind not in _DONE:
            continue
        if movement.material not in stored:
            _refuse(movement, movement.amount, "it has no tank", movement, ledger)
        elif movement.kind in ("buy", "sell"):
            _settle_trade(schedule, movement, ledger)
        elif (movement.tank or movement.material) in stores:
            _charge_penalty(schedule.scenario, movement, ledger)


def _settle_trade(schedule: Schedule, movement: Movement, ledger: Ledger) -> None:
    component = schedule.scenario.components.get(movement.material)
    if component is None:
        _refuse(movement, movement.amount, "it is not a component", movement, ledger)
        return
    buying = movement.kind == "buy"
    for part in cut(movement.start, movement.end, schedule.scenario.time.grid):
        amount = movement.amount * ((part.end - part.start) / (movement.end - movement.start))
        price = (component.buy if buying else component.sell).at(part.start)
        if price is None:
            _refuse(movement, amount, f"it has no `{movement.kind}` price", part, ledger)
            continue
        margin = price.number - component.cost.number_at(part.start, 0.0)
        ledger.earn("purchases" if buying else "sales", amount, -margin if buying else margin)


def _charge_penalty(scenario: Scenario, movement: Movement, ledger: Ledger) -> None:
    if movement.kind == "overflow":
        tank = scenario.stores[movement.tank or movement.material]
        subject, price = tank.name, tank.overflow_price
    else:
        component = scenario.components.get(movement.material)
        subject, price = movement.material, component.shortage_price if component else None
    if price is None:
        reason = f"no `penalty {movement.kind}` allows that"
        _refuse(movement, movement.amount, reason, movement, ledger)
        return
    topic = Topic(movement.kind, subject, movement.kind, price.span)
    clause = _describe(movement, movement.amount, ledger)
    ledger.penalize(topic, movement.amount, movement.amount * price.number, clause, movement)


def _refuse(movement: Movement, amount: float, reason: str, when: Timed, ledger: Ledger) -> None:
    topic = Topic("movement", movement.material, movement.kind)
    period = ledger.words.when(" ", when.start, when.end)
    ledger.breach(
        topic, amount, f"{_describe(movement, amount, ledger)}{period}, but {reason}", None
    )


def _describe(movement: Movement, amount: float, ledger: Ledger) -> str:
    return f"{ledger.words.quantity(amount)} of {movement.material} is {_DONE[movement.kind]}"

"""A repair as a sentence in the user's words and units."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from blendc.dsl.easing import eased_number
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Limit
from blendc.runner.plan.records import Finding
from blendc.runner.replay.wording import Wording, figure, percent

Standing: TypeAlias = Literal["least", "enough", "unconfirmed"]
"""What is known of a repair: alone and no less will do; it gives a plan; or no plan was seen."""


def describe(scenario: Scenario, limit: Limit, amount: float, standing: Standing) -> Finding:
    show = _shown(scenario, limit)
    stated, eased = show(limit.number), show(eased_number(limit, amount))
    sign = "<=" if limit.side == "max" else ">="
    if limit.kind == "require":
        rule = (
            f"'{limit.key}'" if limit.subject == "require" else f"{limit.subject}, '{limit.key}',"
        )
        direction = "raised" if limit.side == "max" else "lowered"
        message = (
            f"The rule {rule} cannot be met; its limit must be {direction} by {figure(amount)}."
        )
    elif limit.kind in ("lift", "receipt"):
        what = f"The {limit.kind} of {_transfer(scenario, limit)}"
        message = f"{what} cannot be {stated}; it can be {eased}."
    elif limit.key == "lot":
        message = f"{limit.subject} cannot be drawn in whole lots of {stated}; remove its `lot`."
    else:
        names = dict.fromkeys([limit.subject, *["recipe"] * (limit.kind == "recipe"), limit.key])
        if limit.kind in ("run", "draw", "blenders", "changeover"):
            sign = "="
        outcome = f"the best reachable is {eased}" if standing == "least" else f"ease it to {eased}"
        message = f"{' '.join(names)} {sign} {stated} cannot be met; {outcome}."
    if standing == "unconfirmed":
        message += " No plan has confirmed this yet, so more may be needed."
    return Finding(
        limit.kind,
        limit.subject,
        limit.key,
        amount,
        limit.span.file,
        limit.span.line,
        limit.side,
        limit.number,
        message=message,
        address=limit.span.address,
    )


def _shown(scenario: Scenario, limit: Limit) -> Callable[[float], str]:
    wording = Wording(scenario)
    if limit.kind == "spec":
        return lambda number: figure(number, scenario.properties[limit.key].label)
    if limit.kind == "recipe":
        return percent
    if limit.kind == "rate":
        return wording.rate
    if limit.kind in ("run", "changeover"):
        return wording.duration
    if limit.kind in ("blenders", "require") or limit.key == "max_components":
        return figure
    return wording.quantity


def _transfer(scenario: Scenario, limit: Limit) -> str:
    transfer = next(each for each in scenario.transfers if each.amount == limit)
    name = "" if transfer.name == transfer.material else f" ({transfer.name})"
    return f"{transfer.material}{name} {Wording(scenario).period(transfer.start, transfer.end)}"

"""What every report says about a plan as a whole, and the small sums that they share."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import TypeVar

from blendc.dsl.scenario import Units
from blendc.report.content.wording import plain
from blendc.report.text import DOSE, labelled, number, per
from blendc.runner.plan.records import Blend, Finding, Level, Marginal, Plan, Status

STATUS_MEANINGS: Mapping[Status, str] = {
    "optimal": "valid, and proven best",
    "feasible": "valid, but not proven best",
    "infeasible": "no plan meets every limit",
    "unbounded": "nothing limits the profit",
    "unsolved": "no valid plan was found",
}

TRANSFERS = ("lift", "receipt")

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items under their keys, both in the order of first appearance."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def is_valid(plan: Plan) -> bool:
    return plan.status in ("optimal", "feasible")


def is_timeless(plan: Plan) -> bool:
    """A plain recipe problem: one slot of length 1, which every blend fills."""
    fill_it = all((blend.start, blend.end) == (0, 1) for blend in plan.blends)
    return fill_it and plan.horizon == 1 and plan.start is None and not plan.movements


def gap(plan: Plan) -> float | None:
    """How much more a plan might earn, as a share of this one's profit."""
    if plan.profit is None or plan.bound is None:
        return None
    excess = max(plan.bound - plan.profit, 0.0)
    if plan.profit == 0:
        return None if excess else 0.0
    return excess / abs(plan.profit)


def price_unit(units: Units) -> str:
    return per(units.currency, units.priced_quantity)


def rate_unit(units: Units) -> str:
    return per(units.quantity, units.time)


def property_heading(plan: Plan, name: str) -> str:
    return labelled(name, plan.labels.get(name, ""))


def rate(blend: Blend) -> float | None:
    return blend.amount / (blend.end - blend.start) if blend.end > blend.start else None


def curves(plan: Plan) -> dict[str, list[Level]]:
    """Each tank's levels in the order of time, under its name or, if joined, its material's."""
    tanks = grouped(plan.levels, lambda level: level.tank or level.material)
    return {name: sorted(levels, key=lambda level: level.time) for name, levels in tanks.items()}


def corners(curve: Sequence[Level]) -> list[Level]:
    """The curve with a point before each jump, under the limits that held up to it."""
    points: list[Level] = []
    for level in curve:
        if level.before is not None:
            ruling = points[-1] if points else level
            points.append(replace(ruling, time=level.time, level=level.before))
        points.append(level)
    return points


def place(rule: Finding | Marginal) -> str:
    if rule.address:
        return f"{rule.file}, {rule.address}"
    return f"{rule.file}:{rule.line}" if rule.file and rule.line else rule.file or ""


def short_places(rules: Sequence[Finding] | Sequence[Marginal]) -> list[str]:
    """Each rule's place without its folder, unless that would confuse two files."""
    files = {rule.file for rule in rules if rule.file}
    if len({PureWindowsPath(file).name for file in files}) < len(files):
        return [place(rule) for rule in rules]
    return [place(replace(rule, file=PureWindowsPath(rule.file or "").name)) for rule in rules]


def rule_name(rule: Finding | Marginal) -> str:
    """A limit in the user's words, such as `regular RON >= 91`."""
    name = " ".join(dict.fromkeys(word for word in (rule.subject, rule.key) if word))
    if rule.limit is None or rule.side is None or rule.kind == "require":
        return name
    limit = number(rule.limit, 8)
    if rule.kind == "recipe":
        is_dose = 0 < rule.limit < DOSE
        limit = (
            f"{number(1e6 * rule.limit, 8)} ppm" if is_dose else f"{number(100 * rule.limit, 8)}%"
        )
    return f"{name} {'>=' if rule.side == 'min' else '<='} {limit}"


def sentence(finding: Finding) -> str:
    """The finding's message, or a plain one for a plan that another tool wrote."""
    fallback = f"{finding.kind}: {rule_name(finding)}, by {number(finding.amount, 8)}"
    return plain(finding.message) or fallback

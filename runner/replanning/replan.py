"""From a scenario and an earlier plan to the next plan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from blendc.dsl.scenario import FirmOrder, Scenario
from blendc.runner.clock import Clock
from blendc.runner.plan.judging import judge
from blendc.runner.plan.records import Plan
from blendc.runner.replanning.alignment import OldPlan, line_up
from blendc.runner.replanning.keeping import Keep, kept_orders, with_orders
from blendc.runner.replanning.labels import relabelled
from blendc.runner.replay.judge import replay
from blendc.runner.solve import Model, Progress

_ROUNDING = 1e-7
"""As a share of the turnover: profits that differ by no more are equal."""
_FREED = "The kept blends have new recipes, as no plan was found with their old ones."
_NEEDS_ORDERS = (
    "This plan counts on what the old plan began. To verify it against the scenario alone, "
    "write its kept blends there as firm orders."
)


def replan(
    scenario: Scenario,
    plan: Plan,
    keep: Keep | None,
    clock: Clock,
    on_progress: Callable[[Progress], None] = lambda _: None,
) -> Plan:
    """The best plan that leaves the old one only for a gain above the gap."""
    old = line_up(plan, scenario)
    kept = kept_orders(scenario, old, plan.in_progress, keep) if keep else []
    notes = [*old.notes, *_lost_recipes(kept)]
    new = None
    if any(each.recipe for each in kept):
        new = _with_recipes(with_orders(scenario, old, kept), old, clock, on_progress)
        if new is None:
            kept = [replace(each, recipe={}) for each in kept]
            new = _solve(with_orders(scenario, old, kept), old, clock, on_progress)
            notes += [_FREED] * (new.profit is not None)
    new = new or _solve(with_orders(scenario, old, kept), old, clock, on_progress)
    if kept and new.profit is not None:
        new = _on_grid(replace(with_orders(scenario, old, kept), time=scenario.time), new)
        alone = replay(scenario, new.blends, new.movements)
        notes += [_NEEDS_ORDERS] * (not alone.valid or not _earns(new, alone.profit))
    return replace(new, notes=(*notes, *new.notes))


def _on_grid(scenario: Scenario, plan: Plan) -> Plan:
    """A route's fee is due in each interval, but not again in those that kept blends cut off."""
    judged, verdict = judge(scenario, plan.blends, plan.movements)
    if judged is None or _earns(plan, verdict.profit):
        return plan
    stopped = "no_gain" if plan.stopped == "proof" else plan.stopped
    return replace(judged, iterations=plan.iterations, notes=plan.notes, stopped=stopped)


def _earns(plan: Plan, profit: float) -> bool:
    turnover = sum(map(abs, plan.profit_parts.values()))
    return abs((plan.profit or 0.0) - profit) <= _ROUNDING * turnover


def _lost_recipes(kept: Sequence[FirmOrder]) -> Iterator[str]:
    for order in kept:
        if not order.recipe:
            yield f"Order {order.name} has a new recipe, as {order.product} cannot use its old one."


def _with_recipes(
    scenario: Scenario, old: OldPlan, clock: Clock, on_progress: Callable[[Progress], None]
) -> Plan | None:
    """None if there is no plan. Half of the time is left for another try while none is found."""
    half, profits = clock.part(0.5), list[float | None]([None])

    def note(progress: Progress) -> None:
        profits.append(progress.profit)
        on_progress(progress)

    patient = clock.until(lambda: profits[-1] is None and half.left <= 0)
    plan = _solve(scenario, old, patient, note, explain=False)
    return None if plan.profit is None else plan


def _solve(
    scenario: Scenario,
    old: OldPlan,
    clock: Clock,
    on_progress: Callable[[Progress], None],
    *,
    explain: bool = True,
) -> Plan:
    if not old.overlaps:
        return Model(scenario).solve(clock, on_progress)
    standing, _ = judge(scenario, old.blends, old.movements)
    new = Model(scenario).solve(clock, on_progress, old, explain=explain and standing is None)
    if standing is not None and new.status != "unbounded" and not _gains(scenario, standing, new):
        return _unchanged(scenario, standing, new)
    return _with_old_blenders(scenario, new, old)


def _gains(scenario: Scenario, old: Plan, new: Plan) -> bool:
    assert old.profit is not None
    return new.profit is not None and new.profit > old.profit + _allowance(scenario, old)


def _allowance(scenario: Scenario, plan: Plan) -> float:
    turnover = sum(map(abs, plan.profit_parts.values()))
    return scenario.settings.gap * abs(plan.profit or 0.0) + _ROUNDING * turnover


def _unchanged(scenario: Scenario, old: Plan, new: Plan) -> Plan:
    """The old plan, with what the search has learnt about it."""
    assert old.profit is not None
    allowance, bound = _allowance(scenario, old), new.bound
    is_equal = new.profit is not None and new.profit >= old.profit - allowance
    bound = None if bound is None or bound < old.profit - allowance else max(bound, old.profit)
    is_near = bound is not None and bound - old.profit <= allowance
    is_proven = is_near or (new.status == "optimal" and (new.profit or 0.0) <= old.profit)
    stopped = "no_gain" if new.stopped == "proof" else new.stopped
    return replace(
        old,
        status="optimal" if is_proven and bound is not None else "feasible",
        stopped="proof" if is_proven and bound is not None else stopped,
        bound=bound,
        iterations=new.iterations,
        marginals=new.marginals if is_equal else (),
        notes=new.notes if is_equal else (),
        warnings=new.warnings,
    )


def _with_old_blenders(scenario: Scenario, plan: Plan, old: OldPlan) -> Plan:
    blends = relabelled(scenario, plan.blends, old.blends)
    if plan.profit is None or blends == list(plan.blends):
        return plan
    renamed, verdict = judge(scenario, blends, plan.movements)
    if renamed is None or not _earns(plan, verdict.profit):
        return plan
    return replace(plan, blends=renamed.blends, changeovers=renamed.changeovers)

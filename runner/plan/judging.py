"""From a solution to a `Plan`, by way of the replay. Nothing else makes a plan that has blends."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from blendc.dsl.scenario import Scenario
from blendc.runner.plan.merging import merged
from blendc.runner.plan.records import Blend, InProgress, Movement, Plan, Status, Storage
from blendc.runner.plan.unshippable import unshippable_stock
from blendc.runner.replay.judge import Replay, replay

_ROUNDING = 1e-7
"""As a share of the turnover: the most that joining blends may change the profit."""


def empty_plan(scenario: Scenario, status: Status, message: str = "") -> Plan:
    """A plan with the scenario's title, units and dates, and nothing in it."""
    return Plan(
        status,
        message=message,
        title=scenario.title,
        units=scenario.units,
        labels={name: each.label for name, each in scenario.properties.items() if each.label},
        start=scenario.time.start,
        horizon=scenario.time.horizon,
        tolerance=scenario.settings.tolerance,
        yields={name: c.yield_ for name, c in scenario.components.items() if c.yield_ != 1},
        tanks=tuple(_named_tanks(scenario)),
        margins={
            name: {key: margin.number for key, margin in each.margins.items()}
            for name, each in scenario.products.items()
            if each.margins
        },
        in_progress=tuple(
            InProgress(x.product, x.elapsed, x.blended) for x in scenario.orders if x.elapsed
        ),
    )


def _named_tanks(scenario: Scenario) -> Iterator[Storage]:
    for tank in scenario.tanks:
        if tank.certify is not None:
            yield Storage(tank.name, tank.materials, tank.ready.number if tank.ready else 0.0)
        elif tank.name != tank.holds:
            yield Storage(tank.name, tank.materials)


def judge(
    scenario: Scenario,
    blends: Sequence[Blend],
    movements: Sequence[Movement],
    *,
    keep_margins: bool = True,
) -> tuple[Plan | None, Replay]:
    """The `feasible` plan with these blends joined into runs, or None if the replay rejects it."""
    verdict = replay(scenario, blends, movements, keep_margins=keep_margins)
    if not verdict.valid:
        return None, verdict
    runs = merged(verdict.blends)
    if len(runs) < len(blends):
        # Joining two slots inside one interval hides their edge. A rule for each slot may need
        # that edge, and a tank that mixes is worked out differently without it.
        joined = replay(scenario, runs, movements, keep_margins=keep_margins)
        rounding = _ROUNDING * sum(map(abs, verdict.profit_parts.values()))
        if joined.valid and abs(joined.profit - verdict.profit) <= rounding:
            verdict = joined
    plan = replace(
        empty_plan(scenario, "feasible"),
        profit=verdict.profit,
        profit_parts=verdict.profit_parts,
        blends=verdict.blends,
        movements=verdict.movements,
        levels=verdict.levels,
        batches=verdict.batches,
        cargoes=verdict.cargoes,
        changeovers=verdict.changeovers,
        violations=verdict.violations,
        unshippable=tuple(unshippable_stock(scenario, verdict.blends, verdict.levels)),
    )
    return plan, verdict

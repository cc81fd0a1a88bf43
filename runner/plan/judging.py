"""From a solution to a `Plan`, by way of the replay. Nothing else makes a plan that has blends."""

from collections.abc import Sequence
from dataclasses import replace

from blendc.dsl.scenario import Scenario
from blendc.runner.plan.merging import merged
from blendc.runner.plan.records import Blend, Movement, Plan, Status
from blendc.runner.replay.judge import Replay, replay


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
    )


def judge(
    scenario: Scenario, blends: Sequence[Blend], movements: Sequence[Movement]
) -> tuple[Plan | None, Replay]:
    """The `feasible` plan with these blends joined into runs, or None if the replay rejects it."""
    verdict = replay(scenario, blends, movements)
    if not verdict.valid:
        return None, verdict
    runs = merged(verdict.blends)
    # Joining two slots inside one interval hides their edge, which a rule for each slot may need.
    if len(runs) < len(blends) and (joined := replay(scenario, runs, movements)).valid:
        verdict = joined
    plan = replace(
        empty_plan(scenario, "feasible"),
        profit=verdict.profit,
        profit_parts=verdict.profit_parts,
        blends=verdict.blends,
        movements=tuple(movements),
        levels=verdict.levels,
        changeovers=verdict.changeovers,
        violations=verdict.violations,
    )
    return plan, verdict

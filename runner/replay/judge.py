"""Replays a plan against its scenario: what it earns, what it pays for and what it breaks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from blendc.dsl.scenario import Scenario
from blendc.runner.plan.records import Blend, Finding, Level, Movement, Turn
from blendc.runner.replay.blenders import check_blenders, follow_changeovers
from blendc.runner.replay.ledger import Breach, Ledger
from blendc.runner.replay.qualities import Laboratory
from blendc.runner.replay.rates import check_rates
from blendc.runner.replay.recipes import check_recipes
from blendc.runner.replay.requirements import check_requirements
from blendc.runner.replay.schedule import Schedule
from blendc.runner.replay.screening import screen
from blendc.runner.replay.slots import check_slots
from blendc.runner.replay.tanks import walk_tanks
from blendc.runner.replay.trades import check_trades
from blendc.runner.replay.transfers import check_transfers

__all__ = ["Breach", "Replay", "replay"]


@dataclass(frozen=True)
class Replay:
    profit: float
    profit_parts: Mapping[str, float]
    """Under the keys of `PROFIT_PARTS`, without those that are zero."""
    blends: tuple[Blend, ...]
    """In the order given. One that is empty or makes no sense has no qualities or cost."""
    levels: tuple[Level, ...]
    changeovers: tuple[Turn, ...]
    violations: tuple[Finding, ...]
    breaches: tuple[Breach, ...]

    @property
    def valid(self) -> bool:
        return not self.breaches


def replay(scenario: Scenario, blends: Sequence[Blend], movements: Sequence[Movement]) -> Replay:
    """Judges a plan by every rule of the scenario. Nothing in the plan is taken on trust."""
    ledger = Ledger(scenario)
    real_blends, real_movements = screen(scenario, blends, movements, ledger)
    schedule = Schedule(scenario, real_blends)
    laboratory = Laboratory(schedule)

    laboratory.check_specs(ledger)
    check_recipes(schedule, ledger)
    check_rates(schedule, ledger)
    check_slots(schedule, ledger)
    check_blenders(schedule, ledger)
    changeovers = follow_changeovers(schedule, ledger)
    check_transfers(schedule, real_movements, ledger)
    check_trades(schedule, real_movements, ledger)
    levels = walk_tanks(schedule, real_movements, ledger)
    check_requirements(schedule, levels, ledger)

    described = laboratory.described_blends()
    return Replay(
        profit=sum(ledger.money.values()),
        profit_parts={part: money for part, money in ledger.money.items() if money},
        blends=tuple(described.get(n) or _bare(blend) for n, blend in enumerate(blends)),
        levels=tuple(levels),
        changeovers=tuple(changeovers),
        violations=tuple(ledger.violations),
        breaches=tuple(ledger.breaches),
    )


def _bare(blend: Blend) -> Blend:
    return Blend(blend.product, blend.blender, blend.start, blend.end, blend.amount, blend.recipe)

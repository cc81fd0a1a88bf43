"""Replays a plan against its scenario: what it earns, what it pays for and what it breaks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from blendc.dsl.diagnostics import Diagnostic
from blendc.dsl.scenario import Scenario
from blendc.runner.plan.records import Batch, Blend, Cargo, Finding, Level, Movement, Turn
from blendc.runner.replay.blending.blenders import check_blenders, follow_changeovers
from blendc.runner.replay.blending.orders import check_orders
from blendc.runner.replay.blending.rates import check_rates
from blendc.runner.replay.blending.recipes import check_recipes
from blendc.runner.replay.blending.requirements import check_requirements
from blendc.runner.replay.blending.slots import check_slots
from blendc.runner.replay.ledger import Breach, Ledger
from blendc.runner.replay.movements.trades import check_trades
from blendc.runner.replay.movements.transfers import Transfers
from blendc.runner.replay.quality.certificates import describe_batches, describe_blends
from blendc.runner.replay.quality.prices import charge_prices
from blendc.runner.replay.quality.specs import check_specs
from blendc.runner.replay.schedule import Schedule
from blendc.runner.replay.screening import screen
from blendc.runner.replay.tanks.fillings import check_batches
from blendc.runner.replay.tanks.levels import check_levels, describe_levels
from blendc.runner.replay.tanks.walk import Walk

__all__ = ["Breach", "Replay", "replay"]

_MARGIN_REMEDY = "it is on spec, but has less room for error than `margin` asks: adjust the recipe"


def replay(
    scenario: Scenario,
    blends: Sequence[Blend],
    movements: Sequence[Movement],
    *,
    keep_margins: bool = True,
) -> "Replay":
    """Judges a plan by every rule of the scenario. Nothing in the plan is taken on trust.

    Without `keep_margins`, a quality inside a `margin` gets a warning and is no breach.
    """
    return Replay(scenario, tuple(blends), tuple(movements), keep_margins)


class Replay:
    """The verdict. What only a report needs is worked out when it is first asked for."""

    def __init__(
        self,
        scenario: Scenario,
        blends: Sequence[Blend],
        movements: Sequence[Movement],
        keep_margins: bool,
    ) -> None:
        ledger = Ledger(scenario)
        real_blends, screened = screen(scenario, blends, movements, ledger)
        real_movements = list(screened.values())
        schedule = Schedule(scenario, real_blends, real_movements)
        transfers = Transfers(schedule, real_movements)
        walk = Walk(schedule, list(transfers.flows()), ledger)

        check_specs(walk.lots, walk.samples, keep_margins, ledger)
        charge_prices(walk.lots, walk.portions, ledger)
        check_recipes(schedule, ledger)
        check_rates(schedule, ledger)
        check_slots(schedule, ledger)
        check_blenders(schedule, ledger)
        turns = follow_changeovers(schedule, ledger)
        check_batches(schedule, walk.fillings.all, ledger)
        check_orders(schedule, ledger)
        cargoes = transfers.settle(ledger)
        check_trades(schedule, real_movements, ledger)
        check_levels(schedule, walk, ledger)
        check_requirements(schedule, walk, turns, ledger)

        self._schedule, self._walk = schedule, walk
        self._given_blends, self._given_movements, self._screened = blends, movements, screened
        self.profit: float = sum(ledger.money.values())
        self.profit_parts: Mapping[str, float] = {k: v for k, v in ledger.money.items() if v}
        """Under the keys of `PROFIT_PARTS`, without those that are zero."""
        self.changeovers: tuple[Turn, ...] = tuple(turns)
        self.cargoes: tuple[Cargo, ...] = tuple(cargoes)
        self.violations: tuple[Finding, ...] = tuple(ledger.violations)
        self.breaches: tuple[Breach, ...] = tuple(ledger.breaches)
        self.warnings: tuple[Diagnostic, ...] = tuple(
            Diagnostic("W701", clause, limit.span, _MARGIN_REMEDY, "warning")
            for limit, clause in ledger.warnings.items()
        )
        """The qualities that are on spec but inside a margin, if margins need not be kept."""

    @property
    def valid(self) -> bool:
        return not self.breaches

    @cached_property
    def blends(self) -> tuple[Blend, ...]:
        """In the order given. One that is empty or makes no sense has no qualities or cost."""
        described = describe_blends(self._schedule, self._walk.lots, self._walk.portions)
        return tuple(described.get(n) or _bare(each) for n, each in enumerate(self._given_blends))

    @cached_property
    def movements(self) -> tuple[Movement, ...]:
        """As given, but with the tank filled in where there is only one that it can be."""
        return tuple(
            replace(each, tank=self._screened[n].tank) if n in self._screened else each
            for n, each in enumerate(self._given_movements)
        )

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        return tuple(describe_levels(self._schedule, self._walk))

    @cached_property
    def batches(self) -> tuple[Batch, ...]:
        return tuple(describe_batches(self._walk.lots, self._walk.fillings.all))


def _bare(blend: Blend) -> Blend:
    when = blend.start, blend.end
    return Blend(blend.product, blend.blender, *when, blend.amount, blend.recipe, tank=blend.tank)

"""The plant's own rules, from `require` blocks."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from blendc.dsl.scenario import Measure, PoolAverage, Requirement
from blendc.dsl.values import Limit
from blendc.runner.plan.records import Turn
from blendc.runner.replay.blending.rates import check_least_flow
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.quality.analysis import Analysis, spec_tolerance
from blendc.runner.replay.quality.lots import mix
from blendc.runner.replay.quality.samples import with_absent
from blendc.runner.replay.schedule import Schedule, Slot, cut
from blendc.runner.replay.tanks.walk import Walk
from blendc.runner.replay.tolerances import RELATIVE
from blendc.runner.replay.wording import figure


def check_requirements(
    schedule: Schedule, walk: Walk, turns: Sequence[Turn], ledger: Ledger
) -> None:
    if not schedule.scenario.requirements:
        return
    checker = _Checker(schedule, walk, turns, ledger)
    for requirement in schedule.scenario.requirements:
        for scope in _scopes(schedule, requirement):
            if isinstance(requirement.left, PoolAverage):
                checker.check_average(requirement.left, requirement.limit, scope)
            else:
                checker.check_sum(requirement.left, requirement.limit, scope)
    _check_used_flows(schedule, ledger)


def _scopes(schedule: Schedule, requirement: Requirement) -> Iterator[Slot]:
    """The whole window, or each slot in it. An interval's empty slots are alike, so come once."""
    start, end, time = requirement.start, requirement.end, schedule.scenario.time
    if not requirement.each_slot:
        yield Slot(start, end, schedule.pieces_between(start, end))
    elif start < end:
        for interval in cut(start, end, time.grid):
            busy = schedule.slots_between(interval.start, interval.end)
            yield from busy
            if len(busy) < time.slots[bisect_left(time.grid, interval.start)]:
                yield Slot(interval.start, interval.end, ())


class _Checker:
    def __init__(
        self, schedule: Schedule, walk: Walk, turns: Sequence[Turn], ledger: Ledger
    ) -> None:
        self._schedule, self._walk, self._turns, self._ledger = schedule, walk, turns, ledger
        self._blended = [portion.sample for portion in walk.portions]
        self._starts = [sample.start for sample in self._blended]

    def check_sum(self, terms: Sequence[Measure], limit: Limit, scope: Slot) -> None:
        total, tolerance = 0.0, RELATIVE * abs(limit.number)
        for term in terms:
            value, rounding = self._measure(term, scope)
            total += term.factor * value
            tolerance += abs(term.factor) * rounding
        place = "" if scope.pieces else " with nothing blended"
        what = f"The sum of the terms of `{limit.key}`{place}"
        if math.isfinite(total):
            self._ledger.check(limit, total, tolerance, what, figure, scope)
        else:
            self._report_undefined(limit, what, scope)

    def check_average(self, pool: PoolAverage, limit: Limit, scope: Slot) -> None:
        lots, scenario = self._walk.lots, self._schedule.scenario
        samples = [self._blended[row] for row in self._rows(scope, pool.products)]
        mixture = mix((sample.amount, sample.mixture) for sample in samples)
        if not mixture:
            return
        value = Analysis(lots, [mixture]).values(pool.property)[0]
        what = f"The average {pool.property} of {', '.join(pool.products)}"
        if not math.isfinite(value):
            self._report_undefined(limit, what, scope)
            return
        scale = abs(limit.number)
        if not scale:
            components = {name: lots.own(name, scope.start) for name in scenario.components}
            analysis = Analysis(lots, [with_absent(mixture, components)])
            scale = analysis.largest_value(pool.property, 0)
        show = partial(figure, unit=scenario.properties[pool.property].label)
        self._ledger.check(limit, value, spec_tolerance(scenario, scale), what, show, scope)

    def _report_undefined(self, limit: Limit, what: str, scope: Slot) -> None:
        topic = Topic(limit.kind, limit.subject, limit.key, limit.span)
        self._ledger.breach(topic, 0.0, f"{what} is undefined", scope)

    def _measure(self, term: Measure, scope: Slot) -> tuple[float, float]:
        """The term's value, and the rounding that it is forgiven."""
        name, tolerances = term.material, self._schedule.tolerances
        pieces = (piece for piece in scope.pieces if term.product in (None, piece.product))
        match term.kind:
            case "make":
                made = sum(piece.amount for piece in scope.pieces if piece.product == name)
                return made, tolerances.flow[name]
            case "use":
                return sum(piece.draw(name) for piece in pieces), tolerances.flow[name]
            case "used":
                return float(any(piece.uses(name) for piece in pieces)), RELATIVE
            case "level":
                grid, stock = self._schedule.scenario.time.grid, self._walk.stocks[name]
                at = bisect_left(self._walk.cuts, grid[bisect_left(grid, scope.end)])
                rounding = max(tolerances.stock[each] for each in stock.tank.materials)
                return stock.gaugings[at].level, rounding
            case "changeovers":
                turns = (turn for turn in self._turns if term.blender in (None, turn.blender))
                count = sum(scope.start <= turn.at < scope.end for turn in turns)
                return count if scope.pieces else 0, RELATIVE
            case "total":
                rows = self._rows(scope, [term.product] if term.product else None)
                values = self._analysis.values(name)
                parts = [self._blended[row].amount * values[row] for row in rows]
                return sum(parts), RELATIVE * sum(map(abs, parts))

    @cached_property
    def _analysis(self) -> Analysis:
        return Analysis(self._walk.lots, [sample.mixture for sample in self._blended])

    def _rows(self, scope: Slot, products: Sequence[str] | None) -> list[int]:
        """Which portions of these products, or of all, the scope blends."""
        if not scope.pieces:
            return []
        rows = range(bisect_left(self._starts, scope.start), bisect_left(self._starts, scope.end))
        return [
            row
            for row in rows
            if self._blended[row].mixture
            and (not products or self._blended[row].product in products)
        ]


def _check_used_flows(schedule: Schedule, ledger: Ledger) -> None:
    """A trickle must not switch `used` on."""
    watched = {
        (term.material, slot.start): slot
        for requirement in schedule.scenario.requirements
        if not isinstance(requirement.left, PoolAverage)
        for term in requirement.left
        if term.kind == "used"
        for slot in schedule.slots_between(requirement.start, requirement.end)
    }
    for (name, _), slot in watched.items():
        if (component := schedule.scenario.components.get(name)) is None:
            continue
        has_min_draw = component.min_draw is not None and component.min_draw.number > 0
        if not has_min_draw and any(piece.uses(name) for piece in slot.pieces):
            topic = Topic("rate", name, "rate", component.span, "min")
            amount = sum(piece.draw(name) for piece in slot.pieces)
            check_least_flow(schedule, topic, [component.rate], amount, slot, ledger)

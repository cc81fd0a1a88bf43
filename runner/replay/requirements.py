"""The plant's own rules, from `require` blocks."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from blendc.dsl.quality.mixing import Assay, Mixer
from blendc.dsl.scenario import Measure, PoolAverage, Requirement, Scenario
from blendc.dsl.values import Limit
from blendc.runner.plan.records import Level
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.qualities import largest_magnitude, recipe_matrix, spec_tolerance
from blendc.runner.replay.rates import check_least_flow
from blendc.runner.replay.schedule import Piece, Schedule, Slot, cut
from blendc.runner.replay.tolerances import RELATIVE
from blendc.runner.replay.wording import figure


def check_requirements(schedule: Schedule, levels: Sequence[Level], ledger: Ledger) -> None:
    stock = {(level.material, level.time): level.level for level in levels}
    for requirement in schedule.scenario.requirements:
        for scope in _scopes(schedule, requirement):
            if isinstance(requirement.left, PoolAverage):
                _check_pool(schedule.scenario, requirement.left, requirement.limit, scope, ledger)
            else:
                _check_sum(schedule, requirement.left, requirement.limit, scope, stock, ledger)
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


def _check_sum(
    schedule: Schedule,
    terms: Sequence[Measure],
    limit: Limit,
    scope: Slot,
    stock: Mapping[tuple[str, float], float],
    ledger: Ledger,
) -> None:
    grid, tolerances = schedule.scenario.time.grid, schedule.tolerances
    total, tolerance = 0.0, RELATIVE * abs(limit.number)
    for term in terms:
        if term.kind == "level":
            value = stock[term.material, grid[bisect_left(grid, scope.end)]]
            rounding = tolerances.stock[term.material]
        else:
            value = _measure(term, scope.pieces)
            rounding = RELATIVE if term.kind == "used" else tolerances.flow[term.material]
        total += term.factor * value
        tolerance += abs(term.factor) * rounding
    place = "" if scope.pieces else " with nothing blended"
    what = f"The sum of the terms of `{limit.key}`{place}"
    ledger.check(limit, total, tolerance, what, figure, scope)


def _measure(term: Measure, pieces: Sequence[Piece]) -> float:
    if term.kind == "make":
        return sum(piece.amount for piece in pieces if piece.product == term.material)
    chosen = (piece for piece in pieces if term.product in (None, piece.product))
    if term.kind == "use":
        return sum(piece.draw(term.material) for piece in chosen)
    return float(any(piece.uses(term.material) for piece in chosen))


def _check_pool(
    scenario: Scenario, pool: PoolAverage, limit: Limit, scope: Slot, ledger: Ledger
) -> None:
    pieces = [piece for piece in scope.pieces if piece.product in pool.products]
    if not pieces:
        return
    assay, mixer = _pour_together(scenario, pieces)
    value = float(mixer.value(pool.property)[0])
    what = f"The average {pool.property} of {', '.join(pool.products)}"
    if not math.isfinite(value):
        topic = Topic(limit.kind, limit.subject, limit.key, limit.span)
        ledger.breach(topic, 0.0, f"{what} is undefined", scope)
        return
    scale = (
        abs(limit.number)
        or largest_magnitude(assay.qualities[pool.property][0].tolist())
        or largest_magnitude(mixer.blending_values(pool.property)[0].tolist())
    )
    show = partial(figure, unit=scenario.properties[pool.property].label)
    ledger.check(limit, value, spec_tolerance(scenario, scale), what, show, scope)


def _pour_together(scenario: Scenario, pieces: Sequence[Piece]) -> tuple[Assay, Mixer]:
    """One blend, in which each component of each piece counts as a component of its own."""
    dated = Assay.at(scenario, np.array([piece.start for piece in pieces]))
    qualities = {name: values.reshape(1, -1) for name, values in dated.qualities.items()}
    assay = Assay(dated.components * len(pieces), qualities)
    draws = recipe_matrix(scenario, pieces) * np.array([[piece.amount] for piece in pieces])
    return assay, Mixer(scenario.properties, assay, draws.reshape(1, -1) / draws.sum())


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
        component = schedule.scenario.components[name]
        has_min_draw = component.min_draw is not None and component.min_draw.number > 0
        if not has_min_draw and any(piece.uses(name) for piece in slot.pieces):
            topic = Topic("rate", name, "rate", component.span, "min")
            amount = sum(piece.draw(name) for piece in slot.pieces)
            check_least_flow(schedule, topic, [component.rate], amount, slot, ledger)

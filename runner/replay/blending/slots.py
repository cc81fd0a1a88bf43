"""When blends may run: the slots of each time mode, and the shortest run."""

from collections import Counter
from itertools import pairwise

from blendc.runner.replay.ledger import Ledger, Period, Topic
from blendc.runner.replay.schedule import Schedule


def check_slots(schedule: Schedule, ledger: Ledger) -> None:
    if schedule.scenario.time.mode == "discrete":
        _check_on_grid(schedule, ledger)
    else:
        _check_slot_counts(schedule, ledger)
    _check_one_blend_each(schedule, ledger)
    for name, product in schedule.scenario.products.items():
        if product.min_run is not None:
            what, tolerance = f"A run of {name}", 2 * schedule.tolerances.time
            order = schedule.in_progress.get(name)
            for run in _runs(schedule, name):
                length = run.end - run.start + (order.elapsed if order and run.start == 0 else 0)
                ledger.check(product.min_run, length, tolerance, what, ledger.words.duration, run)


def _check_on_grid(schedule: Schedule, ledger: Ledger) -> None:
    grid = set(schedule.scenario.time.grid)
    for blend in schedule.blends.values():
        if not {blend.start, blend.end} <= grid:
            span = schedule.scenario.products[blend.product].span
            clause = f"A blend of {blend.product} does not start and end on grid points"
            ledger.breach(Topic("blend", blend.product, "time", span), 0.0, clause, blend)


def _check_slot_counts(schedule: Schedule, ledger: Ledger) -> None:
    time = schedule.scenario.time
    for (start, end), allowed in zip(pairwise(time.grid), time.slots, strict=True):
        needed = len(schedule.slots_between(start, end))
        if needed > allowed:
            clause = f"The blends need {needed} common slots in an interval that has {allowed}"
            topic = Topic("slots", "time", "slots")
            ledger.breach(topic, needed - allowed, clause, Period(start, end))


def _check_one_blend_each(schedule: Schedule, ledger: Ledger) -> None:
    for slot in schedule.slots:
        for name, count in Counter(piece.product for piece in slot.pieces).items():
            if count > 1:
                topic = Topic("blend", name, "overlap", schedule.scenario.products[name].span)
                ledger.breach(topic, count - 1, f"{count} blends of {name} run at once", slot)


def _runs(schedule: Schedule, product: str) -> list[Period]:
    """What `min_run` applies to: consecutive slots in discrete time, each slot in continuous.

    A firm order is one run in both.
    """
    is_discrete = schedule.scenario.time.mode == "discrete"
    orders = [each for each in schedule.scenario.orders if each.product == product]
    runs: list[Period] = []
    for piece in schedule.pieces:
        if piece.product == product:
            joins = is_discrete or any(each.start < piece.start < each.end for each in orders)
            continues = joins and runs and piece.start <= runs[-1].end
            runs.append(Period(runs.pop().start if continues else piece.start, piece.end))
    return runs

"""Which blender makes what, how many run at once, and their changeovers."""

from collections import Counter

from blendc.runner.plan.records import Turn
from blendc.runner.replay.ledger import Ledger, Period, Topic
from blendc.runner.replay.schedule import Schedule, Slot
from blendc.runner.replay.tolerances import RELATIVE
from blendc.runner.replay.wording import figure


def check_blenders(schedule: Schedule, ledger: Ledger) -> None:
    scenario = schedule.scenario
    if scenario.blenders:
        _check_names(schedule, ledger)
    else:
        _check_labels(schedule, ledger)
    for slot in schedule.slots:
        limit = scenario.blender_count.at(slot.start)
        what = "The number of blenders at work"
        working = _blenders_at_work(slot)
        ledger.check(limit, len(working), RELATIVE, what, figure, slot)
        if limit is not None or scenario.blenders or scenario.changeovers:
            for name, count in Counter(working).items():
                if count > 1:
                    clause = f"Blender {name} runs {count} blends at once"
                    ledger.breach(Topic("blender", name, "overlap"), count - 1, clause, slot)


def follow_changeovers(schedule: Schedule, ledger: Ledger) -> list[Turn]:
    """Charges and checks each turn to another product that a block matches or a rule counts."""
    scenario = schedule.scenario
    last = {name: (blender.last, 0.0) for name, blender in scenario.blenders.items()}
    turns = []
    for piece in schedule.pieces:
        if piece.blender is None:
            continue
        previous, free_from = last.get(piece.blender, (None, 0.0))
        last[piece.blender] = (piece.product, piece.end)
        if previous is None:
            continue
        rule = scenario.changeover(piece.blender, previous, piece.product)
        if rule is None:
            if schedule.counts_changeovers and previous != piece.product:
                turns.append(Turn(piece.blender, previous, piece.product, piece.start))
            continue
        time = 0.0 if rule.time is None else rule.time.number
        turns.append(Turn(piece.blender, previous, piece.product, piece.start, rule.cost, time))
        ledger.money["changeovers"] -= rule.cost
        idle = Period(min(free_from, piece.start), piece.start)
        what = f"The idle time of blender {piece.blender} between {previous} and {piece.product}"
        tolerance = 2 * schedule.tolerances.time
        ledger.check(rule.time, idle.end - idle.start, tolerance, what, ledger.words.duration, idle)
    return turns


def _blenders_at_work(slot: Slot) -> list[str]:
    return [piece.blender for piece in slot.pieces if piece.blender is not None]


def _check_names(schedule: Schedule, ledger: Ledger) -> None:
    for blend in schedule.blends.values():
        if blend.blender is None:
            continue
        blender = schedule.scenario.blenders.get(blend.blender)
        if blender is None:
            clause = f"{blend.product} is blended on '{blend.blender}', which is not a blender"
            clause = clause if blend.blender else f"A blend of {blend.product} has no `blender`"
            ledger.breach(Topic("blender", blend.blender, "name"), 0.0, clause, blend)
        elif blend.product not in blender.products:
            clause = (
                f"Blender {blender.name} makes {blend.product}, which is not among its products"
            )
            ledger.breach(
                Topic("blender", blender.name, "products", blender.span), 0.0, clause, blend
            )
        elif blend.tank and blender.tanks is not None and blend.tank not in blender.tanks:
            clause = f"Blender {blender.name} fills tank {blend.tank}, which it cannot reach"
            ledger.breach(Topic("blender", blender.name, "tanks", blender.span), 0.0, clause, blend)


def _check_labels(schedule: Schedule, ledger: Ledger) -> None:
    """Identical blenders are numbered from 1 up to the largest count."""
    counts = [schedule.scenario.blender_count.at(t) for t in schedule.scenario.time.grid[:-1]]
    limits = [count for count in counts if count is not None]
    if len(limits) < len(counts):
        return
    largest = max(limits, key=lambda limit: limit.number)
    busiest = max((len(_blenders_at_work(slot)) for slot in schedule.slots), default=0)
    for blend in schedule.blends.values():
        if (label := blend.blender) is None:
            continue
        clause = (
            f"{blend.product} is blended on '{label}', but the blenders are numbered "
            f"from 1 and there are at most {figure(largest.number)}"
        )
        if not (label.isascii() and label.isdigit() and label[0] != "0" and len(label) < 10):
            ledger.breach(Topic("blender", label, "name", largest.span), 0.0, clause, blend)
        elif int(label) > max(largest.number, busiest):  # up to `busiest`, the count has said it
            ledger.breach(largest, int(label) - largest.number, clause, blend)

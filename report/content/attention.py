"""What a planner must know before acting on a plan, in sentences, the most pressing first."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PureWindowsPath

from blendc.dsl.diagnostics import Diagnostic
from blendc.report.content import cargoes, groups
from blendc.report.content.facts import (
    STATUS_MEANINGS,
    corners,
    curves,
    gap,
    grouped,
    is_timeless,
    is_valid,
    rule_name,
    sentence,
)
from blendc.report.content.readings import Reading, limited_readings, spec_text
from blendc.report.content.tanks import limit_reached, tank_title
from blendc.report.content.wording import (
    cash,
    duration,
    enumerated,
    moment,
    period,
    plain,
    quantity,
)
from blendc.report.text import counted, number, percent, with_unit
from blendc.runner.plan.records import Finding, Level, Plan

_TRADES = {"buy": "Buy", "sell": "Sell"}
_MOST_DATED = 3
"""A longer list of tanks or trades is given without its times."""
_TRIFLE = 1e-3
"""A trade below this share of the largest blend is left to the table of movements."""
_CUT_SHORT = {
    "time_limit": "The time limit cut the search short. Another run may give another plan, and a "
    "longer limit a better one.",
    "interrupted": "The search was interrupted. A full run may give a better plan.",
}
_FINISHED = {
    "proof": "The search ended when it had proved this.",
    "no_gain": "The search ended when it stopped finding better plans. To make it try for longer, "
    "raise the effort, as with --set solve.effort=3.",
}


@dataclass(frozen=True)
class Notice:
    topic: str
    """What it is one of, such as `short lift`, by which a short report counts those it omits."""
    text: str
    is_urgent: bool = False


def notices(plan: Plan) -> list[Notice]:
    off = [each for each in limited_readings(plan) if each.is_off]
    return [
        *_validity(plan),
        *cargo_sentences(plan),
        *_off_spec(plan, off),
        *_unshippable(plan),
        *_penalties(plan, off),
        *(Notice("note", plain(note)) for note in plan.notes),
        *_off_spec_stock(plan),
        *_swings(plan),
        *_trades(plan),
        *_tanks_at_limits(plan),
        *map(warning_notice, plan.warnings),
        *_cut_short(plan),
    ]


def how_good(plan: Plan) -> list[str]:
    """How near the best a valid plan is known to be, and why the search ended."""
    if not is_valid(plan):
        return []
    found, share = [], gap(plan)
    if share is not None and round(share, 6) == 0:
        found.append("No plan can earn more.")
    elif plan.bound is not None:
        more = "" if share is None else f", which is {percent(round(share, 6))} more"
        found.append(f"No plan can earn more than {cash(plan, plan.bound)}{more}.")
    else:
        found.append("The plan is valid, but it is not known how much more another could earn.")
    found += [text for stop, text in _FINISHED.items() if stop == plan.stopped]
    message = plan.message
    for note in plan.notes:
        message = message.replace(note, "")
    return [*found, plain(message.strip())] if message.strip() else found


def refusal(plan: Plan) -> str:
    """Why there is no plan."""
    return plain(plan.message) or f"{STATUS_MEANINGS[plan.status].capitalize()}."


def warning_notice(warning: Diagnostic) -> Notice:
    span, place = warning.span, ""
    if span is not None:
        file = PureWindowsPath(span.file).name
        place = f" ({file}, {span.address or f'line {span.line}'})"
    kind = "warning" if warning.severity == "warning" else "note"
    return Notice(kind, f"{kind.capitalize()}: {plain(warning.message).rstrip('.')}{place}.")


def cargo_sentences(plan: Plan) -> Iterator[Notice]:
    found = cargoes.cargoes_in_order(plan)
    for each in found:
        if missing := cargoes.shortfall(each):
            loads = f"{number(each.amount, 4)} of {quantity(plan, each.min)}"
            text = f"{period(plan, each.start, each.end)} is {quantity(plan, missing)} short"
            yield Notice("short lift", f"{cargoes.title(each)} {text}: it gets {loads}.", True)
    for each in found:
        if each.late:
            late, end = duration(plan, each.late), moment(plan, each.end)
            text = (
                f"ends {late} late, at {end}"
                if plan.units.time
                else f"ends at {end}, late by {late}"
            )
            cost = f"Demurrage is {cash(plan, each.demurrage)}"
            yield Notice("late movement", f"{cargoes.title(each)} {text}. {cost}.", True)
    for each in found:
        if each.declined:
            offer = f"{quantity(plan, each.min)} {period(plan, each.start, each.end)}"
            yield Notice("declined offer", f"{cargoes.title(each)} is declined: {offer}.")


def _validity(plan: Plan) -> Iterator[Notice]:
    if plan.blends and not is_valid(plan):
        yield Notice("note", "The blends below are not a valid plan. Do not run them.", True)
    if is_valid(plan) and not plan.blends:
        yield Notice("note", "This plan blends nothing.", True)


def _cut_short(plan: Plan) -> Iterator[Notice]:
    """With no plan found, the message already says so."""
    if plan.stopped in _CUT_SHORT and plan.status != "unsolved":
        yield Notice("note", _CUT_SHORT[plan.stopped])


def _off_spec(plan: Plan, off: Sequence[Reading]) -> Iterator[Notice]:
    for (product, heading), group in grouped(
        off, lambda each: (each.sample.product, each.heading(plan))
    ).items():
        worst = min(group, key=lambda each: each.giveaway.value if each.giveaway else -1e300)
        where = enumerated(groups.sample_label(plan, each.sample) for each in group)
        value = f"{'at worst ' * (len(group) > 1)}{worst.shown.text}"
        text = f"{heading} is {value} against {spec_text(worst.spec)}"
        yield Notice("missed spec", f"{product} is off spec in {where}: {text}.", True)


def _unshippable(plan: Plan) -> Iterator[Notice]:
    for each in plan.unshippable:
        stock = f"{quantity(plan, each.amount)} of {each.product}"
        worth = "" if each.revenue is None else f", {cash(plan, each.revenue)},"
        text = (
            f"The profit counts {stock} at its full price{worth} though it cannot be shipped: "
            f"it is blended into {each.tank or 'its tank'}, which ends the plan off spec."
        )
        yield Notice("unshippable stock", text, True)


def _penalties(plan: Plan, off: Sequence[Reading]) -> Iterator[Notice]:
    """The dearest case of each rule that no earlier sentence names, and then the total."""
    named = {("spec", each.sample.product, each.name) for each in off}
    others = [
        each
        for each in plan.violations
        if each.kind != "lift" and (each.kind, each.subject, each.key) not in named
    ]
    for group in grouped(others, lambda each: (each.kind, rule_name(each))).values():
        rest = f" There are {len(group):,} such cases." if group[1:] else ""
        text = sentence(max(group, key=_cost)) + rest
        yield Notice("priced limit", text, group[0].kind != "recipe")
    if paid := sum(map(_cost, plan.violations)):
        yield Notice("total", f"The plan pays {cash(plan, paid)} in penalties.", True)


def _cost(finding: Finding) -> float:
    return finding.cost or 0.0


def _off_spec_stock(plan: Plan) -> Iterator[Notice]:
    """Stock that breaks no rule by standing in its tank, but may not leave it as it is."""
    for curve in curves(plan).values():
        first = next((at for at, level in enumerate(curve) if _is_held_up(plan, level)), None)
        if first is not None:
            level = curve[first]
            good = next((each for each in curve[first:] if not each.off_spec), None)
            until = "the end" if good is None else moment(plan, good.time)
            since = moment(plan, level.time) if level.time else "the start"
            text = f"is off spec from {since} until {until}: {_misses(plan, level)}."
            yield Notice("off-spec tank", f"The stock in {tank_title([level])} {text}")


def _is_held_up(plan: Plan, level: Level) -> bool:
    """Neither a heel too small to lift nor a tank in the course of its filling is any news."""
    if not level.off_spec or limit_reached(level) == "min":
        return False
    own = (b for b in plan.batches if (b.tank, b.product) == (level.tank, level.material))
    return level.time == 0 or not any(batch.start <= level.time < batch.end for batch in own)


def _misses(plan: Plan, level: Level) -> str:
    return enumerated(
        f"{name} {with_unit(number(level.qualities[name]), plan.labels.get(name, ''))} "
        f"against {spec_text(spec)}"
        if name in level.qualities
        else name
        for name, spec in level.off_spec.items()
    )


def _swings(plan: Plan) -> Iterator[Notice]:
    first = {each.name: each.holds[0] for each in plan.tanks if each.holds}
    turns = (
        pair
        for name, curve in curves(plan).items()
        for pair in pairwise(
            [replace(curve[0], material=first.get(name, curve[0].material)), *curve]
        )
    )
    for before, after in sorted(turns, key=lambda pair: pair[1].time):
        if before.material != after.material:
            change = f"from {before.material} to {after.material} at {moment(plan, after.time)}"
            left = f"with {quantity(plan, after.level)} left in it"
            yield Notice("tank swing", f"Tank {after.tank} changes {change}, {left}.")


def _trades(plan: Plan) -> Iterator[Notice]:
    least = _TRIFLE * max((each.amount for each in plan.blends), default=0.0)
    for kind, verb in _TRADES.items():
        own = grouped((m for m in plan.movements if m.kind == kind), lambda m: m.material)
        totals = {name: sum(each.amount for each in group) for name, group in own.items()}
        totals = {name: total for name, total in totals.items() if total >= least}
        phrases = []
        for name in sorted(totals, key=totals.__getitem__, reverse=True):
            since = f" (from {moment(plan, min(each.start for each in own[name]))})"
            is_dated = len(totals) <= _MOST_DATED and (plan.start or plan.horizon != 1)
            phrases.append(f"{quantity(plan, totals[name])} of {name}{since if is_dated else ''}")
        if phrases:
            yield Notice("trade", f"{verb} {enumerated(phrases, 4)}.")


def _tanks_at_limits(plan: Plan) -> Iterator[Notice]:
    """When each first arrives at a limit. A batch tank is meant to be drawn down to its heel."""
    reached: dict[str, dict[str, float]] = {"max": {}, "min": {}}
    for name, curve in curves(plan).items():
        for before, point in pairwise(corners(curve)):
            side = limit_reached(point)
            if side and side != limit_reached(before) and (side == "max" or not point.tank):
                reached[side].setdefault(name, point.time)
    for end, words in (("max", "fill to the top"), ("min", "fall to their minimum")):
        times = reached[end]
        is_dated = len(times) <= _MOST_DATED and not is_timeless(plan)
        names = (
            f"{name} (at {moment(plan, times[name])})" if is_dated else name
            for name in sorted(times, key=times.__getitem__)
        )
        if times:
            yield Notice("tank limit", f"Tanks that {words}: {enumerated(names)}.")


def abridged(found: Sequence[Notice], most: int) -> tuple[list[Notice], list[Notice]]:
    """The first few of each topic, so that no topic pushes another out, and then the others."""
    totals, seen = Counter(each.topic for each in found), Counter[str]()
    first: list[Notice] = []
    rest: list[Notice] = []
    for each in found:
        seen[each.topic] += 1
        is_kept = seen[each.topic] <= most or totals[each.topic] == most + 1 or each.topic == "note"
        (first if is_kept else rest).append(each)
    return first, rest


def omitted(left_out: Sequence[Notice]) -> str:
    """Such as `3 more short lifts and 1 more warning`."""
    topics = grouped(left_out, lambda each: each.topic)
    return enumerated(counted(len(group), f"more {topic}") for topic, group in topics.items())

"""Gives blends the blenders that they had in the old plan, where the choice is free.

The model only counts like blenders, so one change could swap their names for the rest of the plan.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from blendc.dsl.scenario import Scenario
from blendc.models.rules.blenders import traits
from blendc.runner.plan.records import Blend
from blendc.runner.replay.tolerances import time_tolerance


def relabelled(scenario: Scenario, blends: Sequence[Blend], old: Sequence[Blend]) -> list[Blend]:
    """Two like blenders trade all that they have left to do, wherever that costs nothing.

    `blends` are in order of time.
    """
    blends, rounding = list(blends), time_tolerance(scenario.time)
    for position in range(len(blends)):
        blend = blends[position]
        own, wanted = blend.blender, _blender_in(old, blend)
        if not (own and wanted) or own == wanted or not _are_alike(scenario, own, wanted):
            continue
        other = {own: wanted, wanted: own}
        if any(each.blender in other and each.end > blend.start for each in scenario.orders):
            continue
        traded = [
            replace(each, blender=other[each.blender])
            if each.blender in other and each.start >= blend.start
            else each
            for each in blends
        ]
        before, after = (
            sum(_cost(scenario, name, plan, rounding) for name in other)
            for plan in (blends, traded)
        )
        if after <= before + 1e-9 * before:
            blends = traded
    return blends


def _blender_in(old: Sequence[Blend], blend: Blend) -> str | None:
    same = (each for each in old if each.product == blend.product)
    return next((x.blender for x in same if x.start < blend.end and blend.start < x.end), None)


def _are_alike(scenario: Scenario, *names: str) -> bool:
    return len({traits(scenario, scenario.blenders[x]) for x in names if scenario.blenders}) <= 1


def _cost(scenario: Scenario, name: str, blends: Sequence[Blend], rounding: float) -> float:
    """Of the blender's changeovers. It is infinite if there is no time for one, or for a blend."""
    last = scenario.blenders[name].last if scenario.blenders else None
    own = [(each.product, each.start, each.end) for each in blends if each.blender == name]
    cost = 0.0
    for (previous, _, free), (product, start, _) in pairwise([(last or "", 0.0, 0.0), *own]):
        rule = scenario.changeover(name, previous, product) if previous else None
        if start < free + (rule.time.number if rule and rule.time else 0.0) - rounding:
            return float("inf")
        cost += rule.cost if rule else 0.0
    return cost

"""Puts names to blenders that the model only counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blendc.dsl.scenario import Blender, Scenario
from blendc.runner.plan.records import Blend

_ROUNDING = 1e-7


def assign(scenario: Scenario, blenders: Sequence[Blender], blends: Sequence[Blend]) -> list[Blend]:
    """Shares the blends, which are in order of time, among like blenders.

    With no changeovers, a blend that already names one of them keeps it.
    """
    if len(blenders) == 1 or not blends:
        chosen = [0] * len(blends)
    elif scenario.changeovers:
        chosen = _cheapest(scenario, blenders, blends)
    else:
        chosen = _steadiest(scenario, blenders, blends)
    return [replace(b, blender=blenders[at].name) for b, at in zip(blends, chosen, strict=True)]


def _steadiest(
    scenario: Scenario, blenders: Sequence[Blender], blends: Sequence[Blend]
) -> list[int]:
    """Keeps each product on the blender that made it last, where that one is free."""
    made = [each.last for each in blenders]
    free_from = [0.0] * len(blenders)
    chosen = [0] * len(blends)
    together: dict[float, list[int]] = {}
    for at, blend in enumerate(blends):
        together.setdefault(blend.start, []).append(at)
    for start, starting in together.items():
        rounding = _ROUNDING * scenario.time.horizon
        for at in sorted(
            starting, key=lambda at: (not blends[at].blender, blends[at].product not in made)
        ):
            product = blends[at].product
            ranks = [
                (
                    each.name != blends[at].blender,
                    free > start + rounding,
                    (last != product, last is not None),
                    last != product or free < start - rounding,
                )
                for each, last, free in zip(blenders, made, free_from, strict=True)
            ]
            chosen[at] = blender = ranks.index(min(ranks))
            made[blender], free_from[blender] = product, blends[at].end
    return chosen


def _cheapest(
    scenario: Scenario, blenders: Sequence[Blender], blends: Sequence[Blend]
) -> list[int]:
    """Matches each blend with the one before it on its blender, at the least changeover cost."""
    from scipy.optimize import linear_sum_assignment

    products = [*scenario.products, None]
    costs, times = np.zeros((2, len(products), len(products)))
    for p, previous in enumerate(scenario.products):
        for q, following in enumerate(scenario.products):
            if rule := scenario.changeover(blenders[0].name, previous, following):
                costs[p, q], times[p, q] = rule.cost, rule.time.number if rule.time else 0.0

    horizon = scenario.time.horizon
    after = np.array([products.index(each.product) for each in blends])[:, None]
    before = np.array([*(products.index(each.last) for each in blenders), *after[:, 0]])
    ends = np.array([0.0] * len(blenders) + [each.end for each in blends])
    gaps = (np.array([each.start for each in blends])[:, None] - ends) / horizon
    step = costs.max() or 1.0
    # Among equally cheap choices, stay on one product and do not hop between blenders.
    untidiness = (before != after) + 0.1 * np.sqrt(np.maximum(gaps, 0.0))
    rushed = gaps < times[before, after] / horizon - _ROUNDING
    total = costs[before, after] + step * (1e-9 * untidiness + len(blends) * rushed)
    overlap = (gaps < -_ROUNDING) | (np.arange(len(ends)) >= np.c_[: len(blends)] + len(blenders))
    total += overlap * step * (len(blends) + 1) ** 2

    chosen = list(range(len(blenders)))
    for predecessor in linear_sum_assignment(total)[1]:
        chosen.append(chosen[predecessor] if predecessor < len(chosen) else 0)
    return chosen[len(blenders) :]

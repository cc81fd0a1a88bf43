"""Joins consecutive slots with one recipe, one rate and one blender into one blend."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from blendc.runner.plan.records import Blend

_SAME = 1e-8


def merged(blends: Sequence[Blend]) -> list[Blend]:
    """`blends` are in order of time, and have been replayed: a change of spec or quality shows."""
    joined: list[Blend] = []
    latest: dict[str, int] = {}
    for blend in blends:
        at = latest.get(blend.product)
        if at is not None and _continues(joined[at], blend):
            joined[at] = replace(joined[at], end=blend.end, amount=joined[at].amount + blend.amount)
        else:
            latest[blend.product] = len(joined)
            joined.append(blend)
    return joined


def _continues(first: Blend, second: Blend) -> bool:
    rates = [each.amount / (each.end - each.start) for each in (first, second)]
    names = first.recipe.keys() | second.recipe.keys()
    return (
        (first.blender, first.tank, first.end) == (second.blender, second.tank, second.start)
        and first.specs == second.specs
        and isclose(*rates, rel_tol=_SAME)
        and all(abs(first.recipe.get(n, 0) - second.recipe.get(n, 0)) <= _SAME for n in names)
        and all(
            isclose(value, second.qualities.get(name, value), rel_tol=1e-6, abs_tol=1e-12)
            for name, value in first.qualities.items()
        )
    )

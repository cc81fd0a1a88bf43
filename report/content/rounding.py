"""Rounds the parts of a whole so that the printed parts add up to the printed whole."""

from collections.abc import Callable, Mapping
from decimal import Decimal

_MOST_DECIMALS = 12
_MOST_ERROR = 0.005
"""No part is rounded by more than this share of itself, so that a dose keeps its digits."""


def apportioned(
    parts: Mapping[str, float],
    decimals: int,
    is_good: Callable[[Mapping[str, float]], bool] = lambda shares: True,
) -> dict[str, Decimal]:
    """The parts with the fewest decimals, from `decimals` up, whose shares `is_good` accepts."""
    for places in range(decimals, max(decimals, _MOST_DECIMALS) + 1):
        rounded = _largest_remainders(parts, places)
        is_near = all(
            abs(float(rounded[name]) - part) <= _MOST_ERROR * abs(part)
            for name, part in parts.items()
        )
        total = sum(rounded.values())
        if is_near and (not total or is_good({k: float(v / total) for k, v in rounded.items()})):
            break
    return rounded


def _largest_remainders(parts: Mapping[str, float], places: int) -> dict[str, Decimal]:
    """Rounds every part down, and gives the units left over to those that lost most."""
    exact = {name: Decimal(part).scaleb(places) for name, part in parts.items()}
    units = {name: int(part) for name, part in exact.items()}
    left_over = round(sum(exact.values())) - sum(units.values())
    for name in sorted(exact, key=lambda name: units[name] - exact[name])[:left_over]:
        units[name] += 1
    return {name: Decimal(count).scaleb(-places) for name, count in units.items()}

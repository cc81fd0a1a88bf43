"""For a surrogate: the likely qualities in a component's tank, as its cargoes come and go."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from blendc.dsl.scenario import Component, Scenario, Transfer
from blendc.dsl.values import Dated, Floats, Value, change_times

_NEW_PERIOD = 0.1
"""The qualities get a new value once a lot's share of the tank has moved by this much."""
_TRACE = 0.05


def forecast(scenario: Scenario, component: Component, cautious: bool) -> Component:
    """The component with dated qualities, supposing that it is drawn evenly.

    A `cautious` forecast takes the worst of the lots in the tank, where specs say what is worse.
    """
    tanks = [each for each in scenario.tanks if each.holds == component.name]
    receipts = [each for each in scenario.transfers if each.material == component.name]
    lots: list[Mapping[str, Value]] = [{}, *(each.heel for each in tanks)]
    lots += [each.qualities for each in receipts]
    if not any(lots):
        return component
    grid = np.array(scenario.time.grid)
    inflows = np.zeros((len(grid) - 1, len(lots)))
    inflows[:, 0] = component.supply.over(grid[:-1], 0.0) * np.diff(grid)
    for at, each in enumerate(receipts, 1 + len(tanks)):
        inflows[:, at] = each.amount.number * _arrivals(each, grid)
    draws = inflows.sum() * np.diff(grid) / grid[-1]
    inflows[0, : 1 + len(tanks)] += [1e-9, *(each.initial for each in tanks)]
    shares, starts = _shares(inflows, draws), [0]
    changes = np.isin(grid, change_times(*component.qualities.values()))
    for at in range(1, len(shares)):
        if changes[at] or np.abs(shares[at] - shares[starts[-1]]).max() > _NEW_PERIOD:
            starts.append(at)

    def value(name: str, start: int, stop: int) -> Value | None:
        if (own := component.qualities[name].at(grid[start])) is None:
            return None
        numbers = np.array([each.get(name, own).number for each in lots])
        if cautious and (sign := _better(scenario, name)):
            present = shares[start:stop].max(axis=0) > min(_TRACE, 1 / (len(lots) + 1))
            return Value(float(sign * (sign * numbers[present]).min()), own.span)
        mean = shares[start:stop].mean(axis=0) @ (numbers - own.number) + own.number
        return Value(float(mean), own.span)

    periods = list(pairwise([*starts, len(shares)]))
    qualities = {
        name: Dated(
            tuple((float(grid[start]), value(name, start, stop)) for start, stop in periods)
        )
        for name in component.qualities
    }
    return replace(component, qualities=qualities)


def _arrivals(receipt: Transfer, grid: Floats) -> Floats:
    """The share of it that comes in each interval. With a choice of times, each is as likely."""
    if receipt.start == receipt.end:
        return np.asarray(grid[:-1] == receipt.start, dtype=float)
    return np.diff(np.clip((grid - receipt.start) / (receipt.end - receipt.start), 0.0, 1.0))


def _shares(inflows: Floats, draws: Floats) -> Floats:
    """By (interval, lot), the tank's composition. No draw takes more than half of what is there."""
    shares, contents = np.zeros(inflows.shape), np.zeros(inflows.shape[1])
    for at, (inflow, draw) in enumerate(zip(inflows, draws, strict=True)):
        contents = contents + inflow
        shares[at] = contents / contents.sum()
        contents *= max(1 - draw / contents.sum(), 0.5)
    return shares


def _better(scenario: Scenario, name: str) -> int:
    """1 if the property has only lower limits, -1 if only upper ones, and otherwise 0."""
    specs = [each.specs[name] for each in scenario.products.values() if name in each.specs]
    return any(each.low for each in specs) - any(each.high for each in specs)

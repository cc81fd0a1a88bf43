"""Lots, which have fixed qualities, and the mixtures that are made of them."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats, Value

Mixture: TypeAlias = Mapping[int, float]
"""The share of each lot, by its number. Empty where nothing is known of the contents."""


def mix(parts: Iterable[tuple[float, Mixture]]) -> Mixture:
    """The mixture of these amounts of other mixtures."""
    known = [(amount, mixture) for amount, mixture in parts if amount > 0 and mixture]
    if len(known) == 1:
        return known[0][1]
    total = sum(amount for amount, _ in known)
    shares: dict[int, float] = {}
    for amount, mixture in known:
        weight = amount / total
        for lot, share in mixture.items():
            shares[lot] = shares.get(lot, 0.0) + weight * share
    return shares


class Lots:
    """Numbers each distinct lot as the walk meets it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.origins: list[str] = []
        """The component that each lot came from. Empty for the heel of a product or pool."""
        self._qualities: list[Mapping[str, float]] = []
        self._known: dict[tuple[str, frozenset[tuple[str, float]]], Mixture] = {}
        self._own: dict[tuple[str, float], Mixture] = {}
        self._changes = {
            name: sorted({0.0, *(time for each in c.qualities.values() for time, _ in each.steps)})
            for name, c in scenario.components.items()
        }

    def own(self, component: str, time: float) -> Mixture:
        """A component as it is supplied from `time` on."""
        changes = self._changes[component]
        key = component, changes[bisect_right(changes, time) - 1]
        if key not in self._own:
            self._own[key] = self.stated(*key, {})
        return self._own[key]

    def stated(self, material: str, time: float, stated: Mapping[str, Value]) -> Mixture:
        """A heel or a receipt. A component's own qualities fill in what it leaves out."""
        component = self.scenario.components.get(material)
        dated = component.qualities if component else {}
        values = {name: each.at(time) for name, each in dated.items()} | dict(stated)
        qualities = {name: value.number for name, value in values.items() if value is not None}
        key = material if component else "", frozenset(qualities.items())
        if key not in self._known:
            self._known[key] = {len(self.origins): 1.0}
            self.origins.append(key[0])
            self._qualities.append(qualities)
        return self._known[key]

    def quality(self, name: str) -> Floats:
        """Each lot's value, NaN where it has none, and a last NaN that stands for no lot."""
        return np.array([*(each.get(name, math.nan) for each in self._qualities), math.nan])

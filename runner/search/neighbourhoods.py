"""Chooses which neighbourhood of the plan to search next, and how.

Each kind gets work in proportion to what it has earned lately. Its window grows while the solver
finds it easy, and shrinks when it is too hard. Windows fall most often where the plan is furthest
behind the LP relaxation, unless they have been there many times.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from blendc.dsl.values import Floats
from blendc.runner.search.rescheduling import suits_known_recipes
from blendc.runner.search.windows import Layout, Window

_PLACINGS = 8


@dataclass(eq=False)
class Kind:
    products: int
    steps: float
    """How many steps it schedules anew. With 0 it only improves the recipes."""
    known_recipes: bool = False
    """Whether its MILP chooses among known recipes, and not by tangents."""
    earned: float = 0.0
    work: float = 0.0


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    kind: Kind
    window: Window
    radius: float
    """How far the shares may move at first."""


class Neighbourhoods:
    def __init__(self, layout: Layout) -> None:
        model = layout.model
        self._layout, self._options = layout, model.options
        self._products = everyone = len(model.plant.product)
        self._random = np.random.default_rng(model.options.seed)
        self._visits = np.zeros(layout.length)
        self._kinds = [Kind(everyone, 0.0)]
        # The others change the schedule: of all products, or of a few for longer.
        per_blend = model.problem.integer.sum() / (everyone * layout.length)
        known = suits_known_recipes(model)
        counts = (everyone, 2, 1) if layout.has_batch_tanks else (everyone, 3, 2)
        kinds = [(everyone, False), *((n, known) for n in counts if n <= everyone)]
        for products, known_recipes in dict.fromkeys(kinds) if per_blend else ():
            steps = max(model.options.neighbourhood_decisions / per_blend / products, 2.0)
            self._kinds.append(Kind(products, steps, known_recipes))

    def choose(self, losses: Floats, busy: Collection[Neighbourhood]) -> Neighbourhood:
        """`losses` says how much each step seems to leave unearned."""
        kind, radii = self._kind(busy), self._options.radii
        window = self._place(kind, losses, busy)
        self._visits[window.steps] += kind.products / self._products
        return Neighbourhood(kind, window, radii[0] if kind.steps else self._random.choice(radii))

    def note(self, kind: Kind, gain: float, work: float, was_easy: bool | None) -> None:
        """`was_easy` is None where the search paid well, so that its size is right as it is."""
        memory = self._options.memory
        kind.earned, kind.work = memory * kind.earned + gain, memory * kind.work + work
        if was_easy is not None and kind.steps:
            kind.steps = np.clip(kind.steps * (1.12 if was_easy else 0.9), 2, self._layout.length)

    def _kind(self, busy: Collection[Neighbourhood]) -> Kind:
        taken = [each.kind for each in busy]
        if untried := [each for each in self._kinds if not each.work and each not in taken]:
            return untried[0]
        work = np.array([each.work for each in self._kinds]) + 0.05
        rates = np.array([each.earned for each in self._kinds]) / work
        weights = (rates + self._options.curiosity * rates.max() + 1e-12) / work
        return self._kinds[self._random.choice(len(weights), p=weights / weights.sum())]

    def _place(self, kind: Kind, losses: Floats, busy: Collection[Neighbourhood]) -> Window:
        """A random window, clear of those that are being searched if it can be."""
        random, length = self._random, self._layout.length
        size = min(round(kind.steps), length)
        margin = random.choice(self._options.margins) * (1 if size else 2)
        weights = np.ones(length)
        if size and losses.max() > 0 and random.random() < self._options.aim:
            weights = (np.maximum(losses, 0.0) / (1 + self._visits)) ** 2
        for centre in random.choice(length, _PLACINGS, p=weights / weights.sum()):
            start = int(np.clip(centre - size // 2, 0, length - size))
            window = self._layout.window(start, start + size, margin, margin)
            if not any(window.overlaps(other.window) for other in busy):
                break
        products = random.choice(self._products, kind.products, replace=False)
        return replace(window, products=tuple(products))

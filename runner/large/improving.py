"""Improves a valid solution by solving window after window again, from any number of threads."""

from threading import Lock
from time import monotonic

import numpy as np

from blendc.compiler.problem import Effort
from blendc.dsl.values import Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.large.cookbook import Sketch
from blendc.runner.large.moves import Move, Moves
from blendc.runner.large.rescheduling import from_menu, from_tangents, on_spec, suits_a_menu
from blendc.runner.large.windows import Layout
from blendc.runner.plan.records import Iteration
from blendc.runner.settle import Settled

_NODES = 80
_LONGEST_MOVE = 4.0
_OWN_DISHES, _BOOK_DISHES = 4, 3
_ROW_ERROR = 1e-8
_PATIENCE = 2.0
"""The fewest seconds without a gain that count as a stall."""
_OFFER_SECONDS = 2.0
"""The replay of a long plan is not free, so the incumbent hears of progress only this often."""


class Improver:
    def __init__(self, layout: Layout, best: Incumbent) -> None:
        self._layout, self._work, self._best = layout, layout.work, best
        self._moves, self._lock = Moves(layout), Lock()
        self._sketch: Sketch | None = None
        self._values, self._profit = self._work.problem.lower, -np.inf
        self._trail: list[Iteration] = []
        self._started = self._gained = self._offered = monotonic()
        self._milestone = -np.inf

    @property
    def stalled(self) -> bool:
        """Whether the profit has stood still, within the gap, for as long as it took to reach."""
        return monotonic() - self._gained > max(_PATIENCE, self._gained - self._started)

    def learn(self, sketch: Sketch | None) -> None:
        """From now on, moves may change the schedule too."""
        with self._lock:
            self._sketch = sketch
            has_menu = sketch is not None and suits_a_menu(self._work)
            self._moves.add_scheduling("menu" if has_menu else "tangents")

    def move(self, clock: Clock) -> None:
        """Solves one window of the incumbent, and keeps the result if it is better."""
        started = monotonic()
        with self._lock:
            self._catch_up()
            move, values = self._moves.begin(self._losses()), self._values
        found, was_easy = self._solve(move, values, clock)
        with self._lock:
            gain = 0.0 if found is None else self._merge(values, found)
            paid_well = gain > self._work.settings.gap * abs(self._profit) / 4
            self._moves.end(move, gain, monotonic() - started, None if paid_well else was_easy)
            if monotonic() > self._offered + _OFFER_SECONDS:
                self.hand_over()

    def hand_over(self) -> None:
        """Offers the solution to the incumbent, and goes on from whatever that then holds."""
        if self._trail:
            self.offer(self._values, self._trail)
        self._profit, self._trail, self._offered = -np.inf, [], monotonic()

    def offer(self, values: Floats, steps: list[Iteration] | None = None) -> None:
        """Gives the incumbent an on-spec solution, and the steps that led to it."""
        work, profit = self._work, self._work.exact_profit(values)
        recipes = work.curves.recipes(values, work.first_recipes)
        trail = [*self._best.trail, *(steps or [self._step(profit)])]
        self._best.offer(Settled(values, profit, recipes, [], True), trail)

    def _losses(self) -> Floats:
        if self._sketch is None:
            return np.zeros(self._layout.length)
        return self._sketch.lead(self._layout, self._values)

    def _step(self, profit: float) -> Iteration:
        return Iteration(profit * self._work.scaled.money, 0.0)

    def _catch_up(self) -> None:
        if (values := self._best.values) is not None and self._best.profit > self._profit + 1e-9:
            self._trail = []
            self._stand_on(values, self._work.exact_profit(values))

    def _stand_on(self, values: Floats, profit: float) -> None:
        self._values, self._profit = values, profit
        if profit > self._milestone + self._work.settings.gap * abs(profit):
            self._milestone, self._gained = profit, monotonic()

    def _solve(self, move: Move, values: Floats, clock: Clock) -> tuple[Floats | None, bool]:
        """The window's new solution, and whether its MILP was solved to the end."""
        work = self._work
        local, blends = self._layout.cut(move.window, values)
        if move.kind.source is None:
            return on_spec(local, values, clock, move.radius), True
        recipes = work.recipes_of(values, work.first_recipes)
        effort = Effort(0.0, work.settings.gap, start=values, nodes=_NODES)
        limit = clock.part(0.8, _LONGEST_MOVE)
        if move.kind.source == "menu":
            found = from_menu(local, self._offers(blends, values, recipes), limit, effort)
        else:
            found = from_tangents(local, recipes[blends], limit, effort)
        if found is None or (found.values == values)[work.problem.integer].all():
            return None, found is not None and found.is_best
        return on_spec(local, found.values, clock, move.radius), found.is_best

    def _offers(self, blends: Ints, values: Floats, recipes: Floats) -> tuple[Ints, Floats]:
        """The solution's nearest recipes, and some from the cookbook."""
        assert self._sketch is not None
        book = self._sketch.book
        made = np.flatnonzero(self._work.curves.amounts(values))
        own = book.only(made, recipes[made]).offers(blends, _OWN_DISHES)
        others = book.offers(blends, _BOOK_DISHES)
        return np.append(own[0], others[0]), np.vstack([own[1], others[1]])

    def _merge(self, before: Floats, after: Floats) -> float:
        """Takes a change into the solution, which may have moved on meanwhile. Gives the gain."""
        self._catch_up()
        both = np.where(after != before, after, self._values)
        values = both if before is self._values or self._is_valid(both) else after
        profit = self._work.exact_profit(values)
        if not (gain := profit - self._profit) > 0:
            return 0.0
        self._stand_on(values, profit)
        self._trail.append(self._step(profit))
        return gain

    def _is_valid(self, values: Floats) -> bool:
        curves = self._work.curves
        if self._work.problem.error(values) > _ROW_ERROR:
            return False
        reading = curves.read(curves.recipes(values, self._work.first_recipes))
        return not (curves.off_spec(reading) & (curves.amounts(values) > 0)).any()

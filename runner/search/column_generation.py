"""Column generation: good on-spec recipes for each product at each time.

The master problem is the LP relaxation of the whole horizon, blending from the recipes known so
far. Its duals price each component in each slot, and the best recipes at those prices are added.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blendc.compiler.problem import Effort
from blendc.dsl.values import Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.search.aggregation import Aggregated, Periods
from blendc.runner.search.master import Master, appraise
from blendc.runner.search.recipes import best_recipes, on_spec_recipes
from blendc.runner.search.windows import Layout

_TRACE = 1e-4


@dataclass(frozen=True, eq=False)
class RecipePool:
    layout: Layout
    blends: Ints
    """For each recipe, the blend that it was made for."""
    recipes: Floats

    def plus(self, blends: Ints, recipes: Floats) -> "RecipePool":
        """With those recipes too. They come first among equally near ones."""
        together = np.append(blends, self.blends), np.vstack([recipes, self.recipes])
        return RecipePool(self.layout, *together)

    def offers(self, blends: Ints, most: int) -> tuple[Ints, Floats]:
        """Pairs of one of `blends` and one of the distinct recipes nearest to it in time."""
        kinds, steps = self.layout.model.kinds, self.layout.blend_steps
        keys = _checksums(self.recipes)
        own_kinds, own_steps, chosen = kinds[self.blends], steps[self.blends], []
        for blend in blends:
            own = np.flatnonzero(own_kinds == kinds[blend])
            own = own[np.argsort(np.abs(own_steps[own] - steps[blend]), kind="stable")]
            chosen.append(own[np.sort(np.unique(keys[own], return_index=True)[1])[:most]])
        offered = blends.repeat([len(each) for each in chosen])
        return offered, self.recipes[np.concatenate([offered[:0], *chosen])]


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A solution of the master LP, and the recipes that it could choose from."""

    pool: RecipePool
    values: Floats
    profit: float
    is_on_spec: bool
    """False while it needs flows that no known recipe gives."""
    duals: Floats
    """All 0 if the solver gives none."""

    @cached_property
    def earnings(self) -> Floats:
        """The objective, with what a column takes from or leaves in a balance at its dual price."""
        problem = self.pool.layout.model.problem
        balances = self.duals * (problem.row_lower == problem.row_upper)
        return np.asarray(problem.objective - balances @ problem.matrix)

    def lead(self, values: Floats) -> Floats:
        """For each step, how much more the relaxation earns there than that solution."""
        return self.pool.layout.by_step(self.earnings * (self.values - values))


def generate_columns(
    layout: Layout, clock: Clock, known: RecipePool | None = None
) -> Iterator[Relaxation]:
    """The relaxation after each round, while rounds pay. None at all if it has no optimum."""
    model, options = layout.model.on(layout.outline(judged=False)), layout.model.options
    pricing, before = _Pricing(model, layout, known), -np.inf
    short, longer = clock.part(0.1), clock.part(0.3)
    if known is None and layout.length >= options.aggregated_steps:
        _price_roughly(pricing, layout, clock, short)
    for number in range(options.most_rounds):
        pricing.add_recipes((layout.blend_steps + 2 * number) // options.pricing_period, clock)
        if (relaxation := _solve_master(model, pricing.pool, clock)) is None:
            return
        yield relaxation
        profit, duals = relaxation.profit, relaxation.duals
        if not duals.any() or profit - before <= options.round_gain * abs(profit):
            break
        if relaxation.is_on_spec and longer.expired:
            break
        before, pricing.duals = profit, duals
    if layout.has_batch_tanks and len(model.rows("judging")):
        judged = _solve_master(model.on(layout.outline()), pricing.pool, clock)
        yield from [judged] if judged else []


class _Pricing:
    """Finds the best recipes at the latest duals, and keeps those that are valid."""

    def __init__(self, model: ScaledModel, layout: Layout, known: RecipePool | None) -> None:
        self.model, self._recipes = model, model.first_recipes
        self.pool = known or RecipePool(layout, np.empty(0, np.intp), self._recipes[:0])
        self.duals: Floats | None = None

    def add_recipes(self, periods: Ints, clock: Clock) -> None:
        """One for all the blends of a kind that lie in one period."""
        model, options, blends = self.model, self.model.options, self.model.blends
        group = np.unique(model.kinds * (periods.max() + 1) + periods, return_inverse=True)[1]
        sizes, members = np.bincount(group), np.argsort(group, kind="stable")
        middles = members[sizes.cumsum() - 1 - sizes // 2]
        earnings, prices = model.problem.objective, np.zeros((len(middles), blends.width))
        if self.duals is None:
            dearest = float(np.abs(earnings[blends.parts] * blends.allowed).max()) or 1.0
            noise = np.random.default_rng(options.seed).standard_normal(blends.parts.shape)
            prices = noise[middles] * dearest * options.price_noise
        else:
            earnings = earnings - self.duals @ model.problem.matrix
        np.add.at(prices, group, earnings[blends.parts] * blends.allowed / sizes[group, None])
        start = self._recipes[middles]
        found = best_recipes(model, middles, prices, start, clock, options.pricing_solves)
        valid = appraise(model, middles, found)[0]
        if self.duals is None:
            firsts = np.unique(model.kinds[middles], return_index=True)[1]
            lacking = firsts[np.bincount(model.kinds[middles], valid) == 0]
            found[lacking], valid[lacking] = on_spec_recipes(model, middles[lacking], clock)
        self.pool, self._recipes = self.pool.plus(middles[valid], found[valid]), found[group]


def _price_roughly(pricing: _Pricing, layout: Layout, clock: Clock, short: Clock) -> None:
    """The first rounds, on a master aggregated into a few periods. None starts after `short`."""
    model, options, before = pricing.model, pricing.model.options, -np.inf
    steps = -(-layout.length // options.aggregated_periods)
    periods = Periods.of(layout, steps)
    for _ in range(options.most_rounds):
        pricing.add_recipes(layout.blend_steps // steps, clock)
        master, blends, recipes = _master(model, pricing.pool)
        offers = np.c_[periods.columns[model.blends.amount[blends]], _checksums(recipes)]
        keys = np.unique(offers[master.kept], axis=0, return_inverse=True)[1].ravel()
        small = Aggregated.of(master.problem, np.append(periods.columns, -1 - keys), periods.rows)
        outcome = model.solve(small.problem, clock, Effort())
        if outcome.values is None or outcome.duals is None:
            return
        pricing.duals, profit = (
            small.restore_duals(outcome.duals),
            small.problem.value(outcome.values),
        )
        if profit - before <= options.aggregated_gain * abs(profit) or short.expired:
            return
        before = profit


def _checksums(recipes: Floats) -> Floats:
    return np.round(recipes @ np.sqrt(np.arange(2, recipes.shape[1] + 2)), 6)


def _master(model: ScaledModel, pool: RecipePool) -> tuple[Master, Ints, Floats]:
    """The master of the whole horizon, with the blend and the recipe of each of its offers."""
    options, flows = model.options, model.blends.parts[model.blends.allowed]
    dearest = float(np.abs(model.problem.objective[flows]).max(initial=0.0)) or 1.0
    blends, recipes = pool.offers(np.arange(len(model.blends)), options.offered_recipes)
    return Master.of(model, blends, recipes, options.artificial_cost * dearest), blends, recipes


def _solve_master(model: ScaledModel, pool: RecipePool, clock: Clock) -> Relaxation | None:
    master, blends, recipes = _master(model, pool)
    outcome = model.solve(master.problem, clock, Effort(central=True))
    if (values := outcome.values) is None:
        return None
    duals = np.zeros(len(model.problem.row_lower)) if outcome.duals is None else outcome.duals
    is_on_spec = bool(values[model.blends.parts[model.blends.allowed]].sum() < _TRACE)
    # Each blend is offered first what the LP used most of there.
    volumes = values[master.volumes]
    used = np.flatnonzero(master.kept)[np.argsort(-volumes)[: np.sum(volumes > _TRACE)]]
    pool = pool.plus(blends[used], recipes[used])
    return Relaxation(pool, master.restore(values), master.problem.value(values), is_on_spec, duals)

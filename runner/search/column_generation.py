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
        keys = np.round(self.recipes @ np.sqrt(np.arange(2, self.recipes.shape[1] + 2)), 6)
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
    blends, problem, everyone = model.blends, model.problem, np.arange(len(model.blends))
    recipes, before = model.first_recipes, -np.inf
    pool = known or RecipePool(layout, everyone[:0], recipes[:0])
    worth = problem.objective[blends.parts] * blends.allowed
    dearest = float(np.abs(worth).max()) or 1.0
    noise = np.random.default_rng(options.seed).standard_normal(worth.shape) * dearest

    for number in range(options.most_rounds):
        period = (layout.blend_steps + 2 * number) // options.pricing_period
        group = np.unique(model.kinds * (period.max() + 1) + period, return_inverse=True)[1]
        sizes, members = np.bincount(group), np.argsort(group, kind="stable")
        middles = members[sizes.cumsum() - 1 - sizes // 2]
        prices = noise[middles] * options.price_noise * (number == 0)
        np.add.at(prices, group, worth / sizes[group, None])
        found = best_recipes(
            model, middles, prices, recipes[middles], clock, options.pricing_solves
        )
        valid = appraise(model, middles, found)[0]
        if not number:
            firsts = np.unique(model.kinds[middles], return_index=True)[1]
            lacking = firsts[np.bincount(model.kinds[middles], valid) == 0]
            found[lacking], valid[lacking] = on_spec_recipes(model, middles[lacking], clock)
        pool, recipes = pool.plus(middles[valid], found[valid]), found[group]

        if (relaxation := _solve_master(model, pool, clock)) is None:
            return
        yield relaxation
        profit, duals = relaxation.profit, relaxation.duals
        if not duals.any() or profit - before <= options.round_gain * abs(profit):
            break
        before = profit
        worth = (problem.objective - duals @ problem.matrix)[blends.parts] * blends.allowed
    if (
        layout.has_batch_tanks
        and len(model.rows("judging"))
        and (relaxation := _solve_master(model.on(layout.outline()), pool, clock))
    ):
        yield relaxation


def _solve_master(model: ScaledModel, pool: RecipePool, clock: Clock) -> Relaxation | None:
    blends, options = model.blends, model.options
    flows = blends.parts[blends.allowed]
    dearest = float(np.abs(model.problem.objective[flows]).max(initial=0.0)) or 1.0
    offers = pool.offers(np.arange(len(blends)), options.offered_recipes)
    master = Master.of(model, *offers, options.artificial_cost * dearest)
    outcome = model.solve(master.problem, clock, Effort(central=True))
    if (values := outcome.values) is None:
        return None
    duals = np.zeros(len(model.problem.row_lower)) if outcome.duals is None else outcome.duals
    is_on_spec = bool(values[flows].sum() < _TRACE)
    return Relaxation(pool, master.restore(values), master.problem.value(values), is_on_spec, duals)

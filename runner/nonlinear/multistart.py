"""Multistart: the loop again from other recipes, as a nonconvex formula has many optima."""

from collections.abc import Sequence

import numpy as np

from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.outer_approximation import outer_approximation
from blendc.runner.nonlinear.slp import TrustRegion, slp
from blendc.runner.nonlinear.specs import SpecBlock
from blendc.runner.plan.records import Iteration


def multistart(
    model: ScaledModel, values: Floats, best: Incumbent, clock: Clock, before: Sequence[Iteration]
) -> None:
    """Starts from random recipes, the same in every run. There are more once two disagree."""
    options, random = model.options, np.random.default_rng(model.options.seed)
    if best.proven or (not schedule_in_doubt(model, best) and _looks_convex(model, random)):
        return
    first, disagree = best.profit, False
    enough = clock.meter.work + options.multistart_work * options.settings.effort
    for count in range(round(options.most_starts * options.settings.effort)):
        if best.proven or clock.expired or (count >= _enough(model, best) and not disagree):
            return
        if best.values is not None and clock.meter.work > enough:
            return
        samples = options.start_samples if best.values is None and count % 2 == 0 else 1
        values = values if best.values is None else best.values
        start = _random_start(model, values, random, samples)
        if disagree or schedule_in_doubt(model, best):
            profit = outer_approximation(model, values, start, best, clock, before=before)
        else:
            found = slp(model, values, start, clock, TrustRegion(rival=best.coordinates))
            profit = found.profit
            if best.offer(found, before) and found.values is not None:
                at = (found.values, found.coordinates)
                outer_approximation(model, *at, best, clock, before=best.trail)
        margin = options.gap * abs(first) + 1e-7
        disagree |= bool(np.isfinite(profit) and not abs(profit - first) <= margin < np.inf)


def schedule_in_doubt(model: ScaledModel, best: Incumbent) -> bool:
    """Whether the best plan's whole numbers may rule out recipes that tangents cannot see."""
    if best.values is None:
        return True
    blends, formulation = model.blends, model.formulation
    all_made = np.bincount(blends.product, blends.amounts(best.values))[blends.product].all()
    shapes_recipes = formulation.draws.are_ruled or formulation.requirements.used.exists.any()
    return bool(model.problem.integer.any() and (shapes_recipes or model.mixes or not all_made))


def _enough(model: ScaledModel, best: Incumbent) -> float:
    """How many starts that all agree will do."""
    blends, wanted = model.blends, model.options.agreeing_blends
    made = len(blends) if best.values is None else np.count_nonzero(blends.amounts(best.values))
    return float(np.clip(wanted // max(made, 1), 2, wanted // 2)) * model.options.settings.effort


def least_off_spec(block: SpecBlock, random: np.random.Generator, samples: int) -> Floats:
    """For each mixture, the best of that many random recipes."""
    tried = block.take(np.arange(len(block)).repeat(samples))
    recipes = tried.sample(random)
    shortfalls = tried.read(recipes).shortfalls.sum(axis=1).reshape(len(block), samples)
    return np.asarray(recipes[shortfalls.argmin(axis=1) + samples * np.arange(len(block))])


def _random_start(
    model: ScaledModel, values: Floats, random: np.random.Generator, samples: int
) -> Floats:
    """One random recipe for all the blends of each product."""
    blends, recipes = model.blends, model.blends.even
    is_first = np.diff(blends.product, prepend=-1) != 0
    recipes[is_first] = least_off_spec(blends.take(is_first), random, samples)
    return model.start(values, blends.spread(recipes, is_first))


def _looks_convex(model: ScaledModel, random: np.random.Generator) -> bool:
    """Whether no sampled tangent understates a margin. This is evidence, and not a proof."""
    blends, count = model.blends, model.options.convexity_probes
    if len(model.blocks.groups) > len(blends.groups):
        return False
    per_product = np.unique(blends.product, return_index=True)[1].repeat(count)
    chosen = np.append(per_product, random.integers(len(blends), size=count))
    probes = blends.take(np.tile(chosen, 2))
    recipes = probes.sample(random)
    reading, others = probes.read(recipes), np.roll(np.arange(len(probes)), len(chosen))
    predicted = (reading.slopes * recipes[others, None]).sum(axis=2)
    return bool((predicted >= reading.margins[others] - probes.tolerances).all())

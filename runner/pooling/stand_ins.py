"""For a plant's surrogate: each pool keeps to one recipe, so it has qualities like a component."""

from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import relaxed, without_rows
from blendc.dsl.quality.mixing import Mixer
from blendc.dsl.scenario import Component, Product, Scenario, ShareSum
from blendc.dsl.values import Dated, Floats, Ints, Limit, Range, Value
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel

_EVEN = 1e-9
"""A trace of every part, so that a pool that nothing flows through gets an even mix."""


def with_stand_ins(model: ScaledModel, clock: Clock) -> Scenario:
    """The scenario with a component of the same name for each pool, which gives its qualities.

    Recipes and qualities are the averages of a rough plan with the whole numbers relaxed.
    """
    scenario = model.scenario
    pools = [each for each in scenario.products.values() if each.is_pool]
    if not pools:
        return scenario
    values = _rough_plan(model, clock)
    return replace(
        scenario,
        components={**scenario.components, **{p.name: _stand_in(model, p, values) for p in pools}},
        products={**scenario.products, **{p.name: _restricted(model, p, values) for p in pools}},
    )


def _rough_plan(model: ScaledModel, clock: Clock) -> Floats:
    easy = model.on(relaxed(without_rows(model.problem, model.rows("sequencing", "implied"))))
    problem, values = easy.problem, np.zeros(len(model.problem.objective))
    for _ in range(model.options.stand_in_solves):
        if (found := model.solve(problem, clock, Effort(central=True)).values) is None:
            break
        values = found[: len(values)]
        problem = easy.linearized(model.blocks.evaluate(values, model.start(values)))
    return values


def _stand_in(model: ScaledModel, pool: Product, values: Floats) -> Component:
    """A component with the qualities of all that is drawn from the pool."""
    mixing, source = model.formulation.mixing, model.plant.source_position[pool.name]
    spots = [p.spot for p in mixing.network.parcels if p.flow and p.flow[0] == source]
    if not spots:
        return Component(pool.name, pool.span)
    columns = mixing.columns_of(spots, model.lowered.columns)[1]
    mixer = Mixer(model.scenario.properties, mixing.assay, _shares(values, columns.T)[None])
    numbers = {name: float(mixer.value(name)[0]) for name in model.scenario.properties}
    qualities = {
        name: Dated(((0.0, Value(number, pool.span)),))
        for name, number in numbers.items()
        if np.isfinite(number)
    }
    return Component(pool.name, pool.span, qualities)


def _restricted(model: ScaledModel, pool: Product, values: Floats) -> Product:
    """The pool with its average recipe in place of its specs."""
    plant = model.plant
    shares = _shares(values, model.columns(plant.flow)[:, plant.product.members.index(pool.name)])
    limits = []
    for name in pool.components:
        most = shares[plant.source_position[name]] + model.options.stand_in_leeway
        limit = Limit(most, pool.span, "recipe", pool.name, name, "max")
        limits.append(ShareSum((name,), Range(high=Dated(((0.0, limit),)))))
    return replace(pool, specs={}, spec_prices={}, share_sums=(*pool.share_sums, *limits))


def _shares(values: Floats, columns: Ints) -> Floats:
    """Each row of columns' share of the sum of them all."""
    totals = np.where(columns >= 0, np.maximum(values[columns], _EVEN), 0.0).sum(axis=1)
    return np.asarray(totals / (totals.sum() or 1.0))

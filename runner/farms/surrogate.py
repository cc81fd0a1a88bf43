"""A tank farm without its mixing, which is far easier to schedule and mostly has the same plans."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from blendc.compiler.lowering import lower
from blendc.compiler.problem import Effort
from blendc.compiler.transforms import relaxed, without_rows
from blendc.dsl.quality.mixing import Mixer
from blendc.dsl.scenario import FirmOrder, Scenario
from blendc.dsl.values import Floats, Side, Value
from blendc.models.data.linearization import tangent
from blendc.models.data.margins import SIGN
from blendc.models.data.materials import is_batch
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.farms.deficits import Deficits, Surplus, limits_of
from blendc.runner.farms.forecast import forecast
from blendc.runner.model import ScaledModel
from blendc.runner.pooling.stand_ins import with_stand_ins
from blendc.runner.search.recipes import best_recipes


def surrogate(model: ScaledModel, clock: Clock, cautious: bool = False) -> ScaledModel:
    """Each blend must be on spec by itself, and old stock in a batch tank must be corrected.

    A `cautious` surrogate counts on less from cargoes and from corrections.
    """
    formulation = Formulation(_unmixed(with_stand_ins(model, clock), cautious))
    plain, products = ScaledModel.of(formulation, model.solver), model.scenario.products
    plain = _with_elastic_lifts(plain, clock)
    formulation = plain.formulation
    if any(map(is_batch, model.plant.tanks)):
        plain = replace(plain, options=model.options.for_farm())
    if not formulation.plant.plain.all():
        return plain
    tanks = [
        at
        for at, each in enumerate(model.plant.tanks)
        if each.mixes and is_batch(each) and each.holds in products
    ]
    share = model.options.cautious_surplus if cautious else model.options.surplus
    if not (limits := limits_of(formulation, tanks, cache(partial(_surplus, plain, share, clock)))):
        return plain
    deficits = Deficits(formulation, limits)
    easy = ScaledModel.of(
        formulation, model.solver, lower(deficits.added_to(plain.lowered.program))
    )
    return replace(easy, options=plain.options, guidance=_guidance(easy, deficits))


def _with_elastic_lifts(model: ScaledModel, clock: Clock) -> ScaledModel:
    """Lifts that must be met may fall short, at a price that is never worth paying.

    A draft then meets no dead ends, and the search mends what it leaves short. Where not even the
    relaxation can meet the lifts, they stay firm, so that the search ends at once.
    """
    scenario = model.scenario
    lifted = {each.material for each in scenario.transfers if each.kind == "lift"}
    firm = {name for name in lifted if scenario.products[name].short_lift_price is None}
    if not firm:
        return model
    loose = relaxed(without_rows(model.problem, model.rows("sequencing", "recipe")))
    aimless = replace(loose, objective=np.zeros(len(loose.objective)))
    if model.solve(aimless, clock, Effort(central=True, quick=True)).values is None:
        return model
    prices = [each.price for each in scenario.products.values()]
    prices += [each.cost for each in scenario.components.values()]
    dearest = max(abs(each.number_at(0.0, 0.0)) for each in prices) or 1.0
    products = {
        name: replace(each, short_lift_price=Value(dearest, each.span)) if name in firm else each
        for name, each in scenario.products.items()
    }
    return ScaledModel.of(Formulation(replace(scenario, products=products)), model.solver)


def _guidance(model: ScaledModel, deficits: Deficits) -> Floats:
    """Has every tank turned over by the time that a tighter limit comes into force.

    Near the end of the horizon it may pay to leave a spare tank full of the old grade.
    """
    options, guidance = model.options, np.zeros(len(model.problem.objective))
    blendable = model.plant.time.blendable
    is_early = blendable.sum() - blendable.cumsum() > options.last_steps
    for variable, money in (
        (deficits.deficit, -options.late_stock * deficits.late_prices * is_early),
        (deficits.turned_over, deficits.late_tanks * np.where(is_early, 1.0, options.late_tank)),
    ):
        guidance[model.columns(variable)[variable.exists]] = money[variable.exists]
    return np.asarray(guidance * model.scaled.columns / model.money)


def _unmixed(scenario: Scenario, cautious: bool) -> Scenario:
    return replace(
        scenario,
        components={
            name: forecast(scenario, each, cautious) for name, each in scenario.components.items()
        },
        tanks=tuple(replace(each, mixes=False) for each in scenario.tanks),
        transfers=tuple(replace(each, qualities={}) for each in scenario.transfers),
        orders=tuple(_with_free_recipe(scenario, each) for each in scenario.orders),
    )


def _with_free_recipe(scenario: Scenario, order: FirmOrder) -> FirmOrder:
    """A recipe that was chosen to suit a heel need not be on spec by itself."""
    mixes = any(each.mixes and order.product in each.materials for each in scenario.tanks)
    return replace(order, recipe={}) if mixes else order


def _surplus(model: ScaledModel, share: float, clock: Clock, name: str, side: Side) -> Surplus:
    """From three recipes of each kind of blend: the cheapest, the best, and one between."""
    _, firsts, kinds = np.unique(model.kinds, return_index=True, return_inverse=True)
    block, options = model.blends.take(firsts), model.options
    worth = model.problem.objective[block.parts] * block.allowed
    solve = partial(best_recipes, model, firsts, clock=clock, solves=options.pricing_solves)
    cheapest = solve(worth, block.even)
    mixer = Mixer(block.properties, block.assay, cheapest)
    quality = np.nan_to_num(SIGN[side] * tangent(mixer, name, block.allowed))

    def slope(recipes: Floats) -> tuple[Floats, Floats]:
        gain = np.maximum((quality * (recipes - cheapest)).sum(axis=1), 1e-9)
        return gain, np.maximum((worth * (cheapest - recipes)).sum(axis=1), 0.0) / gain

    most, chord = slope(solve(quality, cheapest))
    gain, cost = slope(solve(worth + chord[:, None] * quality, cheapest))
    cost = np.where(gain > most / 100, cost, chord) * model.money / model.quantity
    tables = np.zeros((2, *model.plant.make.exists.shape))
    tables[:, model.blends.product, model.blends.slot] = share * most[kinds], cost[kinds]
    return Surplus(*tables)

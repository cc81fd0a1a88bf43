"""A scenario as a file for another tool, with its nonlinear specs linearized or kept exact."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import isclose

import numpy as np

from blendc.compiler.export.emit import check_format, emit
from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.scenario import Scenario, Units
from blendc.dsl.values import Floats
from blendc.models.data.timeline import Timeline
from blendc.models.exact import formulate_exactly
from blendc.models.formulation import Formulation, formulate
from blendc.models.rules.specs import Specs
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.plan.records import Blend, Plan
from blendc.runner.replay.ledger import Ledger
from blendc.runner.replay.screening import screen
from blendc.runner.search.recipes import cheapest_recipes

_MOST_FAULTS_SHOWN = 3
_CAUTION = (
    "The linear rows are right at those recipes only, so a solution of this model may be off spec"
    " and its profit is not a bound."
)


@dataclass(frozen=True)
class Export:
    text: str
    notes: tuple[str, ...] = ()
    """What the user should be told. The file's header says the same."""


def export(
    scenario: Scenario, format: str, *, at: Plan | None = None, exact: bool = False
) -> Export:
    """The scenario's model in one of `FORMATS`.

    Nonlinear specs are linearized at each product's best single recipe, or at the recipes of the
    plan `at`, unless the model is to be `exact`.
    """
    check_format(format, exact=exact)
    if exact and at is not None:
        problem = "an exact model is not linearized, so it has no use for a plan"
        raise BlendError([Diagnostic("E652", problem, help="give `--exact` or `--at`, not both")])
    blends = None if at is None else _blends_of(at, scenario)

    formulation = Formulation(scenario)
    specs = formulation.specs
    notes: tuple[str, ...] = ()
    if not specs.looped.any():
        program = formulation.program()
    elif exact:
        notes = (f"The specs on {_properties(specs)} are exact, so this model is not linear.",)
        program = formulate_exactly(scenario)
    else:
        recipes, source = _recipes(specs, blends)
        note = f"The nonlinear specs on {_properties(specs)} are linearized at {source}."
        notes = (note, _CAUTION)
        program = formulate(scenario, recipes)
    header = (*notes, *_units(scenario.units))
    return Export(emit(replace(program, notes=header), format), notes)


def _units(units: Units) -> Iterator[str]:
    """A model's prices are per unit of its amounts, which need not be how the file quotes them."""
    kinds = {"amounts": units.quantity, "times": units.time, "money": units.currency}
    if stated := [f"{kind} in {unit}" for kind, unit in kinds.items() if unit]:
        prices = f", so prices in {units.currency}/{units.quantity}" if units.money != 1 else ""
        yield f"Units: {_listed(stated)}{prices}."


def _blends_of(plan: Plan, scenario: Scenario) -> list[Blend]:
    """The plan's blends under their declared names, if they could be this scenario's."""
    ledger = Ledger(scenario)
    blends, _ = screen(scenario, plan.blends or plan.rejected, (), ledger)
    faults = list(dict.fromkeys(each.finding.message.rstrip(".") for each in ledger.breaches))
    horizon = scenario.time.horizon
    if plan.horizon is not None and not isclose(plan.horizon, horizon):
        faults.insert(0, f"Its horizon is {plan.horizon:g}, and the scenario's is {horizon:g}")
    if faults:
        problem = ". ".join(["the plan is not one of this scenario", *faults[:_MOST_FAULTS_SHOWN]])
        remedy = "give `--at` a plan that `blendc run -o PLAN.json` wrote for this file"
        raise BlendError([Diagnostic("E653", problem, help=remedy)])
    return list(blends.values())


def _recipes(specs: Specs, blends: Sequence[Blend] | None) -> tuple[Floats, str]:
    """Shares by (product, slot, component), and in words where they come from."""
    plant = specs.plant
    if blends is None:
        recipes, remark = _best_recipes(plant.scenario)
        return recipes, f"each product's best single recipe{remark}"

    products, components = plant.product.members, plant.component.members
    blended = {blend.product for blend in blends}
    nonlinear = [name for name, rows in zip(products, specs.looped, strict=True) if rows.any()]
    recipes = np.full((len(products), len(plant.slot), len(components)), 1 / len(components))
    source = "the recipes of the given plan"
    if missing := [name for name in nonlinear if name not in blended]:
        recipes, remark = _best_recipes(plant.scenario)
        source += f", or for {_listed(missing)}, of which it has no blend, the best single recipe"
        source += remark

    moments = _moments(plant.time, blends)[:, None]
    for position, product in enumerate(products):
        if own := [blend for blend in blends if blend.product == product]:
            starts, ends = np.array([(blend.start, blend.end) for blend in own]).T
            nearest = np.maximum(starts - moments, moments - ends).argmin(axis=1)
            shares = [[blend.recipe.get(name, 0.0) for name in components] for blend in own]
            recipes[position] = np.array(shares)[nearest]
    return recipes, source


def _best_recipes(scenario: Scenario) -> tuple[Floats, str]:
    """Each product's cheapest recipe in each slot, and a remark on those that have none."""
    model = ScaledModel.of(Formulation(scenario), HighsSolver())
    found, valid = cheapest_recipes(model, Clock.lasting(scenario.settings.time_limit))
    blends, plant = model.blends, model.plant
    recipes = np.full((len(plant.product), len(plant.slot), blends.width), 1 / blends.width)
    recipes[blends.product, blends.slot] = found
    failed = [plant.product.members[at] for at in np.unique(blends.product[blends.curved & ~valid])]
    remark = (
        f". For {_listed(failed or [''])} no recipe on spec was found, so an off-spec one stands"
        " in, and this model may leave no room for it"
    )
    return recipes, remark if failed else ""


def _moments(time: Timeline, blends: Sequence[Blend]) -> Floats:
    """A moment of the plan for each slot.

    An interval's slots stand, in order, for its stretches in which the same blends run.
    """
    moments = (time.opens + time.closes) / 2
    for interval, (opens, closes) in enumerate(pairwise(time.grid)):
        inside = [blend for blend in blends if blend.start < closes and blend.end > opens]
        edges = np.unique(np.clip([(blend.start, blend.end) for blend in inside], opens, closes))
        middles = (edges[:-1] + edges[1:]) / 2
        if busy := [at for at in middles if any(b.start < at < b.end for b in inside)]:
            slots = np.flatnonzero((time.interval == interval) & time.blendable)
            moments[slots] = np.take(busy, np.arange(len(slots)), mode="clip")
    return moments


def _properties(specs: Specs) -> str:
    is_looped = np.asarray(specs.looped.any(axis=(0, 2)))
    names = [name for (name, _), looped in zip(specs.keys, is_looped, strict=True) if looped]
    return _listed(list(dict.fromkeys(names)))


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"

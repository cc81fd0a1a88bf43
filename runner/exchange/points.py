"""Where a model is linearized for a tool that has no loop, and how to say so."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import isclose

import numpy as np

from blendc.compiler.lowering import lower
from blendc.compiler.problem import Problem
from blendc.compiler.solvers.highs import HighsSolver
from blendc.compiler.transforms import Rows, fixed, relaxed, with_columns, with_rows, without_rows
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import listed
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats
from blendc.models.core.program import Program
from blendc.models.data.spec_table import SpecTable
from blendc.models.data.timeline import Timeline
from blendc.models.formulation import Formulation
from blendc.models.nonlinear.linearized import Point, linearized_program
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.bilinear import BilinearBlock
from blendc.runner.nonlinear.specs import SpecBlock
from blendc.runner.plan.encode import encode
from blendc.runner.plan.records import Blend, Plan
from blendc.runner.replay.judge import replay
from blendc.runner.replay.ledger import Ledger
from blendc.runner.replay.screening import screen
from blendc.runner.search.recipes import cheapest_recipes
from blendc.runner.search.strategy import search

_MOST_FAULTS_SHOWN = 3
_ROUNDING = 1e-4
"""How far a scaled value may be from the plan's, and still count as the same."""
_NEAREST = "a point near the given plan, which does not fit this scenario's stocks, limits or slots"
_SPECS_CAUTION = (
    "The linear rows are right at those recipes only, so a solution of this model may be off spec"
    " and its profit is not a bound."
)
_HELD = {
    True: "the composition of each tank and pool in each slot",
    False: "the rate of each firm order and cargo that spans several slots",
}
_HELD_CAUTION = (
    "That is exact for every solution, but a plan with other values may earn more, so this model's"
    " profit is not a bound."
)


def linearize(formulation: Formulation, at: Plan | None = None) -> Program:
    """The program, linearized at the plan `at` if there is one, with notes that say where.

    Otherwise blends that are judged one by one take their best single recipes, and anything more
    involved takes the best plan that a search finds. So does a plant that those recipes do not fit.
    """
    blends = None if at is None else _blends_of(at, formulation.plant.scenario)
    model = ScaledModel.of(formulation, HighsSolver())
    if model.is_linear:
        return model.lowered.program
    if len(model.blocks.members) > 1:
        found = _searched(model) if at is None else _encoded(model, blends or (), at)
        values, source = found or _relaxed_point(model)
        return _noted(model, point_of(model, values), source)
    recipes, source = _recipes(model, blends)
    program = _noted(model, Point([recipes], model.problem.lower), source)
    if at is None and _is_infeasible(model, program) and (found := _searched(model)):
        return _noted(model, point_of(model, found[0]), found[1])
    return program


def _noted(model: ScaledModel, point: Point, source: str) -> Program:
    formulation, notes = model.formulation, []
    if names := curved_properties(formulation.spec_tables(model.lowered.columns)):
        notes += [f"The nonlinear specs on {names} are linearized at {source}.", _SPECS_CAUTION]
    if held := [_HELD[each.mixes] for each in model.lowered.program.bilinear]:
        where = "that point too" if notes else source
        notes += [f"This model is linearized by holding {listed(held)} at {where}.", _HELD_CAUTION]
    return replace(linearized_program(formulation, point), notes=tuple(notes))


def curved_properties(tables: Sequence[SpecTable]) -> str:
    """A list of the properties whose specs need the loop, or nothing."""
    names = [t.names[at] for t in tables for at in np.flatnonzero(t.applies.any(axis=0))]
    return listed(list(dict.fromkeys(names))) if names else ""


def point_of(model: ScaledModel, values: Floats) -> Point:
    """The recipes and the mixtures in a solution of the scaled problem."""
    recipes: list[Floats] = []
    unscaled = values[: len(model.scaled.columns)] * model.scaled.columns
    for block in model.blocks.members:
        if isinstance(block, SpecBlock):
            recipes.append(block.locate(values) if recipes else model.recipes(values))
        elif isinstance(block, BilinearBlock):
            unscaled[block.share] = block.locate(values)[:, 0]
    return Point(recipes, unscaled)


def _is_infeasible(model: ScaledModel, program: Program) -> bool:
    """Whether it has no solution even with its whole numbers relaxed."""
    problem = relaxed(lower(program).problem)
    problem = replace(problem, objective=np.zeros(len(problem.objective)))
    return model.solve(problem, _clock(model)).status == "infeasible"


def _clock(model: ScaledModel) -> Clock:
    return Clock.lasting(model.scenario.settings.time_limit)


def _searched(model: ScaledModel) -> tuple[Floats, str] | None:
    best = Incumbent(model.options.gap, lambda x: replay(model.scenario, *model.decode(x)).valid)
    search(model, best, _clock(model))
    return None if best.values is None else (best.values, "the best plan that a search found")


def _relaxed_point(model: ScaledModel) -> tuple[Floats, str]:
    values = model.solve(relaxed(model.problem), _clock(model)).values
    source = (
        "a point that is no valid plan, because a search found none. This model may leave no room"
        " for one: give `--at` a plan, or use `--exact`"
    )
    return model.problem.lower if values is None else values, source


def _encoded(model: ScaledModel, blends: Sequence[Blend], plan: Plan) -> tuple[Floats, str]:
    """The plan as a solution, on spec or not. Its flows settle its stocks and mixtures."""
    formulation, columns = model.formulation, model.lowered.columns
    # A rejected solution keeps only its blends.
    known = encode(formulation, columns, blends, plan.movements, amounts_moved=not plan.rejected)
    known /= model.scaled.columns
    at = np.flatnonzero(~np.isnan(known))
    problem = without_rows(model.problem, model.rows("judging", "recipe"))
    problem = replace(problem, objective=np.zeros(len(known)))
    problem, gaps = with_columns(problem, np.full(2 * len(at), -1.0))
    terms = np.column_stack([at, gaps.reshape(-1, 2)])
    problem = with_rows(problem, [Rows(terms, np.array([1.0, 1.0, -1.0]), known[at], known[at])])

    clock = _clock(model)
    values = model.solve(problem, clock).values
    if values is None:
        reason = "no schedule was found that fits this scenario, not even with other amounts"
        raise BlendError([Diagnostic("E653", reason, help="`blendc run FILE` says why")])
    source = "the given plan" if values[gaps].max(initial=0.0) < _ROUNDING else _NEAREST
    for block in model.blocks.members:
        if isinstance(block, BilinearBlock):
            mixed = model.solve(_with_amounts(problem, block, values), clock).values
            values, source = (values, _NEAREST) if mixed is None else (mixed, source)
    return values[: len(known)], source


def _with_amounts(problem: Problem, block: BilinearBlock, values: Floats) -> Problem:
    """The problem with the bilinear equations, which are linear at a solution's amounts."""
    amounts = np.maximum(values[block.amount], 0.0)
    factors = np.column_stack([np.ones(len(amounts)), -block.factor * amounts])
    rows = Rows(np.column_stack([block.result, block.share]), factors, 0.0, 0.0)
    return with_rows(fixed(problem, block.amount, amounts), [rows])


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


def _recipes(model: ScaledModel, blends: Sequence[Blend] | None) -> tuple[Floats, str]:
    """A recipe for each possible blend, and in words where they come from."""
    if blends is None:
        recipes, remark = _best_recipes(model)
        return recipes, f"each product's best single recipe{remark}"

    plant, possible = model.plant, model.blends
    products, components = plant.product.members, plant.component.members
    blended = {blend.product for blend in blends}
    nonlinear = [products[at] for at in np.unique(possible.product[possible.curved])]
    recipes, source = possible.even, "the recipes of the given plan"
    if missing := [name for name in nonlinear if name not in blended]:
        recipes, remark = _best_recipes(model)
        source += f", or for {listed(missing)}, of which it has no blend, the best single recipe"
        source += remark

    moments = _moments(plant.time, blends)[:, None]
    for position, product in enumerate(products):
        if own := [blend for blend in blends if blend.product == product]:
            starts, ends = np.array([(blend.start, blend.end) for blend in own]).T
            nearest = np.maximum(starts - moments, moments - ends).argmin(axis=1)
            shares = [[blend.recipe.get(name, 0.0) for name in components] for blend in own]
            rows = possible.product == position
            recipes[rows] = np.array(shares)[nearest[possible.slot[rows]]]
    return recipes, source


def _best_recipes(model: ScaledModel) -> tuple[Floats, str]:
    """Each possible blend's cheapest recipe, and a remark on the products that have none."""
    found, valid = cheapest_recipes(model, _clock(model))
    blends, products = model.blends, model.plant.product.members
    failed = [products[at] for at in np.unique(blends.product[blends.curved & ~valid])]
    if not failed:
        return found, ""
    return found, (
        f". For {listed(failed)} no recipe on spec was found, so an off-spec one stands in, and"
        " this model may leave no room for it"
    )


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

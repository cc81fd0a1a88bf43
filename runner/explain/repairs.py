"""Why there is no plan: a small set of limits that, eased together, give one.

A product that no recipe can make is the first suspect, and is cheap to find. If that is not the
whole story, the plant's elastic problem proposes a set. Solves of the eased scenario then confirm
the set, drop the limits that it can do without, and bring each amount down to the least.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from blendc.compiler.problem import Solver
from blendc.dsl.quality.formula import WHOLE
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.quality.ratios import spec_ratio
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Dated, Limit, Total
from blendc.models.data.margins import pure_values
from blendc.runner.clock import Clock
from blendc.runner.explain.elastic import Amounts, Elastic, Finder, aimless, blame
from blendc.runner.explain.repair_trials import Scout, Trials, rounded
from blendc.runner.explain.repair_wording import Standing, describe
from blendc.runner.explain.single_blends import recipe_changes, recipe_problem
from blendc.runner.plan.records import Finding

_MOST_TIGHTENING = 10.0
"""The seconds to spend on the amounts, once the limits are known."""


def find_repairs(scenario: Scenario, solver: Solver, clock: Clock) -> tuple[Finding, ...]:
    """Empty if none were found. Those that no plan has confirmed in time say so."""
    settings = replace(scenario.settings, method="tangent", gap=1e-4, iterations=50)
    scenario = replace(scenario, settings=settings)
    scout = Scout()
    trials = Trials(scenario, solver, scout)
    proposed = _recipe_faults(scenario, solver, scout, clock.part(0.4))
    amounts = trials.confirmed(proposed, clock.part(0.4), margins=1) if proposed else None
    # Where recipes face the same limits throughout, no plan can do better than a single blend.
    is_least = (
        amounts is not None
        and len(recipe_changes(scenario)) == 1
        and not any(_is_ratio(scenario, limit) for limit in amounts)
    )
    if amounts is None and not clock.expired:
        elastic = Elastic(scenario, solver)
        estimate = elastic.estimate(proposed, clock.part(0.3)) or {}
        found = _plant_faults(elastic, proposed, estimate, scout, clock.part(0.6))
        proposed = (estimate | proposed) if found is None else found
        amounts = trials.confirmed(proposed, clock) if proposed else None
    if amounts is None:
        amounts = {limit: rounded(limit, amount) for limit, amount in proposed.items()}
        return tuple(describe(scenario, *each, "unconfirmed") for each in amounts.items())

    amounts = trials.pruned(amounts, clock.part(0.5))
    if not is_least:
        clock = clock.part(1.0, _MOST_TIGHTENING)
        for limit in amounts:
            amounts = trials.tightened(amounts, limit, clock)
        is_least = not clock.expired
    standing: Standing = "least" if is_least and len(amounts) == 1 else "enough"
    return tuple(describe(scenario, *each, standing) for each in amounts.items())


def _is_ratio(scenario: Scenario, limit: Limit) -> bool:
    """A ratio's row weighs its miss by the denominator, so the least stretch may miss by more."""
    if limit.kind != "spec":
        return False
    assay = Assay.at(scenario, np.zeros(1))
    allowed = np.isin(assay.components, scenario.products[limit.subject].components)
    ratio = spec_ratio(scenario.properties, limit.key, assay, allowed)
    return ratio is not None and ratio.denominator.keys() != {WHOLE}


def _recipe_faults(scenario: Scenario, solver: Solver, scout: Scout, clock: Clock) -> Amounts:
    """What must give for each product to have a recipe at all times, with no plant around it."""
    amounts: Amounts = {}
    for alone in _single_blends(scenario):
        if clock.expired:
            break
        if scout.search(aimless(alone, solver), clock) is not None:
            continue
        elastic = Elastic(alone, solver)
        counted = [each for each in elastic.linear if each.kind != "make"]
        found = _fewest(elastic, (), counted, scout, clock) or {}
        for limit, amount in _least(elastic, found, scout.search, clock).items():
            amounts[limit] = max(amounts.get(limit, 0.0), amount)
    return amounts


def _single_blends(scenario: Scenario) -> Iterator[Scenario]:
    """The problem of making one unit, for each product and each time that it is different."""
    seen = []
    for time in recipe_changes(scenario):
        moment = recipe_problem(scenario, time)
        for name, product in moment.products.items():
            one = Limit(1.0, product.span, "make", name, "make", "min")
            make = (Total(0.0, 1.0, one), Total(0.0, 1.0, replace(one, side="max")))
            alone = replace(moment, products={name: replace(product, price=Dated(), make=make)})
            if alone not in seen:
                seen.append(alone)
                yield alone


def _plant_faults(
    elastic: Elastic, faults: Amounts, estimate: Amounts, scout: Scout, clock: Clock
) -> Amounts | None:
    """Tries the limits that are under suspicion already, and then all."""
    if suspects := estimate | faults:
        found = elastic.stretched(suspects, (), scout.glance, clock.part(0.5))
        if found is not None:
            return found
    found = _fewest(elastic, faults, elastic.linear, scout, clock.part(0.8))
    return found and _least(elastic, found, scout.glance, clock)


def _fewest(
    elastic: Elastic,
    free: Collection[Limit],
    counted: Collection[Limit],
    scout: Scout,
    clock: Clock,
) -> Amounts | None:
    """The best set to ease. The elastic problem cannot count curved specs, so it is solved with
    them all hard, and with them all free and then made hard one by one."""
    cost = partial(_cost, elastic.scenario)
    soft = {*free, *elastic.curved}
    candidates = [elastic.stretched(free, counted, scout.glance, clock.part(0.4))]
    if elastic.curved and (found := elastic.stretched(soft, counted, scout.glance, clock)):
        stretches = {limit: cost({limit: amount})[1] for limit, amount in found.items()}
        for limit in sorted(stretches, key=lambda each: (-blame(each), stretches[each])):
            if limit in found and limit in elastic.curved and len(found) > 1:
                others = found.keys() - {limit}
                found = elastic.stretched(others, (), scout.glance, clock.part(0.3)) or found
        candidates.append(found)
    if sets := [each for each in candidates if each is not None]:
        return min(sets, key=cost)
    return elastic.stretched(soft, counted, scout.search, clock)


def _least(elastic: Elastic, amounts: Amounts, find: Finder, clock: Clock) -> Amounts:
    """The same limits, eased less if that can be done now that the others stay."""
    again = amounts and elastic.stretched(amounts, (), find, clock)
    return min(amounts, again or amounts, key=partial(_cost, elastic.scenario))


def _cost(scenario: Scenario, amounts: Amounts) -> tuple[float, float]:
    """How many limits are eased, and how drastically. Giving up a whole delivery counts 1."""
    assay = Assay.at(scenario, np.zeros(1))

    def size(limit: Limit) -> float:
        if limit.kind == "spec":
            values = pure_values(scenario.properties, limit.key, assay)
            return float(np.ptp([limit.number, *values[np.isfinite(values)]])) * 2
        return 1.0 if limit.kind == "recipe" else abs(limit.number)

    stretch = sum(amount / (size(limit) or amount or 1.0) for limit, amount in amounts.items())
    return sum(map(blame, amounts)), stretch

"""What each component and each binding limit is worth, with the schedule fixed."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import without_rows
from blendc.dsl.values import Floats, Limit
from blendc.runner.clock import Clock
from blendc.runner.explain.sensitivity import Sensitivity, Shift
from blendc.runner.model import ScaledModel
from blendc.runner.plan.records import Marginal

_Shifts: TypeAlias = defaultdict[Limit, Shift]

_KINDS = ("spec", "recipe", "tank", "make", "use", "rate", "require")
_REFINING = 1.0
"""The most work to spend on telling apart limits that bind together."""


def marginal_values(model: ScaledModel, values: Floats, clock: Clock) -> tuple[Marginal, ...]:
    """From the LP that is tangent at the solution. Empty if the solver gives no duals in time."""
    amounts = model.blends.amounts(values)
    problem = _tangent_problem(model, values)
    sensitivity = Sensitivity.of(model, problem, clock)
    if sensitivity is None:
        return ()
    clock = clock.allowing(_REFINING)
    stock = {
        name: sensitivity.gain(shift, clock) * model.money for name, shift in _stock_shifts(model)
    }
    gains = {
        limit: gain * model.money
        for limit, shift in _easing_shifts(model, problem, values).items()
        if sensitivity.is_priced(shift) and (gain := sensitivity.gain(shift, clock)) > 0
    }
    limits = [_of_limit(model, limit, gain, amounts) for limit, gain in gains.items()]
    return (
        *_of_components(model, stock, gains),
        *sorted(limits, key=lambda m: _KINDS.index(m.kind)),
    )


def _tangent_problem(model: ScaledModel, values: Floats) -> Problem:
    """The schedule's LP, and after its rows one for each looped spec that applies."""
    blends = model.blends
    has_recipe = np.isin(blends.product, blends.product[blends.amounts(values) > 0])
    problem = _without_switches(model, model.with_schedule(values), values)
    problem = model.without_blends(problem, ~has_recipe & blends.curved)
    return model.on(problem).linearized(model.blocks.evaluate(values, model.start(values)))


def _without_switches(model: ScaledModel, problem: Problem, values: Floats) -> Problem:
    """Frees the big-M rows that are switched on, lest they take the duals of the real limits."""
    rows = model.rows("switch")
    switches = abs(problem.matrix[rows])
    integer = model.problem.integer.astype(float)
    is_off = (switches @ integer > 0) & (switches @ (integer * np.round(values)) == 0)
    return without_rows(problem, rows[~is_off])


def _stock_shifts(model: ScaledModel) -> Iterator[tuple[str, Shift]]:
    """For each component's tank, what one more unit in it at the start does to the rows."""
    for tank, name in enumerate(model.scenario.stores):
        if name in model.scenario.components:
            row = int(model.lowered.rows["point_balance"][tank, 0])
            yield name, {row: 1 / model.scaled.rows[row]}


def _easing_shifts(model: ScaledModel, problem: Problem, values: Floats) -> _Shifts:
    """For each limit, what easing it by one unit does to the rows."""
    shifts: _Shifts = defaultdict(dict)
    outwards = np.where(np.isfinite(problem.row_lower), -1.0, 1.0)
    for family in model.lowered.program.families:
        if family.origin is None:
            continue
        rows = model.lowered.rows[family.name][family.where]
        room = np.ones(len(rows))
        if (leverage := family.origin.leverage) is not None:
            room = model.lowered.evaluate(family, leverage.terms, values * model.scaled.columns)
        moves = outwards[rows] * room / model.scaled.rows[rows]
        places = np.argwhere(family.where)
        for at in np.flatnonzero(room > 0):
            limit = family.origin.limit(*places[at])
            if limit is not None and limit.kind in _KINDS:
                shifts[limit][int(rows[at])] = float(moves[at])

    blends, amounts = model.blends, model.blends.amounts(values)
    for row, (blend, spec) in enumerate(np.argwhere(blends.applies), len(model.scaled.rows)):
        if amounts[blend] and (limit := blends.origins[blend, spec]):
            shifts[limit][row] = -float(amounts[blend] / blends.scales[blend, spec])
    return shifts


def _of_components(
    model: ScaledModel, stock: dict[str, float], gains: dict[Limit, float]
) -> Iterator[Marginal]:
    """One more unit in the tank at the start or, with no tank, on the most that may be used."""
    units = model.scenario.units
    unit = _per(units.currency, units.priced_quantity)
    for name, component in model.scenario.components.items():
        limits = (total.limit for total in component.use)
        by_use = sum(gains.get(each, 0.0) * (1 if each.side == "max" else -1) for each in limits)
        gain = float(stock.get(name, by_use))
        worth = component.cost.number_at(0.0, 0.0) + gain / units.money
        span = component.span
        yield Marginal(
            "component", name, "", worth, unit, gain, None, None, span.file, span.line, span.address
        )


def _of_limit(model: ScaledModel, limit: Limit, gain: float, amounts: Floats) -> Marginal:
    scenario, units, blends = model.scenario, model.scenario.units, model.blends
    value, unit = gain / units.money, _per(units.currency, units.priced_quantity)
    if limit.kind in ("spec", "recipe"):
        product = scenario.products[limit.subject]
        finished = product.finished.specs if product.finished else {}
        settings = [*product.specs.values(), *finished.values(), *product.recipe.values()]
        settings += (each.limits for each in product.share_sums)
        own = (blends.product == list(scenario.products).index(limit.subject)) & (amounts > 0)
        times = model.plant.time.opens[blends.slot[own]]
        in_force = [any(s.side(limit.side).at(time) == limit for s in settings) for time in times]
        value /= float(amounts[own] @ in_force) * model.quantity or 1.0
        if limit.kind == "spec":
            step = scenario.properties[limit.key].label or f"unit of {limit.key}"
        else:
            value, gain, step = value / 100, gain / 100, "percentage point"
        unit = f"{unit} per {step}".strip()
    elif limit.kind == "rate":
        value, unit = (
            gain,
            f"{units.currency} per {_per(units.quantity, units.time) or 'unit'}".strip(),
        )
    elif limit.kind == "require":
        value, unit = gain, f"{units.currency} per unit".strip()
    span = limit.span
    return Marginal(
        limit.kind,
        limit.subject,
        limit.key,
        float(value),
        unit,
        float(gain),
        limit.side,
        limit.number,
        span.file,
        span.line,
        span.address,
    )


def _per(top: str, bottom: str) -> str:
    return f"{top}/{bottom}" if top and bottom else top

"""What each component and each binding limit is worth, with the schedule fixed."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import with_columns, with_rows, without_rows
from blendc.dsl.values import Floats, Limit
from blendc.runner.clock import Clock
from blendc.runner.explain.sensitivity import Sensitivity, Shift
from blendc.runner.plan.records import Marginal
from blendc.runner.workspace import Workspace

_Shifts: TypeAlias = defaultdict[Limit, Shift]

_KINDS = ("spec", "recipe", "tank", "make", "use", "rate", "require")
_REFINING = 1.0
"""The most seconds to spend on telling apart limits that bind together."""


def marginal_values(work: Workspace, values: Floats, clock: Clock) -> tuple[Marginal, ...]:
    """From the LP that is tangent at the solution. Empty if the solver gives no duals in time."""
    amounts = work.curves.amounts(values)
    problem = _tangent_problem(work, values)
    sensitivity = Sensitivity.of(work, problem, clock)
    if sensitivity is None:
        return ()
    clock = clock.part(1.0, _REFINING)
    stock = {
        name: sensitivity.gain(shift, clock) * work.scaled.money
        for name, shift in _stock_shifts(work)
    }
    gains = {
        limit: gain * work.scaled.money
        for limit, shift in _easing_shifts(work, problem, values).items()
        if sensitivity.is_priced(shift) and (gain := sensitivity.gain(shift, clock)) > 0
    }
    limits = [_of_limit(work, limit, gain, amounts) for limit, gain in gains.items()]
    return (
        *_of_components(work, stock, gains),
        *sorted(limits, key=lambda m: _KINDS.index(m.kind)),
    )


def _tangent_problem(work: Workspace, values: Floats) -> Problem:
    """The schedule's LP, and after its rows one for each looped spec that applies."""
    curves = work.curves
    reading = curves.read(work.recipes_of(values, work.first_recipes))
    has_recipe = np.isin(curves.product, curves.product[curves.amounts(values) > 0])
    problem = _without_switches(work, work.with_schedule(values), values)
    problem = work.closed(problem, ~has_recipe & np.any(curves.applies, axis=1))
    problem, slacks = with_columns(problem, -work.slack_costs(curves, reading)[curves.applies])
    return with_rows(problem, [curves.rows(reading.slopes, slacks)])


def _without_switches(work: Workspace, problem: Problem, values: Floats) -> Problem:
    """Frees the big-M rows that are switched on, lest they take the duals of the real limits."""
    rows = work.rows(
        *(each.name for each in work.lowered.program.families if each.role == "switch")
    )
    switches = abs(problem.matrix[rows])
    integer = work.problem.integer.astype(float)
    is_off = (switches @ integer > 0) & (switches @ (integer * np.round(values)) == 0)
    return without_rows(problem, rows[~is_off])


def _stock_shifts(work: Workspace) -> Iterator[tuple[str, Shift]]:
    """For each component's tank, what one more unit in it at the start does to the rows."""
    for tank, name in enumerate(work.scenario.stores):
        if name in work.scenario.components:
            row = int(work.lowered.rows["point_balance"][tank, 0])
            yield name, {row: 1 / work.scaled.rows[row]}


def _easing_shifts(work: Workspace, problem: Problem, values: Floats) -> _Shifts:
    """For each limit, what easing it by one unit does to the rows."""
    shifts: _Shifts = defaultdict(dict)
    outwards = np.where(np.isfinite(problem.row_lower), -1.0, 1.0)
    for family in work.lowered.program.families:
        if family.origin is None:
            continue
        rows = work.rows(family.name)
        room = np.ones(len(rows))
        if (leverage := family.origin.leverage) is not None:
            room = work.lowered.evaluate(family, leverage.terms, values * work.scaled.columns)
        moves = outwards[rows] * room / work.scaled.rows[rows]
        places = np.argwhere(family.where)
        for at in np.flatnonzero(room > 0):
            limit = family.origin.limit(*places[at])
            if limit is not None and limit.kind in _KINDS:
                shifts[limit][int(rows[at])] = float(moves[at])

    curves, specs = work.curves, work.formulation.specs
    amounts, looped = curves.amounts(values), np.flatnonzero(specs.looped.any(axis=(0, 2)))
    for row, (blend, spec) in enumerate(np.argwhere(curves.applies), len(work.scaled.rows)):
        if amounts[blend] and (
            limit := specs.limit(curves.product[blend], looped[spec], curves.slot[blend])
        ):
            shifts[limit][row] = -float(amounts[blend] / curves.scales[blend, spec])
    return shifts


def _of_components(
    work: Workspace, stock: dict[str, float], gains: dict[Limit, float]
) -> Iterator[Marginal]:
    """One more unit in the tank at the start or, with no tank, on the most that may be used."""
    units = work.scenario.units
    unit = _per(units.currency, units.priced_quantity)
    for name, component in work.scenario.components.items():
        limits = (total.limit for total in component.use)
        by_use = sum(gains.get(each, 0.0) * (1 if each.side == "max" else -1) for each in limits)
        gain = float(stock.get(name, by_use))
        worth = component.cost.number_at(0.0, 0.0) + gain / units.money
        span = component.span
        yield Marginal(
            "component", name, "", worth, unit, gain, None, None, span.file, span.line, span.address
        )


def _of_limit(work: Workspace, limit: Limit, gain: float, amounts: Floats) -> Marginal:
    scenario, units, curves = work.scenario, work.scenario.units, work.curves
    value, unit = gain / units.money, _per(units.currency, units.priced_quantity)
    if limit.kind in ("spec", "recipe"):
        product = scenario.products[limit.subject]
        setting = (product.specs if limit.kind == "spec" else product.recipe)[limit.key]
        own = (curves.product == list(scenario.products).index(limit.subject)) & (amounts > 0)
        times = work.plant.time.opens[curves.slot[own]]
        in_force = [setting.side(limit.side).at(time) == limit for time in times]
        value /= float(amounts[own] @ in_force) * work.quantity or 1.0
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

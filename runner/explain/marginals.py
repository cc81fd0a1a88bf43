"""What each component and each binding limit is worth, with the schedule fixed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import floor, log10

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import without_rows
from blendc.dsl.easing import periods_in_force
from blendc.dsl.scenario import PoolAverage
from blendc.dsl.values import Floats, Limit
from blendc.models.data.margins import pure_values
from blendc.runner.clock import Clock
from blendc.runner.explain.sensitivity import Sensitivity, Shift
from blendc.runner.explain.wording import is_finished, is_share
from blendc.runner.model import ScaledModel
from blendc.runner.plan.records import Marginal

_KINDS = ("spec", "recipe", "tank", "make", "use", "rate", "require", "batch", "route", "blend")
_WAITS = ("certify", "ready")


def marginal_values(model: ScaledModel, values: Floats, clock: Clock) -> tuple[Marginal, ...]:
    """From the LP that is tangent at the solution. Empty if the solver gives no duals in time.

    The components come first, and then the limits by their gain for a step.
    """
    options = model.options
    is_held = len(model.lowered.products) > options.free_mixtures * options.settings.effort
    if is_held:
        model = model.with_amounts(values)
    problem = _tangent_problem(model, values)
    sensitivity = Sensitivity.of(model, problem, clock)
    if sensitivity is None:
        return ()
    clock = clock.allowing(options.marginal_work)
    stocks = _stock_shifts(model, is_held)
    stock = {name: sensitivity.gain(shift, clock) * model.money for name, shift in stocks}
    gains = {
        limit: gain * model.money
        for limit, shift in _easing_shifts(model, problem, values).items()
        if sensitivity.is_priced(shift) and (gain := sensitivity.gain(shift, clock)) > 0
    }
    quoting = _Quoting(model, values)
    limits = [quoting.marginal(limit, gain) for limit, gain in gains.items()]
    return (*_of_components(model, stock, gains), *sorted(limits, key=lambda m: -m.total * m.step))


def _tangent_problem(model: ScaledModel, values: Floats) -> Problem:
    """The schedule's LP, and after its rows one for each nonlinear constraint."""
    blends = model.blends
    has_recipe = np.isin(blends.product, blends.product[blends.amounts(values) > 0])
    problem = _without_ceilings(model, model.with_schedule(values))
    problem = model.without_blends(problem, ~has_recipe & blends.curved)
    return model.on(problem).linearized(model.blocks.evaluate(values, model.start(values)))


def _without_ceilings(model: ScaledModel, problem: Problem) -> Problem:
    """Loosens all that is derived from the limits, lest it take the duals of the limits themselves.

    A big M is doubled, so that it still holds a flow at 0 while its switch is off. The other rows
    of the role `switch` only tighten the relaxation.
    """
    rows, whole = model.rows("switch"), model.problem
    is_switch = whole.upper * model.scaled.columns == 1
    sizes = model.columns(model.formulation.mixing.size)
    sizes = sizes[sizes >= 0]
    is_switch[sizes] = False
    has_flow = abs(whole.matrix[rows]) @ ~is_switch > 0
    has_switch = abs(whole.matrix[rows]) @ is_switch > 0
    is_big_m = has_flow & has_switch & np.isfinite(whole.row_upper[rows])
    factors = np.ones(len(problem.row_lower))
    factors[rows[is_big_m]] = 2.0
    switches = problem.matrix @ sparse.diags_array(is_switch.astype(float))
    upper = problem.upper.copy()
    upper[sizes[whole.lower[sizes] < whole.upper[sizes]]] = np.inf
    problem = replace(
        problem,
        matrix=sparse.csr_array(problem.matrix + sparse.diags_array(factors - 1) @ switches),
        row_lower=problem.row_lower * factors,
        row_upper=problem.row_upper * factors,
        upper=upper,
    )
    return without_rows(problem, rows[has_flow & ~is_big_m])


def _stock_shifts(model: ScaledModel, is_held: bool) -> Iterator[tuple[str, Shift]]:
    """For each component's tank, what one more unit of its opening stock does to the rows.

    A tank that mixes needs a heel for that, and amounts that are not held.
    """
    mixing, scaled = model.formulation.mixing, model.scaled
    for at, tank in enumerate(model.plant.tanks):
        is_unknown = tank.mixes and (is_held or not tank.initial)
        if is_unknown or tank.holds not in model.scenario.components:
            continue
        amounts = {int(model.lowered.rows["point_balance"][at, 0]): 1.0}
        for heel in mixing.tracing.heels.get(at, ()):
            rows = model.lowered.rows["parcel_amount"]
            rows = rows[rows >= 0]
            size = model.columns(mixing.size)[heel.spot]
            (row,) = rows[model.problem.matrix[rows][:, [size]].nonzero()[0]]
            amounts[int(row)] = heel.most / tank.initial
        yield tank.holds, {row: amount / scaled.rows[row] for row, amount in amounts.items()}


def _easing_shifts(model: ScaledModel, problem: Problem, values: Floats) -> dict[Limit, Shift]:
    """For each limit that has a marginal value, what easing it by one unit does to the rows."""
    shifts: dict[Limit, Shift] = defaultdict(dict)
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
            if limit := family.origin.limit(*places[at]):
                shifts[limit][int(rows[at])] = float(moves[at])

    blocks, first = model.blocks, len(model.problem.row_lower)
    room = blocks.sizes(values)[blocks.groups] * blocks.leverages
    for row, limit in enumerate(blocks.limits, first):
        if limit and room[row - first]:
            shifts[limit][row] = float(outwards[row] * room[row - first])

    ranged = {end for x in model.scenario.transfers if x.most for end in (x.amount, x.most)}
    return {
        limit: shift
        for limit, shift in shifts.items()
        if limit.kind in _KINDS or limit in ranged
        # In discrete time a shorter wait changes the schedule or nothing.
        if model.plant.time.continuous or not _is_wait(limit)
    }


def _of_components(
    model: ScaledModel, stock: dict[str, float], gains: dict[Limit, float]
) -> Iterator[Marginal]:
    """One more unit in the tank at the start or, with no tank, on the most that may be used."""
    units = model.scenario.units
    unit = _per(units.currency, units.priced_quantity)
    stored = {each.holds for each in model.plant.tanks}
    for name, component in model.scenario.components.items():
        if name in stored and name not in stock:
            continue
        limits = (total.limit for total in component.use)
        by_use = sum(gains.get(each, 0.0) * (1 if each.side == "max" else -1) for each in limits)
        gain = float(stock.get(name, by_use))
        worth = component.cost.number_at(0.0, 0.0) + gain / units.money
        span = component.span
        yield Marginal(
            "component", name, "", worth, unit, gain, None, None, span.file, span.line, span.address
        )


class _Quoting:
    """Puts a limit's gain into the user's units."""

    def __init__(self, model: ScaledModel, values: Floats) -> None:
        self._model, self._scenario = model, model.scenario
        self._amounts = model.blends.amounts(values) * model.quantity
        self._periods = periods_in_force(model.scenario)

    def marginal(self, limit: Limit, gain: float) -> Marginal:
        """`gain` is money for easing the limit by 1."""
        units, step = self._scenario.units, self._step(limit)
        if is_share(limit):
            gain, step = gain / 100, step * 100
        value, unit = gain / units.money, _per(units.currency, units.priced_quantity)
        if measure := self._measure(limit):
            if limit.kind in ("spec", "recipe") and (blended := self._blended(limit)):
                value, unit = value / blended, f"{unit} per {measure}".strip()
            else:
                value, unit = gain, f"{units.currency} per {measure}".strip()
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
            _round(step),
        )

    def _measure(self, limit: Limit) -> str:
        """The unit of the limit, or nothing if it is a quantity."""
        units = self._scenario.units
        if limit.kind == "spec":
            unit = self._scenario.properties[limit.key].label or f"unit of {limit.key}"
            return f"{unit}, finished" if is_finished(self._scenario, limit) else unit
        if is_share(limit):
            return "percentage point"
        if limit.kind in ("rate", "route"):
            return _per(units.quantity, units.time) or "unit"
        if _is_wait(limit):
            return units.time or "unit of time"
        return "unit" if limit.kind == "require" else ""

    def _blended(self, limit: Limit) -> float:
        """How much of the limit's product is blended while the limit is in force."""
        plant, blends = self._model.plant, self._model.blends
        own = blends.product == plant.product.members.index(limit.subject)
        in_force = np.any([plant.time.within(*each) for each in self._periods[limit]], axis=0)
        return float(self._amounts[own & in_force[blends.slot]].sum())

    def _step(self, limit: Limit) -> float:
        """A small share of the range of a quality among the components, or else of the limit."""
        plant, share = self._model.plant, self._model.options.marginal_step
        if is_share(limit):
            return min(share, 10 * share * limit.number) or share
        rules = (each.left for each in self._scenario.requirements if each.limit == limit)
        averaged = next((each.property for each in rules if isinstance(each, PoolAverage)), None)
        if name := limit.key if limit.kind == "spec" else averaged:
            values = pure_values(self._scenario.properties, name, plant.assay_at(np.zeros(1)))
            spread = float(np.ptp([limit.number, *values[np.isfinite(values)]]))
            # One extreme component, such as butane, does not make a limit any easier to move.
            return share * (min(spread, abs(limit.number) or spread) or 1.0)
        return share * (abs(limit.number) or plant.quantity)


def _is_wait(limit: Limit) -> bool:
    return limit.kind == "tank" and limit.key in _WAITS


def _round(step: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = floor(log10(step))
    steps = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return min(steps, key=lambda each: abs(log10(each / step)))


def _per(top: str, bottom: str) -> str:
    return f"{top}/{bottom}" if top and bottom else top

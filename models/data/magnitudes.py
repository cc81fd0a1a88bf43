"""How large a scenario's quantities are, whatever its units."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from blendc.dsl.scenario import PoolAverage, Scenario
from blendc.dsl.values import Dated, Limit, Range, Value
from blendc.models.data.ceilings import Ceilings

_SPREAD = 16
"""The typical quantity is at most this many times the smallest."""
_NEXT_TO_NOTHING = 1e-6
"""A limit up to this means "none" or "any at all", unless every quantity is as small."""


def typical_quantity(scenario: Scenario, ceilings: Ceilings) -> float:
    """A middling one of the scenario's quantities, to scale the model by.

    It errs on the small side. Too small a scale wastes a few of a float's digits, but one too
    large hides real blends in the solver's tolerances, and most of a file's maxima may be
    stand-ins for "no limit".
    """
    stated = [number for number in _flows(scenario) if number > 0]
    by_owner = np.append(ceilings.make.max(axis=1), ceilings.use.max(axis=1)).tolist()
    others = [number for number in (*by_owner, *_other_limits(scenario)) if 0 < number < np.inf]
    numbers = sorted(stated or others or [1.0])
    middling = min(numbers[(len(numbers) - 1) // 2], float(ceilings.make.max()) or np.inf)
    real = [number for number in (*numbers, *others) if number > _NEXT_TO_NOTHING]
    if not real:
        return middling
    if middling <= _NEXT_TO_NOTHING < ceilings.make.max():
        return min(*real, 1.0)
    return min(middling, _SPREAD * min(real))


def forced_quantity(scenario: Scenario) -> float:
    """The sum of the stated quantities that could force something to flow."""
    horizon = scenario.time.horizon
    least = [each.amount.number for each in scenario.transfers]
    least += [abs(limit.number) for limit in _rule_limits(scenario) if _excludes_zero(limit)]
    for tank in scenario.stores.values():
        least += [tank.initial, *(end.number for end in tank.final if end.side == "min")]
        least += _numbers(tank.level.low)
    for component in scenario.components.values():
        least += _numbers(component.supply, horizon)
        least += [value.number for value in (component.min_draw, component.lot) if value]
    for product in scenario.products.values():
        least += _numbers(product.batch.low)
    least += [limit.number for limit in _totals(scenario) if limit.side == "min"]
    for rate in _rates(scenario):
        least += _numbers(rate.low, horizon)
    return sum(least) or 1.0


def total_quantity(scenario: Scenario) -> float:
    """The sum of all the quantities that the scenario states, maxima included."""
    return forced_quantity(scenario) + sum(_flows(scenario)) + sum(_other_limits(scenario))


def _flows(scenario: Scenario) -> Iterator[float]:
    """The quantities that tell most about how much is blended."""
    step = median(np.diff(scenario.time.grid).tolist())  # NumPy's would load numpy.ma
    yield from (limit.number for limit in _totals(scenario))
    yield from (each.amount.number for each in scenario.transfers)
    yield from (e.most.number for e in scenario.transfers if e.most and e.most.number < np.inf)
    yield from (tank.initial for tank in scenario.stores.values())
    for rate in _rates(scenario):
        yield from (*_numbers(rate.low, step), *_numbers(rate.high, step))
    for component in scenario.components.values():
        yield from _numbers(component.supply, step)


def _other_limits(scenario: Scenario) -> Iterator[float]:
    yield from (abs(limit.number) for limit in _rule_limits(scenario))
    for tank in scenario.stores.values():
        yield from (*_numbers(tank.level.high), *(end.number for end in tank.final))


def _rule_limits(scenario: Scenario) -> Iterator[Limit]:
    """The limits of the `require` relations that are about quantities."""
    for rule in scenario.requirements:
        if not isinstance(rule.left, PoolAverage) and any(
            term.kind in ("make", "use", "level") for term in rule.left
        ):
            yield rule.limit


def _excludes_zero(limit: Limit) -> bool:
    return limit.number > 0 if limit.side == "min" else limit.number < 0


def _totals(scenario: Scenario) -> Iterator[Limit]:
    yield from (total.limit for each in scenario.components.values() for total in each.use)
    for product in scenario.products.values():
        yield from (total.limit for total in (*product.make, *product.use))
    yield from (limit for each in scenario.orders for limit in each.amount)


def _rates(scenario: Scenario) -> Iterator[Range]:
    for owners in (scenario.components, scenario.products, scenario.blenders, scenario.routes):
        yield from (each.rate for each in owners.values())


def _numbers(setting: Dated[Value], factor: float = 1.0) -> list[float]:
    return [value.number * factor for _, value in setting.steps if value]

"""Limits on a rate of flow. Products, components and blenders all share this one form."""

from collections.abc import Sequence

import numpy as np

from blendc.dsl.values import Dated, Floats, Limit, Range
from blendc.models.core.algebra import Operand, Parameter, Variable
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant


def lowest_rate(
    plant: Plant, amount: Variable, switch: Variable, rates: Sequence[Range], equation: str = ""
) -> Family:
    """`amount >= min_rate * duration` while `switch` is on. Its first set owns the `rates`."""
    owner, limits = amount.sets[0].name, [each.low for each in rates]
    table = _table(plant, amount, limits, 0.0)
    rate = Parameter.of(f"min_{owner}_rate", amount.sets, table, f"Lowest rate of the {owner}")
    time_on = plant.time.time_on(switch)
    return Family(
        f"{owner}_rate_min",
        amount.sets,
        (table > 0) & switch.exists,
        _metered(plant, amount) >= rate * time_on,
        f"A {owner} flows at its lowest rate or more, or not at all",
        equation,
        Origin(plant.limit_in(limits), time_on),
        "sequencing" if len(amount.sets) == 2 or owner == "blender" else "rule",
    )


def highest_rate(
    plant: Plant, amount: Variable, rates: Sequence[Range], equation: str = ""
) -> Family:
    """`amount <= max_rate * duration`. Its first set owns the `rates`."""
    owner, limits = amount.sets[0].name, [each.high for each in rates]
    table = _table(plant, amount, limits, np.inf)
    rate = Parameter.of(f"max_{owner}_rate", amount.sets, table, f"Highest rate of the {owner}")
    return Family(
        f"{owner}_rate_max",
        amount.sets,
        np.isfinite(table) & amount.exists,
        _metered(plant, amount) <= rate * plant.time.duration,
        f"A {owner} flows no faster than its highest rate",
        equation,
        Origin(plant.limit_in(limits), plant.time.duration),
    )


def _metered(plant: Plant, amount: Variable) -> Operand:
    """A component's rate counts what is drawn."""
    return plant.drawn if amount is plant.flow else amount


def _table(plant: Plant, amount: Variable, limits: list[Dated[Limit]], default: float) -> Floats:
    table = plant.time.table(limits, default)
    return table if len(amount.sets) == 2 else table[:, None]

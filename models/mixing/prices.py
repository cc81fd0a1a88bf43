"""Prices and costs that depend on a blend's qualities."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.scenario import Priced, Property
from blendc.dsl.values import Floats, Ints
from blendc.models.core.algebra import Expression, Link, Operand, Parameter, named_set, shape_of
from blendc.models.core.program import Family
from blendc.models.data.intervals import lowest_value
from blendc.models.data.margins import linear_values
from blendc.models.data.plant import Plant
from blendc.models.data.price_terms import split_cost
from blendc.models.mixing.balances import Balances
from blendc.models.mixing.network import Check
from blendc.models.mixing.selection import is_priced_by_flows
from blendc.models.mixing.specs import Criterion, spots_of

_SIGNS = {"price": -1.0, "cost": 1.0}
"""What turns each setting into a cost."""


@dataclass(frozen=True)
class _Kink:
    label: str
    setting: str
    pieces: list[Floats]
    checks: list[Check]


class QualityPrices:
    """A formula's linear terms go straight into the profit. A term such as `2 * abs(Fe - 58)`,
    which is the largest of several linear costs, has a row for each. What is left is charged as a
    priced spec, on its excess over a number that it is never below."""

    def __init__(self, plant: Plant, balances: Balances) -> None:
        self.plant, self.balances = plant, balances
        self.properties = dict(plant.scenario.properties)
        """The scenario's, and one for each formula that needs the loop."""
        self.criteria: list[Criterion] = []
        self._kinks: list[_Kink] = []
        self._by_flow: dict[str, Floats] = {}
        self._by_lot: dict[str, Floats] = {}
        for product, owner in enumerate(plant.products):
            for setting, dated in (("price", owner.price), ("cost", owner.cost)):
                for priced in dict.fromkeys(v for _, v in dated.steps if isinstance(v, Priced)):
                    in_force = np.array([dated.at(time) == priced for time in plant.time.opens])
                    slots = np.flatnonzero(in_force & plant.make.exists[product])
                    if is_priced_by_flows(plant, product):
                        self._add_to_flows(product, setting, priced, slots)
                    elif len(slots):
                        self._add_to_lots(product, setting, priced, slots)

        kink = named_set(
            "kink", "n", (each.label for each in self._kinks), "Terms of price formulas"
        )
        sets = (kink, *balances.parcel_sets)
        exists = np.zeros(shape_of(sets), dtype=bool)
        for row, each in zip(exists, self._kinks, strict=True):
            row[spots_of(each.checks)] = True
        self.quality_charge = plant.amount(
            "quality_charge", sets, exists, "The parcel's amount times the term's scaled cost"
        )
        self._scales = np.array([np.abs(each.pieces).max() or 1.0 for each in self._kinks])

    def costs(self, setting: str) -> Operand:
        """The money that the formulas of that setting cost, less what the loop charges."""
        plant, balances = self.plant, self.balances
        about = f"Money for each unit, by the formula of the product's `{setting}`"
        total: Operand = Expression()
        if (table := self._by_flow.get(setting)) is not None:
            name = f"{setting}_by_quality"
            total += Parameter.of(name, plant.flow_sets, table * plant.money, about) * plant.flow
        if (table := self._by_lot.get(setting)) is not None:
            name = f"{setting}_by_lot"
            total += (
                Parameter.of(name, balances.sets, table * plant.money, about) * balances.amounts
            )
        scales = self._scales * [each.setting == setting for each in self._kinks] * plant.money
        sets, about = self.quality_charge.sets[:1], "Money for each unit of quality_charge"
        return total + Parameter.of(f"{setting}_scale", sets, scales, about) * self.quality_charge

    def quality_cost(self) -> Family:
        """`quality_charge >= sum of piece_cost * (part + portion)`, for each piece of a term."""
        balances, kink = self.balances, self.quality_charge.sets[0]
        owners = [at for at, each in enumerate(self._kinks) for _ in each.pieces]
        piece = named_set("piece", "u", (kink.members[at] for at in owners), "Linear costs")
        of_kink = Link.of("piece_of", (piece,), (kink,), enumerate(owners), "The piece's term")
        table = np.reshape(
            [each for kink in self._kinks for each in kink.pieces], (len(piece), len(balances.lot))
        )
        about = "The lot's cost by this piece, scaled"
        cost = Parameter.of(
            "piece_cost", (piece, balances.lot), table / self._scales[owners, None], about
        )
        return Family(
            "quality_cost",
            (piece, *balances.parcel_sets),
            self.quality_charge.exists[owners],
            self.quality_charge.via(of_kink) >= cost * balances.amounts,
            "A cost that is the largest of several linear ones is at least each of them",
            role="mixing",
        )

    def _add_to_flows(self, product: int, setting: str, priced: Priced, slots: Ints) -> None:
        plant = self.plant
        assay, allowed = plant.assay_at(plant.time.opens), plant.allowed[:, product]
        values = linear_values(self.properties, priced.formula, assay, allowed)
        assert values is not None
        table = self._by_flow.setdefault(setting, np.zeros(plant.flow.exists.shape))
        values = np.broadcast_to(values, (len(plant.slot), len(plant.component)))
        table[:, product, slots] = _SIGNS[setting] * values[slots].T

    def _add_to_lots(self, product: int, setting: str, priced: Priced, slots: Ints) -> None:
        balances, label = self.balances, f"{setting} of {self.plant.product.members[product]}"
        blends = balances.network.blends
        checks = [Check(each, product, t) for t in slots.tolist() for each in blends[product, t]]
        if not (checks := [each for each in checks if each.parcel.lots]):
            return
        allowed = np.asarray(balances.possible[spots_of(checks)].any(axis=0))
        linear = partial(linear_values, self.properties, assay=balances.assay, allowed=allowed)
        values, kinks, curved = split_cost(priced.formula, _SIGNS[setting], linear)
        self._kinks += (_Kink(label, setting, [p[0] for p in each], checks) for each in kinks)
        if curved is not None:
            name = f"{label}, formula {len(self.criteria) + 1}"
            self.properties[name] = Property(name, priced.span, "nonlinear", formula=curved)
            floor = lowest_value(self.properties, name, balances.assay.select(allowed))
            if not np.isfinite(floor):
                problem = (
                    f"nothing limits how much the {label} can earn, as far as its formula shows"
                )
                remedy = "cap it with `min( , )` or `max( , )`, or keep its divisors away from 0"
                raise BlendError([Diagnostic("E601", problem, priced.span, remedy)])
            self.criteria.append(
                Criterion(name, name, "max", floor, self.plant.money, None, checks)
            )
            values = values + floor
        table = self._by_lot.setdefault(setting, np.zeros(balances.possible.shape))
        table[spots_of(checks)] = values

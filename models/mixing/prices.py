"""Prices and costs that depend on a blend's qualities."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.quality.formula import Formula
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.scenario import Priced, Property
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Expression, Link, Operand, Parameter, named_set, shape_of
from blendc.models.core.program import Family
from blendc.models.data.intervals import lowest_value
from blendc.models.data.margins import SIGN, linear_values, pure_values, row_scale
from blendc.models.data.plant import Plant
from blendc.models.data.price_terms import SIGNS, price_formulas, split_cost
from blendc.models.data.spec_table import SpecTable
from blendc.models.mixing.balances import Balances
from blendc.models.mixing.network import Check
from blendc.models.mixing.selection import is_priced_by_flows
from blendc.models.mixing.specs import Criterion, spots_of


@dataclass(frozen=True)
class _Kink:
    label: str
    setting: str
    pieces: list[Floats]
    checks: list[Check]


class _Curve(NamedTuple):
    """A product pays, in those slots, for the property's excess over `floor`."""

    name: str
    floor: float
    product: int
    slots: Ints


class QualityPrices:
    """A formula's linear terms go straight into the profit. A term such as `2 * abs(Fe - 58)`,
    which is the largest of several linear costs, has a row for each. What is left is charged as a
    priced spec, on its excess over a number that it is never below."""

    def __init__(self, plant: Plant, balances: Balances) -> None:
        self.plant, self.balances = plant, balances
        self.properties = dict(plant.scenario.properties)
        """The scenario's, and one for each formula that needs the loop."""
        self.criteria: list[Criterion] = []
        """Those formulas that are read from lots. The rest are in `with_curves`."""
        self._curves: list[_Curve] = []
        self._kinks: list[_Kink] = []
        self._by_flow: dict[str, Floats] = {}
        self._by_lot: dict[str, Floats] = {}
        for product, owner in enumerate(plant.products):
            for setting, priced in price_formulas(owner):
                dated = owner.price if setting == "price" else owner.cost
                in_force = np.array([dated.at(time) == priced for time in plant.time.opens])
                if len(slots := np.flatnonzero(in_force & plant.make.exists[product])):
                    by_flows = is_priced_by_flows(plant, product)
                    add = self._add_to_flows if by_flows else self._add_to_lots
                    add(product, setting, priced, slots)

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

    def with_curves(self, blends: SpecTable) -> SpecTable:
        """The table of the blends' specs, with the formulas that are read from their flows."""
        if not (curves := self._curves):
            return blends
        applies = np.column_stack(
            [(blends.product == each.product) & np.isin(blends.slot, each.slots) for each in curves]
        )
        assay, allowed = self.plant.qualities.assay, self.plant.allowed
        floors = np.array([each.floor for each in curves])
        scales = np.ravel(
            [
                row_scale(
                    floors[[at]], pure_values(self.properties, name, assay), allowed[:, product]
                )
                for at, (name, _, product, _) in enumerate(curves)
            ]
        )
        added = {
            "applies": applies,
            "signs": SIGN["max"],
            "limits": np.where(applies, floors, np.nan),
            "scales": scales,
            "tolerances": self.plant.scenario.settings.tolerance,
            "prices": scales * self.plant.money,
            "origins": None,
        }
        arrays: dict[str, Any] = {
            name: np.hstack([getattr(blends, name), np.full(applies.shape, values)])
            for name, values in added.items()
        }
        names = (*blends.names, *(each.name for each in curves))
        return replace(blends, properties=self.properties, names=names, **arrays)

    def _add_to_flows(self, product: int, setting: str, priced: Priced, slots: Ints) -> None:
        plant, assay = self.plant, self.plant.qualities.assay
        values, _, looped = self._split(product, setting, priced, assay, plant.allowed[:, product])
        self._curves += (_Curve(name, floor, product, slots) for name, floor in looped.items())
        table = self._by_flow.setdefault(setting, np.zeros(plant.flow.exists.shape))
        values = np.broadcast_to(values, (len(plant.slot), len(plant.component)))
        table[:, product, slots] = values[slots].T

    def _add_to_lots(self, product: int, setting: str, priced: Priced, slots: Ints) -> None:
        balances, label = self.balances, f"{setting} of {self.plant.product.members[product]}"
        blends = balances.network.blends
        checks = [Check(each, product, t) for t in slots.tolist() for each in blends[product, t]]
        if not (checks := [each for each in checks if each.parcel.lots]):
            return
        allowed = np.asarray(balances.possible[spots_of(checks)].any(axis=0))
        values, kinks, looped = self._split(product, setting, priced, balances.assay, allowed)
        self._kinks += (_Kink(label, setting, [p[0] for p in each], checks) for each in kinks)
        self.criteria += (
            Criterion(name, name, "max", floor, self.plant.money, None, checks)
            for name, floor in looped.items()
        )
        table = self._by_lot.setdefault(setting, np.zeros(balances.possible.shape))
        table[spots_of(checks)] = values

    def _split(
        self, product: int, setting: str, priced: Priced, assay: Assay, allowed: Flags
    ) -> tuple[Floats | float, list[list[Floats]], dict[str, float]]:
        """The linear cost, the kinks, and new properties that cost their excess over a floor."""
        label = f"{setting} of {self.plant.product.members[product]}"
        linear = partial(linear_values, self.properties, assay=assay, allowed=allowed)
        values, kinks, hinges, curved = split_cost(priced.formula, SIGNS[setting], linear)

        def declared(formula: Formula) -> str:
            name = f"{label}, term {len(self.properties) - len(self.plant.scenario.properties) + 1}"
            self.properties[name] = Property(name, priced.span, "nonlinear", formula=formula)
            return name

        looped = dict.fromkeys(map(declared, hinges), 0.0)
        if curved is None:
            return values, kinks, looped
        name = declared(curved)
        looped[name] = floor = lowest_value(self.properties, name, assay.select(allowed))
        if not np.isfinite(floor):
            problem = f"nothing limits how much the {label} can earn, as far as its formula shows"
            remedy = "cap it with `min( , )` or `max( , )`, or keep its divisors away from 0"
            raise BlendError([Diagnostic("E601", problem, priced.span, remedy)])
        return values + floor, kinks, looped

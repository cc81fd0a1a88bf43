"""Product specs: exact rows where the property allows, and a table for the loop where not."""

from collections.abc import Mapping

import numpy as np

from blendc.dsl.scenario import Prices
from blendc.dsl.values import Flags, Ints, Limit, Side
from blendc.models.core.algebra import Parameter, Variable, named_set, shape_of
from blendc.models.core.program import Family, Origin
from blendc.models.data.margin_table import Bound, MarginTable
from blendc.models.data.margins import (
    SIGN,
    divisors,
    has_exact_row,
    natural_scale,
    pure_values,
    row_scale,
)
from blendc.models.data.plant import Plant
from blendc.models.data.spec_table import SpecTable

_SIDES: tuple[Side, ...] = ("min", "max")
LEAST_DIVISOR = 1e-6
"""The least share of a blend that must hold any of what a ratio divides by."""


class Specs:
    """The specs as arrays by (product, spec, slot), a spec being one side of one property.

    The specs that need the loop have no rows. The program is a relaxation without them, and its
    optimum a true bound.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.properties = plant.scenario.properties
        self.assay = plant.qualities.assay
        plain = [
            each for each, is_plain in zip(plant.products, plant.plain, strict=True) if is_plain
        ]
        self.keys = [
            (name, side)
            for name in self.properties
            for side in _SIDES
            if any(name in p.specs and p.specs[name].side(side) for p in plain)
        ]
        labels = (f"{name} {side}" for name, side in self.keys)
        self.spec_set = named_set("specification", "k", labels, "Limits on properties")
        self.sets = (plant.product, self.spec_set, plant.slot)

        shape = shape_of(self.sets)
        self.limits = np.full(shape, np.nan)
        """A hard one is moved inwards by the product's `margin`."""
        self.scales = np.ones(shape)
        """A row's margins and its `off_spec` are in the property's unit divided by this."""
        self.natural_scales = np.ones(shape)
        self.prices = np.full(shape[:2], np.nan)
        """Money for one unit blended, one unit off spec. NaN where the spec is hard."""
        self._is_looped = np.zeros(shape[:2], dtype=bool)
        for spec in range(len(self.keys)):
            self._tabulate(spec)
        applies = np.isfinite(self.limits) & (plant.make.exists & plant.plain[:, None])[:, None]
        self.looped: Flags = applies & self._is_looped[..., None]
        self.exact: Flags = applies & ~self.looped

        priced = self.exact & np.isfinite(self.prices)[..., None]
        self.off_spec = plant.amount(
            "off_spec", self.sets, priced, "Amount blended times its scaled distance off spec"
        )
        price = self.prices[..., None] * self.scales
        self.penalty = (
            Parameter.of("spec_penalty", self.sets, price, "Money for each unit of off_spec")
            * self.off_spec
        )

    def spec(self) -> Family:
        """`sum of margin * flow + off_spec >= 0` (eq. 17; 30 and 31 where it is priced)."""
        plant = self.plant
        bounds = [
            Bound(
                (product, spec),
                self.keys[spec][0],
                self.keys[spec][1],
                plant.allowed[:, product],
                self.limits[product, spec],
            )
            for product, spec in np.argwhere(self.exact.any(axis=2))
        ]
        table = MarginTable(
            "spec", self.properties, plant.qualities, self.sets[:2], self.spec_set, bounds
        )
        margin = table.margin("margin", "How far inside the limit a component is, over the limit")
        return Family(
            "spec",
            self.sets,
            self.exact,
            margin * plant.flow + self.off_spec >= 0,
            "A blend meets each spec that has an exact linear form",
            "17",
            Origin(self.limit, table.leverage() * plant.flow),
            role="recipe",
        )

    def ratio_defined(self) -> Family:
        """`sum of has_divisor * flow >= 1e-6 * make`, where a spec's row would allow `a / 0`."""
        plant = self.plant
        sets = (*self.sets, plant.component)
        found = np.zeros(shape_of(sets), dtype=bool)
        needed = np.zeros_like(self.exact)
        for product, spec in np.argwhere(self.exact.any(axis=2)):
            name, allowed = self.keys[spec][0], plant.allowed[:, product]
            if self.properties[name].formula is not None:
                found[product, spec] = divisors(self.properties, name, self.assay, allowed)
                lacking = allowed & self.assay.counted & ~found[product, spec]
                needed[product, spec] = lacking.any(axis=1)
        about = "1 if the component has any of what the ratio divides by"
        weight = Parameter.of("has_divisor", sets, found, about) * (1 / LEAST_DIVISOR)
        return Family(
            "ratio_defined",
            self.sets,
            self.exact & needed,
            weight * plant.flow >= plant.make,
            "A ratio with a spec has something to divide by",
            role="recipe",
        )

    def table(self, columns: Mapping[str, Ints], switch: Variable) -> SpecTable:
        """The looped specs of every possible blend, in a problem with those columns."""
        plant = self.plant
        product, slot = np.nonzero(plant.make.exists)
        looped = np.flatnonzero(self.looped.any(axis=(0, 2)))
        at = (product[:, None], looped, slot[:, None])
        none = np.full(plant.flow.exists.shape, -1)
        scales, applies = self.scales[at], self.looped[at]
        origins = np.full(applies.shape, None)
        for blend, spec in np.argwhere(applies):
            origins[blend, spec] = self.limit(product[blend], looped[spec], slot[blend])
        return SpecTable(
            self.properties,
            tuple(self.keys[spec][0] for spec in looped),
            plant.assay_at(plant.time.opens[slot]),
            product,
            slot,
            amount=columns.get(plant.make.name, none[0])[product, slot],
            switch=columns.get(switch.name, none[0])[product, slot],
            parts=columns.get(plant.flow.name, none)[:, product, slot].T,
            applies=applies,
            signs=np.ones_like(scales) * [SIGN[self.keys[spec][1]] for spec in looped],
            limits=self.limits[at],
            scales=scales,
            tolerances=plant.scenario.settings.tolerance * self.natural_scales[at] / scales,
            prices=self.prices[at[:2]] * scales,
            origins=origins,
        )

    def limit(self, product: int, spec: int, slot: int) -> Limit | None:
        name, side = self.keys[spec]
        return self.plant.products[product].specs[name].side(side).at(self.plant.time.opens[slot])

    def _tabulate(self, spec: int) -> None:
        name, side = self.keys[spec]
        values = pure_values(self.properties, name, self.assay)
        estimated = self.plant.method == "bias" and self.properties[name].rule == "gravimetric"
        for at, product in enumerate(self.plant.products):
            if name not in product.specs or not self.plant.plain[at]:
                continue
            limits = product.specs[name].side(side).over(self.plant.time.opens, np.nan)
            if price := product.spec_prices.get(name, Prices()).side(side):
                self.prices[at, spec] = price.number * self.plant.money
            elif name in product.margins:
                limits = limits + SIGN[side] * product.margins[name].number
            stated, allowed = np.nan_to_num(limits), self.plant.allowed[:, at]
            self.limits[at, spec] = limits
            self.scales[at, spec] = row_scale(stated, values, allowed)
            self.natural_scales[at, spec] = natural_scale(stated, values, allowed)
            is_exact = has_exact_row(self.properties, name, self.assay, allowed, bool(price))
            self._is_looped[at, spec] = estimated or not is_exact

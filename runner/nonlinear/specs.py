"""Specs that have no linear row, as a block: a group is a mixture, and its recipe locates it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from blendc.compiler.transforms import Rows
from blendc.dsl.quality.mixing import Mixer
from blendc.dsl.values import Flags, Floats, Ints, Limit
from blendc.models.data.linearization import Linearization, tangent
from blendc.models.data.spec_table import SpecTable
from blendc.runner.bounds.factorable import Factorable
from blendc.runner.nonlinear.block import DUST, Block, Cuts, Tangent

_STEEPEST = 1e6
_SPARSENESS = 0.4
"""Below 1, random recipes lean on a few components, as optima do."""


@dataclass(frozen=True, eq=False)
class Reading:
    """What the formulas say of a recipe for each mixture."""

    margins: Floats
    """By (mixture, spec): how far inside the limit, in the row's scale. NaN where undefined."""
    slopes: Floats
    """By (mixture, spec, part): the coefficients of the linearized row."""

    @property
    def shortfalls(self) -> Floats:
        """How far off spec, by (mixture, spec). Infinite where the formula is undefined."""
        return np.where(np.isnan(self.margins), np.inf, np.maximum(-self.margins, 0.0))


@dataclass(frozen=True, eq=False)
class SpecBlock(SpecTable, Block):
    """A `SpecTable` whose prices are in the scaled problem's terms."""

    @classmethod
    def of(cls, table: SpecTable, scales: Floats, money: float) -> "SpecBlock":
        """`scales` and `money` are what one unit of each column, and of profit, stands for."""
        given = {each.name: getattr(table, each.name) for each in fields(table)}
        return replace(cls(**given), prices=table.prices * scales[table.amount, None] / money)

    @cached_property
    def columns(self) -> Ints:
        return np.column_stack([self.parts, self.amount])

    @property
    def width(self) -> int:
        return int(self.parts.shape[1])

    @cached_property
    def groups(self) -> Ints:
        return np.nonzero(self.applies)[0]

    @property
    def penalties(self) -> Floats:
        return self.prices[self.applies]

    @property
    def stated_limits(self) -> list[Limit | None]:
        return list(self.origins[self.applies])

    @property
    def leverages(self) -> Floats:
        return 1 / self.scales[self.applies]

    @property
    def size_columns(self) -> Ints:
        return self.amount

    @property
    def allowed(self) -> Flags:
        return self.parts >= 0

    @property
    def hard(self) -> Flags:
        return self.applies & np.isnan(self.prices)

    @property
    def curved(self) -> Flags:
        """The mixtures to which any spec applies."""
        return np.asarray(self.applies.any(axis=1))

    @property
    def even(self) -> Floats:
        return np.asarray(self.allowed / np.maximum(self.allowed.sum(axis=1, keepdims=True), 1))

    def take(self, groups: Flags | Ints) -> Self:
        qualities = {name: each[groups] for name, each in self.assay.qualities.items()}
        return replace(super().take(groups), assay=replace(self.assay, qualities=qualities))

    def amounts(self, values: Floats) -> Floats:
        amounts = values[self.amount]
        return np.where(amounts > DUST, amounts, 0.0)

    def locate(self, values: Floats, otherwise: Floats | None = None) -> Floats:
        """The recipes. The guess for a mixture that is not made is its product's nearest."""
        flows = np.where(self.allowed, np.maximum(values[self.parts], 0.0), 0.0)
        totals = flows.sum(axis=1, keepdims=True)
        made = (self.amounts(values)[:, None] > 0) & (totals > 0)
        shares = flows / np.where(made, totals, 1.0)
        if otherwise is None:
            return self.spread(np.where(made, shares, self.even), made[:, 0])
        return np.where(made, shares, otherwise)

    def spread(self, recipes: Floats, known: Flags) -> Floats:
        """The recipes, with each one not known taken from the product's nearest that is."""
        spread = recipes.copy()
        for product in np.unique(self.product[known]):
            own = np.flatnonzero(self.product == product)
            sources = own[known[own]]
            sources = sources[np.argsort(self.slot[sources], kind="stable")]
            midpoints = (self.slot[sources[1:]] + self.slot[sources[:-1]]) / 2
            others = own[~known[own]]
            spread[others] = recipes[sources[np.searchsorted(midpoints, self.slot[others])]]
        spread *= self.allowed
        totals = spread.sum(axis=1, keepdims=True)
        return np.where(totals > 0, spread / np.where(totals > 0, totals, 1.0), self.even)

    def sample(self, random: np.random.Generator) -> Floats:
        shares = (random.gamma(_SPARSENESS, size=self.parts.shape) + 1e-9) * self.allowed
        return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9))

    def read(self, recipes: Floats, method: Linearization = tangent) -> Reading:
        mixer = Mixer(self.properties, self.assay, recipes)
        names = self.names if len(self) else ()
        linear = {name: method(mixer, name, self.allowed) for name in set(names)}
        exact = np.zeros(self.applies.shape)
        values = np.zeros((*self.applies.shape, self.width))
        for spec, name in enumerate(names):
            exact[:, spec], values[:, spec] = mixer.value(name), linear[name]
        with np.errstate(invalid="ignore", over="ignore"):
            factors = self.signs / self.scales
            margins = np.where(np.isfinite(exact), factors * (exact - self.limits), np.nan)
            slopes = factors[..., None] * (values - self.limits[..., None])
        usable = self.applies[..., None] & self.allowed[:, None] & np.isfinite(slopes)
        slopes = np.where(usable, slopes, 0.0)
        steepness = np.abs(slopes).max(axis=2, keepdims=True, initial=0.0)
        slopes *= _STEEPEST / np.maximum(steepness, _STEEPEST)
        return Reading(np.where(self.applies, margins, 0.0), slopes)

    def off_spec(self, reading: Reading) -> Flags:
        """The mixtures that break a hard spec, or for which a formula is undefined."""
        beyond = self.hard & (reading.shortfalls > self.tolerances)
        return np.asarray((beyond | np.isnan(reading.margins)).any(axis=1))

    def cuts(self, slopes: Floats) -> Cuts:
        """`slopes @ parts >= 0`, for each spec that applies."""
        rows = Rows(self.parts[self.groups], slopes[self.applies], lower=0.0)
        return Cuts(np.arange(len(self.groups)), rows)

    def linearize(self, values: Floats, coordinates: Floats) -> Tangent:
        reading = self.read(coordinates)
        rows = self.cuts(reading.slopes).rows
        return Tangent(reading.shortfalls[self.applies], self.tolerances[self.applies], rows)

    def confine(self, low: Floats, high: Floats) -> Rows:
        """`low * amount <= part <= high * amount`."""
        mixture, part = np.nonzero(self.allowed)
        pair = np.column_stack([self.parts[mixture, part], self.amount[mixture]])
        ones = np.ones(len(mixture))
        above = np.column_stack([ones, -np.maximum(low[mixture, part], 0.0)])
        below = np.column_stack([-ones, np.minimum(high[mixture, part], 1.0)])
        return Rows(np.vstack([pair, pair]), np.vstack([above, below]), lower=0.0)

    def relax(self, model: Factorable, slacks: Ints) -> Factorable:
        return model.with_specs(self, self.by_spec(slacks))

    def by_spec(self, columns: Ints) -> Ints:
        """A column for each constraint, by (mixture, spec), with -1 where none applies."""
        table = np.full(self.applies.shape, -1)
        table[self.applies] = columns
        return table

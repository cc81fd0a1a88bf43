"""The specs that need the loop: their exact values and their linear rows, for many blends."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from blendc.compiler.lowering import Lowered
from blendc.compiler.transforms import Rows
from blendc.dsl.quality.mixing import Assay, Mixer
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.data.linearization import Linearization, tangent
from blendc.models.data.margins import SIGN
from blendc.models.formulation import Formulation

DUST = 1e-7
"""The scaled amount up to which a blend is a solver's rounding error, and no blend."""

_STEEPEST = 1e6


@dataclass(frozen=True, eq=False)
class Reading:
    """Recipes by (blend, component), and what the formulas say of them."""

    recipes: Floats
    margins: Floats
    """By (blend, spec): how far inside the limit, in the row's scale. NaN where undefined."""
    slopes: Floats
    """By (blend, spec, component): the coefficients of the linearized row."""

    def where(self, chosen: Flags, other: "Reading") -> "Reading":
        """This reading for the chosen blends, and the other for the rest."""
        return Reading(
            np.where(chosen[:, None], self.recipes, other.recipes),
            np.where(chosen[:, None], self.margins, other.margins),
            np.where(chosen[:, None, None], self.slopes, other.slopes),
        )

    @property
    def shortfalls(self) -> Floats:
        """How far off spec, by (blend, spec). Infinite where the formula is undefined."""
        return np.where(np.isnan(self.margins), np.inf, np.maximum(-self.margins, 0.0))


@dataclass(frozen=True, eq=False)
class Curves:
    """The looped specs of possible blends. Every array here has a row for each blend."""

    scenario: Scenario
    names: tuple[str, ...]
    """The property of each spec."""
    assay: Assay
    product: Ints
    slot: Ints
    make: Ints
    """The column of each blend's amount."""
    flows: Ints
    """The column of each component's flow, or -1."""
    applies: Flags
    signs: Floats
    limits: Floats
    scales: Floats
    tolerances: Floats
    """The shortfall that still counts as on spec."""
    prices: Floats
    """The objective's charge for an amount times a shortfall. NaN where the spec is hard."""

    @classmethod
    def of(cls, formulation: Formulation, lowered: Lowered, money: float) -> "Curves":
        """`money` turns money for a unit of quantity into the scaled problem's terms."""
        plant, specs = formulation.plant, formulation.specs
        product, slot = np.nonzero(plant.make.exists)
        looped = np.flatnonzero(specs.looped.any(axis=(0, 2)))
        at = (product[:, None], looped, slot[:, None])
        scales = specs.scales[at]
        none = np.full(plant.flow.exists.shape, -1)
        return cls(
            plant.scenario,
            tuple(specs.keys[spec][0] for spec in looped),
            Assay.at(plant.scenario, plant.time.opens[slot]),
            product,
            slot,
            make=lowered.columns.get("make", none[0])[product, slot],
            flows=lowered.columns.get("flow", none)[:, product, slot].T,
            applies=specs.looped[at],
            signs=np.ones_like(scales) * [SIGN[specs.keys[spec][1]] for spec in looped],
            limits=specs.limits[at],
            scales=scales,
            tolerances=plant.scenario.settings.tolerance * specs.natural_scales[at] / scales,
            prices=specs.prices[at[:2]] * scales * money,
        )

    def __len__(self) -> int:
        return len(self.make)

    def take(self, blends: Flags | Ints) -> "Curves":
        arrays = {each.name: getattr(self, each.name) for each in fields(self)}
        taken: dict[str, Any] = {
            name: a[blends] for name, a in arrays.items() if isinstance(a, np.ndarray)
        }
        qualities = {name: each[blends] for name, each in self.assay.qualities.items()}
        return replace(self, assay=Assay(self.assay.components, qualities), **taken)

    @property
    def allowed(self) -> Flags:
        return self.flows >= 0

    @property
    def hard(self) -> Flags:
        return self.applies & np.isnan(self.prices)

    def amounts(self, values: Floats) -> Floats:
        amounts = values[self.make]
        return np.where(amounts > DUST, amounts, 0.0)

    def recipes(self, values: Floats, otherwise: Floats) -> Floats:
        """The recipes in a solution, and `otherwise` for the blends that it does not make."""
        flows = np.where(self.allowed, np.maximum(values[self.flows], 0.0), 0.0)
        totals = flows.sum(axis=1, keepdims=True)
        made = (self.amounts(values)[:, None] > 0) & (totals > 0)
        return np.where(made, flows / np.where(made, totals, 1.0), otherwise)

    def read(self, recipes: Floats, method: Linearization = tangent) -> Reading:
        mixer = Mixer(self.scenario.properties, self.assay, recipes)
        linear = {name: method(mixer, name, self.allowed) for name in set(self.names)}
        exact = np.zeros(self.applies.shape)
        values = np.zeros((*self.applies.shape, recipes.shape[1]))
        for spec, name in enumerate(self.names):
            exact[:, spec], values[:, spec] = mixer.value(name), linear[name]
        with np.errstate(invalid="ignore", over="ignore"):
            factors = self.signs / self.scales
            margins = np.where(np.isfinite(exact), factors * (exact - self.limits), np.nan)
            slopes = factors[..., None] * (values - self.limits[..., None])
        usable = self.applies[..., None] & self.allowed[:, None] & np.isfinite(slopes)
        slopes = np.where(usable, slopes, 0.0)
        steepness = np.abs(slopes).max(axis=2, keepdims=True)
        slopes *= _STEEPEST / np.maximum(steepness, _STEEPEST)
        return Reading(recipes, np.where(self.applies, margins, 0.0), slopes)

    def off_spec(self, reading: Reading, strictness: float = 1.0) -> Flags:
        """The blends that break a hard spec, or for which a formula is undefined."""
        beyond = self.hard & (reading.shortfalls > self.tolerances / strictness)
        return np.asarray((beyond | np.isnan(reading.margins)).any(axis=1))

    def charges(self, reading: Reading, amounts: Floats) -> float:
        """What the priced specs cost, exactly."""
        made = amounts > 0
        priced = (self.applies & ~self.hard)[made]
        costs = np.where(priced, reading.shortfalls[made], 0.0) * np.nan_to_num(self.prices[made])
        return float(costs.sum(axis=1) @ amounts[made])

    def worst_violation(self, reading: Reading, amounts: Floats) -> float:
        """The furthest that a blend is past a hard spec, as a share of the limit."""
        relative = reading.shortfalls * self.scenario.settings.tolerance / self.tolerances
        return float(relative.max(where=self.hard & (amounts > 0)[:, None], initial=0.0))

    def rows(self, slopes: Floats, slacks: Ints, chosen: Flags | None = None) -> Rows:
        """`slopes @ flows + slack >= 0`. `slacks` has a column for each spec that applies."""
        blend, spec = np.nonzero(self.applies)
        kept = slice(None) if chosen is None else chosen[blend, spec]
        columns = np.column_stack([self.flows[blend], slacks])
        coefficients = np.column_stack([slopes[blend, spec], np.ones(len(blend))])
        return Rows(columns[kept], coefficients[kept], lower=0.0)

    def share_rows(self, low: Floats, high: Floats) -> Rows:
        """`low * make <= flow <= high * make`, with the same rows whatever the shares."""
        blend, component = np.nonzero(self.allowed)
        pair = np.column_stack([self.flows[blend, component], self.make[blend]])
        ones = np.ones(len(blend))
        above = np.column_stack([ones, -np.maximum(low[blend, component], 0.0)])
        below = np.column_stack([-ones, np.minimum(high[blend, component], 1.0)])
        return Rows(np.vstack([pair, pair]), np.vstack([above, below]), lower=0.0)

    def spread(self, recipes: Floats, known: Flags) -> Floats:
        """The recipes, with each one not known taken from the product's nearest that is."""
        spread = recipes.copy()
        for product in np.unique(self.product[known]):
            own = np.flatnonzero(self.product == product)
            sources = own[known[own]]
            midpoints = (self.slot[sources[1:]] + self.slot[sources[:-1]]) / 2
            spread[own] = recipes[sources[np.searchsorted(midpoints, self.slot[own])]]
        return spread

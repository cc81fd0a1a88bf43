"""The sets and flows that every family of rules shares."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.scenario import Component, Measure, Method, PoolAverage, Product, Scenario
from blendc.dsl.values import Dated, Flags, Floats, Limit, Value
from blendc.models.core.algebra import Operand, Parameter, Set, Variable, shape_of
from blendc.models.data.ceilings import Ceilings, derive_ceilings
from blendc.models.data.listing import Cell
from blendc.models.data.magnitudes import forced_quantity, typical_quantity
from blendc.models.data.materials import is_batch, sources, tanks_of
from blendc.models.data.qualities import Qualities
from blendc.models.data.route_table import RouteTable
from blendc.models.data.timeline import Timeline

_LOOSE_FACTOR = 4
_VAST = 300


class Plant:
    """A scenario as labelled arrays. A pool is both one of the products and one of the components.

    A `loose` plant is for finding repairs. Its limits are about to be eased, so its ceilings do
    not rest on them: they are a few times all that the scenario could force to flow.
    """

    def __init__(self, scenario: Scenario, method: Method = "tangent", loose: bool = False) -> None:
        self.scenario, self.method, self.loose = scenario, method, loose
        self.components = list(sources(scenario).values())
        self.products = list(scenario.products.values())
        self.time = Timeline(scenario.time)
        self.slot = self.time.slot
        self.tanks = list(scenario.stores.values())
        self.component = Set("component", "i", tuple(c.name for c in self.components), "Components")
        self.source_position = {name: at for at, name in enumerate(self.component.members)}
        self.tank = Set(
            "tank", "m", tuple(scenario.stores), "Batch tanks, and other tanks by material"
        )
        self.product = Set("product", "p", tuple(scenario.products), "Products")
        self.blend_sets = (self.product, self.slot)
        self.flow_sets = (self.component, self.product, self.slot)
        self.money = scenario.units.money

        allowed = [[c.name in p.components for p in self.products] for c in self.components]
        self.allowed: Flags = np.array(allowed, dtype=bool).reshape(shape_of(self.flow_sets[:2]))
        self.routes = RouteTable.of(scenario, self.time)
        self._classify()
        self.derived = derive_ceilings(scenario, self.time, self.allowed, self.routes.max_rates)
        self.quantity = typical_quantity(scenario, self.derived)
        self.forced = forced_quantity(scenario)
        self.loose_ceiling = _LOOSE_FACTOR * self.forced
        self.ceilings = self._loosened() if loose else self.derived
        can_blend = self.ceilings.make > 0
        self.make = self.amount("make", self.blend_sets, can_blend, "Amount blended")
        self.flow = self.amount(
            "flow",
            self.flow_sets,
            self.allowed[..., None] & can_blend,
            "Amount of the component in the blend",
        )
        self.drawn: Operand = self.flow
        """What each `flow` takes of its component, some of which may be lost."""
        if (self.yields != 1).any():
            about = "What is drawn for each unit that ends up in the blend: 1 / yield"
            self.drawn *= Parameter.of("draw_factor", (self.component,), 1 / self.yields, about)

    def _classify(self) -> None:
        """Sorts the products and components by the kinds of rule that they need."""
        stores = [tanks_of(self.scenario, each.name) for each in self.products]
        in_tank = _flags(any(each.mixes for each in tanks) for tanks in stores)
        self.yields: Floats = np.array([each.yield_ for each in self.components])
        self.is_mixed = _flags(
            name not in self.scenario.components
            or any(t.mixes for t in tanks_of(self.scenario, name))
            for name in self.component.members
        )
        """By component, whether its qualities depend on the plan."""
        self.plain: Flags = ~in_tank & ~self.allowed[self.is_mixed].any(axis=0)
        """By product, whether its specs are on its blends, and can be read off their flows."""
        self.on_blender = _flags(not each.is_pool for each in self.products)
        scenario = self.scenario
        self.counts_changeovers = any(each.kind == "changeovers" for each in measures(scenario))
        self.follows_changeovers = bool(scenario.changeovers) or self.counts_changeovers
        self.ordered: Flags = np.zeros(shape_of(self.blend_sets), dtype=bool)
        """By (product, slot), whether a firm order covers it."""
        self.elapsed: Floats = np.zeros(len(self.products))
        """By product, how long a run that is in progress at time 0 has lasted by then."""
        for order in scenario.orders:
            product = self.product.members.index(order.product)
            self.ordered[product] |= self.time.within(order.start, order.end)
            self.elapsed[product] += order.elapsed
        has_specs = _flags(each.specs or each.finished for each in self.products)
        has_batch = _flags(each.batch.low or each.batch.high for each in self.products)
        self.counts_fillings: Flags = has_batch | (in_tank & has_specs)
        """By product, whether a rule turns on where its fillings start and end."""
        self.swings = _flags(any(each.swings_to for each in tanks) for tanks in stores)
        self.has_fillings: Flags = self.counts_fillings | _flags(
            any(map(is_batch, tanks)) for tanks in stores
        )
        """By product, whether the model decides which tank each blend fills."""

    def draw(self, at: tuple[int, int, int]) -> Cell:
        """What is `drawn` at one (component, product, slot)."""
        return Cell(self.flow, at, 1 / self.yields[at[0]])

    def tanks_of(self, material: str) -> list[int]:
        """The positions of the tanks that may hold it."""
        return [at for at, each in enumerate(self.tanks) if material in each.materials]

    def assay_at(self, times: Floats) -> Assay:
        """The components' own qualities from each of `times` on. A pool has none."""
        assay = Assay.at(self.scenario, times)
        unknown = np.full((len(times), len(self.components) - len(assay.components)), np.nan)
        qualities = {name: np.hstack([each, unknown]) for name, each in assay.qualities.items()}
        return replace(assay, components=self.component.members, qualities=qualities)

    def fraction(self, name: str, sets: tuple[Set, ...], exists: Flags, about: str) -> Variable:
        """A continuous variable from 0 to 1."""
        return Variable(name, sets, exists, about, upper=Parameter.of(f"most_{name}", (), 1, "One"))

    @cached_property
    def qualities(self) -> Qualities:
        """Those of the components, by slot."""
        slots, is_read = (np.arange(len(self.slot)),), np.any(self.make.exists, axis=0)
        return Qualities(
            self.assay_at(self.time.opens), self.component, (self.slot,), slots, is_read
        )

    def amount(self, name: str, sets: tuple[Set, ...], exists: Flags, about: str) -> Variable:
        """A variable that is a quantity."""
        exists = np.broadcast_to(exists, shape_of(sets))
        return Variable(name, sets, exists, about, typical=self.quantity)

    def is_vast(self, most: Floats) -> Flags:
        """Whether each maximum is infinite, or so large that it stands for "no limit"."""
        return most > _VAST * max(self.quantity, self.forced)

    def or_typical(self, most: Floats) -> Floats:
        """The maxima, with the typical quantity in place of each that is vast."""
        return np.where(self.is_vast(most), self.quantity, most)

    def limit_in(self, settings: Iterable[Dated[Limit]]) -> Callable[..., Limit | None]:
        """Finds a dated limit for a family whose first set owns it and whose last is the slot."""
        listed = list(settings)
        return lambda *at: listed[at[0]].at(self.time.opens[at[-1]])

    def need_ceilings(
        self, kind: Literal["product", "component"], missing: Flags, why: str
    ) -> None:
        """Asks the user for a limit on each product or component for which `missing` is true."""
        owners: list[Product | Component] = [
            *(self.products if kind == "product" else self.components)
        ]
        total = "make" if kind == "product" else "use"
        diagnostics = [
            Diagnostic(
                "E601",
                f"nothing limits how much of '{owner.name}' can flow in a slot, and {why}",
                owner.span,
                f"give '{owner.name}' a maximum: `rate <= ...` or `{total} <= ...`",
            )
            for owner, is_missing in zip(owners, missing, strict=True)
            if is_missing
        ]
        if diagnostics:
            raise BlendError(diagnostics)

    def _loosened(self) -> Ceilings:
        def loosen(derived: Floats, possible: Flags) -> Floats:
            return np.where(possible & self.time.blendable, np.full(derived.shape, most), 0.0)

        most = self.loose_ceiling
        return Ceilings(
            loosen(self.derived.make, np.array(True)),
            loosen(self.derived.flow, self.allowed[..., None]),
            loosen(self.derived.use, np.array(True)),
        )


def measures(scenario: Scenario) -> Iterator[Measure]:
    """The terms of all the `require` relations."""
    for rule in scenario.requirements:
        if not isinstance(rule.left, PoolAverage):
            yield from rule.left


def _flags(values: Iterable[object]) -> Flags:
    return np.array([bool(each) for each in values], dtype=bool)


def numbers(values: Iterable[Value | None], default: float) -> Floats:
    """Undated settings as an array."""
    return np.array([default if each is None else each.number for each in values], dtype=float)

"""The sets and flows that every family of rules shares."""

from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.scenario import Component, Method, Product, Scenario
from blendc.dsl.values import Dated, Flags, Floats, Limit, Value
from blendc.models.core.algebra import Set, Variable, shape_of
from blendc.models.data.ceilings import Ceilings, derive_ceilings
from blendc.models.data.magnitudes import forced_quantity, typical_quantity
from blendc.models.data.timeline import Timeline

_LOOSE_FACTOR = 4
_VAST = 300


class Plant:
    """A scenario as labelled arrays.

    A `loose` plant is for finding repairs. Its limits are about to be eased, so its ceilings do
    not rest on them: they are a few times all that the scenario could force to flow.
    """

    def __init__(self, scenario: Scenario, method: Method = "tangent", loose: bool = False) -> None:
        self.scenario, self.method, self.loose = scenario, method, loose
        self.components = list(scenario.components.values())
        self.products = list(scenario.products.values())
        self.time = Timeline(scenario.time)
        self.slot = self.time.slot
        self.component = Set("component", "i", tuple(scenario.components), "Components")
        self.product = Set("product", "p", tuple(scenario.products), "Products")
        self.blend_sets = (self.product, self.slot)
        self.flow_sets = (self.component, self.product, self.slot)
        self.money = scenario.units.money

        allowed = [[c.name in p.components for p in self.products] for c in self.components]
        self.allowed: Flags = np.array(allowed, dtype=bool).reshape(shape_of(self.flow_sets[:2]))
        self.derived = derive_ceilings(scenario, self.time, self.allowed)
        self.quantity = typical_quantity(scenario, self.derived)
        self.forced = forced_quantity(scenario)
        self.ceilings = self._loosened() if loose else self.derived
        can_blend = self.ceilings.make > 0
        self.make = self.amount("make", self.blend_sets, can_blend, "Amount blended")
        self.flow = self.amount(
            "flow",
            self.flow_sets,
            self.allowed[..., None] & can_blend,
            "Amount of the component that goes into the blend",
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

        most = _LOOSE_FACTOR * self.forced
        return Ceilings(
            loosen(self.derived.make, np.array(True)),
            loosen(self.derived.flow, self.allowed[..., None]),
            loosen(self.derived.use, np.array(True)),
        )


def numbers(values: Iterable[Value | None], default: float) -> Floats:
    """Undated settings as an array."""
    return np.array([default if each is None else each.number for each in values], dtype=float)

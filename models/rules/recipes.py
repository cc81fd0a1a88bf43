"""What goes into a blend: its composition, limits on shares and the preferred recipe."""

from collections.abc import Callable

import numpy as np

from blendc.dsl.scenario import Prices
from blendc.dsl.values import Floats, Limit, Side
from blendc.models.core.algebra import Operand, Parameter, Variable, shape_of
from blendc.models.core.program import Family, Origin
from blendc.models.data.ceilings import recipe_limits
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.plant import Plant, numbers


class Recipes:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.low, self.high = recipe_limits(plant.scenario, plant.time)
        self.preferred: Floats = np.array(
            [numbers((p.prefer.get(c.name) for p in plant.products), 0) for c in plant.components]
        ).reshape(plant.allowed.shape)
        self._preferred = Parameter.of(
            "preferred_share", plant.flow_sets[:2], self.preferred, "The preferred recipe"
        )
        self.under, under_cost = self._departure("min", "under")
        self.over, over_cost = self._departure("max", "over")
        self.penalty = under_cost + over_cost

    def composition(self) -> Family:
        """A blend is the sum of its components (eq. 10)."""
        plant = self.plant
        return Family(
            "composition",
            plant.blend_sets,
            plant.make.exists,
            plant.flow.equals(plant.make),
            "A blend is the sum of its components",
            "10",
            role="composition",
        )

    def recipe_min(self) -> Family:
        """`flow >= min_share * make` (eq. 11)."""
        plant = self.plant
        share = Parameter.of("min_share", plant.flow_sets, self.low, "Lowest share in the recipe")
        return Family(
            "recipe_min",
            plant.flow_sets,
            (self.low > 0) & plant.make.exists,
            plant.flow >= share * plant.make,
            "A component has at least its lowest share",
            "11",
            Origin(self._limit("min"), plant.make),
            role="recipe",
        )

    def recipe_max(self) -> Family:
        """`flow <= max_share * make` (eq. 11)."""
        plant = self.plant
        share = Parameter.of("max_share", plant.flow_sets, self.high, "Highest share in the recipe")
        return Family(
            "recipe_max",
            plant.flow_sets,
            (self.high < 1) & plant.flow.exists,
            plant.flow <= share * plant.make,
            "A component has at most its highest share",
            "11",
            Origin(self._limit("max"), plant.make),
            role="recipe",
        )

    def share_sum_min(self) -> Family:
        """The sum of `flow` over a group of components is at least `min_share * make`."""
        return self._share_sums("min")

    def share_sum_max(self) -> Family:
        """The sum of `flow` over a group of components is at most `max_share * make`."""
        return self._share_sums("max")

    def below_preferred(self) -> Family:
        """`flow + under >= preferred_share * make` (eq. 28)."""
        plant = self.plant
        return Family(
            "below_preferred",
            plant.flow_sets,
            self.under.exists,
            plant.flow + self.under >= self._preferred * plant.make,
            "Measures how far a component falls short of the preferred recipe",
            "28",
        )

    def above_preferred(self) -> Family:
        """`flow - over <= preferred_share * make` (eq. 27)."""
        plant = self.plant
        return Family(
            "above_preferred",
            plant.flow_sets,
            self.over.exists,
            plant.flow - self.over <= self._preferred * plant.make,
            "Measures how far a component exceeds the preferred recipe",
            "27",
        )

    def _share_sums(self, side: Side) -> Family:
        plant = self.plant
        rows = Listing(f"share_sum_{side}", plant.slot, ">=" if side == "min" else "<=")
        for product, owner in enumerate(plant.products):
            for group in owner.share_sums:
                sources = [plant.source_position[name] for name in group.components]
                for slot in np.flatnonzero(plant.make.exists[product]).tolist():
                    if limit := group.limits.side(side).at(plant.time.opens[slot]):
                        made = Cell(plant.make, (product, slot))
                        flows = [Cell(plant.flow, (at, product, slot)) for at in sources]
                        label = f"{' + '.join(group.components)} in {owner.name}"
                        rows.add(label, slot, flows, [made.times(limit.number)], limit, [made])
        return rows.family(f"A group of components keeps to its {side}imum share", "recipe")

    def _departure(self, side: Side, word: str) -> tuple[Variable, Operand]:
        """The amount by which blends leave the preferred recipe on one side, and its cost."""
        plant = self.plant
        prices = np.zeros(shape_of(plant.flow_sets[:2]))
        for row, component in zip(prices, plant.components, strict=True):
            found = (p.recipe_prices.get(component.name, Prices()) for p in plant.products)
            row[:] = numbers((each.side(side) for each in found), 0)
        possible = self.preferred > 0 if side == "min" else plant.allowed
        amount = plant.amount(
            word,
            plant.flow_sets,
            ((prices > 0) & possible)[..., None] & plant.make.exists,
            f"Amount {word} the preferred recipe",
        )
        price = Parameter.of(
            f"{word}_penalty",
            plant.flow_sets[:2],
            prices * plant.money,
            f"Money for each unit {word} the preferred recipe",
        )
        return amount, price * amount

    def _limit(self, side: Side) -> Callable[[int, int, int], Limit | None]:
        def find(component: int, product: int, slot: int) -> Limit | None:
            shares = self.plant.products[product].recipe[self.plant.component.members[component]]
            return shares.side(side).at(self.plant.time.opens[slot])

        return find

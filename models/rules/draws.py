"""How a blend draws a component: its rate, least draw and lots, and how many it may use."""

import numpy as np

from blendc.models.core.algebra import Parameter, Variable
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant, numbers
from blendc.models.rules.rates import highest_rate, lowest_rate


class Draws:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        flows = plant.flow.exists
        self._rates = [each.rate for each in plant.components]
        self.min_rates = plant.time.table((each.low for each in self._rates), 0.0)
        self.min_draws = numbers((each.min_draw for each in plant.components), 0.0)
        self.lot_sizes = numbers((each.lot for each in plant.components), 0.0)
        self._most = numbers((each.max_components for each in plant.products), np.inf)
        self._counted = flows.sum(axis=0) > self._most[:, None]

        has_least = (self.min_rates > 0) | (self.min_draws > 0)[:, None]
        on_route = (plant.routes.min_rates > 0) | (plant.routes.fees > 0)
        self.drawing = Variable(
            "drawing",
            plant.flow_sets,
            flows & (has_least[:, None] | self._counted | on_route),
            "1 if the blend draws the component",
            "binary",
        )
        self.lots = Variable(
            "lots",
            plant.flow_sets,
            flows & (self.lot_sizes > 0)[:, None, None],
            "Whole lots drawn",
            "integer",
        )
        unbounded = self.drawing.exists & np.isinf(plant.ceilings.flow)
        why = "the plan must decide whether a blend draws it"
        plant.need_ceilings("component", np.any(unbounded, axis=(1, 2)), why)

    @property
    def are_ruled(self) -> bool:
        """Whether whole numbers decide what a blend draws."""
        return bool(self.drawing.exists.any() or self.lots.exists.any())

    def draw_switch(self) -> Family:
        """`drawn <= most_drawn * drawing`."""
        plant = self.plant
        ceiling = Parameter.of(
            "most_drawn", plant.flow_sets, plant.ceilings.flow, "The most that a blend can draw"
        )
        return Family(
            "draw_switch",
            plant.flow_sets,
            self.drawing.exists,
            plant.drawn <= ceiling * self.drawing,
            "Nothing flows unless the blend draws the component",
            role="switch",
        )

    def component_rate_min(self) -> Family:
        """Item 7 of the paper's section 2, which has no equation."""
        return lowest_rate(self.plant, self.plant.flow, self.drawing, self._rates)

    def component_rate_max(self) -> Family:
        """Item 7 of the paper's section 2, which has no equation."""
        return highest_rate(self.plant, self.plant.flow, self._rates)

    def least_draw(self) -> Family:
        """`drawn >= min_draw * drawing`."""
        plant = self.plant
        least = Parameter.of("min_draw", (plant.component,), self.min_draws, "Smallest draw")
        return Family(
            "least_draw",
            plant.flow_sets,
            self.drawing.exists & (self.min_draws > 0)[:, None, None],
            plant.drawn >= least * self.drawing,
            "A blend takes none of a component or at least its smallest draw",
            origin=Origin(lambda at, *_: plant.components[at].min_draw, self.drawing),
        )

    def whole_lots(self) -> Family:
        """`lot * lots = drawn`."""
        plant = self.plant
        lot = Parameter.of("lot", (plant.component,), self.lot_sizes, "Size of a lot")
        return Family(
            "whole_lots",
            plant.flow_sets,
            self.lots.exists,
            (lot * self.lots).equals(plant.drawn),
            "A blend takes whole lots",
            origin=Origin(lambda at, *_: plant.components[at].lot),
        )

    def component_count(self) -> Family:
        """The sum of `drawing` over components is at most `max_components`."""
        plant = self.plant
        most = Parameter.of("max_components", (plant.product,), self._most, "Most in one blend")
        return Family(
            "component_count",
            plant.blend_sets,
            self._counted,
            self.drawing <= most,
            "A blend draws no more components than it may",
            origin=Origin(lambda product, _: plant.products[product].max_components),
        )

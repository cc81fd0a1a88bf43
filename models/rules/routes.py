"""What applies to the flow from one component or pool into one product or pool."""

import numpy as np

from blendc.dsl.values import Limit, Side
from blendc.models.core.algebra import Link, Parameter
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant
from blendc.models.rules.draws import Draws


class Routes:
    def __init__(self, plant: Plant, draws: Draws) -> None:
        self.plant, self.drawing, self.time = plant, draws.drawing, plant.time
        routes, time = plant.routes, plant.time
        self._in_interval = (plant.component, plant.product, time.interval_set)
        fees = routes.fees[..., time.first]
        can_flow = np.logical_or.reduceat(plant.flow.exists, time.first, axis=2)
        self.route_open = plant.fraction(
            "route_open",
            self._in_interval,
            can_flow & (fees > 0),
            "1 if anything flows along the route in the interval",
        )
        about = "Money for each unit that flows along the route"
        cost = Parameter.of("route_cost", plant.flow_sets, routes.costs * plant.money, about)
        about = "Money for an interval in which the route is used"
        fee = Parameter.of("route_fee", self._in_interval, fees, about)
        self.cost = cost * plant.drawn + fee * self.route_open

    def route_rate_min(self) -> Family:
        """`drawn >= min_route_rate * duration` while `drawing` is on."""
        plant, rates = self.plant, self.plant.routes.min_rates
        rate = Parameter.of("min_route_rate", plant.flow_sets, rates, "Lowest rate of the route")
        time_on = self.time.time_on(self.drawing)
        return Family(
            "route_rate_min",
            plant.flow_sets,
            (rates > 0) & plant.flow.exists,
            plant.drawn >= rate * time_on,
            "A route carries its lowest rate or more, or nothing",
            origin=Origin(lambda *at: self._limit("min", *at), time_on),
        )

    def route_rate_max(self) -> Family:
        """`drawn <= max_route_rate * duration`."""
        plant, rates = self.plant, self.plant.routes.max_rates
        rate = Parameter.of("max_route_rate", plant.flow_sets, rates, "Highest rate of the route")
        return Family(
            "route_rate_max",
            plant.flow_sets,
            np.isfinite(rates) & plant.flow.exists,
            plant.drawn <= rate * self.time.duration,
            "A route carries no more than its highest rate",
            origin=Origin(lambda *at: self._limit("max", *at), self.time.duration),
        )

    def route_opened(self) -> Family:
        """`drawing <= route_open`."""
        plant, time = self.plant, self.time
        sets = (time.slot,), (time.interval_set,)
        interval = Link.of("slot_interval", *sets, enumerate(time.interval), "The slot's interval")
        return Family(
            "route_opened",
            plant.flow_sets,
            self.drawing.exists & self.route_open.exists[..., time.interval],
            self.drawing <= self.route_open.via(interval),
            "A route's fee is due for each interval in which it is used",
        )

    def _limit(self, side: Side, source: int, product: int, slot: int) -> Limit | None:
        plant = self.plant
        route = plant.scenario.routes[
            plant.component.members[source], plant.product.members[product]
        ]
        return route.rate.side(side).at(self.time.opens[slot])

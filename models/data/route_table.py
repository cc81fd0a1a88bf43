"""The settings of the routes, as arrays."""

from dataclasses import dataclass

import numpy as np

from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats
from blendc.models.data.materials import sources
from blendc.models.data.timeline import Timeline


@dataclass(frozen=True)
class RouteTable:
    """Each array is by (component or pool, product, slot)."""

    min_rates: Floats
    max_rates: Floats
    costs: Floats
    fees: Floats

    @classmethod
    def of(cls, scenario: Scenario, time: Timeline) -> "RouteTable":
        rows = {name: at for at, name in enumerate(sources(scenario))}
        columns = {name: at for at, name in enumerate(scenario.products)}
        shape = (len(rows), len(columns), len(time.slot))
        defaults = (0.0, np.inf, 0.0, 0.0)
        if not scenario.routes:
            return cls(*(np.broadcast_to(each, shape) for each in defaults))
        tables = [np.full(shape, each) for each in defaults]
        for (source, product), route in scenario.routes.items():
            settings = (route.rate.low, route.rate.high, route.cost, route.fee)
            for table, setting, default in zip(tables, settings, defaults, strict=True):
                if setting:
                    table[rows[source], columns[product]] = setting.over(time.opens, default)
        return cls(*tables)

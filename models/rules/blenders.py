"""Which blender makes what. Blenders that are alike form one group, and are only counted."""

from collections.abc import Hashable

import numpy as np

from blendc.dsl.scenario import Blender, Scenario
from blendc.models.core.algebra import Parameter, Variable, named_set
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant
from blendc.models.rules.rates import highest_rate, lowest_rate
from blendc.models.rules.runs import Runs


def fleet(plant: Plant) -> list[Blender]:
    """Every blender: the named ones, or as many numbered ones as can ever work at once."""
    scenario = plant.scenario
    if scenario.blenders:
        return list(scenario.blenders.values())
    products = tuple(name for name, each in scenario.products.items() if not each.is_pool)
    counts = scenario.blender_count.over(np.array(scenario.time.grid[:-1]), len(products))
    size = len(products) if plant.loose else min(int(counts.max()), len(products))
    size = max([size, *(int(each.blender) for each in scenario.orders if each.blender)])
    span = next(iter(scenario.products.values())).span
    return [Blender(str(number + 1), span, products) for number in range(size)]


class Blenders:
    """Has no variable unless blenders are named or changeovers follow them from slot to slot."""

    def __init__(self, plant: Plant, runs: Runs) -> None:
        self.plant, self.runs = plant, runs
        scenario = plant.scenario
        has_times = any(each.time and each.time.number for each in scenario.changeovers)
        self.clocked = has_times and (plant.time.continuous or plant.loose)
        """Whether each blender needs a clock of its own for its changeover times."""

        alike: dict[Hashable, list[Blender]] = {}
        apart = self.clocked or _names_matter(plant)
        apart |= plant.loose and (bool(scenario.blenders) or plant.counts_changeovers)
        self._has_spares = plant.loose and apart and not scenario.blenders
        for each in fleet(plant) if scenario.blenders or plant.follows_changeovers or apart else ():
            alike.setdefault(each.name if apart else traits(scenario, each), []).append(each)
        self.groups = list(alike.values())
        labels = (", ".join(each.name for each in group) for group in self.groups)
        self.blender = named_set("blender", "b", labels, "Blenders, or groups of like blenders")
        self.sets = (self.blender, *plant.blend_sets)

        self._rates = [group[0].rate for group in self.groups]
        makes = [[p in group[0].products for p in scenario.products] for group in self.groups]
        self.makes = np.array(makes, dtype=bool).reshape(len(self.groups), len(plant.product))
        self.makes &= plant.on_blender
        self.running = Variable(
            "running",
            self.sets,
            self.makes[..., None] & plant.make.exists,
            "1 if the blender makes the product",
            "binary" if len(self.groups) > 1 else "continuous",
        )
        self.output = plant.amount(
            "output",
            self.sets,
            self.running.exists & bool(scenario.blenders),
            "Amount that the blender makes",
        )

    def one_blender(self) -> Family:
        """The sum of `running` over blenders is `blending`."""
        return Family(
            "one_blender",
            self.plant.blend_sets,
            self.plant.make.exists & self.plant.on_blender[:, None] & bool(self.groups),
            self.running.equals(self.runs.blending),
            "One blender makes a product at a time",
        )

    def blender_load(self) -> Family:
        """The sum of `running` over products is at most the size of the group."""
        if self._has_spares:
            return self._spare_blenders()
        sizes = np.array([len(group) for group in self.groups])
        size = Parameter.of("group_size", (self.blender,), sizes, "Blenders in the group")
        is_implied = self.plant.follows_changeovers and not self.plant.scenario.blenders
        return Family(
            "blender_load",
            (self.blender, self.plant.slot),
            (self.running.exists.sum(axis=1) > sizes[:, None]) & (not is_implied),
            self.running <= size,
            "A blender makes one product at a time",
            "9",
        )

    def _spare_blenders(self) -> Family:
        """A loose plant has more blenders than its count, and the count must give to use them."""
        plant, count = self.plant, self.plant.scenario.blender_count
        is_there = np.arange(len(self.groups))[:, None] < count.over(plant.time.opens, np.inf)
        sets, limits = (self.blender, plant.slot), list(map(count.at, plant.time.opens.tolist()))
        return Family(
            "blender_load",
            sets,
            self.running.exists.sum(axis=1) > is_there,
            self.running <= Parameter.of("group_size", sets, is_there, "1 within the count"),
            "A blender makes one product at a time",
            origin=Origin(lambda at, slot: None if is_there[at, slot] else limits[slot]),
        )

    def output_total(self) -> Family:
        """The sum of `output` over blenders is `make`."""
        return Family(
            "output_total",
            self.plant.blend_sets,
            np.any(self.output.exists, axis=0),
            self.output.equals(self.plant.make),
            "What is made comes from the blenders",
        )

    def output_switch(self) -> Family:
        """`output <= most_output * running`."""
        time = self.plant.time
        most = self.plant.ceilings.make
        if not self.plant.loose:
            rates = time.table((each.high for each in self._rates), np.inf)
            most = np.minimum(most, (rates * time.lengths)[:, None])
        ceiling = Parameter.of("most_output", self.sets, most, "The most the blender can make")
        return Family(
            "output_switch",
            self.sets,
            self.output.exists,
            self.output <= ceiling * self.running,
            "A blender makes only the product that it runs",
            role="switch",
        )

    def output_floor(self) -> Family:
        """`output >= least_output * running`."""
        time, runs = self.plant.time, self.runs
        floors = runs.floors(
            np.maximum(runs.min_rates, time.table((r.low for r in self._rates), 0.0)[:, None]),
            np.minimum(runs.max_rates, time.table((r.high for r in self._rates), np.inf)[:, None]),
        )
        floor = Parameter.of("least_output", self.sets, floors, "The least that is a blend")
        return Family(
            "output_floor",
            self.sets,
            self.output.exists & (floors > 0),
            self.output >= floor * self.running,
            "An empty blend does not count as one",
            role="sequencing",
        )

    def blender_rate_min(self) -> Family:
        """Eq. 12, for a blender."""
        return lowest_rate(self.plant, self.output, self.running, self._rates)

    def blender_rate_max(self) -> Family:
        """Eq. 12, for a blender."""
        return highest_rate(self.plant, self.output, self._rates)


def _names_matter(plant: Plant) -> bool:
    """Whether a plan that only counts like blenders might leave no valid way to name them."""
    scenario = plant.scenario
    orders = [each for each in scenario.orders if not scenario.products[each.product].is_pool]
    some_are_named = len({each.blender is None for each in orders}) > 1
    return plant.counts_changeovers or some_are_named or bool(orders and scenario.changeovers)


def traits(scenario: Scenario, blender: Blender) -> Hashable:
    """All that tells one blender from another, but for what it made last."""
    rates = tuple(
        tuple((time, value and value.number) for time, value in side.steps)
        for side in (blender.rate.low, blender.rate.high)
    )
    rules = tuple(blender.name in (each.blenders or ()) for each in scenario.changeovers)
    return frozenset(blender.products), rates, rules, blender.tanks

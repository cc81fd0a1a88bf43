"""When each product is blended: its rates, the count of blenders and the shortest run."""

import numpy as np

from blendc.dsl.values import Flags, Floats
from blendc.models.core.algebra import Link, Operand, Parameter, Variable
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant, numbers
from blendc.models.data.timeline import ROUNDING, SLIVER
from blendc.models.rules.rates import highest_rate, lowest_rate


class Runs:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        scenario, time, can_blend = plant.scenario, plant.time, plant.make.exists
        self._rates = [each.rate for each in plant.products]
        self.min_rates = time.table((each.low for each in self._rates), 0.0)
        self.max_rates = time.table((each.high for each in self._rates), np.inf)
        self.min_runs = numbers((each.min_run for each in plant.products), 0.0)
        self.first_min_runs = self.min_runs - plant.elapsed
        """What is left of the shortest run for one that starts at time 0."""
        self.counts = scenario.blender_count.over(time.opens, np.inf)
        on_blender = plant.on_blender[:, None]
        self._crowded = (can_blend & on_blender).sum(axis=0) > self.counts

        ruled = (self.min_runs > 0) | plant.counts_fillings | plant.swings
        self.must_flow: Flags = can_blend & (
            ruled[:, None] | plant.ordered | on_blender & plant.follows_changeovers
        )
        """Where a rule turns on whether the product flows, so that an empty blend will not do."""
        decided = self.must_flow | (self.min_rates > 0) | plant.has_fillings[:, None]
        decided |= on_blender & (self._crowded | bool(scenario.blenders))
        self.blending = Variable(
            "blending", plant.blend_sets, can_blend & decided, "1 if it is blended", "binary"
        )
        unbounded = self.blending.exists & np.isinf(plant.ceilings.make)
        why = "the plan must decide whether to blend it"
        plant.need_ceilings("product", np.any(unbounded, axis=1), why)
        self.ceiling = Parameter.of(
            "most_made", plant.blend_sets, plant.ceilings.make, "The most that can be blended"
        )

        spans_slots = self.min_runs * (1 - ROUNDING) > time.lengths.min()
        self.starting = Variable(
            "starting",
            plant.blend_sets,
            can_blend & (spans_slots & (not time.continuous))[:, None],
            "1 if a run starts",
        )
        self._min_run = Origin(lambda product, _: plant.products[product].min_run)

    def blend_switch(self) -> Family:
        """`make <= most_made * blending` (eq. 12, 12'')."""
        return Family(
            "blend_switch",
            self.plant.blend_sets,
            self.blending.exists,
            self.plant.make <= self.ceiling * self.blending,
            "Nothing is made unless the product is being blended",
            "12''" if self.plant.time.continuous else "12",
            role="switch",
        )

    def product_rate_min(self) -> Family:
        """Eq. 12, 12'."""
        equation = "12'" if self.plant.time.continuous else "12"
        return lowest_rate(self.plant, self.plant.make, self.blending, self._rates, equation)

    def product_rate_max(self) -> Family:
        """Eq. 12, 12'."""
        equation = "12'" if self.plant.time.continuous else "12"
        return highest_rate(self.plant, self.plant.make, self._rates, equation)

    def blend_floor(self) -> Family:
        """`make >= least_made * blending`. With named blenders, `output_floor` does this."""
        plant = self.plant
        floors = self.floors(self.min_rates, self.max_rates)
        floor = Parameter.of("least_made", plant.blend_sets, floors, "The least that is a blend")
        return Family(
            "blend_floor",
            plant.blend_sets,
            (floors > 0) & ~(plant.on_blender[:, None] & bool(plant.scenario.blenders)),
            plant.make >= floor * self.blending,
            "An empty blend does not count as one",
            role="sequencing",
        )

    def floors(self, min_rates: Floats, max_rates: Floats) -> Floats:
        """The least amount that counts as a blend at these rates, or 0 where no floor is needed."""
        time, derived = self.plant.time, self.plant.or_typical(self.plant.derived.make)
        most = np.where(np.isfinite(max_rates), max_rates * time.lengths, derived)
        most = np.where(most > 0, most, self.plant.quantity)
        # A slot of continuous time can be brief, so there even a stated rate needs a floor.
        may_be_brief = time.continuous & (self.min_runs == 0)[:, None]
        least = np.where(min_rates > 0, may_be_brief * min_rates * time.lengths, most)
        return np.where(self.must_flow, SLIVER * least, 0.0)

    def blender_count(self) -> Family:
        """No more products are blended in a slot than there are blenders (eq. 9)."""
        plant = self.plant
        count = Parameter.of("blenders", (plant.slot,), self.counts, "Number of blenders")
        at_work: Operand = self.blending
        if not plant.on_blender.all():
            about = "1 for a product, and 0 for a pool"
            at_work *= Parameter.of("needs_blender", (plant.product,), plant.on_blender, about)
        return Family(
            "blender_count",
            (plant.slot,),
            self._crowded,
            at_work <= count,
            "No more products are blended at once than there are blenders",
            "9",
            Origin(lambda slot: plant.scenario.blender_count.at(float(plant.time.opens[slot]))),
        )

    def run_start(self) -> Family:
        """`starting >= blending - blending in the slot before`."""
        return Family(
            "run_start",
            self.plant.blend_sets,
            self.starting.exists,
            self.starting >= self.blending - self.blending.via(self.plant.time.before),
            "A run starts where a product is blended and was not in the slot before",
        )

    def run_length(self) -> Family:
        """The sum of `starting` over the last `min_run` is at most `blending`."""
        plant, opens = self.plant, self.plant.time.opens
        where = np.broadcast_to(
            np.any(self.starting.exists, axis=1)[:, None], plant.make.exists.shape
        )
        earliest = np.searchsorted(opens, opens - self.min_runs[:, None] * (1 - ROUNDING), "right")
        pairs = (
            (product, slot, start)
            for product, slot in np.argwhere(where)
            for start in range(earliest[product, slot], slot + 1)
            if start or opens[slot] < self.first_min_runs[product] * (1 - ROUNDING)
        )
        recent = Link.of(
            "too_recent",
            plant.blend_sets,
            (plant.slot,),
            pairs,
            "The starts of runs that cannot have ended before this slot",
        )
        return Family(
            "run_length",
            plant.blend_sets,
            where,
            self.starting.via(recent) <= self.blending,
            "A run goes on until it has lasted its minimum",
            origin=self._min_run,
        )

    def run_fits(self) -> Family:
        """`starting <= 0` within `min_run` of the horizon."""
        time = self.plant.time
        too_late = time.grid[-1] - time.opens < self.min_runs[:, None] * (1 - ROUNDING)
        too_late[:, 0] = time.grid[-1] < self.first_min_runs * (1 - ROUNDING)
        return Family(
            "run_fits",
            self.plant.blend_sets,
            self.starting.exists & too_late,
            self.starting <= 0,
            "No run starts too late to last its minimum",
            origin=self._min_run,
        )

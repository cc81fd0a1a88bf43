"""The durations of slots in continuous time. In discrete time no family here has a row."""

import numpy as np

from blendc.dsl.values import Flags
from blendc.models.core.algebra import Link, Parameter
from blendc.models.core.program import Family, Origin
from blendc.models.data.ceilings import blender_rates
from blendc.models.data.plant import Plant
from blendc.models.data.timeline import ROUNDING, SLIVER
from blendc.models.rules.runs import Runs


class Timing:
    def __init__(self, plant: Plant, runs: Runs) -> None:
        self.plant, self.runs, self.time = plant, runs, plant.time
        self._rates = np.minimum(runs.max_rates, blender_rates(plant.scenario, plant.time))
        has_no_rate = plant.is_vast(self._rates * self.time.lengths)
        self.unhurried: Flags = plant.make.exists & has_no_rate & self.time.continuous
        """Blends with no highest rate, which nothing else keeps from taking no time at all."""

    def interval_filled(self) -> Family:
        """The durations in an interval add up to its length (in place of eq. 23 to 25)."""
        time, interval = self.time, self.time.interval_set
        pairs = zip(time.interval, range(len(time.slot)), strict=True)
        slots = Link.of("interval_slots", (interval,), (time.slot,), pairs, "An interval's slots")
        span = Parameter.of("span", (interval,), np.diff(time.grid), "Length of the interval")
        return Family(
            "interval_filled",
            (interval,),
            np.full(len(interval), time.continuous),
            time.duration.via(slots).equals(span),
            "Slots and pauses follow one another and fill their interval",
            "23-25",
        )

    def slot_min_run(self) -> Family:
        """`duration >= min_run * blending` (eq. 21). A firm order is one run in all its slots."""
        plant, runs = self.plant, self.runs
        shortest = runs.min_runs[:, None].repeat(len(plant.slot), axis=1)
        for order in plant.scenario.orders:
            product = plant.product.members.index(order.product)
            lasts = order.elapsed + order.end - order.start
            if lasts >= runs.min_runs[product] * (1 - ROUNDING):
                shortest[product, self.time.within(order.start, order.end)] = 0.0
        min_run = Parameter.of("min_run", plant.blend_sets, shortest, "Shortest run")
        return Family(
            "slot_min_run",
            plant.blend_sets,
            runs.blending.exists & (shortest > 0) & self.time.continuous,
            self.time.duration >= min_run * runs.blending,
            "A slot that blends a product lasts its shortest run",
            "21",
            Origin(lambda product, _: plant.products[product].min_run, runs.blending),
        )

    def blend_takes_time(self) -> Family:
        """`make <= 1000 * most_made / length * duration`, for a product with no highest rate."""
        plant = self.plant
        rates = plant.ceilings.make / (SLIVER * self.time.lengths)
        rate = Parameter.of("burst_rate", plant.blend_sets, rates, "Stands in for a highest rate")
        may_be_eased = plant.make.exists & (plant.loose and self.time.continuous)
        return Family(
            "blend_takes_time",
            plant.blend_sets,
            (self.unhurried | may_be_eased) & ~plant.is_vast(plant.ceilings.make),
            plant.make <= rate * self.time.duration,
            "A blend with no highest rate still takes some time",
        )

    def slot_takes_time(self) -> Family:
        """`duration >= length / 1000`, where a product has neither a highest rate nor a ceiling."""
        time = self.time
        share = SLIVER / np.maximum(self.plant.scenario.time.slots, 1)[time.interval]
        shortest = Parameter.of("shortest", (time.slot,), share * time.lengths, "Least duration")
        return Family(
            "slot_takes_time",
            (time.slot,),
            np.any(self.unhurried & self.plant.is_vast(self.plant.ceilings.make), axis=0),
            time.duration >= shortest,
            "A slot that can blend without limit still takes some time",
        )

    def blender_time(self) -> Family:
        """The sum of `make / max_rate` is at most `blenders * duration`.

        Whole-number solutions obey it anyway. It tightens the relaxation.
        """
        plant, time = self.plant, self.time
        counts = np.minimum(self.runs.counts, len(plant.scenario.blenders) or np.inf)
        limited = plant.make.exists & np.isfinite(self._rates) & (self._rates > 0)
        limited &= plant.on_blender[:, None]
        pace = np.divide(1, self._rates, out=np.zeros(limited.shape), where=limited)
        time_for_unit = Parameter.of("pace", plant.blend_sets, pace, "Least time to blend a unit")
        at_work = Parameter.of("blenders_at_work", (time.slot,), counts, "Most blends at once")
        return Family(
            "blender_time",
            (time.slot,),
            (limited.sum(axis=0) > counts) & time.continuous & (not plant.loose),
            time_for_unit * plant.make <= at_work * time.duration,
            "The blends of a slot fit in the blenders' time",
            role="switch",
        )

    def slot_order(self) -> Family:
        """A slot is used only if the one before it in the interval is (eq. 26)."""
        plant, time, blending = self.plant, self.time, self.runs.blending
        slots = np.arange(len(time.slot))
        follows = time.blendable & (slots - 2 > time.first[time.interval])
        all_decided = (blending.exists == plant.make.exists).all(axis=0)
        pairs = (
            (slot, product, slot - 2)
            for slot in slots[follows]
            for product in range(len(plant.product))
        )
        earlier = Link.of(
            "earlier_blends",
            (time.slot,),
            plant.blend_sets,
            pairs,
            "The blends of the slot before, in the same interval",
        )
        return Family(
            "slot_order",
            plant.blend_sets,
            blending.exists & follows & all_decided,
            blending <= blending.via(earlier),
            "An interval's slots are used in order",
            "26",
        )

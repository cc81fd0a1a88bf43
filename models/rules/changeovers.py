"""Changeovers, as a flow of blenders from one product's set-up to another's.

Once `running` is whole, this flow has a whole optimum of its own, so it needs no binary, and like
blenders need no labels.
"""

from dataclasses import replace

import numpy as np

from blendc.dsl.values import Ints
from blendc.models.core.algebra import Link, Parameter, Variable, named_set
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant, numbers
from blendc.models.data.timeline import ROUNDING
from blendc.models.rules.blenders import Blenders


class Changeovers:
    def __init__(self, plant: Plant, blenders: Blenders) -> None:
        self.plant, self.blenders = plant, blenders
        scenario, time, products = plant.scenario, plant.time, plant.product.members
        self._rules = list(scenario.changeovers)
        self._previous = replace(
            plant.product, name="previous", index="q", description="Products turned from"
        )
        self._following = replace(
            plant.product, name="following", index="r", description="Products turned to"
        )
        self._pair_sets = (blenders.blender, self._previous, self._following)

        # By (blender, previous, following). Rule -1 is none, which costs nothing.
        self._rule = np.full((len(blenders.groups), len(products), len(products)), -1)
        position = {id(rule): at for at, rule in enumerate(self._rules)}
        for group, p, q in np.ndindex(self._rule.shape if self._rules else 0):
            rule = scenario.changeover(blenders.groups[group][0].name, products[p], products[q])
            self._rule[group, p, q] = position.get(id(rule), -1)
        costs = np.array([*(each.cost for each in self._rules), 0.0])[self._rule]
        self._times = numbers([*(each.time for each in self._rules), None], 0.0)

        last = [[sum(b.last == p for b in group) for p in products] for group in blenders.groups]
        self._last = np.array(last).reshape(blenders.makes.shape)
        self._fresh = np.array([sum(b.last is None for b in group) for group in blenders.groups])
        can_hold = (blenders.makes | (self._last > 0)) & plant.follows_changeovers
        can_run = blenders.running.exists & plant.follows_changeovers
        self._leaves = self._latest_departures()

        self.setup = Variable(
            "setup",
            blenders.sets,
            can_hold[..., None].repeat(len(time.slot), axis=2),
            "Blenders whose last product this is, as the slot ends",
        )
        self.first_blend = Variable(
            "first_blend",
            blenders.sets,
            can_run & (self._fresh > 0)[:, None, None],
            "1 if a blender that has made nothing yet starts on the product",
        )
        self.turn = Variable(
            "turn",
            (*self._pair_sets, time.slot),
            can_hold[:, :, None, None]
            & can_run[:, None]
            & ~np.eye(len(products), dtype=bool)[..., None]
            & (self._leaves >= 0),
            "1 if a blender starts the following product in this slot, after the previous one",
        )
        self.idle = Variable(
            "idle",
            (blenders.blender, time.slot),
            np.full((len(blenders.groups), len(time.slot)), blenders.clocked),
            "How long the blender has stood idle as the slot ends",
            typical=float(self._times.max()) or 1.0,
        )
        price = Parameter.of("changeover_cost", self._pair_sets, costs, "Money for a changeover")
        self.cost = price * self.turn
        pairs = ((at, at) for at in range(len(products)))
        into = Link.of("turn_into", (plant.product,), (self._following,), pairs, "The same product")
        self._arrivals = self.first_blend + self.turn.via(into)

    def setup_balance(self) -> Family:
        """`setup = setup in the slot before + arrivals - departures`."""
        plant, sets = self.plant, self.blenders.sets
        last = Parameter.of("made_last", sets[:2], self._last, "Blenders that made it last")
        opening = last * plant.time.at_start + self.setup.via(plant.time.before)
        return Family(
            "setup_balance",
            sets,
            self.setup.exists,
            self.setup.equals(opening + self._arrivals - self.turn.via(self._departures())),
            "A blender stays set up for a product until it turns to another",
            role="sequencing",
        )

    def setup_needed(self) -> Family:
        """`running <= setup`."""
        running = self.blenders.running
        return Family(
            "setup_needed",
            running.sets,
            running.exists & self.setup.exists,
            running <= self.setup,
            "A blender runs only the product that it is set up for",
            role="sequencing",
        )

    def turn_to_blend(self) -> Family:
        """`arrivals <= running`, so that no cheap detour goes through a product not made."""
        running = self.blenders.running
        return Family(
            "turn_to_blend",
            running.sets,
            running.exists & self.setup.exists,
            self._arrivals <= running,
            "A blender turns to a product only to blend it",
            role="sequencing",
        )

    def first_blends(self) -> Family:
        """The sum of `first_blend` is at most the number of blenders with no `last`."""
        sets = (self.blenders.blender,)
        fresh = Parameter.of("unused_blenders", sets, self._fresh, "Blenders with no last product")
        return Family(
            "first_blends",
            sets,
            np.any(self.first_blend.exists, axis=(1, 2)),
            self.first_blend <= fresh,
            "A blender's first blend is free, once",
        )

    def idle_grows(self) -> Family:
        """`idle <= idle in the slot before + duration`."""
        time = self.plant.time
        return Family(
            "idle_grows",
            self.idle.sets,
            self.idle.exists,
            self.idle <= self.idle.via(time.before) + time.duration,
            "Idle time adds up",
            role="sequencing",
        )

    def idle_resets(self) -> Family:
        """`idle <= longest changeover * (1 - running)`."""
        longest = Parameter.of("longest_changeover", (), self._times.max(), "Longest time")
        return Family(
            "idle_resets",
            self.idle.sets,
            self.idle.exists,
            self.idle + longest * self.blenders.running <= longest,
            "Blending sets a blender's idle time back to 0",
            role="sequencing",
        )

    def changeover_time(self) -> Family:
        """`idle in the slot before >= time * turn`, for each changeover block with a time."""
        time, blender = self.plant.time, self.blenders.blender
        labels = (f"line {each.span.line}" for each in self._rules)
        block = named_set("changeover", "n", labels, "Changeover blocks")
        timed = np.argwhere(self._times[self._rule] > 0)
        pairs = ((group, self._rule[group, p, q], p, q) for group, p, q in timed)
        covers = Link.of(
            "changeover_covers",
            (blender, block),
            self._pair_sets[1:],
            pairs,
            "The pairs of products that the block applies to",
        )
        applies = np.zeros((len(blender), len(block)), dtype=bool)
        applies[covers.pairs[:, 0], covers.pairs[:, 1]] = self.blenders.clocked
        needed = Parameter.of("idle_needed", (block,), self._times[:-1], "Time of the changeover")
        return Family(
            "changeover_time",
            (blender, block, time.slot),
            applies[..., None] & time.blendable,
            self.idle.via(time.before) >= needed * self.turn.via(covers),
            "A blender stands idle for the changeover's time before it turns",
            origin=Origin(lambda _, rule, __: self._rules[rule].time, self.turn.via(covers)),
            role="sequencing",
        )

    def _latest_departures(self) -> Ints:
        """For each `turn`, the slot from which its blender must stand idle; -1 if none will do."""
        opens = self.plant.time.opens
        waits = self._times[self._rule][..., None] * (1 - ROUNDING)
        if self.blenders.clocked or not waits.any():
            return np.arange(len(opens))
        return np.asarray(np.searchsorted(opens, opens - waits, side="right") - 1)

    def _departures(self) -> Link:
        plant, about = self.plant, "The turns that take a blender off the product"
        if self._leaves.ndim == 1:
            same = ((at, at) for at in range(len(plant.product)))
            return Link.of("turn_from", (plant.product,), (self._previous,), same, about)
        pairs = (
            (group, p, self._leaves[group, p, q, slot], p, q, slot)
            for group, p, q, slot in np.argwhere(self.turn.exists)
        )
        return Link.of("turn_from", self.blenders.sets, self.turn.sets[1:], pairs, about)

"""The plant's own rules: `require` relations and pool limits."""

from collections.abc import Iterator

import numpy as np

from blendc.dsl.scenario import Measure, PoolAverage, Requirement
from blendc.dsl.values import Flags, Floats
from blendc.models.core.algebra import (
    Expression,
    Link,
    Operand,
    Parameter,
    Set,
    Variable,
    named_set,
    shape_of,
)
from blendc.models.core.program import Family, Origin
from blendc.models.data.margin_table import Bound, MarginTable
from blendc.models.data.margins import SIGN
from blendc.models.data.plant import Plant
from blendc.models.data.timeline import SLIVER
from blendc.models.rules.draws import Draws
from blendc.models.rules.tanks import Tanks


class Requirements:
    def __init__(self, plant: Plant, tanks: Tanks, draws: Draws) -> None:
        self.plant, self.tanks, self.draws, self.time = plant, tanks, draws, plant.time
        self._rules = plant.scenario.requirements
        sets = (plant.component, plant.slot)
        self._asked = np.zeros((len(plant.component), len(plant.slot)), dtype=bool)
        for rule in self._rules:
            for term in _measures(rule):
                if term.kind == "used":
                    self._asked[plant.component.members.index(term.material)] |= self._slots(rule)
        self._asked &= plant.ceilings.use > 0
        self.used = Variable("used", sets, self._asked, "1 if any blend draws it", "binary")
        unbounded = self._asked & np.isinf(plant.ceilings.use)
        plant.need_ceilings(
            "component", np.any(unbounded, axis=1), "a rule asks whether it is `used`"
        )

    def used_switch(self) -> Family:
        """The sum of `flow` over products is at most `most_used * used`."""
        plant, sets = self.plant, self.used.sets
        ceiling = Parameter.of("most_used", sets, plant.ceilings.use, "The most that can be used")
        return Family(
            "used_switch",
            sets,
            self._asked,
            plant.flow <= ceiling * self.used,
            "A component that flows is used",
            role="switch",
        )

    def used_floor(self) -> Family:
        """The sum of `flow` over products is at least `least_used * used`."""
        plant, draws, time = self.plant, self.draws, self.time
        most = time.table((each.rate.high for each in plant.components), np.inf) * time.lengths
        most = np.where(np.isfinite(most), most, plant.or_typical(plant.derived.use))
        most = np.where(most > 0, most, plant.quantity)
        by_rate = draws.min_rates * time.lengths * (SLIVER if time.continuous else 1)
        stated = np.maximum(by_rate, np.maximum(draws.min_draws, draws.lot_sizes)[:, None])
        if plant.loose:
            stated = np.minimum(stated, SLIVER * most)
        floors = np.where(stated > 0, stated, SLIVER * most)
        floor = Parameter.of("least_used", self.used.sets, floors, "The least that counts as use")
        return Family(
            "used_floor",
            self.used.sets,
            self._asked,
            plant.flow >= floor * self.used,
            "A component that is used flows",
        )

    def house_rule(self) -> Family:
        """A weighted sum of `make`, `flow` and `stock` over a window is at most a limit."""
        return self._relations("house_rule", "rule", each_slot=False)

    def house_rule_each_slot(self) -> Family:
        """The same in each slot of the window, where it may also count `used`."""
        return self._relations("house_rule_each_slot", "slot_rule", each_slot=True)

    def pool_limit(self) -> Family:
        """The row of a spec, summed over the pool's products and the window."""
        return self._pools("pool_limit", "pool", each_slot=False)

    def pool_limit_each_slot(self) -> Family:
        """The row of a spec, summed over the pool's products in each slot of the window."""
        return self._pools("pool_limit_each_slot", "slot_pool", each_slot=True)

    def _relations(self, name: str, noun: str, each_slot: bool) -> Family:
        plant, time = self.plant, self.time
        rules = [
            r
            for r in self._rules
            if r.each_slot == each_slot and not isinstance(r.left, PoolAverage)
        ]
        over = _set_of(noun, rules)
        sets, where, links = self._frame(over, rules, each_slot)
        if each_slot:
            ends = list(enumerate(time.interval + 1))
        else:
            ends = [(at, time.point_at(rule.end)) for at, rule in enumerate(rules)]
        end = Link.of(f"{noun}_end", sets[-1:], (time.point,), ends, "Where its levels are read")

        total: Operand = Expression()
        for kind, amount, owners in (
            ("make", plant.make.via(*links), (plant.product,)),
            ("use", plant.flow.via(*links), (plant.component, plant.product)),
            ("used", self.used, (plant.component,)),
            ("level", self.tanks.stock.via(end), (self.tanks.tank,)),
        ):
            factors = _factors(rules, kind, owners)
            about = f"Factor of `{kind}` in the rule"
            total += Parameter.of(f"{noun}_{kind}", (over, *owners), factors, about) * amount
        limits = [-SIGN[rule.limit.side] * rule.limit.number for rule in rules]
        limit = Parameter.of(f"{noun}_limit", (over,), limits, "The rule's number")
        return Family(
            name,
            sets,
            where,
            total <= limit,
            f"The plant's own rules hold {'in each slot' if each_slot else 'over their windows'}",
            origin=Origin(lambda rule, *_: rules[rule].limit),
        )

    def _pools(self, name: str, noun: str, each_slot: bool) -> Family:
        plant = self.plant
        rules = [
            r for r in self._rules if r.each_slot == each_slot and isinstance(r.left, PoolAverage)
        ]
        over = _set_of(noun, rules)
        sets, where, links = self._frame(over, rules, each_slot)
        table, pooled = self._pool_margins(noun, over, rules)
        about = "How far inside the pool's limit a component is, over the limit"
        flow = plant.flow.via(*links)
        return Family(
            name,
            sets,
            where,
            table.margin(f"{noun}_margin", about, pooled) * flow >= 0,
            f"A pool meets its limit {'in each slot' if each_slot else 'over its window'}",
            origin=Origin(
                lambda rule, *_: rules[rule].limit,
                table.leverage() * flow,
            ),
        )

    def _pool_margins(
        self, noun: str, over: Set, rules: list[Requirement]
    ) -> tuple[MarginTable, Parameter]:
        """The margins by (rule, product, slot, component), and each rule's products."""
        plant, sets = self.plant, (over, self.plant.product)
        bounds, pooled = [], np.zeros(shape_of(sets))
        for at, rule in enumerate(rules):
            assert isinstance(rule.left, PoolAverage)
            pooled[at] = members = np.isin(plant.product.members, rule.left.products)
            allowed = np.any(plant.allowed[:, members], axis=1)
            limit = np.full(len(plant.slot), rule.limit.number)
            bounds += [
                Bound((at, int(product)), rule.left.property, rule.limit.side, allowed, limit)
                for product in np.flatnonzero(members)
            ]
        table = MarginTable(
            f"{noun}_average", plant.scenario.properties, plant.qualities, sets, over, bounds
        )
        return table, Parameter.of(f"in_{noun}", sets, pooled, "1 if the rule pools the product")

    def _frame(
        self, over: Set, rules: list[Requirement], each_slot: bool
    ) -> tuple[tuple[Set, ...], Flags, tuple[Link, ...]]:
        """A family's sets, where it has rows, and how a row reaches the slots that it covers."""
        slot = self.plant.slot
        covered = np.array([self._slots(rule) for rule in rules], bool).reshape(-1, len(slot))
        if each_slot:
            return (over, slot), covered, ()
        window = Link(
            f"{over.name}_slots", (over,), (slot,), np.argwhere(covered), "The window's slots"
        )
        return (over,), np.ones(len(over), dtype=bool), (window,)

    def _slots(self, rule: Requirement) -> Flags:
        return self.time.within(rule.start, rule.end) & self.time.blendable


def _set_of(noun: str, rules: list[Requirement]) -> Set:
    labels = (rule.limit.subject for rule in rules)
    return named_set(noun, "h", labels, "Relations from `require` blocks")


def _measures(rule: Requirement) -> Iterator[Measure]:
    if not isinstance(rule.left, PoolAverage):
        yield from rule.left


def _factors(rules: list[Requirement], kind: str, owners: tuple[Set, ...]) -> Floats:
    """The factors of one kind of term, with every rule turned to read `<=`."""
    factors = np.zeros((len(rules), *(len(each) for each in owners)))
    for row, rule in zip(factors, rules, strict=True):
        for term in _measures(rule):
            if term.kind == kind:
                names = [term.material] if term.product is None else [term.material, term.product]
                at = tuple(each.members.index(n) for each, n in zip(owners, names, strict=False))
                row[at] -= SIGN[rule.limit.side] * term.factor
    return factors

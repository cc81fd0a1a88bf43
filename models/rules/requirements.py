"""The plant's own rules: `require` relations and pool limits."""

from collections.abc import Iterator

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.quality.formula import BlendValue
from blendc.dsl.quality.mixing import Assay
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
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.margin_table import Bound, MarginTable
from blendc.models.data.margins import SIGN, linear_values
from blendc.models.data.plant import Plant
from blendc.models.data.qualities import Qualities
from blendc.models.data.timeline import SLIVER
from blendc.models.mixing.balances import Balances
from blendc.models.mixing.selection import totalled
from blendc.models.rules.changeovers import Changeovers
from blendc.models.rules.draws import Draws
from blendc.models.rules.tanks import Tanks


class Requirements:
    def __init__(
        self, plant: Plant, tanks: Tanks, draws: Draws, changeovers: Changeovers, mixing: Balances
    ) -> None:
        self.changeovers, self.mixing = changeovers, mixing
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
        self._sums = [r for r in self._rules if not isinstance(r.left, PoolAverage)]
        self._window_rules = [each for each in self._sums if not each.each_slot]
        self._window_set = _set_of("rule", self._window_rules)
        asks = _factors(self._window_rules, "used", (plant.component,)) != 0
        self.ever_used = plant.fraction(
            "ever_used",
            (self._window_set, plant.component),
            asks,
            "1 if any blend draws it in the rule's window",
        )

    def used_switch(self) -> Family:
        """The sum of `drawn` over products is at most `most_used * used`."""
        plant, sets = self.plant, self.used.sets
        ceiling = Parameter.of("most_used", sets, plant.ceilings.use, "The most that can be used")
        return Family(
            "used_switch",
            sets,
            self._asked,
            plant.drawn <= ceiling * self.used,
            "A component that flows is used",
            role="switch",
        )

    def used_floor(self) -> Family:
        """The sum of `drawn` over products is at least `least_used * used`."""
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
            plant.drawn >= floor * self.used,
            "A component that is used flows",
        )

    def used_in_window(self) -> Family:
        """`ever_used` is at least each `used` in the window, and at most their sum."""
        rows = Listing("used_in_window", self.plant.slot, "<=")
        for rule, source in np.argwhere(self.ever_used.exists).tolist():
            label = f"{self.plant.component.members[source]} in {self._window_set.members[rule]}"
            ever = [Cell(self.ever_used, (rule, source))]
            slots = np.flatnonzero(self._slots(self._window_rules[rule]) & self._asked[source])
            used = {slot: Cell(self.used, (source, slot)) for slot in slots.tolist()}
            for slot, each in used.items():
                rows.add(label, slot, [each], ever)
            rows.add(label, 0, ever, used.values())
        return rows.family("A component is used in a window if it is used in any of its slots")

    def house_rule(self) -> Family:
        """A weighted sum of `make`, `drawn` and `stock` over a window is at most a limit."""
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
        rules = [each for each in self._sums if each.each_slot == each_slot]
        over = _set_of(noun, rules) if each_slot else self._window_set
        sets, where, links = self._frame(over, rules, each_slot)
        if each_slot:
            ends = list(enumerate(time.interval + 1))
        else:
            ends = [(at, time.point_at(rule.end)) for at, rule in enumerate(rules)]
        end = Link.of(f"{noun}_end", sets[-1:], (time.point,), ends, "Where its levels are read")

        total: Operand = Expression()
        for kind, amount, owners in (
            ("make", plant.make.via(*links), (plant.product,)),
            ("use", plant.drawn.via(*links), (plant.component, plant.product)),
            ("used", self.used if each_slot else self.ever_used, (plant.component,)),
            ("changeovers", self.changeovers.turn.via(*links), self.changeovers.turn.sets[:1]),
            ("level", self.tanks.stock.via(end), (self.tanks.tank,)),
        ):
            factors = _factors(rules, kind, owners)
            about = f"Factor of `{kind}` in the rule"
            total += Parameter.of(f"{noun}_{kind}", (over, *owners), factors, about) * amount
        total += self._totals(noun, over, rules, links)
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

    def _totals(
        self, noun: str, over: Set, rules: list[Requirement], links: tuple[Link, ...]
    ) -> Operand:
        """The `total` terms of the rules, each of which is turned to read `<=`."""
        plant, mixing = self.plant, self.mixing
        terms = [
            (at, r, t) for at, r in enumerate(rules) for t in _measures(r) if t.kind == "total"
        ]
        if not terms:
            return Expression()
        flow_sets = (over, *plant.blend_sets, plant.component)
        lot_sets = (over, mixing.parcel_sets[0], mixing.lot)
        by_flow, by_lot = np.zeros(shape_of(flow_sets)), np.zeros(shape_of(lot_sets))
        assay = plant.assay_at(self.time.opens)
        for at, rule, term in terms:
            factor = -SIGN[rule.limit.side] * term.factor
            for name in totalled(plant, term):
                product = plant.product.members.index(name)
                if plant.plain[product]:
                    values = self._values(rule, term, assay, plant.allowed[:, product])
                    by_flow[at, product] += factor * values
                else:
                    parcels, lots = mixing.of_blends(np.arange(len(plant.product)) == product)
                    by_lot[at, parcels] += factor * self._values(rule, term, mixing.assay, lots)
        about = "The property's factor in the rule, times the part's value"
        of_flows = Parameter.of(f"{noun}_total", flow_sets, by_flow, about)
        of_lots = Parameter.of(f"{noun}_total_by_lot", lot_sets, by_lot, about)
        return of_flows * plant.flow.via(*links) + of_lots * mixing.amounts.via(*links)

    def _values(self, rule: Requirement, term: Measure, assay: Assay, allowed: Flags) -> Floats:
        properties = self.plant.scenario.properties
        values = linear_values(properties, BlendValue(term.material), assay, allowed)
        if values is None:
            problem = f"'{term.material}' has no `total` in a product that may hold an additive"
            remedy = "give the additive its qualities, and take away its `additive = true`"
            raise BlendError([Diagnostic("E411", problem, rule.limit.span, remedy)])
        return values

    def _pools(self, name: str, noun: str, each_slot: bool) -> Family:
        rules = [
            r for r in self._rules if r.each_slot == each_slot and isinstance(r.left, PoolAverage)
        ]
        over = _set_of(noun, rules)
        sets, where, links = self._frame(over, rules, each_slot)
        margins, leverage = Expression(), Expression()
        for stem, by_lot in ((noun, False), (f"{noun}_lot", True)):
            table, pooled = self._pool_margins(stem, over, rules, by_lot)
            if table.bounds:
                about = f"How far inside the limit a {table.qualities.part.name} is, over the limit"
                parts = (self.mixing.amounts if by_lot else self.plant.flow).via(*links)
                margins += table.margin(f"{stem}_margin", about, pooled) * parts
                leverage += table.leverage() * parts
        return Family(
            name,
            sets,
            where,
            margins >= 0,
            f"A pool meets its limit {'in each slot' if each_slot else 'over its window'}",
            origin=Origin(lambda rule, *_: rules[rule].limit, leverage),
        )

    def _pool_margins(
        self, stem: str, over: Set, rules: list[Requirement], by_lot: bool
    ) -> tuple[MarginTable, Parameter]:
        """The margins of the rules that are read from lots, or of those that are read from flows,
        and the parcels or products that each pools. One scale must serve a whole rule."""
        plant, mixing = self.plant, self.mixing
        sets = (over, mixing.parcel_sets[0] if by_lot else plant.product)
        qualities = Qualities(mixing.assay, mixing.lot) if by_lot else plant.qualities
        bounds, pooled = [], np.zeros(shape_of(sets))
        for at, rule in enumerate(rules):
            assert isinstance(rule.left, PoolAverage)
            members = np.isin(plant.product.members, rule.left.products)
            if by_lot == plant.plain[members].all():
                continue
            allowed = np.any(plant.allowed[:, members], axis=1)
            if by_lot:
                members, allowed = mixing.of_blends(members)
            pooled[at] = members
            limit = np.full(1 if by_lot else len(plant.slot), rule.limit.number)
            bounds += [
                Bound((at, int(each)), rule.left.property, rule.limit.side, allowed, limit)
                for each in np.flatnonzero(members)
            ]
        properties, about = plant.scenario.properties, f"1 if the rule pools the {sets[1].name}"
        table = MarginTable(f"{stem}_average", properties, qualities, sets, over, bounds)
        return table, Parameter.of(f"in_{stem}", sets, pooled, about)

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
                names = [name for name in (term.material, term.product, term.blender) if name]
                at = tuple(each.members.index(n) for each, n in zip(owners, names, strict=False))
                row[at] -= SIGN[rule.limit.side] * term.factor
    return factors

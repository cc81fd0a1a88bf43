"""The best profit of a tiny linear plant, by trying every schedule with an LP for each.

It shares nothing with the formulation or the replay, and has no big M.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations, count, groupby, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from blendc.dsl.scenario import PoolAverage, Prices

SHORTEST_SLOT = 1e-3
"""The share of its interval that a busy slot lasts at least, in continuous time."""


class Run(NamedTuple):
    blender: str
    product: str
    components: tuple[str, ...]


class Sum:
    """A linear expression: factors by column, with the constant under None."""

    def __init__(self, factors):
        self.factors = factors

    def __add__(self, other):
        factors = Counter(self.factors)
        factors.update(other.factors if isinstance(other, Sum) else {None: other})
        return Sum(factors)

    def __mul__(self, number):
        return Sum({column: number * factor for column, factor in self.factors.items()})

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__


def best_profit(scenario):
    """None if no schedule is feasible."""
    intervals = [
        interval
        for interval, slots in zip(pairwise(scenario.time.grid), scenario.time.slots, strict=True)
        for _ in range(slots)
    ]
    profits = (
        _Trial(scenario, intervals, schedule, times).profit()
        for schedule in product(*(_choices(scenario, start) for start, _ in intervals))
        for times in product(*(_moments(scenario, each) for each in scenario.transfers))
    )
    return max((profit for profit in profits if profit is not None), default=None)


def trial_count(scenario):
    starts = zip(scenario.time.grid, scenario.time.slots, strict=False)
    schedules = math.prod(len(_choices(scenario, start)) ** slots for start, slots in starts)
    return schedules * math.prod(len(_moments(scenario, each)) for each in scenario.transfers)


def _moments(scenario, transfer):
    points = [time for time in scenario.time.grid if transfer.start <= time <= transfer.end]
    return points if transfer.at_once else [None]


def _choices(scenario, time):
    """Every set of runs that one slot can hold."""
    most = int(scenario.blender_count.number_at(time, len(scenario.products)))
    largest = max((limit.number for _, limit in scenario.blender_count.steps if limit), default=0)
    labels = list(scenario.blenders) or [str(n + 1) for n in range(int(largest))]
    choices = []
    for size in range(most + 1):
        for made in combinations(scenario.products, size):
            labelled = scenario.blenders or scenario.changeovers
            for blenders in permutations(labels, size) if labelled else [made]:
                pairs = zip(blenders, made, strict=True)
                choices += product(*(_runs(scenario, *pair) for pair in pairs))
    return choices


def _runs(scenario, blender, name):
    made = scenario.products[name]
    if scenario.blenders and name not in scenario.blenders[blender].products:
        return []
    most = made.max_components.number if made.max_components else math.inf
    always = {
        c.name
        for c in scenario.components.values()
        if not (made.max_components or c.min_draw or c.rate.low or _watches(scenario, c.name))
    }.intersection(made.components)
    return [
        Run(blender, name, chosen)
        for size in range(1, len(made.components) + 1)
        for chosen in combinations(made.components, size)
        if size <= most and always <= set(chosen)
    ]


def _watches(scenario, component, time=None):
    return any(
        term.kind == "used" and term.material == component
        for rule in scenario.requirements
        if not isinstance(rule.left, PoolAverage)
        and (time is None or rule.start <= time < rule.end)
        for term in rule.left
    )


def _limits(limits, time):
    return [limit for limit in (limits.low.at(time), limits.high.at(time)) if limit]


def _past(limit, value, scale=1):
    """The expression that is at most 0 where `value` keeps to `limit` times `scale`."""
    return (value - scale * limit.number) * (1 if limit.side == "max" else -1)


class _Trial:
    """The LP of one schedule, with one choice of time for each lift and receipt."""

    def __init__(self, scenario, intervals, schedule, times):
        self.scenario, self.intervals, self.schedule = scenario, intervals, schedule
        self.times = times
        self.columns, self.whole, self.rows = count(), set(), []
        self.gain, self.charges = Sum({}), 0
        self.flows = defaultdict(dict)  # by slot, then by product and component
        self.levels = {}
        self.edges = [self.place(slot) for slot in range(len(intervals))]
        for (_, end), (start, _) in pairwise(self.edges):
            self.at_most_zero(end - start)
        for slot, runs in enumerate(schedule):
            for run in runs:
                self.blend(slot, run)
            self.switches(slot)
        self.sequences()
        self.totals()
        for tank in scenario.stores.values():
            self.walk(tank)
        for rule in scenario.requirements:
            self.require(rule)

    def variable(self):
        return Sum({next(self.columns): 1})

    def at_most_zero(self, expression):
        self.rows.append(Sum({}) + expression)

    def charge(self, expression, price):
        """Pays for the positive part of the expression."""
        slack = self.variable()
        self.at_most_zero(expression - slack)
        self.gain -= slack * price.number

    def place(self, slot):
        first, last = self.intervals[slot]
        if self.scenario.time.mode == "discrete":
            return first, last
        start = self.variable() + first
        end = start + self.variable() + (last - first) * SHORTEST_SLOT * bool(self.schedule[slot])
        self.at_most_zero(end - last)
        return start, end

    def length(self, slot):
        return self.edges[slot][1] - self.edges[slot][0]

    def least_flow(self, slot, amount, ranges):
        time = self.intervals[slot][0]
        highs = [limits.high.at(time).number for limits in ranges if limits.high.at(time)]
        if highs and not any(limits.low.number_at(time, 0) for limits in ranges):
            self.at_most_zero(self.length(slot) * 1e-3 * min(highs) - amount)

    def blend(self, slot, run):
        scenario, time = self.scenario, self.intervals[slot][0]
        made = scenario.products[run.product]
        flows = {name: self.draw(slot, scenario.components[name]) for name in run.components}
        self.flows[slot] |= {(made.name, name): flow for name, flow in flows.items()}
        amount = sum(flows.values())
        self.gain += amount * (made.price.number_at(time, 0) - made.cost.number_at(time, 0))
        ranges = [made.rate, *([scenario.blenders[run.blender].rate] if scenario.blenders else [])]
        for limit in (limit for limits in ranges for limit in _limits(limits, time)):
            self.at_most_zero(_past(limit, amount, self.length(slot)))
        if made.min_run or scenario.changeovers:
            self.least_flow(slot, amount, ranges)
            if any(limits.high.number_at(time, 1) == 0 for limits in ranges):
                self.at_most_zero(1)
        self.recipe(made, time, flows)

    def draw(self, slot, component):
        time, flow = self.intervals[slot][0], self.variable()
        if component.lot:
            self.whole.update(flow.factors)
            flow *= component.lot.number
        if component.min_draw:
            self.at_most_zero(_past(component.min_draw, flow))
        for limit in _limits(component.rate, time):
            self.at_most_zero(_past(limit, flow, self.length(slot)))
        self.gain -= flow * component.cost.number_at(time, 0)
        return flow

    def quality(self, name, component, time):
        return self.scenario.components[component].qualities[name].at(time).number

    def recipe(self, made, time, flows):
        amount = sum(flows.values())
        for name, limits in made.specs.items():
            total = sum(flow * self.quality(name, each, time) for each, flow in flows.items())
            for limit in _limits(limits, time):
                if price := made.spec_prices.get(name, Prices()).side(limit.side):
                    self.charge(_past(limit, total, amount), price)
                else:
                    self.at_most_zero(_past(limit, total, amount))
        for name, limits in made.recipe.items():
            for limit in _limits(limits, time):
                self.at_most_zero(_past(limit, flows.get(name, 0), amount))
        for name, prices in made.recipe_prices.items():
            preferred = made.prefer[name].number if name in made.prefer else 0
            for sign, price in ((-1, prices.below), (1, prices.above)):
                if price:
                    self.charge((flows.get(name, 0) - amount * preferred) * sign, price)

    def switches(self, slot):
        for name, component in self.scenario.components.items():
            watched = _watches(self.scenario, name, self.intervals[slot][0])
            if watched and not component.min_draw and self.used(name, [slot]):
                self.least_flow(slot, self.total([slot], component=name), [component.rate])

    def used(self, component, slots):
        return any(component in run.components for slot in slots for run in self.schedule[slot])

    def total(self, slots, made=None, component=None):
        return sum(
            flow
            for slot in slots
            for (into, drawn), flow in self.flows[slot].items()
            if made in (None, into) and component in (None, drawn)
        )

    def within(self, start, end):
        return [slot for slot, (first, _) in enumerate(self.intervals) if start <= first < end]

    def sequences(self):
        last = {name: (blender.last, 0) for name, blender in self.scenario.blenders.items()}
        for (start, end), runs in zip(self.edges, self.schedule, strict=True):
            for run in runs:
                previous, free = last.get(run.blender, (None, 0))
                last[run.blender] = (run.product, end)
                if rule := previous and self.scenario.changeover(
                    run.blender, previous, run.product
                ):
                    self.charges += rule.cost
                    self.at_most_zero(_past(rule.time, start - free) if rule.time else 0)
        for name, made in self.scenario.products.items():
            busy = [any(run.product == name for run in runs) for runs in self.schedule]
            for is_busy, slots in groupby(range(len(busy)), busy.__getitem__):
                lengths = [self.length(slot) for slot in slots] if is_busy and made.min_run else []
                joined = lengths and self.scenario.time.mode == "discrete"
                for length in [sum(lengths)] if joined else lengths:
                    self.at_most_zero(_past(made.min_run, length))

    def totals(self):
        for name, made in self.scenario.products.items():
            for each in made.make:
                amount = self.total(self.within(each.start, each.end), made=name)
                self.at_most_zero(_past(each.limit, amount))
        for name, component in self.scenario.components.items():
            for each in component.use:
                amount = self.total(self.within(each.start, each.end), component=name)
                self.at_most_zero(_past(each.limit, amount))

    def walk(self, tank):
        grid = self.scenario.time.grid
        level = tank.initial + self.events(tank, 0)
        for start, end in pairwise(grid):
            self.hold(tank, level, start, widened=start == 0)
            now = start
            for slot in self.within(start, end):
                begins, ends = self.edges[slot]
                blended = self.total([slot], tank.holds) - self.total([slot], None, tank.holds)
                for length, amount in ((begins - now, 0), (ends - begins, blended)):
                    level += amount + self.moved(tank, start, length)
                    self.hold(tank, level, start, widened=start == 0)
                now = ends
            level += self.moved(tank, start, end - now)
            self.hold(tank, level, start)
            level += self.events(tank, end)
            self.levels[tank.holds, end] = level
            self.gain -= level * (end - start) * tank.holding.number_at(start, 0)
        self.hold(tank, level, grid[-2])
        for limit in tank.final:
            self.at_most_zero(_past(limit, level))

    def hold(self, tank, level, time, widened=False):
        self.at_most_zero(level * -1)
        for limit in _limits(tank.level, time):
            self.at_most_zero(_past(limit, level) - widened * max(0, _past(limit, tank.initial)))

    def events(self, tank, time):
        return sum(
            self.transferred(transfer, transfer.amount.number)
            for transfer, chosen in zip(self.scenario.transfers, self.times, strict=True)
            if transfer.material == tank.holds and chosen == time
        )

    def transferred(self, transfer, due):
        if transfer.kind == "receipt":
            return due
        price = self.scenario.products[transfer.material].short_lift_price
        if not price:
            return due * -1
        short = self.variable()
        self.at_most_zero(short - due)
        self.gain -= short * price.number
        return short - due

    def moved(self, tank, time, length):
        """What enters the tank, blends apart, in a stretch of the interval that starts then."""
        net = sum(
            self.transferred(each, length * (each.amount.number / (each.end - each.start)))
            for each in self.scenario.transfers
            if each.material == tank.holds and not each.at_once and each.start <= time < each.end
        )
        options = [(-1, -tank.overflow_price.number)] if tank.overflow_price else []
        if component := self.scenario.components.get(tank.holds):
            net += length * component.supply.number_at(time, 0)
            cost = component.cost.number_at(time, 0)
            options += [(1, cost - buy.number)] if (buy := component.buy.at(time)) else []
            options += [(-1, sell.number - cost)] if (sell := component.sell.at(time)) else []
            options += [(1, -price.number)] if (price := component.shortage_price) else []
        for direction, gain in options:
            amount = self.variable()
            net += amount * direction
            self.gain += amount * gain
        return net

    def require(self, rule):
        slots = self.within(rule.start, rule.end)
        for scope in [[slot] for slot in slots] if rule.each_slot else [slots]:
            if isinstance(rule.left, PoolAverage):
                self.pool(rule.left, rule.limit, scope)
            else:
                total = sum(self.measure(term, scope) * term.factor for term in rule.left)
                self.at_most_zero(_past(rule.limit, total))

    def pool(self, pool, limit, slots):
        self.at_most_zero(
            sum(
                flow * _past(limit, self.quality(pool.property, drawn, self.intervals[slot][0]))
                for slot in slots
                for (into, drawn), flow in self.flows[slot].items()
                if into in pool.products
            )
        )

    def measure(self, term, slots):
        if term.kind == "level":
            return self.levels[term.material, self.intervals[slots[-1]][1]]
        if term.kind == "used":
            return self.used(term.material, slots)
        if term.kind == "make":
            return self.total(slots, made=term.material)
        return self.total(slots, term.product, term.material)

    def profit(self):
        width = next(self.columns) + 1
        matrix = np.zeros((len(self.rows) + 1, width + 1))
        for row, expression in zip(matrix, [self.gain, *self.rows], strict=True):
            for column, factor in expression.factors.items():
                row[width if column is None else column] = factor
        gain, rows = matrix[0], matrix[1:]
        whole = [column in self.whole for column in range(width)]
        result = linprog(-gain[:-1], rows[:, :-1], -rows[:, -1], integrality=whole)
        if result.status == 2:
            return None
        assert result.success, result.message
        return (gain[-1] - result.fun) * self.scenario.units.money - self.charges

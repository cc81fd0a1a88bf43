"""A second, exact model of tiny tank plants for SCIP, written from docs/language.md alone.

It shares nothing with `models/` or the replay. Each tank carries its quality as a variable, where
they carry lots. It knows discrete time and one linear quality, `q`.
"""

from collections import defaultdict
from itertools import pairwise

from exact_stock import MOST, RICHEST, ExactTank
from pyscipopt import Model, quicksum

from blendc.runner.plan.records import Blend, Movement


def best_plan(scenario, seconds=3600):
    """SCIP's status, and the profit, blends and movements of its best plan if it has one."""
    plant = _Plant(scenario)
    model = plant.model
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 2e-5, "numerics/feastol": 1e-8})
    model.optimize()
    status = {"gaplimit": "optimal"}.get(model.getStatus(), model.getStatus())
    if not model.getNSols():
        return status, None, [], []
    return status, model.getObjVal(), list(plant.blends()), list(plant.movements())


class _Plant:
    def __init__(self, scenario):
        self.scenario, self.model = scenario, Model()
        self.grid = scenario.time.grid
        self.periods = list(enumerate(pairwise(self.grid)))
        self.sales, self.fees = [], []
        """Quantities times prices, and plain money that is paid."""
        self.flows = defaultdict(list)
        """By tank, start and end: the kind, material, amount and quality of each flow."""
        self.moves = []
        self.given = {
            (name, k): self.own(name, start) if self.is_fixed(name) else self.amount(RICHEST)
            for name in (*scenario.components, *scenario.products)
            for k, (start, _) in self.periods
        }
        self.parts, self.running, self.into = {}, {}, {}
        for product in scenario.products.values():
            self.add_product(product)
        self.add_totals()
        self.add_trades()
        for transfer in scenario.transfers:
            self.add_transfer(transfer)
        for order in scenario.orders:
            self.add_order(order)
        for key, tank in scenario.stores.items():
            ExactTank(self, key, tank)
        profit = self.model.addVar(lb=None)
        self.rule(profit <= quicksum(self.sales))
        self.model.setObjective(scenario.units.money * profit - quicksum(self.fees), "maximize")

    def amount(self, most=MOST):
        return self.model.addVar(ub=most)

    def choice(self):
        return self.model.addVar(vtype="B")

    def rule(self, *relations):
        for relation in relations:
            self.model.addCons(relation)

    def own(self, name, time):
        return self.scenario.components[name].qualities["q"].at(min(time, self.grid[-2])).number

    def tanks_of(self, material):
        return [key for key, tank in self.scenario.stores.items() if material in tank.materials]

    def mixes(self, material):
        return any(self.scenario.stores[key].mixes for key in self.tanks_of(material))

    def is_fixed(self, name):
        return name in self.scenario.components and not self.mixes(name)

    def switch(self, amount, low, high):
        on = self.choice()
        self.rule(amount >= low * on, amount <= high * on)
        return on

    def sides(self, product, time):
        """Each limit, as `factor * q + offset <= 0`, with its price and its margin."""
        time = min(time, self.grid[-2])
        views = [(product.specs, 1, 0)]
        if product.finished:
            [(name, share)] = product.finished.add.items()
            added = share.number * self.own(name, time)
            views.append((product.finished.specs, 1 - share.number, added))
        margin = product.margins["q"].number if product.margins else 0
        for specs, neat, added in views:
            for side, sign in (("min", -1), ("max", 1)):
                if "q" in specs and (limit := specs["q"].side(side).at(time)):
                    price = product.spec_prices["q"].side(side) if product.spec_prices else None
                    yield sign * neat, sign * (added - limit.number), price, margin

    def add_product(self, product):
        name, tanks = product.name, self.tanks_of(product.name)
        for k, (start, end) in self.periods:
            parts = self.parts[name, k] = {source: self.amount() for source in product.components}
            made = quicksum(parts.values())
            content = quicksum(part * self.given[source, k] for source, part in parts.items())
            high = product.rate.high.at(start).number * (end - start)
            low = product.rate.low.number_at(start, 0) * (end - start)
            on = self.running[name, k] = self.switch(
                made, low or self.floor(product, start) * high, high
            )
            worth = product.price.number_at(start, 0) - product.cost.number_at(start, 0)
            self.sales.append(worth * made)
            for source, limits in product.recipe.items():
                self.rule(parts[source] <= limits.high.number_at(start, 1) * made)
            for source in parts:
                self.add_draw(source, name, k)
            for factor, offset, price, margin in (
                () if self.mixes(name) else self.sides(product, start)
            ):
                excess = self.amount(None) if price else -margin * made
                self.rule(factor * content + offset * made <= excess)
                self.sales += [-price.number * excess] if price else []
            if product.is_pool and not tanks:
                self.rule(self.given[name, k] * made == content)
            shares = [(self.amount(), self.amount(MOST * RICHEST)) for _ in tanks]
            for key, (amount, held) in zip(tanks, shares, strict=True):
                self.into[name, key, k] = self.switch(amount, 0, high)
                self.rule(held <= RICHEST * amount)
                self.flows[key, start, end].append(("blend", name, amount, held))
            if tanks:
                self.rule(quicksum(self.into[name, key, k] for key in tanks) == on)
                self.rule(quicksum(amount for amount, _ in shares) == made)
                self.rule(quicksum(held for _, held in shares) == content)
        if not tanks:
            runs = [(self.running[name, k], self.made(name, k), 0) for k, _ in self.periods]
            self.add_fillings(product, runs)

    def floor(self, product, time):
        stores = [self.scenario.stores[key] for key in self.tanks_of(product.name)]
        ordered = any(
            each.product == product.name and each.start <= time < each.end
            for each in self.scenario.orders
        )
        tested = self.mixes(product.name) and (product.specs or product.finished)
        sized, swings = product.batch.low or product.batch.high, any(x.swings_to for x in stores)
        return 1e-3 if ordered or tested or sized or swings else 0

    def add_fillings(self, product, runs):
        """`runs` has, by period: whether it fills, the amount, and whether a lift then ends it."""
        ends, carried = [], 0
        for (on, amount, cut), (following, _, _) in pairwise([*runs, (0, 0, 0)]):
            last, total = self.choice(), self.amount()
            self.rule(last <= on, last >= on - following, last >= on + cut - 1)
            self.rule(last <= 1 - following + cut, total == carried + amount)
            self.rule(total <= product.batch.high.number_at(0, MOST))
            self.rule(total >= product.batch.low.number_at(0, 0) * last)
            carried = total * (1 - last)
            ends.append(last)
        return ends

    def made(self, name, k):
        return quicksum(self.parts[name, k].values())

    def drawn(self, source, name, k):
        component = self.scenario.components.get(source)
        return self.parts[name, k].get(source, 0) * (1 / component.yield_ if component else 1)

    def add_draw(self, source, name, k):
        start, end = self.grid[k : k + 2]
        drawn = self.drawn(source, name, k)
        if component := self.scenario.components.get(source):
            self.sales.append(-component.cost.number_at(start, 0) * drawn)
        for key in self.tanks_of(source):
            self.flows[key, start, end].append(("draw", source, drawn, None))
        if route := self.scenario.routes.get((source, name)):
            low, high = route.rate.low.number_at(start, 0), route.rate.high.number_at(start, MOST)
            on = self.switch(drawn, low * (end - start), high * (end - start))
            self.sales.append(-route.cost.number_at(start, 0) * drawn)
            self.fees.append(route.fee.number_at(start, 0) * on)

    def add_totals(self):
        products = self.scenario.products

        def used(source, k):
            return quicksum(self.drawn(source, name, k) for name in products)

        for name, each in (*self.scenario.components.items(), *products.items()):
            for totals, measure in ((each.use, used), (getattr(each, "make", ()), self.made)):
                for total in totals:
                    inside = [
                        k for k, (start, _) in self.periods if total.start <= start < total.end
                    ]
                    self.limit(quicksum(measure(name, k) for k in inside), total.limit)
        for k, (start, _) in self.periods:
            for name, product in products.items():
                if product.is_pool and not self.tanks_of(name):
                    self.rule(self.made(name, k) == used(name, k))
            busy = quicksum(self.running[n, k] for n, each in products.items() if not each.is_pool)
            self.rule(busy <= self.scenario.blender_count.number_at(start, len(products)))

    def limit(self, value, limit):
        self.rule(value >= limit.number if limit.side == "min" else value <= limit.number)

    def move(self, kind, material, key, when, quality=None, name=None):
        amount = self.amount()
        content = None if quality is None else quality * amount
        self.flows[key, *when].append((kind, material, amount, content))
        self.moves.append((kind, material, *when, amount, name, key))
        return amount

    def add_trades(self):
        for key, tank in self.scenario.stores.items():
            component = self.scenario.components.get(tank.holds)
            for _, when in self.periods:
                for material in tank.materials if tank.overflow_price else ():
                    amount = self.move("overflow", material, key, when)
                    self.sales.append(-tank.overflow_price.number * amount)
                if component is None:
                    continue
                own, cost = self.own(tank.holds, when[0]), component.cost.number_at(when[0], 0)
                if supply := component.supply.number_at(when[0], 0) * (when[1] - when[0]):
                    self.flows[key, *when].append(("supply", tank.holds, supply, own * supply))
                if price := component.buy.at(when[0]):
                    amount = self.move("buy", tank.holds, key, when, own)
                    self.sales.append((cost - price.number) * amount)
                if price := component.sell.at(when[0]):
                    amount = self.move("sell", tank.holds, key, when)
                    self.sales.append((price.number - cost) * amount)

    def add_transfer(self, each):
        if not each.at_once:
            windows = [(each.start, each.end)]
        elif each.duration:
            windows = [(time, time + each.duration) for time in each.options]
        else:
            windows = [(time, time) for time in self.grid if each.start <= time <= each.end]
        is_lift, chosen = each.kind == "lift", []
        penalty = self.scenario.products[each.material].short_lift_price if is_lift else None
        for start, end in windows:
            nominated = self.amount()
            chosen.append(
                self.switch(nominated, each.amount.number, (each.most or each.amount).number)
            )
            if each.demurrage:
                self.fees.append(each.demurrage.number * max(end - each.due, 0) * chosen[-1])
            for when in [x for _, x in self.periods if start <= x[0] < end] or [(start, end)]:
                due = nominated * ((when[1] - when[0]) / (end - start) if end > start else 1)
                moved = quicksum(self.deliveries(each, when))
                self.rule(moved <= due if penalty else moved == due)
                self.sales += [-penalty.number * (due - moved)] if penalty else []
        self.rule(quicksum(chosen) <= 1 if each.optional else quicksum(chosen) == 1)

    def deliveries(self, each, when):
        quality, margin = None, each.price.number if each.price else 0
        if each.kind == "receipt":
            stated = each.qualities.get("q")
            quality = stated.number if stated else self.own(each.material, when[0])
            cost = self.scenario.components[each.material].cost.at(min(when[0], self.grid[-2]))
            margin = cost.number - margin if each.price else 0
        for key in each.tanks or self.tanks_of(each.material):
            amount = self.move(each.kind, each.material, key, when, quality, each.name)
            self.sales.append(margin * amount)
            yield amount

    def add_order(self, order):
        name, inside = (
            order.product,
            [k for k, x in self.periods if order.start <= x[0] < order.end],
        )
        for k in inside:
            self.rule(self.running[name, k] == 1)
            self.rule(*[self.into[name, order.tank, k] == 1] if order.tank else [])
        for k, later in pairwise(inside):
            self.rule(*(x == self.parts[name, later][n] for n, x in self.parts[name, k].items()))
            self.rule(
                *(self.into[name, x, k] == self.into[name, x, later] for x in self.tanks_of(name))
            )
        for limit in order.amount:
            self.limit(quicksum(self.made(name, k) for k in inside), limit)

    def batch_tank(self, key):
        return key if self.scenario.stores[key].certify else None

    def blends(self):
        value = self.model.getVal
        for (name, k), parts in self.parts.items():
            amounts = {source: value(part) for source, part in parts.items() if value(part) > 1e-7}
            if (made := sum(amounts.values())) > 1e-6:
                keys = [key for key in self.tanks_of(name) if value(self.into[name, key, k]) > 0.5]
                yield Blend(
                    name,
                    None if self.scenario.products[name].is_pool else "1",
                    *self.grid[k : k + 2],
                    made,
                    {source: amount / made for source, amount in amounts.items()},
                    tank=self.batch_tank(keys[0]) if keys else None,
                )

    def movements(self):
        for kind, material, start, end, amount, name, key in self.moves:
            if (moved := self.model.getVal(amount)) > 1e-6:
                yield Movement(kind, material, start, end, moved, name, self.batch_tank(key))

"""The rules on one tank, for the exact model in `exact_tanks`."""

from pyscipopt import quicksum

MOST, RICHEST = 80, 30
"""Above any amount, and any quality, in these plants."""
REAL = 2e-3
"""The least lift that ends a filling."""


class ExactTank:
    """Follows one tank through each grid point and the period after it."""

    def __init__(self, plant, key, tank):
        self.plant, self.key, self.tank = plant, key, tank
        self.products = [*filter(None, map(plant.scenario.products.get, tank.materials))]
        self.level, self.quality, self.touched = tank.initial, self.opening_quality(), 0
        self.holds = {name: int(name == tank.holds) for name in tank.materials}
        self.filled, self.qualities, self.lifted = [], [], {}
        for k, (start, end) in plant.periods:
            self.step(start, start)
            self.bound(start)
            self.swing(k, start)
            self.step(start, end, k)
            self.bound(start, end)
            self.qualities.append(self.quality)
        horizon = plant.grid[-1]
        self.step(horizon, horizon)
        self.bound(horizon)
        for product in self.products:
            self.close(product, horizon)

    def opening_quality(self):
        def of(heel):
            stated = heel.qualities.get("q")
            return stated.number if stated else self.plant.own(self.tank.holds, 0)

        heels = self.tank.heels if self.tank.mixes else ()
        return sum(heel.amount * of(heel) / self.tank.initial for heel in heels)

    def bound(self, ruled_from, time=None):
        """Holds the level to its limits. With no `time`, it is the level after a point's events."""
        plant, limits, at = self.plant, self.tank.level, min(ruled_from, self.plant.grid[-2])
        low, high = limits.low.number_at(at, 0), limits.high.number_at(at, MOST)
        if time is None and ruled_from == 0:
            low, high = min(low, self.tank.initial), max(high, self.tank.initial)
        elif time is None:
            before = plant.grid[plant.grid.index(ruled_from) - 1]
            rate = self.tank.holding.number_at(before, 0)
            plant.sales.append(-rate * (ruled_from - before) * self.level)
        plant.rule(self.level >= low, self.level <= high)

    def step(self, start, end, k=None):
        plant, flows = self.plant, self.plant.flows[self.key, start, end]
        inward = [(amount, content) for _, _, amount, content in flows if content is not None]
        total = self.level + quicksum(amount for amount, _ in inward)
        if inward and self.tank.mixes:
            content = self.level * self.quality + quicksum(content for _, content in inward)
            self.quality = plant.amount(RICHEST)
            plant.rule(self.quality * total == content)
        if k is not None and self.tank.mixes and self.is_drawn():
            plant.rule(plant.given[self.tank.holds, k] == self.quality)
        if inward:
            fills = [plant.into[each.name, self.key, k] for each in self.products]
            filling = quicksum(fills) if fills else plant.switch(total - self.level, 0, MOST)
            self.filled.append((end, filling))
            touched, self.touched = self.touched, plant.choice()
            plant.rule(self.touched >= touched, self.touched >= filling)
        outward = [flow for flow in flows if flow[3] is None]
        for kind, material, amount, _ in outward:
            plant.rule(amount <= MOST * self.holds[material])
            if product := plant.scenario.products.get(material):
                waived = 1 - self.touched if kind == "overflow" else 0
                self.judge(product, start, self.quality, plant.switch(amount, 0, MOST) - waived)
                self.charge(product, start, amount)
        leaving = quicksum(amount for _, _, amount, _ in outward)
        if self.tank.certify and outward:
            self.release(start, end, leaving)
        self.level = plant.amount()
        plant.rule(self.level == total - leaving)

    def is_drawn(self):
        return not self.products or self.products[0].is_pool

    def release(self, start, end, leaving):
        plant, tank = self.plant, self.tank
        leaves = plant.switch(leaving, REAL if start == end else 0, MOST)
        self.lifted[start, end] = leaves
        plant.rule(leaves <= int(not tank.ready or tank.ready.number <= start))
        for until, filling in self.filled:
            if until + tank.certify.number > start:
                plant.rule(leaves + filling <= 1)

    def judge(self, product, time, quality, applies):
        for factor, offset, price, margin in self.plant.sides(product, time):
            if self.tank.mixes and price is None:
                excess = factor * quality + offset + margin * self.touched
                self.plant.rule(quicksum([excess]) <= 2 * RICHEST * (1 - applies))

    def charge(self, product, time, amount):
        for factor, offset, price, _ in self.plant.sides(product, time):
            if self.tank.mixes and price is not None:
                excess = self.plant.amount(RICHEST)
                self.plant.rule(excess >= factor * self.quality + offset)
                self.plant.sales.append(-price.number * excess * amount)

    def swing(self, k, time):
        plant, tank = self.plant, self.tank
        if not tank.swings_to:
            return
        before, self.holds = self.holds, {name: plant.choice() for name in tank.materials}
        plant.rule(quicksum(self.holds.values()) == 1)
        lowest = tank.swing_level.number if tank.swing_level else tank.level.low.number_at(time, 0)
        for product in self.products:
            was, now = before[product.name], self.holds[product.name]
            filling, leaves = plant.into[product.name, self.key, k], plant.choice()
            plant.rule(filling <= now, now - was <= filling, leaves >= was - now)
            plant.rule(self.level <= lowest + MOST * (1 - leaves))
            plant.fees.append(tank.swing_cost * leaves)
            self.charge(product, time, self.level * leaves)

    def close(self, product, horizon):
        """Judges the product's fillings, and settles its closing stock."""
        plant, name = self.plant, product.name
        runs = [
            (
                plant.into[name, self.key, k],
                quicksum(x[2] for x in plant.flows[self.key, *when] if x[:2] == ("blend", name)),
                self.lifted.get((when[1], when[1]), 0),
            )
            for k, when in plant.periods
        ]
        self.touched = 1
        for k, last in enumerate(plant.add_fillings(product, runs)):
            self.judge(product, plant.grid[k], self.qualities[k], last)
        closing = self.level * self.holds[name]
        self.charge(product, horizon, closing)
        if product.value:
            opening = self.tank.initial if self.tank.holds == name else 0
            plant.sales.append(product.value.number * (closing - opening))

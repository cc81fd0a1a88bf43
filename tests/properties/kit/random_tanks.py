"""Synthetic plants with real tanks, pools, routes, commercial terms and firm orders.

They are written as in `random_plants`. A tiny one is in discrete time, has one linear quality and
keeps to the rules that `exact_tanks` knows. A larger one also has all of the older rules.
"""

from random_plants import Designer


def random_tank_plant(random, tiny=False, nonlinear=False):
    return _TankDesigner(random, tiny, nonlinear).statements


class _TankDesigner(Designer):
    def __init__(self, random, tiny, nonlinear):
        self.random, self.tiny = random, tiny
        self.statements, self.tanks, self.pools = [], [], []
        self.components = ["@a", "@b"] if tiny else ["@a", "@b", "@c"]
        self.products = ["@p", "@r", "@s"][: self.pick(1, 2) if tiny else self.pick(1, 1, 2, 2, 3)]
        self.sources = {}
        self.batch_tanks = {name: [] for name in self.products}
        self.time(tiny)
        self.properties(tiny, nonlinear)
        for position, name in enumerate(self.components):
            self.component(name, position)
        self.add("component @e { cost = 9P; @q = 25; @w = 2; @g = 15; use <= 0Q }")
        for name in ["@m", "@n"][: self.pick(0, 0, 1, 1, 2)]:
            self.pool(name)
        self.cycle()
        for name in self.products:
            self.product(name)
        self.product_tanks()
        self.routes()
        self.orders()
        if tiny:
            self.add("blenders = 1", 0.5)
        else:
            self.blenders()
            self.requirements()
            self.further_terms()
            self.further_rules()
            self.additive()
            self.yesterday()
        self.add(f"penalty spec {{ {self.pick('cost', 'below', 'above')} = 0.5P }}", 0.2)
        self.add(f"penalty overflow {{ cost = {self.between(4, 9)}P }}", 0.35)
        self.add(f"penalty lift {{ cost = {self.between(1, 9)}P }}", 0.65)

    def time(self, tiny):
        if not tiny:
            return super().time(tiny)
        self.grid = [0, 1, 2, 3][: self.between(3, 4)]
        return self.add(f"time {{ horizon = {self.grid[-1]}T; step = 1T }}")

    def lab(self):
        return (
            f"@q = {self.between(11, 17)}; @w = {self.between(1, 3)}; @g = {self.between(10, 16)}"
        )

    def component(self, name, position):
        qualities = f"@q = {(10, 20, 15)[position]}; @w = {self.between(1, 3)}"
        cost = self.between(1, 3) + 2 * (position == 1)
        self.add(f"component {name} {{ cost = {cost}P; {qualities}; @g = {self.between(8, 18)} }}")
        self.change(name, f"@q = {self.between(9, 21)}", 0.15, dated=1)
        self.change(name, f"cost = {self.between(1, 6)}P", 0.1, dated=1)
        self.change(name, f"use <= {self.between(5, 20)}Q", 0.15)
        self.add(f"set {name}.yield = 80%", 0.12)
        if not self.tiny:
            self.change(name, f"rate = {self.between(0, 2)}R .. {self.between(6, 9)}R", 0.15)
            self.add(f"set {name}.{self.pick('min_draw', 'lot')} = 1Q", 0.08)
        if not self.chance(0.4):
            return
        initial = self.between(0, 15)
        self.tanks.append(tank := f"{name}_tank")
        self.add(f"tank {tank} {{ holds = {name}; initial = {initial}Q; level <= 40Q }}")
        self.add(f"set {tank} {{ heel {{ @q = {self.between(9, 21)} }} }}", 0.5)
        if self.chance(0.2):
            self.add(f"set {tank}.certify = {self.pick(0, 0.5, 1)}T")
            self.add(f"set {tank}.ready = 1T", 0.2)
        else:
            self.change(name, f"supply = {self.between(1, 4)}R", 0.5)
            second = f"holds = {name}; initial = 4Q; level <= 9Q; heel {{ @q = 14 }}"
            self.add(f"tank {name}_second {{ {second} }}", 0.1)
        self.change(name, f"buy = {self.between(5, 7)}P", 0.3)
        self.change(name, f"sell = {self.between(0, 4)}P", 0.15)
        for number in range(self.pick(0, 1, 1, 2)):
            self.transfer("receipt", f"{name}_in{number}", f"component = {name}")
            self.add(f"set {name}_in{number}.@q = {self.between(9, 21)}", 0.6)

    def specs(self, name, probability):
        for quality in self.specified:
            limit = self.pick(*[f">= {self.between(12, 15)}"] * 3, f"<= {self.between(12, 16)}")
            if self.chance(probability if quality == "@q" else probability / 3):
                self.add(f"set {name} {{ {quality} {limit} }}")
                self.change(name, f"{quality} {limit[:2]} {self.between(12, 16)}", 0.2, dated=1)
                self.add(f"set {name} {{ margin {{ {quality} = 0.5 }} }}", 0.15)

    def blended(self, name):
        """What products and pools have in common."""
        self.change(name, f"rate >= {self.between(1, 5)}R", 0.25)
        self.change(name, f"make <= {self.between(6, 25)}Q", 0.2)
        self.change(name, "cost = 0.25P", 0.15)
        self.add(f"set {name}.batch >= {self.between(3, 12)}Q", 0.15)
        self.add(f"set {name}.batch <= {self.between(12, 16)}Q", 0.15)

    def pool(self, name):
        sources = [*self.random.sample(self.components, 2 - len(self.pools)), *self.pools]
        self.pools.append(name)
        rate = f"rate <= {self.between(6, 14)}R"
        self.add(f"pool {name} {{ components = {', '.join(sources)}; {rate} }}")
        self.blended(name)
        self.specs(name, 0.25)
        self.change(name, f"use <= {self.between(4, 15)}Q", 0.15)
        self.change(name, f"recipe.{sources[0]} <= {self.between(4, 9)}0%", 0.15)
        if not self.tiny:
            self.add(f"set {name}.max_components = 1", 0.1)
            self.add(f"set {name} {{ cost = 0.1P * abs(@q - 14) }}", 0.08)
        if self.chance(0.6):
            self.storage(f"{name}_tank", [name], mixes=True, apart=self.chance(0.6))
            self.add(f"set {name}.value = {self.between(1, 3)}P", 0.3)

    def cycle(self):
        if {"@m_tank", "@n_tank"} <= set(self.tanks):
            self.allow("@n", "pool @m")

    def allow(self, source, block):
        """Adds a source to the `components` of a block that is already written."""
        at = next(n for n, each in enumerate(self.statements) if each.startswith(block))
        self.statements[at] = self.statements[at].replace("ents = ", f"ents = {source}, ")

    def product(self, name):
        direct = self.random.sample(self.components, self.between(0, 2))
        sources = self.sources[name] = [*direct, *self.pools] if self.pools else self.components
        terms = f"price = {self.between(3, 9)}P; rate <= {self.between(6, 14)}R"
        self.add(f"product {name} {{ {terms}; components = {', '.join(sources)} }}")
        self.change(name, f"price = {self.between(0, 9)}P", 0.2, dated=1)
        self.blended(name)
        self.specs(name, 0.85)
        finished = f"add {{ @e = 10% }}; {self.pick(*self.specified)} >= {self.between(13, 16)}"
        self.add(f"set {name} {{ finished {{ {finished} }} }}", 0.12)
        if len(sources) > 1:
            self.change(name, f"recipe.{sources[-1]} <= {self.between(4, 9)}0%", 0.15)
        if not self.tiny:
            self.add(f"set {name} {{ prefer {{ {sources[0]} = 100% }} }}", 0.1)
            self.change(name, f"batch <= {self.between(12, 14)}Q", 0.08, dated=1)
            self.add(f"set {name}.min_run = {self.pick(0.5, 1, 2)}T", 0.12)
            self.add(f"set {name}.max_components = 2", 0.08)

    def product_tanks(self):
        swings = len(self.products) > 1 and self.chance(0.35)
        if swings:
            holds = self.random.sample(self.products, len(self.products))
            self.storage("@swing", holds, mixes=True, apart=True)
            self.add(f"set @swing.swing_level = {self.between(3, 6)}Q", 0.6)
            self.add(f"set @swing.swing_cost = {self.between(1, 9)}000", 0.6)
        for name in self.products:
            apart, mixes = swings or self.chance(0.6), swings or self.chance(0.65)
            count = self.between(0, 1) if swings else self.pick(0, 1, 1, 1, 2, 2)
            for number in range(count):
                self.storage(f"{name}_tank{number}", [name], mixes, apart)
            if count or swings:
                self.add(f"set {name}.value = {self.between(1, 4)}P", 0.25)
                for number in range(self.pick(0, 1, 1, 2)):
                    self.lift(f"{name}_out{number}", name)

    def storage(self, name, holds, mixes, apart):
        initial = self.pick(0, self.between(2, 10), self.between(2, 10))
        size = f"initial = {initial}Q; level <= {initial + self.between(4, 16)}Q"
        self.add(f"tank {name} {{ holds = {', '.join(holds)}; {size} }}")
        self.change(name, f"level >= {min(initial, 2)}Q", 0.3)
        if not self.tiny:
            self.add(f"set {name}.final {self.pick('>= 2Q', '<= 4Q')}", 0.1)
            self.change(name, "level <= 4Q", 0.08, dated=1)
        if mixes:
            self.add(f"set {name} {{ heel {{ {self.lab() if initial else ''} }} }}")
        if apart:
            self.tanks.append(name)
            self.add(f"set {name}.certify = {self.pick(0, 0, 0.5, 1)}T")
            self.add(f"set {name}.ready = {self.pick(0.5, 1)}T", 0.15)
            self.change(name, "holding = 0.25H", 0.15)
            for material in filter(self.batch_tanks.__contains__, holds):
                self.batch_tanks[material].append(name)

    def lift(self, name, product):
        if self.chance(0.3):
            return self.transfer("lift", "", f"product = {product}")
        self.transfer("lift", name, f"product = {product}")
        tanks = self.batch_tanks[product]
        return tanks and self.add(f"set {name}.tanks = {self.pick(*tanks)}", 0.2)

    def transfer(self, kind, name, material):
        start, end = self.window()
        amount, at_range = self.between(1, 8), f"at = {start}T .. {end}T"
        amounts = self.pick(f"{amount}Q", f"{amount}Q", f"{amount}Q .. {amount + 5}Q")
        timings = [f"at = {end}T", f"at = {self.pick(start, end)}T", at_range, self.during()]
        if end + 1 <= self.grid[-1] and (self.tiny or len(self.grid) < 4):
            timings.append(f"{at_range}; duration = 1T")
        terms = [material, f"amount = {amounts}", self.pick(*timings)]
        terms += ["optional = true"] * self.chance(0.25)
        terms += [f"price = {self.between(1, 6)}P"] * self.chance(0.35)
        if at_range in terms[2] and self.chance(0.5):
            terms += [f"demurrage = {self.between(1, 5)}000D"]
            terms += [f"due = {start + 0.5}T"] * self.chance(0.3)
        self.add(f"{kind} {name} {{ {'; '.join(terms)} }}")

    def routes(self):
        for source in (*self.components, *self.pools):
            terms = [f"rate = {self.between(0, 3)}R .. {self.between(4, 9)}R"] * self.chance(0.5)
            terms += [f"cost = {self.pick(-0.5, 0.5)}P"] * self.chance(0.4)
            terms += [f"fee = {self.between(1, 6)}000"] * self.chance(0.5)
            into = [name for name in self.products if source in self.sources[name]]
            if terms and self.chance(0.25):
                terms += [f"into = {into[0]}"] if into and self.chance(0.4) else []
                self.add(f"route {source}_line {{ source = {source}; {'; '.join(terms)} }}")
                setting = self.pick("fee = 2000", "cost = 1P", "rate <= 4R")
                self.change(f"{source}_line", setting, 0.3, dated=1)

    def orders(self):
        if self.chance(0.2):
            product = self.pick(*self.products)
            self.add(f"blend @order {{ product = {product}; {self.during()} }}")
            self.add(f"set @order.amount = {self.between(2, 5)}Q .. 9Q", 0.5)
            if tanks := self.batch_tanks[product]:
                self.add(f"set @order.tank = {self.pick(*tanks)}", 0.5)
            if not self.tiny:
                self.add(f"set @order {{ recipe {{ {self.sources[product][0]} >= 40% }} }}", 0.3)

    def further_terms(self):
        product = self.pick(*self.products)
        formulas = ["price = 6P + 0.25P * (@q - 13)", "cost = 0.5P * abs(@q - 15)"]
        self.change(product, self.pick(*formulas, f"cost = 0.1P * {self.specified[-1]}"), 0.2)
        self.add("set @c { cost = 0.2P * @q }", 0.1)
        self.add("set @b { @g = 25 - @q / 2 }", 0.1)
        if len(sources := self.sources[product]) > 2:
            limit = self.pick("<= 60%", ">= 70%")
            self.change(product, f"recipe {{ {sources[0]} + {sources[-1]} {limit} }}", 0.15)
        self.add(f"penalty recipe {{ cost = {self.pick(0.5, 2)}P }}", 0.3)
        self.add(f"penalty shortage {{ cost = {self.between(4, 9)}P }}", 0.15)

    def further_rules(self):
        product, everything = self.pick(*self.products), ", ".join(self.products)
        scope = self.pick("", f"; {self.during()}", "; each = slot")
        self.add(f"require {{ total(@q, {everything}) <= 15 * make({product}){scope} }}", 0.1)
        for pool in self.pools:
            self.add(f"require {{ make({pool}) + use({pool}) <= 12Q{scope} }}", 0.1)
            self.add(f"require {{ average(@q, {pool}, {product}) >= 14{scope} }}", 0.1)
        for tank in self.tanks[-1:]:
            self.add(f"require {{ level({tank}) <= 6Q{scope} }}", 0.1)
        is_named = "blender @x { }" in self.statements
        if any(line.startswith("blender") for line in self.statements):
            counted = f"changeovers({'@x' * (is_named and self.chance(0.5))})"
            self.add(f"require {{ {counted} <= {self.between(0, 1)}; {self.during()} }}", 0.3)
        if is_named and self.batch_tanks[product]:
            self.add(f"set @x.tanks = {self.pick(*self.batch_tanks[product])}", 0.3)
        if is_named and any(line.startswith("blend @order") for line in self.statements):
            self.add("set @order.blender = @x", 0.5)
        if self.chance(0.08):
            self.add("set @a, @b { rate <= 9R }")
            self.add(f"require {{ used(@a) + used(@b) <= 1; {self.during()} }}")

    def additive(self):
        if self.chance(0.12) and not any("total(" in line for line in self.statements):
            product, cap = self.pick(*self.products), self.pick(10_000, 100)
            self.add("component @d { cost = 20P; additive = true }")
            self.add(f"property @dosed = nonlinear(avg(@q) + {2e6 / cap:g} * share(@d))")
            self.add(f"set {product} {{ recipe {{ @d <= {cap} ppm }}; @dosed >= 15 }}")
            self.allow("@d", f"product {product}")

    def yesterday(self):
        """Things that begin before the plan or end after it."""
        if self.chance(0.12):
            product, end = self.pick(*self.products), self.grid[1]
            self.add("set time.outside = clip")
            if not any(line.startswith("blend @order") for line in self.statements):
                self.add(f"blend @running {{ product = {product}; from = -1T; to = {end}T }}")
                self.add(f"set @running.amount = {2 * (end + 1)}Q .. {6 * (end + 1)}Q", 0.6)
            if self.batch_tanks[product]:
                late = f"at = {end}T .. {self.grid[-1] + 1}T"
                self.add(f"lift {{ product = {product}; amount = 5Q; price = 2P; {late} }}")

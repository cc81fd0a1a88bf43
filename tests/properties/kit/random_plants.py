"""Synthetic plants that mix every rule, written so that names and units can be changed.

A plant is a list of statements in which `@name` is a name and `12Q` a number with its dimension:
Q for a quantity, T a time, R a rate, P a price, H a price for each unit of time and D money for
each unit of time.
"""

import re

NUMBER = re.compile(r"(\d+(?:\.\d+)?)([QTRPHD])\b")
_PER_KBBL = {"kbbl": 1, "bbl": 1000, "gal": 42_000, "MMbbl": 0.001}
_PER_DAY = {"day": 1, "h": 24, "s": 86_400}


def source(plant, quantity="kbbl", time="day", priced="bbl", rename=str):
    size, length = _PER_KBBL[quantity], _PER_DAY[time]
    price = _PER_KBBL["bbl"] / _PER_KBBL[priced]
    factors = {"Q": size, "T": length, "R": size / length, "P": price, "H": price / length}
    factors["D"] = 1 / length
    units = f"units {{ quantity = {quantity}; time = {time}; price = USD/{priced} }}"
    text = "\n".join([units, *plant])
    text = NUMBER.sub(lambda match: repr(float(match[1]) * factors[match[2]]), text)
    return re.sub(r"@(\w+)", lambda match: rename(match[1]), text)


def random_plant(random, tiny=False, nonlinear=False):
    """A tiny plant has two slots, two components and only linear rules."""
    return Designer(random, tiny, nonlinear).statements


class Designer:
    def __init__(self, random, tiny, nonlinear):
        self.random = random
        self.statements = []
        self.components = ["@a", "@b"] if tiny else ["@a", "@b", "@c"]
        self.products = ["@p", "@r"] if tiny else ["@p", "@r", "@s"][: random.randint(1, 3)]
        self.tanks = []
        self.time(tiny)
        self.properties(tiny, nonlinear)
        for position, name in enumerate(self.components):
            self.component(name, position)
        for name in self.products:
            self.product(name)
        self.blenders()
        self.requirements()
        self.penalties(priced_specs="@q" if not nonlinear else "@q, @f, @g")

    def chance(self, probability):
        return self.random.random() > 1 - probability

    def add(self, statement, probability=1.0):
        if probability == 1 or self.chance(probability):
            self.statements.append(statement)

    def between(self, low, high):
        return self.random.randint(low, high)

    def pick(self, *options):
        return self.random.choice(options)

    def window(self):
        start = self.between(0, len(self.grid) - 2)
        return self.grid[start], self.grid[self.between(start + 1, len(self.grid) - 1)]

    def during(self):
        return "from = {}T; to = {}T".format(*self.window())

    def change(self, name, setting, probability, dated=0.3):
        when = f"{self.during()}; " if self.chance(dated) else ""
        self.add(f"set {name} {{ {when}{setting} }}", probability)

    def time(self, tiny):
        continuous = self.chance(0.5)
        slots = self.between(1, 2) if continuous else 1
        intervals = 2 // slots if tiny else self.between(1, 4 // slots)
        self.grid = [0]
        for _ in range(intervals):
            self.grid.append(self.grid[-1] + self.pick(1, 1, 2, 0.5))
        inner = ", ".join(f"{point}T" for point in self.grid[1:-1])
        settings = [f"horizon = {self.grid[-1]}T"]
        settings += [f"grid = {inner}"] if inner else []
        settings += [f"mode = continuous; slots = {slots}"] if continuous else []
        self.add(f"time {{ {'; '.join(settings)} }}")

    def properties(self, tiny, nonlinear):
        self.add("property @q, @w = linear")
        self.add(
            "property @g = " + self.pick("gravimetric(@w)", "index(@g ^ 1.25)", "index(1 / @g)")
        )
        self.specified = ["@q"] if tiny else ["@q", "@g"]
        self.pooled = list(self.specified)
        if nonlinear:
            self.add(f"property @f = nonlinear(@q {self.pick('+', '-')} 0.05 * var(@q))")
            self.specified.append("@f")

    def component(self, name, position):
        qualities = f"@q = {10 + 5 * position}; @w = {self.between(1, 3)}"
        cost = self.between(1, 4)
        self.add(f"component {name} {{ cost = {cost}P; {qualities}; @g = {self.between(8, 22)} }}")
        self.change(name, f"@q = {self.between(9, 21)}", 0.1, dated=1)
        self.change(name, f"cost = {self.between(1, 6)}P", 0.1, dated=1)
        self.change(name, f"use <= {self.between(3, 20)}Q", 0.15)
        self.change(name, f"use >= {self.between(1, 3)}Q", 0.07)
        self.change(name, f"rate <= {self.between(4, 9)}R", 0.25)
        self.change(name, f"rate >= {self.between(1, 4)}R", 0.1)
        self.add(f"set {name}.min_draw = {self.between(1, 6)}Q", 0.15)
        self.add(f"set {name}.lot = {self.between(1, 4)}Q", 0.08)
        if self.chance(0.6):
            self.tank(name, self.between(0, 20))
            self.change(name, f"supply = {self.between(1, 5)}R", 0.5)
            self.change(name, f"buy = {self.between(5, 7)}P", 0.25)
            self.change(name, f"sell = {self.between(0, 4)}P", 0.25)
            self.transfers("receipt", f"component = {name}", 0.25)

    def product(self, name):
        self.add(
            f"product {name} {{ price = {self.between(2, 9)}P; rate <= {self.between(6, 14)}R }}"
        )
        self.change(name, f"price = {self.between(0, 9)}P", 0.2, dated=1)
        self.change(name, "cost = 0.5P", 0.15)
        for quality in self.specified:
            self.change(name, f"{quality} {self.pick('>=', '<=')} {self.between(11, 16)}", 0.45)
        self.change(name, f"rate >= {self.between(1, 6)}R", 0.35)
        self.change(name, f"make <= {self.between(4, 25)}Q", 0.25)
        self.change(name, f"make >= {self.between(1, 4)}Q", 0.1)
        self.change(name, f"recipe.@a <= {self.between(4, 9)}0%", 0.2)
        self.change(name, f"recipe.@b >= {self.between(1, 4)}0%", 0.15)
        self.add(f"set {name} {{ prefer {{ @a = 30%; @b = 70% }} }}", 0.25)
        self.add(f"set {name}.min_run = {self.pick(0.5, 1, 1.5, 2)}T", 0.2)
        self.add(f"set {name}.max_components = {self.between(1, len(self.components) - 1)}", 0.12)
        self.add(f"set {name}.components = @a, @b", 0.15)
        if self.chance(0.6):
            self.tank(name, self.between(0, 8))
            self.transfers("lift", f"product = {name}", 0.5)

    def tank(self, material, initial):
        name = f"{material}_tank"
        self.tanks.append(name)
        self.add(f"tank {name} {{ holds = {material}; initial = {initial}Q }}")
        self.change(name, f"level <= {max(4, initial + self.between(-1, 15))}Q", 0.7, dated=0.15)
        self.change(name, f"level >= {self.between(1, 3)}Q", 0.25)
        self.change(name, "holding = 0.25H", 0.2)
        self.add(f"set {name}.final >= {self.between(1, 4)}Q", 0.15)

    def transfers(self, kind, material, probability):
        for _ in range(2):
            start, end = self.window()
            timing = self.pick(f"at = {end}T", f"at = {start}T .. {end}T", self.during())
            amount = self.between(1, 8)
            self.add(f"{kind} {{ {material}; amount = {amount}Q; {timing} }}", probability)

    def blenders(self):
        style = self.pick("unlimited", "count", "named")
        if style == "unlimited":
            return
        names = ["@x", "@y"][: self.between(1, 2)]
        if style == "count":
            self.add(f"blenders = {len(names)}")
            self.add(f"set {{ {self.during()}; blenders = {self.between(0, 2)} }}", 0.3)
        for name in names if style == "named" else ():
            self.add(f"blender {name} {{ }}")
            self.change(name, f"rate <= {self.between(5, 12)}R", 0.5)
            self.change(name, f"rate >= {self.between(1, 5)}R", 0.2)
            self.change(name, "rate = 0R", 0.15, dated=1)
            if name == "@y" and self.chance(0.4):
                self.add(f"set {name}.products = {self.pick(*self.products)}")
            else:
                self.add(f"set {name}.last = {self.pick(*self.products)}", 0.5)
        selectors = ["", "previous = @p; ", "next = @p; "]
        selectors += ["blender = @x; "] if style == "named" else []
        for _ in range(2):
            time = self.pick("", "; time = 0.5T", "; time = 1T")
            cost = self.between(0, 12) * 1000
            self.add(f"changeover {{ {self.pick(*selectors)}cost = {cost}{time} }}", 0.4)

    def requirements(self):
        product, pool = self.pick(*self.products), ", ".join(self.products)
        relations = [
            f"make({product}) + use(@a) <= {self.between(5, 25)}Q",
            f"use(@a, {product}) <= 2 * use(@b)",
            f"make({product}) >= {self.between(1, 3)}Q",
            f"average({self.pick(*self.pooled)}, {pool}) {self.pick('<=', '>=')} 13",
            *(f"level({tank}) >= {self.between(1, 6)}Q" for tank in self.tanks[:1]),
        ]
        for relation in relations:
            scope = self.pick("", f"; {self.during()}", "; each = slot")
            self.add(f"require {{ {relation}{scope} }}", 0.12)
        if self.chance(0.15):
            relation = self.pick("used(@a) + used(@b) <= 1", "used(@a) <= used(@b)")
            self.add("set @a, @b { rate <= 9R }")
            self.add(f"require {{ {relation}; each = slot; {self.during()} }}")

    def penalties(self, priced_specs):
        side = self.pick("cost", "below", "above")
        self.add(f"penalty spec {{ property = {priced_specs}; {side} = 0.25P }}", 0.25)
        self.add(f"penalty recipe {{ {side} = {self.between(1, 3)}P }}", 0.3)
        for kind in ("shortage", "overflow", "lift"):
            self.add(f"penalty {kind} {{ cost = {self.between(4, 9)}P }}", 0.4)

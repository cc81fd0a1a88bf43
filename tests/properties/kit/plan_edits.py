"""The edits that a planner might make to a plan by hand, sensible or not."""

from dataclasses import replace

from blendc.runner.plan.records import Blend, Movement


def edited(random, scenario, blends, movements):
    """The blends and movements, with one or two of them changed, dropped or added."""
    editor, records = _Editor(random, scenario), [*blends, *movements]
    for _ in range(random.choice((1, 1, 2))):
        if not records or random.random() < 0.15:
            records.append(editor.invent())
        else:
            at = random.randrange(len(records))
            records[at : at + 1] = editor.change(records[at])
    return tuple([each for each in records if type(each) is kind] for kind in (Blend, Movement))


class _Editor:
    def __init__(self, random, scenario):
        self.random, self.scenario, self.pick = random, scenario, random.choice

    def invent(self):
        scenario, at = self.scenario, self.random.randrange(len(self.scenario.time.grid) - 1)
        when, amount = scenario.time.grid[at : at + 2], self.pick((0.1, 1, 3, 6))
        if scenario.tanks and self.random.random() < 0.4:
            material = self.pick(self.pick(scenario.tanks).materials)
            kind = self.pick(("buy", "sell", "overflow", "shortage", "lift", "receipt"))
            return Movement(kind, material, *when, amount, tank=self.tank(material))
        product = self.pick([*scenario.products.values()])
        blender = None if product.is_pool else self.blender()
        recipe = self.recipe(product, {self.pick(product.components): 1})
        return Blend(product.name, blender, *when, amount, recipe, tank=self.tank(product.name))

    def change(self, record):
        """What takes the record's place."""
        material = record.product if isinstance(record, Blend) else record.material
        more = record.amount * self.pick((0.5, 0.9, 1.01, 1.1, 2))
        start, end = sorted((self.time(), self.time()))
        options = [
            [],
            [record, record],
            [replace(record, amount=more)],
            [replace(record, tank=self.tank(material))],
            [replace(record, start=start, end=end if record.start < record.end else start)],
            self.halves(record, self.tank(material)),
        ]
        if isinstance(record, Blend):
            recipes = [self.recipe(self.scenario.products[material], record.recipe) for _ in "ab"]
            options += [[replace(record, recipe=recipe)] for recipe in recipes]
            options.append([replace(record, blender=record.blender and self.blender())])
        else:
            options.append([replace(record, name=None)])
        return self.pick(options)

    def halves(self, record, tank):
        half, middle = replace(record, amount=record.amount / 2), (record.start + record.end) / 2
        return [replace(half, end=middle), replace(half, start=middle, tank=tank)]

    def time(self):
        grid = self.scenario.time.grid
        return self.pick(grid) if self.random.random() < 0.8 else self.random.uniform(0, grid[-1])

    def tank(self, material):
        tanks = [each for each in self.scenario.tanks if each.certify is not None]
        return self.pick([each.name for each in tanks if material in each.materials] or [None])

    def blender(self):
        return self.pick([*self.scenario.blenders] or ["1", "2"])

    def recipe(self, product, recipe):
        source, share = self.pick(product.components), self.pick((0.01, 0.1, 0.5, 1))
        shares = {name: (1 - share) * each for name, each in recipe.items()}
        return shares | {source: shares.get(source, 0) + share}

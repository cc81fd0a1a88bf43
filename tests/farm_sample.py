"""A small synthetic tank farm with a plan written by hand, for the tests of the reports.

R opens off spec at RON 90, and 30 kbbl at 92 bring its 15 up to (15 * 90 + 30 * 92) / 45 = 91.33.
S is drawn down to 5 kbbl of regular and lent to premium: (5 * 91 + 40 * 96) / 45 = 95.44.
"""

import json

import blendc

TEXT = """
title = "Farm"
units { quantity = kbbl; time = day; price = USD/bbl }
time { start = 2027-04-05 06:00; horizon = 5; step = 1 }
property RON = linear
blenders = 1
component naphtha   { cost = 80;  RON = 88 }
component reformate { cost = 100; RON = 98 }
product regular { price = 90;  rate <= 60; RON >= 91 }
product premium { price = 101; rate <= 60; RON >= 95 }
tank C7 { holds = reformate; initial = 100; level <= 200 }
tank R { holds = regular; initial = 15; level = 5 .. 45; certify = 1; heel { RON = 90 } }
tank S { holds = regular, premium; initial = 35; level = 5 .. 45; certify = 1; heel { RON = 91 } }
set S.ready = 0.5
lift barge  { product = regular; amount = 40; at = 1 }
lift tanker { product = premium; amount = 40; at = 3 .. 5; demurrage = 7000 }
lift spot   { product = regular; amount = 50; at = 5; optional = true; price = 0 }
lift rack   { product = regular; amount = 20; from = 3; to = 5 }
penalty lift { cost = 25 }
"""


def blend(product, tank, start, amount, reformate):
    recipe = {"naphtha": 1 - reformate, "reformate": reformate}
    times = {"start": start, "end": start + 1}
    return dict(product=product, blender="1", tank=tank, amount=amount, recipe=recipe, **times)


def lift(name, material, tank, start, end, amount):
    times = {"start": start, "end": end}
    return dict(kind="lift", name=name, material=material, tank=tank, amount=amount, **times)


BLENDS = [blend("regular", "R", 0, 30, 0.4), blend("premium", "S", 2, 40, 0.8)]
LIFTS = [
    lift("barge", "regular", "S", 1, 1, 30),
    lift("rack", "regular", "R", 3, 5, 20),
    lift("tanker", "premium", "S", 4, 4, 40),
]


def replayed(text=TEXT, blends=BLENDS, movements=LIFTS):
    written = blendc.Plan.from_json(json.dumps({"blends": blends, "movements": movements}))
    verdict = blendc.load_text(text).verify(written)
    assert verdict.valid, str(verdict)
    return verdict.plan

"""A two-component, two-product plant, and short ways to write plans for it."""

import pytest

from blendc.dsl.loader import load_text
from blendc.runner.plan.records import Blend, Movement
from blendc.runner.replay.judge import replay

PLANT = """
time { horizon = 4; step = 1 }
property q = linear
component a { cost = 1; q = 10 }
component b { cost = 3; q = 20 }
product p { price = 5 }
product r { price = 4 }
"""
CONTINUOUS = "set time.mode = continuous\n"


def blend(start=0, end=1, amount=10, product="p", blender="1", tank=None, **recipe):
    """By default 10 of p in the first slot, half a and half b: q is 15 and a unit costs 2."""
    return Blend(product, blender, start, end, amount, recipe or {"a": 0.5, "b": 0.5}, tank=tank)


def move(kind, material, amount, start, end=None, name=None, tank=None):
    return Movement(kind, material, start, start if end is None else end, amount, name, tank)


def judge(rules, *records, plant=PLANT, **options):
    blends = [record for record in records if isinstance(record, Blend)]
    movements = [record for record in records if isinstance(record, Movement)]
    return replay(load_text(plant + rules).scenario, blends, movements, **options)


def messages(rules, *records, plant=PLANT):
    return [each.finding.message for each in judge(rules, *records, plant=plant).breaches]


def summary(findings):
    return [(each.kind, each.subject, each.key, pytest.approx(each.amount)) for each in findings]


def breaches(rules, *records, plant=PLANT):
    return summary(each.finding for each in judge(rules, *records, plant=plant).breaches)

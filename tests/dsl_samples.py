"""A small plant to build the language's tests on, and ways to load additions to it."""

from pathlib import Path

import pytest

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load, load_text

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"

PLANT = """
units { quantity = kbbl; time = day; price = USD/bbl }
time { horizon = 8 }
property RON, SG = linear
component A { cost = 20; RON = 90; SG = 0.7 }
component B { cost = 30; RON = 100; SG = 0.8 }
product P { price = 40; RON >= 95 }
product Q { price = 35 }
tank TP { holds = P; level = 5 .. 100 }
"""
BARE = "\ncomponent A { cost = 20 }\nproduct P { make = 1 }\n"


def scenario(text="", *overrides, base=PLANT):
    """The text comes first, so that its lines count from 1."""
    return load_text(text + base, overrides=overrides).scenario


def errors(text, *overrides, base=PLANT):
    with pytest.raises(BlendError) as caught:
        scenario(text, *overrides, base=base)
    return caught.value.diagnostics


def codes(text, *overrides, base=PLANT):
    return [each.code for each in errors(text, *overrides, base=base)]


def only_error(path):
    with pytest.raises(BlendError) as caught:
        load(path)
    (found,) = caught.value.diagnostics
    return found.code, found.message.replace(f"{path.parent.as_posix()}/", "")


def steps(dated):
    return [(time, value and value.number) for time, value in dated.steps]


def sides(limits):
    return steps(limits.low), steps(limits.high)


def numbers(values):
    return {name: value.number for name, value in values.items()}


def warned(text, base=PLANT):
    return [each.code for each in load_text(text + "\n" + base).warnings]

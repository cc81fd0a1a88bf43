"""Plans that follow one another, on plants that take each of the search's paths."""

import json

import pytest
from daily_rolls import next_morning

import blendc

FARM = """
units { quantity = kbbl; time = day; price = USD/bbl }
time { start = 2027-04-05; horizon = 3; step = 1; outside = clip }
blenders = 1
property RON = linear
component naphtha   { cost = 80;  RON = 88 }
component reformate { cost = 100; RON = 98; supply = 14; buy = 104; sell = 96 }
product regular { price = 95;  rate = 10 .. 40; RON >= 91 }
product premium { price = 104; rate = 10 .. 40; RON >= 95 }
tank { holds = reformate; initial = 20; level = 2 .. 50 }
table tank {
  name | holds   | initial | level   | certify | heel.RON
  R1   | regular | 40      | 4 .. 50 | 1       | 91.5
  R2   | regular | 10      | 4 .. 50 | 1       | 89
  P1   | premium | 6       | 4 .. 50 | 12 h    | 94
}
table lift {
  name | product | amount | at
  a    | regular | 30     | 2027-04-06
  b    | premium | 25     | 2027-04-08
  c    | regular | 30     | 2027-04-09
  d    | regular | 25     | 2027-04-11
  e    | premium | 30     | 2027-04-12
  f    | regular | 30     | 2027-04-14
}
"""
LONG = """
time { horizon = 16; step = 1 }
blenders = 1
property RON = linear
component naphtha   { cost = 80;  RON = 88 }
component reformate { cost = 100; RON = 98 }
product regular { price = 90;  rate = 10 .. 30; RON >= 91 }
product premium { price = 102; rate = 10 .. 30; RON >= 95 }
tank { holds = regular; level <= 60 }
lift early { product = regular; amount = 60; at = 6 }
lift late  { product = regular; amount = 60; at = 16 }
set regular { final <= 0 }
"""


def blends(plan):
    return json.loads(plan.to_json())["blends"]


def on_day(plan, day):
    """The product, tank, daily rate and share of reformate of each blend on that day."""
    return [
        (x["product"], x["tank"], x["amount"] / (x["end"] - x["start"]), x["recipe"]["reformate"])
        for x in blends(plan)
        if x["start"] <= day < x["end"]
    ]


def test_a_week_of_mornings_each_opens_on_the_last_plan_and_keeps_its_day():
    plan, kept = blendc.load_text(FARM).solve(time_limit=600), 0
    for _ in range(7):
        scenario = blendc.load_text(FARM, set=next_morning(plan))
        following = scenario.solve(time_limit=600, previous=plan, keep="24 h")
        assert scenario.verify(following)
        assert not following.notes
        for old, new in zip(on_day(plan, 1), on_day(following, 0), strict=False):
            assert new == (*old[:2], pytest.approx(old[2]), pytest.approx(old[3]))
            kept += 1
        assert len(on_day(following, 0)) >= len(on_day(plan, 1))
        plan = following
    assert kept >= 4


@pytest.mark.parametrize(("days", "moved"), [((1, 4, 8, 13), 0), ((0, 3, 7, 12), 1)])
def test_a_long_plan_is_mended_only_where_it_must_be(days, moved):
    """Regular needs any two days before each lift, and an outage takes day 12 from it."""
    recipes = {"regular": (0.7, 0.3), "premium": (0.3, 0.7)}
    old = [
        {"product": name, "blender": "1", "start": day, "end": day + 1, "amount": 30}
        | {"recipe": dict(zip(("naphtha", "reformate"), recipes[name], strict=True))}
        for day in range(16)
        for name in ["regular" if day in days else "premium"]
    ]
    previous = blendc.Plan.from_json(json.dumps({"profit": 3360, "blends": old}))
    scenario = blendc.load_text(LONG + "set { from = 12; to = 13; blenders = 0 }")
    plan = scenario.solve(time_limit=600, previous=previous)
    assert plan.profit == pytest.approx(4 * 30 * 4 + 11 * 30 * 8)
    regular = {day for day in range(16) for x in on_day(plan, day) if x[0] == "regular"}
    assert len(set(days) - regular) == moved

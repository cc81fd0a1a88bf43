"""The results that docs/how-to.md states, each worked out by hand."""

import re
from pathlib import Path

import pytest

from blendc.dsl.loader import load_text
from blendc.runner.solve import solve

PAGE = (Path(__file__).parents[2] / "docs" / "how-to.md").read_text(encoding="utf-8")
FILES = re.findall(r"```blend\n(.*?)```", PAGE, re.DOTALL)
OUTAGE, CARGO, SEASON, POOL, HEEL, SWING, TURNOVER, WEAK, *TERMS = FILES
SHIP, ETHANOL, ADDITIVE, GRAVITY, MARGIN = TERMS


def without_last_line(text):
    return text.rstrip().rpartition("\n")[0]


def plan_earning(text, thousands):
    plan = solve(load_text(text).scenario)
    assert plan.profit == pytest.approx(1000 * thousands)
    assert f"{1000 * thousands:,.0f} USD" in PAGE
    return plan


def test_outage():
    plan = plan_earning(OUTAGE, (3 * 20 + 2 * 12) * 5)
    covered = [(each.start, each.end) for each in plan.blends if each.blender == "south"]
    assert covered == [(1, 3)]
    plan_earning(without_last_line(OUTAGE), 5 * 20 * 5)


def test_late_cargo():
    [short] = plan_earning(CARGO, (25 + 20) * 8 - 15 * 15).violations
    assert (short.subject, short.amount) == ("barge", pytest.approx(15))
    plan_earning(without_last_line(CARGO), 4 * 20 * 8)
    plan_earning(CARGO + "set barge.at = 3 .. 4", (25 + 20) * 8)


def test_seasonal_spec():
    winter, summer = ((rvp**1.25 - 7**1.25) / (52**1.25 - 7**1.25) for rvp in (13.5, 9))
    plan = plan_earning(SEASON, 30 * (3 + 47 * winter) + 20 * (3 + 47 * summer))
    assert [each.recipe["butane"] for each in plan.blends] == pytest.approx([winter, summer])
    assert f"{winter:.1%} until the end of April and\n{summer:.1%}" in PAGE


def test_pool_limit():
    revenue = 60 * 103 + 40 * 110
    plan_earning(POOL, revenue - 40 * 96 - 60 * 104)
    plan_earning(without_last_line(POOL), revenue - 100 * 96)


def test_heel():
    needed = (90 * 91 - 30 * 89.5) / 60
    [blend] = plan_earning(HEEL, 60 * (95 - 80 - 2 * (needed - 88))).blends
    assert (blend.end, blend.tank, blend.qualities["RON"]) == (1, "T101", pytest.approx(91.75))
    plan_earning(HEEL + "set T101.heel.RON = 91", 60 * (95 - 86))


def test_swing_tank():
    plan = plan_earning(SWING, 80 * (101 - 94) - 5 * (95 - 91) * 2 - 4)
    assert sum(each.amount for each in plan.blends if each.tank == "T102") == pytest.approx(40)


def test_turnover():
    room = 50 * 9**1.25 - 10 * 13.5**1.25 - 40 * 6**1.25
    butane = room / (52**1.25 - 6**1.25)
    plan_earning(TURNOVER, 40 * 4 + 47 * butane)
    assert f"only {butane:.2f} kbbl of butane" in PAGE


def test_weak_cargo():
    plan = plan_earning(WEAK, 20 * (20 - 20 * 0.5) + 20 * (20 - 20 * 0.625))
    assert [each.recipe["alkylate"] for each in plan.blends] == pytest.approx([0.5, 0.625])
    plan_earning(WEAK + "set ship.RON = 98", 40 * 10)


def test_nomination():
    plan_earning(SHIP, 50 * 6 - 20 + 10 * 3)
    plan_earning(SHIP + "set tanker.demurrage = 40_000", 45 * 6 + 10 * 3)


def test_ethanol():
    neat = (91 - 0.1 * 118) / 0.9
    plan_earning(ETHANOL, 100 * (15 - 20 * (neat - 82) / 16))


def test_additive():
    plan_earning(ADDITIVE, 100 * (100 - 0.999 * 92 - 0.001 * 500))


def test_api_gravity():
    heavy, target, light = (141.5 / (api + 131.5) for api in (20, 30, 40))
    share = (heavy - target) / (heavy - light)
    plan_earning(GRAVITY, 100 * (12 - 15 * share))
    assert f"needs {share:.1%} of the light crude" in PAGE


def test_margin():
    plan_earning(MARGIN, 100 * (15 - 2 * 3.3))
    plan_earning(MARGIN + "set regular.margin.RON = 0", 100 * (15 - 2 * 3))

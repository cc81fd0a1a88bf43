import json
from dataclasses import replace
from datetime import timedelta

import pytest
from farm_sample import BLENDS, LIFTS, blend, lift, replayed
from report_samples import DATED, INFEASIBLE, PLAN, PREMIUM, REGULAR, UNITS, crowded, named

import blendc
from blendc.cli.entry import execute
from blendc.runner.plan.records import Movement


def diff(old, new):
    return blendc.Plan(old).diff(blendc.Plan(new))


def changes(old, new, key="blends"):
    found = json.loads(diff(old, new).to_json())[key]
    return [(each["change"], each["message"]) for each in found]


def with_premium(**fields):
    return replace(PLAN, blends=(REGULAR, replace(PREMIUM, **fields)))


@pytest.mark.parametrize(
    "new",
    [
        replace(PLAN, status="optimal", bound=None, iterations=(), title="Other"),
        replace(PLAN, blends=PLAN.blends[::-1]),
        with_premium(amount=10 + 1e-9, recipe={"reformate": 1.0, "naphtha": 0.0}),
    ],
)
def test_what_makes_no_difference(new):
    assert diff(PLAN, new).same
    assert str(diff(PLAN, new)) == "The plans are the same."


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"start": 3.0, "end": 4.0}, ("moved", "24 h later")),
        ({"end": 3.5}, ("changed", "12 h longer")),
        ({"amount": 10.0002}, ("changed", "10.0002 kbbl, was 10")),
        ({"blender": "south"}, ("changed", "blender south, was north")),
        ({"tank": "T1"}, ("changed", "T1, was no tank")),
        ({"recipe": {"reformate": 0.99999, "dye": 1e-5}}, ("changed", "dye 10 ppm, was 0.00%")),
    ],
)
def test_each_way_in_which_a_blend_changes(fields, expected):
    assert changes(PLAN, with_premium(**fields)) == [expected]


def test_another_product_in_the_same_place_is_another_blend():
    kinds = {kind for kind, _ in changes(PLAN, with_premium(product="super"))}
    assert kinds == {"added", "dropped"}


def test_one_dropped_blend_does_not_displace_the_others():
    old = crowded(blends=60, components=2, properties=0)
    new = replace(old, blends=old.blends[1:])
    assert [kind for kind, _ in changes(old, new)] == ["dropped"]


def test_a_change_of_price_or_of_a_purchase_alone_is_a_difference():
    dearer = replace(PLAN, profit=PLAN.profit + 1)
    bought = replace(PLAN, movements=(*PLAN.movements, Movement("buy", "naphtha", 0.0, 1.0, 2.0)))
    assert "up 1.00 USD" in str(diff(PLAN, dearer))
    assert "naphtha" in str(diff(PLAN, bought))
    assert "There is no new plan" in str(diff(replace(PLAN, blends=(), movements=()), INFEASIBLE))


def test_a_lift_from_two_tanks_is_one_lift():
    (whole,) = PLAN.movements
    parts = (replace(whole, amount=28.0, tank="A"), replace(whole, amount=7.0, tank="B"))
    old, new = replace(PLAN, movements=(replace(whole, tank="A"),)), replace(PLAN, movements=parts)
    assert changes(old, new, "movements") == [("changed", "A 80% + B 20%, was A")]


@pytest.mark.parametrize(("days", "past"), [(1, False), (2, True)])
def test_plans_are_lined_up_by_date(days, past):
    """After one day, a third of the first blend is still to come."""
    rest = [] if past else [replace(REGULAR, end=0.5, amount=10.0)]
    new = replace(
        DATED,
        start=DATED.start + timedelta(days),
        blends=(*rest, replace(PREMIUM, start=2.0 - days, end=3.0 - days)),
        movements=(replace(DATED.movements[0], start=3.0 - days, end=3.0 - days),),
    )
    assert changes(DATED, new) == changes(DATED, new, "movements") == []
    assert ("not compared: 1 blend" in str(diff(DATED, new))) == past


def test_plans_in_other_units_are_refused():
    with pytest.raises(blendc.BlendError, match=r"E707.*'kbbl'.*'m3'"):
        diff(PLAN, replace(PLAN, units=replace(UNITS, quantity="m3")))


def test_users_text_stays_text(tmp_path):
    text = "<b>\x1b[2J"
    found = diff(replace(named(text), blends=()), named(text))
    found.save(tmp_path / "changes.html")
    assert "<b>" not in (tmp_path / "changes.html").read_text("utf-8")
    assert "\x1b" not in str(found)


def test_the_command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    replayed().save("old.json")
    earlier = [*LIFTS[:2], lift("tanker", "premium", "S", 3, 3, 40)]
    replayed(blends=[BLENDS[0], blend("premium", "S", 1, 40, 0.8)], movements=earlier).save(
        "n.json"
    )
    assert execute(["diff", "old.json", "old.json"]) == 0
    assert execute(["diff", "old.json", "n.json", "-o", "n.json"]) == 2
    assert execute(["diff", "old.json", "n.json", "-o", "n.xlsx"]) == 2
    assert execute(["diff", "old.json", "gone.json"]) == 2
    capfd.readouterr()
    assert execute(["diff", "old.json", "n.json", "--json", "-o", "changes.html"]) == 1
    found = json.loads(capfd.readouterr().out)
    assert found["profit"]["change"] == found["profit_parts"]["demurrage"]["change"] == 7000
    assert [each["change"] for each in found["blends"] + found["movements"]] == ["moved", "moved"]
    assert "24 h earlier" in (tmp_path / "changes.html").read_text("utf-8")

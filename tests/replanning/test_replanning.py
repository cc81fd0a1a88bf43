"""Solving from an old plan. At their cheapest, regular earns 4 a unit and premium 8."""

import json

import pytest

import blendc

PLANT = """
units { quantity = kbbl; time = day }
time { start = 2027-04-05; horizon = 4; step = 1; outside = clip }
property RON = linear
component naphtha   { cost = 80;  RON = 88 }
component reformate { cost = 100; RON = 98 }
product regular { price = 90;  rate = 10 .. 30; RON >= 91 }
product premium { price = 102; rate = 10 .. 30; RON >= 95 }
"""
ONE = PLANT + "blenders = 1\n"
RECIPES = {
    "regular": {"naphtha": 0.7, "reformate": 0.3},
    "premium": {"naphtha": 0.3, "reformate": 0.7},
}
TUESDAY = "time.start = 2027-04-06"


def blend(product, start, end, amount, blender="1", **more):
    recipe = RECIPES.get(product, RECIPES["regular"])
    numbers = {"start": start, "end": end, "amount": amount}
    return {"product": product, "blender": blender, **numbers, "recipe": recipe} | more


def old_plan(*blends, **more):
    document = {"start": "2027-04-05T00:00:00", "horizon": 4, "profit": 500, "blends": blends}
    return blendc.Plan.from_json(json.dumps(document | more, indent=1))


def solve(text, old, keep=None, changes=()):
    return blendc.load_text(text, set=changes).solve(time_limit=600, previous=old, keep=keep)


def blends(plan):
    return json.loads(plan.to_json())["blends"]


def by_day(plan, key="product", days=4):
    return [
        next((each[key] for each in blends(plan) if each["start"] <= day < each["end"]), None)
        for day in range(days)
    ]


@pytest.mark.parametrize("day", range(4))
def test_among_equal_schedules_the_old_one_stays_though_its_amounts_are_wrong(day):
    old = old_plan(*(blend("regular" if d == day else "premium", d, d + 1, 12) for d in range(4)))
    plan = solve(ONE + "set regular { make >= 30 }", old)
    assert by_day(plan).index("regular") == day
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(30 * 4 + 90 * 8))


@pytest.mark.parametrize(("gap", "first"), [(0.2, "regular"), (0.1, "premium")])
def test_the_schedule_changes_only_for_a_gain_above_the_gap(gap, first):
    """Premium on the first day would raise the profit from 840 to 960, by 14%."""
    old = old_plan(blend("regular", 0, 1, 30), blend("premium", 1, 4, 90))
    plan = solve(ONE, old, changes=f"solve.gap = {gap}")
    assert by_day(plan)[0] == first
    assert plan.profit == pytest.approx(840 if first == "regular" else 960)


@pytest.mark.parametrize("day", range(3))
def test_a_gain_in_one_place_moves_nothing_elsewhere(day):
    old = old_plan(*(blend("regular" if d == day else "premium", d, d + 1, 30) for d in range(3)))
    plan = solve(ONE + "set regular { make >= 30 }", old)
    assert by_day(plan) == [*("regular" if d == day else "premium" for d in range(3)), "premium"]


def test_a_valid_old_plan_comes_back_as_it_is_even_where_smoothing_may_cost_profit():
    text = ONE + "set premium { from = 2; rate <= 20 }\nsolve { smoothing = 50% }"
    old = old_plan(blend("premium", 0, 2, 60), blend("premium", 2, 4, 40))
    plan = solve(text, old)
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(800))
    assert [each["amount"] for each in blends(plan)] == [60, 40]


def test_an_old_schedule_that_cannot_run_is_changed_only_around_the_trouble():
    text = ONE + "set regular { make >= 30 }\nset { from = 3; blenders = 0 }"
    old = old_plan(
        blend("premium", 0, 1, 30), blend("regular", 1, 2, 30), blend("premium", 2, 4, 60)
    )
    assert by_day(solve(text, old)) == ["premium", "regular", "premium", None]


@pytest.mark.parametrize("keep", [1, "1", "24 h", "2027-04-07", "2027-04-06 12:00"])
def test_the_old_plan_is_lined_up_by_date_and_its_early_blends_are_kept(keep):
    rich = {"naphtha": 0.5, "reformate": 0.5}
    old = old_plan(blend("regular", 1, 2, 20, recipe=rich), blend("regular", 2, 3, 20))
    plan = solve(ONE, old, keep, TUESDAY)
    first = blends(plan)[0]
    assert (first["product"], first["start"], first["end"]) == ("regular", 0, 1)
    assert (first["amount"], first["recipe"]) == (pytest.approx(20), pytest.approx(rich))
    assert plan.profit == pytest.approx(20 * 0 + 90 * 8)
    assert not plan.notes


def test_without_dates_the_plans_are_lined_up_by_time():
    old = old_plan(blend("regular", 0, 1, 20), start=None)
    assert solve(ONE, old, 1, TUESDAY).profit == pytest.approx(20 * 4 + 90 * 8)


def test_kept_recipes_are_freed_where_the_lab_puts_them_off_spec():
    """With naphtha at 84, regular needs half reformate and earns nothing."""
    plan = solve(ONE, old_plan(blend("regular", 0, 1, 20)), 1, "naphtha.RON = 84")
    assert blends(plan)[0]["amount"] == pytest.approx(20)
    assert blends(plan)[0]["recipe"]["reformate"] == pytest.approx(0.5)
    assert plan.notes == (
        "The kept blends have new recipes, as no plan was found with their old ones.",
    )


def test_a_blend_that_cannot_be_kept_is_named_at_its_line_of_the_old_plan():
    old = old_plan(blend("premium", 0, 1, 10), blend("regular", 1, 2, 30))
    plan = solve(ONE, old, 2, "regular.rate <= 25")
    assert plan.status == "infeasible"
    (repair,) = plan.repairs
    lines = old._source.text.splitlines()
    assert "2 of the old plan" in repair.message
    assert (repair.file, lines[repair.line].strip()) == ("<plan>", '"product": "regular",')
    assert repair.amount == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "regular"),
    [("min_run = 2", 20), ("min_run = 3", 30), ("batch >= 40", 20), ("batch >= 55", 35)],
)
def test_a_blend_in_progress_counts_what_it_has_done(rule, regular):
    """It has made 20 in a day. A second day of the plan may be needed, at 10 or more."""
    text = ONE + f"set regular {{ {rule} }}\nset regular {{ from = 1; price = 85 }}"
    plan = solve(text, old_plan(blend("regular", 0, 2, 40)), 0, TUESDAY)
    made = sum(each["amount"] for each in blends(plan) if each["product"] == "regular")
    assert made == pytest.approx(regular)


def test_a_run_is_counted_across_several_plans():
    text = ONE + "set regular { min_run = 3; batch = 60 }"
    plan = old_plan(blend("regular", 0, 3, 60))
    for day in (6, 7):
        plan = solve(text, blendc.Plan.from_json(plan.to_json()), 0, f"time.start = 2027-04-0{day}")
    assert by_day(plan) == ["regular", "premium", "premium", "premium"]
    assert json.loads(plan.to_json())["in_progress"] == [
        {"product": "regular", "elapsed": 2, "blended": pytest.approx(40)}
    ]
    assert "counts on what the old plan began" in plan.notes[0]


def test_a_blend_in_progress_has_its_changeover_behind_it():
    text = PLANT + "blender east { last = premium }\nchangeover { cost = 7; time = 1 }"
    plan = solve(text, old_plan(blend("regular", 0, 2, 40, "east")), 0, TUESDAY)
    assert by_day(plan) == ["regular", None, "premium", "premium"]
    assert plan.profit == pytest.approx(20 * 4 - 7 + 60 * 8)


def test_a_kept_blend_in_continuous_time_leaves_a_plan_that_fits_the_slots():
    text = ONE.replace("step = 1", "mode = continuous; slots = 2")
    plan = solve(text, old_plan(blend("regular", 0.5, 1.25, 15)), 1)
    assert plan.profit == pytest.approx(15 * 4 + 2.75 * 30 * 8)
    assert blendc.load_text(text).verify(plan)


def test_the_end_of_a_kept_blend_brings_no_second_fee():
    text = ONE.replace("step = 1", "mode = continuous; slots = 2")
    text += "route { source = naphtha; into = premium; fee = 5 }"
    plan = solve(text, old_plan(blend("premium", 0, 1, 10)), 1)
    assert plan.profit == pytest.approx(100 * 8 - 5)


def test_what_is_gone_is_noted_and_the_rest_is_kept():
    old = old_plan(
        blend("export", 0, 1, 20),
        blend("Regular", 1, 2, 20, "west", recipe={"naphtha": 0.5, "toluene": 0.5}),
    )
    plan = solve(ONE, old, 2)
    assert plan.profit == pytest.approx(20 * 4 + 90 * 8)
    assert "product export, component toluene, blender west" in plan.notes[0]
    assert plan.notes[1].startswith("Order 2 of the old plan has a new recipe")


@pytest.mark.parametrize(("dip", "is_noted"), [(5, True), (35, False)])
def test_dips_that_were_not_brought_up_to_date_are_noted(dip, is_noted):
    text = ONE + "tank { holds = premium; initial = 5; level <= 500 }"
    plan = solve(text, solve(text, None), changes=[TUESDAY, f"premium.initial = {dip}"])
    assert any("new dips" in note for note in plan.notes) == is_noted


def test_an_old_plan_that_is_over_is_noted():
    plan = solve(ONE, old_plan(blend("regular", 0, 1, 20)), 1, "time.start = 2027-05-01")
    assert plan.profit == pytest.approx(960)
    assert "no time in common" in plan.notes[0]


@pytest.mark.parametrize("rule", ["", "changeover { cost = 1 }"])
@pytest.mark.parametrize("names", ["12", "21"])
def test_like_blenders_keep_their_products(rule, names):
    old = old_plan(blend("regular", 0, 4, 40, names[0]), blend("premium", 0, 4, 40, names[1]))
    plan = solve(f"{PLANT}blenders = 2\n{rule}", old)
    assert plan.profit == pytest.approx(120 * 12)
    made = {(each["product"], each["blender"]) for each in blends(plan)}
    assert made == {("regular", names[0]), ("premium", names[1])}


@pytest.mark.parametrize("keep", ["soon", "3 kbbl", -1, "2027-04-01", float("nan"), ""])
def test_a_keep_that_is_no_time_ahead_is_refused(keep):
    with pytest.raises(blendc.BlendError, match="E708"):
        solve(ONE, old_plan(blend("regular", 0, 1, 20)), keep)


def test_an_old_plan_must_hold_a_plan_in_the_same_units():
    with pytest.raises(blendc.BlendError, match="the old one is `infeasible`"):
        solve(ONE, old_plan(status="infeasible", profit=None))
    with pytest.raises(blendc.BlendError, match="E706"):
        solve(ONE, old_plan(blend("regular", 0, 1, 20), units={"quantity": "m3"}))
    with pytest.raises(TypeError, match="`keep` needs `previous`"):
        solve(ONE, None, 1)

"""What was written against version 0.1.0 still works. All in `saved/` was made by that version."""

import json

import pytest
from release_surface import SAVED, surface

import blendc

RELEASED = json.loads((SAVED / "surface.json").read_text("utf-8"))
PLANS = {"starter.json": "starter/plant.blend", "operations.json": "operations.blend"}


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface()))


def test_every_name_and_json_key_remains(today):
    lost = {key: set(names) - set(today["names"][key]) for key, names in RELEASED["names"].items()}
    assert {key: names for key, names in lost.items() if names} == {}


def test_every_call_remains_valid(today):
    for name, released in RELEASED["signatures"].items():
        found = today["signatures"][name]
        by_position = [each for each in released if each[1] != "KEYWORD_ONLY"]
        assert found[: len(by_position)] == by_position, name
        assert [each for each in released if each not in found] == [], name
        assert not [each for each in found if each not in released and "_empty" in each[2]], name


def test_every_flag_remains_and_no_new_one_is_required(today):
    for command, released in RELEASED["flags"].items():
        found = today["flags"][command]
        assert {flag: found.get(flag) for flag in released} == released
        assert not [flag for flag in found.keys() - released.keys() if found[flag][-1]]


def test_every_column_keeps_its_place(today):
    released = RELEASED["columns"]
    assert {key: today["columns"][key][: len(each)] for key, each in released.items()} == released


def holds(new, old):
    """Whether `new` has all that `old` has. It may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", [*PLANS, "infeasible.json", "sample.json"])
def test_a_saved_plan_opens_and_loses_nothing(name):
    text = (SAVED / name).read_text("utf-8")
    assert holds(json.loads(blendc.Plan.from_json(text).to_json()), json.loads(text))


@pytest.mark.parametrize(("name", "scenario"), PLANS.items())
def test_a_saved_plan_is_still_valid_and_earns_the_same(name, scenario):
    plan = blendc.Plan.load(SAVED / name)
    verdict = blendc.load(SAVED / scenario).verify(plan)
    assert verdict.valid
    assert verdict.profit == pytest.approx(plan.profit, rel=1e-9)
    for table in ("blends", "recipes", "movements", "tank_ranges"):
        fresh, saved = (each.tables[table].select_dtypes("float") for each in (verdict.plan, plan))
        assert fresh.to_numpy() == pytest.approx(saved.to_numpy(), nan_ok=True, abs=1e-6)


@pytest.mark.parametrize(("name", "scenario"), PLANS.items())
def test_a_saved_scenario_is_solved_at_least_as_well(name, scenario):
    released = blendc.Plan.load(SAVED / name)
    plan = blendc.load(SAVED / scenario).solve()
    assert 0.999 * released.profit <= plan.profit <= released.bound * (1 + 1e-9)

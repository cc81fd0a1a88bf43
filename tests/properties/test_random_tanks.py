"""Plants with real tanks, pools and terms: the model, its bounds and the replay must agree."""

from functools import cache
from random import Random

import pytest
from exact_tanks import best_plan
from plan_edits import edited
from random_plants import source
from random_tanks import random_tank_plant
from solver_objective import solve_and_compare

from blendc.dsl.loader import load_text
from blendc.runner.replay.judge import replay

# These plants are quick to solve, and between them use nearly every setting that is generated.
TINY = [100, 106, 114, 116, 127, 128, 132, 138]
IN_CONTINUOUS_TIME = [100, 106, 116, 128, 138]
LARGER = [54, 56, 84, 86, 87, 88, 89, 93, 104]


def loaded(seed, *changes, tiny=True):
    plant = random_tank_plant(Random(seed), tiny)
    return load_text(source([*plant, "solve { time_limit = 1 h }", *changes])).scenario


@cache
def reference(seed):
    """The profit, blends and movements that SCIP proves best on a model that is written apart."""
    status, *best = best_plan(loaded(seed))
    assert status == "optimal"
    return best


@pytest.mark.parametrize("seed", TINY)
def test_the_replay_accepts_the_exact_models_plan_at_its_profit(seed):
    profit, blends, movements = reference(seed)
    result = replay(loaded(seed), blends, movements)
    assert result.breaches == ()
    assert result.profit == pytest.approx(profit, abs=1)


@pytest.mark.parametrize("seed", TINY)
def test_the_profit_is_the_exact_models(seed):
    profit, plan = reference(seed)[0], solve_and_compare(loaded(seed))
    assert plan.profit == pytest.approx(profit, rel=2e-4, abs=1)
    assert plan.bound >= profit - 1


@pytest.mark.parametrize("seed", IN_CONTINUOUS_TIME)
def test_continuous_time_earns_what_the_exact_models_plan_does(seed):
    scenario = loaded(seed, f"set time {{ mode = continuous; slots = {1 + seed % 2} }}")
    known = replay(scenario, *reference(seed)[1:])
    assert known.breaches == ()
    assert solve_and_compare(scenario).profit >= known.profit - 2e-4 * abs(known.profit) - 1


@pytest.mark.parametrize("seed", LARGER)
def test_no_edit_that_the_replay_accepts_beats_the_bound(seed):
    scenario, random = loaded(seed, tiny=False), Random(seed)
    plan = solve_and_compare(scenario)
    edits = (edited(random, scenario, plan.blends, plan.movements) for _ in range(60))
    results = [replay(scenario, *each) for each in edits]
    assert max(each.profit for each in results if each.valid) <= plan.bound + 1
    assert not all(each.valid for each in results)

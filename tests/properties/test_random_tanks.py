"""Plants with real tanks, pools and terms, against an exact model that is written apart."""

from functools import cache
from random import Random

import pytest
from exact_tanks import best_plan
from random_plants import source
from random_tanks import random_tank_plant

from blendc.dsl.loader import load_text
from blendc.runner.replay.judge import replay

SEEDS = [0, 3, 14, 15, 24, 28, 29, 34, 37, 47, 49, 64, 84, 107, 118, 131, 148, 157, 175, 177]
"""Tiny plants that SCIP solves at once, and that between them use every rule."""


@cache
def reference(seed):
    scenario = load_text(source(random_tank_plant(Random(seed), tiny=True))).scenario
    status, *best = best_plan(scenario)
    assert status in ("optimal", "infeasible")
    return scenario, *best


@pytest.mark.parametrize("seed", SEEDS)
def test_the_replay_accepts_the_exact_models_plan_at_its_profit(seed):
    scenario, profit, blends, movements = reference(seed)
    result = replay(scenario, blends, movements)
    assert result.valid == (profit is not None)
    assert profit is None or result.profit == pytest.approx(profit, abs=1)

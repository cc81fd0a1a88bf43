"""What must hold for any plant, tried on small synthetic ones in which nothing mixes."""

import re
from functools import cache
from itertools import count, islice
from random import Random

import every_schedule
import pytest
from random_plants import random_plant, source
from solver_objective import solve_and_compare

from blendc.dsl.loader import load_text
from blendc.runner.replay.judge import replay

LIMIT = re.compile(r"([<>]=) (\d+)(?=[QR%]? ?[;}]|[QR%]?$)")
SEEDS = range(20)


def solved(text):
    scenario = load_text(text).scenario
    plan = solve_and_compare(scenario)
    assert plan.profit is None or replay(scenario, plan.blends, plan.movements).breaches == ()
    return plan


@cache
def outcome(text):
    """The proven best profit of a linear plant, or None if it is proven to have no plan."""
    plan = solved(text)
    assert plan.status in ("optimal", "infeasible"), f"{plan.message}\n{text}"
    return plan.profit


def same(profit):
    """Both are within the default gap of the optimum. A plant earns about 100,000."""
    return profit if profit is None else pytest.approx(profit, rel=2e-4, abs=1)


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_plan_with_nonlinear_specs_replays_to_the_solvers_objective(seed):
    plan = solved(source(random_plant(Random(seed), nonlinear=True)))
    assert plan.status in ("optimal", "feasible", "infeasible")


def test_the_profit_is_that_of_the_best_of_all_schedules():
    texts = (source(random_plant(Random(seed), tiny=True)) for seed in count())
    plants = ((text, load_text(text).scenario) for text in texts)
    few_schedules = (each for each in plants if every_schedule.trial_count(each[1]) <= 70)
    for text, scenario in islice(few_schedules, len(SEEDS)):
        assert outcome(text) == same(every_schedule.best_profit(scenario)), text


@pytest.mark.parametrize("seed", SEEDS)
def test_names_units_and_the_order_of_declarations_do_not_matter(seed):
    plant = random_plant(random := Random(seed))
    ordered = [line for line in plant if line.startswith(("set", "penalty", "changeover"))]
    free = [line for line in plant if line not in ordered]
    random.shuffle(free)
    pattern = ['"87 {}"', "Ä{}", '"free-{}"', "e1_{}"][seed % 4]
    units = ["bbl", "gal", "MMbbl"][seed % 3], ["day", "h", "s"][seed // 3 % 3], "gal"

    rewritten = source(ordered + free, *units, rename=lambda name: pattern.format(name[::-1]))

    assert outcome(rewritten) == same(outcome(source(plant)))


@pytest.mark.parametrize("seed", SEEDS)
def test_easing_limits_never_lowers_the_profit(seed):
    plant = random_plant(random := Random(seed))

    def ease(match):
        factor = random.choice((1, 1.1 if match[1] == "<=" else 0.5))
        return f"{match[1]} {int(match[2]) * factor:.2f}"

    # A higher maximum rate raises the least flow that counts, so it is not only an easing.
    eased = [line if "rate <=" in line else LIMIT.sub(ease, line) for line in plant]
    before, after = outcome(source(plant)), outcome(source(eased))

    assert before is None or after > before or after == same(before)

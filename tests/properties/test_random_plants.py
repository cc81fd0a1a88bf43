"""What must hold for any plant, tried on small synthetic ones that mix every rule."""

import re

import every_schedule
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from random_plants import random_plant, source
from solver_objective import solve_and_compare

from blendc.dsl.loader import load_text
from blendc.runner.replay.judge import replay
from blendc.runner.solve import solve

RANDOM = st.randoms(use_true_random=True)
LIMIT = re.compile(r"([<>]=) (\d+)(?=[QR%]? ?[;}]|[QR%]?$)")
seeded = settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def outcome(text):
    """The proven best profit of a linear plant, or None if it is proven to have no plan."""
    plan = solve(load_text(text).scenario)
    assert plan.status in ("optimal", "infeasible"), f"{plan.message}\n{text}"
    return plan.profit


def same(profit):
    """Both are within the default gap of the optimum. A plant earns about 100,000."""
    return profit if profit is None else pytest.approx(profit, rel=2e-4, abs=1)


@seeded
@given(RANDOM, st.booleans())
def test_each_plan_replays_to_the_solvers_objective(random, nonlinear):
    scenario = load_text(source(random_plant(random, nonlinear=nonlinear))).scenario
    plan = solve_and_compare(scenario)
    assume(plan.profit is not None)

    assert replay(scenario, plan.blends, plan.movements).breaches == ()


@seeded
@given(RANDOM)
def test_the_profit_is_that_of_the_best_of_all_schedules(random):
    text = source(random_plant(random, tiny=True))
    scenario = load_text(text).scenario
    assume(every_schedule.trial_count(scenario) <= 150)

    expected = every_schedule.best_profit(scenario)

    assert outcome(text) == same(expected), text


@seeded
@given(RANDOM)
def test_the_order_of_declarations_does_not_matter(random):
    plant = random_plant(random)
    ordered = [line for line in plant if line.startswith(("set", "penalty", "changeover"))]
    free = [line for line in plant if line not in ordered]
    random.shuffle(free)
    assert outcome(source(ordered + free)) == same(outcome(source(plant)))


@seeded
@given(RANDOM, st.sampled_from(['"87 {}"', "Ä{}", '"free-{}"', "e1_{}"]))
def test_names_do_not_matter(random, pattern):
    plant = random_plant(random)
    renamed = source(plant, rename=lambda name: pattern.format(name[::-1]))
    assert outcome(renamed) == same(outcome(source(plant)))


@seeded
@given(RANDOM, st.sampled_from(["bbl", "gal", "MMbbl"]), st.sampled_from(["day", "h", "s"]))
def test_units_do_not_matter(random, quantity, time):
    plant = random_plant(random)
    assert outcome(source(plant, quantity, time, priced="gal")) == same(outcome(source(plant)))


@seeded
@given(RANDOM)
def test_easing_a_limit_never_lowers_the_profit(random):
    plant = random_plant(random)
    # A higher maximum rate raises the least flow that counts, so it is not only an easing.
    limits = [n for n, line in enumerate(plant) if LIMIT.search(line) and "rate <=" not in line]
    before = outcome(source(plant))
    assume(limits and before is not None)
    position = random.choice(limits)

    def ease(match):
        return f"{match[1]} {int(match[2]) * (1.1 if match[1] == '<=' else 0.5):.2f}"

    plant[position] = LIMIT.sub(ease, plant[position])
    after = outcome(source(plant))

    assert after > before or after == same(before)

"""The search for large plants, on plants small enough to test quickly.

No test waits for a time limit: each solve ends at its node limit, its proof or an interruption.
"""

from dataclasses import replace
from threading import Event, Thread

import numpy as np
import pytest
from plants import PlantSpec

from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.loader import load_text
from blendc.runner.clock import Clock
from blendc.runner.replay.judge import replay
from blendc.runner.solve import solve

AMPLE = 600
SMALL = PlantSpec(1, days=7, grades=3, blenders=2)
PLANTS = {
    "counted": SMALL,
    "named": replace(SMALL, named=True),
    "continuous": replace(SMALL, step=1, continuous=True),
    "house rules": replace(SMALL, grades=4, named=True, house_rules=True),
    "continuous house rules": replace(SMALL, grades=4, step=1, continuous=True, house_rules=True),
    "draws": replace(SMALL, draws=True),
    "linear, firm lifts": replace(SMALL, linear=True, firm_lifts=True),
}

# Each day one blender makes 10 of P or of Q, and 5 of each leave. So it must change every other
# day or so, but nothing costs more for that: all 60 days run at a margin of 20 - 15.
ALTERNATING = """
    time { horizon = 60; step = 1 }
    blenders = 1
    property q = linear
    property g = nonlinear(q ^ 2)
    component A { cost = 10; q = 0 }
    component B { cost = 20; q = 1 }
    default product { price = 20; rate = 8 .. 10; SPEC }
    product P { }
    product Q { }
    table tank { holds | initial | level; P | 10 | 0 .. 20; Q | 10 | 0 .. 20 }
    table lift { product | amount | from | to; P | 300 | 0 | 60; Q | 300 | 0 | 60 }
"""


def solved_until(text, plans, threads=2):
    """The plan after that many improvements, and the solver's own profit at each."""
    scenario, seen = load_text(text).scenario, []
    clock = Clock.lasting(AMPLE, lambda: len(set(seen)) >= plans, threads)
    plan = solve(scenario, clock, lambda now: now.profit is None or seen.append(now.profit))
    assert replay(scenario, plan.blends, plan.movements).valid
    return plan, seen


@pytest.fixture
def untidied(monkeypatch):
    """Tidying may improve on a draft, whose own profit is the one to compare."""
    monkeypatch.setattr("blendc.runner.solve.tidy", lambda model, values, *_: values)


@pytest.mark.usefixtures("untidied")
@pytest.mark.parametrize("name", PLANTS)
def test_a_first_plan_replays_at_the_solvers_profit_and_is_improved_or_proven(name):
    plan, seen = solved_until(PLANTS[name].text(), plans=2)
    assert plan.profit == pytest.approx(seen[-1], rel=2e-4)
    assert plan.profit > seen[0] or plan.bound <= seen[0] * (1 + 1e-4)


def test_the_plan_is_the_same_on_one_thread_and_on_a_busy_machine():
    scenario = load_text(replace(SMALL, days=5).text() + "solve { effort = 0.3 }").scenario
    calm, done = solve(scenario, Clock.lasting(AMPLE, threads=1)), Event()

    def hog():
        while not done.is_set():
            np.sort(np.random.default_rng().random(100_000))

    load = Thread(target=hog)
    load.start()
    try:
        busy = solve(scenario, Clock.lasting(AMPLE))
    finally:
        done.set()
        load.join()
    assert calm.stopped in ("proof", "no_gain")
    assert busy == calm


def test_a_run_that_the_time_limit_cuts_short_says_so():
    assert solve(load_text(SMALL.text()).scenario, Clock.lasting(0)).stopped == "time_limit"


@pytest.mark.usefixtures("untidied")
def test_a_plan_survives_milps_that_use_all_their_tolerance(monkeypatch):
    class Sloppy(HighsSolver):
        def solve(self, problem, effort):
            outcome = super().solve(problem, effort)
            if outcome.values is None or not problem.integer.any():
                return outcome
            noise = 9e-7 * np.cos(problem.objective.cumsum())
            return replace(outcome, values=outcome.values + noise)

    monkeypatch.setattr("blendc.runner.solve.find_solver", lambda _: Sloppy())
    plan, seen = solved_until(replace(SMALL, days=14).text(), plans=1)
    assert plan.profit == pytest.approx(seen[-1], rel=2e-4)


def test_decisions_that_lead_to_a_dead_end_are_taken_back():
    # Q must run on the last day, and only whole runs of 100 days exist: 100 x 10 x 5.
    plan, _ = solved_until(
        """
        time { horizon = 110; step = 1 }
        blenders = 1
        component A { cost = 15 }
        product P { price = 21; rate = 10; min_run = 100 }
        product Q { price = 20; rate = 10; min_run = 100 }
        set Q { from = 109; make >= 1 }
        """,
        plans=1,
    )
    assert plan.profit >= 5000 - 1e-6


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("spec", ["q >= 0.5", "g >= 0.25"])
def test_a_long_plan_reaches_the_optimum(spec, threads):
    scenario = load_text(ALTERNATING.replace("SPEC", spec)).scenario
    seen = []
    clock = Clock.lasting(AMPLE, lambda: bool(seen) and seen[-1] >= 2999.9, threads)
    plan = solve(scenario, clock, lambda now: now.profit is None or seen.append(now.profit))
    assert plan.profit == pytest.approx(60 * 10 * 5, rel=1e-4)
    assert plan.bound is None or plan.bound >= 3000 * (1 - 1e-6)


def test_a_long_linear_plan_is_proven():
    plan = solve(load_text(ALTERNATING.replace("SPEC", "q >= 0.5")).scenario, Clock.lasting(AMPLE))
    assert (plan.status, plan.bound) == ("optimal", pytest.approx(3000, rel=1e-4))


def test_a_long_plan_that_cannot_be_is_proven_so_and_repaired():
    text = ALTERNATING.replace("SPEC", "q >= 0.5") + "set P.q >= 1.2"
    plan = solve(load_text(text).scenario, Clock.lasting(AMPLE))
    assert plan.status == "infeasible"
    assert [(r.subject, r.key, r.amount) for r in plan.repairs] == [("P", "q", pytest.approx(0.2))]


def test_a_long_plan_can_be_unbounded():
    text = ALTERNATING.replace("SPEC", "g >= 0.25").replace("blenders = 1", "")
    text += "product R { price = 30 }\nset R.rate = none"
    assert solve(load_text(text).scenario, Clock.lasting(AMPLE)).status == "unbounded"


def test_an_interruption_gives_the_plan_in_hand():
    scenario, seen = load_text(PlantSpec(2, 14, 4, 2).text()).scenario, []
    clock = Clock.lasting(AMPLE, lambda: bool(seen))
    plan = solve(scenario, clock, lambda now: now.profit is None or seen.append(now.profit))
    assert (plan.status, plan.stopped) == ("feasible", "interrupted")
    assert plan.profit >= seen[0] * (1 - 1e-6)
    assert replay(scenario, plan.blends, plan.movements).valid


def test_a_fault_in_one_thread_ends_the_run(monkeypatch):
    monkeypatch.setattr("blendc.runner.search.strategy.relax_and_fix", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(load_text(PlantSpec(2, 14, 4, 2).text()).scenario, Clock.lasting(AMPLE))

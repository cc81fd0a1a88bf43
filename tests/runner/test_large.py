"""The search for large plants, on plants small enough to test quickly.

No test waits for a time limit: each solve ends at its node limit, its proof or an interruption.
"""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from plants import PlantSpec

from blendc.compiler.lowering import lower
from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.loader import load_text
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.large.cookbook import sketches
from blendc.runner.large.drafting import CAREFUL, ROUGH, draft
from blendc.runner.large.improving import Improver
from blendc.runner.large.moves import Moves
from blendc.runner.large.rescheduling import on_spec
from blendc.runner.large.windows import Layout
from blendc.runner.plan.decode import decode
from blendc.runner.replay.judge import replay
from blendc.runner.solve import solve
from blendc.runner.workspace import Workspace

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


def layout_of(text):
    formulation = Formulation(load_text(text).scenario)
    lowered = lower(formulation.program())
    return Layout(Workspace(formulation, lowered, lowered.problem, HighsSolver()))


def replayed_profit(work, values):
    plan = decode(work.formulation, work.lowered.columns, values * work.scaled.columns)
    verdict = replay(work.scenario, *plan)
    assert verdict.breaches == ()
    assert verdict.profit == pytest.approx(work.exact_profit(values) * work.scaled.money, rel=1e-6)
    return verdict.profit


@pytest.mark.parametrize("name", PLANTS)
def test_the_roughest_draft_replays_and_moves_improve_it(name):
    layout, clock = layout_of(PLANTS[name].text()), Clock.lasting(AMPLE)
    sketch = next(each for each in sketches(layout, clock) if each.is_on_spec)
    values = draft(layout, sketch, ROUGH[-1:], clock)
    rough = replayed_profit(layout.work, values)

    best = Incumbent(1e-4)
    improver = Improver(layout, best)
    improver.offer(values)
    improver.learn(sketch)
    for _ in range(3):
        improver.move(clock)
    improver.hand_over()
    assert replayed_profit(layout.work, best.values) > rough


def test_sketches_rise_to_the_linear_relaxation():
    layout, clock = layout_of(replace(SMALL, linear=True).text()), Clock.lasting(AMPLE)
    relaxation = layout.work.solve(layout.sketched(layout.work.problem, 0), clock).bound
    *_, last = islice(sketches(layout, clock), 12)
    assert 0.99 * relaxation <= last.profit <= relaxation * (1 + 1e-6)


def test_a_lost_blend_counts_where_it_was_lost_and_not_where_its_component_is_sold():
    # A arrives at 11 a day, and the blender can take 10 a day. Day 3 is lost, so its 10 units are
    # sold for 15 in place of 20, which only the last day allows.
    layout = layout_of("""
        time { horizon = 8; step = 1 }
        component A { cost = 0; supply = 11 }
        product P { price = 20; rate = 5 .. 10 }
        tank T { holds = A; initial = 0; level = 0 .. 100 }
        set A { from = 7; sell = 15 }
    """)
    work, clock = layout.work, Clock.lasting(AMPLE)
    values = work.solve(work.closed(work.problem, layout.blend_steps == 3), clock).values
    lead = next(sketches(layout, clock)).lead(layout, values) * work.scaled.money
    assert lead.sum() == pytest.approx(10 * (20 - 15))
    assert lead.argmax() == 3


def test_windows_go_first_to_where_the_plan_loses():
    layout = layout_of(ALTERNATING.replace("SPEC", "q >= 0.5"))
    moves, losses = Moves(layout), np.where(np.arange(60) == 41, 100.0, 1.0)
    moves.add_scheduling("menu")
    windows = []
    while len(windows) < 20:
        moves.end(move := moves.begin(losses), 0.0, 1.0, None)
        if move.kind.source:
            windows.append(move.window.steps)
    assert max(map(len, windows)) <= 15  # so chance would cover the step one time in four
    assert sum(41 in steps for steps in windows) >= 12


@pytest.mark.parametrize(("error", "is_solved"), [(1e-8, True), (5e-7, True), (1e-3, False)])
def test_a_window_is_solved_despite_a_rounding_error_far_from_it(error, is_solved):
    # Each day 10 are made and 10 lifted, and no more can be made, so the tank is empty each night.
    layout = layout_of(
        "time { horizon = 12; step = 1 }\n"
        "component A { cost = 1 }\n"
        "product P { price = 2; rate = 5 .. 10 }\n"
        "tank T { holds = P; initial = 0; level = 0 .. 20 }\n"
        + "".join(f"lift {{ product = P; amount = 10; at = {day} }}\n" for day in range(1, 13))
    )
    work, clock = layout.work, Clock.lasting(AMPLE)
    values = work.solve(work.problem, clock).values
    values[work.lowered.columns["level"][0, 9]] -= error
    local, _ = layout.cut(layout.window(0, 0, 0, 3), values)
    assert (on_spec(local, values, clock, 0.1) is not None) == is_solved


def test_a_draft_survives_milps_that_use_all_their_tolerance():
    class Sloppy(HighsSolver):
        def solve(self, problem, effort):
            outcome = super().solve(problem, effort)
            if outcome.values is None or not problem.integer.any():
                return outcome
            return replace(
                outcome, values=outcome.values + 9e-7 * np.cos(problem.objective.cumsum())
            )

    layout, clock = layout_of(replace(SMALL, days=14).text()), Clock.lasting(AMPLE)
    layout.work.solver = Sloppy()
    sketch = next(each for each in sketches(layout, clock) if each.is_on_spec)
    values = draft(layout, sketch, ROUGH[-1:], clock)
    assert layout.work.problem.error(values) < 1e-8
    replayed_profit(layout.work, values)


def test_a_draft_takes_back_decisions_that_lead_to_a_dead_end():
    # Q must run in the last 20 days, and only whole runs of 30 days exist: 30 x 10 x 5.
    layout = layout_of("""
        time { horizon = 40; step = 1 }
        blenders = 1
        component A { cost = 15 }
        product P { price = 21; rate = 10; min_run = 30 }
        product Q { price = 20; rate = 10; min_run = 30 }
        set Q { from = 39; make >= 1 }
    """)
    clock = Clock.lasting(AMPLE)
    values = draft(layout, next(sketches(layout, clock)), CAREFUL, clock)
    assert replayed_profit(layout.work, values) >= 1500 - 1e-6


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
    assert (plan.status, plan.message.split(".")[0]) == ("feasible", "Stopped early")
    assert plan.profit >= seen[0] * (1 - 1e-6)
    assert replay(scenario, plan.blends, plan.movements).valid


def test_a_fault_in_one_thread_ends_the_run(monkeypatch):
    monkeypatch.setattr("blendc.runner.large.campaign.draft", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(load_text(PlantSpec(2, 14, 4, 2).text()).scenario, Clock.lasting(AMPLE))

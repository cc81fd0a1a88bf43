"""The searches for pools, against SCIP's optimum on small synthetic problems."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pooling_problems import multiperiod_problem, pooling_problem

from blendc.compiler.problem import Effort
from blendc.compiler.solvers.registry import find_solver
from blendc.compiler.transforms import relaxed
from blendc.dsl.loader import load, load_text
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.pooling.elimination import Eliminated
from blendc.runner.pooling.local_search import search_pools
from blendc.runner.pooling.mixtures import Mixtures
from blendc.runner.pooling.partition import Partition
from blendc.runner.pooling.restriction import Restriction
from blendc.runner.pooling.stand_ins import with_stand_ins
from blendc.runner.replay.judge import replay
from blendc.runner.solve import solve

HAVERLY = Path(__file__).parents[2] / "examples" / "tanks" / "haverly.blend"
PROBLEMS = {
    "pools": (pooling_problem(1, 6, 2, 4, 3), 13682),
    "two layers of tanks": (multiperiod_problem(1, 2, [2, 2], 4), 383.018),
    "three sources": (multiperiod_problem(2, 3, [2], 4), 860.3),
}
"""Each with the optimum that SCIP proves, which takes it too long for a test."""
TANK = """
time { horizon = 2; step = 1 }
property q = linear
component good { q = 1; use = 10 }
component poor { q = 3; use = 10 }
pool mix { components = good, poor }
tank { holds = mix; level = 0 .. 20; certify = 0 }
product fine { components = mix; price = 5; q <= 1.5 }
route { source = mix; fee = 1 }
require { from = 1; to = 2; make(mix) <= 0 }
"""


def model_of(scenario):
    return ScaledModel.of(Formulation(scenario), find_solver("highs"))


def unhurried(threads=2):
    return Clock.lasting(600, threads=threads)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_small_problem_is_proven_at_scips_optimum(name):
    text, optimum = PROBLEMS[name]
    plan = solve(load_text(text).scenario, unhurried())
    assert plan.status == "optimal"
    assert plan.profit == pytest.approx(optimum, rel=1e-4)
    assert plan.bound >= optimum * (1 - 1e-6)


@pytest.mark.parametrize(("change", "published"), [("", 400), ("set X { make <= 600 }", 600)])
def test_the_local_search_alone_solves_haverly_alike_on_any_number_of_threads(change, published):
    model = model_of(load_text(HAVERLY.read_text() + change).scenario)
    model = replace(model, options=replace(model.options, branching_size=0, pooling_round=0.2))
    found = [Incumbent(model.options.gap), Incumbent(model.options.gap)]
    for threads, best in enumerate(found, 1):
        search_pools(model, best, unhurried(threads))
    assert not found[0].proven
    assert (found[0].values == found[1].values).all()
    verdict = replay(model.scenario, *model.decode(found[0].values))
    assert verdict.valid
    assert verdict.profit == pytest.approx(published, rel=1e-3)


def test_a_restriction_ends_at_a_plan_that_mixes_and_keeps_the_best_plan_possible():
    model = model_of(load_text(PROBLEMS["two layers of tanks"][0]).scenario)
    mixtures, best = Mixtures.of(model.lowered.products), None
    for _ in range(2):
        finer, restriction = Restriction(mixtures, best), None
        while finer is not restriction:
            restriction, problem = finer, finer.imposed(model.problem)
            assert best is None or problem.error(restriction.extended(best)) < 1e-5
            values = model.solve(problem, unhurried(), Effort(gap=0.5)).values
            finer = restriction.refined(values)
        assert restriction.choices
        best = values[: len(model.problem.objective)]
        assert replay(model.scenario, *model.decode(best)).valid


def test_elimination_keeps_the_optimum_and_the_way_back():
    model = model_of(load_text(PROBLEMS["two layers of tanks"][0]).scenario)
    problem = relaxed(model.problem)
    small = Eliminated.of(problem, np.zeros(len(problem.objective), dtype=bool))
    assert len(small.kept) < 0.8 * len(problem.objective)
    values = small.restore(model.solve(small.problem, unhurried()).values)
    assert problem.error(values) < 1e-8
    assert problem.value(values) == pytest.approx(model.solve(problem, unhurried()).bound)


def test_planes_bring_the_bound_down_to_haverlys_optimum_and_no_further():
    model = model_of(load(HAVERLY).scenario)
    partition, bounds = Partition(Mixtures.of(model.lowered.products)), []
    for _ in range(6):
        outcome = model.solve(partition.imposed(model.problem), unhurried(), Effort())
        bounds.append(outcome.bound * model.money)
        partition = partition.refined(outcome.values)
    assert bounds[0] == pytest.approx(500)
    assert 400 - 1e-4 <= bounds[-1] <= 401


def test_a_relaxation_cannot_draw_the_good_lots_and_leave_the_rest():
    # The tank is at 2, so no fine can be made. Unmixed, it would give 13 1/3 at 1.5.
    model = model_of(load_text(TANK).scenario)
    assert model.solve(model.problem, unhurried()).bound == pytest.approx(0, abs=1e-6)


def test_no_row_holds_a_tank_to_a_spec_that_a_repair_may_ease():
    scenario = load_text(TANK).scenario
    assert Formulation(scenario).parcel_specs.mixture_spec().where.any()
    assert not Formulation(scenario, loose=True).parcel_specs.mixture_spec().where.any()


def test_a_pools_stand_in_has_the_quality_of_what_is_drawn():
    model = model_of(load_text(TANK.replace("q <= 1.5", "q <= 2.5")).scenario)
    scenario = with_stand_ins(model, unhurried())
    assert scenario.components["mix"].qualities["q"].at(0).number == pytest.approx(2)
    easy = model_of(replace(scenario, tanks=tuple(replace(t, mixes=False) for t in scenario.tanks)))
    assert easy.is_linear
    assert easy.solve(easy.problem, unhurried()).bound * easy.money == pytest.approx(99, rel=1e-4)

import tempfile
from functools import partial

import linopy
import numpy as np
import pytest
from outside_solvers import needs
from scipy import sparse
from small_programs import OPTIMA, infeasible, unbounded, with_empty_row, workshop

from blendc.compiler.lowering import lower
from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.solvers.engines import through_linopy
from blendc.compiler.solvers.guard import GuardedSolver
from blendc.compiler.solvers.highs import HighsSolver
from blendc.compiler.solvers.registry import find_solver
from blendc.dsl.diagnostics import BlendError

INF = np.inf
AMPLE = Effort(seconds=30)
OWN_ENGINES = ["scip", "cbc", "glpk"]
# HiGHS stands in for the solvers that go through linopy. Any that are installed are tested too.
THROUGH_LINOPY = [name for name in linopy.available_solvers if name not in OWN_ENGINES]


@pytest.fixture(params=[*map(needs, OWN_ENGINES), *THROUGH_LINOPY])
def solver(request, capfd, caplog, tmp_path, monkeypatch):
    """Each solver, which must also print nothing and leave no file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if request.param == "highs":
        yield GuardedSolver(partial(through_linopy.solve, "highs"))
    else:
        yield find_solver(request.param)
    assert capfd.readouterr() == ("", "")
    assert caplog.get_records("call") == []
    assert list(tmp_path.iterdir()) == []


def problem(objective, rows, row_bounds, bounds, integer=False):
    row_lower, row_upper = np.array(row_bounds, float).T
    lower_bounds, upper_bounds = np.array(bounds, float).T
    matrix = sparse.csr_array(np.array(rows, float))
    whole = np.broadcast_to(integer, len(objective))
    objective = np.array(objective, float)
    return Problem(objective, matrix, row_lower, row_upper, lower_bounds, upper_bounds, whole)


def knapsacks(height, width, *, exact=False):
    """Easy to fill and slow to prove, or with `exact`, hopeless to fill (a market split)."""
    random = np.random.default_rng(0)
    weights = random.integers(1, 999, (height, width))
    worth = weights.mean(axis=0) + 50 * random.random(width)
    limits = [(room if exact else -INF, room) for room in weights.sum(axis=1) // 2]
    return problem(worth, weights, limits, [(0, 1)] * width, integer=True)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_and_its_bound(solver, name):
    program, optimum = OPTIMA[name]
    given = lower(program).problem
    outcome = solver.solve(given, AMPLE)
    assert outcome.status == "optimal"
    assert given.objective @ outcome.values == pytest.approx(optimum)
    assert outcome.bound == pytest.approx(optimum)


def test_duals_are_the_gain_from_a_higher_limit(solver):
    assert solver.solve(lower(workshop()).problem, AMPLE).duals == pytest.approx([0, 1.5, 1])


def test_every_kind_of_row_and_bound(solver):
    given = problem(
        objective=[-2, 3, 1, -1, 1, 0],
        rows=np.diag([1, 2, 4, 1, 0, 0]),
        row_bounds=[(-3, 5), (1, 8), (2, 2), (-INF, INF), (-1, 1), (-INF, 0)],
        bounds=[(-INF, INF), (0, INF), (0, 9), (-7, -2), (-INF, -4), (3, 3)],
    )
    outcome = solver.solve(given, AMPLE)
    assert outcome.values == pytest.approx([-3, 4, 0.5, -7, -4, 3])
    assert outcome.duals == pytest.approx([-2, 1.5, 0.25, 0, 0, 0])


def test_whole_columns_with_odd_bounds(solver):
    bounds, whole = [(-2.5, INF), (0, 3.7), (-INF, INF), (0, 0.25)], [True, True, True, False]
    given = problem([-1, 1, -1, 1], [[0, 0, 2, -1]], [(-7.25, INF)], bounds, whole)
    outcome = solver.solve(given, AMPLE)
    assert outcome.values == pytest.approx([-2, 3, -3, 0.25])
    assert outcome.duals is None


@pytest.mark.parametrize("integer", [False, True])
def test_values_keep_their_precision(solver, integer):
    rows, limits = [[7, 0], [0, 1]], [(-INF, 1e6), (-INF, 1)]
    given = problem([1, 1], rows, limits, [(0, INF)] * 2, [False, integer])
    assert solver.solve(given, AMPLE).values[0] == pytest.approx(1e6 / 7, rel=1e-12)


NO_OPTIMUM = {
    "LP": (lower(infeasible()).problem, "infeasible"),
    "MILP": (lower(infeasible("integer")).problem, "infeasible"),
    "empty row": (lower(with_empty_row(5)).problem, "infeasible"),
    "crossed bounds": (problem([1], [[1]], [(0, 9)], [(2, 1)]), "infeasible"),
    "crossed row": (problem([1], [[1]], [(2, 1)], [(0, 9)]), "infeasible"),
    "only wholeness": (problem([1], [[2]], [(3, 3)], [(0, 9)], True), "infeasible"),
    "relaxation unbounded": (
        problem([0, 1], [[2, 0]], [(3, 3)], [(0, 9), (0, INF)], [True, False]),
        "infeasible",
    ),
    "dual infeasible too": (
        problem([1, 1], [[1, -1], [1, -1]], [(1, INF), (-INF, 0)], [(0, INF)] * 2),
        "infeasible",
    ),
    "unbounded LP": (lower(unbounded()).problem, "unbounded"),
    "unbounded MILP": (lower(unbounded("integer")).problem, "unbounded"),
    "column in no row": (problem([1, 1], [[1, 0]], [(0, 1)], [(0, INF)] * 2), "unbounded"),
}


@pytest.mark.parametrize("name", NO_OPTIMUM)
def test_infeasible_is_told_from_unbounded(solver, name):
    given, status = NO_OPTIMUM[name]
    outcome = solver.solve(given, AMPLE)
    assert (outcome.status, outcome.values) == (status, None)


def random_problem(random):
    height, width = random.integers(1, 7, 2)
    rows = random.integers(-4, 6, (height, width)) * (random.random((height, width)) < 0.6)
    floors = random.choice([-INF, -INF, -3, 0, 1.5], height)
    ceilings = np.where(floors > -INF, floors, 2) + random.choice([0, 4.5, 7, INF], height)
    whole = random.random(width) < random.choice([0, 0.5])
    most = np.where(whole, random.choice([1, 6], width), random.choice([3, INF], width))
    bounds = np.c_[random.choice([0, 0, 0, -2], width), most]
    return problem(random.integers(-3, 5, width), rows, np.c_[floors, ceilings], bounds, whole)


@pytest.mark.parametrize("name", [*map(needs, OWN_ENGINES)])
def test_random_problems_agree_with_highs(name):
    """CBC calls several of the unbounded ones infeasible."""
    random, other = np.random.default_rng(1), find_solver(name)
    for given in (random_problem(random) for _ in range(60)):
        found, expected = other.solve(given, AMPLE), HighsSolver().solve(given, AMPLE)
        assert found.status == expected.status
        if expected.values is not None:
            best = given.objective @ expected.values
            assert given.objective @ found.values == pytest.approx(best, abs=1e-4)


def test_a_wide_gap_ends_the_search_with_a_valid_bound(solver):
    given = knapsacks(30, 100)
    outcome = solver.solve(given, Effort(seconds=30, gap=0.2))
    value = given.objective @ outcome.values
    assert outcome.status == "optimal"
    assert value < outcome.bound <= value / 0.8 + 1e-6


def test_the_bound_of_a_loose_solve_covers_the_true_optimum(solver):
    given = knapsacks(3, 18)
    best = given.objective @ HighsSolver().solve(given, AMPLE).values
    assert solver.solve(given, Effort(seconds=30, gap=0.1)).bound >= best - 1e-6


def test_a_time_limit_keeps_the_incumbent(solver):
    given = knapsacks(30, 100)
    outcome = solver.solve(given, Effort(seconds=1.5))
    assert outcome.status == "feasible"
    assert (given.matrix @ outcome.values <= given.row_upper + 1e-3).all()
    assert outcome.bound is None or outcome.bound > given.objective @ outcome.values


def test_a_time_limit_with_no_incumbent_is_unsolved(solver):
    outcome = solver.solve(knapsacks(12, 60, exact=True), Effort(seconds=0.5))
    assert (outcome.status, outcome.values) == ("unsolved", None)


@pytest.mark.parametrize("name", [*map(needs, OWN_ENGINES)])
def test_a_request_to_stop_ends_the_solve(name):
    answers = iter([False] * 3)
    effort = Effort(seconds=INF, stop=lambda: next(answers, True))
    assert find_solver(name).solve(knapsacks(12, 60, exact=True), effort).status == "unsolved"


def test_a_point_that_is_no_solution_is_dropped():
    liar = GuardedSolver(lambda given, effort: Outcome("optimal", np.zeros_like(given.lower), 0.0))
    outcome = liar.solve(knapsacks(2, 5, exact=True), AMPLE)
    assert (outcome.status, outcome.values, outcome.bound) == ("unsolved", None, None)


def test_highs_is_found_in_any_letter_case():
    assert isinstance(find_solver("HiGHS"), HighsSolver)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gurobi", "'gurobi' is not installed .installed: glpk, highs.\n.*pip install gurobipy"),
        ("cbc", "apt install coinor-cbc"),
        ("glkp", "no solver 'glkp' .installed: glpk, highs.\n.*did you mean 'glpk'"),
        ("excel", "name one of cbc, copt"),
    ],
)
def test_a_missing_solver_lists_those_installed(name, words, monkeypatch):
    monkeypatch.setattr(linopy, "available_solvers", ["highs", "glpk"])
    with pytest.raises(BlendError, match=words):
        find_solver(name)


def test_a_broken_program_is_an_error_that_quotes_it(tmp_path, monkeypatch):
    (tmp_path / "cbc").write_text("#!/bin/sh\necho 'missing library'\nexit 127\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(linopy, "available_solvers", ["cbc"])
    with pytest.raises(BlendError, match="'cbc' failed: missing library"):
        find_solver("cbc").solve(lower(workshop()).problem, AMPLE)

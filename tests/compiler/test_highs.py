"""HiGHS in this process, on problems whose answers are worked out by hand."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest
from small_problems import INF, problem

from blendc.compiler.problem import Effort
from blendc.compiler.solvers.highs import HighsSolver

# The last two rows cross at (2, 6), where 3 x + 5 y = 1.5 (2 y) + 1 (3 x + 2 y) = 36.
WORKSHOP = problem([3, 5], (-INF, [1, 0], 4), (-INF, [0, 2], 12), (-INF, [3, 2], 18))
# The relaxation earns 21 at (3, 1.5). Of the whole points (4, 0), (3, 1), (2, 2), the first wins.
WHOLE = problem([5, 4], (-INF, [6, 4], 24), (-INF, [1, 2], 6), integer=True)

NO_OPTIMUM = {
    "rows that clash": (problem([1], (2, [1], INF), (-INF, [1], 1)), "infeasible"),
    "crossed bounds": (problem([1], lower=2, upper=1), "infeasible"),
    "only wholeness": (problem([1], (3, [2], 3), integer=True), "infeasible"),
    "false empty row": (problem([1], (5, [0], INF), upper=1), "infeasible"),
    "false empty row, MILP": (problem([1], (5, [0], INF), upper=1, integer=True), "infeasible"),
    "no columns, too low": (problem([], (5, [], INF)), "infeasible"),
    "no columns, too high": (problem([], (-INF, [], -5)), "infeasible"),
    "a ray but no point": (problem([1, 1], (1, [1, -1], INF), (-INF, [1, -1], 0)), "infeasible"),
    "a ray but no whole point": (
        problem([0, 1], (3, [2, 0], 3), integer=[True, False]),
        "infeasible",
    ),
    "no rows": (problem([1]), "unbounded"),
    "a ray": (problem([1, 1], (-INF, [1, -1], 1)), "unbounded"),
    "a whole ray": (problem([1, 1], (-INF, [1, -1], 1), integer=True), "unbounded"),
}


@pytest.fixture(autouse=True)
def _prints_nothing(capfd):
    yield
    assert capfd.readouterr() == ("", "")


def solve(given, seconds=600, **effort):
    return HighsSolver().solve(given, Effort(seconds, **effort))


def market_split(chosen):
    """Equations that `chosen` meets, and that no search can meet in a lifetime."""
    weights = np.random.default_rng(0).integers(1, 999, (12, len(chosen)))
    rows = ((row @ chosen, row, row @ chosen) for row in weights)
    return problem(np.arange(len(chosen)), *rows, upper=1, integer=True)


HIDDEN = np.random.default_rng(1).integers(0, 2, 80).astype(float)


def test_a_linear_program():
    outcome = solve(WORKSHOP)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(36))
    assert outcome.values == pytest.approx([2, 6])
    assert outcome.duals == pytest.approx([0, 1.5, 1])


def test_a_dual_is_negative_where_a_higher_limit_costs():
    """Of 10 units, at least 4 are the dear one. An 11th costs 2, and a 5th dear one 3 more."""
    outcome = solve(problem([-2, -5], (10, [1, 1], 10), (4, [0, 1], INF)))
    assert outcome.duals == pytest.approx([-2, -3])


def test_a_warm_start_follows_a_change_that_moves_the_corner():
    changed = replace(WORKSHOP, objective=np.array([9.0, 1.0]))
    session = HighsSolver().session()
    session.solve(WORKSHOP, Effort())
    assert session.solve(changed, Effort()).values == pytest.approx([4, 3])
    assert session.solve(changed, Effort()).iterations == 0


@pytest.mark.parametrize("start", [None, np.array([2.0, 2.0]), np.array([9.0, 9.0])])
def test_whole_numbers_from_no_start_a_poor_one_or_an_invalid_one(start):
    outcome = solve(WHOLE, start=start)
    assert (outcome.status, outcome.bound, outcome.duals) == ("optimal", pytest.approx(20), None)
    assert outcome.values == pytest.approx([4, 0])


def test_a_true_empty_row_keeps_its_place():
    outcome = solve(problem([2], (-1, [0], 1), (-INF, [1], 3)))
    assert outcome.values == pytest.approx([3])
    assert outcome.duals == pytest.approx([0, 2])


def test_no_columns():
    outcome = solve(problem([], (0, [], 1)))
    assert (outcome.status, outcome.bound) == ("optimal", 0)
    assert (outcome.values.tolist(), outcome.duals.tolist()) == ([], [0])


@pytest.mark.parametrize(("given", "status"), NO_OPTIMUM.values(), ids=NO_OPTIMUM)
def test_infeasible_is_told_from_unbounded(given, status):
    outcome = solve(given)
    assert (outcome.status, outcome.values, outcome.bound) == (status, None, None)


@pytest.mark.parametrize(
    "limit",
    [{"seconds": 0.05}, {"seconds": -1}, {"nodes": 1}, {"stop": lambda: True}],
    ids=["time", "time already up", "nodes", "stop"],
)
def test_a_limit_with_no_incumbent_is_unsolved(limit):
    given = market_split(HIDDEN)
    outcome = solve(given, **limit)
    assert (outcome.status, outcome.values) == ("unsolved", None)
    assert outcome.bound is None or outcome.bound >= given.objective @ HIDDEN


def test_a_limit_keeps_the_incumbent_and_does_not_call_it_optimal():
    given = market_split(HIDDEN)
    outcome = solve(given, nodes=1, start=HIDDEN)
    assert outcome.status == "feasible"
    assert outcome.values == pytest.approx(HIDDEN)
    assert outcome.bound > given.objective @ HIDDEN


@pytest.mark.parametrize(
    "given",
    [problem([np.nan], upper=1), problem([1], (0, [np.nan], 1)), problem([1], (0, [INF], 1))],
)
def test_a_coefficient_that_is_not_finite_is_refused(given):
    with pytest.raises(ValueError, match="not finite"):
        solve(given)


def test_a_coefficient_too_large_for_highs_is_refused_and_not_dropped():
    with pytest.raises(ValueError, match="refused"):
        solve(problem([1], (0, [1e16], 1), upper=5))


def test_a_failed_solve_gives_no_bound(monkeypatch):
    """HiGHS leaves its dual bound at 0, which would prove that nothing can be earned."""
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError
    )
    outcome = solve(WHOLE)
    assert (outcome.status, outcome.bound) == ("unsolved", None)


@pytest.mark.parametrize(("callers_threads", "expected"), [(None, 1), (3, 0)])
def test_one_thread_unless_the_caller_has_fixed_their_number(callers_threads, expected):
    """HiGHS keeps a pool for each thread that calls it, so this runs in a new one."""

    def threads_used():
        if callers_threads:
            theirs = highspy.Highs()
            theirs.silent()
            theirs.setOptionValue("threads", callers_threads)
            theirs.addVariable(0, 1)
            theirs.run()
        session = HighsSolver().session()
        assert session.solve(WHOLE, Effort(600)).values == pytest.approx([4, 0])
        return session._highs.getOptions().threads

    with ThreadPoolExecutor(1) as executor:
        assert executor.submit(threads_used).result() == expected

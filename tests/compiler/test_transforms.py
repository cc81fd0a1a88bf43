"""Each way to derive a problem, on one small enough to follow by hand."""

import numpy as np
import pytest
from small_problems import INF, bounds_of, problem, rows_of

from blendc.compiler.problem import Effort
from blendc.compiler.solvers.highs import HighsSolver
from blendc.compiler.transforms import (
    Rows,
    Scaled,
    Shrunk,
    fixed,
    held,
    relaxed,
    with_columns,
    with_rows,
    without_rows,
)

ROWS = [(1, [1, 2, 0], 8), (-INF, [0, 3, 4], 9)]


@pytest.fixture
def given():
    """It is also checked that no transform changes what it is given."""
    original = problem([1, 2, 3], *ROWS, upper=5, integer=[True, True, False])
    yield original
    assert (rows_of(original), bounds_of(original)) == (ROWS, [(0, 5)] * 3)
    assert original.objective.tolist() == [1, 2, 3]
    assert original.integer.tolist() == [True, True, False]


def solve(given):
    return HighsSolver().solve(given, Effort(seconds=600))


def test_added_rows_skip_absent_columns_and_share_what_is_given_once(given):
    blocks = (
        Rows(np.array([[2, 0], [-1, 1]]), np.array([7, -1]), lower=0),
        Rows(np.array([[0, 1]]), np.array([[0, 6]]), upper=[4]),
        Rows(np.empty((0, 2), int), np.empty((0, 2))),
    )
    added = [(0, [-1, 0, 7], INF), (0, [0, -1, 0], INF), (-INF, [0, 6, 0], 4)]
    assert rows_of(with_rows(given, iter(blocks))) == ROWS + added


@pytest.mark.parametrize(("binary", "upper"), [(False, INF), (True, 1)])
def test_added_columns_are_in_no_row(given, binary, upper):
    wider, columns = with_columns(given, np.array([-4.0]), binary)
    assert (columns.tolist(), wider.objective.tolist()) == ([3], [1, 2, 3, -4])
    assert rows_of(wider) == [(1, [1, 2, 0, 0], 8), (-INF, [0, 3, 4, 0], 9)]
    assert (bounds_of(wider)[3], wider.integer[3]) == ((0, upper), binary)


def test_a_freed_row_keeps_its_place(given):
    assert rows_of(without_rows(given, np.array([0]))) == [(-INF, [1, 2, 0], INF), ROWS[1]]


def test_a_fixed_column_is_no_longer_whole(given):
    result = fixed(given, np.array([1]), 2.5)
    assert bounds_of(result) == [(0, 5), (2.5, 2.5), (0, 5)]
    assert result.integer.tolist() == [True, False, False]


def test_a_relaxed_problem_has_no_whole_column(given):
    assert not relaxed(given).integer.any()


def test_holding_columns_frees_the_rows_that_have_no_others(given):
    """The held values break the first row, as a solver's rounding may."""
    result = held(given, np.array([True, True, False]), np.array([4.001, 2, 99]))
    assert rows_of(result) == [(-INF, [1, 2, 0], INF), ROWS[1]]
    assert bounds_of(result) == [(4.001, 4.001), (2, 2), (0, 5)]
    assert solve(result).values == pytest.approx([4.001, 2, 0.75])


def test_free_columns_that_cancel_still_keep_their_row():
    given = problem([1, 1, 1], (0, [1, 1, -1], 2))
    assert rows_of(held(given, np.array([True, False, False]), np.ones(3))) == rows_of(given)


class TestScaled:
    def test_columns_and_rows_come_near_one_by_powers_of_two(self):
        given = problem([1, 1], (1024, [1, 0.5], 4096), lower=[0, 512], upper=[2048, INF])
        scaled = Scaled.of(given, np.array([1000.0, 1000.0]))
        assert (scaled.columns.tolist(), scaled.rows.tolist()) == ([1024, 1024], [1024])
        assert rows_of(scaled.problem) == [(1, [1, 0.5], 4)]
        assert bounds_of(scaled.problem) == [(0, 2), (0.5, INF)]
        assert (scaled.problem.objective * scaled.money).tolist() == [1024, 1024]

    def test_a_big_m_does_not_set_the_scale_of_its_row(self):
        given = problem([1, 0], (-INF, [1, -4096], 0), upper=[INF, 1], integer=[False, True])
        assert rows_of(Scaled.of(given, np.array([8.0, 1.0])).problem) == [(-INF, [1, -512], 0)]

    def test_an_empty_row_and_an_empty_objective_stay_as_they_are(self):
        scaled = Scaled.of(problem([0], (5, [0], INF)), np.array([8.0]))
        assert (rows_of(scaled.problem), scaled.money) == ([(5, [0], INF)], 1)

    @pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
    def test_values_profit_and_duals_come_back_in_any_unit(self, unit):
        """The rows cross at (2, 6), where 3 x + 5 y = 1.5 (2 y) + 1 (3 x + 2 y) = 36."""
        given = problem([3, 5], (-INF, [0, 2], 12 * unit), (-INF, [3, 2], 18 * unit))
        scaled = Scaled.of(given, np.array([unit, 5 * unit]))
        outcome = solve(scaled.problem)
        assert outcome.values * scaled.columns / unit == pytest.approx([2, 6])
        assert outcome.bound * scaled.money / unit == pytest.approx(36)
        assert outcome.duals * scaled.money / scaled.rows == pytest.approx([1.5, 1])


class TestShrunk:
    @pytest.fixture
    def shrunk(self):
        """Column 0 is 2, so column 2 is 3, which leaves 4 for the other two."""
        rows = (5, [1, 0, 1, 0], 5), (-INF, [0, 1, 2, 1], 10), (-INF, [1, 1, 1, 1], INF)
        return Shrunk.of(problem([1, 2, 10, 3], *rows, lower=[2, 0, 0, 0], upper=[2, 9, 9, 1]))

    def test_one_fixed_column_fixes_the_next(self, shrunk):
        assert rows_of(shrunk.problem) == [(-INF, [1, 1], 4)]
        assert bounds_of(shrunk.problem) == [(0, 9), (0, 1)]
        assert (shrunk.problem.objective.tolist(), shrunk.offset) == ([2, 3], 32)

    def test_a_solution_is_restored_without_the_columns_added_since(self, shrunk):
        wider, _ = with_columns(shrunk.problem, np.array([-1.0]))
        assert shrunk.restore(solve(wider).values) == pytest.approx([2, 3, 3, 1])

    def test_rows_are_translated(self, shrunk):
        rows = Rows(np.array([[0, 3, -1], [2, -1, 1]]), np.array([5, 6, 7]), lower=20, upper=30)
        added = rows_of(with_rows(shrunk.problem, [shrunk.translate(rows)]))[1:]
        assert added == [(10, [0, 6], 20), (5, [7, 0], 15)]

    def test_a_chain_of_tied_columns_becomes_one_with_all_their_bounds(self):
        # y = 2 x + 1 and z = 3 y, so z <= 21 holds x to 3, and x + w <= 5 leaves w at 2.
        rows = (1, [-2, 1, 0, 0], 1), (0, [0, -3, 1, 0], 0), (-INF, [1, 0, 0, 1], 5)
        shrunk = Shrunk.of(problem([1, 1, 1, 1], *rows, upper=[9, 9, 21, 9]))
        assert shrunk.problem.matrix.shape == (1, 2)
        outcome = solve(shrunk.problem)
        assert shrunk.restore(outcome.values) == pytest.approx([3, 7, 21, 2])
        assert outcome.bound + shrunk.offset == pytest.approx(33)
        both = shrunk.translate(Rows(np.array([[0, 2]]), np.array([1, 1]), upper=17))
        narrower = solve(with_rows(shrunk.problem, [both])).values
        assert shrunk.restore(narrower) == pytest.approx([2, 5, 15, 3])

    @pytest.mark.parametrize(("integer", "bounds"), [(False, (0.5, 3.5)), (True, (1, 3))])
    def test_a_row_of_one_column_becomes_its_bounds(self, integer, bounds):
        small = Shrunk.of(problem([1], (-7, [-2], -1), integer=integer)).problem
        assert (rows_of(small), bounds_of(small)) == ([], [bounds])

    def test_rounding_does_not_cost_a_whole_number(self):
        small = Shrunk.of(problem([1], (-INF, [0.1], 0.3), integer=True)).problem
        assert bounds_of(small) == [(0, 3)]

    @pytest.mark.parametrize(
        "given",
        [
            problem([1, 1], (3, [1, 1], INF), lower=1, upper=1),
            problem([1], (2, [1], INF), upper=1),
            problem([1], (3, [2], 3), integer=True),
            problem([1], (2, [1], 1)),
        ],
        ids=["a false row", "crossed bounds", "only wholeness", "a crossed row"],
    )
    def test_an_infeasible_problem_stays_infeasible(self, given):
        assert solve(Shrunk.of(given).problem).status == "infeasible"

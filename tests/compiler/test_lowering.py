import numpy as np
import pytest
from small_programs import crates, family, members, parameter, program, variable, workshop

from blendc.compiler.lowering import lower
from blendc.models.core.algebra import Expression, Link

INF = np.inf
ITEM, DAY = members("item", "a", "b"), members("day", "1", "2", "3")
FLOW = variable("flow", ITEM, DAY)
STOCK = variable("stock", DAY)


def link(source, target, pairs):
    return Link("link", source, target, np.array(pairs), "link")


def matrix_of(relation, *sets, where=True):
    lowered = lower(program(Expression(), family("rule", relation, *sets, where=where)))
    return lowered.problem.matrix.toarray().tolist()


def test_masked_members_get_no_row_or_column():
    lowered = lower(workshop())
    assert lowered.columns["make"].tolist() == [0, -1, 1]
    assert lowered.rows["hours"].tolist() == [0, -1, 1, 2]
    assert lowered.problem.matrix.toarray().tolist() == [[1, 0], [0, 2], [3, 2]]
    assert lowered.problem.row_upper.tolist() == [4, 12, 18]
    assert lowered.problem.objective.tolist() == [3, 5]


def test_senses_kinds_and_blocks_with_no_set():
    problem = lower(crates()).problem
    assert problem.matrix.toarray().tolist() == [[-1, -1, 0, 1], [0, 0, -7.5, 1], [1, 0, 0, 0]]
    assert problem.row_lower.tolist() == [0, -INF, 2]
    assert problem.row_upper.tolist() == [0, 0, INF]
    assert problem.upper.tolist() == [INF, INF, 1, INF]
    assert problem.integer.tolist() == [True, False, True, False]


def test_a_set_that_the_family_lacks_is_summed():
    assert matrix_of(parameter([2, 3], ITEM) * FLOW <= 1, DAY) == [
        [2, 0, 0, 3, 0, 0],
        [0, 2, 0, 0, 3, 0],
        [0, 0, 2, 0, 0, 3],
    ]


def test_a_set_that_the_variable_lacks_is_repeated():
    relation = parameter([2, 3], ITEM) * STOCK <= 1
    where = [[1, 0, 0], [1, 0, 1]]
    assert matrix_of(relation, ITEM, DAY, where=where) == [[2, 0, 0], [3, 0, 0], [0, 0, 3]]


def test_axes_are_matched_by_set_and_not_by_position():
    relation = parameter([[1, 4], [2, 5], [3, 6]], DAY, ITEM) * FLOW <= 1
    assert matrix_of(relation) == [[1, 2, 3, 4, 5, 6]]


def test_a_lag_leaves_the_first_row_without_its_term():
    before = link((DAY,), (DAY,), [(2, 1), (1, 0)])
    assert matrix_of(STOCK - STOCK.via(before) <= 0, DAY) == [[1, 0, 0], [-1, 1, 0], [0, -1, 1]]


def test_a_parameter_in_a_linked_term_is_read_at_the_row():
    before = link((DAY,), (DAY,), [(1, 0), (2, 1)])
    relation = (parameter([5, 6, 7], DAY) * STOCK).via(before) <= 0
    assert matrix_of(relation, DAY) == [[0, 0, 0], [6, 0, 0], [0, 7, 0]]


def test_a_window_sums_all_its_targets():
    week = members("week", "early", "late")
    window = link((week,), (DAY,), [(0, 0), (0, 1), (1, 1), (1, 2)])
    assert matrix_of((parameter([5, 6, 7], DAY) * FLOW).via(window) <= 0, week) == [
        [5, 6, 0, 5, 6, 0],
        [0, 6, 7, 0, 6, 7],
    ]


def test_two_links_reach_two_sets():
    tank = members("tank", "of b")
    holds, before = link((tank,), (ITEM,), [(0, 1)]), link((DAY,), (DAY,), [(1, 0), (2, 1)])
    assert matrix_of(FLOW.via(holds, before) <= 0, tank, DAY) == [
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 1, 0],
    ]


def test_like_terms_add_up_and_a_row_that_cancels_is_kept():
    relation = parameter([1, 2, 3], DAY) * STOCK + 4 >= 2 * STOCK + parameter([5, 9, 0], DAY)
    problem = lower(program(STOCK + STOCK, family("rule", relation, DAY))).problem
    assert problem.matrix.toarray().tolist() == [[-1, 0, 0], [0, 0, 0], [0, 0, 1]]
    assert problem.matrix.nnz == 2
    assert problem.row_lower.tolist() == [1, 5, -4]
    assert problem.objective.tolist() == [2, 2, 2]


def test_terms_are_evaluated_at_a_solution():
    lowered = lower(workshop())
    (hours,) = lowered.program.families
    used = lowered.evaluate(hours, hours.relation.left, np.array([2.0, 6.0]))
    assert used == pytest.approx([2, 12, 18])

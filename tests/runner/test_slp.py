"""The loop on its own, with nonlinear constraints that know nothing of blending."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.compiler.solvers.highs import HighsSolver
from blendc.compiler.transforms import Rows
from blendc.runner.bounds.outer import OuterModel
from blendc.runner.clock import Clock
from blendc.runner.nonlinear.bilinear import BilinearBlock
from blendc.runner.nonlinear.block import Block, Blocks, Tangent
from blendc.runner.nonlinear.minlp import Minlp
from blendc.runner.nonlinear.slp import TrustRegion, slp


@dataclass(frozen=True, eq=False)
class Hyperbolas(Block):
    """`x * y >= area` for pairs of columns."""

    pairs: np.ndarray
    areas: np.ndarray

    width = 2

    @property
    def columns(self):
        return self.pairs

    def locate(self, values, otherwise=None):
        return values[self.pairs]

    def linearize(self, values, coordinates):
        product = coordinates.prod(axis=1)
        rows = Rows(self.pairs, coordinates[:, ::-1], lower=self.areas + product)
        return Tangent(np.maximum(self.areas - product, 0), np.full(len(self), 1e-7), rows)

    def confine(self, low, high):
        return Rows(self.pairs.reshape(-1, 1), np.ones((1, 1)), low.ravel(), high.ravel())

    def relax(self, model, slacks):
        """The mean of two numbers is at least the root of their product."""
        return model.with_rows([Rows(self.pairs, np.ones((1, 2)), lower=2 * np.sqrt(self.areas))])


def minlp(objective, upper, *blocks, rows=(), at_most=()):
    width = len(objective)
    matrix = sparse.csr_array(np.reshape(rows, (-1, width)).astype(float))
    problem = Problem(
        np.array(objective, dtype=float),
        matrix,
        np.full(len(at_most), -np.inf),
        np.array(at_most, dtype=float),
        np.zeros(width),
        np.array(upper, dtype=float),
        np.zeros(width, dtype=bool),
    )
    return Minlp(problem, Blocks(blocks), HighsSolver())


def solved(problem, start, **region):
    start = np.array(start, dtype=float)
    coordinates = problem.blocks.locate(start)
    return slp(problem, start, coordinates, Clock.lasting(600), TrustRegion(**region))


FENCE = minlp([-1, -4], [5, 5], Hyperbolas(np.array([[0, 1]]), np.array([1.0])))
"""The least x + 4 y with x y >= 1 is 4, at (2, 0.5)."""


@pytest.mark.parametrize("start", [(1, 1), (5, 5), (0.1, 0.2), (4, 0.1)])
def test_an_optimum_on_a_curved_limit_is_reached_from_any_side(start):
    solution = solved(FENCE, start)
    assert solution.converged
    assert solution.profit == pytest.approx(-4, rel=1e-5)
    assert solution.values == pytest.approx([2, 0.5], rel=1e-2)
    assert solution.values.prod() >= 1 - 1e-7


def test_one_step_follows_the_tangent_as_far_as_the_trust_region_allows():
    # At (1, 1) the tangent is x + y >= 2, so y falls to 0.75 and x rises to 1.25.
    solution = solved(FENCE, (1, 1), radius=0.25, solves=1)
    assert solution.coordinates == pytest.approx([1.25, 0.75])
    assert solution.trail[0].profit == pytest.approx(-4.25)
    assert solution.values is None  # 1.25 x 0.75 falls short of 1
    assert not solution.converged


def test_a_constraint_that_cannot_be_met_gives_no_solution():
    problem = minlp([-1, -4], [0.5, 0.5], *FENCE.blocks.members)
    assert solved(problem, (0.1, 0.1)).values is None


def test_the_relaxation_bounds_the_optimum():
    # x + y >= 2 alone allows (2, 0).
    relaxation = OuterModel(FENCE, Clock.lasting(600)).problem()
    assert FENCE.solve(relaxation, Clock.lasting(600)).bound == pytest.approx(-2)


def test_blocks_of_two_kinds_are_solved_together():
    # With z = s a and w = s b, a <= 2, b >= 1 and z + w <= 1.5, the most of z - w is 0.5, at
    # s = 0.5. The fence costs 4.
    products = BilinearBlock.of(np.array([[2, 4, 5], [3, 4, 6]]), np.ones(7), 1e-7)
    problem = minlp(
        [-1, -4, 1, -1, 0, 0, 0],
        [5, 5, 9, 9, 1, 2, 9],
        *FENCE.blocks.members,
        products,
        rows=[[0, 0, 1, 1, 0, 0, 0], [0, 0, 0, 0, 0, 0, -1]],
        at_most=[1.5, -1],
    )
    solution = solved(problem, (1, 1, 0.2, 0.4, 0.2, 1, 2))
    assert solution.profit == pytest.approx(0.5 - 4, rel=1e-4)


def test_mccormicks_envelope_is_that_of_the_textbook():
    # z <= 4 s and z <= a meet s + a / 4 <= 1 at z = 2.
    product = BilinearBlock.of(np.array([[0, 1, 2]]), np.ones(3), 1e-7)
    problem = minlp([1, 0, 0], [9, 1, 4], product, rows=[[0, 1, 0.25]], at_most=[1])
    relaxation = OuterModel(problem, Clock.lasting(600)).problem()
    assert problem.solve(relaxation, Clock.lasting(600)).bound == pytest.approx(2)

"""The global solver for one recipe, against hand calculations and a fine grid of recipes."""

from random import Random

import numpy as np
import pytest

from blendc.compiler.lowering import lower
from blendc.dsl.loader import load_text
from blendc.dsl.quality.mixing import Mixer
from blendc.models.formulation import Formulation
from blendc.runner.bounds.recipes import RecipeSolver

PLANT = """
property u, w = linear
property by_mass = gravimetric(w)
property by_index = index(ln(by_index + 1) ^ 2, w)
table component {
  name | u   | w   | by_mass | by_index
  A    | 1   | 0.7 | 3       | 2
  B    | 3   | 1.1 | 1       | 9
  C    | 2.5 | 0.9 | 6       | 4
}
"""
SHAPES = [
    "({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} - {}) ^ 2", "({} + {}) ^ 3",
    "(9 + {} / 9) ^ ({} / 9)", "({} + {}) ^ -1.5", "({} - {}) ^ 4", "ln(1 + {} - {})",
    "(exp({} / 3) - {})", "(sqrt({}) * {})", "abs({} - {})", "max({}, {})", "min({}, {})",
    "(log10({} ^ 2 + 1) - {})", "({} - {}) ^ -1", "(abs({}) ^ 0.3 - {})",
]  # fmt: skip
LEAVES = [
    "u", "w", "(u - 2)", "share(A)", "share(B)", "by_mass", "by_index", "cov(u, w)", "var(u)",
    "avg(u - 3, w)", "avg(ln(u))", "avg(abs(u - avg(u)))", "avg((u - avg(u)) ^ 2, w)",
]  # fmt: skip
GRID = np.array([(a, b, 60 - a - b) for a in range(61) for b in range(61 - a)]) / 60


def recipe_problem(formula, product, extra=""):
    text = (
        f"{PLANT}property x = nonlinear({formula})\nproduct P {{ make <= 1; {product} }}\n{extra}"
    )
    formulation = Formulation(load_text(text).scenario)
    lowered = lower(formulation.program())
    table = formulation.spec_tables(lowered.columns)[0]
    return table, RecipeSolver.of(lowered.problem, table, 0)


def random_formula(random, depth):
    if depth == 0 or random.random() < 0.2:
        return random.choice(LEAVES)
    return random.choice(SHAPES).format(*(random_formula(random, depth - 1) for _ in range(2)))


def test_the_cheapest_recipe_may_lie_beyond_a_region_that_is_off_spec():
    """The spec leaves u <= 1.5 or u >= 2.5. B alone costs 4, and 3 A to 1 B costs 4.75."""
    _, solver = recipe_problem("(u - 2) ^ 2", "components = A, B; x >= 0.25")
    assert solver.cheapest(np.array([5.0, 4, 0])).recipe == pytest.approx([0, 1, 0])
    _, solver = recipe_problem("(u - 2) ^ 2", "components = A, B; x >= 0.25; u <= 2.4")
    found = solver.cheapest(np.array([5.0, 4, 0]))
    assert found.recipe == pytest.approx([0.75, 0.25, 0], abs=1e-6)
    assert (found.bound, found.value) == pytest.approx((4.75, 4.75), abs=1e-5)


def test_a_priced_spec_is_charged_for():
    """With a share b of B, the cost is 2 b + 4 (1 - b)² for any b, which is least at 0.75."""
    priced = "penalty spec { cost = 4 }"
    _, solver = recipe_problem("share(A) ^ 2", "components = A, B; x <= 0", priced)
    found = solver.cheapest(np.array([0.0, 2, 0]))
    assert (found.bound, found.value) == pytest.approx((1.75, 1.75), abs=1e-5)


def test_an_impossible_spec_is_proven_so_and_has_a_best_reachable_value():
    """A product of three shares is at most 1/27, and 0.032 if one of them is at most 20%."""
    formula = "share(A) * share(B) * share(C)"
    _, solver = recipe_problem(formula, "x >= 0.033; recipe { A <= 20% }")
    assert solver.cheapest(np.zeros(3)).is_impossible
    highest = solver.furthest("x", 1, np.array([False]))
    assert (highest.value, highest.bound) == pytest.approx((0.032, 0.032), abs=3e-6)


@pytest.mark.parametrize("seed", range(40))
def test_no_recipe_on_a_grid_beats_the_bound_for_any_formula(seed):
    random = Random(seed)
    defined = np.array([])
    while defined.sum() < 10:
        formula = f"{random_formula(random, 2)} + share(A) * share(C)"
        table, solver = recipe_problem(formula, "x >= 1")
        values = Mixer(table.properties, table.assay, GRID).value("x")
        defined = np.abs(values) < 1e6
    sign = random.choice((1, -1))
    furthest = solver.furthest("x", sign, np.array([False]), gap=1e-4, work=0.05)
    best = (sign * values[defined]).max()
    assert sign * furthest.bound >= best - 1e-6 * (1 + abs(best))

    limit = round(sign * np.quantile(sign * values[defined], 0.7), 6)
    _, solver = recipe_problem(formula, f"x {'>=' if sign > 0 else '<='} {limit:f}")
    prices = np.array([random.random() for _ in range(3)])
    least = (GRID @ prices)[defined & (sign * values >= sign * limit)].min(initial=np.inf)
    found = solver.cheapest(prices, gap=1e-4, work=0.05)
    assert found.bound <= least + 1e-7
    if found.recipe is not None:
        value = Mixer(table.properties, table.assay, found.recipe[None]).value("x")[0]
        assert sign * (value - limit) >= -1e-6 * (1 + abs(limit))

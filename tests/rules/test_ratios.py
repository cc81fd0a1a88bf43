"""A limit on a ratio of linear quantities is one exact row, so its answers are proven."""

import generated_programs as generated
import pytest

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load_text
from blendc.models.formulation import Formulation
from blendc.runner.exchange.export import export
from blendc.runner.solve import solve

# With a share x of sand, SM >= 2 is 1 + 83 x >= 2 (2 + 9 x), so x is 3 / 65.
MEAL = """
    property Ca, Si, R = linear
    property lime = nonlinear(Ca / Si)
    property SM = nonlinear(Si / R)
    component stone { cost = 49;  Ca = 53; Si = 1;  R = 2 }
    component sand  { cost = 107; Ca = 1;  Si = 84; R = 11 }
    product meal { price = 100; make <= 100; lime >= 3; SM >= 2 }
"""
MEAL_PROFIT = 100 * (100 - 49 - 58 * 3 / 65)

# With a share x of B, `a` is 1 + 4 x, `b` is 2 - x and `c` is 2 x. A unit costs x.
PAIR = """
    property a, b, c = linear
    component A { cost = 0; a = 1; b = 2; c = 0 }
    component B { cost = 1; a = 5; b = 1; c = 2 }
"""


def scenario(text):
    return load_text(text).scenario


@pytest.mark.parametrize("more", ["", "set meal.make = 100"])
def test_a_product_that_need_not_be_made_is_proven_best_and_exported(more, tmp_path):
    plan, exported = solve(scenario(MEAL + more)), export(scenario(MEAL + more), "lp")
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(MEAL_PROFIT))
    assert generated.profit_from(exported.text, "lp", tmp_path) == pytest.approx(MEAL_PROFIT)
    assert exported.notes == ()


def test_an_impossible_ratio_is_infeasible_with_its_best_value():
    """Grain misses the row by less, but dcp has the better ratio."""
    text = """
        property Ca, P = linear
        property CaP = nonlinear(Ca / P)
        table component { name | cost | Ca | P; grain | 10 | 0.03 | 0.3; dcp | 60 | 22 | 18 }
        product feed { make = 100; CaP >= 1.5 }
    """
    loaded = load_text(text)
    plan = solve(loaded.scenario)
    assert plan.status == "infeasible"
    assert [each.amount for each in plan.repairs] == [pytest.approx(1.5 - 22 / 18, abs=1e-4)]
    assert "1.2222" in plan.repairs[0].message
    assert "the highest of its components is 1.22222" in loaded.warnings[0].message


@pytest.mark.parametrize(
    ("formula", "spec", "share"),
    [
        ("a / b", ">= 2", 1 / 2),
        ("a / -b", "<= -2", 1 / 2),
        ("a * b ^ -1", ">= 2", 1 / 2),
        ("1 / a", "<= 0.25", 3 / 4),
        ("a / b + 3 * c / (2 * b) - 1", ">= 2", 1 / 2),
        ("a / (b + c) + c / (c + b)", ">= 1", 1 / 5),
        ("100 * (a - 1) / (2.8 * b + 1.2 * c + 1.2)", ">= 100 / 3.3", 1 / 2),
        ("(a / b) / (c / b)", "<= 3", 1 / 2),
        ("avg(a, b) * b", ">= 3.5", 1 / 2),
        ("share(B) / share(A)", ">= 3; recipe { A >= 1% }", 3 / 4),
    ],
)
def test_each_form_of_ratio_needs_no_loop(formula, spec, share):
    made = scenario(f"{PAIR}property f = nonlinear({formula})\nproduct P {{ make = 1; f {spec} }}")
    plan = solve(made)
    assert not Formulation(made).specs.looped.any()
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(-share))


@pytest.mark.parametrize("formula", ["b / (a - 2)", "a / b + b / a", "a * b", "1 / (b / c) / a"])
def test_other_formulas_keep_the_loop(formula):
    made = scenario(f"{PAIR}property f = nonlinear({formula})\nproduct P {{ make = 1; f >= 1 }}")
    assert Formulation(made).specs.looped.any()


def test_the_sign_of_a_denominator_is_judged_among_the_allowed_components():
    text = f"""{PAIR}
        component C {{ cost = 0; a = 1; b = -1; c = 0 }}
        property f = nonlinear(a / b)
        product P {{ make = 1; f >= 2; components = A, B }}
        product Q {{ make = 1; f >= 2 }}
    """
    assert Formulation(scenario(text)).specs.looped.any(axis=(1, 2)).tolist() == [False, True]


@pytest.mark.parametrize("amount", [0.01, 1, 1e6])
def test_a_blend_keeps_something_to_divide_by(amount):
    text = f"{PAIR}property f = nonlinear(a / c)\nproduct P {{ make = {amount}; f >= 1 }}"
    plan = solve(scenario(text))
    assert plan.status == "optimal"
    assert 0 < plan.blends[0].recipe["B"] < 1e-4


def test_a_priced_ratio_is_charged_on_its_own_excess():
    """Half of B gives a ratio of 2."""
    text = f"""{PAIR}
        property f = nonlinear(a / b)
        product P {{ make = 10; f >= 3; recipe {{ B = 50% }} }}
        penalty spec {{ below = 7 }}
    """
    assert solve(scenario(text)).profit == pytest.approx(-10 * (0.5 + 7))


def test_the_marginal_value_of_a_ratio_is_the_slope_of_the_profit():
    """The share of B is (2 L - 1) / (4 + L), whose slope at L = 2 is 9 / 36."""
    text = f"{PAIR}property f = nonlinear(a / b)\nproduct P {{ make = 100; f >= 2 }}"
    (found,) = (each for each in solve(scenario(text)).marginals if each.key == "f")
    assert found.total == pytest.approx(25, rel=1e-3)


def test_a_ratio_works_in_an_average():
    """The two products are half B between them."""
    text = f"""{PAIR}
        property f = nonlinear(a / b)
        product P {{ make = 1; components = A }}
        product Q {{ make = 3 }}
        require {{ average(f, P, Q) >= 2 }}
    """
    plan = solve(scenario(text))
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(-2))


def test_an_average_over_a_denominator_of_both_signs_is_refused():
    text = f"""{PAIR}
        property f = nonlinear(b / (a - 2))
        product P {{ make = 1 }}
        require {{ average(f, P) >= 2 }}
    """
    with pytest.raises(BlendError, match=r"E411.*denominator of one sign"):
        scenario(text)

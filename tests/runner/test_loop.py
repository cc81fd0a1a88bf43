"""The loop on awkward formulas. Every expected value is worked out by hand in its comment."""

from math import exp, sqrt

import pytest
from solver_objective import solve_and_compare

from blendc.dsl.loader import load_text

TWO = "component A { cost = 10; q = 0 }\ncomponent B { cost = 20; q = 1 }\n"
CURVED = """
    property q = nonlinear(90 + 30 * (share(A) * share(B) + share(A) * share(C)
                                      + share(B) * share(C)))
    component A { cost = 11 }
    component B { cost = 13 }
    component C { cost = 15 }
"""
CURVED_COST = 13 - 2 / sqrt(7.5)


def solved(text):
    return solve_and_compare(load_text(text + "\nset solve.time_limit = 600").scenario)


@pytest.mark.parametrize(
    ("formula", "spec", "share"),
    [
        ("ln(avg(q))", ">= -1", exp(-1)),  # undefined at the cheapest recipe
        ("sqrt(avg(q))", ">= 0.5", 0.25),  # infinitely steep there
        ("sqrt(avg(q) - 0.6)", ">= 0.3", 0.69),  # undefined at the even mix too
        ("1 / avg(q)", "<= 4", 0.25),
        ("avg(q) ^ 2", ">= 0.49", 0.7),  # flat there, so the first tangent has no solution
        ("avg(q) ^ 8", ">= 0.5", 0.5**0.125),
        ("abs(avg(q) - 0.6)", "<= 0.1", 0.5),
        ("min(avg(q), 2 * avg(q) - 0.4)", ">= 0.3", 0.35),
        ("max(0, avg(q) - 0.8)", ">= 0.1", 0.9),  # flat over most recipes
        ("var(q)", ">= 0.21", 0.3),  # b (1 - b), with two roots
        ("avg(q) ^ 2 - 0.16", ">= 0", 0.4),  # a limit of 0
        ("1e-9 * avg(q) ^ 2", ">= 1.6e-10", 0.4),
        ("1e9 * avg(q) ^ 2", ">= 1.6e8", 0.4),
        ("exp(20 * avg(q))", ">= 1000", 6.907755279 / 20),
    ],
)
def test_the_dear_component_has_just_the_share_that_the_spec_needs(formula, spec, share):
    plan = solved(
        f"property q = linear\nproperty g = nonlinear({formula})\n{TWO}"
        f"product P {{ make = 1; g {spec} }}"
    )
    assert plan.profit == pytest.approx(-10 - 10 * share, rel=1e-4)


def test_properties_build_on_one_another():
    # h = (b ^ 2 + 1) ^ 2 >= 1.5625 needs b = 0.5.
    plan = solved(
        "property q = linear\nproperty g = nonlinear(q ^ 2)\nproperty h = nonlinear((g + 1) ^ 2)\n"
        f"{TWO}product P {{ make = 1; h >= 1.5625 }}"
    )
    assert plan.profit == pytest.approx(-15, rel=1e-5)


def test_a_formula_that_is_really_linear_needs_no_loop():
    plan = solved("""
        property RON, MON = linear
        property AKI = nonlinear((RON + MON) / 2)
        component A { cost = 10; RON = 90; MON = 80 }
        component B { cost = 20; RON = 100; MON = 90 }
        product P { make = 1; AKI >= 87 }
    """)
    assert (plan.status, len(plan.iterations)) == ("optimal", 1)
    assert plan.profit == pytest.approx(-12)


def test_a_priced_spec_is_missed_as_far_as_that_pays():
    # The cost 10 + 10 b + 10 (0.9 - sqrt b) is least at b = 0.25.
    plan = solved(
        f"property q = linear\nproperty g = nonlinear(sqrt(avg(q)))\n{TWO}"
        "product P { make = 1; g >= 0.9 }\npenalty spec { cost = 10 }"
    )
    assert plan.profit == pytest.approx(-16.5, rel=1e-4)
    assert [(each.kind, each.key) for each in plan.violations] == [("spec", "g")]


def test_an_optional_product_is_made_though_the_first_recipes_are_off_spec():
    plan = solved(CURVED + "product P { q >= 99; make <= 1; price = 46 }")
    assert plan.profit == pytest.approx(46 - CURVED_COST, rel=1e-4)


def test_a_product_that_pays_only_off_spec_is_not_made():
    plan = solved(CURVED + "product P { q >= 99; make <= 1; price = 12.2 }")
    assert plan.profit == pytest.approx(0, abs=1e-6)


def test_slots_with_no_blend_need_no_recipe():
    plan = solved(
        CURVED + "time { horizon = 4; step = 1 }\nproduct P { q >= 99; make = 5; rate = 4 .. 5 }"
    )
    assert plan.profit == pytest.approx(-5 * CURVED_COST, rel=1e-4)
    assert len(plan.blends) == 1


def test_the_better_of_two_local_optima_is_found():
    # Only nearly pure recipes meet the spec. The loop starts at B, but A is cheaper.
    plan = solved(
        f"property q = linear\nproperty g = nonlinear((q - 0.55) ^ 2)\n{TWO}"
        "set A.use <= 0.9\nproduct P { make = 1; g >= 0.16; prefer { B = 100% } }"
    )
    assert plan.profit == pytest.approx(-11, rel=1e-5)


def test_a_plan_that_meets_the_dropped_specs_is_proven():
    plan = solved(CURVED + "product P { q >= 90; make = 1 }")
    assert (plan.status, plan.profit, plan.bound) == ("optimal", -11, pytest.approx(-11))


def test_an_unreachable_spec_gets_no_plan_but_a_repair():
    # q is highest, 100, at the even mix.
    plan = solved(CURVED + "product P { q >= 101; make = 1 }")
    assert plan.profit is None
    assert [(each.key, each.amount) for each in plan.repairs] == [("q", pytest.approx(1, abs=2e-3))]


def test_too_few_iterations_for_the_loop_leave_the_rest_to_branching():
    plan = solved(CURVED + "product P { q >= 99; make = 1 }\nsolve { iterations = 2 }")
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(-CURVED_COST, rel=1e-4))
    assert plan.bound >= -CURVED_COST - 1e-6


def test_an_unbounded_problem_names_the_product():
    plan = solved(CURVED + "product P { q >= 99; price = 46 }\nproduct Q { price = 1 }")
    assert (plan.status, plan.profit) == ("unbounded", None)
    assert "'P'" in plan.message
    assert "'Q'" not in plan.message


def test_a_nonlinear_spec_may_be_all_that_bounds_the_profit():
    # b >= 0.5 and 3 of B make 6, at a margin of 15.
    plan = solved(
        f"property q = linear\nproperty g = nonlinear(q ^ 2)\n{TWO}"
        "set B.use <= 3\nproduct P { price = 30; g >= 0.25 }"
    )
    assert plan.profit == pytest.approx(90, rel=1e-5)


class TestWithRulesAboutDraws:
    """RON = avg - k var. Of two components d apart, a share b gives low + d b - k d² b (1 - b)."""

    @staticmethod
    def share(low, high, k, limit):
        a, b = k * (high - low) ** 2, (high - low) - k * (high - low) ** 2
        return (-b + sqrt(b * b + 4 * a * (limit - low))) / (2 * a)

    def test_the_only_pair_that_works_is_found(self):
        # a with c misses the RON, and b with c the RVP.
        plan = solved("""
            property RON = nonlinear(avg(RON) - 0.01 * var(RON))
            property RVP = linear
            component a { cost = 67; RON = 72; RVP = 14 }
            component b { cost = 83; RON = 93; RVP = 21 }
            component c { cost = 74; RON = 84; RVP = 29 }
            product g { price = 110; make <= 100; RON >= 85; RVP <= 19; max_components = 2 }
        """)
        cost = 67 + 16 * self.share(72, 93, 0.01, 85)
        assert plan.profit == pytest.approx(100 * (110 - cost), rel=1e-4)

    def test_the_only_component_that_reaches_the_spec_is_used(self):
        plan = solved("""
            property RON = nonlinear(avg(RON) - 0.03 * var(RON))
            component n { cost = 80; RON = 86 }
            component r { cost = 100; RON = 99 }
            component k { cost = 91; RON = 93 }
            product B { price = 101; rate <= 15; RON >= 95 }
            require { used(k) + used(r) <= 1; each = slot }
        """)
        cost = 80 + 20 * self.share(86, 99, 0.03, 95)
        assert plan.profit == pytest.approx(15 * (101 - cost), rel=1e-4)

"""The two-stage method, on farms with too many decisions for a search of the whole."""

import pytest

from blendc.dsl.loader import load_text
from blendc.runner.solve import solve

# Ten leave every other day. A unit at quality q costs 10 + 10 q.
FARM = """
    time { horizon = 16; step = 1 }
    solve { time_limit = 600; effort = 0.3 }
    blenders = 1
    property q = linear
    property g = nonlinear(q ^ 2)
    component A { cost = 10; q = 0 }
    component B { cost = 20; q = 1 }
    product P { rate = 2 .. 10; g >= 0.16 }
    tank T1 { holds = P; level <= 20; certify = 1; heel { } }
    tank T2 { holds = P; level <= 20; certify = 1; heel { } }
""" + "".join(f"lift {{ product = P; amount = 10; at = {day} }}\n" for day in range(4, 17, 2))


def solved(changes):
    plan = solve(load_text(FARM + changes).scenario)
    assert plan.status in ("optimal", "feasible")
    return plan


def test_a_bad_heel_is_corrected_and_the_tanks_are_turned_over():
    # Three lifts need q = 0.4 and four need 0.6. The heel gives 5 of the 70, and 1 of the 36 of q.
    plan = solved("set T1 { initial = 5; heel { q = 0.2 } }\nset P { from = 9; g >= 0.36 }")
    assert plan.profit == pytest.approx(-10 * 65 - 10 * 35, rel=2e-3)


def test_amounts_are_freed_where_the_surrogate_was_too_hopeful():
    # B is too weak for any blend until the ship of day 8, so the first three lifts fall short.
    # The other four, at q = 0.4, take 16 of B at best and 16 / (205 / 220) with its heel mixed in.
    plan = solved(
        """
        tank { holds = B; initial = 20; level <= 300; heel { q = 0.25 } }
        receipt { component = B; amount = 200; at = 8 }
        penalty lift { cost = 100 }
        """
    )
    assert plan.profit_parts["lift_penalty"] == pytest.approx(-3000)
    assert plan.profit == pytest.approx(-3000 - 10 * 40 - 10 * 16 * 220 / 205, rel=2e-3)


def test_a_filling_of_several_slots_has_one_recipe_and_one_rate():
    plan = solved("set P.rate = 2 .. 5")
    assert plan.profit == pytest.approx(-70 * 14, rel=1e-4)
    assert len(plan.blends) == len(plan.batches) < 14

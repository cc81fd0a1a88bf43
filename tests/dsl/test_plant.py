"""Tanks, transfers, blenders, house rules and penalties."""

import pytest
from dsl_samples import PLANT, scenario, sides, steps

from blendc.dsl.loader import load_text
from blendc.dsl.scenario import Measure, PoolAverage


def number(value):
    return value and value.number


def test_several_tanks_act_as_one():
    text = """tank T2 { holds = P; initial = 7; level = 1 .. 50; final >= 3 }
        set TP { initial = 10; final >= 20 }
        set T2 { from = 4; level = 0 }"""
    tank = scenario(text).stores["P"]
    assert (tank.name, tank.initial) == ("P", 17)
    assert sides(tank.level) == ([(0, 6), (4, 5)], [(0, 150), (4, 100)])
    assert [(each.side, each.number) for each in tank.final] == [("min", 23)]
    assert tank.level.high.at(4).span.line == 3


def test_a_tank_with_no_top_lifts_the_limit_and_says_so():
    loaded = load_text("tank { holds = P }" + PLANT)
    assert not loaded.scenario.stores["P"].level.high
    assert [each.code for each in loaded.warnings] == ["W104"]


def test_a_tank_is_reached_through_its_material():
    found = scenario("tank { holds = A }\nset A { level <= 80; initial = 3; supply = 2 }")
    tank = found.stores["A"]
    assert (tank.name, tank.initial, sides(tank.level)) == ("A", 3, ([], [(0, 80)]))
    assert steps(found.components["A"].supply) == [(0, 2)]


@pytest.mark.parametrize(
    ("timing", "change", "expected"),
    [
        ("at = 3", "", (3, 3, True)),
        ("at = 3 .. 5", "", (3, 5, True)),
        ("at >= 3", "", (3, 8, True)),
        ("from = 1; to = 2", "", (1, 2, False)),
        ("from = 1; to = 2", "set R { to = 4 }", (1, 4, False)),
        ("from = 1; to = 2", "set R.at = 6", (6, 6, True)),
        ("at = 3", "set R { from = 4; to = 5; amount = 15 }", (4, 5, False)),
    ],
)
def test_timing(timing, change, expected):
    text = f"tank {{ holds = A }}\nreceipt R {{ component = a; amount = 15; {timing} }}\n{change}"
    (found,) = scenario(text).transfers
    assert (found.kind, found.name, found.material, found.amount.number) == (
        "receipt",
        "R",
        "A",
        15,
    )
    assert (found.start, found.end, found.at_once) == expected


def test_draws_and_runs():
    found = scenario("set A { min_draw = 2; lot = 0.5 }\nset P { max_components = 1; min_run = 3 }")
    component, product = found.components["A"], found.products["P"]
    limits = (component.min_draw, component.lot, product.max_components, product.min_run)
    assert [(each.kind, each.key, each.number) for each in limits] == [
        ("draw", "min_draw", 2), ("draw", "lot", 0.5),
        ("draw", "max_components", 1), ("run", "min_run", 3),
    ]  # fmt: skip


def test_an_upper_limit_on_a_component_that_is_not_allowed_is_met():
    found = scenario("default product { recipe.A <= 5% }\nset P.components = B").products
    assert (list(found["P"].recipe), list(found["Q"].recipe)) == ([], ["A"])


def test_blenders_and_changeovers():
    text = """blender N { rate <= 60; last = p }
        blender S { products = q }
        changeover { cost = 1 }
        changeover { blender = n; previous = P, Q; next = P; cost = 2; time = 12 h }"""
    found = scenario(text)
    assert [(x.products, x.last) for x in found.blenders.values()] == [
        (("P", "Q"), "P"),
        (("Q",), None),
    ]
    assert (found.changeover("N", "Q", "P").cost, found.changeover("S", "Q", "P").cost) == (2, 1)
    assert found.changeover("N", "Q", "P").time.number == 0.5


def relations(text):
    return [(x.left, x.limit.side, x.limit.number) for x in scenario(text).requirements]


def test_terms_go_to_the_left_and_numbers_to_the_right():
    text = "require { 2 * (use(A, P) + 1) - level(TP) / 4 <= 30% * make(P) + 5000 bbl }"
    terms = (Measure(2, "use", "A", "P"), Measure(-0.25, "level", "P"), Measure(-0.3, "make", "P"))
    assert relations(text) == [(terms, "max", 3)]


def test_equations_ranges_and_reversed_relations():
    use = (Measure(1, "use", "A"),)
    assert relations("require { use(A) = 4 }") == [(use, "min", 4), (use, "max", 4)]
    assert relations("require { use(A) = 1 .. 4 }") == [(use, "min", 1), (use, "max", 4)]
    assert relations("let least = 4\nrequire { least <= use(A) }") == [(use, "min", 4)]
    assert relations("require { 92 <= average(ron, p, Q) }") == [
        (PoolAverage("RON", ("P", "Q")), "min", 92)
    ]


def test_a_function_may_stand_for_terms():
    text = "function both(p) = use(A, p) + use(B, p)\nrequire { both(Q) <= 1 }"
    assert relations(text)[0][0] == (Measure(1, "use", "A", "Q"), Measure(1, "use", "B", "Q"))


def test_a_rule_keeps_its_text_and_its_window_can_move():
    text = (
        "require R { (used(A) +  # why\n used(B)) <= 1; each = slot; to = 4 }\nset R { from = 2 }"
    )
    (found,) = scenario(text).requirements
    assert (found.start, found.end, found.each_slot) == (2, 4, True)
    assert (found.limit.subject, found.limit.key) == ("R", "(used(A) + used(B)) <= 1")


def test_the_last_matching_penalty_wins_whole():
    text = """set P, Q { SG <= 1 }
        penalty spec { cost = 1 }
        penalty spec { product = P; property = SG; above = 2 }"""
    found = scenario(text).products
    prices = {
        (product, name): (number(each.below), number(each.above))
        for product in found
        for name, each in found[product].spec_prices.items()
    }
    assert prices == {("P", "RON"): (1, 1), ("P", "SG"): (None, 2), ("Q", "SG"): (1, 1)}


def test_the_other_penalties():
    text = """tank { holds = A }
        set P.prefer { A = 40%; B = 60% }
        penalty recipe { component = B; below = 1 }
        penalty shortage { cost = 2 }
        penalty overflow { tank = TP; cost = 3 }
        penalty lift { product = P; cost = 4 }"""
    found = scenario(text)
    assert [list(each.recipe_prices) for each in found.products.values()] == [["B"], []]
    assert [number(each.shortage_price) for each in found.components.values()] == [2, None]
    assert [number(each.overflow_price) for each in found.stores.values()] == [None, 3]
    assert [number(each.short_lift_price) for each in found.products.values()] == [4, None]

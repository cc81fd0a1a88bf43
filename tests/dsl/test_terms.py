"""Commercial terms, formulas in settings, and the trade's units."""

import math

import pytest
from dsl_samples import BARE, codes, numbers, scenario, sides, steps

from blendc.dsl.quality.formula import BlendValue, Constant, walk

LIFT = "lift L { product = P; amount = 5; %s }\n"
WEIGHED = """
units { quantity = m3; time = day; price = USD/m3; density = rho }
time { horizon = 4 }
property rho [kg/m3] = linear
component A { rho = 800; cost = 1 }
product P { make = 1 }
"""
GRAVITY = "property API = linear; default component { SG = 141.5 / (API + 131.5) }\n"
GRAVITY += "component C { API = 10; RON = 90; cost = 100 * SG }\n"


def price_at(priced, **qualities):
    found = {}
    for node in walk(priced.formula):
        if isinstance(node, Constant | BlendValue):
            found[node] = node.number if isinstance(node, Constant) else qualities[node.name]
        else:
            first, *rest = terms = [found[each] for each in node.operands]
            found[node] = {
                "add": sum(terms),
                "multiply": math.prod(terms),
                "negate": -first,
                "divide": first / (rest or [1])[0],
            }[node.operator]
    return found[priced.formula]


@pytest.mark.parametrize(
    ("amount", "least", "most"),
    [("= 5", 5, None), ("= 4 .. 6", 4, 6), ("<= 6", 0, 6), (">= 4", 4, math.inf)],
)
def test_an_amount_may_be_a_range(amount, least, most):
    (lift,) = scenario(f"lift {{ product = P; amount {amount}; at = 1 }}").transfers
    assert (lift.amount.number, lift.most and lift.most.number) == (least, most)


def test_a_loading_time_adds_its_ends_to_the_grid_but_no_further_starts():
    found = scenario(LIFT % "at = 2 .. 4; duration = 12 h; demurrage = 100 USD/h" + "time.grid = 3")
    (lift,) = found.transfers
    assert found.time.grid == (0, 2, 2.5, 3, 3.5, 4, 4.5, 8)
    assert (lift.options, lift.due, lift.demurrage.number) == ((2, 3, 4), 2.5, 2400)


def test_a_default_term_passes_over_a_lift_that_cannot_use_it():
    found = scenario("default lift { duration = 1; demurrage = 5 }" + LIFT % "from = 0; to = 2")
    assert (found.transfers[0].duration, found.transfers[0].demurrage) == (0, None)


def test_an_additive_goes_only_where_and_when_its_share_is_capped():
    found = scenario(
        "component X { cost = 9; additive = true }; set P { from = 2; recipe.X <= 500 ppm }"
    )
    assert found.products["Q"].components == ("A", "B")
    assert steps(found.products["P"].recipe["X"].high) == [(0, 0), (2, 0.0005)]


def test_a_sum_of_shares_is_one_setting_in_any_order():
    found = scenario(
        "default product { recipe { A + B = 40% .. 90% } }; set P.recipe { B + A >= 50% }\n"
        "set Q.components = B"
    )
    (ours,), (theirs,) = (found.products[name].share_sums for name in "PQ")
    assert (ours.components, sides(ours.limits)) == (("A", "B"), ([(0, 0.5)], [(0, 0.9)]))
    assert theirs.components == ("B",)


def test_finished_specs_and_margins_from_a_table():
    found = scenario(
        "component E { cost = 1; RON = 120 }; penalty spec { cost = 2 }\n"
        "table set { name | finished.add.E [%] | finished.RON min | margin.RON; Q | 10 | 91 | 0.2 }"
    )
    product = found.products["Q"]
    assert (product.components, product.specs) == (("A", "B"), {})
    assert numbers(product.finished.add) == {"E": 0.1}
    assert steps(product.finished.specs["RON"].low) == [(0, 91)]
    assert (numbers(product.margins), list(product.spec_prices)) == ({"RON": 0.2}, ["RON"])
    assert "E" in found.products["P"].components


def test_a_derived_quality_follows_each_dated_change_that_does_not_state_it():
    found = scenario(GRAVITY + "set C { from = 2; API = 151.5 }; set C { from = 6; SG = 0.9 }")
    assert steps(found.components["C"].qualities["SG"]) == [(0, 1), (2, 0.5), (6, 0.9)]
    assert steps(found.components["C"].cost) == [(0, 100), (2, 50), (6, 90)]
    assert steps(found.components["A"].qualities["SG"]) == [(0, 0.7)]


def test_a_derived_quality_is_worked_out_for_each_lot():
    found = scenario(
        GRAVITY + "tank { holds = C; initial = 1; heel.API = 151.5 }\n"
        "set TP { initial = 9; heel { RON = 95; API = 10 } }\n"
        "table receipt { component | amount | at | API | SG | RON\n"
        "C | 1 | 1 | 151.5 | | ; C | 1 | 2 | 151.5 | 0.6 | ; C | 1 | 3 | | | 91 }"
    )
    assert numbers(found.stores["C"].heel) == {"API": 151.5, "SG": 0.5}
    assert numbers(found.stores["P"].heel) == {"RON": 95, "API": 10, "SG": 1}
    assert [numbers(each.qualities).get("SG") for each in found.transfers] == [0.5, 0.6, None]


def test_defaults_may_derive_each_of_two_qualities_from_the_other():
    found = scenario(GRAVITY + "default component { API = 141.5 / SG - 131.5 }")
    assert found.components["B"].qualities["API"].at(0).number == pytest.approx(45.375)
    assert found.components["C"].qualities["SG"].at(0).number == 1


def test_arithmetic_builds_on_a_formula():
    found = scenario("set A.cost = RON; set A.cost += 10; set A.cost *= 2; set A.RON = 80")
    assert steps(found.components["A"].cost) == [(0, 180)]
    found = scenario("set P.price = 40 + 2 * (RON - 95); set P { from = 3; price -= RON / 10 }")
    prices = [price_at(price, RON=100) for _, price in found.products["P"].price.steps]
    assert prices == [50, 40]


def test_a_let_wins_over_a_property():
    assert steps(scenario("let RON = 7; set P.price = RON").products["P"].price) == [(0, 7)]


def test_a_component_is_weighed_by_its_own_density():
    found = scenario(
        "set A { cost = 500 USD/t; use <= 40 t; supply = 1 t/h }\n"
        "tank { holds = A; initial = 7 t; level <= 80 t; heel.rho = 700 }\n"
        "receipt { component = A; amount = 9 t; at = 1; rho = 900; price = 100 USD/t }",
        base=WEIGHED,
    )
    component, tank, receipt = found.components["A"], found.stores["A"], found.transfers[0]
    own = (component.cost.at(0), component.use[0].limit, component.supply.at(0))
    others = (tank.level.high.at(0), receipt.amount, receipt.price)
    assert [each.number for each in (*own, *others)] == pytest.approx([400, 50, 30, 100, 10, 90])
    assert tank.initial == pytest.approx(10)


def test_a_price_by_weight_follows_the_density():
    found = scenario(
        "set A.cost = 500 USD/t; set A { from = 1; rho = 600 }; set P.price = 700 USD/t",
        base=WEIGHED,
    )
    assert steps(found.components["A"].cost) == [(0, 400), (1, 300)]
    assert price_at(found.products["P"].price.at(0), rho=750) == pytest.approx(525)


def test_a_volume_in_a_file_of_masses():
    found = scenario(
        "set A { cost = 400 USD/m3; use <= 1000 L }; set P.price = 600 USD/m3",
        "units { quantity = t; price = USD/t }",
        base=WEIGHED,
    )
    assert found.components["A"].cost.at(0).number == pytest.approx(500)
    assert found.components["A"].use[0].limit.number == pytest.approx(0.8)
    assert price_at(found.products["P"].price.at(0), rho=750) == pytest.approx(800)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("set P.make = 5 t", "E306"),
        ("set P.cost = 5 USD/t", "E306"),
        ("tank { holds = P; initial = 5 t }", "E306"),
        ("set A.cost = 500 USD/t + 3", "E306"),
        ("set A.use <= 5 t; set A { from = 1; rho = 600 }", "E314"),
        ("component B { cost = 5 USD/t }", "E401"),
    ],
)
def test_what_has_no_one_density_is_refused(text, code):
    assert codes(text, base=WEIGHED) == [code]


@pytest.mark.parametrize(
    ("setting", "number"),
    [
        ("rate = 5 kbd", 5),
        ("rate = 500 bpd", 0.5),
        ("rate = 500 bph", 12),
        ("price = 250 cpg", 105),
    ],
)
def test_the_units_of_the_trade(setting, number):
    product = scenario(f"set P.{setting}").products["P"]
    assert (product.rate.high or product.price).at(0).number == pytest.approx(number)


@pytest.mark.parametrize(
    ("units", "make", "amount", "money"),
    [
        ("quantity = bbl", "2 MB", 2000, 1),
        ("quantity = kg; price = USD/MT", "2 MT", 2000, 0.001),
        ("quantity = bbl; price = cpg", "2", 2, 0.42),
        ("quantity = MWh; price = EUR/MWh", "2 MWh", 2, 1),
    ],
)
def test_more_units_of_quantity_and_price(units, make, amount, money):
    found = scenario(f"units {{ {units} }}; set P.make = {make}", base=BARE)
    assert (found.products["P"].make[0].limit.number, found.units.money) == (amount, money)


def test_the_newer_terms_of_a_relation():
    first, second, third = scenario(
        "blender N { }; blender S { }\n"
        "require { changeovers() + 2 * changeovers(N, S) <= 3; total(SG, P, Q) <= 9; used(A) <= 0 }"
    ).requirements
    assert [(x.blender, x.factor) for x in first.left] == [(None, 1), ("N", 2), ("S", 2)]
    assert [(x.material, x.product) for x in second.left] == [("SG", "P"), ("SG", "Q")]
    assert (third.left[0].kind, third.each_slot) == ("used", False)


def test_the_settings_of_the_search():
    found = scenario("solve { seed = 7; effort = 2.5; smoothing = 1% }").settings
    assert (found.seed, found.effort, found.smoothing) == (7, 2.5, 0.01)

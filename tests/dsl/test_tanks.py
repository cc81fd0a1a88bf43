"""Batch and swing tanks, heels, pools and routes, as the scenario holds them."""

import pytest
from dsl_samples import codes, numbers, scenario, sides, steps, warned

from blendc.dsl.easing import ease

APART = """
set TP.certify = 12 h
tank T2 { holds = P; level <= 60; certify = 0; ready = 36 h }
"""


def mixing(text):
    return {tank.name for tank in scenario(text).tanks if tank.mixes}


def test_batch_tanks_are_stores_of_their_own():
    found = scenario(APART + "tank { holds = Q; certify = 1 }")
    assert list(found.stores) == ["T2", "Q", "TP"]
    assert [found.stores[key].certify.number for key in found.stores] == [0, 1, 0.5]
    assert found.stores["T2"].ready.number == 1.5
    assert found.time.grid == (0, 8)


def test_joined_tanks_are_kept_and_each_heel_is_a_lot():
    found = scenario(
        "set TP { initial = 10; heel.RON = 96 }; tank { holds = P; level <= 5 }\n"
        "tank T3 { holds = P; initial = 30; level <= 40; heel { RON = 94 } }"
    )
    assert [tank.name for tank in found.tanks] == ["P", "T3", "TP"]
    (store,) = found.stores.values()
    assert (store.initial, sides(store.level)) == (40, ([(0, 5)], [(0, 145)]))
    lots = [(heel.tank, heel.amount, numbers(heel.qualities)) for heel in store.heels]
    assert lots == [("T3", 30, {"RON": 94}), ("TP", 10, {"RON": 96})]


def test_the_sum_over_joined_tanks_can_be_eased():
    found = scenario("tank { holds = P; level <= 50 }")
    eased = ease(found, {found.stores["P"].level.high.at(0): 7})
    assert steps(eased.stores["P"].level.high) == [(0, 157)]
    assert steps(found.stores["P"].level.high) == [(0, 150)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (APART, set()),
        (APART + "set T2 { heel { } }", {"TP", "T2"}),
        (APART + "set { T2 { heel { } } }", {"TP", "T2"}),
        ("set TP.heel { }", {"TP"}),
        ("default tank { heel { } }", {"TP"}),
        ("default tank { heel { } }; set P.heel = none", set()),
        (APART + "set T2.holds = Q, P; tank TQ { holds = Q; certify = 0 }", {"TP", "T2", "TQ"}),
        ("tank { holds = A; heel.RON = 91 }; tank { holds = B }", {"A"}),
        ("tank { holds = A }; receipt { component = A; amount = 1; at = 1; RON = 91 }", {"A"}),
        ("tank { holds = A }; receipt { component = A; amount = 1; at = 1 }", set()),
        ("pool S { components = A }; tank { holds = S }", {"S"}),
    ],
)
def test_which_tanks_mix(text, expected):
    assert mixing(text) == expected


def test_a_swing_tank_from_a_table():
    table = (
        "table tank { name | holds | certify | swing_level | swing_cost; S | Q, P | 0 | 8 | 50 }"
    )
    tank = scenario(APART + table).stores["S"]
    assert (tank.materials, tank.swing_level.number, tank.swing_cost) == (("Q", "P"), 8, 50)


def test_a_holds_cell_that_is_a_declared_name_is_no_list():
    found = scenario('product "P, Q" { }; table tank { holds | initial; P, Q | 3 }')
    assert found.stores["P, Q"].swings_to == ()


def test_lifts_and_blenders_reach_tanks():
    found = scenario(
        APART + "tank TQ { holds = Q; certify = 0 }; default lift { tanks = T2, TQ }\n"
        "lift { product = P; amount = 1; at = 1 }; blender N { tanks = P }"
    )
    assert found.transfers[0].tanks == ("T2",)
    assert found.blenders["N"].tanks == ("T2", "TP")


def test_the_level_of_a_product_is_the_sum_over_its_batch_tanks():
    (rule,) = scenario(APART + "require { level(P) + level(T2) <= 9 }").requirements
    assert [(term.material, term.factor) for term in rule.left] == [("T2", 2), ("TP", 1)]


def test_a_penalty_selects_one_batch_tank():
    found = scenario(APART + "penalty overflow { tank = T2; cost = 3 }")
    assert [bool(tank.overflow_price) for tank in found.tanks] == [True, False]


def test_a_pool_is_open_to_products_but_needs_no_blender():
    found = scenario("table pool { name | components | use max; S | B, A | 9 }; blender N { }")
    assert list(found.products) == ["S", "P", "Q"]
    assert found.products["S"].components == ("A", "B")
    assert found.products["S"].use[0].limit.number == 9
    assert found.products["P"].components == ("A", "B", "S")
    assert found.blenders["N"].products == ("P", "Q")


def test_pools_with_batch_tanks_may_form_a_cycle():
    text = (
        "pool S { components = A, U }; pool U { components = S }; tank { holds = S; certify = 0 }\n"
    )
    assert codes(text) == ["E422"]
    assert scenario(text + "tank { holds = U; certify = 0 }").products["U"].is_pool


def test_the_last_route_that_matches_counts_and_opens_no_way():
    found = scenario(
        "set Q.components = B; route { cost = 1; fee = 5 }\n"
        "route R { source = A; rate = 2 .. 3 }; set R { from = 4; cost = -2 }"
    )
    assert list(found.routes) == [("A", "P"), ("B", "P"), ("B", "Q")]
    route = found.routes["A", "P"]
    assert (steps(route.cost), steps(route.fee)) == ([(4, -2)], [])
    assert route.rate.high.at(0).subject == "A into P"
    assert steps(found.routes["B", "Q"].fee) == [(0, 5)]


def test_a_heel_needs_what_any_product_downstream_asks():
    swing = APART + "tank S { holds = Q, P; certify = 0; initial = 1 }"
    pool = "pool S { components = A }; tank { holds = S; initial = 1 }"
    for text in (swing, pool):
        assert codes(text) == ["E429"]
        assert scenario(text + "\nset S.heel.RON = 90").stores["S"].heels


def test_a_component_behind_a_pool_needs_the_qualities_too():
    text = "component C { cost = 1 }; pool S { components = C }; set P.components = S, B"
    assert codes(text) == ["E401"]


def test_a_component_that_only_arrives_in_cargoes_needs_no_quality_of_its_own():
    text = "component C { cost = 1 }; tank { holds = C }\n"
    text += "receipt { component = C; amount = 1; at = 1; RON = 93 }\n"
    assert numbers(scenario(text).transfers[0].qualities) == {"RON": 93}
    assert codes(text + "set C.supply = 1") == ["E401"]
    assert codes(text + "receipt { component = C; amount = 1; at = 2 }") == ["E401"]


def test_unnamed_cargoes_that_a_plan_could_confuse_are_numbered():
    table = "tank { holds = A }; table receipt { component | amount | at | RON; %s }"
    apart = scenario(table % "A | 1 | 1 .. 2 | 91; A | 1 | 3 | 92")
    close = scenario(table % "A | 1 | 1 .. 3 | 91; A | 1 | 3 | 92")
    assert [each.name for each in apart.transfers] == ["A", "A"]
    assert [each.name for each in close.transfers] == ["A 1", "A 2"]


@pytest.mark.parametrize("word", ["value", "batch", "yield", "margin", "finished", "additive"])
def test_a_property_wins_over_a_newer_setting(word):
    found = scenario(
        f"property {word} = linear; default component {{ {word} = 3 }}; set P.{word} <= 5"
    )
    assert steps(found.components["A"].qualities[word]) == [(0, 3)]
    assert steps(found.products["P"].specs[word].high) == [(0, 5)]


def test_a_receipt_keeps_its_amount_beside_a_property_of_that_name():
    (receipt,) = scenario(
        "property amount, due = linear; tank { holds = A }\n"
        "receipt { component = A; amount = 4; at = 1; due = 7 }"
    ).transfers
    assert (receipt.amount.number, numbers(receipt.qualities)) == (4, {"due": 7})


def test_the_newer_kinds_of_block_are_free_as_names():
    found = scenario(
        "component pool { cost = 1; RON = 1 }; product blend { price = route }; let route = 2\n"
        "function total(x) = 2 * x; require changeovers { make(blend) <= total(3) }"
    )
    assert found.requirements[0].limit.number == 6


@pytest.mark.parametrize(
    ("change", "timing", "expected"),
    [
        ("RON >= 96", "at = 4", ["W113"]),
        ("SG <= 1", "from = 0; to = 5", ["W113"]),
        ("RON >= 96", "from = 0; to = 4", []),
        ("RON >= 96", "at = 3", []),
        ("RON >= 94", "at = 6", []),
    ],
)
def test_stock_from_before_a_tighter_spec(change, timing, expected):
    text = f"set P {{ from = 4; {change} }}; lift {{ product = P; amount = 1; {timing} }}\n"
    assert warned(text) == expected
    assert warned(text + "set P { heel { } }") == []

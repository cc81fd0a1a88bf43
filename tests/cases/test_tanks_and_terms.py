"""The small plants with real tanks, and those that each state one commercial term."""

import pytest
from case_kit import assert_earns, solved

TANKS = [
    ("heel", (), 680_000),  # by hand
    ("certify", (), 1_665_000),  # SCIP on an exact model, like all down to the pools
    ("certify", ("T1.certify = 0", "T2.certify = 0"), 1_800_000),
    ("certify", ("regular.batch = 25 .. 40",), 1_375_000),
    ("swing", (), 1_111_000),
    ("turnover", (), 822_748.68),
    ("haverly", (), 400),  # published, like the next two
    ("haverly", ("X.make <= 600",), 600),
    ("haverly", ("sweet.cost = 13",), 750),
]
LINEAR_TERMS = {  # all by hand
    "yield": -3_300,  # 50 of scrap give 40 of melt, and ingot the other 60
    "quality_price": 4_064,  # 60 of high: CV 5,520, price 86.64, cost 46
    "target": -1_300,  # Fe is exactly 58
    "rack_ethanol": 7_000 / 9,  # the neat blend needs RON 87.78
    "nomination": 595,
    "group_share": -150,  # 30 of silage and 10 of hay
    "margin": 860,  # RON 91.2
    "by_weight": 6_100,  # 30 m3 of reformate at a margin of 40, and 70 of naphtha at 70
    "few_changes": 10,
    "firm_blend": 560,  # 20 of regular at a margin of 4, then 60 of premium at 8
}


@pytest.mark.parametrize(("name", "changes", "profit"), TANKS)
def test_a_small_tank_case_is_proven(name, changes, profit):
    plan = solved(f"tanks/{name}", *changes)
    assert_earns(plan, profit)
    assert plan["status"] == "optimal"


@pytest.mark.parametrize(
    ("changes", "profit"), [((), 398_156.78), (("ship.RON = 97",), 559_133.29)]
)
def test_a_cargo_is_mixed_into_its_tank(changes, profit):
    """The profits are SCIP's, on an exact model."""
    assert_earns(solved("tanks/cargo", *changes), profit)


def test_a_blend_corrects_the_heel():
    plan = solved("tanks/heel")
    (blend,), (batch,) = plan["blends"], plan["batches"]
    assert (blend["amount"], blend["qualities"]["RON"]) == pytest.approx((80, 91.25))
    assert batch["qualities"]["RON"] == pytest.approx(91)


@pytest.mark.parametrize(("name", "profit"), LINEAR_TERMS.items(), ids=LINEAR_TERMS)
def test_a_linear_term_is_proven_in_one_solve(name, profit):
    plan = solved(f"terms/{name}")
    assert_earns(plan, profit)
    assert (plan["status"], len(plan["iterations"])) == ("optimal", 1)


def test_an_additive_is_dosed_in_full():
    """The full dose adds 2 to the cetane number, and a quarter of the rest is paraffin."""
    plan = solved("terms/additive")
    assert_earns(plan, -9_215.40)
    assert plan["blends"][0]["recipe"]["improver"] == pytest.approx(500e-6)


def test_the_tanker_waits_and_the_late_cargo_is_declined():
    plan = solved("terms/nomination")
    lifts = {each["name"]: (each["start"], each["amount"]) for each in plan["movements"]}
    assert lifts == {"tanker": pytest.approx((3, 55)), "spot": pytest.approx((4, 25))}
    assert plan["profit_parts"]["demurrage"] == pytest.approx(-30)

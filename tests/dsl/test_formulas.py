"""Property rules, functions, the standard correlations and derivatives."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from blendc.dsl.loader import load_text
from blendc.dsl.quality.mixing import Assay, Mixer
from blendc.dsl.quality.ratios import may_be_ratio, part_values, spec_ratio

OCTANE = {"r": [98, 90, 68, 94], "m": [87, 79, 66, 90], "o": [1, 28, 1, 0], "a": [62, 25, 3, 0]}
OCTANE_SHARES = [0.40, 0.40, 0.15, 0.05]


def plant(rule, qualities, extra=""):
    """Property `x` has the rule; every other quality is linear."""
    linear = "".join(f"property {name} = linear\n" for name in qualities if name != "x")
    rows = [" | ".join(map(str, (name, *values))) for name, values in qualities.items()]
    names = " | ".join(f"C{n}" for n in range(len(next(iter(qualities.values())))))
    table = "\n".join(["table component transposed {", f"name | {names}", *rows, "}"])
    return load_text(f"{extra}\nproperty x = {rule}\n{linear}{table}\nproduct P {{ }}").scenario


def mixer(scenario, recipes):
    return Mixer(scenario.properties, Assay.at(scenario, np.zeros(1)), np.array(recipes))


def blend(rule, amounts, extra="", **qualities):
    return mixer(plant(rule, qualities, extra), [np.divide(amounts, sum(amounts))]).value("x")[0]


@pytest.mark.parametrize(
    ("rule", "value"),
    [
        ("linear", 7),
        ("gravimetric(w)", 7.6),
        ("gravimetric(1 / w)", 6),
        ("index(x ^ 2)", 52**0.5),
        ("index(1 / x, w)", 10 / (1 / 4 + 9 / 8)),
        ("nonlinear(avg(x, w))", 7.6),
        ("nonlinear(var(x))", 3),
        ("nonlinear(cov(x, w))", 1.5),
        ("nonlinear(avg((x - avg(x)) ^ 2))", 3),
        ("nonlinear(w ^ 2)", 6.25),
        ("nonlinear(avg(w ^ 2))", 7),
        ("nonlinear(100 * share(c1) - 10%)", 74.9),
    ],
)
def test_rules(rule, value):
    assert blend(rule, [1, 3], x=[4, 8], w=[1, 3]) == pytest.approx(value)


def test_arguments_are_substituted_as_written():
    extra = "function gap(v) = avg(v ^ 2) - v ^ 2\nfunction twice(w) = 2 * gap(w)\nlet k = 2"
    assert blend("nonlinear(twice(w * k))", [1, 3], extra, w=[1, 3]) == pytest.approx(6)


def test_a_users_function_replaces_a_standard_one():
    assert blend("nonlinear(AKI(w, w))", [1], "function aki(a, b) = a * b", w=[3]) == 9


def test_long_and_deep_formulas():
    assert blend(f"nonlinear({' + '.join(['w'] * 3000)})", [1], w=[2]) == 6000
    assert blend("nonlinear" + "(1 + " * 200 + "w" + ")" * 200, [1], w=[2]) == 202


def test_only_a_curved_formula_needs_the_loop():
    assert may_be_ratio(plant("nonlinear(aki(r, m))", OCTANE).properties, "x")
    assert not may_be_ratio(plant("nonlinear(ethyl_ron(r, m, o, a))", OCTANE).properties, "x")


def test_ethyl_octane():
    ron, mon = (f"nonlinear(ethyl_{kind}(r, m, o, a))" for kind in ("ron", "mon"))
    assert blend(ron, OCTANE_SHARES, **OCTANE) == pytest.approx(91.1957, abs=5e-5)
    assert blend(mon, OCTANE_SHARES, **OCTANE) == pytest.approx(81.4959, abs=5e-5)


@pytest.mark.parametrize(
    ("index", "amounts", "values", "expected", "within"),
    [
        ("chevron_rvp", [30, 35, 60, 70, 40], [54, 11.2, 3.2, 1.4, 4.6], 12.9, 0.05),
        ("refutas", [97.59, 2.41], [34, 1.5], 30, 0.01),
        ("chevron_viscosity", [2000, 3000, 4000], [75, 100, 200], 125.8, 0.05),
        ("hu_burns_pour", [1, 1], [-15, 6], -2.224, 5e-4),
        ("hu_burns_cloud", [1, 1], [-15, 6], -0.935, 5e-4),
    ],
)
def test_standard_indices(index, amounts, values, expected, within):
    assert blend(f"index({index}(x))", amounts, x=values) == pytest.approx(expected, abs=within)


@pytest.mark.parametrize(
    ("call", "expected", "within"),
    [
        ("wickey_chittenden(20)", 3281, 0.5),
        ("wickey_chittenden(50)", 306, 0.5),
        ("wickey_chittenden(80)", 45, 0.5),
        ("ccai(990, 180)", 859, 0.5),
        # 454.74 - 1395.2036 + 559.74965 - 138.5 + 562.3781, by hand
        ("cetane_d976(0.85, 250)", 43.164, 0.001),
        ("aki(91, 83)", 87, 0),
        ("vli(60, 40)", 880, 0),
    ],
)
def test_standard_functions(call, expected, within):
    assert blend(f"nonlinear({call})", [1], w=[1]) == pytest.approx(expected, abs=within)


def formulas(leaves):
    """Smooth formulas that stay positive and of moderate size."""
    shapes = [
        "({} + {})", "({} * {})", "({} / {})", "(1 + ({} - {}) ^ 2) ^ 0.3", "ln(1 + {} + {})",
        "(1 + {}) ^ (1 / (1 + {}))", "exp(-{} / (9 + {}) / 9)", "sqrt({}) + log10(1 + {})",
        "abs(-{} - {})", "max({}, -{})", "-min(-{}, {})",
    ]  # fmt: skip
    return st.recursive(
        leaves,
        lambda inner: st.builds(str.format, st.sampled_from(shapes), inner, inner),
        max_leaves=4,
    )


OF_COMPONENT = formulas(st.sampled_from(["u", "w", "2", "avg(u)"]))
OF_BLEND = formulas(
    st.sampled_from(["u", "share(C0)", "by_mass", "by_index", "(5 + cov(u, w))"])
    | st.builds("avg({})".format, OF_COMPONENT)
    | st.builds("avg({}, {})".format, OF_COMPONENT, OF_COMPONENT)
)
QUALITIES = {"u": [1, 2.5, 4], "w": [0.6, 1.4, 0.9]}
OTHER_RULES = """property by_mass = gravimetric(w)
    property by_index = index(by_index ^ -1.5, w)
    table set { name | by_mass | by_index; C0 | 1 | 3; C1 | 2 | 0.5; C2 | 4 | 2 }"""


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(OF_BLEND, st.lists(st.floats(0.1, 1), min_size=3, max_size=3))
def test_blending_values_match_finite_differences(formula, amounts):
    scenario = plant(f"nonlinear({formula})", QUALITIES, OTHER_RULES)
    recipe, step = np.divide(amounts, sum(amounts)), 1e-6
    towards = step * (np.eye(3) - recipe)
    ahead, behind = (mixer(scenario, recipe + sign * towards).value("x") for sign in (1, -1))
    here = mixer(scenario, [recipe])
    expected = here.value("x") + (ahead - behind) / (2 * step)
    scale = np.abs(expected).max()
    assert here.blending_values("x")[0] == pytest.approx(expected, abs=1e-6 * scale)


def test_a_component_outside_the_recipe_has_its_blending_value():
    """One-sided differences, as no share can fall below 0."""
    scenario = plant("nonlinear(by_index * by_mass + var(u))", QUALITIES, OTHER_RULES)
    recipe, step = np.array([1.0, 0, 0]), 1e-7
    here = mixer(scenario, [recipe])
    ahead = mixer(scenario, recipe + step * (np.eye(3) - recipe)).value("x")
    expected = here.value("x") + (ahead - here.value("x")) / step
    assert here.blending_values("x")[0] == pytest.approx(expected, rel=1e-5)


SIMPLEX = np.array([(a, b, 24 - a - b) for a in range(25) for b in range(25 - a)]) / 24


RATIONAL = st.recursive(
    st.sampled_from(["u", "w", "3", "share(C1)", "by_mass", "(u - 2)", "avg(u * w)", "by_index"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*//"), inner),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(RATIONAL.filter(lambda text: "(3 - 3)" not in text), st.booleans())
def test_a_formula_called_a_ratio_is_that_ratio_for_every_recipe(formula, has_additive):
    scenario = plant(f"nonlinear({formula})", QUALITIES, OTHER_RULES)
    assay = Assay.at(scenario, np.zeros(1))
    assay = replace(assay, additives=frozenset(["C1"] if has_additive else []))
    ratio = spec_ratio(scenario.properties, "x", assay, np.array(True))
    assume(ratio is not None)
    top, bottom = (SIMPLEX @ part_values(x, assay)[0] for x in (ratio.numerator, ratio.denominator))
    defined = (bottom > 0) & (SIMPLEX[:, 1] < 1 if has_additive else True)
    values = Mixer(scenario.properties, assay, SIMPLEX[defined]).value("x")
    assert (bottom >= 0).all()
    assert values == pytest.approx(top[defined] / bottom[defined], abs=1e-9)


def dosed(formula):
    """C1 is an additive, and states no quality."""
    scenario = plant(f"nonlinear({formula})", QUALITIES, OTHER_RULES)
    stated = Assay.at(scenario, np.zeros(1))
    qualities = {name: each * [1, np.nan, 1] for name, each in stated.qualities.items()}
    assay = Assay(stated.components, qualities, frozenset(["C1"]))
    return lambda recipes: Mixer(scenario.properties, assay, np.array(recipes))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("u", 2.5),
        ("var(u)", 2.25),
        ("by_mass", (0.6 + 4 * 0.9) / 1.5),
        ("by_index", ((0.6 * 3**-1.5 + 0.9 * 2**-1.5) / 1.5) ** (-1 / 1.5)),
        ("share(C1) + 10 * share(C0)", 4.2),
    ],
)
def test_averages_leave_an_additive_out_and_share_sees_it(formula, value):
    assert dosed(formula)([[0.4, 0.2, 0.4]]).value("x")[0] == pytest.approx(value)


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(OF_BLEND)
def test_blending_values_with_an_additive_match_finite_differences(formula):
    mix, recipe, step = dosed(f"{formula} * (1 + share(C1))"), np.array([0.5, 0.2, 0.3]), 1e-6
    ahead, behind = (mix(recipe + s * (np.eye(3) - recipe)).value("x") for s in (step, -step))
    expected = mix([recipe]).value("x") + (ahead - behind) / (2 * step)
    found = mix([recipe]).blending_values("x")[0]
    assert found == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


def test_a_share_counts_every_lot_that_came_from_the_component():
    scenario = plant("nonlinear(share(C0))", {"u": [1, 2]})
    lots = Assay(("C0", "", "C0", "C1"), {})
    mixed = Mixer(scenario.properties, lots, np.array([[0.1, 0.2, 0.3, 0.4]]))
    assert mixed.value("x")[0] == pytest.approx(0.4)
    assert mixed.blending_values("x")[0] == pytest.approx([1, 0, 1, 0])

"""Names, values, defaults and changes."""

import pytest
from dsl_samples import BARE, ROOT, codes, errors, scenario, sides, steps

from blendc.dsl.meaning.resolve.schema import FIELDS
from blendc.dsl.scenario import Settings, Time, Units
from blendc.dsl.values import Span


def cost(text, *overrides):
    return scenario(text, *overrides).components["A"].cost.at(0).number


def test_the_smallest_file_has_one_slot_and_no_units():
    found = scenario(base=BARE)
    assert (found.time, found.units, found.settings) == (Time(), Units(), Settings())


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("2_000", 2000),
        ("3.3e-05", 0.000033),
        (".5", 0.5),
        ("1 + 2 * 3", 7),
        ("10 - 2 - 3", 5),
        ("24 / 4 / 2", 3),
        ("48/60/24", 1 / 30),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1", 0.5),
        ("(1 +  # a comment\n 2) * 3", 9),
        ("max(1, sqrt(16), abs(-3)) + min(5, 2) + log10(100) + ln(exp(1))", 9),
        ("100 * (1 + 5%)", 105),
        ("\N{MINUS SIGN}3", -3),
    ],
)
def test_arithmetic(value, number):
    assert cost(f"set A.cost = {value}") == pytest.approx(number)


def test_a_let_is_used_before_it_is_declared_and_set_changes_every_use():
    text = "set A.cost = twice\nlet twice = 2 * crude\nlet crude = 80\n"
    assert cost(text) == 160
    assert cost(text + "set crude = 90\nset crude -= 5\nset crude *= 2") == 340


def test_a_range_without_spaces():
    assert sides(scenario("set P.rate = 1..3").products["P"].rate) == ([(0, 1)], [(0, 3)])


def test_each_side_of_a_default_is_its_own_setting():
    found = scenario("default product { RON = 91 .. 99; price = 1 }").products
    assert sides(found["P"].specs["RON"]) == ([(0, 95)], [(0, 99)])
    assert steps(found["Q"].price) == [(0, 35)]


def test_none_removes_a_default_a_side_or_a_whole_recipe():
    text = """default product { SG = 0.7 .. 0.8; recipe.A <= 50% }
        product R { SG = none }
        set P { SG <= none; recipe = none }"""
    found = scenario(text).products
    assert (found["R"].specs, found["P"].recipe) == ({}, {})
    assert sides(found["P"].specs["SG"]) == ([(0, 0.7)], [])


def test_changes_apply_in_order_and_overrides_last():
    assert cost("set A.cost += 1\nset A, B { cost *= 2 }") == 42
    assert cost("set A.cost += 1\nset A.cost = 5", "a.COST-=2") == 3


def test_arithmetic_moves_both_sides_and_starts_from_a_default():
    found = scenario("set P { cost += 2 }\nset TP.level *= 2")
    assert steps(found.products["P"].cost) == [(0, 2)]
    assert sides(found.stores["P"].level) == ([(0, 10)], [(0, 200)])


def test_a_limit_carries_the_place_that_last_wrote_it():
    spec = scenario("set P.RON <= 99").products["P"].specs["RON"]
    low, high = spec.low.at(0), spec.high.at(0)
    assert (low.span.line, high.span) == (7, Span("<text>", 1, 5, 11))
    assert (high.kind, high.subject, high.key, high.side) == ("spec", "P", "RON", "max")


def test_dotted_and_nested_keys_are_the_same():
    for text in (
        "set P.recipe.A <= 6%",
        "set P { recipe { A <= 0.06 } }",
        "set P.recipe { A <= 6% }",
    ):
        assert sides(scenario(text).products["P"].recipe["A"]) == ([], [(0, 0.06)])


def test_overrides_reach_everything():
    found = scenario(
        "let crude = 1\nset A.cost = crude\nblenders = 1",
        *("P.RON>=96", "time.mode=continuous", "crude=90", "blenders=2", "solve.method=bias"),
        *("Q { from = 1; SG <= 9 }", 'set title = "New"', "solve.gap=1%; solve.solver=SCIP"),
    )
    assert steps(found.products["P"].specs["RON"].low) == [(0, 96)]
    assert steps(found.products["Q"].specs["SG"].high) == [(1, 9)]
    assert (steps(found.components["A"].cost), steps(found.blender_count)) == ([(0, 90)], [(0, 2)])
    assert (found.title, found.time.mode) == ("New", "continuous")
    assert found.settings == Settings(method="bias", solver="scip", gap=0.01)


def test_an_error_in_an_override_is_placed_in_it():
    (found,) = errors("", "A.cost=1", "A.cots=2")
    assert (found.span, found.source_line) == (Span("--set", 2, 3, 4), "A.cots=2")


@pytest.mark.parametrize("override", ["", "A", "A.cost", 'include "x"', "component C { }"])
def test_an_override_is_only_ever_a_change(override):
    assert codes("", override) == ["E105"]


@pytest.mark.parametrize(
    "name", ["time", "rate", "set", "min", "t", "h", "table", "let", "from", "name", "units", "use"]
)
def test_keywords_and_units_serve_as_names(name):
    text = f"""component {name} {{ RON = 91 }}
        tank {{ holds = {name} }}
        set {name}.cost = 3
        set {name} {{ supply = 2 }}
        set P {{ recipe {{ {name} <= 5% }} }}
        require {{ use({name}) <= 1 }}"""
    found = scenario(text)
    assert steps(found.components[name].cost) == [(0, 3)]
    assert list(found.products["P"].recipe) == [name]
    assert cost(f"let {name} = 4\nset A.cost = 2 * {name} / 1") == 8


@pytest.mark.parametrize(
    ("declared", "used"),
    [
        ("Бутан", "БУТАН"),
        ("Straße", "STRASSE"),
        ("丁烷", "丁烷"),
        ("पेट्रोल", "पेट्रोल"),
        ("Caf\xe9", "cafe\u0301"),
        ("İzomerat", "izomerat"),
        ('"87 Regular; #1"', '"87 regular; #1"'),
        ('"none"', '"NONE"'),
    ],
)
def test_names_in_any_script_and_case(declared, used):
    found = scenario(f"component {declared} {{ RON = 1 }}\nset P.components = b, {used}")
    assert found.products["P"].components == (declared.strip('"'), "B")


def test_a_quote_in_a_name_is_doubled_and_a_backslash_is_plain():
    assert scenario('title = "6"" line\\n"').title == '6" line\\n'


def test_the_three_namespaces():
    text = """property ethanol = nonlinear(ethanol(share(ethanol)))
        function ethanol(x) = 100 * x
        COMPONENT ethanol { RON = 108; ethanol = 100 }"""
    found = scenario(text)
    assert "ethanol" in found.properties
    assert "ethanol" in found.components


def test_braces_may_stand_anywhere():
    found = scenario("product R\n{\n price = 1\n} product S { price = 2 };;")
    assert list(found.products) == ["R", "S", "P", "Q"]


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("(" * 200 + "1" + " + 1)" * 200, 201),
        (" + ".join(["1"] * 5000), 5000),
        (" * ".join(["1"] * 5000), 1),
        ("-" * 5000 + "1", 1),
        (" ^ ".join(["1"] * 5000), 1),
    ],
    ids=["nested", "sum", "product", "signs", "powers"],
)
def test_deep_and_long_expressions(value, number):
    assert cost(f"set A.cost = {value}") == number


def test_long_chains_of_lets_and_functions():
    lets = "".join(f"let x{n} = x{n + 1} + 1\n" for n in range(1500))
    functions = "".join(f"function f{n}(x) = f{n + 1}(x) + 1\n" for n in range(1500))
    ends = "let x1500 = 0\nfunction f1500(x) = x\nset A.cost = f0(x0)"
    assert cost(lets + functions + ends) == 3000


def test_a_list_or_range_in_parentheses_goes_on_over_lines():
    found = scenario("set P { components = (B,\n A); rate = (1 ..\n 3) }\ntime.grid = (2,\n 5)")
    assert found.products["P"].components == ("A", "B")
    assert sides(found.products["P"].rate) == ([(0, 1)], [(0, 3)])
    assert found.time.grid == (0, 2, 5, 8)


def test_the_edges_of_a_window_serve_as_names():
    text = """let from = 1
        set from = 2
        component to { RON = 95 }
        set P.recipe { from = from; to <= 5% }"""
    assert sides(scenario(text).products["P"].recipe["to"]) == ([], [(2, 0.05)])


def test_a_let_may_share_its_name_with_a_key():
    text = """let blenders = 2; let each = 5
        blenders = blenders
        set { from = 1; blenders = 1 }
        require { each >= make(P); each = slot }"""
    found = scenario(text)
    assert steps(found.blender_count) == [(0, 2), (1, 1)]
    (rule,) = found.requirements
    assert (rule.limit.side, rule.limit.number, rule.each_slot) == ("max", 5, True)


def test_a_let_of_zero_may_switch_a_relation_off():
    (rule,) = scenario("let on = 0\nrequire { on * use(A) <= 5 }").requirements
    assert [(term.material, term.factor) for term in rule.left] == [("A", 0)]


def test_each_setting_has_a_meaning_and_is_in_the_manual():
    pages = (ROOT / "docs" / f"{name}.md" for name in ("language", "tanks", "terms"))
    manual = "".join(page.read_text("utf-8") for page in pages)
    for kind, fields in FIELDS.items():
        for key, field in fields.items():
            assert field.meaning.endswith("."), (kind, key)
            assert f"`{key}" in manual, (kind, key)

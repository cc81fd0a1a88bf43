"""Where nonlinear specs are linearized, what the user is told, and what becomes of their text."""

import ast
import re
import subprocess

import generated_programs as generated
import pytest

from blendc.compiler.export.emit import FORMATS
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load, load_text
from blendc.runner.exchange.export import export
from blendc.runner.plan.records import Blend, Plan

# With a share x of B, f = x ^ 2 >= 1/4. The tangent at x0 asks for x >= (x0 + 1 / (4 x0)) / 2,
# which is 1/2 at 1/2, 5/8 at 1 and 29/40 at 1/5. A unit earns 1 - x.
CURVE = """
    property f = nonlinear(share(B) ^ 2)
    component A { cost = 0 }
    component B { cost = 1 }
    product P { price = 1; rate <= 1; f >= 0.25 }
"""


def blend(share, start=0, end=1, product="P"):
    return Blend(product, "1", start, end, end - start, {"A": 1 - share, "B": share})


def exported(text, *blends, format="lp", **options):
    plan = Plan("feasible", blends=blends) if blends else None
    return export(load_text(text).scenario, format, at=plan, **options)


def profit(result, tmp_path):
    return generated.profit_from(result.text, "lp", tmp_path)


def test_by_default_specs_are_linearized_at_the_best_single_recipe(tmp_path):
    assert profit(exported(CURVE), tmp_path) == pytest.approx(1 / 2, abs=1e-6)


def test_a_plant_that_the_best_recipe_does_not_fit_is_linearized_at_a_plan(tmp_path):
    """The share of B is at most 1/4 or at least 3/4. There is too little A for the cheaper side."""
    result = exported("""
        property f = nonlinear((share(B) - 0.5) ^ 2)
        component A { cost = 0; use <= 0.5 }
        component B { cost = 1 }
        product P { price = 1; make = 1; f >= 0.0625 }
    """)
    assert result.notes[0].endswith("at the best plan that a search found.")
    assert profit(result, tmp_path) == pytest.approx(1 / 4, abs=1e-5)


@pytest.mark.parametrize("make", ["<= 100", "= 100"])
def test_a_narrow_ratio_is_exported_exactly(make, tmp_path):
    """B's share is 0.6 at least, for a ratio of (1 + 3 * 0.6) / (2 - 0.6)."""
    result = exported(f"""
        property top, bottom = linear
        property ratio = nonlinear(top / bottom)
        component A {{ cost = 0; top = 1; bottom = 2 }}
        component B {{ cost = 1; top = 4; bottom = 1 }}
        product P {{ price = 1; make {make}; ratio = 2 .. 2.01 }}
    """)
    assert (result.notes, profit(result, tmp_path)) == ((), pytest.approx(40))


def test_example_1_is_exported_at_its_optimum(tmp_path):
    scenario = load(generated.ROOT / "examples/paper/example1.blend").scenario
    assert profit(export(scenario, "lp"), tmp_path) == pytest.approx(12_748.27, abs=0.02)


@pytest.mark.parametrize("format", FORMATS)
def test_the_header_and_the_notes_say_so(format):
    result = exported(CURVE, format=format)
    assert result.notes[0] == (
        "The nonlinear specs on f are linearized at each product's best single recipe."
    )
    assert result.notes[0] in " ".join(re.sub(r"(?m)^[#*\\] ", "", result.text[:2500]).split())


@pytest.mark.parametrize(
    ("units", "sentence"),
    [
        (
            "quantity = kbbl; time = h; price = USD/bbl",
            "Units: amounts in kbbl, times in h and money in USD, so prices in USD/kbbl.",
        ),
        ("quantity = t; price = EUR/t", "Units: amounts in t and money in EUR."),
    ],
)
def test_the_header_states_the_units(units, sentence):
    assert f"\\ {sentence}\n" in exported(f"units {{ {units} }}{CURVE}").text


def test_latex_lists_the_values_of_a_short_parameter():
    assert "B:~$1$,\notherwise~$0$" in exported(CURVE, format="latex").text


def test_a_slot_takes_the_nearest_blend_of_the_plan(tmp_path):
    text = CURVE + "time { horizon = 5; step = 1 }\nset P { from = 4; price = 0 }"
    result = exported(text, blend(1, 0, 1), blend(0.2, 3, 4))
    assert profit(result, tmp_path) == pytest.approx(2 * 3 / 8 + 2 * 11 / 40)
    assert "linearized at the recipes of the given plan." in result.notes[0]


def test_in_continuous_time_slots_take_the_blends_in_order(tmp_path):
    """The second blend is early in the interval, and has the best recipe. Its slot gets it all."""
    text = CURVE + "time { horizon = 10; mode = continuous; slots = 2 }"
    result = exported(text, blend(1, 0, 1), blend(0.5, 1, 2), blend(1, 9, 10))
    assert profit(result, tmp_path) == pytest.approx(10 / 2)


def test_a_product_that_the_plan_lacks_takes_its_best_recipe(tmp_path):
    result = exported(CURVE + "product Q { price = 1; rate <= 1; f >= 0.25 }", blend(1))
    assert profit(result, tmp_path) == pytest.approx(3 / 8 + 1 / 2, abs=1e-6)
    assert "for Q, of which it has no blend, the best single recipe" in result.notes[0]


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (Plan("feasible", blends=(blend(1, product="G1"),)), "'G1', which is not a product"),
        (Plan("feasible", blends=(Blend("P", "1", 0, 1, 1, {"C9": 1}),)), "'C9', which is not a"),
        (Plan("feasible", blends=(blend(1, 3, 4),)), "outside the horizon"),
        (Plan("feasible", blends=(blend(1),), horizon=8), "Its horizon is 8, and the scenario's"),
    ],
)
def test_a_plan_of_another_scenario_is_refused(plan, fault):
    with pytest.raises(BlendError, match=f"E653.*not one of this scenario.*{fault}"):
        export(load_text(CURVE).scenario, "lp", at=plan)


def test_an_exact_model_takes_no_plan():
    with pytest.raises(BlendError, match="E652"):
        exported(CURVE, blend(1), format="pyomo", exact=True)


@pytest.mark.parametrize("exact", [False, True])
def test_a_linear_scenario_needs_no_solve_and_gets_no_note(exact, monkeypatch):
    monkeypatch.delattr("blendc.runner.exchange.points.cheapest_recipes")
    result = exported(CURVE.replace(" ^ 2", ""), format="ampl", exact=exact)
    assert result.notes == ()
    assert "solve;\nprintf" in result.text


NAMES = (
    *("lambda", "sum", "end", "87", "back\\slash'", "50% $_{x}^~&", "# noqa; */ fmt: off"),
    *("Бензин", "汽油", "Diésel", "Dièsel", "Light naphtha", "Light-naphtha", "x" * 150),
)
TITLE = "''' \\end{document} \\N{x} 100% $a_b & #1 -- [Δ] " + "W" * 120 + "\\"


def awkward_scenario():
    """Component n earns n, and the first unit of each product is on spec: 2 * (1 + ... + 14)."""
    quality, curve = '"Plömb %"', f'"{"é # noqa " * 12}\\"'
    lines = [
        f'title = "{TITLE}"',
        f"property {quality} = index({quality} ^ 2)",
        f'property {curve} = nonlinear({quality} ^ 2 + share("Dièsel"))',
        f"default component {{ {quality} = 2; use <= 2 }}",
        *(f'component "{name}" {{ cost = {-at} }}' for at, name in enumerate(NAMES, start=1)),
        f'product "Diesel" {{ {curve} <= 9 }}',
        'tank { holds = "Diesel"; level <= 100 }',
        'tank { holds = "Dièsel"; initial = 2 }',
    ]
    return load_text("\n".join(lines)).scenario


@pytest.mark.parametrize("format", ["mps", "lp", *generated.SOURCES])
def test_users_text_stays_text(format, tmp_path):
    text = export(awkward_scenario(), format).text
    assert generated.profit_from(text, format, tmp_path) == pytest.approx(210)


@generated.needing("pyomo")
@generated.needing("pyscipopt")
def test_users_text_stays_text_in_an_exact_model(tmp_path):
    text = export(awkward_scenario(), "pyomo", exact=True).text
    assert generated.profit_from(text, "pyomo", tmp_path) == pytest.approx(210)


@generated.needing("ruff")
def test_users_text_keeps_python_clean(tmp_path):
    for format, exact in (("linopy", False), ("pyomo", False), ("pyomo", True)):
        text = export(awkward_scenario(), format, exact=exact).text
        assert ast.get_docstring(ast.parse(text)).startswith("''' /end{document} /N{x} 100% $a_b")
        assert r"stands for 'Di\xe8sel'" in text
        generated.saved(text, format, tmp_path, f"exact_{exact:d}")
    generated.assert_passes_ruff(tmp_path)


@generated.needing("pdflatex")
@generated.needing("pdftotext")
def test_users_text_is_typeset_as_it_reads(tmp_path):
    pdf = generated.typeset(export(awkward_scenario(), "latex").text, tmp_path)
    pages = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True)
    assert "\\end{document} \\N{x} 100% $a" in pages.stdout
    assert "Constraints" in pages.stdout

"""The true nonlinear model, against published optima and hand calculations."""

import math
import re

import generated_programs as generated
import pytest

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load, load_text
from blendc.runner.exchange.export import export

needs_scip = [generated.needing("pyomo"), generated.needing("pyscipopt")]

# Half of each component makes `a` 3, `p` 5 = sqrt((1 + 49) / 2) and `s` 6 = 3 * 8 / (1 + 3).
PROPERTIES = """
    property a, w = linear
    property p = index(p ^ 2)
    property s = gravimetric(w)
    component A { cost = 1; a = 2; w = 1; p = 1; s = 0 }
    component B { cost = 3; a = 4; w = 3; p = 7; s = 8 }
    component C { cost = 9; a = 9; w = 9; p = 9; s = 9 }
"""

LONG_SUM = " + ".join(f"a ^ {1 + number / 1000}" for number in range(120))
VALUES = {
    "p * s": 30,
    "p - (s - a) + -2 * a ^ 2": -16,
    "p / (s / a) / -a": -5 / 6,
    "(-a) ^ 2 - a ^ 2 ^ 2 + 2 ^ -a": 9 - 81 + 1 / 8,
    "ln(p) + log10(s) + exp(a) + sqrt(p)": math.log(5) + math.log10(6) + math.exp(3) + 5**0.5,
    "abs(a - s) + 10 * min(p, s, 4) + 100 * max(a, s, p)": 643,
    "avg(max(a, 3) * p, w)": (3 * 1 * 1 + 4 * 7 * 3) / 4,
    "var(p) + cov(a, s)": 9 + 4,
    "avg((p - avg(p)) ^ 2 * share(A))": 4.5,
    "a * p * s * (a * p * s) / a / p / s * p * a": 90 * 15,
    "max(a * p * s - var(p), p * s * a + var(p))": 99,
    "share(A) * share(B) + share(C)": 0.25,
    "twice(twice(twice(twice(twice(twice(sqrt(a)))))))": 64 * 3**0.5,
    LONG_SUM: sum(3 ** (1 + number / 1000) for number in range(120)),
}


def exact(text, format="pyomo"):
    return export(load_text(text).scenario, format, exact=True).text


def charged_for(formula):
    """A fixed recipe that costs 2 and sells at 2, and pays 1 for each unit above -100."""
    return f"""{PROPERTIES}
        function twice(x) = x + x
        property f = nonlinear({formula})
        product P {{
          price = 2; make = 1; f <= -100
          components = A, B; recipe {{ A = 50%; B = 50% }}
        }}
        penalty spec {{ above = 1 }}
    """


def short(formula):
    return formula[:40]


class TestInPyomo:
    pytestmark = needs_scip

    def profit(self, text, tmp_path):
        return generated.profit_from(exact(text), "pyomo", tmp_path)

    @pytest.mark.parametrize(
        ("example", "expected"),
        [
            ("paper/example1", 12_748.27),
            ("textbook/curved", 2 / math.sqrt(7.5) - 13),
            ("textbook/interaction", 27_189.12),
        ],
    )
    def test_scip_proves_the_known_optimum(self, example, expected, tmp_path):
        scenario = load(generated.ROOT / "examples" / f"{example}.blend").scenario
        text = export(scenario, "pyomo", exact=True).text
        assert "linearized" not in text
        assert generated.profit_from(text, "pyomo", tmp_path) == pytest.approx(expected, rel=1e-5)

    def test_scip_finds_the_best_bunker_plan_at_its_first_node(self, tmp_path):
        import pyomo.environ as pyo

        scenario = load(generated.ROOT / "examples/plant/bunker.blend").scenario
        text = export(scenario, "pyomo", exact=True).text
        model = generated.imported(text, "pyomo", tmp_path)["build_model"]()
        pyo.SolverFactory("scip_direct").solve(model, options={"limits/gap": 0.02})
        assert pyo.value(model.profit) == pytest.approx(866_275.41, rel=1e-5)

    @pytest.mark.parametrize("formula", VALUES, ids=short)
    def test_formulas_have_their_values(self, formula, tmp_path):
        found = self.profit(charged_for(formula), tmp_path)
        assert found == pytest.approx(-100 - VALUES[formula], abs=1e-3)

    def test_priced_index_and_gravimetric_specs_cost_their_exact_excess(self, tmp_path):
        text = f"""{PROPERTIES}
            product P {{ price = 20; make = 10; p <= 4; s >= 8; recipe {{ A = 50%; B = 50% }} }}
            penalty spec {{ property = p; above = 2 }}
            penalty spec {{ property = s; below = 3 }}
        """
        assert self.profit(text, tmp_path) == pytest.approx(10 * (20 - 2 - 2 * 1 - 3 * 2))

    def test_a_spec_may_be_priced_for_one_product_and_hard_for_another(self, tmp_path):
        """Hard, a >= 3 takes half B. Priced, it is cheaper to pay for 9 - 4 with A alone."""
        text = f"""{PROPERTIES}
            property f = nonlinear(a ^ 2)
            default product {{ make = 1; f >= 9; components = A, B }}
            product hard {{ }}
            product priced {{ }}
            penalty spec {{ product = priced; below = 0.1 }}
        """
        assert self.profit(text, tmp_path) == pytest.approx(-2 - (1 + 0.1 * 5), abs=1e-4)

    def test_a_spec_does_not_bind_where_nothing_is_blended(self, tmp_path):
        """No recipe of `never` is on spec. `some` needs a share of 1 / e of B."""
        text = f"""{PROPERTIES}
            property f = nonlinear(ln(share(B)))
            product never {{ price = 50; make <= 1; f >= 1 }}
            product some {{ price = 5; make <= 1; f >= -1 }}
        """
        assert self.profit(text, tmp_path) == pytest.approx(4 - 2 / math.e, abs=1e-4)

    def test_qualities_and_limits_may_be_dated(self, tmp_path):
        """B's share is 1/2, then 1/4 with a better B, then 0 with no spec."""
        text = f"""{PROPERTIES}
            time {{ horizon = 3; step = 1 }}
            property f = nonlinear(a ^ 2)
            product P {{ price = 5; rate <= 1; components = A, B }}
            set P {{ to = 2; f >= 9 }}
            set B {{ from = 1; a = 6 }}
        """
        assert self.profit(text, tmp_path) == pytest.approx(3 + 3.5 + 4, abs=1e-4)

    def test_an_infeasible_model_prints_no_profit(self, tmp_path):
        text = f"{PROPERTIES}\nproperty f = nonlinear(a ^ 2)\nproduct P {{ make = 1; f >= 82 }}"
        assert self.profit(text, tmp_path) is None


@generated.needing("glpsol")
@pytest.mark.parametrize("formula", VALUES, ids=short)
def test_formulas_have_their_values_in_ampl(formula, tmp_path):
    """With the shares and the index property given, the model is linear, and GLPK can read it."""
    text = exact(charged_for(formula), "ampl")
    for name, value in (("share", 0.5), ("blend_p", 5)):
        text = re.sub(rf"var {name} (\{{.*\}})[^;]*;", rf"param {name} \1 := {value};", text)
    text = re.sub(r"var (.*) =\n", r"param \1 :=\n", text)
    model, data = text.split("# ---- Solve")[0].split("data;")
    text = f'{model}solve; printf "profit: %.8f\\n", profit; data;{data}end;\n'
    found = generated.profit_from(text, "ampl", tmp_path)
    assert found == pytest.approx(-100 - VALUES[formula], abs=1e-6)


@generated.needing("ruff")
def test_pyomo_passes_ruff(tmp_path):
    for at, formula in enumerate(VALUES):
        generated.saved(exact(charged_for(formula)), "pyomo", tmp_path, f"formula_{at}")
    for name in ("paper/example4", "textbook/interaction", "plant/bunker"):
        scenario = load(generated.ROOT / "examples" / f"{name}.blend").scenario
        text = export(scenario, "pyomo", exact=True).text
        generated.saved(text, "pyomo", tmp_path, name.replace("/", "_"))
    generated.assert_passes_ruff(tmp_path)


@pytest.mark.parametrize("format", ["pyomo", "ampl"])
def test_the_algebra_is_the_same_for_any_horizon(format):
    plant = charged_for("p * s")
    few, many = (exact(f"{plant}time {{ horizon = {days}; step = 1 }}", format) for days in (3, 30))
    assert few.split("# ---- Data")[0] == many.split("# ---- Data")[0]


@pytest.mark.parametrize("format", ["mps", "lp", "linopy"])
def test_other_formats_are_refused(format):
    with pytest.raises(BlendError, match=rf"E651.*as {format}\n.*`--emit pyomo` or `--emit ampl`"):
        exact(charged_for("p * s"), format)

"""Every big M comes from the data. Where none can, the user is asked for a limit."""

import numpy as np
import pytest
from generated_programs import at_even_mixes

import blendc
from blendc.compiler.lowering import lower
from blendc.dsl.loader import load_text
from blendc.models.data.plant import Plant
from blendc.models.formulation import formulate

BASE = """\
time { horizon = 4; step = 2 }
component A { cost = 1 }
component B { cost = 2 }
product P { price = 3 }
product Q { price = 3; rate <= 10 }
"""
LINES = {"A": 2, "B": 3, "P": 4}
BLENDS, DRAWS, USED = "whether to blend it", "whether a blend draws it", "whether it is `used`"

# A rule that needs a big M: what lacks a limit, and the reason given.
NEEDS = {
    "set P.rate >= 1": ("P", BLENDS),
    "set P.min_run = 2": ("P", BLENDS),
    "blenders = 1": ("P", BLENDS),
    "blender north { }": ("P", BLENDS),
    "blenders = 2; changeover { cost = 1 }": ("P", BLENDS),
    "set A.rate >= 1": ("A", DRAWS),
    "set A.min_draw = 1": ("A", DRAWS),
    "set P.max_components = 1": ("AB", DRAWS),
    "require { used(B) >= 1; each = slot }": ("B", USED),
}

# Limits, and the most of P that they allow in each of the two slots of length 2.
CEILINGS = {
    "set P.rate <= 7": [14, 14],
    "set P.make <= 9": [9, 9],
    "set P { from = 2; make <= 9 }": [np.inf, 9],
    "blender slow { rate <= 3 }; blender fast { rate <= 4 }": [8, 8],
    "set A.use <= 5; set B.rate <= 3": [11, 11],
    "set A.use <= 5; set P.recipe.A >= 25%": [20, 20],
    "set A.use <= 5; set P.recipe.B <= 50%": [10, 10],
    "require { 2 * make(P) + make(Q) <= 12 }": [6, 6],
    "require { make(P) <= make(Q) }": [np.inf, np.inf],
    "tank { holds = P; initial = 8; level = 5 .. 20 }": [12, 12],
    "tank { holds = P; level <= 9 }; lift { product = P; amount = 6; from = 2; to = 4 }": [9, 15],
    "tank { holds = P; level <= 20 }; penalty overflow { cost = 1 }": [np.inf, np.inf],
    "set P.components = A; set A.supply = 3; tank { holds = A; initial = 4 }": [10, 16],
    "set P.components = A; set A.buy = 3; tank { holds = A; initial = 4 }": [np.inf, np.inf],
}


def errors(text):
    with pytest.raises(blendc.BlendError) as failure:
        blendc.load_text(text).check()
    return failure.value.diagnostics


def remedy(name):
    return "make" if name == "P" else "use"


@pytest.mark.parametrize("mode", ["discrete", "continuous"])
@pytest.mark.parametrize("rule", NEEDS)
def test_the_error_names_the_place_the_cause_and_the_remedy(rule, mode):
    names, reason = NEEDS[rule]
    found = errors(f"{BASE}{rule}\nset time.mode = {mode}")
    for name, error in zip(names, found, strict=True):
        assert (error.code, error.span.line) == ("E601", LINES[name])
        assert error.message.startswith(f"nothing limits how much of '{name}' can flow")
        assert error.message.endswith(reason)
        assert error.help == f"give '{name}' a maximum: `rate <= ...` or `{remedy(name)} <= ...`"


@pytest.mark.parametrize("by_rate", [True, False])
@pytest.mark.parametrize("rule", NEEDS)
def test_each_remedy_gives_a_finite_model(rule, by_rate):
    limits = [f"{name}.{'rate' if by_rate else remedy(name)} <= 10" for name in NEEDS[rule][0]]
    program = formulate(load_text(BASE + rule, overrides=limits).scenario)
    assert any(each.kind == "binary" and each.exists.any() for each in program.variables)
    assert np.isfinite(lower(program).problem.matrix.data).all()


@pytest.mark.parametrize("rule", ["", "blenders = 2", "set A.lot = 2", "set Q.rate >= 1"])
def test_no_limit_is_asked_for_where_no_binary_needs_one(rule):
    program = formulate(load_text(BASE + rule).scenario)
    assert np.isfinite(lower(program).problem.matrix.data).all()


@pytest.mark.parametrize("limits", CEILINGS)
def test_the_ceiling_is_the_one_worked_out_by_hand(limits):
    plant = Plant(load_text(BASE + limits).scenario)
    assert plant.ceilings.make[0] == pytest.approx(CEILINGS[limits])


def test_a_formula_that_is_undefined_cannot_be_linearized():
    text = BASE + "property q = nonlinear(ln(share(A) - 0.9))\nset P.q >= -5"
    with pytest.raises(blendc.BlendError) as failure:
        at_even_mixes(load_text(text).scenario)
    (error,) = failure.value.diagnostics
    assert (error.code, error.span.line) == ("E602", 6)
    assert "'q' is undefined at the recipe of 'P'" in error.message

"""A plan says why it leaves out a product that no recipe can make, and how near one comes."""

import pytest

from blendc.dsl.loader import load_text
from blendc.runner.solve import solve

PLANT = """
time { horizon = 2; step = 1 }
solve { time_limit = 600 }
property RON = linear
property RVP [psi] = index(RVP ^ 2)
property grip = nonlinear(avg(RON) + 40 * share(A) * share(B))
component A { cost = 20; RON = 80; RVP = 1 }
component B { cost = 30; RON = 100; RVP = 7 }
product P { price = 40; rate <= 10 }
"""
HEEL = "tank T { holds = P; initial = 5; level <= 50; certify = 0; heel { RON = 90; RVP = 1 } }\n"
ETHANOL = "component E { RON = 110; RVP = 1 }\n"
# With a share b of B, RON is 80 + 20 b, RVP^2 is 1 + 48 b, and grip is 80 + 60 b - 40 b^2.
CASES = {
    "linear": ("set P.RON >= 101", "its RON can reach only 100, and the minimum is 101."),
    "index": ("set P.RVP <= 0.5", "its RVP can reach only 1 psi, and the maximum is 0.5 psi."),
    "nonlinear": ("set P.grip >= 103", "its grip can reach only 102.5,"),
    "two that conflict": ("set P { RON >= 91; RVP <= 5 }", "5.2345 psi with P RON >= 91,"),
    "two that fail alone": ("set P { RON >= 101; grip >= 103 }", "RON can reach only 100, and"),
    "recipe limit": ("set P { RON >= 91; recipe.B <= 50% }", "only 90 with P recipe B <= 50%,"),
    "margin": ("set P { RON >= 99.9; margin { RON = 0.2 } }", "is 99.9 with a margin of 0.2."),
    "in a tank": (HEEL + "set P.RON >= 101", "its RON can reach only 100,"),
    "nonlinear, in a tank": (HEEL + "set P.grip >= 103", "its grip can reach only 102.5,"),
    "through a pool": (
        "pool M { components = A, B }; set P { components = M; RON >= 101 }",
        "its RON can reach only 100,",
    ),
    "from a weak cargo": (
        "tank { holds = B }; receipt { component = B; amount = 4; at = 0; RON = 96 }\n"
        "set P.RON >= 97", "its RON can reach only 96,",
    ),
    "finished": (
        ETHANOL + "set P { finished { add { E = 10% }; RON >= 102 } }",
        "its finished RON can reach only 101,",
    ),
    "finished against neat": (
        ETHANOL + "set P { RVP <= 5; finished { add { E = 10% }; RON >= 93 } }",
        "its finished RON can reach only 92 with P RVP <= 5 psi,",
    ),
    "for a lift": (
        "set P { price = 0; RON >= 101 }; tank { holds = P }\n"
        "lift { product = P; amount = 5; at = 2 }; penalty lift { cost = 50 }", "only 100,",
    ),
    "for a while": ("set P { from = 1; RON >= 101 }", "No P is made from time 1 to time 2,"),
}  # fmt: skip


def notes_of(more):
    plan = solve(load_text(PLANT + more).scenario)
    assert plan.profit is not None
    return plan.notes


@pytest.mark.parametrize("name", CASES)
def test_a_note_gives_the_best_reachable_value(name):
    more, words = CASES[name]
    [note] = notes_of(more)
    assert note.startswith("No P is made")
    assert words in note


@pytest.mark.parametrize(
    "more",
    [
        "set P.RON >= 100",  # It is made.
        "set P { price = 25; RON >= 100 }",  # It can be made, at a loss.
        "set P { price = 15; RON >= 101 }",  # No recipe would earn anything.
        "set P.RON >= 101; penalty spec { cost = 99 }",  # It may be off spec.
    ],
)
def test_there_is_no_note_where_the_specs_are_not_the_reason(more):
    assert notes_of(more) == ()

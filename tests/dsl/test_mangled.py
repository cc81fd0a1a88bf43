"""Whatever the text, loading gives a sound scenario or located errors, and never a traceback."""

import re

from dsl_samples import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load_text

EVERYTHING = """
title = "All of it"
units { quantity = kbbl; time = day; price = USD/bbl }
time { start = 2027-01-04; horizon = 4; step = 12 h; grid = 1, 2; mode = continuous; slots = 2 }
solve { method = bias; gap = 1%; time_limit = 2 min; solver = highs }
let crude = 80 * (1 + 5%)
function sens(r, m) = r - m / 2
property SG, RON = linear
property S [%] = gravimetric(1 / SG)
property RVP [psi] = index(chevron_rvp(RVP), SG)
property X = nonlinear(sens(RON, SG) + cov(RON, ln(SG)) * share(A))
default component { S = 1%; RVP = 9 psi }
component A { cost = crude; SG = 0.7; RON = 90; supply = 100 bbl/h; lot = 1 }
table component { name | SG | RON | RVP [psi] | cost; "B 2" | 0.8 | 99 | 3 | 40 }
product P { X >= 90; RVP = 4 .. 8; S <= 2%; recipe { A <= 60% }; prefer { A = 0.5; "B 2" = 50% } }
tank { holds = A; level = 1 .. 90; holding = 1 }
tank T { holds = A; level <= 5; final >= 1; holding = 1 }
tank { holds = P }
lift L { product = P; amount = 5; at = 2027-01-05 06:00 .. 3 }
receipt { component = A; amount = 5; from = 1; to = 2 }
blender N { products = P; rate <= 50; last = P }
changeover { blender = N; cost = 5 USD; time = 1 h }
require R { 2 * use(A, P) - used(A) <= level(T) / 2; average(S, P) <= 1; each = slot }
penalty spec { property = S; above = 1 }
set A, "B 2" { from = 1; to = 2; RON -= 1; use <= 9 }
set crude += 1
set P.level <= 70
"""
FARM = """
units { quantity = m3; time = day; price = USD/m3; density = rho }
time { start = 2027-01-04; horizon = 4; step = 1; outside = clip }
property rho [t/m3], API, RON = linear
default component { rho = 141.5 / (API + 131.5) }
component A { cost = 600 USD/t; API = 60; RON = 90; use <= 90 t; yield = 98% }
component B { cost = 5 * RON; API = 40; RON = 99 }
component E { cost = 1; API = 47; RON = 120 }
component D { cost = 9; additive = true }
pool S { components = A, B; value = 1 }
product P { price = 700 USD/t; RON >= 91; margin { RON = 0.2 }; batch >= 2; cost = abs(RON - 92) }
product Q { recipe { A + S >= 10%; D <= 50 ppm }; finished { add { E = 10% }; RON = 92 .. 99 } }
route { source = S; into = P, Q; rate <= 9; fee = 1 }
tank { holds = A; initial = 7 t; heel { API = 55 } }
tank { holds = S; certify = 0; heel { } }
table tank { name | holds | initial | certify | heel.RON; T | P, Q | 5 | 1 | 91; U | P | 0 | 0 | }
blender N { tanks = T, U }
lift L { product = P; amount = 1 .. 5; at = 1 .. 5; duration = 6 h; demurrage = 3; tanks = U }
receipt { component = A; amount = 5 t; from = -1; to = 2; API = 50; price = 1; optional = true }
blend F { product = P; from = -1; to = 1; amount = 4; blender = N; tank = T; recipe { A = 50% } }
require { changeovers(N) + level(T) + total(RON, P) <= 9; from = -2; to = 3 }
set B { from = 1; to = 9; API += 1; use <= 9 }
set T { swing_level = 2; heel.RON += 1 }
"""
PIECE = re.compile(r"\s+|[\w.]+|.", re.DOTALL)
SOURCES = [
    PIECE.findall(text)
    for text in (EVERYTHING, FARM, (EXAMPLES / "plant" / "operations.blend").read_text("utf-8"))
]
ODD = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "none",
    '""',
    "9999-12-31",
    "\n",
    "\0",
    "\ud800",
    "*=",
    "..",
]


@st.composite
def mangled(draw):
    pieces = list(draw(st.sampled_from(SOURCES)))
    choices = st.sampled_from(ODD) | st.sampled_from(SOURCES[0] + SOURCES[1]) | st.text(max_size=2)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(pieces)))
        pieces[start : start + draw(st.sampled_from([0, 1, 1, 1, 6]))] = [draw(choices)]
    return "".join(pieces)


def check(text, *overrides):
    try:
        scenario = load_text(text, overrides=overrides).scenario
    except BlendError as failure:
        diagnostics = failure.diagnostics
    else:
        grid = scenario.time.grid
        assert list(grid) == sorted(set(grid))
        assert len(scenario.time.slots) == len(grid) - 1
        for timed in (*scenario.transfers, *scenario.requirements, *scenario.orders):
            assert {timed.start, timed.end} <= set(grid)
        return
    assert diagnostics
    for each in diagnostics:
        assert each.span is not None
        assert each.help
        assert each.code.encode() in str(each).encode()


def test_the_sample_is_sound_before_it_is_mangled():
    assert load_text(EVERYTHING).warnings == ()
    assert load_text(FARM).warnings == ()


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(mangled())
def test_mangled_source(text):
    check(text)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.lists(st.sampled_from(SOURCES[0] + ODD), max_size=6).map("".join))
def test_mangled_overrides(override):
    check(EVERYTHING, override)

"""Input past each stated limit."""

import pytest
from dsl_samples import ROOT, errors, only_error

from blendc.dsl import limits

DOUBLING = "function f0(x) = x + x\n" + "".join(
    f"function f{n + 1}(x) = f{n}(f{n}(x))\n" for n in range(30)
)
TERMS = "with functions written out, formulas have more than 100,000 terms"
WINDOWS = (
    "the model is too large: its windows and shortest runs cover more than 2,000,000 slots in all"
)
FINE = "time.step = 0.001\n"
MANY = [f"q{n}" for n in range(100)]
TOO_MUCH = [
    ("E120", "#" * 4_000_000, "'<text>' and its includes are larger than 4,000,000 bytes"),
    ("E121", "let x = " + "(" * 201, "brackets nest more than 200 deep"),
    ("E121", "a {" * 201, "brackets nest more than 200 deep"),
    ("E123", DOUBLING + "let y = f30(1)", TERMS),
    ("E123", DOUBLING + "property X = nonlinear(f5(RON))", TERMS),
    ("E124", "time.step = 1e-300", "the plan has more than 10,000 slots"),
    ("E124", "time { mode = continuous; slots = 10_001 }", "the plan has more than 10,000 slots"),
    (
        "E125",
        "time { step = 0.001 }" + "".join(f"\nproduct P{n} {{ }}" for n in range(124)),
        "the model is too large: 2 components times 126 products times 8,000 slots "
        "is more than 2,000,000",
    ),
    (
        "E125",
        f"property {', '.join(f'p{n}' for n in range(501))} = linear",
        "there are more than 500 properties",
    ),
    (
        "E125",
        FINE + "".join(f"blender b{n} {{ }}\n" for n in range(126)),
        "the model is too large: 126 blenders times 2 products times 8,000 slots "
        "is more than 2,000,000",
    ),
    (
        "E125",
        FINE + "blenders = 1; changeover { }" + "".join(f"product p{n} {{ }}" for n in range(14)),
        "the model is too large: 16 products times 8,000 slots "
        "times 16 next products is more than 2,000,000",
    ),
    (
        "E125",
        f"{FINE}property {', '.join(MANY)} = linear\n"
        f"default component {{ {' = 1; '.join(MANY)} = 1 }}\n"
        f"default product {{ {' <= 2; '.join(MANY)} <= 2 }}\n"
        + "".join(f"product R{n} {{ }}" for n in range(11)),
        "the model is too large: 2 components times 1,301 specs times 8,000 slots "
        "is more than 20,000,000",
    ),
    ("E125", "table tank { holds" + "; A" * 2001 + " }", "there are more than 2,000 `tank` blocks"),
    (
        "E125",
        "".join(f"pool S{n} {{ }}" for n in range(501)),
        "there are more than 500 `pool` blocks",
    ),
    (
        "E125",
        "table route { source" + "; A" * 50_001 + " }",
        "there are more than 50,000 `route` blocks",
    ),
    (
        "E125",
        "".join(f"component {q} {{ }}; product p{q} {{ }}; route {{ }}\n" for q in MANY),
        "the `route` blocks select more than 1,000,000 ways in all",
    ),
    (
        "E125",
        FINE + "".join(f"tank T{n} {{ holds = Q; certify = 0 }}" for n in range(251)),
        "the model is too large: 251 batch tanks times 8,000 slots is more than 2,000,000",
    ),
    ("E125", FINE + "lift { product = P; amount = 1; at = 0 .. 8 }\n" * 251, WINDOWS),
    ("E125", FINE + "require { use(A) + use(B) <= 1 }\n" * 126, WINDOWS),
    ("E125", FINE + "set P.min_run = 1", WINDOWS),
    (
        "E126",
        f"set {', '.join(['A'] * 1000)} {{ {'cost += 1;' * 501} }}",
        "with defaults and changes, there are more than 500,000 settings",
    ),
    ("E128", "let x = " + "1 + " * 50_000, "this statement has more than 100,000 words and signs"),
]


@pytest.mark.parametrize(("code", "text", "message"), TOO_MUCH, ids=[each[0] for each in TOO_MUCH])
def test_input_past_a_limit(code, text, message):
    (found,) = errors(text)
    assert (found.code, found.message) == (code, message)
    assert found.help


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs" / "limits.md").read_text("utf-8")
    manual = manual.replace(" MB", ",000,000 bytes")
    figures = {
        name: f" {value:,} ".replace("+", "")
        for name, value in vars(limits).items()
        if name.isupper()
    }
    assert [name for name, figure in figures.items() if figure not in manual] == []


def test_includes_that_nest_too_deep(tmp_path):
    for number in range(60):
        (tmp_path / f"{number}").write_text(f'include "{number + 1}"')
    assert only_error(tmp_path / "0") == ("E122", "includes nest more than 50 deep")


def test_too_many_includes(tmp_path):
    for number in range(1001):
        (tmp_path / f"{number}").touch()
    (tmp_path / "a").write_text("".join(f'include "{number}"\n' for number in range(1001)))
    assert only_error(tmp_path / "a") == ("E122", "more than 1,000 files are included")


def test_the_list_of_errors_has_an_end():
    *listed, last = errors("?\n" * 1000)
    assert (len(listed), last.code, last.message) == (200, "E127", "stopped after 200 errors")

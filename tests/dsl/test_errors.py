"""A bad example for each code, with its place and wording. Most are in `mistakes.txt`."""

import re
from pathlib import Path

import pytest
from dsl_samples import BARE, PLANT, ROOT, codes, errors, only_error

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load, load_text

HERE = Path(__file__).parent
CASES = (HERE / "mistakes.txt").read_text("utf-8").strip().split("\n\n")[1:]
CODE = re.compile(r"\b(?:E[1-4]|W1)\d\d\b")
MARK = re.compile(r" *\^|help: ")
LIFT = "lift { product = P; amount = 1; %s }"


def diagnostics_of(text):
    try:
        return load_text(text + PLANT).warnings
    except BlendError as failure:
        return failure.diagnostics


def marked(lines, diagnostics, *, with_help):
    """The lines with the diagnostics among them, as `mistakes.txt` shows a case."""
    result = list(lines)
    for found in reversed(diagnostics):
        start, length = found.span.column - 1, found.span.length
        mark = " " * start + "^" * length
        if found.span.line > len(lines):
            mark = f"^ in the plant, `{found.source_line[start : start + length]}`:"
        notes = [f"{mark} {found.code} {found.message}", f"help: {found.help}"]
        result[found.span.line : found.span.line] = notes if with_help else notes[:1]
    return "\n".join(result)


@pytest.mark.parametrize("case", CASES, ids=lambda case: CODE.search(case)[0])
def test_a_mistake_gives_a_located_diagnostic(case):
    lines = [line for line in case.split("\n") if not MARK.match(line)]
    found = diagnostics_of("\n".join(lines))
    assert marked(lines, found, with_help="\nhelp: " in case) == case
    assert all(each.help for each in found)


def test_a_lift_in_the_wrong_year_is_named_with_its_distance():
    text = "time { start = 2027-03-01; outside = clip }\n" + LIFT % "at = 2026-03-01"
    (found,) = (each for each in diagnostics_of(text) if each.code == "W116")
    assert "2026-03-01 is 365 days before the plan starts" in found.message


def codes_in(*paths):
    return {code for path in paths for code in CODE.findall(path.read_text("utf-8"))}


def test_each_code_has_an_example_and_a_row_in_the_manual():
    raised = codes_in(*(ROOT / "dsl").rglob("*.py"))
    manual = (ROOT / "docs" / "errors.md").read_text("utf-8")
    assert raised == codes_in(HERE / "mistakes.txt", HERE / "test_limits.py", Path(__file__))
    assert raised == set(re.findall(rf"^\| ({CODE.pattern}) \|", manual, re.MULTILINE))


def test_a_control_character_is_refused_and_never_shown():
    (found,) = errors('title = "a\x1bb"')
    assert (found.code, found.message) == ("E103", "this text holds a control character")
    assert "\x1b" not in str(found)


def test_a_file_that_is_not_text(tmp_path):
    (tmp_path / "a").write_bytes(bytes(range(256)))
    assert only_error(tmp_path / "a") == (
        "E102",
        "this file is not text in UTF-8, UTF-16 or Windows-1252",
    )


@pytest.mark.parametrize("stray", [b"\xe9", b"\x81", b"\0"])
def test_a_stray_byte_in_utf_8_is_located(tmp_path, stray):
    (tmp_path / "a").write_bytes('title = "Été"\r\n# caf'.encode() + stray + BARE.encode())
    with pytest.raises(BlendError, match="UTF-8, but the byte here is not") as caught:
        load(tmp_path / "a")
    (found,) = caught.value.diagnostics
    assert (found.code, found.span.line, found.span.column) == ("E102", 2, 6)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.xlsx", b"PK\x03\x04\0\0", "a workbook"),
        ("a.xls", b"\xd0\xcf\x11\xe0\0", "a workbook"),
        ("a.CSV", "name;cost\r\nA;1".encode("utf-16"), "a table"),
        ("plan", b'{\n  "format": 1,\n  "blends": []\n}', "JSON"),
    ],
)
def test_another_kind_of_file_gets_one_error(tmp_path, name, content, what):
    (tmp_path / name).write_bytes(content)
    (tmp_path / "main").write_text(f'include "{name}"' + BARE)
    for given in (name, "main"):
        assert only_error(tmp_path / given) == ("E110", f"'{name}' is {what}, not a .blend file")


def test_a_scenario_may_have_any_name(tmp_path):
    (tmp_path / "a.csv").write_text("property RON, MON = linear" + BARE)
    assert list(load(tmp_path / "a.csv").scenario.properties) == ["RON", "MON"]


def test_a_cycle_of_includes(tmp_path):
    (tmp_path / "a").write_text('include "b"' + BARE)
    (tmp_path / "b").write_text('include "a"')
    assert only_error(tmp_path / "a") == ("E107", "the includes form a cycle: a -> b -> a")


def test_an_empty_file():
    (found,) = errors("# nothing yet", base="")
    assert (found.code, found.message) == (
        "E413",
        "there is nothing to blend: no component is declared",
    )


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("product R { ron_max = 9 }", "to limit RON, write `RON <= value`"),
        ("product R { prise = 9 }", "did you mean 'price'?"),
        ("product R { A <= 9% }", "to limit its share, write `recipe.A <= 20%`"),
        ("propery X = linear", "did you mean 'property'?"),
        ("horizon = 3", "it belongs in `time`"),
        ("set mode = continuous", "write `time.mode`"),
        ("let x = 2 ** 3", "write a power with `^`"),
        ("set P.make = 3 barel", "did you mean 'barrel'?"),
        (
            "set P.RON = 91 to 95",
            "write a range as `lo .. hi`, or one side of it with `>=` or `<=`",
        ),
    ],
)
def test_remedies(text, remedy):
    assert [each.help for each in errors(text)] == [remedy]


def test_errors_of_every_stage_come_together_in_the_order_of_the_file():
    text = """let x = 1 +
        product R { price = ; cots = 3; rate = 5 .. 1 }
        component C { cost = 1 }
        lift { product = P; amount = 1; at = 99 }
        set Z.cost = 1
        let y = ?"""
    assert [(each.code, each.span.line) for each in errors(text)] == [
        ("E105", 1), ("E105", 2), ("E203", 2), ("E304", 2),
        ("E401", 3), ("E309", 4), ("E201", 5), ("E103", 6),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "let x = 1 +\nlet y = x\nset A.cost = y",
        "let x = 1 / 0\nset A.cost = x\nset A.cost += 1",
        "property X = lineer\nset A.X = 1\nset P.X >= 1\nproperty Y = nonlinear(X)",
        "property X [ppm = linear\nset A.X = 1\nset P.X >= 1",
        "function f(x) = x +\nlet y = f(1)",
        "compnent C { RON = 1 }\nset C.cost = 2\ntank { holds = C }",
        "component C { RONN = 1 }",
        "component C { RON = 9 1 }",
        "component C { RON = 1\ncomponent D { RON = 2 }",
        "component C RON = 1 }\nset C.cost = 1",
        "tank { holds = AA }\nset A.supply = 1",
        "tnk { holds = A }\nset A.supply = 1",
        "table component {\nname | cost | RON\nC | 1\n}\nset C.cost = 1",
        "table component {\nname | cots | RON\nC | 1 | 9\nD | 2 | 9\n}",
        "default product { prise = 1 }",
        "set time.horizon = 0\nlift { product = P; amount = 1; at = 3 }",
        "set units.quantity = barel\nset P.make = 5 bbl",
        "time.start = 2027-13-01\nlift { product = P; amount = 1; at = 2027-01-04 }",
        "blenders = two\nchangeover { cost = 1 }",
        'include "missing.blend"\nset Z.cost = 1',
        "set Q.prefer { A = 50%; B = 50 }",
    ],
)
def test_one_mistake_does_not_cascade(text):
    assert len(codes(text)) == 1


@pytest.mark.parametrize(
    "text",
    [
        LIFT.replace("1", "-1") % "at = 1",
        "set P.rate >= -1",
        "set P.make <= -1",
        "set P.min_run = -1",
        "set TP.initial = -1",
        "set TP.holding = -1",
        "tank { holds = A }\nset A.supply -= 1",
        "set A.lot = 0",
        "set P.max_components = 0",
        "penalty lift { cost = -1 }",
        "blenders = 1\nchangeover { cost = -1 }",
        "blenders = 1\nchangeover { time = -1 }",
        "time.step = 0",
        "solve.time_limit = 0",
    ],
)
def test_numbers_below_their_floor(text):
    assert codes(text) == ["E303"]


@pytest.mark.parametrize(
    "text",
    [
        "set P.RON >= 100",
        "set P.RON >= 101\npenalty spec { below = 1 }",
        "property X = nonlinear(RON + 40 * share(A) * share(B))\nset P.X >= 101",
        "set Q.recipe { A <= 50% }",
        "set TP.level = 0 .. 800 m3",
        "set TP.level = 1 .. 80 kbbl",
        "set Q.RON = 100 - 5",
        "set Q.recipe.A <= 1 - 5%",
        "set Q.min_run = 2 - 6 h",
        "table set { name | price | SG min; P | += 10 | -1; Q | = -2 | -2 }",
        "table component { name | cost | RON; C | 0 | 90; D | | 90 }\nset D.cost = 2",
        "table product { name | price; R | 1; S | }\ndefault product { price = 2 }",
        "table product { name | price | cost; R | | 1; S | | }",
        "tank { holds = A }\nset A { buy = 70; sell = 70 }",
        "tank { holds = A }\nset A { to = 2; buy = 70 }\nset A { from = 2; sell = 75 }",
        "penalty spec { cost = 1 }\npenalty spec { product = P; below = 2 }",
        "set P { from = 2; RON <= 99 }\npenalty spec { above = 1 }",
        "set P.prefer.A = 1\npenalty recipe { component = B; cost = 1 }",
        "penalty overflow { tank = TP; cost = 1 }",
        "lift { product = P; amount = 1; at = 8 - 1 - 2 }",
        "set Q.recipe { A = 30%; B = 70% }",
        "lift { product = P; amount = 200; from = 0; to = 8 }",
        "lift { product = P; amount = 120; at = 0 }\nset P.initial = 130",
        "lift { product = P; amount = 120; at = 2 .. 6 }\nset P { from = 4; level <= 130 }",
    ],
)
def test_no_warning_where_a_plan_may_exist(text):
    assert load_text(text + PLANT).warnings == ()

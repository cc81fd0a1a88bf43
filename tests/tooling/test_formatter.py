"""`blendc fmt`: the layout that it gives, and all that it must leave as it is."""

import codecs
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_plant import ROOT

from blendc.cli.entry import execute
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load_text
from blendc.tooling.formatter import format_file, format_text

UNTIDY = """\
   # Crème de la crème
property RON,MON=linear
let x=( 1 +
# why
2
   )
table component{
name|cost|RON|MON
---|--:|-|-
    "a | b"|1|90|80# cheap
 重整油|12.5||85
    }
default component{RON=95}
product P
    {
make=1..2 ;RON>=91
recipe{
"a | b"<=50%}
      }
require{use("a | b")<=2*make(P)}


"""
TIDY = """\
# Crème de la crème
property RON, MON = linear
let x = (1 +
  # why
  2
)
table component {
  name    | cost | RON | MON
  ------- | ---: | --- | ---
  "a | b" | 1    | 90  | 80  # cheap
  重整油  | 12.5 |     | 85
}
default component { RON = 95 }
product P
{
  make = 1 .. 2; RON >= 91
  recipe {
    "a | b" <= 50% }
}
require { use("a | b")<=2*make(P) }
"""
BARRED = """
table component {
| name | cost |
|---|---|
| A |  |
| long | 2 |
}
table product { name|make; P|1 }
"""


def test_the_layout():
    assert format_text(UNTIDY, "plant.blend") == TIDY


def test_outer_bars_stay_and_a_table_on_one_line_stays_there():
    assert format_text(BARRED, "plant.blend").splitlines()[2:] == [
        "  | name | cost |",
        "  | ---- | ---- |",
        "  | A    |      |",
        "  | long | 2    |",
        "}",
        "table product { name | make; P | 1 }",
    ]


@pytest.mark.parametrize(
    "text",
    ["product P     { make  = 1;   price = 2 }   # lined up\n", "time { grid = 1,500 }\n", ""],
)
def test_what_may_be_meant_is_kept(text):
    assert format_text(text, "plant.blend") == text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "cp1252"),
    ],
)
def test_the_encoding_and_the_line_ends_stay(mark, encoding, ending):
    def saved(text):
        return mark + text.replace("重整油", "Öl_123").replace("\n", ending).encode(encoding)

    assert format_file(saved(UNTIDY), "plant.blend") == saved(TIDY)


SOURCES = [UNTIDY, BARRED, (ROOT / "examples/plant/operations.blend").read_text("utf-8")]
BLANKS = ["", " ", "   ", "\t", "\xa0", "\u200b", "\n", "\r\n", "\r", ";", " # | } ;\n", "\u2028"]


@st.composite
def respaced(draw):
    pieces = re.findall(r"\s+|[\w.]+|[<>]=|.", draw(st.sampled_from(SOURCES)))
    for _ in range(draw(st.integers(0, 6))):
        position = draw(st.integers(0, len(pieces) - 1))
        kept = "" if pieces[position].isspace() and draw(st.booleans()) else pieces[position]
        pieces[position] = kept + draw(st.sampled_from(BLANKS))
    return "".join(pieces)


def meaning(text):
    """The scenario with the line of each value, or the codes and lines of its errors."""
    try:
        return re.sub(r"column=\d+, length=\d+", "", repr(load_text(text).scenario))
    except BlendError as failure:
        return sorted((each.code, each.span.line) for each in failure.diagnostics)


def formatted_or_refused(text):
    try:
        return format_text(text, "plant.blend")
    except BlendError:
        return text


@pytest.mark.parametrize("text", SOURCES, ids=range(len(SOURCES)))
def test_the_samples_are_sound_scenarios(text):
    assert meaning(text).startswith("Scenario(")


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(respaced())
def test_formatting_twice_is_formatting_once(text):
    once = formatted_or_refused(text)
    assert formatted_or_refused(once) == once


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(respaced())
def test_the_scenario_and_the_comments_never_change(text):
    formatted = formatted_or_refused(text)
    assert meaning(formatted) == meaning(text)
    assert formatted.count("#") == text.count("#")


@pytest.fixture
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.blend").write_text(UNTIDY, "utf-8")
    return tmp_path / "plant.blend"


def test_the_examples_and_the_starter_are_formatted(capfd):
    status = execute(["fmt", "--diff", str(ROOT / "examples"), str(ROOT / "cli" / "templates")])
    assert (status, capfd.readouterr().out) == (0, "")


def test_check_and_diff_write_nothing(plant, capfd):
    assert execute(["fmt", "--check", "."]) == 1
    assert capfd.readouterr().err == "Would format plant.blend\n"
    assert execute(["fmt", "--diff", "plant.blend"]) == 1
    assert "+property RON, MON = linear\n" in capfd.readouterr().out
    assert plant.read_text("utf-8") == UNTIDY


def test_a_file_with_a_syntax_error_is_left_alone_and_the_others_are_formatted(plant, capfd):
    broken = plant.with_name("broken.blend")
    broken.write_text("product P{\nmake=")
    assert execute(["fmt", "."]) == 2
    assert "broken.blend:1:10: error[E104]" in capfd.readouterr().err
    assert broken.read_text() == "product P{\nmake="
    assert plant.read_text("utf-8") == TIDY
    assert execute(["fmt", "--check", "plant.blend"]) == 0


def test_a_failed_write_leaves_the_whole_file(plant, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_is_full)
    assert execute(["fmt", "plant.blend"]) == 2
    assert list(plant.parent.iterdir()) == [plant]
    assert plant.read_text("utf-8") == UNTIDY


def test_standard_input_goes_to_standard_output(plant, monkeypatch, capfd):
    with plant.open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        assert execute(["fmt", "-"]) == 0
    assert capfd.readouterr().out == TIDY

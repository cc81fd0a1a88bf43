"""The Pygments lexer, and the files of the VS Code extension."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygments import token
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from small_plant import ROOT

from blendc.dsl.syntax.grammar import pattern
from blendc.dsl.syntax.mistakes import KEYWORDS
from blendc.tooling.highlighting import BlendLexer

EXTENSION = ROOT / "editors" / "vscode"
SAMPLE = """\
let x = sqrt(2)  # note
product 汽油 { unheard_of >= 6 bbl/h; at = 2027-01-04 }
table tank {
  holds   | level
  "a # b" | 1 .. 9
}
"""


def test_pygments_finds_the_plug_in():
    assert isinstance(get_lexer_by_name("blend"), BlendLexer)
    assert isinstance(get_lexer_for_filename("plant.blend"), BlendLexer)


def test_each_word_is_coloured_by_its_place():
    styles = {text: style for style, text in BlendLexer().get_tokens(SAMPLE)}
    expected = {
        "let": token.Keyword,
        "sqrt": token.Name.Function,
        "# note": token.Comment.Single,
        "product": token.Keyword,
        "汽油": token.Name.Class,
        "unheard_of": token.Name.Attribute,
        "bbl/h": token.Keyword.Type,
        "2027-01-04": token.Literal.Date,
        "holds": token.Name.Attribute,
        '"a # b"': token.String,
        "9": token.Number,
    }
    assert {text: styles[text] for text in expected} == expected


def test_no_example_is_marked_as_wrong():
    text = "\n".join(each.read_text("utf-8") for each in (ROOT / "examples").rglob("*.blend"))
    assert token.Error not in {style for style, _ in BlendLexer().get_tokens(text)}


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.integers(0, len(SAMPLE)), st.text('(){}"#|;\n\r\u200b\u0301é1 ', max_size=4))
def test_no_character_is_lost(position, typed):
    text = SAMPLE[:position] + typed + SAMPLE[position:]
    assert "".join(each[2] for each in BlendLexer().get_tokens_unprocessed(text)) == text


def test_the_extension_has_the_files_that_it_names():
    manifest = json.loads((EXTENSION / "package.json").read_text())
    [language], [grammar] = (manifest["contributes"][key] for key in ("languages", "grammars"))
    assert '"lsp"' in (EXTENSION / manifest["main"]).read_text()
    assert json.loads((EXTENSION / language["configuration"]).read_text())["comments"]
    textmate = json.loads((EXTENSION / grammar["path"]).read_text("utf-8"))
    assert textmate["scopeName"] == grammar["scopeName"]


@pytest.fixture(scope="module")
def rules():
    return json.loads((EXTENSION / "blend.tmLanguage.json").read_text("utf-8"))["repository"]


def test_the_textmate_grammar_knows_every_keyword_and_any_setting(rules):
    assert all(re.fullmatch(rules["keyword"]["match"], each) for each in KEYWORDS)
    assert re.match(rules["key"]["match"], "unheard_of >= 1")[0] == "unheard_of"
    assert re.match(rules["head"]["match"], "new_kind A {")[1] == "new_kind"


@pytest.mark.parametrize(
    ("terminal", "samples"),
    [
        ("NUMBER", ["2_500", ".5", "1.", "1e-3"]),
        ("DATE", ["2027-01-04", "2027-1-4T06:00:30"]),
        ("QUOTED", ['"a ""b"" #"']),
        ("LABEL", ["[mg/kg]"]),
        ("OPERATOR", ["<=", "≥", "*="]),
    ],
)
def test_the_textmate_grammar_takes_whole_terminals(rules, terminal, samples):
    for sample in samples:
        assert re.fullmatch(pattern(terminal), sample)
        matches = (re.match(rule["match"], sample) for rule in rules["value"]["patterns"])
        assert next(filter(None, matches))[0] == sample

"""What the language server offers at each kind of place."""

import pytest
from editor_kit import PLANT, STOCKS, applied, opened, position, write_files
from hypothesis import given, settings
from hypothesis import strategies as st
from lsprotocol import types
from pygments import token

from blendc.dsl.meaning.resolve import schema
from blendc.dsl.meaning.resolve.fields import Choice
from blendc.tooling.highlighting import BlendLexer
from blendc.tooling.lsp.completion import complete
from blendc.tooling.lsp.descriptions import description
from blendc.tooling.lsp.diagnostics import located, quick_fixes
from blendc.tooling.lsp.outline import outline
from blendc.tooling.lsp.renaming import RenameError, rename

EVERYWHERE = types.Range(types.Position(0, 0), types.Position(99, 0))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editing") / "plant"
    folder.mkdir()
    write_files(folder)
    return folder


class Typed:
    """The plant with more text at its end, and the cursor at the `‸` in that."""

    def __init__(self, folder, more):
        self.text = PLANT + more.replace("‸", "")
        self.project, self.document = opened(folder / "plant.blend", self.text)
        self.analysis = self.project.analysis(self.document.path)
        self.offset = len(PLANT) + more.find("‸")

    def offers(self):
        items = complete(self.document, self.offset, self.analysis.vocabulary)
        return {each.label: each for each in items}

    def word(self):
        return self.analysis.mention_at(self.document, self.offset).word

    def hover(self):
        return description(self.word(), self.analysis.vocabulary)

    def renamed(self, new):
        changes = rename(self.project, self.document, self.word().symbol, new).changes
        return applied(self.text, changes[self.document.uri])


@pytest.mark.parametrize(
    ("typed", "offered", "not_offered"),
    [
        ("‸", "product set title", "price"),
        ("product P {\n  pr‸", "price RON recipe", "holds"),
        ("product P { recipe { ‸ } }", "butane 重整油", "regular RON"),
        ("product P { recipe { butane + ‸", "𠀀", "price"),
        ("product P { finished { ‸", "add RON", "butane"),
        ("product P { finished { add { ‸", "butane", "RON"),
        ("default tank { heel.‸", "RON", "level"),
        ("lift { product = ‸", "regular", "butane"),
        ("time { mode = ‸", "discrete", "crude"),
        ("time.‸", "step", "price"),
        ("units { quantity = ‸", "kbbl t", "day"),
        ("product P { price = 2 * ‸", "crude sqrt", "butane"),
        ("product P { min_run = 6 ‸", "h day", "bbl"),
        ("product P { rate <= 6 bbl/‸", "bbl/h", "h"),
        ("set ‸", "butane crude time", "price"),
        ("set regular.‸", "price level", "supply"),
        ("set 𠀀, butane { ‸", "supply from RON", "make"),
        ("require { ‸", "each make", "price"),
        ("require { 2 * use(‸", "butane", "RON"),
        ("require { average(‸", "RON", "butane"),
        ("let y = (1 +\n  ‸", "crude", "product"),
        ("property X = ‸", "linear", "crude"),
        ("penalty ‸", "spec", "price"),
        ("table ‸", "tank", "time"),
        ("table tank {\n  name | ‸\n}", "holds level", "price"),
        ("table tank {\n  name | holds\n  T | ‸\n}", "butane", "level"),
        ("table tank transposed {\n  name | T\n  holds | ‸\n}", "butane", "level"),
        ("table set {\n  name | cost\n  ‸", "butane", "cost"),
        ("import tank { ‸", "file sheet", "holds"),
        ("product P { # ‸", "", "price"),
    ],
)
def test_completion(folder, typed, offered, not_offered):
    offers = Typed(folder, typed).offers().keys()
    assert set(offered.split()) <= offers
    assert not set(not_offered.split()) & offers


def test_a_completed_name_gets_the_quotes_that_it_needs(folder):
    typed = Typed(folder, 'product "87 A" { }\nlift { product = "8‸')
    assert applied(typed.text, [typed.offers()["87 A"].text_edit]).endswith('product = "87 A"')


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("let y = ‸crude", "let crude = 84 USD/bbl"),
        ("set crude += 1 USD/bbl\nlet y = ‸crude", "let crude = 85 USD/bbl"),
        ("let ‸y = 500 bbl/h", "let y = 12 kbbl/day"),
        ("set ‸butane { from = 1; cost += 2 }", "cost = 40\n  RON = 93\n  cost += 2  (from = 1)"),
        ("set butane.‸supply = 1", "It takes a rate, in kbbl/day."),
        ("table tank { ‸level; 1 }", "Limits on the stock at every moment."),
        ("product P { ‸RON >= 1 }", "property RON, which blends by the rule linear"),
        ("‸lift { }", "Takes a product out of its tanks."),
    ],
)
def test_hover(folder, typed, shown):
    assert shown in Typed(folder, typed).hover()


def test_a_new_setting_in_the_schema_needs_no_further_work(folder, monkeypatch):
    field = Choice(("teal", "ochre"), "The dye that is added.")
    monkeypatch.setitem(schema.FIELDS["product"], "dye", field)
    assert Typed(folder, "product P { d‸").offers()["dye"].documentation.startswith(field.meaning)
    assert Typed(folder, "table product { name | dye; P | ‸").offers().keys() == {"teal", "ochre"}
    assert field.meaning in Typed(folder, "set regular.d‸ye = teal").hover()
    typed = Typed(folder, "set regular.dyes = teal")
    [fix] = quick_fixes(typed.analysis, typed.document, EVERYWHERE)
    assert fix.title == "Change to dye"
    for text in ("product P { dye = teal }", "table product { name | dye; P | teal }"):
        assert (token.Name.Attribute, "dye") in BlendLexer().get_tokens(text)


def test_every_setting_has_a_meaning_to_show():
    fields = [(kind, key, x) for kind, keys in schema.FIELDS.items() for key, x in keys.items()]
    assert [(kind, key) for kind, key, field in fields if not field.meaning] == []


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("prodct P { }", "product P { }"),
        ("set regular.pric = 1", "set regular.price = 1"),
        ('tank { holds = "butan" }', 'tank { holds = "butane" }'),
        ("let y = 1 + (crde)", "let y = 1 + (crude)"),
        ('include "stock.blend"', 'include "stocks.blend"'),
        ("table product { name | RON_min; P | 9 }", "table product { name | RON min; P | 9 }"),
        ('let "a b" = 1; let y = ab', 'let "a b" = 1; let y = "a b"'),
    ],
)
def test_quick_fixes(folder, wrong, right):
    typed = Typed(folder, wrong)
    [fix] = quick_fixes(typed.analysis, typed.document, EVERYWHERE)
    assert applied(typed.text, fix.edit.changes[typed.document.uri]) == PLANT + right


@pytest.mark.parametrize(
    ("typed", "renamed"),
    [
        ("let ‸cost = 1; set butane.cost = (COST)", "let z = 1; set butane.cost = (z)"),
        (
            "let x = 1; function f(‸x) = x; let y = f(x)",
            "let x = 1; function f(z) = z; let y = f(x)",
        ),
        ("function ‸f(x) = x; let y = f(1) # f", "function z(x) = x; let y = z(1) # f"),
        (
            "let ‸S = 1; property S = linear; default component { S = S }",
            "let z = 1; property S = linear; default component { S = z }",
        ),
        (
            "component ‸A { RON = 1 }; table set { name | recipe.A + butane max; regular | 9% }",
            "component z { RON = 1 }; table set { name | recipe.z + butane max; regular | 9% }",
        ),
    ],
)
def test_rename_changes_what_is_meant_and_nothing_spelled_alike(folder, typed, renamed):
    assert Typed(folder, typed).renamed("z") == PLANT + renamed


@pytest.mark.parametrize(
    ("typed", "new", "reason"),
    [
        ("let ‸y = 1", "RON", "in use"),
        ("let ‸y = 1", " ", "empty"),
        ("let ‸y = 1\nlet z = y +", "x", "syntax errors in plant.blend"),
        ('let ‸y = 1; import tank { file = "gone.csv" }', "x", "cannot be read"),
        ("property ‸S = linear", "cost", "would cause an error"),
    ],
)
def test_rename_refuses_to_break_a_scenario(folder, typed, new, reason):
    with pytest.raises(RenameError, match=reason):
        Typed(folder, typed).renamed(new)


def test_an_included_file_is_checked_and_renamed_within_all_that_include_it(tmp_path):
    write_files(tmp_path)
    other = 'include "stocks.blend"\nproduct P { price = crude; make = 1 }\n'
    (tmp_path / "summer.blend").write_text(other)
    project, document = opened(tmp_path / "stocks.blend", STOCKS)
    analysis = project.analysis(document.path)
    assert list(located(analysis)) == []  # Alone, it would lack a product.
    mention = analysis.mention_at(document, document.offset(position(STOCKS, "‸crude")))
    changes = rename(project, document, mention.word.symbol, "Brent").changes
    assert applied(STOCKS, changes[document.uri]) == STOCKS.replace("crude", "Brent")
    edits = changes[(tmp_path / "summer.blend").as_uri()]
    assert applied(other, edits) == other.replace("crude", "Brent")


def test_places_count_the_characters_that_the_parser_leaves_out(folder):
    typed = Typed(folder, "# a\u2028\u200bset\u200b 𠀀.cots = 1")
    [(_, found)] = located(typed.analysis)
    assert found.range.start == position(typed.text, "‸cots")


WHOLE = STOCKS + PLANT.partition("\n")[2]


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.integers(0, len(WHOLE)), st.text('(){}"#|;.,=\n\r\0\u200b1x ', max_size=3), st.booleans())
def test_no_half_typed_file_makes_it_fail(folder, offset, typed, keeps_the_rest):
    text = WHOLE[:offset] + typed + WHOLE[offset:] * keeps_the_rest
    project, document = opened(folder / "half.blend", text)
    analysis = project.analysis(document.path)
    assert "E812" not in [found.code for _, found in located(analysis)]
    complete(document, offset + len(typed), analysis.vocabulary)
    for mention in analysis.mentions:
        description(mention.word, analysis.vocabulary)
    list(quick_fixes(analysis, document, EVERYWHERE))
    for symbol in outline(document):
        assert symbol.name.strip()
        assert symbol.range.start <= symbol.selection_range.start
        assert symbol.selection_range.end <= symbol.range.end

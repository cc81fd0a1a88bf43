"""No row or column is left out, or taken in, in silence."""

import pytest
from sheet_kit import book, errors, inline, load, meaning, refusal, warnings

TABLE = "name,cost,RON\nB,1,90\n"
B = "component B { cost = 1; RON = 90 }"


@pytest.mark.parametrize(
    ("text", "code", "cell"),
    [
        ("", "E510", ""),
        ("a,b\n1,2", "E510", "A1"),
        ("cost,RON\n1,90", "E510", "A1"),
        ("name,B\ncost,1\nRON,90", "E510", "A1"),
        ("name,cost,colour\nB,1,red", "E511", "C1"),
        ("name,cost,\nB,1,red", "E512", "C2"),
        ("name,cost,Cost [USD/m3]\nB,1,", "E513", "C1"),
        ("C,2,91\n" + TABLE, "E516", "A1"),
        ("2027,Max,\n" + TABLE, "E516", "B1"),
        (TABLE + "Total,1,90", "E517", "A3"),
        (TABLE + "\nAverage:,1,90", "E517", "A4"),
        (TABLE + "Note: provisional,,", "E517", "A3"),
        (TABLE + "Values are from the lab", "E517", "A3"),
        (TABLE + "name,cost,RON", "E517", "A3"),
        (TABLE + "\nname,price,", "E517", "A4"),
        (TABLE + ",USD/m3,-", "E517", "B3"),
        (TABLE + ",1,90", "E209", "A3"),
        (TABLE + "b,1,90", "E202", "A3"),
    ],
)
def test_what_is_refused(text, code, cell):
    assert refusal(text) == (code, cell)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("name,cost,RON,Sample ID\nB,1,90,#N/A", 'ignore = "sample  id"'),
        ("name,cost,RON,T (°C),Note\nB,1,90,<5,x", "ignore = T, Note"),
        ("name,cost,RON,\nB,1,90,checked", 'ignore = ""'),
        (",cost,RON\nB,1,90", 'rename { "" = name }'),
        (TABLE + "Total,1,90\nNote: provisional", 'ignore = Total, "Note: provisional"'),
        ("Printed,today\n" + TABLE, "ignore = Printed"),
        ("name,cost,RON,Unnamed: 3\nB,1,90,", ""),
        ("Results\n\nname,B\n\ncost,1\nRON,90", "transposed = true"),
        (",Results\n,name,,B\n,cost,,1\n,RON,,90", "transposed = true"),
        (
            "Sample,S1,\nname,B,Total\ncost,1,1\nRON,90,",
            "transposed = true; ignore = Sample, Total",
        ),
    ],
)
def test_what_is_left_out_on_request(text, options):
    loaded = load(text, options=options)
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [])


def test_ignoring_a_column_leaves_a_row_of_that_name():
    loaded = load("name,cost,RON,B\nB,1,90,x", options="ignore = B")
    assert meaning(loaded) == inline(B)


@pytest.mark.parametrize(
    ("text", "options", "expected", "warning"),
    [
        ("Printed,today\n" + TABLE, "", B, ("W502", "A1")),
        (TABLE + "C,,\nD,,", "", B + "\ncomponent C {}\ncomponent D {}", ("W503", "A3")),
        ("name,cost,RON,id\nB,1,90,7\n,,,8", "ignore = id", B, ("W503", "D3")),
        ("name,cost,RON\n", "", "", ("W504", "")),
    ],
)
def test_what_is_pointed_out(text, options, expected, warning):
    loaded = load(text, options=options)
    assert (meaning(loaded), warnings(loaded)) == (inline(expected), [warning])


def test_a_delivery_may_be_called_total():
    loaded = load("name,product,amount,at\nTotal,P,1,2", "lift")
    assert meaning(loaded) == inline("lift Total { product = P; amount = 1; at = 2 }")


def test_a_row_above_a_transposed_table_is_a_heading():
    assert refusal("colour,red\nname,B\ncost,1", options="transposed = true") == ("E511", "A1")


def test_an_unknown_heading_comes_with_the_remedies():
    (only,) = errors("name,RON_min\nQ,1", "product")
    assert "did you mean 'RON min'?" in only.help
    assert "`rename { RON_min = KEY }` or `ignore = RON_min`" in only.help


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("Min RON", "RON min"),
        ("Max rate [m3/h]", "rate max"),
        ("sulfur_maximum", "sulfur max"),
        ("Margin RON", "margin.RON"),
    ],
)
def test_a_heading_in_the_wrong_form_is_put_right(heading, meant):
    (found,) = errors(f"name,price,{heading}\nQ,1,2", "product")
    assert found.help.startswith(f"did you mean '{meant}'?")


@pytest.mark.parametrize(
    ("kind", "text", "code"),
    [("component", TABLE + "C,,91", "W107"), ("set", "name,cost\nA,1\nP,+10", "W105")],
)
def test_a_cell_that_may_not_mean_what_it_does(kind, text, code):
    assert [(each.code, each.span.line) for each in load(text, kind).warnings] == [(code, 3)]


@pytest.mark.parametrize(
    ("rows", "options", "cell"),
    [
        ([["name", "RON", "cost"], ["B", 90, 1], ["C", 91, ""]], "", "C3"),
        ([["name", "B", "C"], ["cost", 1, ""], ["RON", 90, 91]], "transposed = true", "C2"),
    ],
)
def test_an_empty_cell_has_an_address_of_its_own(rows, options, cell):
    for content in (book(*rows), "\n".join(",".join(map(str, row)) for row in rows)):
        found = load(content, options=options).warnings
        assert [each.span.cell for each in found if each.code == "W107"] == [cell]

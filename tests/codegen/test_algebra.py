"""Each construct of the algebra in each back end, on programs solved by hand."""

import generated_programs as generated
import pytest
import small_programs as small
from small_programs import family, members, parameter, program, variable

from blendc.compiler.export.emit import emit
from blendc.dsl.diagnostics import BlendError
from blendc.models.core.algebra import Expression, Link

DAY = members("day", "mon", "tue", "wed")
ITEM = members("item", "a", "b", "c")


def link(name, source, target, *pairs):
    return Link.of(name, source, target, pairs, name)


def lag():
    """The height rises by 2 a day, but has no Tuesday: 2 on Monday and 2 on Wednesday."""
    height = variable("height", DAY, exists=[1, 0, 1])
    before = link("before", (DAY,), (DAY,), (1, 0), (2, 1))
    return program(height, family("climb", height <= height.via(before) + 2, DAY))


def renaming():
    """Bins c and a hold 1 and 3 of items worth 100 and 1. Item b has no bin and is held to 5."""
    bins, take = members("bin", "c", "z", "a"), variable("take", ITEM)
    holds = link("holds", (bins,), (ITEM,), (0, 2), (2, 0))
    return program(
        parameter([1, 10, 100], ITEM) * take,
        family("room", take.via(holds) <= parameter([1, 2, 3], bins), bins),
        family("most", take <= 5, ITEM),
    )


def two_links():
    """Each cell is at most 1 above the next item's of the day before: 3 + 5 + 6 in all."""
    cell = variable("cell", ITEM, DAY)
    before = link("before", (DAY,), (DAY,), (1, 0), (2, 1))
    pairs = [(item, day, item + 1) for item in range(2) for day in range(3)]
    after = link("after", (ITEM, DAY), (ITEM,), *pairs)
    return program(cell, family("step", cell <= cell.via(after, before) + 1, ITEM, DAY))


def windows():
    """`2 a + b <= 8` on Monday and `b + 4 c <= 8` on Tuesday, with b worth most: 8 * 3."""
    take = variable("take", ITEM)
    covers = link("covers", (DAY,), (ITEM,), (0, 0), (0, 1), (1, 1), (1, 2))
    weighed = parameter([2, 1, 4], ITEM) * take.via(covers)
    return program(parameter([1, 3, 1], ITEM) * take, family("load", weighed <= 8, DAY))


def repeated_row():
    """Nothing in the row varies by day, and its left side is a constant."""
    x = variable("x")
    return program(x, family("most", parameter(7) >= 2 * x, DAY, where=[0, 1, 1]))


def keywords():
    """Names that each language keeps for itself: 1 + 2 + 3 + 4."""
    names = ("lambda", "sum", "component", "data")
    limits = [family(name, variable(name) <= at + 1) for at, name in enumerate(names)]
    return program(Expression(tuple(each.relation.left[0] for each in limits)), *limits)


def missing_in_every_row():
    """The only row needs 1 of a variable that does not exist there."""
    take = variable("take", ITEM, exists=[1, 0, 0])
    return program(-take, family("least", take >= 1, ITEM, where=[0, 1, 0]))


OPTIMA = {
    **small.OPTIMA,
    "lag": (lag(), 4),
    "renaming": (renaming(), 153),
    "two links": (two_links(), 14),
    "windows": (windows(), 24),
    "repeated row": (repeated_row(), 3.5),
    "keywords": (keywords(), 10),
    "false empty row": (small.with_empty_row(5), None),
    "false masked row": (missing_in_every_row(), None),
    "infeasible": (small.infeasible(), None),
    "infeasible in whole numbers": (small.infeasible("integer"), None),
    "unbounded": (small.unbounded(), None),
    "unbounded in whole numbers": (small.unbounded("integer"), None),
}


@pytest.mark.parametrize("format", generated.SOURCES)
@pytest.mark.parametrize("name", OPTIMA)
def test_finds_the_optimum_or_says_there_is_none(name, format, tmp_path):
    model, expected = OPTIMA[name]
    found = generated.profit_from(emit(model, format), format, tmp_path)
    assert found == (None if expected is None else pytest.approx(expected, abs=1e-6))


@generated.needing("ruff")
def test_python_passes_ruff(tmp_path):
    for at, (model, _) in enumerate(OPTIMA.values()):
        for format in ("linopy", "pyomo"):
            generated.saved(emit(model, format), format, tmp_path, f"program_{at}")
    generated.assert_passes_ruff(tmp_path)


@generated.needing("pdflatex")
@pytest.mark.parametrize("name", ["awkward names", "nothing", "empty row", "two links"])
def test_latex_compiles(name, tmp_path):
    assert generated.typeset(emit(OPTIMA[name][0], "latex"), tmp_path).stat().st_size


@pytest.mark.parametrize(
    ("model", "format", "expected"),
    [
        (lag(), "pyomo", "m.height[m.DAY.prev(d)]"),
        (lag(), "ampl", "height[d-1]"),
        (lag(), "linopy", "height.shift(day=1)"),
        (lag(), "latex", r"\Variable{height}_{d-1}"),
        (renaming(), "pyomo", "m.take[b] if b in m.ITEM else 0"),
        (renaming(), "ampl", "if b in ITEM then take[b]"),
        (two_links(), "ampl", "cell[after[i, d], d-1]"),
    ],
)
def test_simple_links_read_naturally(model, format, expected):
    assert expected in emit(model, format)


def test_a_family_that_applies_wherever_its_variable_exists_needs_no_set_of_its_own():
    take = variable("take", ITEM, exists=[1, 0, 1])
    text = emit(program(take, family("most", take <= 1, ITEM, where=[1, 0, 1])), "ampl")
    assert "subject to most {i in HAS_TAKE}:" in text


def test_an_unknown_format_is_refused():
    with pytest.raises(BlendError, match=r"E650.*'gams'\n.*mps, lp, linopy, pyomo, ampl, latex"):
        emit(small.workshop(), "gams")

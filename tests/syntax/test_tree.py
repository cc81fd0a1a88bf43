"""The shapes that inner blocks, sums of shares and dotted headings take in the tree."""

import pytest

from blendc.dsl.problems import Problems
from blendc.dsl.syntax.statements import read_statements
from blendc.dsl.syntax.tree import names_in


def only_block(text):
    problems = Problems()
    (block,) = read_statements(text, "test.blend", problems)
    assert not problems.errors
    return block


def spelled(key):
    return [name.text for name in names_in(key)]


@pytest.mark.parametrize(
    "text",
    [
        'product P { recipe { hay + "oat straw" >= 40% } }',
        'set P { recipe { hay+"oat straw" >= 40% } }',
        'table product { name | recipe.hay + "oat straw" min; P | 40% }',
    ],
)
def test_a_sum_of_shares_ends_a_key(text):
    (setting,) = only_block(text).settings
    group, shares = names_in(setting.left)
    assert (group.text, setting.operator) == ("recipe", ">=")
    assert [term.text for term in shares.terms] == ["hay", "oat straw"]


@pytest.mark.parametrize("inner", ["recipe { a - b", "recipe { a + 2 * b", "prefer { a + b"])
def test_only_a_recipe_takes_a_sum_and_only_of_names(inner):
    problems = Problems()
    read_statements(f"product P {{ {inner} >= 1 }} }}", "test.blend", problems)
    assert [each.message for each in problems.errors] == ["expected a setting"]


@pytest.mark.parametrize(
    "text",
    [
        "product P { finished { add { E = 10% }; RON >= 91 }; margin { RON = 0.2 } }",
        "table product { name | finished.add.E | finished.RON min | margin.RON; P | 10% | 91 | 1 }",
    ],
)
def test_inner_blocks_and_dotted_headings_give_the_same_keys(text):
    keys = [spelled(setting.left) for setting in only_block(text).settings]
    assert keys == [["finished", "add", "E"], ["finished", "RON"], ["margin", "RON"]]


def test_an_empty_inner_block_is_kept():
    assert [spelled(key) for key in only_block("tank T { heel { } }").groups] == [["heel"]]

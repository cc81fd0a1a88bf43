import pytest

from blendc.compiler.export.fingerprint import fingerprint
from blendc.dsl.loader import load_text

TEXT = """
property q = nonlinear(avg(q) + var(q))
component A { cost = 1; q = 3 }
component B { cost = 2; q = 5 }
product P { q >= 4; make = 1 }
"""


def code(text):
    return fingerprint(load_text(text).scenario)


@pytest.mark.parametrize(
    "same",
    [
        "# A comment\n\n" + TEXT.replace("; ", "\n"),
        TEXT.replace("q >= 4; make = 1", "make = 0.1 * 10; q >= 4"),
        TEXT + 'title = "Other"\nsolve { gap = 1%; method = bias }',
    ],
)
def test_layout_title_and_settings_do_not_count(same):
    assert code(same) == code(TEXT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("cost = 1;", "cost = 1.000001;"),
        ("q = 3", "q = 0"),
        ("q >= 4", "q <= 4"),
        ("q >= 4", "q >= 4.5"),
        ("+ var", "- var"),
        ("make = 1", "make = 1; components = B"),
    ],
)
def test_every_change_of_meaning_counts(old, new):
    assert code(TEXT.replace(old, new)) != code(TEXT)

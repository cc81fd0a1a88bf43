import re

from hypothesis import given, settings
from hypothesis import strategies as st
from small_programs import awkward, crates, members, workshop

from blendc.compiler.export.names import column_names, labels, row_names


def test_rows_and_columns_carry_the_users_names():
    assert column_names(workshop()) == ["make(door)", "make(window)"]
    assert row_names(workshop()) == ["hours(A)", "hours(B)", "hours(C)"]
    assert row_names(crates()) == ["sum()", "room()", "least()"]


def test_other_scripts_are_transliterated():
    assert labels(members("item", "Бензин 95", "Diésel", "Straße")) == (
        "Benzin_95",
        "Diesel",
        "Strasse",
    )


def test_a_plain_name_keeps_its_label_in_a_collision():
    item = members("item", "a-b", "a b", "a_b", "a_b_2")
    assert labels(item) == ("a_b_3", "a_b_4", "a_b", "a_b_2")


def test_long_names_are_cut_and_stay_distinct():
    names = column_names(awkward())
    assert len(set(names)) == len(names) == 80
    assert max(map(len, names)) <= 90


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.text(max_size=8) | st.text("aA_ 2é", max_size=6), unique=True))
def test_labels_are_short_plain_and_distinct(texts):
    given_labels = labels(members("item", *texts), longest=5)
    assert len({label.lower() for label in given_labels}) == len(texts)
    assert all(re.fullmatch(r"[A-Za-z0-9_.]{1,5}", label) for label in given_labels)


def test_only_a_decimal_point_is_kept():
    assert labels(members("item", "at 0.5", "No. 2", "a.b")) == ("at_0.5", "No_2", "a_b")

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import OFF_SPEC, nearly

from blendc.report.content.readings import readings
from blendc.report.text import money, number, percent
from blendc.runner.plan.records import Spec


def reading(plan):
    return readings(plan, plan.blends[0])[0]


@pytest.mark.parametrize(
    ("value", "spec", "text", "verdict", "giveaway"),
    [
        (91.23456, Spec(min=91), "91.235", "on spec", "0.235"),
        (90.9998, Spec(min=91), "90.9998", "OFF SPEC", "-0.0002"),
        (90.99999999, Spec(min=91), "91", "at limit", "0"),
        (10.00002, Spec(5, 10), "10.00002", "OFF SPEC", "-0.00002"),
        (0.1234559, Spec(max=0.123456), "0.123456", "at limit", "0"),
        (1e-5, Spec(max=0), "0.00001", "at limit", "0"),  # within 1e-6 of reformate's 98
        (1e-3, Spec(max=0), "0.001", "OFF SPEC", "-0.001"),
        (-20.0001, Spec(min=-20), "-20.0001", "OFF SPEC", "-0.0001"),
    ],
)
def test_a_value_is_shown_on_its_true_side_of_the_limit(value, spec, text, verdict, giveaway):
    found = reading(nearly(value, spec))
    assert (found.shown.text, found.verdict, found.giveaway.text) == (text, verdict, giveaway)


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-9, 1e9), st.floats(-5.9, 0), st.sampled_from([1, -1]))
def test_rounding_never_hides_an_excess(size, exponent, sign):
    limit = sign * size
    found = reading(nearly(limit + size * 10**exponent, Spec(max=limit)))
    assert found.is_off
    assert float(found.shown.text.replace(",", "")) > limit


def test_the_scenarios_tolerance_decides_what_is_off_spec():
    plan = nearly(90.95, Spec(min=91))
    loose = replace(plan, tolerance=1e-3)
    assert reading(plan).is_off
    assert (reading(loose).is_off, reading(loose).shown.text) == (False, "90.95")
    assert reading(replace(loose, violations=(replace(OFF_SPEC, key="RON"),))).is_off


def test_an_unknown_value_does_not_meet_a_spec():
    found = reading(nearly(math.nan, Spec(min=91)))
    assert (found.shown.text, found.verdict, found.giveaway) == ("unknown", "OFF SPEC", None)


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (number, 1234567.8, "1,234,568"),
        (number, 99999.9, "100,000"),
        (number, 0.00012345678, "0.00012346"),
        (number, -0.0, "0"),
        (number, 2e20, "2e+20"),
        (money, -1e-9, "0.00"),
        (money, 0.0042, "0.0042"),
        (percent, 0.22, "22.00%"),
        (percent, 2e-6, "0.0002%"),
    ],
)
def test_numbers_read_well(show, value, text):
    assert show(value) == text

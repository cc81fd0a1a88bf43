import io
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from report_samples import (
    BARE,
    DATED,
    INFEASIBLE,
    OFF_SPEC,
    PLAN,
    PREMIUM,
    REGULAR,
    SAMPLES,
    UNBOUNDED,
    UNITS,
    crowded,
    named,
    nearly,
)
from rich.cells import cell_len
from rich.console import Console

from blendc.report.terminal.plan import print_plan, print_verdict
from blendc.runner.plan.records import Movement, Spec


def printed(plan, width=200, full=True):
    console = Console(file=io.StringIO(), width=width, force_terminal=False)
    print_plan(plan, console, full=full)
    return console.file.getvalue()


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def verdict(*arguments):
    console = Console(file=io.StringIO(), width=100, force_terminal=False)
    print_verdict(*arguments, UNITS, console)
    return lines(console.file.getvalue())


@pytest.mark.parametrize(
    "line",
    [
        "Status: feasible (valid, but not proven best)",
        "Profit: 151,500.00 USD",
        "Gap: 1.00%",
        "- regular is off spec in #1: sulfur [ppm] is 10.75 against <= 10.",
        "- The plan pays 22,500.00 USD in penalties.",
        "spec penalty -22,500.00",
        "1 regular north 0 1.5 30.00 20.00 95.00",
        "regular #1 25.00% 75.00%",
        "RON >= 91 91.25 (0.25)",
        "sulfur [ppm] <= 10 OFF SPEC 10.75 (-0.75)",
        "RON all 98 89",
        "regular 10.00 5.00 5.00 40.00 40.00 5.00",
        "north regular premium 2 0.5 6,000.00",
        "regular sulfur is 0.75 ppm too high 22,500.00 plant.blend:12",
        "naphtha 93.50",
        "regular level <= 40 3.25 USD/bbl 3,250.00 1 3,250.00 plant.blend:9",
    ],
)
def test_what_a_planner_reads_is_there(line):
    assert line in lines(printed(PLAN))


def test_rejected_blends_come_with_a_warning():
    assert "Do not run them" in printed(replace(PLAN, status="unsolved"))
    assert "Do not run them" not in printed(PLAN)


def test_a_place_keeps_its_folder_only_to_tell_two_files_apart():
    east, west = (replace(OFF_SPEC, file=f"{site}/specs.blend") for site in ("east", "west"))
    assert " specs.blend:12" in printed(replace(PLAN, violations=(east, east)))
    assert "west/specs.blend:12" in printed(replace(PLAN, violations=(east, west)))


def test_dates_take_the_place_of_times():
    assert "north 2027-01-04 06:00 2027-01-05 18:00" in " ".join(printed(DATED).split())


def test_with_no_plan_the_reason_is_given():
    assert f"plant.blend:12: {INFEASIBLE.repairs[0].message}" in printed(INFEASIBLE)
    assert UNBOUNDED.message in printed(UNBOUNDED)
    assert "Profit" not in printed(INFEASIBLE)


@pytest.mark.parametrize("name", SAMPLES)
def test_any_plan_prints_on_an_ascii_terminal(name):
    assert printed(SAMPLES[name]).isascii()


@pytest.mark.parametrize("width", [60, 80, 200])
@pytest.mark.parametrize("suffix", ["", "_long" * 30, "汽油" * 20], ids=len)
def test_wide_plans_fit_and_lose_no_number(suffix, width):
    text = printed(crowded(blends=2, components=24, properties=3, suffix=suffix), width)
    assert max(map(cell_len, text.splitlines())) <= min(width, 100)
    assert "…" not in text
    assert "1,234,567.89" in text
    assert "2027-01-05 06:00" in text
    assert all(f"{n / 3:.2f}%" in text for n in range(1, 25))


@pytest.mark.parametrize("plan", [*SAMPLES.values(), crowded(), crowded(blends=20)])
def test_by_default_a_plan_fits_two_screens_of_80_columns(plan):
    shown = printed(plan, full=False).splitlines()
    assert len(shown) <= 50
    assert max(map(len, shown)) <= 80


def test_a_short_report_says_what_it_leaves_out_only_if_it_does():
    shown = printed(crowded(), full=False)
    listed = len(re.findall(r"^ *\d+  grade", shown, re.MULTILINE))
    assert f"And {100 - listed} more blends." in shown
    assert "Add --full" in shown
    assert "--full" not in printed(BARE, full=False)


def test_a_month_in_full_is_summarised():
    text = printed(crowded())
    assert len(text.splitlines()) < 100 + 200  # a line for each blend, and the summaries
    assert re.search(r"100 +grade3 +1 +2027-02-06 06:00", text)  # the schedule is never cut
    assert re.search(r"grade0 +17 .* 20,987,654.13", text)  # 17 blends of 1,234,567.89


def test_a_summary_weighs_by_amount_and_keeps_an_off_spec_blend_in_sight():
    other = replace(PREMIUM, product="regular", specs=REGULAR.specs, amount=0.25)
    shown = lines(printed(replace(PLAN, blends=(REGULAR, *[other] * 40))))
    assert {"reformate 43.75%", "naphtha 56.25%"} <= set(shown)  # (7.5 + 10) / 40
    assert "sulfur [ppm] <= 10 1 10.75 1.69 1 OFF SPEC" in shown  # (90 - 22.5) / 40


def test_blends_that_read_the_same_are_shown_once():
    again = replace(REGULAR, start=3.0, end=4.0)
    richer = replace(again, recipe={"reformate": 0.5, "naphtha": 0.5}, qualities={"RON": 93.5})
    shown = lines(printed(replace(PLAN, blends=(REGULAR, PREMIUM, again, richer))))
    assert "regular #1, #3 25.00% 75.00%" in shown
    assert "regular #4 50.00% 50.00%" in shown
    assert "property spec #1, #3 #4" in shown
    assert "RON >= 91 91.25 (0.25) 93.5 (2.5)" in shown


def test_many_penalties_are_totalled_by_rule():
    often = [replace(OFF_SPEC, cost=float(n), message=f"Case {n}.") for n in range(1, 21)]
    once = replace(OFF_SPEC, key="RON", cost=300.0, message="Once.")
    shown = lines(printed(replace(PLAN, violations=(*often, once))))
    first = shown.index("Once. 1 300.00 plant.blend:12")
    assert shown[first + 1] == "Case 20. 20 210.00 plant.blend:12"


def test_many_penalties_of_different_rules_need_no_totals():
    paid = [replace(OFF_SPEC, line=n, cost=5.0, message="Short.") for n in range(1, 21)]
    assert "Short. 5.00 plant.blend:20" in lines(printed(replace(PLAN, violations=paid)))


def test_purchases_are_dated_while_few_and_totalled_once_many():
    bought = [Movement("buy", "naphtha", float(day), day + 1.0, 2.0) for day in range(30)]
    assert "buy naphtha 1 2 2.000" in lines(printed(replace(PLAN, movements=bought[:3])))
    assert "buy naphtha 30 60.00" in lines(printed(replace(PLAN, movements=bought)))


def test_a_plain_recipe_problem_shows_no_times():
    blend = replace(REGULAR, blender="1", end=1.0)
    plan = replace(PLAN, blends=(blend,), movements=(), changeovers=(), horizon=1.0)
    assert "blend product amount [kbbl] cost [USD/bbl]" in lines(printed(plan))
    assert "1 regular 1 0 1 30.00 30.00 95.00" in lines(printed(replace(plan, horizon=2.0)))


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_names_that_the_console_cannot_show_keep_the_columns_in_line(encoding):
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    print_plan(
        replace(named("бензин 汽油"), units=UNITS),
        Console(file=file, width=100, force_terminal=False),
        full=True,
    )
    file.seek(0)
    shown = file.read().splitlines()
    assert max(map(len, shown)) <= 100
    rule, row = shown[shown.index("Profit by part") + 2 :][:2]
    assert row.startswith(r"\u0431")
    assert row.endswith(" 1.00")
    assert len(row) == len(rule)


@pytest.mark.parametrize("plan", [PLAN, crowded(suffix=" with a long name" * 3)], ids=["", "long"])
def test_no_line_ends_in_a_space(plan):
    assert " \n" not in printed(plan)


def test_a_slight_excess_is_not_rounded_away():
    assert "OFF SPEC 90.9998" in printed(nearly(90.9998, Spec(min=91.0)))


def test_users_text_is_neither_markup_nor_an_escape():
    text = printed(named("[/b]:smile:\x1b[2J\x9b\u202e"))
    assert r"[/b]:smile:\x1b[2J\x9b\u202e" in text
    assert text.isascii()
    assert "\x1b" not in text


def test_a_verdict_lists_each_breach_with_its_place():
    shown = verdict(5.0, [OFF_SPEC, replace(OFF_SPEC, line=14, message="Too much.")], [])
    assert shown[0] == "The plan is NOT valid: 2 breaches."
    assert shown[-2:] == [
        "plant.blend:12: spec: regular sulfur <= 10, by 0.75",
        "plant.blend:14: Too much.",
    ]


def test_a_breach_that_repeats_is_counted():
    shown = verdict(None, [replace(OFF_SPEC, message="Too much.")] * 3, [])
    assert shown[-1] == "plant.blend:12: Too much. (3 times)"


def test_a_valid_verdict_gives_the_profit_and_the_penalties():
    shown = verdict(151_500.0, [], PLAN.violations)
    assert shown[:2] == ["The plan is valid.", "Profit: 151,500.00 USD"]
    assert "22,500.00" in shown[-1]


def test_printing_and_saving_json_load_no_heavy_library():
    program = (
        "import sys, blendc.report.terminal.plan, blendc.report.output\n"
        "print(sorted({'pandas', 'matplotlib', 'openpyxl', 'jinja2'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout.strip() == "[]"

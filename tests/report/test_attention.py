import io
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from farm_sample import TEXT, blend, replayed
from report_samples import OFF_SPEC, PLAN, UNITS

import blendc
from blendc.report.content.attention import abridged, how_good, notices, omitted
from blendc.report.files.workbook import to_xlsx
from blendc.report.html.plan import to_html
from blendc.runner.plan.records import Cargo, Finding, Movement, Plan


@pytest.fixture(scope="module")
def farm():
    return replayed()


def texts(record):
    return [each.text for each in notices(record)]


def every_report(plan, folder):
    """The text of each format, with its lines joined."""
    for name in ("plan.html", "plan.xlsx", "plan.json", "tables/"):
        plan.save(f"{folder}/{name}")
    first = openpyxl.load_workbook(folder / "plan.xlsx").active
    found = [str(plan), plan._repr_html_(), " ".join(str(x) for row in first.values for x in row)]
    found += [Path(folder, n).read_text("utf-8") for n in ("plan.html", "tables/attention.csv")]
    return [" ".join(text.split()) for text in found]


def test_the_farm_in_sentences(farm):
    assert texts(farm._record) == [
        "Lift barge (regular) at 2027-04-06 06:00 is 10 kbbl short: it gets 30 of 40 kbbl.",
        "Lift tanker (premium) ends 24 h late, at 2027-04-09 06:00. Demurrage is 7,000.00 USD.",
        "Lift spot (regular) is declined: 50 kbbl at 2027-04-10 06:00.",
        "The plan pays 250,000.00 USD in penalties.",  # 10,000 bbl at 25
        "The stock in R (regular) is off spec from the start until 2027-04-06 06:00: "
        "RON 90 against >= 91.",
        "Tank S changes from regular to premium at 2027-04-07 06:00, with 5 kbbl left in it.",
        "Tanks that fill to the top: R (at 2027-04-06 06:00) and S (at 2027-04-08 06:00).",
    ]


def test_warnings_notes_and_a_cut_search_are_in_every_report(tmp_path):
    text = "property RON = linear\ncomponent C { RON = 90 }\nproduct P { make <= 1; RON >= 99 }"
    solved = blendc.load_text(text).solve()
    plan = blendc.Plan(replace(solved._record, notes=("Mind `this`.",), stopped="time_limit"))
    for report in every_report(plan, tmp_path):
        assert re.search("Warning: .*cannot meet RON .*line 3", report)
        assert re.search("Mind .*this", report)
        assert "The time limit cut the search short." in report
        assert "`" not in report
    assert blendc.Plan.load(tmp_path / "plan.json").warnings == solved.warnings != ()


def test_a_sweep_repeats_the_warnings(tmp_path):
    text = "property RON = linear\ncomponent C { RON = 90 }\nproduct P { make <= 1; RON >= 99 }"
    blendc.load_text(text).sweep({"C.cost": [1]}, output=tmp_path / "sweep.html")
    assert "cannot meet RON" in (tmp_path / "sweep.html").read_text("utf-8")


def test_a_plan_of_the_first_release_shows_its_short_lifts():
    short = Finding("lift", "barge", "amount", 5.0, "plant.blend", 3, "min", 40.0, 3.0, 3.0, 9.0)
    missed = replace(short, subject="ship", amount=40.0, start=4.0, end=4.0)
    assert texts(replace(PLAN, violations=(short, missed)))[:2] == [
        "Lift barge (regular) at day 3 is 5 kbbl short: it gets 35 of 40 kbbl.",
        "The lift of ship at day 4 is 40 kbbl short: it gets 0 of 40 kbbl.",
    ]


def test_purchases_are_totalled_largest_first():
    bought = [("a", 1.0, 2.0), ("b", 2.0, 7.0), ("a", 3.0, 1.5)]
    moved = tuple(Movement("buy", name, at, at + 1, amount) for name, at, amount in bought)
    expected = "Buy 7 kbbl of b (from day 2) and 3.5 kbbl of a (from day 1)."
    assert expected in texts(replace(PLAN, movements=moved))


def test_many_of_one_topic_do_not_push_out_another():
    short = (Cargo("lift", f"L{n}", "regular", n, n, 1.0, 2.0, 2.0) for n in range(9))
    plan = Plan("feasible", cargoes=tuple(short), violations=(OFF_SPEC,), units=UNITS)
    first, rest = abridged(notices(plan), 3)
    assert omitted(rest) == "6 more short lifts"
    assert first[-1].text == "spec: regular sulfur <= 10, by 0.75"


def test_each_tanks_timeline(farm):
    states = farm.tables["tank_states"].query("tank == 'S'")
    assert states[["material", "state", "start", "end"]].values.tolist() == [
        ["regular", "testing", 0, 0.5],
        ["regular", "standing", 0.5, 2],
        ["regular", "lifting", 1, 1],
        ["premium", "filling", 2, 3],
        ["premium", "testing", 3, 4],
        ["premium", "lifting", 4, 4],
        ["premium", "standing", 4, 5],
    ]


def test_each_batch_has_its_certificate(farm):
    found = farm.tables["certificates"]
    assert found[["tank", "min", "verdict"]].values.tolist() == [
        ["R", 91, "on spec"],
        ["S", 95, "on spec"],
    ]
    assert list(found.value) == pytest.approx([4110 / 45, 4295 / 45])
    assert list(farm.tables["movements"].tank) == ["S", "R", "S"]


def test_the_chart_marks_what_is_short_and_links_each_bar_to_its_order(farm):
    page = to_html(farm._record)
    chart = page[page.index("<svg") : page.index("</svg>")]
    labels = re.findall(r">([^<]+)</text>", chart)
    assert {"short: 30 of 40", "late: 40", "declined", "premium 40", "#2 → S"} <= set(labels)
    assert re.findall('<a href="#([^"]+)"', chart) == re.findall('<article id="([^"]+)"', page)
    assert page.count("<article") == 2


def test_the_workbook_has_a_recipe_matrix_and_the_stock_by_day(farm):
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(farm._record)))
    heading, _, premium = book["Recipe matrix"].values
    assert dict(zip(heading[-2:], premium[-2:], strict=True)) == pytest.approx(
        {"naphtha": 0.2, "reformate": 0.8}
    )
    stock = {heading: levels for heading, *levels in zip(*book["Stock by day"].values, strict=True)}
    assert stock["R (regular) [kbbl]"] == pytest.approx([15, 45, 45, 45, 35, 25])
    assert stock["reformate [kbbl]"] == pytest.approx([100, 88, 88, 56, 56, 56])


def test_the_dataset(farm):
    found = farm.dataset
    assert float(found.flow.sel(component="reformate").sum()) == pytest.approx(12 + 32)
    assert float(found.level.sel(tank="R", time=4)) == pytest.approx(35)
    assert float(found.profit.sum()) == pytest.approx(farm.profit)
    assert blendc.Plan(Plan("infeasible")).dataset.sizes["blend"] == 0


def test_a_margin_is_told_from_giveaway():
    text = blendc.load(Path(__file__).parents[2] / "examples/terms/margin.blend").solve().to_text()
    assert "91.2 (0.2)\nThe giveaway includes a margin for error of 0.2 on RON." in text


def test_a_swing_at_the_very_start_is_told():
    text = TEXT + "set S.initial = 5"
    record = replayed(text, [blend("premium", "S", 0, 40, 0.8)], [])._record
    assert any("S changes from regular to premium at 2027-04-05 06:00" in x for x in texts(record))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("", "30 kbbl of regular at its full price, 2,700,000.00 USD, though"),
        ("set regular { from = 0.5; price = 100 }", "full price, 2,850,000.00 USD, though"),
        ("set regular.price = RON", "30 kbbl of regular at its full price though"),
        ("set regular.price = 0", None),
    ],
)
def test_priced_stock_that_ends_off_spec(change, expected):
    """R takes 30 kbbl at 90 USD/bbl, is never drawn, and misses the RON of the last day."""
    text = f"{TEXT}set regular {{ from = 4; RON >= 93 }}\n{change}"
    plan = replayed(text, [blend("regular", "R", 0, 30, 0.4)], [])
    saved = blendc.Plan.from_json(plan.to_json())
    found = [each for each in texts(saved._record) if "cannot be shipped" in each]
    assert [expected in each for each in found] == [True] * bool(expected)


def test_a_plan_with_no_bound_says_so_and_how_to_search_longer(farm):
    unknown, advice = how_good(replace(farm._record, bound=None, stopped="no_gain", message=""))
    assert "not known how much more" in unknown
    assert "--set solve.effort=3" in advice


def test_a_trifling_purchase_needs_no_attention(farm):
    bought = (Movement("buy", "naphtha", 0, 1, 0.004616), Movement("buy", "reformate", 0, 1, 2))
    found = [x for x in texts(replace(farm._record, movements=bought)) if x.startswith("Buy")]
    assert found == ["Buy 2 kbbl of reformate (from 2027-04-05 06:00)."]

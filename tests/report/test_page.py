import os
import re
import shutil
import subprocess
from collections import Counter
from html.parser import HTMLParser

import matplotlib
import pytest
from report_samples import DATED, INFEASIBLE, PLAN, UNITS, crowded, named

from blendc.report.html.notebook import notebook_html
from blendc.report.html.plan import to_html
from blendc.runner.plan.records import Level, Plan

HOSTILE = '<img src=x onerror=alert(1)>"$\\bad{$ _汽油 {{ 7 * 7 }}'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
MEASURE = """<script>
const outside = (inner, outer) => inner.left < outer.left - 2 || inner.right > outer.right + 2;
const box = element => element.getBoundingClientRect();
const charts = [...document.querySelectorAll("svg")];
const clipped = charts.flatMap(
  svg => [...svg.querySelectorAll("text")].filter(text => outside(box(text), box(svg))));
document.title = [
  charts.filter(svg => box(svg).width > 200 && box(svg).height > 40).length,
  clipped.length,
  [...document.querySelectorAll(".table")].filter(t => t.scrollWidth > t.clientWidth + 1).length,
].join(" ");
</script>"""


class Outline(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.attributes, self.texts = Counter(), [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data.strip())


@pytest.fixture(scope="module")
def page():
    return to_html(DATED)


@pytest.fixture(scope="module")
def month():
    return to_html(crowded())


def browse(page, folder, *options):
    path = folder / "page.html"
    path.write_text(page, encoding="utf-8")
    command = [CHROMIUM, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    command += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    command += [f"--user-data-dir={folder / 'profile'}", "--window-size=1200,900", *options]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    result = subprocess.run([*command, path.as_uri()], capture_output=True, timeout=120, check=True)
    return result.stdout.decode()


def test_the_page_has_every_part(page):
    assert re.findall("<h2>(.*)</h2>", page) == [
        *("Needs attention", "Schedule", "Movements", "Tanks", "Recipes", "Qualities"),
        *("Profit by part", "Blend orders", "Marginal values", "How good is the plan?"),
    ]
    texts = Outline(page).texts
    assert {"151,500.00 USD", "OFF SPEC 10.75", "(-0.75)", "regular lifts", "5 Jan"} <= set(texts)
    assert "lift barge: 35 kbbl at 2027-01-07 06:00" in texts


def test_the_page_needs_nothing_outside_itself(page):
    outline = Outline(page)
    assert not outline.tags.keys() & {"script", "link", "img", "image", "iframe"}
    assert not re.search(r"https?:|@import|url\((?!#)", page)
    ids = {f"#{value}" for name, value in outline.attributes if name == "id"}
    assert {value for name, value in outline.attributes if name == "href"} <= ids


def test_the_same_plan_gives_the_same_page_whatever_the_users_settings(page):
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        before = dict(dict.items(matplotlib.rcParams))
        assert to_html(DATED) == page
        assert dict(dict.items(matplotlib.rcParams)) == before


def test_with_no_plan_the_page_gives_the_repairs():
    texts = Outline(to_html(INFEASIBLE)).texts
    assert {"infeasible", INFEASIBLE.repairs[0].message, "plant.blend:12"} <= set(texts)
    assert "Schedule" not in texts


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("render", [to_html, notebook_html])
@pytest.mark.parametrize("text", [HOSTILE, "$\\bad{$", "<b>汽油</b>", "W" * 300], ids=len)
def test_users_text_stays_text(render, text):
    outline = Outline(render(named(text)))
    assert not outline.tags.keys() & {"img", "b"}
    assert "onerror" not in dict(outline.attributes)
    assert text in outline.texts


@pytest.mark.parametrize(
    ("horizon", "tick"),
    [(0.001, "06:00"), (0.3, "12:00"), (45.0, "18 Jan"), (1400.0, "Jan 2028"), (1e12, "0")],
)
def test_a_calendar_of_any_length_is_drawn(horizon, tick):
    levels = (Level("regular", 0.0, 1.0), Level("regular", horizon, 2.0))
    plan = Plan("optimal", levels=levels, units=UNITS, start=DATED.start, horizon=horizon)
    assert tick in Outline(to_html(plan)).texts


@pytest.mark.parametrize(("days", "strips"), [(30, 1), (60, 2)])
def test_a_long_schedule_is_cut_so_that_each_blend_shows_its_product(days, strips):
    outline = Outline(to_html(crowded(blends=3 * days, components=1, properties=0)))
    assert outline.attributes.count(("aria-label", "Blends and lifts over time")) == strips
    assert outline.texts.count("gre5") == days / 2 + 1  # every sixth blend, and the legend
    assert {f"#{n + 1}" for n in range(3 * days)} <= set(outline.texts)


def test_a_notebook_fragment_styles_only_itself():
    fragment = notebook_html(PLAN)
    (styles,) = re.findall(r"<style>(.*)</style>", fragment, re.DOTALL)
    rules = re.findall(r"([^{}]+)\{", re.sub(r"/\*.*?\*/", "", styles))
    assert all(each.strip().startswith(".blendc") for rule in rules for each in rule.split(","))
    assert not Outline(fragment).tags.keys() & {"html", "body", "script"}
    assert "151,500.00 USD" in fragment


@needs_chromium
def test_a_month_lays_out_in_a_browser_with_nothing_cut_off(month, tmp_path):
    open_to_scripts = re.sub("<meta http-equiv.*", "", month).replace("<details>", "<details open>")
    document = browse(open_to_scripts + MEASURE, tmp_path, "--dump-dom")
    # Profit, two strips of schedule, one tank, eight properties and two for convergence.
    assert re.findall("<title>(.*)</title>", document)[0] == "14 0 0"


@needs_chromium
@pytest.mark.skipif(shutil.which("pdftotext") is None, reason="pdftotext is not installed")
def test_a_month_prints_with_its_last_column_and_last_blend(month, tmp_path):
    browse(month, tmp_path, f"--print-to-pdf={tmp_path / 'page.pdf'}")
    command = ["pdftotext", "-layout", tmp_path / "page.pdf", "-"]
    text = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    assert "15.38%" in text  # the twelfth component's share, 12 / 78
    assert re.search(r"100 +grade3 .* 95\.00", text)
    assert text.count("\f") <= 10

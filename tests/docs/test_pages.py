"""The README and the manual, followed as a reader would, each page in an empty folder.

| Block | Must |
|---|---|
| blend | Load, unless a later block supplies the tables that it imports. |
| console | Print what it shows, where `...` stands for any lines. |
| pycon | Pass as a doctest. |
| python | Run, from the page's first `import` on. Before that it is an excerpt, and must parse. |
| sh | Hold only `blendc` commands that parse. Those that make files for later blocks run. |

A block that follows the words "`NAME`:" is saved under that name.
"""

import ast
import doctest
import re
import shlex
import shutil
from datetime import datetime
from textwrap import dedent
from urllib.parse import unquote

import openpyxl
import pytest
from small_plant import ROOT

import blendc
from blendc.cli.entry import commands, execute

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(name, kind, dedent(text)) for name, kind, text in found]


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def blendc_commands(script):
    lines = script.replace("\\\n", " ").splitlines()
    words = [shlex.split(line, comments=True) for line in lines if line.startswith("blendc ")]
    return [each[1:] for each in words]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    return tmp_path


@each_page
def test_examples(page, folder, capfd):
    names = {}
    for name, kind, text in blocks(page):
        if name:
            (folder / name).write_text(text, encoding="utf-8")
        if kind == "blend" and not (name and "import " in text):
            blendc.load_text(text).check()
        elif kind == "console":
            follow_session(text, capfd)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner(verbose=False).run(test, clear_globs=False).failed == 0
            names = test.globs
        elif kind == "python" and (names or "import " in text):
            exec(text, names)
        elif kind == "python":
            ast.parse(text)
        elif kind == "sh":
            for command, *arguments in blendc_commands(text):
                commands.commands[command].make_context(command, arguments[:])
                if command == "init" or arguments[-2:] == ["-o", "model.py"]:
                    assert execute([command, *arguments]) == 0


def follow_session(text, capfd):
    for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, *shown = step.splitlines()
        [arguments] = blendc_commands(command)
        capfd.readouterr()
        execute(arguments)
        printed = "".join(f"{line.rstrip()}\n" for line in "".join(capfd.readouterr()).splitlines())
        pattern = "".join(r"(.*\n)*" if line == "..." else re.escape(f"{line}\n") for line in shown)
        assert re.fullmatch(pattern, printed), f"$ {command}\n{printed}"


def test_the_newcomers_path(folder, capfd):
    scripts = [text for _, kind, text in blocks(ROOT / "README.md") if kind == "sh"]
    init, run, run_again, diff, watch = blendc_commands("".join(scripts))
    assert watch[:2] == run[:2]
    assert "--watch" in watch
    assert "On the sheet `Products`, raise the price of `premium` to 108" in prose(PAGES[0])

    assert execute(init) == 0
    workbook = openpyxl.load_workbook("demo/plant.xlsx")
    [price] = [row[1] for row in workbook["Products"].iter_rows() if row[0].value == "premium"]
    [other] = [row[1] for row in workbook["Products"].iter_rows() if row[0].value == "regular"]
    assert price.value < 108
    price.value = 108
    workbook.save("demo/plant.xlsx")
    assert execute([*run, "--time-limit", "600"]) == 0

    plan = blendc.Plan.load("monday.json")
    barrels = 1000 * plan.tables["blends"].groupby("product")["amount"].sum()
    revenue = plan.tables["profit_parts"].set_index("part")["amount"]["revenue"]
    assert revenue == pytest.approx(108 * barrels["premium"] + other.value * barrels["regular"])
    assert f"{plan.profit:,.2f}" in (folder / "plan.html").read_text(encoding="utf-8")

    assert "set `start` on the sheet `Plan` to 2027-04-06 06:00" in prose(PAGES[0])
    assert "T202 now holds 31.2 kbbl, with a `heel.RON` of 96" in prose(PAGES[0])
    monday = plan.tables["blends"].iloc[0]
    assert (monday.tank, 5 + monday.amount) == ("T202", pytest.approx(31.2, abs=0.5))
    workbook["Plan"]["B4"] = datetime(2027, 4, 6, 6)
    headings, *_, tank = workbook["Tanks"].iter_rows(min_row=3)
    cells = {heading.value: cell for heading, cell in zip(headings, tank, strict=True)}
    assert cells["name"].value == "T202"
    cells["initial [kbbl]"].value, cells["ready"].value = 31.2, datetime(2027, 4, 6, 18)
    cells["heel.RON"].value, cells["heel.RVP [psi]"].value = 96, 9
    cells["heel.aromatics [vol%]"].value = 35
    workbook.save("demo/plant.xlsx")
    assert execute([*run_again, "--time-limit", "600"]) == 0

    columns = ["product", "tank", "start_date", "end_date", "amount"]
    kept = plan.tables["blends"].query("start <= 1 < end")[columns].iloc[0]
    following = blendc.Plan.load("tuesday.json")
    first = following.tables["blends"][columns].iloc[0]
    assert list(first) == [*kept[:-1], pytest.approx(kept.amount)]
    assert not following.violations
    capfd.readouterr()
    assert execute(diff) == 1
    assert "The new plan starts 24 h later" in capfd.readouterr().out


@each_page
def test_links(page):
    links = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "code", prose(page)))
    assert [link for link in links if "://" not in link and not resolves(link, page)] == []


def resolves(link, page):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    if not (anchor and target.exists()):
        return target.exists()
    headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = prose(PAGES[0])
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("command", commands.commands.values(), ids=commands.commands)
def test_every_option_is_documented(command):
    pages = [ROOT / "docs" / name for name in ("command-line.md", "sweeps.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert f"`blendc {command.name} " in text
    options = [name for each in command.params for name in each.opts if name.startswith("--")]
    assert [name for name in options if f"`{name}" not in text] == []

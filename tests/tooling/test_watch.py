"""`blendc run --watch`, and the saves and the page that it is built on."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
import pytest

import blendc
from blendc.cli.entry import execute
from blendc.cli.rerun import Rerun
from blendc.tooling.inputs import Inputs
from blendc.tooling.live_page import LivePage
from blendc.tooling.saves import NextSave

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PLANT = """\
include "parts/sales.blend"
import component { file = "lab.xlsx" }
"""
SALES = 'title = "First"\nproduct P { price = 10; make = 100 }\n'
"""The profit is 100 times the price less the cost."""


def save_workbook(path, cost):
    """As Excel does: a lock file, a temporary file, the old one moved away, and a rename."""
    workbook = openpyxl.Workbook()
    workbook.active.append(["name", "cost"])
    workbook.active.append(["A", cost])
    path.with_name(f"~${path.name}").write_bytes(b"owner")
    workbook.save(path.with_name("3F2A1000"))
    if path.exists():
        path.replace(path.with_name("9C41.tmp"))
    path.with_name("3F2A1000").rename(path)


@pytest.fixture(autouse=True)
def sales(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    Path("plant.blend").write_text(PLANT)
    Path("parts/sales.blend").write_text(SALES)
    save_workbook(Path("lab.xlsx"), 4)
    return Path("parts/sales.blend")


def eventually(condition):
    give_up = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    return found


def get(url, **headers):
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc, timeout=60)
    try:
        connection.request("GET", parts.path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()
    finally:
        connection.close()


def saved_profit():
    return Path("plan.json").exists() and round(blendc.Plan.load("plan.json").profit)


@pytest.fixture
def start():
    """Starts a program with its output in a file, and ends it after the test."""
    started = []

    def start(*command, log):
        with Path(log).open("wb") as output:
            started.append(subprocess.Popen(command, stdout=output, stderr=output))
        return started[-1]

    yield start
    for process in started:
        process.terminate()
        process.wait()


@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
def test_the_outputs_and_an_open_tab_follow_each_save(start, sales):
    arguments = ["run", "plant.blend", "--watch", "-o", "plan.json", "-o", "plan.html"]
    watch = start(sys.executable, "-m", "blendc", *arguments, log="log")
    log = Path("log").read_text
    url = eventually(lambda: re.search(r"http://127\.0\.0\.1:\d+/\S+(?=\n)", log()))[0]
    options = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    options += ["--disable-component-update", "--disable-sync", "--user-data-dir=profile"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    start(CHROMIUM, *options, "--remote-debugging-port=0", url, log="browser")
    browser = eventually(lambda: re.search(r"ws://(\S+?)/", Path("browser").read_text()))[1]

    def titles():
        return [tab["title"] for tab in json.loads(get(f"http://{browser}/json/list")[1])]

    eventually(lambda: saved_profit() == 600 and "First" in titles())

    save_workbook(Path("lab.xlsx"), 3)
    eventually(lambda: saved_profit() == 700 and "700.00" in get(url)[1])
    assert re.search(r"600\.00.*700\.00", log())

    sales.write_text(SALES.replace("price", "prise"))
    eventually(lambda: "did you mean 'price'?" in log() and "out of date" in get(url)[1])
    assert saved_profit() == 700

    sales.write_text(SALES.replace("First", "Second").replace("10;", "12;"))
    eventually(lambda: saved_profit() == 900 and "Second" in titles())
    assert "out of date" not in get(url)[1]
    assert "900.00" in Path("plan.html").read_text("utf-8")

    watch.send_signal(signal.SIGINT)
    assert watch.wait(120) == 0


def run_rounds(*rounds, outputs=("plan.json",)):
    """Runs the loop with a function for each solve, and gives the profit that each started from."""
    remaining, starts = list(rounds), []

    def solve(last, watch):
        starts.append(last and round(last.profit))
        if not remaining:
            raise KeyboardInterrupt
        return remaining.pop(0)(watch)

    Rerun("plant.blend", outputs, solve).until_interrupted()
    return starts


def solved(_):
    return blendc.load("plant.blend").solve()


def test_a_save_stops_the_solve_and_its_plan_is_not_written(sales):
    def overtaken(watch):
        plan = solved(watch)
        sales.write_text(SALES.replace("10;", "12;"))
        eventually(watch.stopping)
        return plan

    assert run_rounds(overtaken) == [None, None]
    assert not Path("plan.json").exists()


def test_each_solve_starts_from_the_last_plan(sales, monkeypatch):
    starts, starting_point = [], blendc.Scenario._starting_point

    def noted(scenario, plan, keep):
        starts.append(plan and round(plan.profit))
        if len(starts) > 1:
            raise KeyboardInterrupt
        return starting_point(scenario, plan, keep)

    monkeypatch.setattr(blendc.Scenario, "_starting_point", noted)
    monkeypatch.setattr(Rerun, "_show", lambda *_: sales.write_text(SALES.replace("10;", "12;")))
    assert execute(["run", "plant.blend", "--watch"]) == 0
    assert starts == [None, 600]


def test_a_scenario_with_no_plan_keeps_the_last_one(sales, monkeypatch):
    texts = [SALES + "set A.use <= 1", SALES]

    def tell(message):
        if message.startswith("Watching"):
            sales.write_text(texts.pop(0))

    monkeypatch.setattr("blendc.cli.rerun.tell", tell)
    assert run_rounds(solved, solved) == [None, 600, 600]
    assert saved_profit() == 600


def test_an_output_that_is_locked_is_written_once_it_is_free(sales, monkeypatch):
    replace, messages = Path.replace, []

    def locked(*_):
        monkeypatch.setattr(Path, "replace", replace)
        raise PermissionError(13, "Permission denied")

    def tell(message):
        messages.append(message)
        if message.startswith("Wrote"):
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr("blendc.cli.rerun.tell", tell)
    run_rounds(solved)
    assert "as soon as it can be" in messages[0]
    assert saved_profit() == 600


def test_other_files_and_a_save_that_changes_nothing_are_no_save(sales):
    with NextSave(Inputs.of("plant.blend")) as save:
        Path("~$lab.xlsx").unlink()
        Path("plan.json").write_text("{}")
        sales.touch()
        assert not save.happened.wait(0.8)
        sales.write_text("")
        assert save.happened.wait(120)


def test_a_missing_include_is_noticed_when_it_appears():
    Path("plant.blend").write_text('include "new/folder/more.blend"')
    with NextSave(Inputs.of("plant.blend")) as save:
        Path("new/folder").mkdir(parents=True)
        Path("new/folder/more.blend").write_text(SALES)
        assert save.happened.wait(120)


def test_a_save_is_not_complete_while_the_workbook_is_away(monkeypatch):
    save, pauses = NextSave(Inputs.of("plant.blend")), []

    def pause(_):
        pauses.append(Path("lab.xlsx").exists())
        if len(pauses) == 3:
            save_workbook(Path("lab.xlsx"), 5)

    Path("lab.xlsx").unlink()
    monkeypatch.setattr(time, "sleep", pause)
    save.wait_until_complete()
    assert pauses == [False, False, False, True]


def test_the_server_is_on_loopback_and_gives_only_its_page():
    with LivePage() as page:
        page.show("<body>the plan</body>")
        page.warn("<b>text</b>")
        status, body = get(page.url)
        assert (page.socket.getsockname()[0], status) == ("127.0.0.1", 200)
        assert "the plan" in body
        assert "&lt;b&gt;text" in body
        assert get(f"http://{page.host}/")[0] == 404
        assert get(f"http://{page.host}/plant.blend")[0] == 404
        assert get(page.url, Host="another.invalid")[0] == 404


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["none.blend"], "needs a file"),
        (["plant.blend", "-o", "lab.xlsx"], "one of the input files"),
        (["plant.blend", "--json"], "--watch"),
    ],
)
def test_mistakes_that_no_save_can_mend_end_it(arguments, message, capfd):
    assert execute(["run", *arguments, "--watch"]) == 2
    assert message in capfd.readouterr().err


def test_a_missing_library_is_named(monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "watchfiles", None)
    assert execute(["run", "plant.blend", "--watch"]) == 2
    assert "pip install '.[watch]'" in capfd.readouterr().err

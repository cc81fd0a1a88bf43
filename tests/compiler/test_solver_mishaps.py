"""Refused licences, waits and Windows' exit statuses, with stand-ins for the real solvers."""

import subprocess
import sys
from itertools import count
from types import SimpleNamespace

import pytest
from linopy.constants import Result, Status
from small_problems import INF, problem

from blendc.compiler.problem import Effort
from blendc.compiler.solvers.engines import through_linopy, workspace
from blendc.dsl.diagnostics import BlendError

SMALL = problem([1], (-INF, [1], 1))


class NumberedError(Exception):
    def __init__(self, errno, text):
        super().__init__(text)
        self.errno = errno


def raising(error):
    def fail():
        raise error

    return fail


def answer_with(monkeypatch, solve):
    """Gives the list to which the options of each solve are added."""
    given = []

    def from_name(name, model, api, options, **_):
        given.append(options)
        return SimpleNamespace(solve=solve, close=lambda: None)

    monkeypatch.setattr(through_linopy.Solver, "from_name", from_name)
    return given


def no_status(model=None):
    status = Status.from_termination_condition("unknown")
    status.legacy_status = "Unknown status value"
    return Result(status, solver_model=model)


def ticking(monkeypatch, seconds):
    """That much time passes between one look at the clock and the next."""
    monkeypatch.setattr(through_linopy, "monotonic", count(0, seconds).__next__)


def test_the_refusal_that_linopy_drops_for_cplex_is_an_error(monkeypatch):
    refusal = Exception("Community Edition. Problem size limits exceeded.", object(), 1016)
    answer_with(monkeypatch, lambda: no_status(SimpleNamespace(solve=raising(refusal))))
    with pytest.raises(BlendError, match=r"E754.*no licence for this model.*size limits"):
        through_linopy.solve("cplex", SMALL, Effort(30))


@pytest.mark.parametrize(
    ("error", "tick", "reason"),
    [
        (NumberedError(10010, ""), 0, r"it has no licence for this model \(error 10010\)"),
        (NumberedError(10009, "Expired"), 20, r"it has no licence for this model \(Expired\)"),
        (NumberedError(10001, ""), 0, "error 10001"),
        (MemoryError(), 0, "error MemoryError"),
    ],
)
def test_an_error_of_gurobis_always_has_a_reason(monkeypatch, error, tick, reason):
    answer_with(monkeypatch, raising(error))
    ticking(monkeypatch, tick)
    with pytest.raises(BlendError, match=f"'gurobi' failed: {reason}\n"):
        through_linopy.solve("gurobi", SMALL, Effort(30))


@pytest.mark.parametrize(("wait", "options"), [(20, [{"TimeLimit": 10}]), (31, [])])
def test_the_wait_for_another_solve_counts_against_the_limit(monkeypatch, wait, options):
    now = [0]

    class Busy:
        def __enter__(self):
            now[0] += wait

        def __exit__(self, *_): ...

    monkeypatch.setattr(through_linopy, "monotonic", lambda: now[0])
    monkeypatch.setattr(through_linopy, "_ONE_AT_A_TIME", Busy())
    given = answer_with(monkeypatch, no_status)
    assert through_linopy.solve("gurobi", SMALL, Effort(30)).status == "unsolved"
    assert given == options


def ending_with(monkeypatch, status):
    """As on Windows, any signal ends a program at once, and its status is never negative."""

    class WindowsProcess(subprocess.Popen):
        def send_signal(self, _):
            super().send_signal(9)

        def communicate(self, *arguments, **options):
            output = super().communicate(*arguments, **options)
            self.returncode = status
            return output

    monkeypatch.setattr(subprocess, "Popen", WindowsProcess)


def test_a_program_that_is_stopped_on_windows_has_not_failed(monkeypatch, tmp_path):
    ending_with(monkeypatch, 1)
    command = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
    assert workspace.run(command, tmp_path, Effort(600, stop=lambda: True)) is None


@pytest.mark.parametrize("status", [0xC000013A, 0xC0000005], ids=["Ctrl-C", "crash"])
def test_a_program_that_windows_ends_costs_only_its_own_solve(monkeypatch, tmp_path, status):
    ending_with(monkeypatch, status)
    assert workspace.run([sys.executable, "-S", "-c", ""], tmp_path, Effort(600)) is None

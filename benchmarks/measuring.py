"""Runs processes and prints tables, for the benchmarks."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"

# A process starts with its parent's peak memory as its own, so the parent must be a small one.
_METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:])
seconds = time.perf_counter() - started
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print("\\n", status, seconds, used.ru_utime + used.ru_stime, used.ru_maxrss, file=sys.stderr)
"""
# It uses only what the first release has too.
_SOLVE = """
import time
started = time.perf_counter()
import dataclasses, json, os, sys
from blendc.dsl.loader import load
from blendc.runner.clock import Clock
from blendc.runner.solve import solve
file, seconds, only_first, firsts = sys.argv[1], float(sys.argv[2]), len(sys.argv) > 3, []
def note(now):
    if now.profit is not None:
        firsts.append(time.perf_counter() - started)
        if only_first:
            print(json.dumps({"first": firsts[0]}), flush=True)
            os._exit(0)
clock = Clock.lasting(seconds - (time.perf_counter() - started))
plan = solve(load(file).scenario, clock, note)
starts = {(each.product, each.blender, each.start) for each in plan.blends}
ends = {(each.product, each.blender, each.end) for each in plan.blends}
print(json.dumps({
    "profit": plan.profit, "bound": plan.bound, "first": min(firsts, default=None),
    "blends": len(plan.blends), "runs": len(starts - ends), "stopped": getattr(plan, "stopped", ""),
    "short": -plan.profit_parts.get("lift_penalty", 0),
}))
"""


@dataclass(frozen=True)
class Usage:
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float


def python(*arguments: str | Path, folder: Path | None = None) -> Usage:
    """Runs Python in a new process. Exit status 1, for "no plan", is not a failure."""
    command = [sys.executable, *arguments]
    metered = [sys.executable, "-c", _METER, *command]
    done = subprocess.run(metered, cwd=folder, capture_output=True, text=True, check=True)
    status, seconds, cpu_seconds, peak = map(float, done.stderr.splitlines()[-1].split())
    if status not in (0, 1) or (status and not done.stdout):
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(done.stdout, seconds, cpu_seconds, megabytes)


@dataclass(frozen=True)
class Run:
    """One solve in a process of its own. Its times include start-up."""

    seconds: float
    megabytes: float
    first: float | None
    """The seconds to the first valid plan."""
    profit: float | None = None
    bound: float | None = None
    blends: int = 0
    runs: int = 0
    short: float = 0.0
    """What short lifts cost."""
    stopped: str = ""

    @property
    def gap(self) -> str:
        return (
            "none" if None in (self.profit, self.bound) else f"{self.bound / self.profit - 1:.2%}"
        )

    @property
    def time(self) -> str:
        return f"{self.seconds:.0f} s" + (", cut short" if self.stopped == "time_limit" else "")


def solve(file: Path, limit: float = 60, folder: Path | None = None, first: bool = False) -> Run:
    """With the package that `folder` holds, if given. With `first`, only as far as a first plan."""
    usage = python("-c", _SOLVE, file, str(limit), *["first"] * first, folder=folder)
    return Run(usage.seconds, usage.megabytes, **json.loads(usage.output.splitlines()[-1]))


def against(profit: float | None, other: float | None) -> str:
    return "no plan" if None in (profit, other) else f"{profit / other - 1:+.2%}"


def in_seconds(seconds: float | None) -> str:
    return "none" if seconds is None else f"{seconds:.1f} s"


def heading(*cells: str) -> None:
    row(cells)
    print("|---" * len(cells) + "|")


def row(cells: Sequence[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)

"""The library prints nothing and leaves global settings alone, and gives way to Ctrl-C."""

import os
import signal
import subprocess
import sys

import pytest
from small_plant import ROOT

# In a process of its own, so that no earlier test has already made a change. Importing scipy or
# rich has small effects of its own, so the libraries are imported first.
PROGRAM = """
import gc, locale, logging, os, random, signal, sys, threading, warnings
import highspy, linopy, matplotlib, matplotlib.figure, numpy, openpyxl, pandas, rich.console
import scipy.optimize, scipy.special, xarray

def settings():
    loggers = [logging.root, *map(logging.getLogger, ["linopy", "matplotlib", "blendc"])]
    return {
        "logging": [(each.level, each.handlers[:], each.disabled) for each in loggers],
        "logging off": logging.root.manager.disable,
        "warnings": (warnings.filters[:], warnings.showwarning),
        "linopy": repr(linopy.options),
        "matplotlib": {key: matplotlib.rcParams._get(key) for key in matplotlib.rcParams},
        "pyplot": "matplotlib.pyplot" in sys.modules,
        "numpy": (numpy.geterr(), numpy.get_printoptions()),
        "xarray": dict(xarray.get_options()),
        "random": (random.getstate(), numpy.random.get_state()[1].tolist()),
        "signals": [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)],
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "process": (dict(os.environ), os.getcwd(), locale.setlocale(locale.LC_ALL)),
        "python": (sys.getrecursionlimit(), sys.stdout, sys.stderr, sys.excepthook, sys.path[:]),
        "threads": threading.enumerate(),
    }

before = settings()
import blendc
scenario = blendc.load(sys.argv[1])
plan = scenario.solve()
assert scenario.verify(plan)
assert scenario.set("G1.RON >= 200").solve().repairs
for name in ("plan.html", "plan.xlsx", "plan.json", "tables/"):
    plan.save(name)
for format in ("mps", "pyomo"):
    scenario.compile(format)
str(plan), plan.tables, plan._repr_html_()
after = settings()
changed = [key for key in before if before[key] != after[key]]
assert not changed, changed
"""


def test_a_whole_session_leaves_no_trace(tmp_path):
    scenario = ROOT / "examples" / "paper" / "example1.blend"
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, scenario], cwd=tmp_path, capture_output=True, text=True
    )
    noise = [line for line in done.stderr.splitlines() if "building the font cache" not in line]
    assert (done.returncode, done.stdout, noise) == (0, "", [])


INTERRUPTED = """
import sys, threading, blendc, linopy
scenario = blendc.load(sys.argv[1], set="solve.time_limit = 1 day")
solve = eval(sys.argv[2])
threading.Timer(2, lambda: print("solving", flush=True)).start()
try:
    solve()
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "solve", ["scenario.solve", "scenario.model().solve", "lambda: scenario.sweep('blenders=3,4')"]
)
def test_ctrl_c_ends_a_solve(solve):
    command = [sys.executable, "-c", INTERRUPTED, ROOT / "examples/plant/month.blend", solve]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "solving\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "interrupted\n"
        finally:
            process.kill()

"""Default runs on a folder of `.blend` files, with SCIP on the exact export beside each.

    python benchmarks/cases.py FOLDER --known values.csv

The table of known values has a name and a profit on each line. `known.csv` in the folder is used
if there is one. With no folder, the cases are synthetic pooling and multi-period problems.
"""

import argparse
import csv
import json
import runpy
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pyscipopt as scip
from measuring import heading, python, row
from pooling_problems import SYNTHETIC
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import blendc

NEAR = 0.01
_ROUNDING = 1e-4
"""Published profits are rounded, and SCIP's tolerance can add to its own."""
_RUN = """
import json, sys, time
from blendc.dsl.loader import load
from blendc.runner.solve import solve
seen = []
note = lambda now: now.profit is None or seen.append((time.perf_counter(), now.profit))
plan = solve(load(sys.argv[1]).scenario, on_progress=note)
seen = [(at - time.perf_counter(), profit) for at, profit in seen]
print(json.dumps([plan.status, plan.stopped, plan.profit, plan.bound, seen]))
"""


@dataclass(frozen=True)
class Rival:
    """What SCIP makes of a case."""

    status: str = "not run"
    profit: float | None = None
    seconds: float | None = None


def run_scip(file: Path, seconds: float) -> Rival:
    """An LP file holds all mixing. Only the Pyomo export holds nonlinear formulas too."""
    scenario = blendc.load(file)
    with TemporaryDirectory() as folder:
        model, exported = scip.Model(), Path(folder) / "exact.lp"
        model.hideOutput()
        try:
            exported.write_text(scenario.compile("lp", exact=True).text, encoding="utf-8")
        except blendc.BlendError:
            exported = exported.with_suffix(".py")
            exported.write_text(scenario.compile("pyomo", exact=True).text, encoding="utf-8")
            return _through_pyomo(exported, seconds)
        model.readProblem(str(exported))
    model.setParams({"limits/time": seconds, "limits/gap": _ROUNDING})
    model.optimize()
    profit = model.getObjVal() if model.getNSols() else None
    return Rival(model.getStatus().replace("gaplimit", "optimal"), profit, model.getSolvingTime())


def _through_pyomo(program: Path, seconds: float) -> Rival:
    found = ScipDirect().solve(
        runpy.run_path(str(program))["build_model"](),
        time_limit=seconds,
        rel_gap=_ROUNDING,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    status = found.solution_status.name
    return Rival(status, found.incumbent_objective, found.timing_info.wall_time)


def measure(file: Path, known: float | None, scip_seconds: float) -> list[str]:
    """The cells of one case. It is compared with the known profit, or else with SCIP's."""
    usage = python("-c", _RUN, file)
    status, stopped, profit, bound, seen = json.loads(usage.output)
    rival = run_scip(file, scip_seconds) if scip_seconds else Rival()
    target = rival.profit if known is None else known
    behind = near = None
    if target is not None:
        near = next((at for at, each in seen if each >= target - NEAR * abs(target)), None)
        behind = None if profit is None else (profit - target) / (abs(target) or 1.0)
        if status == "infeasible" or (bound is not None and bound < target - _margin(target)):
            status += ", DISPROVED"
    times = (seen[0][0] if seen else None, near, 0.0)
    return [
        *(file.stem, status, stopped, _shown(profit), _shown(bound), _shown(known)),
        _shown(behind, "{:+.2%}"),
        *(_shown(None if at is None else usage.seconds + at, "{:.1f} s") for at in times),
        *(f"{usage.cpu_seconds:.1f} s", f"{usage.megabytes:.0f} MB"),
        *(rival.status, _shown(rival.profit), _shown(rival.seconds, "{:.1f} s")),
    ]


def read_known(table: Path) -> dict[str, float]:
    """Ends the run at a line that is not a name and a number."""
    known = {}
    with table.open(newline="", encoding="utf-8-sig") as lines:
        for number, cells in enumerate(csv.reader(lines), 1):
            try:
                known |= {cells[0].strip(): float(cells[1])} if cells else {}
            except (IndexError, ValueError):
                raise SystemExit(f"{table}:{number}: write a name, a comma and a profit") from None
    return known


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="*", type=Path, help="folders of cases, or single files")
    parser.add_argument("--known", type=Path, help="a table of optima or best known profits")
    parser.add_argument("--scip", type=float, default=60, help="SCIP's seconds; 0 leaves it out")
    asked = parser.parse_args(arguments)
    with TemporaryDirectory() as folder:
        for name, text in SYNTHETIC.items() if not asked.paths else ():
            (Path(folder) / f"{name}.blend").write_text(text(), encoding="utf-8")
        paths = asked.paths or [Path(folder)]
        if missing := [each for each in (*paths, asked.known) if each and not each.exists()]:
            parser.error(f"{missing[0]} does not exist")
        files = [f for each in paths for f in (sorted(each.glob("*.blend")) or [each])]
        if empty := [each for each in files if each.is_dir()]:
            parser.error(f"{empty[0]} has no .blend file")
        tables = [asked.known] if asked.known else [each / "known.csv" for each in paths]
        known = {k: v for each in tables if each.exists() for k, v in read_known(each).items()}
        heading(
            *("Case", "Status", "Ended by", "Profit", "Bound", "Known", "Against it"),
            *("First plan", f"Within {NEAR:.0%}", "End", "CPU", "Memory"),
            *("SCIP", "Its profit", "Its time"),
        )
        for file in files:
            row(measure(file, known.get(file.stem), asked.scip))


def _margin(profit: float) -> float:
    return _ROUNDING * (abs(profit) + 0.01)


def _shown(number: float | None, style: str = "{:,.8g}") -> str:
    return "" if number is None else style.format(number)


if __name__ == "__main__":
    main(sys.argv[1:])

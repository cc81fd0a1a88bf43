"""The default run on the example tank farms and the generated ones."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import EXAMPLES, against, heading, in_seconds, row, solve
from plants import FARMS

FLOORS = {"farm_week": 2_481_352, "farm_month": 31_328_705}
"""The profits of valid plans that a separate program found."""


def main(*names: str) -> None:
    times = ("First plan", "Run", "Memory")
    heading("Farm", "Profit", "Against its floor", "Short lifts", *times, "Blends in runs")
    with TemporaryDirectory() as folder:
        for name in names or (*FLOORS, *FARMS):
            file = EXAMPLES / "tanks" / f"{name}.blend"
            if name in FARMS:
                file = Path(folder, file.name)
                file.write_text(FARMS[name].text(), encoding="utf-8")
            run = solve(file)
            profit = "no plan" if run.profit is None else f"{run.profit:,.0f}"
            floor = against(run.profit, FLOORS[name]) if name in FLOORS else ""
            costs = (in_seconds(run.first), run.time, f"{run.megabytes:.0f} MB")
            short = f"{run.short:,.0f}" if run.short >= 1 else "none"
            row([f"`{name}`", profit, floor, short, *costs, f"{run.blends} in {run.runs}"])


if __name__ == "__main__":
    main(*sys.argv[1:])

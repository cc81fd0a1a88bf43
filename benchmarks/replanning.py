"""A run from the old plan against a cold run, after one cargo is delayed by a day.

    python benchmarks/replanning.py [CASE [FOLDER]]

The cold plans are saved in FOLDER, and used again if they are there.
"""

import json
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from measuring import EXAMPLES, heading, row

import blendc

CARGOES = (0.465, 0.25, 0.75)
"""How far down the table of lifts each delayed cargo is."""
NO_HURRY = 3600
_LIFT = re.compile(r"^(  \w+ +\| [\d.]+ +\| )([\d.]+)$", re.MULTILINE)


def delayed(text: str, place: float) -> tuple[str, str]:
    """The scenario with that cargo a day later, and the cargo's row."""
    lifts = list(_LIFT.finditer(text, text.index("table lift")))
    lift = lifts[int(place * len(lifts))]
    changed = f"{text[: lift.start(2)]}{float(lift[2]) + 1:g}{text[lift.end(2) :]}"
    return changed, "{}, {} at {}".format(*map(str.strip, lift[0].split("|")))


def cold(text: str, path: Path) -> tuple[blendc.Plan, float]:
    """The plan and its CPU seconds."""
    seconds = path.with_suffix(".seconds")
    if not seconds.exists():
        scenario, started = blendc.load_text(text), process_time()
        scenario.solve(time_limit=NO_HURRY).save(path)
        seconds.write_text(str(process_time() - started))
    return blendc.Plan.load(path), float(seconds.read_text())


def runs(plan: blendc.Plan) -> set[tuple[str, str, float]]:
    """The product, blender and start of each unbroken run."""
    blends = json.loads(plan.to_json())["blends"]
    starts, ends = (
        {(each["product"], each["blender"], each[key]) for each in blends}
        for key in ("start", "end")
    )
    return starts - ends


def measure(case: str, folder: Path) -> None:
    text = next(EXAMPLES.glob(f"*/{case}.blend")).read_text()
    old, _ = cold(text, folder / f"{case}.json")
    heading("Delayed cargo", "Profit", "Against cold", "CPU", "Of cold", "Runs kept", "Cold keeps")
    for place in CARGOES:
        changed, cargo = delayed(text, place)
        scenario, started = blendc.load_text(changed), process_time()
        warm = scenario.solve(time_limit=NO_HURRY, previous=old)
        seconds = process_time() - started
        fresh, cold_seconds = cold(changed, folder / f"{case}_{place}.json")
        if warm.profit is None or fresh.profit is None:
            raise RuntimeError(f"{case} has no plan once {cargo} is delayed")
        kept = (len(runs(old) & runs(each)) / len(runs(old)) for each in (warm, fresh))
        profit = [f"{warm.profit:,.0f}", f"{warm.profit / fresh.profit - 1:+.2%}"]
        time = [f"{seconds:.1f} s", f"{seconds / cold_seconds:.0%}"]
        row([cargo, *profit, *time, *(f"{each:.0%}" for each in kept)])


def main(case: str = "month", folder: str | None = None) -> None:
    with TemporaryDirectory() as temporary:
        measure(case, Path(folder or temporary))


if __name__ == "__main__":
    main(*sys.argv[1:])

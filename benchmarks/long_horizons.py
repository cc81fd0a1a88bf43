"""How the time and memory to a first plan grow with the horizon."""

from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import heading, in_seconds, row, solve
from plants import PlantSpec

DAYS = (45, 90, 180, 365)


def main() -> None:
    heading("Days", "First plan", "Memory")
    with TemporaryDirectory() as folder:
        file = Path(folder, "plant.blend")
        for days in DAYS:
            file.write_text(PlantSpec(8, days, 6, 3, step=1).text(), encoding="utf-8")
            run = solve(file, 600, first=True)
            row([days, in_seconds(run.first), f"{run.megabytes:.0f} MB"])

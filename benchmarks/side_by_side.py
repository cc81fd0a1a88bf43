"""This checkout against the first release, on the example plants and the generated ones.

    python benchmarks/side_by_side.py [--repeats N] [PLANT ...]

The release's search depends on timing, so its figures are medians of N runs of a minute each.
"""

import argparse
import io
import subprocess
import tarfile
from compileall import compile_dir
from pathlib import Path
from statistics import median_low
from tempfile import TemporaryDirectory

from measuring import EXAMPLES, against, heading, in_seconds, row, solve
from plants import PLANTS

RELEASE = "b4ce411"
BEST_KNOWN = {"week": 2_712_969, "fortnight": 8_796_656, "month": 30_491_131, "quarter": 76_184_133}


def unpack_release(folder: Path) -> None:
    """Lays the release out in that folder as the package `blendc`."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=EXAMPLES.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder / "source", filter="data")
    package = (folder / "source" / "api").rename(folder / "blendc")
    for name in ("cli", "compiler", "dsl", "grammar", "models", "report", "runner"):
        (folder / "source" / name).rename(package / name)
    compile_dir(package, quiet=1)


def compare(file: Path, release: Path, repeats: int) -> tuple[list[str], list[str]]:
    """The cells of the plant's row in each of the two tables."""
    olds = [solve(file, folder=release) for _ in range(repeats)]
    new, hurried = solve(file), solve(file, 10)
    old = sorted(olds, key=lambda each: each.profit)[(repeats - 1) // 2]
    first = median_low(each.first for each in olds)
    profits = [
        f"{new.profit:,.0f}",
        against(new.profit, BEST_KNOWN[file.stem]) if file.stem in BEST_KNOWN else "",
        *(against(each.profit, old.profit) for each in (new, hurried)),
        *(new.gap, old.gap),
    ]
    costs = [
        *(new.time, in_seconds(new.first), f"{new.first / first:.2f}", f"{new.megabytes:.0f} MB"),
        *(f"{each.blends} in {each.runs}" for each in (new, old)),
    ]
    return profits, costs


def main(names: tuple[str, ...] = (), repeats: int = 3) -> None:
    with TemporaryDirectory() as temporary:
        folder, later = Path(temporary), []
        unpack_release(folder)
        relative = ("Against best known", "Against the release", "The same, in 10 s")
        heading("Plant", "Profit", *relative, "Gap", "The release's gap")
        for name in names or (*BEST_KNOWN, *PLANTS):
            file = EXAMPLES / "plant" / f"{name}.blend"
            if name in PLANTS:
                file = folder / file.name
                file.write_text(PLANTS[name].text(), encoding="utf-8")
            profits, costs = compare(file, folder, repeats)
            row([f"`{name}`", *profits])
            later.append([f"`{name}`", *costs])
    print()
    first = ("First plan", "Over the release's")
    heading("Plant", "Run", *first, "Memory", "Blends in runs", "The release's")
    for cells in later:
        row(cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PLANT")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    main(**vars(parser.parse_args()))

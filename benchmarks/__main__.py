"""Prints the tables of docs/performance.md. Run `python benchmarks` on an idle machine."""

import argparse
from importlib import import_module

NAMES = (
    "edit_loop",
    "nonlinear",
    "cases",
    "side_by_side",
    "farms",
    "long_horizons",
    "general_solvers",
    "replanning",
    "compile_scale",
    "sweep_throughput",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(NAMES)}")
names = parser.parse_args().names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
for name in names:
    print(f"\n## {name}\n", flush=True)
    import_module(name).main()

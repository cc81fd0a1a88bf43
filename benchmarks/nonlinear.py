"""Both methods on seeded nonlinear recipe problems, against SCIP's proven global optimum."""

from collections import Counter
from itertools import count
from time import process_time

from measuring import heading, row
from recipe_problems import recipe_problem

import blendc

PROBLEMS = 200
FIRST_SEED = 1000
"""The tests and the tuning of the loop use lower seeds. Keep it so."""
SCIP_SECONDS = 10
CLOSE = 1e-4
_ROUNDING = 1e-5
"""What SCIP's own tolerance on a spec can add to its optimum."""
COLUMNS = (
    *("Problems", "Right", "Worse plan", "No plan found", "Invalid plan", "False status"),
    *("Feasible", "Proven optimal", "Infeasible", "Proven infeasible"),
)


def verdict(scenario: blendc.Scenario, plan: blendc.Plan, optimum: float | None) -> str:
    """A column. With no optimum there is no valid plan, and it is right to find none."""
    if plan.profit is None:
        if optimum is None:
            return "Right"
        return "False status" if plan.status == "infeasible" else "No plan found"
    if optimum is None or not scenario.verify(plan):
        return "Invalid plan"
    margin = max(CLOSE * abs(optimum), _ROUNDING)  # SCIP gives an optimum of 0 as 1e-7 or so.
    if plan.bound is not None and plan.bound < optimum - _ROUNDING * (abs(optimum) + 100):
        return "False status"
    if plan.profit >= optimum - margin:
        return "Right"
    return "False status" if plan.status == "optimal" else "Worse plan"


def main() -> None:
    counts: dict[tuple[str, str], Counter[str]] = {}
    unproven, slowest = 0, 0.0
    for seed in count(FIRST_SEED):
        if seed - FIRST_SEED - unproven == PROBLEMS:
            break
        problem = recipe_problem(seed)
        status, optimum = problem.global_optimum(SCIP_SECONDS)
        unproven += status == "unproven"
        scenario = blendc.load_text(problem.text())
        for method in ("tangent", "bias") if status != "unproven" else ():
            started = process_time()
            plan = scenario.solve(method=method)
            seconds, column = process_time() - started, verdict(scenario, plan, optimum)
            if method == "tangent" and column != "Right":
                # SCIP's presolve has given false proofs, so it gets a second hearing without.
                second, other = problem.global_optimum(SCIP_SECONDS, presolve=False)
                print(f"Seed {seed}: {column.lower()}. SCIP: {optimum}; with no presolve: {other}")
                optimum = optimum if second == "unproven" else other
                column = verdict(scenario, plan, optimum)
            slowest = max(slowest, seconds * (method == "tangent"))
            kind = "Infeasible" if optimum is None else "Feasible"
            proof = [f"Proven {plan.status}"] if column == "Right" else []
            groups = (
                (problem.family, f"All: {problem.style.lower()}") if method == "tangent" else ()
            )
            for group in (*groups, "All"):
                counts.setdefault((method, group), Counter()).update(
                    ["Problems", column, kind, *proof]
                )

    heading("Method", "Formulas", *COLUMNS)
    for method, group in sorted(
        counts, key=lambda k: (k[0] == "bias", k[1] == "All", ":" in k[1], k[1])
    ):
        row([f"`{method}`", group, *(counts[method, group][each] for each in COLUMNS)])
    print(f"\nThe slowest took {slowest:.1f} s. {unproven} more were left out: SCIP gave no proof.")

"""Which proofs are tried, and for how long. Each leaves its bound in the incumbent."""

from dataclasses import replace
from functools import partial

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.transforms import fixed, relaxed, without_rows
from blendc.dsl.values import Floats
from blendc.runner.bounds.branching import BranchAndBound
from blendc.runner.bounds.outer import OuterModel
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import Solution, TrustRegion, slp


def tighten(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """Cuts, and then branching if the problem is small. Either may also find a better plan."""
    if best.is_final:
        return
    outer = OuterModel(model, clock)
    (_cut_in_rounds if is_modest(model) else _cut_at_the_root)(model, outer, best, clock)
    if not best.is_final and _may_branch(model):
        # With no better plan to come, the gap may well be real, and no branching would close it.
        options = model.options
        work = options.branching_work if _may_search(model) else options.quick_proof_work
        _branch(model, outer, best, clock, work)


def prove_quickly(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """A short try at a proof. On a small problem that is quicker than restarts, and surer."""
    if best.is_final or not _may_branch(model):
        return
    outer = OuterModel(model, clock)
    if outer.mixtures > model.options.few_curved_mixtures and is_modest(model):
        _cut_in_rounds(model, outer, best, clock)
    if not best.is_final:
        _branch(model, outer, best, clock, model.options.quick_proof_work)


def bound_roughly(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """A bound from one round of cuts, for a large plant. It offers no plan."""
    _cut_at_the_root(model, OuterModel(model, clock), best, clock)


def is_modest(model: ScaledModel) -> bool:
    """Whether the solver has a fair chance of solving the MILP with the cuts."""
    options, problem = model.options, model.problem
    has_few_decisions = problem.integer.sum() <= options.modest_decisions
    return bool(has_few_decisions and problem.matrix.nnz <= options.root_size)


def _cut_at_the_root(model: ScaledModel, outer: OuterModel, best: Incumbent, clock: Clock) -> None:
    """The LP with cuts, and then the MILP: only its root, unless it is of modest size."""
    options = model.options
    sequencing, values = model.rows("sequencing"), best.values

    def simplified(problem: Problem) -> Problem:
        return relaxed(without_rows(problem, sequencing))

    for _ in range(max(round(options.settings.effort), 1)):
        outer.add_cuts(simplified, values, _tolerance(model, best, options.cut_tolerance))
        outcome = model.solve(simplified(outer.problem()), clock, Effort(central=True))
        best.learn(outcome)
        if (values := outcome.values) is None or best.is_final:
            return
    size = outer.problem().matrix.nnz
    is_affordable = size <= options.root_size * options.settings.effort
    if is_affordable and model.problem.integer.any() and not model.is_linear:
        nodes = int(options.proof_size / size) if is_modest(model) else 1
        best.learn(_solve(outer, best, clock, nodes))


def _cut_in_rounds(model: ScaledModel, outer: OuterModel, best: Incumbent, clock: Clock) -> None:
    """Cuts at the prices of a schedule, then lets the MILP with all the cuts choose the next."""
    options = model.options
    values, before = best.values, np.inf
    enough = clock.meter.work + options.cutting_work * options.settings.effort
    if values is None or model.problem.integer.any():
        outer.add_cuts(relaxed, values, _tolerance(model, best, options.cut_tolerance))
    while not best.is_final and clock.meter.work < enough:
        if values is not None:
            outer.add_cuts(partial(_scheduled, values), values, _tolerance(model, best, 0.0))
        outcome = _solve(outer, best, clock, int(options.proof_size / outer.problem().matrix.nnz))
        best.learn(outcome)
        if outcome.values is None or outcome.bound is None:
            return
        values = outcome.values[: len(model.problem.objective)]
        if not best.proven and _may_search(model) and _is_new_schedule(model, best, values):
            best.offer(slp(model, values, model.start(values), clock), best.trail)
        gap = before - best.profit if best.values is not None else abs(before)
        has_stalled = before - outcome.bound <= options.cut_progress * gap < np.inf
        if has_stalled or outcome.status != "optimal" or not outer.mixtures:
            return
        before = outcome.bound


def _solve(outer: OuterModel, best: Incumbent, clock: Clock, nodes: int) -> Outcome:
    """With a plan in hand only the bound matters, so the solver leaves out its heuristics."""
    options = outer.model.options
    effort = Effort(gap=options.gap / 4, nodes=max(round(nodes * options.settings.effort), 1))
    if best.values is not None:
        effort = replace(effort, start=outer.extended(best.values), quick=True)
    return outer.model.solve(outer.problem(), clock, effort)


def _branch(
    model: ScaledModel, outer: OuterModel, best: Incumbent, clock: Clock, work: float
) -> None:
    """Goes on for at most that much work, and only while each doubling of it narrows the gap."""
    options = model.options
    factorable, width = outer.factorable(), len(model.problem.objective)

    def offer(values: Floats) -> float:
        profit, values = factorable.problem.value(values), values[:width]
        if not _may_search(model):
            return max(search.cutoff, _cutoff(model, profit, values))
        if best.is_better(profit, 1e-9):
            start = model.start(values)
            best.offer(slp(model, values, start, clock, TrustRegion(radius=0.01)), best.trail)
        if best.is_better(profit, options.gap / 4) and model.blocks.evaluate(values).is_feasible():
            best.offer(Solution(values, model.profit(values), model.start(values)), best.trail)
        return _cutoff(model, best.profit, best.values)

    def is_over() -> bool:
        return clock.expired or search.work >= work * options.settings.effort

    search = BranchAndBound(factorable, offer, _cutoff(model, best.profit, best.values), is_over)
    review, reviewed = options.quick_proof_work * options.settings.effort, (np.inf, -np.inf)
    while not (search.is_done or is_over()):
        search.step()
        if search.work >= review:
            gap, earlier = search.bound - best.profit, reviewed[0] - reviewed[1]
            if gap >= (1 - options.branching_progress) * earlier and np.isfinite(gap):
                break
            review, reviewed = 2 * search.work, (search.bound, best.profit)
    clock.meter.work += search.work
    if search.bound == -np.inf and best.values is None:
        best.infeasible = True
    else:
        best.limit(max(search.bound, best.profit))


def _cutoff(model: ScaledModel, profit: float, values: Floats | None) -> float:
    """A bound at this proves that profit, and leaves half of the gap for tidying the plan."""
    if values is None:
        return -np.inf
    rounding = 5e-7 * model.problem.turnover(values) + 1e-7
    return profit + max(model.options.gap * abs(profit) / 2, rounding)


def _may_branch(model: ScaledModel) -> bool:
    options = model.options
    entries = sum(len(each.groups) * each.columns.shape[1] for each in model.blocks.members)
    size = model.problem.matrix.nnz + options.relaxation_size * entries
    return not model.is_linear and size <= options.branching_size * options.settings.effort


def _may_search(model: ScaledModel) -> bool:
    """A user who asks for the paper's method, or for one solve, gets the plan that it gives."""
    settings = model.options.settings
    return settings.method == "tangent" and settings.iterations > 1


def _is_new_schedule(model: ScaledModel, best: Incumbent, values: Floats) -> bool:
    integer = model.problem.integer
    return best.values is None or bool((np.abs(values - best.values)[integer] > 0.5).any())


def _scheduled(values: Floats, problem: Problem) -> Problem:
    integers = np.flatnonzero(problem.integer)
    return fixed(problem, integers, np.round(values[integers]))


def _tolerance(model: ScaledModel, best: Incumbent, share: float) -> float:
    """How much of the profit the cuts may give away: that share of the gap, or next to nothing."""
    if best.values is None:
        return 0.0
    gap = best.bound - best.profit if np.isfinite(best.bound) else 0.0
    return max(model.options.gap * abs(best.profit) / 4, share * gap)

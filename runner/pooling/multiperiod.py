"""Multi-period blending: a MILP relaxation proposes a schedule, and SLP solves it exactly.

Wherever the relaxation has unmixed a tank, its partition is refined, so that it proposes something
else next time and its bound falls. Beside that, large neighbourhood search does the same on parts.
"""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.transforms import relaxed, without_rows
from blendc.dsl.values import Floats
from blendc.runner.bounds.outer import OuterModel
from blendc.runner.bounds.tightening import prove_quickly
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.outer_approximation import GRACE
from blendc.runner.nonlinear.slp import Solution, TrustRegion, slp
from blendc.runner.pooling.mixtures import Mixtures
from blendc.runner.pooling.neighbourhoods import Neighbourhoods
from blendc.runner.pooling.partition import Partition
from blendc.runner.pooling.restriction import Restriction
from blendc.runner.pooling.rounds import Patience, side_by_side

_Mixing = TypeVar("_Mixing", Partition, Restriction)


def search_schedules(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """For a model that `only_mixes`. It leaves a bound in `best` too."""
    options = model.options
    pq = model.solve(relaxed(OuterModel(model, clock).problem()), clock, Effort(central=True))
    best.learn(pq)
    if pq.values is None:
        return
    whole, first, second = _Whole(model), _Parts(model, 0), _Parts(model, 1)
    patience, in_parts = Patience(options, best, clock, options.pooling_patience), 0.0
    while not whole.is_spent and patience.lasts():
        own = replace(best, is_valid=lambda _: True, on_change=lambda _: None)
        work = options.pooling_round
        lead = partial(first.improve, best, whole.proposal, work)
        if whole.is_closing or whole.work < options.whole_share * in_parts:
            work, lead = whole.next_work, partial(whole.refine, best)
        in_parts += work
        side_by_side(lead, partial(second.improve, own, whole.proposal, work), clock)
        if own.values is not None and own.coordinates is not None:
            best.offer(Solution(own.values, own.profit, own.coordinates, tuple(own.trail)))


class _Search:
    """One thread's partition, and the MILPs that it solves."""

    def __init__(self, model: ScaledModel) -> None:
        self.model, self.options = model, model.options
        self.partition = Partition(Mixtures.of(model.lowered.products))
        # The rows of the pq relaxation slow the MILP down, and hardly bind where tanks have room.
        is_share = np.zeros(len(model.problem.objective))
        is_share[self.partition.mixtures.share] = 1.0
        self.problem = without_rows(model.problem, np.flatnonzero(model.problem.matrix @ is_share))

    def attempt(
        self, problem: Problem, mixing: _Mixing, best: Incumbent, clock: Clock, effort: Effort
    ) -> tuple[Outcome, _Mixing]:
        """Solves the MILP, offers `best` the plan of its schedule, and refines `mixing`."""
        model = self.model
        start = None if best.values is None else mixing.extended(best.values)
        outcome = model.solve(mixing.imposed(problem), clock, replace(effort, start=start))
        if outcome.values is None:
            return outcome, mixing
        values = outcome.values[: len(problem.objective)]
        if best.is_better(problem.value(values), self.options.gap / 10):
            region = TrustRegion(solves=self.options.schedule_solves)
            found = slp(model, values, model.start(values), clock.with_grace(GRACE), region)
            best.offer(replace(found, converged=True), best.trail)
            mixing = mixing.refined(values)
        return replace(outcome, values=values), mixing


class _Whole(_Search):
    """The whole problem, whose MILPs give bounds."""

    def __init__(self, model: ScaledModel) -> None:
        super().__init__(model)
        self.proposal: Floats | None = None
        """The latest solution of the relaxation."""
        self.work = self.next_work = 0.0
        self.is_closing, self.is_spent = True, False
        """Whether the latest MILP was quick or solved, and whether more would be in vain."""
        self._nodes = max(round(self.options.whole_size / self.problem.matrix.nnz), 1)
        self._gap = self.options.proposal_gap
        self._repeats, self._has_branched = 0, False
        self._has_few_decisions = model.problem.integer.sum() <= self.options.few_decisions

    def refine(self, best: Incumbent, clock: Clock) -> None:
        options, before = self.options, self.partition
        effort = Effort(gap=max(self._gap, options.gap / 2), nodes=self._nodes, quick=True)
        outcome, self.partition = self.attempt(self.problem, before, best, clock, effort)
        if outcome.values is None:
            effort = replace(effort, quick=False)
            outcome, self.partition = self.attempt(self.problem, before, best, clock, effort)
        best.learn(outcome)
        is_quick = clock.meter.work < options.pooling_round
        self.is_closing = is_quick or outcome.status == "optimal" or outcome.values is None
        self.work, self.next_work = self.work + clock.meter.work, clock.meter.work
        if outcome.status != "optimal":
            self._nodes *= options.whole_growth
            self.next_work *= options.whole_growth / 2
        elif self.partition is before:
            self.is_spent, self._gap = self._gap <= options.gap / 2, 0.0
        elif self._is_repeated(outcome.values):
            self._repeats += 1
            self.is_spent = self._repeats > options.schedule_patience
        if not self._has_branched and (self._repeats or self._has_few_decisions):
            # With the schedule all but settled, spatial branching is quicker at the rest.
            self._has_branched = True
            prove_quickly(self.model, best, clock)
        self.is_spent |= outcome.status == "unbounded"
        self.proposal = self.proposal if outcome.values is None else outcome.values

    def _is_repeated(self, values: Floats | None) -> bool:
        if values is None or self.proposal is None:
            return False
        return bool((np.abs(values - self.proposal)[self.problem.integer] < 0.5).all())


class _Parts(_Search):
    """Large neighbourhood search, on the partition for some parts and a restriction for others."""

    def __init__(self, model: ScaledModel, number: int) -> None:
        super().__init__(model)
        self._neighbourhoods = Neighbourhoods(model)
        self._random = np.random.default_rng([model.options.seed, number])
        self._count = min(model.options.part_decisions, len(self._neighbourhoods) / 3)
        self._nodes = float(model.options.part_nodes)
        self._followed: Floats | None = None

    def improve(self, best: Incumbent, proposal: Floats | None, work: float, clock: Clock) -> None:
        """Searches about the best plan, and once about it and each new proposal together."""
        options = self.options
        while proposal is not None and clock.meter.work < work and not clock.expired:
            centres = [] if best.values is None else [best.values]
            if proposal is not self._followed or not centres:
                centres.append(proposal)
                self.partition, self._followed = self.partition.refined(proposal), proposal
            count, before = round(self._count / len(centres)), clock.meter.work
            part = self._neighbourhoods.around(self.problem, centres, count, self._random)
            if best.values is None or self._random.random() < options.restricted_share:
                ways = Restriction(self.partition.mixtures, best.values)
                ways = ways.refined(proposal) if best.values is None else ways
                is_solved, _ = self._solve(part, ways, options.part_restrictions, best, clock)
            else:
                planes, rounds = (
                    self.partition.latest(options.kept_planes),
                    options.part_refinements,
                )
                is_solved, self.partition = self._solve(part, planes, rounds, best, clock)
            self._adapt(is_solved, clock.meter.work - before < options.part_work)

    def _solve(
        self, part: Problem, mixing: _Mixing, rounds: int, best: Incumbent, clock: Clock
    ) -> tuple[bool, _Mixing]:
        """Whether the last MILP had enough nodes, and `mixing` as it was refined."""
        gap, before = self.options.proposal_gap, best.values
        effort = Effort(gap=gap, nodes=round(self._nodes), quick=True)
        for _ in range(rounds):
            outcome, refined = self.attempt(part, mixing, best, clock, effort)
            mixing, is_stuck = refined, refined is mixing
            if outcome.values is None or is_stuck or best.values is not before:
                break
            if not best.is_better(part.value(outcome.values), gap):
                break
        return outcome.status == "optimal", mixing

    def _adapt(self, is_solved: bool, was_quick: bool) -> None:
        """Seeks the largest parts that can be solved in the work that each should take."""
        growth = self.options.part_growth
        if not was_quick:
            self._count /= growth
            self._nodes = max(self._nodes / growth, self.options.part_nodes)
        elif is_solved:
            self._count = min(self._count * growth, len(self._neighbourhoods))
        else:
            self._nodes *= growth**2

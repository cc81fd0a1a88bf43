"""Iterated local search for the pooling problem, which has no whole numbers.

Each kick lets a few pools pass their lots through unmixed, so that an LP shows what each outlet
would like of them. Distributed recursion then starts from those recipes.
"""

import numpy as np

from blendc.compiler.problem import Effort
from blendc.runner.bounds.outer import OuterModel
from blendc.runner.bounds.tightening import prove_quickly
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import Solution, record
from blendc.runner.pooling.recursion import Flows, Recursion
from blendc.runner.pooling.rounds import Patience, side_by_side


def search_pools(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """Starts from the pq relaxation, which also gives the bound."""
    options = model.options
    relaxation = model.solve(OuterModel(model, clock).problem(), clock, Effort(central=True))
    best.learn(relaxation)
    if relaxation.values is None:
        return
    chains = _Chain(model, 0), _Chain(model, 1)
    recursion = chains[0].recursion

    def offer(flows: Flows | None) -> None:
        if flows is not None and best.is_better(flows.profit, 1e-9):
            values = recursion.small.restore(flows.values)
            trail = (record(model, model.blocks.evaluate(values)),)
            best.offer(Solution(values, flows.profit, model.start(values), trail), best.trail)

    start = recursion.flows(relaxation.values[recursion.small.kept])
    offer(recursion.step(start, 0.0, clock))
    offer(None if best.proven else recursion.descend(start, clock))
    prove_quickly(model, best, clock)
    work = min(options.patience_per_pool * len(recursion.mixtures) ** 2, options.pooling_patience)
    patience = Patience(options, best, clock, work)
    while best.values is not None and patience.lasts():
        for chain in chains:
            chain.follow(recursion.flows(best.values[recursion.small.kept]))
        side_by_side(chains[0].walk, chains[1].walk, clock)
        for chain in sorted(chains, key=lambda each: -each.best.profit):
            offer(chain.best)


class _Chain:
    """One thread's walk from local optimum to local optimum, by threshold accepting."""

    best: Flows

    def __init__(self, model: ScaledModel, number: int) -> None:
        self.recursion, self._options = Recursion(model), model.options
        self._random = np.random.default_rng([model.options.seed, number])
        self._current: Flows | None = None

    def follow(self, best: Flows) -> None:
        """Takes note of the best plan, and goes on from there if the walk has fallen behind."""
        self.best = best
        if self._current is None or not self._accepts(self._current):
            self._current = best

    def walk(self, clock: Clock) -> None:
        assert self._current is not None
        while clock.meter.work < self._options.pooling_round and not clock.expired:
            start = self._kicked(self._current, clock)
            found = start and self.recursion.descend(start, clock, self._current.profit)
            if found and self._accepts(found):
                self._current = found
                self.best = max(self.best, found, key=lambda each: each.profit)

    def _accepts(self, flows: Flows) -> bool:
        return flows.profit >= self.best.profit - self._options.threshold * abs(self.best.profit)

    def _kicked(self, flows: Flows, clock: Clock) -> Flows | None:
        """Half of the time, one or two outlets have their way with each pool that is kicked."""
        random, mixtures, options = self._random, self.recursion.mixtures, self._options
        unmixed = random.permutation(len(mixtures)) < random.choice(options.kicked_pools)
        wished = self.recursion.step(flows, options.kick_radius, clock, unmixed)
        if wished is None or random.random() < 0.5:
            return wished
        weights, sizes = np.ones(len(flows.values)), mixtures.size[unmixed[mixtures.mixture]]
        weights[sizes] = random.random(len(sizes)) ** options.kick_skew
        return self.recursion.leaning(wished, weights)

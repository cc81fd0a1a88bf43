"""Distributed recursion: successive linear programming on the pools' shares alone.

The tangent `portion = share * size + last size * change of share` is put in place of each portion,
and a spec is left out until a solution breaks it. The LPs then have a tenth of the rows that the
generic loop would give them, so a search can afford thousands.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, with_rows, without_rows
from blendc.dsl.values import Flags, Floats
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import DUST
from blendc.runner.pooling.elimination import Eliminated, product
from blendc.runner.pooling.mixtures import Mixtures

_BINDING, _BROKEN = 1e-7, -1e-9


@dataclass(frozen=True, eq=False)
class Flows:
    """A solution of one LP. It is exact if the shares could not change there."""

    values: Floats
    shares: Floats
    """For each bilinear equation, as the values give them."""
    profit: float


class Recursion:
    """For a model with no whole numbers that `only_mixes`. It is for one thread."""

    def __init__(self, model: ScaledModel) -> None:
        self._model, products = model.session(), model.lowered.products
        is_bilinear = np.zeros(len(model.problem.objective), dtype=bool)
        is_bilinear[products] = True
        self.small = Eliminated.of(without_rows(model.problem, model.rows("implied")), is_bilinear)
        self.mixtures = Mixtures.of(self.small.positions(products))
        problem, sizes = self.small.problem, np.unique(self.mixtures.size)
        ceilings = Rows(sizes[:, None], np.ones((1, 1)), upper=problem.upper[sizes])
        self._problem = problem = with_rows(problem, [ceilings])
        self._is_lazy = (problem.row_lower == 0) & np.isinf(problem.row_upper)
        self._idle = np.full(len(self._is_lazy), np.inf)
        """For each row, the LPs since it last bound one."""

    def flows(self, values: Floats, otherwise: Floats | float = 1.0) -> Flows:
        shares = self.mixtures.shares(values[self.mixtures.portion], otherwise)
        return Flows(values, shares, self._problem.value(values))

    def descend(self, flows: Flows, clock: Clock, goal: float = -np.inf) -> Flows | None:
        """An exact solution near a local optimum. It gives up once `goal` looks out of reach."""
        options = self._model.options
        radius, reach = options.recursion_radius, options.recursion_reach * abs(goal)
        for count in range(options.recursion_solves):
            if (trial := self.step(flows, radius, clock)) is None:
                break
            flows, moved = trial, np.abs(trial.shares - flows.shares).max()
            if moved < DUST:
                break
            if flows.profit < goal - reach / 2**count:
                return None
            radius = min(radius, moved) * options.recursion_cooling if count else radius
        return self.step(flows, 0.0, clock)

    def step(
        self, flows: Flows, radius: float, clock: Clock, unmixed: Flags | None = None
    ) -> Flows | None:
        """One LP, in which shares move by at most `radius`.

        Lots may pass straight through the `unmixed` mixtures, each to the outlet that suits it.
        """
        problem, mixtures = self._problem, self.mixtures
        unmixed = np.zeros(len(mixtures), dtype=bool) if unmixed is None else unmixed
        passes = unmixed[mixtures.mixture]
        tangent, origin = self._tangent(flows, passes), np.zeros(len(problem.objective))
        origin[mixtures.share] = flows.shares
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[mixtures.share] = np.maximum(-flows.shares, -radius)
        upper[mixtures.share] = np.minimum(1 - flows.shares, radius)
        upper[mixtures.portion[~passes]] = 0.0
        at_origin = (problem.matrix @ origin).round(12)
        self._idle += 1
        while True:
            # A row that is left out stays as an empty one, so that the basis still fits.
            counts = ~self._is_lazy | (self._idle < self._model.options.lazy_row_solves)
            rows = sparse.diags_array(counts.astype(float), format="csr") @ problem.matrix
            ends = problem.row_lower - at_origin, problem.row_upper - at_origin
            matrix = product(rows, tangent)
            lp = Problem(problem.objective @ tangent, matrix, *ends, lower, upper, problem.integer)
            outcome = self._model.solve(lp, clock, Effort())
            if outcome.status == "unbounded" and not counts.all():
                self._idle[:] = 0
                continue
            if outcome.values is None:
                return None
            values = tangent @ outcome.values + origin
            sums = problem.matrix @ values
            self._idle[sums < _BINDING] = 0
            if (counts | (sums >= _BROKEN)).all():
                return self.flows(values, flows.shares)

    def leaning(self, flows: Flows, weights: Floats) -> Flows:
        """The flows as if each parcel were that many times its size. `weights` is by column."""
        mixtures, values = self.mixtures, flows.values.copy()
        values[mixtures.size] *= weights[mixtures.size]
        values[mixtures.portion] *= weights[mixtures.size]
        return replace(self.flows(values, flows.shares), profit=-np.inf)

    def _tangent(self, flows: Flows, passes: Flags) -> sparse.csr_array:
        """The values as a function of the LP's. There a share's column holds its change, a
        portion's what passes through unmixed, and a size's the rest of the parcel."""
        mixtures, width = self.mixtures, len(flows.values)
        own, sizes = np.ones(width), flows.values[mixtures.size]
        own[mixtures.portion] = passes
        entries = (
            (own, np.arange(width), np.arange(width)),
            (flows.shares, mixtures.portion, mixtures.size),
            (np.where(sizes > DUST, sizes, 0.0), mixtures.portion, mixtures.share),
            (passes, mixtures.size, mixtures.portion),
        )
        data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        tangent = sparse.csr_array((data, (rows, columns)), shape=(width, width))
        tangent.eliminate_zeros()
        return tangent

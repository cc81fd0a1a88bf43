"""The restricted master problem: each blend is made from a few known recipes, with no spec rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows, fixed, without_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.specs import SpecBlock

_NOISE = 1e-8


@dataclass(frozen=True, eq=False)
class Master:
    """The model's problem with its flows at 0, and a column for each recipe offered to a blend.

    Each recipe meets its blend's hard specs. A mix of them meets the linear ones. It may not meet
    the others, so it has yet to go through the loop or the replay.
    """

    problem: Problem
    kept: Flags
    """The offers that were valid."""
    volumes: Ints
    """The column of each of those."""
    _flows: sparse.csr_array

    @classmethod
    def of(
        cls, model: ScaledModel, blends: Ints, recipes: Floats, artificial: float | None = None
    ) -> "Master":
        """Offers each of `recipes` to the blend beside it, if it is valid there.

        With `artificial`, any other flow is allowed too, whatever its quality, at that extra cost.
        """
        valid, charges = appraise(model, blends, recipes)
        blends, recipes, base = blends[valid], recipes[valid], model.problem
        width = len(base.objective)
        flows = Rows(model.blends.parts[blends], recipes).matrix(width).T.tocsr()
        every_flow = model.blends.parts[model.blends.allowed]
        every_flow = every_flow[(base.lower < base.upper)[every_flow]]
        base, objective = without_rows(base, model.recipe_rows), base.objective.copy()
        if artificial is None:
            base = fixed(base, every_flow, 0.0)
        else:
            objective[every_flow] -= artificial
        problem = replace(
            base,
            objective=np.concatenate([objective, base.objective @ flows - charges[valid]]),
            matrix=sparse.hstack([base.matrix, base.matrix @ flows], format="csr"),
            lower=np.concatenate([base.lower, np.zeros(len(blends))]),
            upper=np.concatenate([base.upper, np.full(len(blends), np.inf)]),
            integer=np.concatenate([base.integer, np.zeros(len(blends), dtype=bool)]),
        )
        return cls(problem, valid, width + np.arange(len(blends)), flows)

    def restore(self, values: Floats) -> Floats:
        """A solution of this problem as one of the model's."""
        return np.asarray(values[: self._flows.shape[0]] + self._flows @ values[self.volumes])


def appraise(model: ScaledModel, blends: Ints, recipes: Floats) -> tuple[Flags, Floats]:
    """Whether each recipe is valid for the blend beside it, and what a unit pays in penalties."""
    block, problem, rows = model.blends.take(blends), model.problem, model.recipe_rows
    units = Rows(block.columns, np.c_[recipes, np.ones(len(blends))]).matrix(len(problem.objective))
    units = units + units @ model.parcels.T
    activity = (problem.matrix[rows] @ units.T).tocoo()
    at = rows[activity.row]
    excess = np.maximum(
        problem.row_lower[at] - activity.data, activity.data - problem.row_upper[at]
    )
    valid, charges = _judged(block, recipes)
    valid &= (recipes * ~block.allowed).sum(axis=1) == 0
    valid[activity.col[excess > _NOISE]] = False
    for parcels in model.blocks.members[1:]:
        if isinstance(parcels, SpecBlock):
            sizes = units[:, parcels.amount].tocoo()
            own, offers = parcels.take(sizes.col), sizes.row
            parts = units[offers[:, None], np.maximum(own.parts, 0)].toarray() if sizes.nnz else 0
            is_on_spec, prices = _judged(own, parts * own.allowed / sizes.data[:, None])
            valid[offers[~is_on_spec]] = False
            np.add.at(charges, offers, prices * sizes.data)
    return valid, np.where(valid, charges, 0.0)


def _judged(block: SpecBlock, shares: Floats) -> tuple[Flags, Floats]:
    """Whether each mixture meets its hard specs, and what a unit pays for the priced ones."""
    reading = block.read(shares)
    valid = ~block.off_spec(reading)
    shortfalls = np.where(block.hard | ~valid[:, None], 0.0, reading.shortfalls)
    return valid, (shortfalls * np.nan_to_num(block.prices)).sum(axis=1)

"""The elastic problem: which few limits must give way for there to be a plan?"""

from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import compress
from typing import TypeAlias

import numpy as np
from scipy import sparse

from blendc.compiler.lowering import lower
from blendc.compiler.problem import Problem, Solver
from blendc.compiler.transforms import Rows, relaxed, with_columns, with_rows, without_rows
from blendc.dsl.scenario import Scenario
from blendc.dsl.sources import OVERRIDES
from blendc.dsl.values import Floats, Ints, Limit
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import Blocks
from blendc.runner.nonlinear.specs import SpecBlock
from blendc.runner.replay.judge import Replay, replay

Amounts: TypeAlias = dict[Limit, float]
"""Limits, and how far to ease each."""
Finder: TypeAlias = Callable[[ScaledModel, Clock], Floats | None]
"""Looks for a good solution of a model."""

_COUNT_COST = 50.0
"""What it costs to ease a limit at all, where easing it by all its size costs 1."""
_NOISE = 1e-7


def blame(limit: Limit) -> float:
    """The weight of easing a limit. One given with `--set` is the likeliest cause, and then a
    wait or a swing in one tank, which a planner can more easily change than the plant."""
    if limit.span.file == OVERRIDES:
        return 0.8
    return 0.9 if limit.kind == "tank" and limit.key not in ("level", "final") else 1.0


def aimless(scenario: Scenario, solver: Solver, loose: bool = False) -> ScaledModel:
    """The model in which any plan is as good as another."""
    formulation = Formulation(scenario, loose=loose)
    lowered = lower(formulation.program())
    problem = replace(lowered.problem, objective=np.zeros(len(lowered.problem.objective)))
    model = ScaledModel.of(formulation, solver, lowered, problem)
    return _priced(model, lambda specs: specs.prices * 0)


def _priced(model: ScaledModel, prices: Callable[[SpecBlock], Floats]) -> ScaledModel:
    members = (
        replace(each, prices=prices(each)) if isinstance(each, SpecBlock) else each
        for each in model.blocks.members
    )
    return replace(model, blocks=Blocks(members))


def is_large(model: ScaledModel) -> bool:
    """Whether the solver has no fair chance with the whole of it."""
    return bool(model.problem.integer.sum() > model.options.modest_decisions)


def replayed(model: ScaledModel, values: Floats) -> Replay:
    return replay(model.scenario, *model.decode(values))


class Elastic:
    """A scenario whose limits may stretch.

    A `linear` limit has a stretch that all its rows share. A `curved` one is a spec that needs
    the loop, and stretches by having a price.
    """

    def __init__(self, scenario: Scenario, solver: Solver) -> None:
        self.scenario, self.model = scenario, aimless(scenario, solver, loose=True)
        self._rows, self._owners = _rows_with_limits(self.model)
        self.linear = list(dict.fromkeys(self._owners))
        blocks = self.model.blocks
        hard = compress(blocks.limits, blocks.hard)
        self.curved = list(dict.fromkeys(filter(None, hard)))

    def stretched(
        self, free: Collection[Limit], counted: Collection[Limit], find: Finder, clock: Clock
    ) -> Amounts | None:
        """How far a plan breaks limits, given that it breaks as few of the `counted` as it can,
        then those and the `free` as little as it can, and no others."""
        model = self.model
        volume = max(model.plant.forced / model.quantity, 1.0)

        def prices(specs: SpecBlock) -> Floats:
            prices, slopes = specs.prices.copy(), np.abs(specs.read(specs.even).slopes)
            for at in map(tuple, np.argwhere(specs.hard)):
                if (limit := specs.origins[at]) in free:
                    prices[at] = blame(limit) / volume / max(slopes[at].max(), 1e-3)
            return prices

        problem, parcels = self._problem(model.problem, free, counted)[0], model.parcels.copy()
        parcels.resize(len(problem.objective), len(problem.objective))
        model = _priced(replace(model, problem=problem, parcels=parcels), prices)
        if (values := find(model, clock)) is None:
            return None
        amounts: Amounts = {}
        for breach in replayed(model, values).breaches:
            if (broken := breach.limit) is not None:
                amounts[broken] = max(amounts.get(broken, 0.0), breach.finding.amount)
        return amounts

    def estimate(
        self, free: Collection[Limit], counted: Collection[Limit], clock: Clock
    ) -> Amounts | None:
        """The fewest limits that the LP relaxation must break, and how far. It is quick, and a
        real plan needs no fewer. The curved specs are left out."""
        model = self.model
        problem, give = self._problem(relaxed(model.problem), free, counted)
        if is_large(model):
            problem = without_rows(problem, model.rows("sequencing"))
        if (values := model.solve(problem, clock).values) is None:
            return None
        given = np.abs(give @ values)
        unscaled = values[: len(model.scaled.columns)] * model.scaled.columns
        leverage = np.ones(len(given))
        for family in model.lowered.program.families:
            if family.origin is not None and family.origin.leverage is not None:
                terms = family.origin.leverage.terms
                leverage[model.lowered.rows[family.name][family.where]] = model.lowered.evaluate(
                    family, terms, unscaled
                )
        amounts: Amounts = {}
        for row, limit in zip(self._rows, self._owners, strict=True):
            if given[row] > _NOISE and leverage[row] > 0:
                amount = float(given[row] * model.scaled.rows[row] / leverage[row])
                amounts[limit] = max(amounts.get(limit, 0.0), amount)
        return amounts

    def _problem(
        self, base: Problem, free: Collection[Limit], counted: Collection[Limit]
    ) -> tuple[Problem, sparse.csr_array]:
        """The problem with the stretches, and the matrix of what they give to `base`'s rows."""
        eligible = {*free, *counted}
        limits = [each for each in self.linear if each in eligible]
        numbers = {limit: number for number, limit in enumerate(limits)}
        owners = np.array([numbers.get(each, -1) for each in self._owners], dtype=np.intp)
        rows, owners = self._rows[owners >= 0], owners[owners >= 0]
        at_least, at_most = base.row_lower[rows], base.row_upper[rows]
        stated = np.abs(np.where(np.isfinite(at_most), at_most, at_least))
        sizes, reach = self._sizes(rows, stated)
        furthest = np.ones(len(limits))
        np.maximum.at(furthest, owners, reach)

        blames = np.array([blame(each) for each in limits])
        is_counted = np.array([each not in free for each in limits], dtype=bool)
        problem, stretches = with_columns(base, -blames)
        problem, switches = with_columns(problem, -_COUNT_COST * blames[is_counted], binary=True)
        # Where an equation's right side is not a number, each row falls short by its own amount.
        uneven = (at_least == at_most) & (stated == 0)
        problem, shortfalls = with_columns(problem, np.full(uneven.sum(), -1e-2))
        columns = stretches[owners]
        columns[uneven] = shortfalls
        signs = np.where(np.isfinite(at_least), 1.0, -1.0)
        give = sparse.csr_array((signs * sizes, (rows, columns)), shape=problem.matrix.shape)
        switched = np.c_[np.ones(len(switches)), -furthest[is_counted]]
        blocks = (
            Rows(np.c_[stretches[is_counted], switches], switched, upper=0.0),
            Rows(np.c_[shortfalls, stretches[owners[uneven]]], np.array([1.0, -1.0]), upper=0.0),
        )
        return with_rows(replace(problem, matrix=problem.matrix + give), blocks), give

    def _sizes(self, rows: Ints, stated: Floats) -> tuple[Floats, Floats]:
        """What a stretch of 1 gives to each row, and the most stretch that it could need."""
        model = self.model
        entries = abs(model.problem.matrix[rows]).tocoo()
        steepest = np.zeros(len(rows))
        np.maximum.at(steepest, entries.row, entries.data)
        sizes = np.where(stated > _NOISE, stated, np.where(steepest > 0, steepest, 1.0))
        most = model.plant.ceilings.make.max() / model.quantity
        return sizes, 1 + most * np.maximum(steepest, 1.0) / sizes


def _rows_with_limits(model: ScaledModel) -> tuple[Ints, list[Limit]]:
    """The rows that rest on a limit, and the limit of each."""
    rows, owners = [], []
    for family in model.lowered.program.families:
        if family.origin is not None:
            for row, at in zip(
                model.lowered.rows[family.name][family.where],
                np.argwhere(family.where),
                strict=True,
            ):
                if (limit := family.origin.limit(*at)) is not None:
                    rows.append(row)
                    owners.append(limit)
    return np.array(rows, dtype=np.intp), owners

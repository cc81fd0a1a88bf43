"""A scenario as the scaled nonlinear problem that the runner works on."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import sparse

from blendc.compiler.lowering import Lowered, lower
from blendc.compiler.problem import Problem, Solver
from blendc.compiler.transforms import Scaled, fixed, with_rows, without_rows
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.models.core.program import Role
from blendc.models.data.plant import Plant
from blendc.models.formulation import Formulation
from blendc.runner.nonlinear.bilinear import BilinearBlock
from blendc.runner.nonlinear.block import DUST, Block, Blocks
from blendc.runner.nonlinear.minlp import Minlp
from blendc.runner.nonlinear.specs import SpecBlock
from blendc.runner.options import Options
from blendc.runner.plan.decode import decode
from blendc.runner.plan.records import Blend, Movement

_MIXING_TOLERANCE = 0.1
"""The share of the user's tolerance that a mixture's shares may use up. The specs get the rest."""


@dataclass(frozen=True, eq=False)
class ScaledModel(Minlp):
    """Every vector of values in the runner is a solution of `problem`, so it is scaled."""

    formulation: Formulation = field(kw_only=True)
    lowered: Lowered = field(kw_only=True)
    scaled: Scaled = field(kw_only=True)
    parcels: sparse.csr_array = field(kw_only=True)
    """Turns the blends' columns into those of the parcels that follow from one blend alone, such
    as the blend with the rack's ethanol in it."""
    recipe_rows: Ints = field(kw_only=True)
    """The rows that hold or fail by one blend's recipe alone. A priced spec's is not one."""
    kinds: Ints = field(kw_only=True)
    """For each possible blend, a number that it shares with those that allow the same recipes."""
    guidance: Floats | float = field(default=0.0, kw_only=True)
    """What is added to the objective while a first schedule is made, step by step."""

    @classmethod
    def of(
        cls,
        formulation: Formulation,
        solver: Solver,
        lowered: Lowered | None = None,
        problem: Problem | None = None,
    ) -> Self:
        """`problem` is `lowered.problem`, perhaps with more columns and rows after its own."""
        lowered = lowered or lower(formulation.program())
        problem, settings = problem or lowered.problem, formulation.plant.scenario.settings
        typical = np.ones(len(problem.objective))
        for variable in lowered.program.variables:
            typical[lowered.columns[variable.name][variable.exists]] = variable.typical
        scaled = Scaled.of(without_rows(problem, _rows(lowered, "linearized")), typical)
        tables = formulation.spec_tables(lowered.columns)
        specs = [SpecBlock.of(each, scaled.columns, scaled.money) for each in tables]
        parcels = _parcels(formulation, lowered, scaled.columns)
        rows = _rows(lowered, "recipe", "judging", "implied")
        recipe_rows, kinds = _sort_blends(specs, parcels, scaled.problem, rows)
        blocks: list[Block] = [*specs]
        if len(lowered.products):
            tolerance = _MIXING_TOLERANCE * settings.tolerance
            blocks.append(BilinearBlock.of(lowered.products, scaled.columns, tolerance))
        return cls(
            scaled.problem,
            Blocks(blocks),
            solver,
            options=Options(settings),
            money=scaled.money,
            formulation=formulation,
            lowered=lowered,
            scaled=scaled,
            parcels=parcels,
            recipe_rows=recipe_rows,
            kinds=kinds,
        )

    @property
    def plant(self) -> Plant:
        return self.formulation.plant

    @property
    def scenario(self) -> Scenario:
        return self.plant.scenario

    @property
    def quantity(self) -> float:
        """The quantity that a scaled amount of 1 stands for."""
        return float(np.exp2(np.round(np.log2(self.plant.quantity))))

    @property
    def blends(self) -> SpecBlock:
        """The first block. It has a group for every possible blend, with specs or without."""
        blends = self.blocks.members[0]
        assert isinstance(blends, SpecBlock)
        return blends

    @property
    def mixes(self) -> bool:
        """Whether qualities mix in tanks or pools in a way that no linear row can say."""
        return bool(len(self.lowered.products))

    def columns(self, variable: Variable) -> Ints:
        """Where each member of the variable lies, or -1."""
        return self.lowered.columns.get(variable.name, np.full(variable.exists.shape, -1))

    def rows(self, *roles: Role) -> Ints:
        """Where the rows of the families with those roles lie."""
        return _rows(self.lowered, *roles)

    def decode(self, values: Floats) -> tuple[list[Blend], list[Movement]]:
        scales = self.scaled.columns
        return decode(self.formulation, self.lowered.columns, values[: len(scales)] * scales)

    def with_schedule(self, values: Floats, problem: Problem | None = None) -> Problem:
        problem = without_rows(super().with_schedule(values, problem), self.rows("implied"))
        return self.without_blends(problem, ~self.scheduled(values))

    def with_amounts(self, values: Floats, free: Flags | None = None) -> Self:
        """The model with what leaves and what stays in each mixture as in that solution, but for
        the `free` columns. With the amounts fixed, mixing is linear, and so has rows."""
        if not self.mixes:
            return self
        *others, mixing = self.blocks.members
        assert isinstance(mixing, BilinearBlock)
        is_held = np.ones(len(mixing), dtype=bool) if free is None else ~free[mixing.share]
        linear, values = mixing.take(is_held), np.where(values > DUST, values, 0.0)
        problem = fixed(self.problem, linear.amount, values[linear.amount])
        blocks = Blocks(others if is_held.all() else [*others, mixing.take(~is_held)])
        return replace(self, problem=with_rows(problem, [linear.at_amounts(values)]), blocks=blocks)

    def scheduled(self, values: Floats) -> Flags:
        """The blends that the solution's binaries allow."""
        switches = self.blends.switch
        is_on = values[switches] > np.where(self.problem.integer[switches], 0.5, DUST)
        return (switches < 0) | is_on

    def without_blends(self, problem: Problem, blends: Flags) -> Problem:
        """The problem with nothing flowing in those blends."""
        columns = self.blends.columns[blends]
        return fixed(problem, columns[columns >= 0], 0.0)

    def recipes(self, values: Floats) -> Floats:
        """A recipe for every possible blend: the solution's own, or the product's nearest."""
        blends = self.blends
        return blends.spread(blends.locate(values, self.first_recipes), blends.amounts(values) > 0)

    def start(self, values: Floats, recipes: Floats | None = None) -> Floats:
        """Coordinates for the loop: the solution's, with those recipes for the blends if given."""
        others = (each.locate(values) for each in self.blocks.members[1:])
        return self.blocks.join([self.recipes(values) if recipes is None else recipes, *others])

    @property
    def has_preferred(self) -> Flags:
        """The blends whose product has a preferred recipe."""
        return np.array([bool(each.prefer) for each in self.plant.products])[self.blends.product]

    @property
    def first_recipes(self) -> Floats:
        """By (blend, component): the preferred recipe, or else an even mix."""
        blends = self.blends
        preferred = self.formulation.recipes.preferred.T[blends.product] * blends.allowed
        totals = preferred.sum(axis=1, keepdims=True)
        return np.where(totals > 0, preferred / np.where(totals > 0, totals, 1.0), blends.even)


def _rows(lowered: Lowered, *roles: Role) -> Ints:
    families = (each for each in lowered.program.families if each.role in roles)
    found = (lowered.rows[each.name][each.where] for each in families)
    return np.concatenate([np.empty(0, np.intp), *found])


def _parcels(formulation: Formulation, lowered: Lowered, scales: Floats) -> sparse.csr_array:
    entries = np.array(list(formulation.mixing.makeups(lowered.columns))).reshape(-1, 3)
    to, source = entries[:, :2].T.astype(np.intp)
    factors = entries[:, 2] * scales[source] / scales[to]
    return sparse.csr_array((factors, (to, source)), shape=(len(scales),) * 2)


def _sort_blends(
    specs: list[SpecBlock], parcels: sparse.csr_array, problem: Problem, rows: Ints
) -> tuple[Ints, Ints]:
    """Those of the rows that rest on a blend's columns alone, and the kind of each blend."""
    blends, width = specs[0], len(problem.objective)
    owners, marks = np.full(width, -1), np.zeros(width)
    blend, place = np.nonzero(blends.columns >= 0)
    columns = blends.columns[blend, place]
    owners[columns], marks[columns] = blend, np.sqrt(place + 2)
    to, source = parcels.nonzero()
    owners[to], marks = owners[source], marks + parcels @ marks
    matrix = problem.matrix[rows]
    is_own = (abs(matrix) @ (owners < 0).astype(float) == 0) & (np.diff(matrix.indptr) > 0)
    # Blends with the same rows, and the same limits on their parcels, get the same checksum.
    row_owners = owners[matrix.indices[matrix.indptr[:-1][is_own]]]
    checksums = np.bincount(row_owners, np.sin(matrix @ marks)[is_own], len(blends)).astype(float)
    for each in specs[1:]:
        limits = np.nansum(np.sin(each.limits), axis=1)
        checksums += np.bincount(owners[each.amount] + 1, limits, len(blends) + 1)[1:]
    return rows[is_own], blends.kinds(checksums.round(9))

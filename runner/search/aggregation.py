"""Aggregation in time: a small LP with a column and a row for each period, in place of each step.

It is neither a relaxation nor a restriction. It only gives rough prices, and gives them quickly.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Set
from blendc.runner.search.windows import Layout


@dataclass(frozen=True, eq=False)
class Periods:
    """For each column and row of the model, a key that it shares with the rest of its period."""

    columns: Ints
    rows: Ints

    @classmethod
    def of(cls, layout: Layout, steps: int) -> "Periods":
        model, time = layout.model, layout.model.plant.time
        program, (height, width) = model.lowered.program, model.problem.matrix.shape
        of_slot = layout.slot_steps // steps
        periods = {time.slot: of_slot, time.point: np.append(of_slot[time.first], of_slot[-1] + 1)}

        def keys(count: int, blocks: Iterable[tuple[tuple[Set, ...], Flags, Ints]]) -> Ints:
            found, unused = np.arange(count), count
            for sets, exists, places in blocks:
                if sets:
                    members = zip(sets, np.nonzero(exists), strict=True)
                    coarse = [periods[each][at] if each in periods else at for each, at in members]
                    found[places[exists]] = unused + np.ravel_multi_index(coarse, exists.shape)
                    unused += exists.size
            return found

        variables = ((each.sets, each.exists, model.columns(each)) for each in program.variables)
        families = ((f.sets, f.where, model.lowered.rows[f.name]) for f in program.families)
        return cls(keys(width, variables), keys(height, families))


@dataclass(frozen=True, eq=False)
class Aggregated:
    """Columns with one key have one value, and rows with one key are added up."""

    problem: Problem
    _rows: Ints

    @classmethod
    def of(cls, problem: Problem, column_keys: Ints, row_keys: Ints) -> "Aggregated":
        columns, rows = (
            np.unique(each, return_inverse=True)[1] for each in (column_keys, row_keys)
        )
        spread, added = (
            sparse.csr_array((np.ones(len(each)), (np.arange(len(each)), each)))
            for each in (columns, rows)
        )
        counts = np.bincount(columns)
        lower, upper = (np.bincount(columns, b) / counts for b in (problem.lower, problem.upper))
        matrix = sparse.csr_array(added.T @ problem.matrix @ spread)
        sides = (added.T @ problem.row_lower, added.T @ problem.row_upper)
        integer = np.zeros(len(counts), dtype=bool)
        small = Problem(problem.objective @ spread, matrix, *sides, lower, upper, integer)
        return cls(small, rows)

    def restore_duals(self, duals: Floats) -> Floats:
        return duals[self._rows]

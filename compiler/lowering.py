"""`Program` to sparse arrays, in time and memory linear in their size."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Link, Set, Term, Variable, shape_of
from blendc.models.core.program import Bilinear, Family, Program, positions


@dataclass(frozen=True, eq=False)
class Lowered:
    """A program's `Problem`, and where each variable and family lies in it.

    `columns` and `rows` hold, by name, an array shaped like the variable or family with the
    position of each of its members, or -1. Positions rise in the program's order, then row-major.
    """

    program: Program
    problem: Problem
    columns: Mapping[str, Ints]
    rows: Mapping[str, Ints]
    products: Ints
    """A row for each bilinear equation: the columns of its result, its share and its amount."""

    def evaluate(self, family: Family, terms: Iterable[Term], values: Floats) -> Floats:
        """The sum of `terms` in each of the family's rows, at a solution."""
        matrix, constant = _sum(terms, family.sets, family.where, self.columns, len(values))
        return np.asarray(matrix @ values + constant)


def lower(program: Program) -> Lowered:
    variables, families = program.variables, program.families
    columns = program.columns
    rows = positions({each.name: each.where for each in families})
    kinds = np.repeat([each.kind for each in variables], [each.exists.sum() for each in variables])
    width = len(kinds)

    blocks, row_lower, row_upper = [sparse.csr_array((0, width))], [np.empty(0)], [np.empty(0)]
    for family in families:
        relation = family.relation
        terms = (*relation.left, *(term.times(Term(-1.0)) for term in relation.right))
        block, constant = _sum(terms, family.sets, family.where, columns, width)
        blocks.append(block)
        row_lower.append(np.where(relation.sense == "<=", -np.inf, 0.0 - constant))
        row_upper.append(np.where(relation.sense == ">=", np.inf, 0.0 - constant))

    bounds = np.hstack([np.empty((2, 0)), *map(_bounds, variables)])
    profit = [term for terms in program.objective.values() for term in terms]
    problem = Problem(
        objective=_sum(profit, (), np.array(True), columns, width)[0].toarray().ravel(),
        matrix=sparse.vstack(blocks, format="csr"),
        row_lower=np.concatenate(row_lower),
        row_upper=np.concatenate(row_upper),
        lower=bounds[0],
        upper=bounds[1],
        integer=kinds != "continuous",
    )
    products = [_product_columns(each, columns) for each in program.bilinear]
    return Lowered(program, problem, columns, rows, np.vstack([np.empty((0, 3), int), *products]))


def _bounds(variable: Variable) -> Floats:
    """A row of the columns' lower bounds, and one of their upper bounds."""
    bounds = np.zeros((2, variable.exists.sum()))
    bounds[1] = 1.0 if variable.kind == "binary" else np.inf
    for row, bound in zip(bounds, (variable.lower, variable.upper), strict=True):
        if bound is not None:
            at = dict(zip(variable.sets, np.argwhere(variable.exists).T, strict=True))
            row[:] = bound.values[tuple(at[each] for each in bound.sets)]
    return bounds


def _product_columns(family: Bilinear, columns: Mapping[str, Ints]) -> Ints:
    result = family.result
    members = np.argwhere(result.exists)
    at_row = dict(zip(result.sets, members.T, strict=True))
    found = [columns[result.name][result.exists]]
    for factor, links in ((family.share, family.share_links), (family.amount, family.amount_links)):
        _, at = _reach(Term(variable=factor, links=links), at_row, len(members))
        found.append(columns[factor.name][tuple(at[each] for each in factor.sets)])
    return np.column_stack(found)


def _sum(
    terms: Iterable[Term],
    sets: tuple[Set, ...],
    where: Flags,
    columns: Mapping[str, Ints],
    width: int,
) -> tuple[sparse.csr_array, Floats]:
    """The coefficients and the constant of a sum of terms, with a row wherever `where` is true."""
    members = np.argwhere(where)
    at_row = dict(zip(sets, members.T, strict=True))
    height = len(members)
    constant = np.zeros(height)
    parts = [(np.empty(0), np.empty(0, np.intp), np.empty(0, np.intp))]
    for term in terms:
        if term.functions:
            raise TypeError("a term that is not linear cannot be lowered")
        row, at_column = _reach(term, at_row, height)
        values = np.full(len(row), term.factor)
        for parameter in term.parameters:
            at = (at_row[s][row] if s in at_row else at_column[s] for s in parameter.sets)
            values *= parameter.values[tuple(at)]
        if term.variable is None:
            constant += values
            continue
        column = columns[term.variable.name][tuple(at_column[s] for s in term.variable.sets)]
        kept = (column >= 0) & (values != 0)
        parts.append((values[kept], row[kept], np.broadcast_to(column, row.shape)[kept]))
    values, row, column = map(np.concatenate, zip(*parts, strict=True))
    matrix = sparse.csr_array((values, (row, column)), shape=(height, width))
    matrix.eliminate_zeros()
    return matrix, constant


def _reach(term: Term, at_row: Mapping[Set, Ints], height: int) -> tuple[Ints, dict[Set, Ints]]:
    """Each pair of a row and a member of the term's variable that the row reaches."""
    row: Ints = np.arange(height)
    at_column: dict[Set, Ints] = {}
    if term.variable is None:
        return row, at_column
    for link in term.links:
        entry, targets = _follow(link, [at_row[s][row] for s in link.source], len(row))
        row = row[entry]
        at_column = {s: at[entry] for s, at in at_column.items()}
        at_column |= dict(zip(link.target, targets.T, strict=True))
    for each in term.variable.sets:
        if each not in at_column and each not in at_row:
            at_column = {s: at.repeat(len(each)) for s, at in at_column.items()}
            at_column[each] = np.tile(np.arange(len(each)), len(row))
            row = row.repeat(len(each))
    return row, {s: at_column[s] if s in at_column else at_row[s][row] for s in term.variable.sets}


def _follow(link: Link, sources: list[Ints], count: int) -> tuple[Ints, Ints]:
    """Joins `count` entries to the link's pairs: each match's entry, and its targets."""
    shape, split = shape_of(link.source), len(link.source)
    keys = np.ravel_multi_index(tuple(link.pairs[:, :split].T), shape)
    order = np.argsort(keys, kind="stable")
    wanted = np.ravel_multi_index(sources, shape)
    first, last = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    matches = last - first
    entry = np.arange(count).repeat(matches)
    offset = np.arange(len(entry)) - (matches.cumsum() - matches)[entry]
    return entry, link.pairs[order[first[entry] + offset], split:]

"""Rids a program of what modelling tools drop in silence or refuse: sums with no variable."""

from dataclasses import replace

import numpy as np

from blendc.compiler.lowering import lower
from blendc.models.core.algebra import Term, Variable
from blendc.models.core.program import Family, Program

_ROUNDING = 1e-9

_NOTHING = Variable("nothing", (), np.array(True), "Stands in where a sum has no other variable")
_NOTHING_IS_ZERO = Family(
    "nothing_is_zero", (), np.array(True), _NOTHING <= 0, "The stand-in adds nothing"
)


def completed(program: Program) -> Program:
    """An equivalent program with a variable in its objective and in every row.

    An empty row that is true is left out. One that is false gets a variable that can only be 0,
    so that the solver itself finds the program infeasible.
    """
    lowered = lower(program)
    problem = lowered.problem
    empty = np.diff(problem.matrix.indptr) == 0
    holds = (problem.row_lower <= _ROUNDING) & (problem.row_upper >= -_ROUNDING)

    families = []
    for family in program.families:
        rows = lowered.rows[family.name]
        needless = family.where & (empty & holds)[rows]
        if (family.where & (empty & ~holds)[rows]).any():
            relation = replace(family.relation, left=family.relation.left + _NOTHING.terms)
            family = replace(family, relation=relation)
        if needless.any():
            family = replace(family, where=family.where & ~needless)
        if family.where.any():
            families.append(family)

    program = replace(program, families=tuple(families))
    if not problem.objective.any():
        program = replace(program, objective={"nothing": (Term(variable=_NOTHING),)})
    if _NOTHING in program.variables:
        program = replace(program, families=(*program.families, _NOTHING_IS_ZERO))
    return program

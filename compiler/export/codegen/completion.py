"""Puts a program in the form that modelling tools take and that engineers want to edit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blendc.compiler.lowering import lower
from blendc.models.core.algebra import Derived, Parameter, Relation, Term, Variable
from blendc.models.core.program import Family, Program

_ROUNDING = 1e-9

_NOTHING = Variable("nothing", (), np.array(True), "Stands in where a sum has no other variable")
_NOTHING_IS_ZERO = Family(
    "nothing_is_zero", (), np.array(True), _NOTHING <= 0, "The stand-in adds nothing"
)


def completed(program: Program) -> Program:
    """The program as `spelled_out`, without what tools drop in silence: sums with no variable."""
    linear = tuple(each for each in program.families if each.is_linear)
    others = tuple(each for each in program.families if not each.is_linear)
    filled = _with_variables(replace(program, families=linear, bilinear=()))
    families = (*filled.families, *others)
    return spelled_out(replace(filled, families=families, bilinear=program.bilinear))


def spelled_out(program: Program) -> Program:
    """An equivalent program of families alone, with formulas in place of derived numbers."""
    derived: dict[Parameter, Derived] = {p: p.derive() for p in program.parameters if p.derive}

    def terms(side: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(
            replace(
                term,
                parameters=tuple(each for each in term.parameters if each not in derived),
                functions=(*(derived[p] for p in term.parameters if p in derived), *term.functions),
            )
            for term in side
        )

    families = [
        replace(each, relation=Relation(terms(old.left), old.sense, terms(old.right)))
        for each in program.families
        for old in (each.relation,)
    ]
    families += [each.family() for each in program.bilinear]
    return replace(program, families=(*families, *_bounding_rows(program)), bilinear=())


def is_declarable(variable: Variable) -> bool:
    """Whether every tool can state the variable's upper bound where it declares the variable."""
    upper = variable.upper
    return upper is None or (variable.kind != "binary" and bool(np.isfinite(upper.values).all()))


def _bounding_rows(program: Program) -> Iterator[Family]:
    for variable in program.variables:
        if (upper := variable.upper) is not None and not is_declarable(variable):
            where = variable.exists & np.isfinite(upper.over(variable.sets))
            most = Parameter.of(upper.name, upper.sets, upper.values, upper.description)
            about = f"The upper bound of {variable.name}"
            if where.any():
                yield Family(
                    f"{variable.name}_bound", variable.sets, where, variable <= most, about
                )


def _with_variables(program: Program) -> Program:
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

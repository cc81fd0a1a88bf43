"""Arrays as linopy models, and a model back as arrays. No other module builds a linopy model.

linopy's arithmetic costs tens of milliseconds a block, so each block of rows is handed to
`add_constraints` as the sparse matrix that lowering already made.
"""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.constants import SOS_TYPE_ATTR, TERM_DIM
from linopy.csr import Grid
from numpy.typing import NDArray
from scipy import sparse

from blendc.compiler.export.listing import sides
from blendc.compiler.lowering import Lowered
from blendc.compiler.problem import Problem
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.values import Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.models.core.program import Family


def to_linopy(lowered: Lowered) -> linopy.Model:
    """A model that maximises, with a variable and a frozen constraint for each of the program's.

    A row with no variable in it survives `from_linopy` and `io_api="direct"`, but not linopy's
    LP files.
    """
    program, problem = lowered.program, lowered.problem
    model = linopy.Model()
    indexes = {each: pd.Index(each.members, name=each.name, dtype=object) for each in program.sets}
    coordinates = cache(lambda sets: xr.Coordinates({each.name: indexes[each] for each in sets}))
    for variable in program.variables:
        _add_variable(model, variable, coordinates(variable.sets), lowered)

    labels, matrix = _labels(lowered.columns), _without_empty_rows(problem.matrix)
    width = sum(each.size for each in lowered.columns.values())
    by_label = sparse.csr_array(
        (matrix.data, labels[matrix.indices], matrix.indptr), shape=(matrix.shape[0], width)
    )
    for family in program.families:
        grid = Grid({each.name: indexes[each] for each in family.sets})
        _add_family(model, family, grid, by_label, lowered)
    _add_objective(model, labels, problem.objective, "max")
    return model


def unnamed_model(problem: Problem, order: Ints) -> linopy.Model:
    """A model that minimises, whose labels are positions in `order`: whole columns come last."""
    model = linopy.Model()
    for name, is_whole in (("continuous", False), ("whole", True)):
        if (chosen := problem.integer == is_whole).any():
            index = pd.Index(np.flatnonzero(chosen), name=f"{name}_column")
            lower, upper = problem.lower[chosen], problem.upper[chosen]
            model.add_variables(lower, upper, [index], name, integer=is_whole)
    _add_objective(model, np.arange(len(order)), -problem.objective[order], "min")
    senses, limits = sides(problem)
    grid = Grid.from_coords([pd.RangeIndex(len(limits), name="row")])
    rows = linopy.CSRConstraint(
        problem.matrix[:, order], np.arange(len(limits)), limits, np.array(senses), grid, model
    )
    model.add_constraints(rows, name="rows", freeze=True)
    return model


def from_linopy(model: linopy.Model, lowered: Lowered) -> Problem:
    """The model's arrays: the lowered columns and rows in their order, then those added to it.

    A row that was removed stays, empty and free. An objective to minimise is negated.
    """
    if refusals := list(_refusals(model, lowered)):
        raise BlendError(refusals)
    lower, upper, integer = _columns(model)
    rows = _in_order(_rows(model), _labels(lowered.rows))
    labels, coefficients = model.objective.linear_terms()
    objective = np.zeros(len(lower))
    np.add.at(objective, model.variables.label_index.label_to_pos[labels], coefficients)
    if model.objective.sense == "min":
        objective = -objective
    problem = Problem(objective, rows.matrix, rows.lower, rows.upper, lower, upper, integer > 0)
    _check_numbers(problem)
    return problem


def _labels(positions: Mapping[str, Ints]) -> Ints:
    """linopy's label for each column or row. It counts the masked members too."""
    members = [np.empty(0, np.intp), *(each.ravel() for each in positions.values())]
    return np.flatnonzero(np.concatenate(members) >= 0)


def _without_empty_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    """linopy drops a row with no term, even a false one, so each gets 0 times the first column."""
    is_empty = np.diff(matrix.indptr) == 0
    if not is_empty.any() or not matrix.shape[1]:
        return matrix
    data, indices = (
        np.insert(each, matrix.indptr[:-1][is_empty], 0) for each in (matrix.data, matrix.indices)
    )
    starts = matrix.indptr + np.append(0, is_empty.cumsum())
    return sparse.csr_array((data, indices, starts), shape=matrix.shape)


def _add_variable(
    model: linopy.Model, variable: Variable, coordinates: xr.Coordinates, lowered: Lowered
) -> None:
    """A masked member takes the bounds of one that exists. Each table costs linopy time."""
    table = partial(xr.DataArray, coords=coordinates, dims=[each.name for each in variable.sets])
    columns = lowered.columns[variable.name]
    columns = np.where(variable.exists, columns, columns.max())
    lower, upper = lowered.problem.lower[columns], lowered.problem.upper[columns]
    model.add_variables(
        table(lower),
        float(upper.max()) if upper.min() == upper.max() else table(upper),
        name=variable.name,
        mask=None if variable.exists.all() else table(variable.exists),
        binary=variable.kind == "binary",
        integer=variable.kind == "integer",
    )


def _add_family(
    model: linopy.Model, family: Family, grid: Grid, by_label: sparse.csr_array, lowered: Lowered
) -> None:
    rows, sense = lowered.rows[family.name][family.where], family.relation.sense
    limits = lowered.problem.row_upper if sense == "<=" else lowered.problem.row_lower
    constraint = linopy.CSRConstraint(
        by_label[rows[0] : rows[-1] + 1],
        active_positions=np.flatnonzero(family.where),
        rhs=limits[rows],
        sign="=" if sense == "==" else sense,
        grid=grid,
        model=model,
    )
    model.add_constraints(constraint, name=family.name, freeze=True)


def _add_objective(model: linopy.Model, labels: Ints, objective: Floats, sense: str) -> None:
    kept = objective != 0
    kept[:1] |= not kept.any()  # linopy refuses to solve an objective with no term
    terms = {
        "coeffs": (TERM_DIM, objective[kept]),
        "vars": (TERM_DIM, labels[kept].astype(model.dtypes["labels"])),
    }
    expression = linopy.LinearExpression(xr.Dataset(terms), model)
    model.add_objective(expression, overwrite=True, sense=sense)


def _refusals(model: linopy.Model, lowered: Lowered) -> Iterator[Diagnostic]:
    start = 0
    for name, columns in lowered.columns.items():
        expected = np.where(columns.ravel() >= 0, start + np.arange(columns.size), -1)
        start += columns.size
        if name not in model.variables or not np.array_equal(
            _field(model.variables[name], "labels"), expected
        ):
            yield Diagnostic(
                "E750",
                f"the linopy model's variable '{name}' was removed or replaced",
                help="start from this scenario's own model, and fix the variable at 0 instead",
            )
    for feature in _unsupported(model):
        yield Diagnostic(
            "E751",
            f"the linopy model has {feature}, which the loop cannot solve",
            help="state it with linear constraints and binary variables",
        )


def _unsupported(model: linopy.Model) -> Iterator[str]:
    if model.is_quadratic:
        yield "a quadratic objective"
    for name, variable in model.variables.items():
        if SOS_TYPE_ATTR in variable.attrs:
            yield f"an SOS constraint on '{name}'"
        if variable.attrs.get("semi_continuous"):
            yield f"the semi-continuous variable '{name}'"
    for name, constraint in model.constraints.items():
        if constraint.is_indicator:
            yield f"the indicator constraint '{name}'"


def _field(variable: linopy.Variable, name: str) -> NDArray[np.generic]:
    """A field in the order of the labels, without the cost of a `DataArray`."""
    fields = variable.data.variables
    return fields[name].transpose(*fields["labels"].dims).values.ravel()


def _columns(model: linopy.Model) -> Floats:
    """Three rows: each column's lower bound, its upper bound, and 1 if it is whole."""
    blocks = [np.empty((3, 0))]
    for _, variable in model.variables.items():
        exists = _field(variable, "labels") != -1
        whole = np.full(len(exists), variable.attrs["binary"] or variable.attrs["integer"])
        fields = [_field(variable, "lower"), _field(variable, "upper"), whole]
        blocks.append(np.array(fields, dtype=float)[:, exists])
    return np.hstack(blocks)


class _Rows(NamedTuple):
    labels: Ints
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats


def _rows(model: linopy.Model) -> _Rows:
    """Every row of the model, and last a free one to stand for those that were removed."""
    nothing = sparse.csr_array((1, model.variables.label_index.n_active_vars))
    blocks = [_block(model, constraint) for _, constraint in model.constraints.items()]
    blocks.append(_Rows(np.array([-1]), nothing, np.array([-np.inf]), np.array([np.inf])))
    labels, matrices, lower, upper = zip(*blocks, strict=True)
    matrix = sparse.vstack(matrices, format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return _Rows(np.concatenate(labels), matrix, np.concatenate(lower), np.concatenate(upper))


def _block(model: linopy.Model, constraint: linopy.ConstraintBase) -> _Rows:
    matrix, labels, limits, signs = constraint.to_matrix_with_rhs(model.variables.label_index)
    if not isinstance(constraint, linopy.CSRConstraint):
        # linopy leaves out a row with no variable in it, even a false one.
        every_label = constraint.labels.to_numpy().ravel()
        empty = (every_label != -1) & ~constraint.active_row_mask()
        labels = np.append(labels, every_label[empty])
        limits = np.append(limits, constraint.rhs.to_numpy().ravel()[empty])
        signs = np.append(signs, constraint.sign.to_numpy().ravel()[empty].astype("U1"))
        matrix.resize(len(labels), matrix.shape[1])
    lower, upper = np.where(signs == "<", -np.inf, limits), np.where(signs == ">", np.inf, limits)
    return _Rows(labels, matrix, lower, upper)


def _in_order(rows: _Rows, ours: Ints) -> _Rows:
    """The rows labelled `ours`, then the others. Position -1 is the free row."""
    labels = rows.labels[:-1]
    position = np.full(max(labels.max(initial=0), ours.max(initial=0)) + 1, -1)
    position[labels] = np.arange(len(labels))
    order = np.append(position[ours], np.flatnonzero(~np.isin(labels, ours)))
    return _Rows(rows.labels[order], rows.matrix[order], rows.lower[order], rows.upper[order])


def _check_numbers(problem: Problem) -> None:
    coefficients = np.append(problem.objective, problem.matrix.data)
    floors = np.concatenate([problem.lower, problem.row_lower, -problem.upper, -problem.row_upper])
    if not (np.isfinite(coefficients).all() and (floors < np.inf).all()):
        message = "the linopy model has a coefficient or a bound that is NaN or wrongly infinite"
        raise BlendError([Diagnostic("E752", message, help="fill or mask the missing data")])

"""What MPS and LP files share: a problem with names, a header, and the spelling of numbers."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blendc.compiler.export.fingerprint import fingerprint
from blendc.compiler.export.names import ascii_text, column_names, row_names
from blendc.compiler.lowering import Lowered
from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows, with_rows
from blendc.dsl.values import Floats, Ints
from blendc.models.core.program import Program

STAMP = "scenario_stamp"
_COMMENT_WIDTH = 78


@dataclass(frozen=True, eq=False)
class Listing:
    """A problem with names. Each row is an equation or has just one finite side."""

    problem: Problem
    columns: Sequence[str]
    rows: Sequence[str]
    products: Sequence[tuple[str, str]] = ()
    """For each of the last rows, the two columns whose product is taken from its left side."""

    @classmethod
    def of(cls, lowered: Lowered) -> "Listing":
        """The users' names, and a last column, the stamp, which is fixed at 1 and in no row.

        Solution files hold little but the names and values of the columns that are not 0, so that
        is how a solution can say which scenario it belongs to.
        """
        program, problem = lowered.program, lowered.problem
        if len(lowered.products):
            results = lowered.products[:, :1]
            problem = with_rows(problem, [Rows(results, np.ones(results.shape), 0.0, 0.0)])
        matrix, (height, width) = problem.matrix, problem.matrix.shape
        stamped = replace(
            problem,
            objective=np.append(problem.objective, 0.0),
            matrix=sparse.csr_array(
                (matrix.data, matrix.indices, matrix.indptr), shape=(height, width + 1)
            ),
            lower=np.append(problem.lower, 1.0),
            upper=np.append(problem.upper, 1.0),
            integer=np.append(problem.integer, False),
        )
        columns = [*column_names(program), stamp(program)]
        products = [(columns[a], columns[b]) for _, a, b in lowered.products.tolist()]
        return cls(stamped, columns, row_names(program), products)

    def product_rows(self) -> dict[str, tuple[str, str]]:
        last = self.rows[len(self.rows) - len(self.products) :]
        return dict(zip(last, self.products, strict=True))

    def objective_row(self) -> sparse.csr_array:
        """The objective, with a 0 for each column that is in no row, so that readers declare it."""
        problem, width = self.problem, len(self.columns)
        in_no_row = np.bincount(problem.matrix.indices, minlength=width) == 0
        at = np.flatnonzero((problem.objective != 0) | in_no_row)
        return sparse.csr_array((problem.objective[at], at, [0, len(at)]), shape=(1, width))

    def bounded(self) -> Iterator[tuple[str, float, float]]:
        """The name and bounds of each column that is whole, or does not run from 0 upwards."""
        problem = self.problem
        at = np.flatnonzero(problem.integer | (problem.lower != 0) | (problem.upper != np.inf))
        names = pick(self.columns, at)
        return zip(names, problem.lower[at].tolist(), problem.upper[at].tolist(), strict=True)


def sides(problem: Problem) -> tuple[list[str], Floats]:
    """Each one-sided row's sense, as `<=`, `>=` or `=`, and its right side."""
    lower, upper = problem.row_lower, problem.row_upper
    senses = np.select([lower == upper, np.isfinite(lower)], ["=", ">="], "<=")
    return senses.tolist(), np.where(np.isfinite(lower), lower, upper)


def stamp(program: Program) -> str:
    return f"{STAMP}({'' if program.scenario is None else fingerprint(program.scenario)})"


def header(program: Program, marker: str, objective: str) -> str:
    """Comments in short ASCII lines, so that no user's text can end one or overflow a reader."""
    paragraphs = (
        program.title,
        f"Written by blendc. {objective}",
        *program.notes,
        f"The column {STAMP} only ties a solution file to this scenario.",
    )
    lines = (
        line for each in paragraphs for line in textwrap.wrap(ascii_text(each), _COMMENT_WIDTH)
    )
    return "".join(f"{marker} {line}\n" for line in lines)


def number(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(value + 0.0).removesuffix(".0")


def numbers(values: Floats) -> list[str]:
    """Spells each distinct value once, since a model repeats few of them many times."""
    distinct = np.unique(values)
    return pick([number(each) for each in distinct.tolist()], distinct.searchsorted(values))


def pick(texts: Sequence[str], positions: Ints) -> list[str]:
    picked: list[str] = np.array(texts, dtype=object)[positions].tolist()
    return picked

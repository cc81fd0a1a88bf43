"""Free-format MPS, in the subset on which readers agree: it minimises, and has no constant."""

from collections.abc import Iterator
from itertools import pairwise, starmap

import numpy as np
from scipy import sparse

from blendc.compiler.export.listing import Listing, header, number, numbers, pick, sides
from blendc.compiler.lowering import Lowered

_OBJECTIVE = "minus_profit"
_ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def write_mps(lowered: Lowered) -> str:
    """The text of an MPS file that minimises minus the profit."""
    comments = header(lowered.program, "*", "Minimises minus the profit, in money.")
    return "".join([comments, *mps_sections(Listing.of(lowered))])


def mps_sections(listing: Listing) -> Iterator[str]:
    """The file after its comments, in pieces."""
    senses, limits = sides(listing.problem)
    yield f"NAME blendc FREE\nROWS\n N {_OBJECTIVE}\n"  # without FREE, CBC counts characters
    for sense, row in zip(senses, listing.rows, strict=True):
        yield f" {_ROW_TYPES[sense]} {row}\n"
    yield "COLUMNS\n"
    yield from _columns(listing)
    yield "RHS\n"
    stated = np.flatnonzero(limits)
    for row, limit in zip(pick(listing.rows, stated), numbers(limits[stated]), strict=True):
        yield f" RHS {row} {limit}\n"
    yield "BOUNDS\n"
    yield from starmap(_bounds, listing.bounded())
    for row, (first, second) in listing.product_rows().items():
        yield f"QCMATRIX {row}\n {first} {second} -0.5\n {second} {first} -0.5\n"
    yield "ENDATA\n"


def _columns(listing: Listing) -> Iterator[str]:
    """The entries of each run of whole or continuous columns.

    There may be millions, so they are joined from shared words and not formatted one by one.
    """
    problem = listing.problem
    width = len(listing.columns)
    matrix = sparse.vstack([-listing.objective_row(), problem.matrix], format="csr").tocsc()

    columns = np.array([f" {each} " for each in listing.columns], dtype=object)
    rows = np.array([f"{each} " for each in (_OBJECTIVE, *listing.rows)], dtype=object)
    for first, last in pairwise([0, *np.flatnonzero(np.diff(problem.integer)) + 1, width]):
        run = slice(matrix.indptr[first], matrix.indptr[last])
        words = ["\n"] * (4 * (run.stop - run.start))
        words[0::4] = columns[first:last].repeat(np.diff(matrix.indptr[first : last + 1])).tolist()
        words[1::4] = rows[matrix.indices[run]].tolist()
        words[2::4] = numbers(matrix.data[run])
        is_whole = problem.integer[first]
        yield " MARKER 'MARKER' 'INTORG'\n" if is_whole else ""
        yield "".join(words)
        yield " MARKER 'MARKER' 'INTEND'\n" if is_whole else ""


def _bounds(column: str, lower: float, upper: float) -> str:
    """The upper bound is always stated: some readers take a whole column with none as binary."""
    if lower == upper:
        return f" FX BOUND {column} {number(lower)}\n"
    if lower == -np.inf and upper == np.inf:
        return f" FR BOUND {column}\n"
    ceiling = (
        f" PL BOUND {column}\n" if upper == np.inf else f" UP BOUND {column} {number(upper)}\n"
    )
    if lower == -np.inf:
        return f" MI BOUND {column}\n{ceiling}"
    return f" LO BOUND {column} {number(lower)}\n{ceiling}" if lower else ceiling

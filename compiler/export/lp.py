"""The CPLEX LP format, in the subset on which readers agree."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from blendc.compiler.export.listing import Listing, header, number, numbers, pick, sides
from blendc.compiler.lowering import Lowered

_TERMS_PER_LINE = 2  # keeps the longest names within the 255 characters that some readers allow


def write_lp(lowered: Lowered) -> str:
    """The text of an LP file that maximises the profit."""
    listing = Listing.of(lowered)
    whole = pick(listing.columns, np.flatnonzero(listing.problem.integer))
    sections = [
        header(lowered.program, "\\", "Maximises the profit, in money."),
        f"Maximize\n profit:{next(_sums(listing, listing.objective_row()))}\n",
        "Subject To\n",
        *_constraints(listing),
        "Bounds\n",
        *(_bounds(*each) for each in listing.bounded()),
        "Generals\n" if whole else "",
        *(f" {column}\n" for column in whole),
        "End\n",
    ]
    return "".join(sections)


def _constraints(listing: Listing) -> Iterator[str]:
    """The format wants a term in each row and at least one row. The stamp stands in for both."""
    nothing = f"\n   0 {listing.columns[-1]}"
    if not listing.rows:
        yield f" no_rules:{nothing} = 0\n"
    senses, limits = sides(listing.problem)
    sums = _sums(listing, listing.problem.matrix)
    products = {row: f"\n   + [ - {a} * {b} ]" for row, (a, b) in listing.product_rows().items()}
    for row, terms, sense, limit in zip(listing.rows, sums, senses, numbers(limits), strict=True):
        yield f" {row}:{terms or nothing}{products.get(row, '')} {sense} {limit}\n"


def _sums(listing: Listing, matrix: sparse.csr_array) -> Iterator[str]:
    """The terms of each row, starting on a new line."""
    place_in_row = np.arange(matrix.nnz) - matrix.indptr[:-1].repeat(np.diff(matrix.indptr))
    starts_line = place_in_row % _TERMS_PER_LINE == 0
    signs = pick([" +", " -", "\n   +", "\n   -"], 2 * starts_line + (matrix.data < 0))
    parts = zip(
        signs, numbers(abs(matrix.data)), pick(listing.columns, matrix.indices), strict=True
    )
    terms = [f"{sign} {size} {column}" for sign, size, column in parts]
    return ("".join(terms[first:last]) for first, last in pairwise(matrix.indptr.tolist()))


def _bounds(column: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {column} = {number(lower)}\n"
    if upper == np.inf:
        return f" {column} >= {number(lower)}\n"
    return f" {number(lower)} <= {column} <= {number(upper)}\n"

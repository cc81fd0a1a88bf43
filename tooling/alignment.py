"""Lines up the cells of an inline table."""

import re
from collections import defaultdict
from collections.abc import Sequence

from rich.cells import cell_len

from blendc.dsl.decoding import tidy

_WIDEST_COLUMN = 80
"""A wider cell sticks out, so that one long list does not push every row to the right."""
_RULE = re.compile(r"(:?)[-+]+(:?)")
"""A cell of a line that only divides the headings from the rows."""


def align(rows: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row. Every bar stays, because the outer ones decide what a row means."""
    widths: dict[int, int] = defaultdict(int)
    for row in rows:
        for column, cell in enumerate(() if _is_rule(row) else row):
            if cell_len(cell) <= _WIDEST_COLUMN:
                widths[column] = max(widths[column], cell_len(cell))
    lines = []
    for row in rows:
        fit = _stretched if _is_rule(row) and len(row) > 1 else _padded
        line = " | ".join(fit(cell, widths[column]) for column, cell in enumerate(row))
        lines.append(line.rstrip(" ") if widths[0] else line.strip(" "))
    return lines


def _is_rule(row: Sequence[str]) -> bool:
    return any(row) and all(_RULE.fullmatch(tidy(cell)) for cell in row if cell)


def _padded(cell: str, width: int) -> str:
    return cell + " " * (width - cell_len(cell))


def _stretched(cell: str, width: int) -> str:
    found = _RULE.fullmatch(tidy(cell))
    if found is None:
        return _padded(cell, width)
    left, right = found.groups()
    return left + "-" * max(width - len(left + right), 1) + right

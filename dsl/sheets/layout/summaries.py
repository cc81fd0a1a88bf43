"""Tells a row of totals or averages from the rows that it sums up."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.sheets.cells.numbers import plain_number
from blendc.dsl.sheets.layout.headings import Column
from blendc.dsl.sheets.sheet import Direction, Row, first_entry
from blendc.dsl.sheets.vocabulary import NAMING

_SURE = re.compile(
    r"(?i)(?:(?:grand|sub)[- ]?)?(?:total[es]?|totaal|sum|summe|gesamt|somme|suma)(?: *[:(].*)?"
    r"|(?:weighted )?(?:average|avg\.?|mean)(?: *[:(].*)?|totals? .*|.* total"
)
_LIKELY = re.compile(
    r"(?i)(?<![^\W_])(?:(?:sub)?totals?|sum|averages?|avg|mean|median|overall|std\.? ?dev"
    r"|mittelwert|durchschnitt|moyenne|promedio|média|gemiddelde?|итого|всего)(?![^\W_])"
    r"|合计|合計|总计|平均|[Σ∑Ø⌀](?!\w)|\A(?:all|count|min(?:imum)?|max(?:imum)?)\W*\Z"
)
_FEWEST_ROWS = 2
_ENOUGH_EVIDENCE = 3
"""The sum of three numbers, the mean of four, or the mean of two in each of three columns."""


def is_surely_summary(name: str) -> bool:
    return bool(_SURE.fullmatch(name))


def is_summary_name(name: str) -> bool:
    return is_surely_summary(name) or bool(_LIKELY.search(name))


def likely_summaries(
    rows: Sequence[Row], columns: Mapping[int, Column], direction: Direction
) -> dict[int, str]:
    """Why each row that seems to be a summary does, by its position. Quotes confirm a name."""
    fields = {n: x.field for n, x in columns.items() if isinstance(x.field, Numeric)}
    names = [n for n, column in columns.items() if column.field is NAMING]
    # A cargo may well be for a company that is called Total.
    is_timed = any(field.measure == "moment" for field in fields.values())
    reasons = {}
    for position, row in enumerate(rows):
        titles = [row[n].text for n in names if n in row]
        titles += [first_entry(row).text] * (min(row) not in columns and not titles)
        values = [entry for n, entry in row.items() if n in fields]
        if any(title.startswith('"') for title in titles) or not values:
            continue
        if 2 * sum(entry.summarizes == direction for entry in values) >= len(values):
            reasons[position] = "its formulas sum up the others"
        elif not is_timed and any(map(is_summary_name, titles)):
            reasons[position] = "its name says so"
        elif position in (0, len(rows) - 1) and _sums_up(position, rows, list(fields)):
            reasons[position] = "its numbers are the sums or averages of the others"
    return reasons


def _sums_up(position: int, rows: Sequence[Row], columns: Sequence[int]) -> bool:
    """Whether each number is a statistic of the others, in more columns than chance explains."""
    others = [*rows[:position], *rows[position + 1 :]]
    figures: list[tuple[Decimal, dict[int, float]]] = []
    for column in rows[position].keys() & set(columns):
        own = plain_number(rows[position][column].text)
        found = {n: plain_number(row[column].text) for n, row in enumerate(others) if column in row}
        numbers = {n: float(each) for n, each in found.items() if each is not None}
        if own is None or len(numbers) < max(len(found), _FEWEST_ROWS):
            return False
        figures.append((own, numbers))
    amounts = [numbers for own, numbers in figures if _shows(own, sum(numbers.values()))]
    evidence = 0
    for own, numbers in figures:
        values = list(numbers.values())
        if _shows(own, min(values)) or _shows(own, max(values)):
            continue
        is_sum = numbers in amounts
        if not (is_sum or any(_shows(own, mean) for mean in _means(numbers, amounts))):
            return False
        # A middle grade may well be the mean of two others, and a large tank the sum of two.
        evidence += len(values) - (not is_sum or len(values) == _FEWEST_ROWS)
    return evidence >= _ENOUGH_EVIDENCE


def _means(numbers: dict[int, float], amounts: Sequence[dict[int, float]]) -> Iterator[float]:
    """The plain mean, and the mean weighted by each column of amounts."""
    yield sum(numbers.values()) / len(numbers)
    for weights in amounts:
        if total := sum(weights.get(n, 0.0) for n in numbers):
            yield sum(weights.get(n, 0.0) * number for n, number in numbers.items()) / total


def _shows(figure: Decimal, number: float) -> bool:
    """A figure with decimals may have been rounded to them."""
    decimals = -int(figure.as_tuple().exponent)
    rounding = 0.501 * 10.0**-decimals if decimals > 0 else 0.0
    return abs(number - float(figure)) <= max(rounding, 1e-9 * abs(number))

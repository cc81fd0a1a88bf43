"""Keeps the rows that meet the conditions of `where`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time
from difflib import SequenceMatcher

from blendc.dsl.names import did_you_mean, listed, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.cells.conventions import Conventions
from blendc.dsl.sheets.cells.dates import date_text
from blendc.dsl.sheets.cells.numbers import is_number
from blendc.dsl.sheets.layout.headings import Headings, labels
from blendc.dsl.sheets.layout.summaries import is_summary_name
from blendc.dsl.sheets.request import Condition, Wanted, label
from blendc.dsl.sheets.sheet import Entry, Row, Sheet, check_not_failed, first_entry

_ALIKE = 0.88
"""`Nrth` is this much like `North`. In shorter words, one letter makes another word."""
_LONGEST_COMPARED = 60


def filter_rows(
    sheet: Sheet, header: Row, rows: dict[int, Row], headings: Headings, problems: Problems
) -> dict[int, Row]:
    """Each condition is tried on the rows that those before it have kept."""
    everything = [entry for row in rows.values() for entry in row.values()]
    for condition in headings.request.conditions:
        column = _column(condition, header)
        cells = sheet.down_merges(column, rows)
        conventions = Conventions(
            headings.request, cells.values(), everything, sheet.points_are_decimal
        )
        matches: dict[int, list[Wanted]] = {}
        for number, entry in cells.items():
            with problems.gathering():
                matches[number] = _matches(condition, entry, conventions)
        if "" in condition.values:
            matches |= {number: [""] for number in rows.keys() - cells.keys()}
        elif not (isinstance(condition.values[0], str) and all(matches.values())):
            blanks = (row for number, row in rows.items() if number not in cells)
            _warn_of_blanks(condition, blanks, sheet.row_word, problems)
        _warn_of_misses(condition, cells, matches, problems)
        dropped = {n: entry for n, entry in cells.items() if not matches.get(n)}
        _warn_of_near_misses(condition, dropped, rows, problems)
        rows = {number: row for number, row in rows.items() if matches.get(number)}
    return rows


def _column(condition: Condition, header: Row) -> int:
    name = condition.heading
    found = [n for n, entry in header.items() if label(name.text) == label(entry.text)]
    found = found or [n for n, entry in header.items() if label(name.text) in labels(entry.text)]
    if len(found) == 1:
        return found[0]
    texts = [header[n].text for n in found or header]
    if found:
        message = f"{shown(name.text)} could be {listed(map(shown, texts), 'or')}"
        raise error("E515", message, name.span, "give the heading in full")
    remedy = did_you_mean(name.text, texts) or f"the headings are {listed(map(shown, texts))}"
    raise error("E515", f"the table has no heading {shown(name.text)}", name.span, remedy)


def _matches(condition: Condition, entry: Entry, conventions: Conventions) -> list[Wanted]:
    """Those of the condition's values that the cell passes for."""
    check_not_failed(entry)
    return [x for x in condition.values if _passes(entry, condition, x, conventions)]


def _passes(entry: Entry, condition: Condition, wanted: Wanted, conventions: Conventions) -> bool:
    if isinstance(wanted, str):
        return label(entry.text) == label(wanted)
    if isinstance(wanted, datetime):
        text = conventions.date(entry.text, entry.span)
        if text is None:
            raise _not_comparable(entry, "date", condition)
        moment = datetime.fromisoformat(text)
        # A date with no time stands for its whole day.
        moment = datetime.combine(moment, time()) if wanted.time() == time() else moment
        difference = (moment - wanted).total_seconds()
    elif entry.form == "number" or (is_number(entry.text) and entry.text[0] not in "<>=≤≥"):
        text = entry.text if entry.form == "number" else conventions.number(entry.text, entry.span)
        try:
            difference = float(text.replace(" ", "").removesuffix("%")) - wanted
        except ValueError:
            raise _not_comparable(entry, "number", condition) from None
    elif condition.operator == "=":
        return False
    else:
        raise _not_comparable(entry, "number", condition)
    return {"=": difference == 0, "<=": difference <= 0, ">=": difference >= 0}[condition.operator]


def _not_comparable(entry: Entry, kind: str, condition: Condition) -> Exception:
    message = f"`where` needs a {kind} under {shown(condition.heading.text)}"
    remedy = "correct the cell, or leave its row out with `ignore` or an earlier condition"
    return error("E519", f"{message}, but this is {shown(entry.text)}", entry.span, remedy)


def _warn_of_blanks(
    condition: Condition, rows: Iterable[Row], word: str, problems: Problems
) -> None:
    """People often write a date or a site once for a whole group of rows."""
    for row in rows:
        if len(row) > 1 and not is_summary_name(first_entry(row).text):
            name = condition.heading.text
            message = f"this {word} has nothing under {shown(name)}, so `where` leaves it out"
            first = first_entry(row)
            remedy = f"fill in the cell, or confirm it with `ignore = {written(first.text)}`"
            problems.warn("W510", message, first.span, remedy)
            return


def _warn_of_misses(
    condition: Condition, cells: Row, matches: Mapping[int, Sequence[Wanted]], problems: Problems
) -> None:
    found = {value for values in matches.values() for value in values}
    missed = next((value for value in condition.values if value not in found), None)
    if missed is not None and cells:
        text = date_text(missed) if isinstance(missed, datetime) else str(missed).removesuffix(".0")
        there = list(dict.fromkeys(entry.text for entry in cells.values()))
        guess = did_you_mean(missed, there) if isinstance(missed, str) else ""
        name = condition.heading
        message = f"no row that is left has {shown(name.text)} {condition.operator} {shown(text)}"
        remedy = guess or f"the cells hold {listed(map(shown, there))}"
        problems.warn("W510", message, name.span, remedy)


def _warn_of_near_misses(
    condition: Condition, dropped: Row, rows: Mapping[int, Row], problems: Problems
) -> None:
    """Points out the first row that is left out for each slip of the pen, such as `North.`."""
    firsts = {entry.text: number for number, entry in reversed(dropped.items())}
    for wanted in (value for value in condition.values if isinstance(value, str)):
        for text, number in firsts.items():
            if _is_slip(text, wanted):
                message = f"{shown(text)} is not quite {shown(wanted)}, so `where` leaves it out"
                name = written(first_entry(rows[number]).text)
                remedy = f"correct it, add it to the condition, or confirm with `ignore = {name}`"
                problems.warn("W510", message, dropped[number].span, remedy)


def _is_slip(text: str, wanted: str) -> bool:
    """Whether they differ only in signs and spaces, or by a letter too many or too few."""
    one, other = (re.sub(r"[\W_]", "", label(x))[:_LONGEST_COMPARED] for x in (text, wanted))
    if abs(len(one) - len(other)) != 1 or re.sub(r"\D", "", one) != re.sub(r"\D", "", other):
        return one == other != ""
    return SequenceMatcher(None, one, other).ratio() >= _ALIKE

"""Tables as CSV files that spreadsheets open as they are."""

import csv
import io
import re
from datetime import datetime

from blendc.report.tables.table import Cell, Table, raw
from blendc.report.tables.tidy import tidy_tables
from blendc.report.text import printable
from blendc.runner.plan.records import Plan

_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[-=+@])")
"""After a semicolon too, where Excel starts a cell in countries that use a decimal comma."""


def csv_files(plan: Plan) -> dict[str, bytes]:
    """The same file names for every plan, so that none is left over from an earlier one."""
    return {f"{table.name}.csv": to_csv(table) for table in tidy_tables(plan)}


def to_csv(table: Table) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs, and numbers in full."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_field(column.heading) for column in table.columns)
    writer.writerows(map(_field, row) for row in table.rows)
    return buffer.getvalue().encode("utf-8-sig")


def _field(cell: Cell) -> str | float | None:
    value = raw(cell)
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", printable(value))
    return value.isoformat(" ") if isinstance(value, datetime) else value

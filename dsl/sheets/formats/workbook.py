"""What workbooks of all formats have in common."""

import re
import struct
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import FatalError, error
from blendc.dsl.sheets.sheet import Direction, Sheet, column_number
from blendc.dsl.values import Span

SAVE_AGAIN = "open it, and save it as an Excel workbook (.xlsx) or as CSV"
LAST_COLUMN = 16_384
_FAULTS = (
    zipfile.BadZipFile, zlib.error, struct.error, OSError, EOFError, SyntaxError, LookupError,
    ValueError, TypeError, AttributeError, ArithmeticError, RuntimeError, AssertionError,
)  # fmt: skip
"""What zipfile, the XML parser and the readers of workbooks raise on a damaged file."""
_AGGREGATE = re.compile(r"\b(?:SUM|AVERAGE|MEDIAN|MIN|MAX|SUBTOTAL|AGGREGATE)[A-Z]*\(")
_OWN_RANGE = re.compile(r"(?<![\w!])([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)")
_TABLE_TOTAL = re.compile(r"SUBTOTAL\(\d+,\w*\[[^@]")


class Workbook(ABC):
    """The worksheets of a file, each read when it is first asked for."""

    def __init__(self, names: Iterable[str], origin: Span) -> None:
        self.names = list(names)
        self._origin = origin
        self._sheets: dict[str, Sheet] = {}
        if not self.names:
            raise damaged(origin)

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            sheet = Sheet(replace(self._origin, sheet=name))
            with reading(self._origin):
                self._fill(sheet, name)
            sheet.rows = dict(sorted(sheet.rows.items()))
            self._sheets[name] = sheet
        return self._sheets[name]

    def named_ranges(self) -> list[tuple[str, str, str]]:
        """The name, the sheet and the cells of each table and each range that has a name."""
        return []

    @abstractmethod
    def _fill(self, sheet: Sheet, name: str) -> None: ...


def summarized(formula: str, row: int, column: int) -> Direction | None:
    """Whether the formula adds up or averages a part of its own column, or of its own row."""
    if not _AGGREGATE.search(formula):
        return None
    if _TABLE_TOTAL.search(formula):
        return "down"
    for left, top, right, bottom in _OWN_RANGE.findall(formula.replace("$", "")):
        if left == right and column_number(left) == column:
            return "down"
        if top == bottom == str(row):
            return "across"
    return None


@contextmanager
def reading(span: Span) -> Iterator[None]:
    """Reports a failure to make sense of the file as damage."""
    try:
        yield
    except (BlendError, FatalError):
        raise
    except _FAULTS as failure:
        raise damaged(span) from failure


def damaged(span: Span) -> BlendError:
    remedy = "copy it again if it was cut short, or " + SAVE_AGAIN
    return error("E504", "this workbook is damaged, or is not a workbook", span, remedy)


def protected(span: Span) -> BlendError:
    remedy = "save a copy with no password or sensitivity label, and import that"
    return error("E503", "this workbook is protected by a password", span, remedy)


def too_large(message: str, span: Span) -> FatalError:
    return FatalError("E502", message, span, "copy what the plan needs to a file of its own")

"""Copies pandas frames into sheets, so that a scenario sees no later edit to them."""

import os
import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.names import fold, written
from blendc.dsl.problems import FatalError, error
from blendc.dsl.sheets.cells.dates import clock_text, date_text
from blendc.dsl.sheets.sheet import Entry, Form, Sheet, check_size
from blendc.dsl.values import Span

_NO_HEADING = re.compile(r"Unnamed: \d+_level_\d+")


def copy_frames(frames: Mapping[Any, object]) -> dict[tuple[str, str | None], Sheet]:
    """The frames by file and sheet."""
    if not isinstance(frames, Mapping):
        remedy = 'say which file each frame stands for: `frames={"lab.csv": frame}`'
        raise error("E507", "`frames` must be a dictionary", None, remedy)
    try:
        return {_file_and_sheet(key): _copy(key, frame) for key, frame in frames.items()}
    except FatalError as failure:
        raise BlendError([failure.diagnostic]) from None


def _file_and_sheet(key: object) -> tuple[str, str | None]:
    match key:
        case str() | os.PathLike():
            return os.fspath(key), None
        case (str() | os.PathLike() as file, str() as sheet):
            return os.fspath(file), sheet
    remedy = 'use the name of an imported file, or a pair such as `("lab.xlsx", "December")`'
    raise error("E507", f"{key!r} cannot be a key of `frames`", None, remedy)


def _copy(key: object, frame: object) -> Sheet:
    name = f"<frame {' '.join(filter(None, _file_and_sheet(key)))}>"
    origin = Span(name, 1, sheet="")
    if not isinstance(frame, pd.DataFrame):
        message = f"expected a pandas DataFrame, not a {type(frame).__name__}"
        raise error("E507", message, origin, "make one with `pandas.DataFrame(...)`")
    levels = frame.columns.nlevels
    check_size(len(frame) + levels, frame.size, origin)
    columns = [*_index_columns(frame), *((heading, each.array) for heading, each in frame.items())]
    headings = [heading for heading, _ in columns]
    lines = [
        *zip(*(_heading_rows(heading, levels) for heading in headings), strict=True),
        *zip(*(values for _, values in columns), strict=True),
    ]
    labels = [*":" * levels, *map(_label, frame.index)]
    sheet = Sheet(origin, points_are_decimal=True)
    for row, line in enumerate(lines, start=1):
        for column, (heading, value) in enumerate(zip(headings, line, strict=True), start=1):
            span = Span(name, row, column, 1, "", f"[{labels[row - 1]}, {_label(heading)}]")
            text, form = _content(value)
            sheet.put(row, column, Entry(text, span, form))
    return sheet


def _heading_rows(heading: object, levels: int) -> list[object]:
    """Each level of the columns is a row of headings. pandas makes up names for empty cells."""
    if levels == 1 or not isinstance(heading, tuple):
        return [heading, *[""] * (levels - 1)]
    return ["" if _NO_HEADING.fullmatch(str(part)) else part for part in heading]


def _label(label: object) -> str:
    return repr(label) if isinstance(label, str) else str(label)


def _index_columns(frame: pd.DataFrame) -> list[tuple[object, Any]]:
    """The index as columns. With no name it holds the rows' names, unless it just counts them."""
    parts = (x for heading in frame.columns for x in _heading_rows(heading, frame.columns.nlevels))
    has_names = any(fold(str(part)).strip() == "name" for part in parts)
    columns: list[tuple[object, Any]] = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        heading = name if name is not None else "" if has_names else "name"
        counts = name is None and pd.api.types.is_integer_dtype(values)
        is_copy = any(title == name and list(each) == list(values) for title, each in frame.items())
        if not (counts or is_copy):
            columns.append((heading, values.array))
    return columns


def _content(value: Any) -> tuple[str, Form]:
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return ", ".join(written(str(each)) for each in value), "text"
    if pd.isna(value) is True:
        return "", "text"
    match value:
        case bool() | np.bool_():
            return str(value).upper(), "boolean"
        case timedelta() | np.timedelta64():
            return clock_text(pd.Timedelta(value).to_pytimedelta()), "clock"
        case Real() | Decimal():
            return str(value).removesuffix(".0"), "number"
        case datetime() if value.tzinfo is not None:
            return value.isoformat(), "text"
        case date() | np.datetime64():
            return date_text(pd.Timestamp(value).floor("us").to_pydatetime()), "date"
        case time():
            return value.isoformat("seconds"), "clock"
    return str(value), "text"

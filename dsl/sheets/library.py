"""Finds the sheet that an `import` asks for, among the frames given or in a file."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from blendc.dsl import limits
from blendc.dsl.names import did_you_mean, listed, shown
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.formats.containers import open_workbook
from blendc.dsl.sheets.formats.delimited import read_delimited
from blendc.dsl.sheets.formats.workbook import Workbook
from blendc.dsl.sheets.layout.heading_rows import best_header
from blendc.dsl.sheets.layout.headings import Headings
from blendc.dsl.sheets.layout.ranges import crop, is_address
from blendc.dsl.sheets.request import Request, label
from blendc.dsl.sheets.sheet import Sheet
from blendc.dsl.sources import Sources
from blendc.dsl.syntax.tree import Name


class Library:
    def __init__(self, sources: Sources, problems: Problems) -> None:
        self._sources = sources
        self._problems = problems
        self._workbooks: dict[str, Workbook] = {}

    def sheet(self, request: Request, headings: Headings) -> Sheet:
        """The cells to read. A frame stands for just those, so no `range` is cut from it."""
        keys = self._frame_keys(request)
        if keys:
            return self._sources.frames[keys[0]]
        file = self._locate(request)
        data = self._sources.read(file, request.file.span, limits.IMPORT_BYTES)
        if file not in self._workbooks and (workbook := open_workbook(data, file)):
            self._workbooks[file] = workbook
        workbook, cells = self._workbooks.get(file), request.range
        if workbook is None and request.sheet is not None:
            message = f"'{file}' is plain text, which has no sheets"
            raise error("E506", message, request.sheet.span, "remove `sheet`")
        if cells is not None and (named := _named_range(workbook, cells, request.sheet)):
            sheet, cells = named
        elif workbook is not None:
            sheet = _choose(workbook, file, request, headings)
        else:
            sheet = read_delimited(data, file, headings.knows)
        return sheet if cells is None else crop(sheet, cells, headings, self._problems)

    def check_frames(self, requests: Sequence[Request]) -> None:
        """Each frame must stand for just one imported sheet."""
        reached: dict[tuple[str, str | None], set[tuple[str, ...]]] = {}
        for request in requests:
            parts = [label(each.text) for each in (request.sheet, request.range) if each]
            for key in self._frame_keys(request)[:1]:
                reached.setdefault(key, set()).add((self._locate(request), *parts))
        choices = dict.fromkeys(
            repr(
                (each.file.text, part.text)
                if (part := each.range or each.sheet)
                else each.file.text
            )
            for each in requests
        )
        remedy = f"use {listed(choices, 'or')}" if choices else "the scenario imports nothing"
        for key, frame in self._sources.frames.items():
            count = len(reached.get(key, ()))
            if count != 1:
                what = "more than one imported table" if count else "no `import`"
                message = f"the key {key if key[1] else key[0]!r} of `frames` matches {what}"
                self._problems.add("E507", message, frame.origin, remedy)

    def _locate(self, request: Request) -> str:
        return self._sources.locate(request.file.text, request.file.span.file)

    def _frame_keys(self, request: Request) -> list[tuple[str, str | None]]:
        """The frames that could stand for it, the most exactly named first."""
        path = _path(request.file.text)
        files = [path, _path(self._locate(request)), _path(path.name)]
        sheets = [*(label(each.text) for each in (request.range, request.sheet) if each), None]
        return [
            key
            for sheet in sheets
            for file in files
            for key in self._sources.frames
            if (_path(key[0]), key[1] and label(key[1])) == (file, sheet)
        ]


def _path(text: str) -> PurePosixPath:
    return PurePosixPath(text.replace("\\", "/"))


def _named_range(
    workbook: Workbook | None, cells: Name, sheet: Name | None
) -> tuple[Sheet, Name] | None:
    """The sheet and the address of a range that is given by name. None if it is an address."""
    if is_address(cells.text):
        return None
    ranges = [] if workbook is None else workbook.named_ranges()
    ranges = [
        x for x in ranges if is_address(x[2]) and (not sheet or label(x[1]) == label(sheet.text))
    ]
    found = [each for each in ranges if label(each[0]) == label(cells.text)]
    if workbook is not None and len(found) == 1:
        return workbook.sheet(found[0][1]), Name(found[0][2], cells.span)
    if found:
        message = f"several sheets have a range {shown(cells.text)}"
        raise error("E518", message, cells.span, 'say which with `sheet = "..."`')
    remedy = did_you_mean(cells.text, [each[0] for each in ranges])
    remedy = remedy or 'write `"B4:H20"`, or the name of a table or range in an .xlsx workbook'
    raise error("E518", f"there is no range {shown(cells.text)}", cells.span, remedy)


def _choose(workbook: Workbook, file: str, request: Request, headings: Headings) -> Sheet:
    """The sheet that is named, or else the only one that could hold such a table."""
    names = workbook.names
    choices = f"its sheets are {listed(map(shown, names))}"
    if request.sheet is not None:
        wanted = request.sheet.text
        matches = [name for name in names if label(name) == label(wanted)]
        if not matches:
            remedy = did_you_mean(wanted, names) or choices
            raise error(
                "E506", f"'{file}' has no sheet {shown(wanted)}", request.sheet.span, remedy
            )
        return workbook.sheet(wanted if wanted in matches else matches[0])
    filled = [sheet for sheet in map(workbook.sheet, names) if sheet.rows]
    if len(filled) <= 1:
        return filled[0] if filled else workbook.sheet(names[0])
    tables = [
        sheet
        for sheet in filled
        if best_header(sheet.flip() if request.transposed else sheet, headings)[1]
    ]
    if len(tables) != 1:
        remedy = f'say which with `sheet = "..."`: {choices}'
        raise error("E506", f"'{file}' has several sheets", request.file.span, remedy)
    return tables[0]

"""Finds the sheet that an `import` asks for, among the frames given or in a file."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from blendc.dsl import limits
from blendc.dsl.names import did_you_mean, listed, shown
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.formats.containers import open_archive
from blendc.dsl.sheets.formats.delimited import read_delimited
from blendc.dsl.sheets.layout.headings import Headings
from blendc.dsl.sheets.layout.table import best_header
from blendc.dsl.sheets.request import Request, label
from blendc.dsl.sheets.sheet import Sheet
from blendc.dsl.sources import Sources

if TYPE_CHECKING:
    from blendc.dsl.sheets.formats.xlsx import Workbook


class Library:
    def __init__(self, sources: Sources, problems: Problems) -> None:
        self._sources = sources
        self._problems = problems
        self._workbooks: dict[str, Workbook] = {}

    def sheet(self, request: Request, headings: Headings) -> Sheet:
        keys = self._frame_keys(request)
        if keys:
            return self._sources.frames[keys[0]]
        file = self._locate(request)
        data = self._sources.read(file, request.file.span, limits.IMPORT_BYTES)
        if file not in self._workbooks and open_archive(data, file) is not None:
            from blendc.dsl.sheets.formats.xlsx import Workbook  # openpyxl is slow to load

            self._workbooks[file] = Workbook(data, file)
        if file in self._workbooks:
            return _choose(self._workbooks[file], file, request, headings)
        if request.sheet is not None:
            message = f"'{file}' is plain text, which has no sheets"
            raise error("E506", message, request.sheet.span, "remove `sheet`")
        return read_delimited(data, file, headings.knows)

    def check_frames(self, requests: Sequence[Request]) -> None:
        """Each frame must stand for just one imported sheet."""
        reached: dict[tuple[str, str | None], set[tuple[str, str]]] = {}
        for request in requests:
            sheet = label(request.sheet.text) if request.sheet else ""
            for key in self._frame_keys(request)[:1]:
                reached.setdefault(key, set()).add((self._locate(request), sheet))
        choices = dict.fromkeys(
            repr((each.file.text, each.sheet.text) if each.sheet else each.file.text)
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
        sheets = [label(request.sheet.text), None] if request.sheet else [None]
        return [
            key
            for sheet in sheets
            for file in files
            for key in self._sources.frames
            if (_path(key[0]), key[1] and label(key[1])) == (file, sheet)
        ]


def _path(text: str) -> PurePosixPath:
    return PurePosixPath(text.replace("\\", "/"))


def _choose(workbook: "Workbook", file: str, request: Request, headings: Headings) -> Sheet:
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

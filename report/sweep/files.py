"""Saves a sweep: its CSV files grow as points finish, and all files are made whole at the end."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import error
from blendc.report.files.csv_files import to_csv
from blendc.report.output import AnyPath, check_file, write_whole
from blendc.report.sweep.rows import Results


class SweepFile:
    def __init__(self, path: AnyPath, results: Results, inputs: Collection[AnyPath]) -> None:
        """Raises if the path will not do. An earlier file stays until there is a row to save."""
        self.path, self._results = path, results
        self._suffix = Path(path).suffix.lower()
        self._rows_saved = 0
        if self._suffix not in (".csv", ".html"):
            message = f"cannot write '{os.fspath(path)}': a sweep is saved as CSV or as HTML"
            raise error("E909", message, None, "end the name in .csv or .html")
        check_file(path, inputs)

    def catch_up(self) -> None:
        """Adds the new rows to a CSV file. If Excel has it open, they wait for the next call."""
        path, answers = Path(self.path), self._results.answers
        if self._suffix != ".csv" or (path.exists() and not path.is_file()):
            return
        with suppress(OSError, BlendError):
            if self._rows_saved:
                rows = self._csv(islice(answers, self._rows_saved, None))
                with path.open("ab") as file:
                    file.write(rows.removeprefix(self._csv([])))
            else:
                write_whole(path, self._csv(answers))
            self._rows_saved = len(answers)

    def finish(self) -> None:
        """Replaces the file with one that has every row so far, in grid order."""
        if self._suffix == ".csv":
            write_whole(self.path, to_csv(self._results.data()))
        else:
            from blendc.report.sweep.page import to_html

            write_whole(self.path, to_html(self._results))

    def _csv(self, positions: Iterable[int]) -> bytes:
        return to_csv(self._results.data(positions))

"""A sweep with its reports, as the command line and `Scenario.sweep` both run it."""

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

from blendc._changes import as_line, as_lines
from blendc._waiting import wait_for
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.report.content.attention import warning_notice
from blendc.report.output import AnyPath
from blendc.report.sweep.files import SweepFile
from blendc.report.sweep.rows import Results
from blendc.runner.sweep.grid import read_grid
from blendc.runner.sweep.point import Answer
from blendc.runner.sweep.sweep import Sweep
from blendc.runner.sweep.values import MOST_POINTS

if TYPE_CHECKING:
    import pandas as pd

    from blendc._scenario import Scenario

Values: TypeAlias = str | float | Iterable[float | str | date]
Variations: TypeAlias = str | Iterable[str] | Mapping[str, Values]
"""`"C1.cost=20..30:11"`, several such, or `{"C1.cost": "20..30:11", "blenders": [1, 2]}`."""
Outputs: TypeAlias = AnyPath | Iterable[AnyPath]


class SavedSweep:
    def __init__(
        self,
        scenario: "Scenario",
        vary: Variations,
        jobs: int | None,
        scheduler: str | None,
        outputs: Outputs,
    ) -> None:
        """Raises `BlendError` for whatever can be refused without solving."""
        record, sources = scenario._record, scenario._sources
        self._sweep = sweep = Sweep(sources, read_grid(_lines(vary)), jobs, scheduler)
        currency = record.units.currency
        warnings = tuple(warning_notice(each).text for each in scenario.warnings)
        self.results = Results(record.title, currency, sweep.grid, sweep.answers, warnings)
        self._given_keys = list(vary) if isinstance(vary, Mapping) else []
        paths = [outputs] if isinstance(outputs, str | os.PathLike) else outputs
        distinct = {os.path.realpath(path): path for path in paths}.values()
        self._files = [SweepFile(path, self.results, sources.paths) for path in distinct]

    def run(self, stop: Callable[[], bool], on_row: Callable[[], None] = lambda: None) -> None:
        def on_answer() -> None:
            for file in self._files:
                file.catch_up()
            on_row()

        self._sweep.run(on_answer, stop)

    def save(self, on_saved: Callable[[AnyPath], None] = lambda path: None) -> None:
        """Tries every file, so that one that is locked does not cost the others."""
        failures: list[Diagnostic] = []
        for file in self._files if self.results.answers else ():
            try:
                file.finish()
            except BlendError as failure:
                failures += failure.diagnostics
            else:
                on_saved(file.path)
        if failures:
            raise BlendError(failures)

    def to_frame(self) -> "pd.DataFrame":
        """Runs the sweep, and saves what it has however it ends."""
        import pandas as pd

        try:
            wait_for(self.run)
        finally:
            self.save()
        table = self.results.data()
        names = [column.name for column in table.columns]
        for position, key in enumerate(self._given_keys):
            names[position] = names[position] if key in Answer._fields else key
        return pd.DataFrame(table.rows, columns=names).astype({"profit": float, "bound": float})


def _lines(vary: Variations) -> tuple[str, ...]:
    if isinstance(vary, Mapping):
        return tuple(as_line(key, _listed(values)) for key, values in vary.items())
    return as_lines(vary)


def _listed(values: Values) -> str:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return str(values)
    return ", ".join(map(str, islice(values, MOST_POINTS + 1)))

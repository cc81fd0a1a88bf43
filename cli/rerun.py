"""`blendc run --watch`: solves again after each save."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from threading import Event

import click

import blendc
from blendc.cli.streams import tell, write_rich
from blendc.cli.watching import Watch
from blendc.report.html.plan import to_html
from blendc.report.output import check_destination
from blendc.report.text import counted, printable
from blendc.tooling.inputs import Inputs
from blendc.tooling.live_page import LivePage
from blendc.tooling.saves import NextSave

_RETRY_SECONDS = 1.0
_MAY_BE_LOCKED = "E802"


class _UntilSaved(Watch):
    def __init__(self, saved: Event) -> None:
        super().__init__("")
        self.saved = saved

    @property
    def interrupted(self) -> bool:
        return super().stopping()

    def stopping(self) -> bool:
        return self.interrupted or self.saved.is_set()


class Rerun:
    """`solve` loads the scenario afresh, and solves it from the given plan if there is one."""

    def __init__(
        self,
        file: str,
        outputs: Sequence[str],
        solve: "Callable[[blendc.Plan | None, Watch], blendc.Plan]",
        *,
        full: bool = False,
    ) -> None:
        self._file = file
        self._outputs = list(dict.fromkeys(outputs))
        self._solve = solve
        self._full = full
        self._plan: blendc.Plan | None = None
        """The last valid plan, which is the one in the outputs."""
        self._unwritten: list[str] = []
        self._page: LivePage | None = None

    def until_interrupted(self) -> None:
        self._check_paths()
        with ExitStack() as stack, suppress(KeyboardInterrupt):
            if any(path.lower().endswith(".html") for path in self._outputs):
                self._page = stack.enter_context(LivePage())
                tell(f"This page follows the plan: {self._page.url}")
            while True:
                self._solve_and_wait(Inputs.of(self._file))

    def _check_paths(self) -> None:
        """Raises for the mistakes that no later save can mend."""
        if not Path(self._file).is_file():
            raise click.UsageError(f"--watch needs a file, and '{self._file}' is not one.")
        inputs = Inputs.of(self._file).paths
        for path in self._outputs:
            try:
                check_destination(path, inputs)
            except blendc.BlendError as failure:
                if failure.diagnostics[0].code != _MAY_BE_LOCKED:
                    raise

    def _solve_and_wait(self, inputs: Inputs) -> None:
        with NextSave(inputs) as save:
            watch = _UntilSaved(save.happened)
            self._solve_once(watch)
            if watch.interrupted:
                raise KeyboardInterrupt
            if not save.happened.is_set():
                tell(f"Watching {counted(len(inputs.asked), 'file')}. Ctrl-C quits.")
            while not save.happened.wait(_RETRY_SECONDS):
                self._write(quietly=True)
            self._warn("A file was saved. Solving...")
            save.wait_until_complete()
        tell(f"\n{datetime.now():%H:%M:%S} A file was saved. Solving again.")

    def _solve_once(self, watch: _UntilSaved) -> None:
        try:
            plan = self._solve(self._plan, watch)
        except blendc.BlendError as failure:
            tell(str(failure))
            self._keep_outputs(str(failure))
            return
        if watch.saved.is_set():
            return
        if plan.profit is None:
            self._show(plan)
            self._keep_outputs(str(plan))
            return
        self._show_changes(plan)
        self._plan, self._unwritten = plan, list(self._outputs)
        self._write(quietly=False)
        if self._page is not None:
            self._page.show(to_html(plan._record))

    def _show(self, result: "blendc.Plan | blendc.Diff") -> None:
        write_rich(partial(result._print, full=self._full))

    def _show_changes(self, plan: "blendc.Plan") -> None:
        if self._plan is not None:
            with suppress(blendc.BlendError):  # Plans in different units cannot be compared.
                self._show(self._plan.diff(plan))
                return
        self._show(plan)

    def _keep_outputs(self, reason: str) -> None:
        if self._plan is not None and self._outputs:
            tell("The outputs still hold the last valid plan.")
        self._warn(reason)

    def _warn(self, reason: str) -> None:
        if self._page is not None:
            stale = "" if self._plan is None else "The plan below is out of date.\n\n"
            self._page.warn(stale + reason)

    def _write(self, *, quietly: bool) -> None:
        """An output that is open in Excel is written as soon as it is closed there."""
        for path in list(self._unwritten):
            assert self._plan is not None
            try:
                self._plan.save(path)
            except blendc.BlendError as failure:
                if not quietly:
                    tell(f"{failure}\nIt will be written as soon as it can be.")
            else:
                self._unwritten.remove(path)
                tell(f"Wrote {printable(path)}")

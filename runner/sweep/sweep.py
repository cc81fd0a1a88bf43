"""A sweep: what is checked before it starts, where it runs, and the answers so far."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib.util import find_spec

from blendc.dsl import loader
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.sources import Sources
from blendc.runner.sweep.grid import VARY, Grid
from blendc.runner.sweep.own_cluster import own_cluster
from blendc.runner.sweep.point import Answer, solve_point

MOST_TRIALS = 25
"""If none of this many points from all over the grid is sound input, the sweep is refused."""
JOBS_PER_CORE = 4

_ADDRESS = re.compile(r"(?:\w+://)?(?:[\w.-]+|\[[\w:.%]+\]):([0-9]{1,5})/?")


class Sweep:
    def __init__(
        self, sources: Sources, grid: Grid, jobs: int | None = None, scheduler: str | None = None
    ) -> None:
        """Raises `BlendError` for whatever can be refused without solving."""
        self.grid = grid
        self.answers: dict[int, Answer] = {}
        """By the point's position in the grid, in the order in which they finished."""
        self._jobs = None if jobs is None else min(jobs, grid.size)
        self._scheduler = scheduler
        self._earlier = len(sources.overrides)
        self._points = [
            replace(sources, overrides=(*sources.overrides, *grid.changes(point)))
            for point in grid.points()
        ]
        _check_workplace(self._jobs, scheduler)
        self._check_points()

    def run(self, on_answer: Callable[[], None], stop: Callable[[], bool]) -> None:
        """Fills `answers`. A point that `stop` cuts short gets none."""
        with ExitStack() as stack:
            for position, answer in self._answers(stack, stop):
                self.answers[position] = answer
                on_answer()

    def _answers(self, stack: ExitStack, stop: Callable[[], bool]) -> Iterator[tuple[int, Answer]]:
        cluster = stack.enter_context(own_cluster(self._jobs)) if self._jobs else self._scheduler
        if cluster is None:
            return self._answers_here(stop)
        from blendc.runner.sweep.dispatch import Dispatcher

        return stack.enter_context(closing(Dispatcher(cluster))).answers(self._points, stop)

    def _answers_here(self, stop: Callable[[], bool]) -> Iterator[tuple[int, Answer]]:
        for position, point in enumerate(self._points):
            answer = solve_point(point, stop)
            if stop():
                return
            yield position, answer

    def _check_points(self) -> None:
        """One sound point shows that every key is right. A bad value is then only a row."""
        last = len(self._points) - 1
        trials = sorted({step * last // (MOST_TRIALS - 1) for step in range(MOST_TRIALS)})
        first_errors: list[Diagnostic] = []
        for position in trials:
            errors = self._errors(self._points[position])
            if not errors:
                return
            first_errors = first_errors or errors
            if any(map(self._is_about_key, errors)):
                raise BlendError(errors)
        raise BlendError(first_errors)

    def _errors(self, point: Sources) -> list[Diagnostic]:
        try:
            scenario = loader.reload(point, point.overrides).scenario
            from blendc.compiler.solvers.registry import find_solver
            from blendc.models.formulation import Formulation

            Formulation(scenario)
            if self._scheduler is None:  # another machine may have other solvers
                find_solver(scenario.settings.solver)
        except BlendError as failure:
            errors = point.annotate(failure.diagnostics)
            return [self.grid.placed(each, self._earlier) for each in errors]
        return []

    def _is_about_key(self, diagnostic: Diagnostic) -> bool:
        span = diagnostic.span
        if span is None or span.file != VARY:
            return False
        return span.column - 1 + span.length <= len(self.grid.axes[span.line - 1].key)


def _check_workplace(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        message = "a sweep runs on its own jobs or on a scheduler's workers, not on both"
        raise error("E903", message, None, "leave out `--jobs` or `--scheduler`")
    cores = os.cpu_count() or 1
    if jobs is not None and not 1 <= jobs <= JOBS_PER_CORE * cores:
        message = f"the number of jobs must be from 1 to {JOBS_PER_CORE * cores} on this machine"
        raise error("E903", message, None, f"one for each core is best: `--jobs {cores}`")
    if scheduler is not None:
        address = _ADDRESS.fullmatch(scheduler)
        if address is None or not 0 < int(address[1]) < 2**16:
            message = f"{shown(scheduler)} is not the address of a scheduler"
            raise error("E903", message, None, "give its host and port, as in `tcp://HOST:8786`")
    if (jobs or scheduler) and find_spec("distributed") is None:
        message = "workers need Dask's `distributed`, which is not installed"
        remedy = "run `pip install 'dask[distributed]'`, or leave out `--jobs` and `--scheduler`"
        raise error("E908", message, None, remedy)

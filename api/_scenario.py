"""Loading a scenario, and all that can be done with one.

Each method imports its own stage, because `blendc check` must not wait for a solver to load.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING

from blendc._changes import Changes, as_lines
from blendc._waiting import wait_for
from blendc.dsl import loader
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.runner.clock import Clock

if TYPE_CHECKING:
    import linopy
    import pandas as pd

    from blendc._plan import Plan, Verdict
    from blendc._replanning import Moment, StartingPoint
    from blendc._sweep import Outputs, Variations
    from blendc.dsl.scenario import Method
    from blendc.runner.exchange.export import Export
    from blendc.runner.plan import records

_LEAST_SECONDS = 0.5
"""What the search still gets where starting up has used a short time limit."""
_OTHER_OBJECTIVE = "The plan is valid. It was solved for another objective than the profit."


def load(
    path: str | os.PathLike[str],
    *,
    set: Changes = (),
    frames: loader.Frames | None = None,
    strict: bool = False,
) -> Scenario:
    """The scenario in a `.blend` file. Raises `BlendError` with every error found.

    `frames` stand in for imported files: `{"lab.csv": frame}`, `{("lab.xlsx", "May"): frame}`.
    With `strict`, each warning is an error, here and in all that is done with the scenario.
    """
    return Scenario(loader.load(path, overrides=as_lines(set), frames=frames), strict)


def load_text(
    text: str,
    *,
    set: Changes = (),
    folder: str | os.PathLike[str] | None = None,
    frames: loader.Frames | None = None,
    strict: bool = False,
) -> Scenario:
    """Like `load`. Includes and imports are looked for in `folder`, by default the current one."""
    loaded = loader.load_text(text, overrides=as_lines(set), folder=folder, frames=frames)
    return Scenario(loaded, strict)


class Scenario:
    """A checked scenario. It never changes, and reads no file after it is loaded."""

    def __init__(self, loaded: loader.Loaded, strict: bool = False) -> None:
        """Not public: a scenario comes from `load` or `load_text`."""
        self._record, self._sources = loaded.scenario, loaded.sources
        self._strict = strict
        self._warnings = self._tolerated(loaded.warnings)

    @property
    def title(self) -> str:
        return self._record.title

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What is doubtful in it, such as a spec that no component can meet."""
        return self._warnings

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The input as it was understood: new pandas tables, such as `components` and `specs`."""
        from blendc.report.tables.frames import input_frames

        return input_frames(self._record)

    def set(self, changes: Changes) -> Scenario:
        """A new scenario with these changes after any earlier ones."""
        if not (lines := as_lines(changes)):
            return self
        loaded = loader.reload(self._sources, (*self._sources.overrides, *lines))
        return Scenario(loaded, self._strict)

    def check(self) -> None:
        """Raises `BlendError` if a limit that the model needs, or the solver, is missing."""
        from blendc.models.data.plant import Plant

        if not Plant(self._record).ceilings.are_finite:
            from blendc.models.formulation import Formulation

            with self._quoting_source():
                Formulation(self._record)
        if self._record.settings.solver != "highs":
            from blendc.compiler.solvers.registry import find_solver

            find_solver(self._record.settings.solver)

    def solve(
        self,
        *,
        method: Method | None = None,
        solver: str | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        previous: Plan | str | os.PathLike[str] | None = None,
        keep: Moment | None = None,
    ) -> Plan:
        """The best valid plan found, or one whose status says why there is none.

        The first four override the `solve` block. `gap` is a share, `time_limit` is in seconds.
        It starts from the plan `previous`, which may be the path of its JSON, and makes firm
        those of its blends that start before `keep`, such as `"24 h"` or a date.
        """
        started = monotonic()
        given = {"method": method, "solver": solver, "gap": gap, "time_limit": time_limit}
        changes = {f"solve.{key}": value for key, value in given.items() if value is not None}
        scenario = self.set(changes)
        start = scenario._starting_point(previous, keep)
        return wait_for(lambda stop: scenario._solve(started, stop, start=start))

    def sweep(
        self,
        vary: Variations,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        output: Outputs = (),
    ) -> pd.DataFrame:
        """A row for each combination of values: those, `status`, `profit`, `bound` and `reason`.

        It runs here, on `jobs` workers of its own, or on the Dask cluster at `scheduler`.
        Each `output` is a `.csv`, saved as points finish, or an `.html` with a plot.
        """
        from blendc._sweep import SavedSweep

        return SavedSweep(self, vary, jobs, scheduler, output).to_frame()

    def model(
        self, *, linearized: bool = False, at: Plan | str | os.PathLike[str] | None = None
    ) -> Model:
        """A new linopy model of the scenario, to add to and solve.

        With `linearized`, or a plan to linearize `at`, it is the model that `compile` writes.
        """
        return Model(self, linearized, at)

    def verify(self, plan: Plan | str | os.PathLike[str]) -> Verdict:
        """Replays the plan's blends and movements against every rule, trusting nothing else.

        `plan` may be the path of its JSON. Raises if it states other units or another start.
        """
        from blendc._plan import Verdict
        from blendc.runner.plan.judging import judge

        record, warnings = self._admit(plan)
        with self._quoting_source():
            judged, replay = judge(
                self._record, record.blends, record.movements, keep_margins=False
            )
        fresh = None if judged is None else self._plan(judged)
        return Verdict(
            replay, fresh, self._record.units, (*warnings, *self._tolerated(tuple(replay.warnings)))
        )

    def compile(
        self, format: str, *, at: Plan | str | os.PathLike[str] | None = None, exact: bool = False
    ) -> Export:
        """The model as `mps`, `lp`, `linopy`, `pyomo`, `ampl` or `latex`.

        Nonlinear specs and mixing are linearized, at the plan `at` if given, unless it is `exact`.
        """
        from blendc.runner.exchange.export import export

        record, remarks = self._point(at)
        with self._quoting_source():
            done = export(self._record, format.lower(), at=record, exact=exact)
        return replace(done, notes=(*remarks, *done.notes))

    def read_solution(self, path: str | os.PathLike[str]) -> Plan:
        """The plan in what HiGHS, CBC or SCIP wrote for the MPS export; `unsolved` if invalid."""
        from blendc.runner.exchange.adoption import adopt_solution

        with self._quoting_source():
            return self._plan(adopt_solution(self._record, path))

    def __repr__(self) -> str:
        return f"<blendc.Scenario {self.title or self._record.file!r}>"

    def _solve(
        self,
        started: float,
        stop: Callable[[], bool],
        on_progress: Callable[[float | None, float | None], None] = lambda profit, bound: None,
        start: StartingPoint | None = None,
    ) -> Plan:
        """Solves with the time limit counted from `started`, or until `stop` is true."""
        from blendc.runner.replanning.replan import replan
        from blendc.runner.solve import Progress, solve

        def report(best: Progress) -> None:
            on_progress(best.profit, best.bound)

        limit = self._record.settings.time_limit
        clock = Clock(max(started + limit, monotonic() + min(limit, _LEAST_SECONDS)), stop)
        with self._quoting_source():
            if start is None:
                return self._plan(solve(self._record, clock, report))
            record = replan(self._record, start.plan, start.keep, clock, report)
        return self._plan(replace(record, warnings=(*start.warnings, *record.warnings)))

    def _starting_point(
        self, previous: Plan | str | os.PathLike[str] | None, keep: Moment | None
    ) -> StartingPoint | None:
        """Raises if the old plan or the time cannot be used with this scenario."""
        if previous is None:
            if keep is not None:
                raise TypeError("`keep` needs `previous`, the plan whose blends are to be kept")
            return None
        from blendc._replanning import starting_point

        start = starting_point(self._record, previous, keep)
        self._tolerated(start.warnings)
        return start

    def _admit(self, given: object) -> tuple[records.Plan, tuple[Diagnostic, ...]]:
        """The record of a plan whose numbers mean the same here, and any warnings about it."""
        from blendc._plan import as_plan
        from blendc.report.json.fit import check_fit

        plan = as_plan(given)
        return plan._record, self._tolerated(check_fit(plan._record, plan._source, self._record))

    def _point(self, at: object) -> tuple[records.Plan | None, tuple[str, ...]]:
        """The plan to linearize at, if one is given, and notes about it."""
        record, warnings = (None, ()) if at is None else self._admit(at)
        return record, tuple(f"The plan's {each.message}." for each in warnings)

    def _plan(self, record: records.Plan) -> Plan:
        from blendc._plan import Plan

        warnings = (*self._warnings, *self._tolerated(record.warnings))
        return Plan(replace(record, warnings=warnings), self._sources.paths)

    def _tolerated(self, found: tuple[Diagnostic, ...]) -> tuple[Diagnostic, ...]:
        """The warnings and notes, unless the scenario is strict and there is a warning."""
        refused = [replace(each, severity="error") for each in found if each.severity == "warning"]
        if self._strict and refused:
            raise BlendError(refused)
        return found

    @contextmanager
    def _quoting_source(self) -> Iterator[None]:
        """Gives the errors of later stages the source lines that they point to."""
        try:
            yield
        except BlendError as failure:
            raise BlendError(self._sources.annotate(failure.diagnostics)) from failure.__cause__


class Model:
    """A scenario's linopy model. Variables and constraints added to it bind `solve`."""

    def __init__(
        self, scenario: Scenario, linearized: bool, at: Plan | str | os.PathLike[str] | None
    ) -> None:
        """Not public: a model comes from `Scenario.model`."""
        from blendc.runner import solve

        self._scenario = scenario
        plan, self._remarks = scenario._point(at)
        with scenario._quoting_source():
            linearized = linearized or plan is not None
            self._model = solve.Model(scenario._record, linearized=linearized, at=plan)
        self._profit = self._objective()

    @property
    def linopy(self) -> linopy.Model:
        """It lacks the nonlinear specs and mixing, unless the model is linearized."""
        return self._model.linopy

    @property
    def notes(self) -> tuple[str, ...]:
        """Where it is linearized, if it is."""
        return (*self._remarks, *self._model.notes)

    def solve(self) -> Plan:
        """Like `Scenario.solve`: the plan passes the replay of the scenario's own rules too."""
        seconds = self._scenario._record.settings.time_limit
        with self._scenario._quoting_source():
            record = wait_for(lambda stop: self._model.solve(Clock.lasting(seconds, stop)))
        if self._objective() != self._profit:
            record = replace(record, bound=None, marginals=())
            if record.profit is not None:
                record = replace(record, status="feasible", message=_OTHER_OBJECTIVE)
        return self._scenario._plan(record)

    def _objective(self) -> object:
        objective = self.linopy.objective
        return objective.sense, [each.tolist() for each in objective.linear_terms()]

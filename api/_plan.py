"""A plan and a verdict on one, as the library hands them out."""

import io
import os
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rich.console import Console

from blendc.report import output
from blendc.report.json.fit import PlanText
from blendc.report.json.reading import from_json, read_text
from blendc.report.json.writing import to_json
from blendc.report.terminal import plan as terminal
from blendc.report.terminal.screen import WIDTH
from blendc.runner.plan import records
from blendc.runner.plan.records import Finding, Status, Stop

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from blendc._diff import Diff
    from blendc.dsl.diagnostics import Diagnostic
    from blendc.dsl.scenario import Units
    from blendc.runner.replay.judge import Replay

_UNCHECKED = "Read from JSON and not checked since: the status and figures are the file's own."


class Plan:
    """What to blend and when, or why there is no plan. `print` shows it as `blendc run` does."""

    def __init__(
        self, record: records.Plan, inputs: Collection[Path] = (), source: PlanText | None = None
    ) -> None:
        """Not public: a plan comes from `Scenario.solve`, `Plan.load` or `Plan.from_json`."""
        self._record, self._inputs, self._source = record, inputs, source
        caution = f"{record.message} {_UNCHECKED}".lstrip()
        unchecked = replace(record, message=caution, notes=(_UNCHECKED, *record.notes))
        self._shown = record if source is None else unchecked

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The plan in a JSON file, as the file states it. `Scenario.verify` checks it."""
        source = PlanText(read_text(path), os.fspath(path))
        return cls(from_json(*source), source=source)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Like `load`, from text."""
        source = PlanText(text, "<plan>")
        return cls(from_json(*source), source=source)

    @property
    def status(self) -> Status:
        """`optimal` or `feasible` with a plan; `infeasible`, `unbounded` or `unsolved` without."""
        return self._record.status

    @property
    def profit(self) -> float | None:
        """In money. None with no plan."""
        return self._record.profit

    @property
    def bound(self) -> float | None:
        """No plan can earn more. None if that is unknown."""
        return self._record.bound

    @property
    def message(self) -> str:
        """Why the status is what it is, where that needs saying."""
        return self._shown.message

    @property
    def violations(self) -> tuple[Finding, ...]:
        """What the plan pays a penalty for."""
        return self._record.violations

    @property
    def repairs(self) -> tuple[Finding, ...]:
        """With no plan: limits that, eased by these amounts together, give one."""
        return self._record.repairs

    @property
    def warnings(self) -> "tuple[Diagnostic, ...]":
        """What was doubtful in the scenario that it was made for."""
        return self._record.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What else needs attention, in sentences, such as why a product is not made."""
        return self._record.notes

    @property
    def stopped(self) -> Stop | None:
        """Why the search ended: `proof`, `no_gain`, `time_limit` or `interrupted`."""
        return self._record.stopped

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """New pandas tables by name, such as `blends`, `recipes`, `qualities` and `levels`."""
        from blendc.report.tables.frames import frames

        return frames(self._shown)

    @property
    def dataset(self) -> "xr.Dataset":
        """A new xarray Dataset of the blends, with their recipes and qualities, and the levels."""
        from blendc.report.tables.dataset import dataset

        return dataset(self._record)

    def diff(self, new: "Plan | str | os.PathLike[str]") -> "Diff":
        """What changes from this plan to `new`, which may be the path of its JSON."""
        from blendc._diff import Diff
        from blendc.report.diff.comparison import compare

        other = as_plan(new)
        files = [Path(each._source.name) for each in (self, other) if each._source]
        return Diff(compare(self._record, other._record), [*self._inputs, *other._inputs, *files])

    def to_text(self, *, full: bool = False) -> str:
        """The text that `blendc run` prints, with every table if `full`."""
        return plain_text(partial(self._print, full=full))

    def to_json(self) -> str:
        """The text that `blendc run --json` prints."""
        return to_json(self._record)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes `.json`, `.html` or `.xlsx`, or CSV files if `path` ends in / or is a folder."""
        is_json = Path(path).suffix.lower() == ".json"
        output.save(self._record if is_json else self._shown, path, self._inputs)

    def __repr__(self) -> str:
        return f"<blendc.Plan status={self.status!r} profit={self.profit!r}>"

    def __str__(self) -> str:
        return self.to_text()

    def _print(self, console: Console, *, full: bool = False) -> None:
        terminal.print_plan(self._shown, console, full=full)

    def _repr_html_(self) -> str:
        from blendc.report.html.notebook import notebook_html

        return notebook_html(self._shown)


class Verdict:
    """What a replay of a plan found. It is true only if the plan is valid."""

    def __init__(
        self,
        replay: "Replay",
        plan: Plan | None,
        units: "Units",
        warnings: "tuple[Diagnostic, ...]",
    ) -> None:
        """Not public: a verdict comes from `Scenario.verify`."""
        self._units = units
        self.valid: bool = replay.valid
        self.profit: float = replay.profit
        """What the plan earns, or would if it could be run."""
        self.breaches: tuple[Finding, ...] = tuple(each.finding for each in replay.breaches)
        """The hard rules that it breaks."""
        self.violations: tuple[Finding, ...] = replay.violations
        """What it pays a penalty for."""
        self.plan: Plan | None = plan
        """The plan with every figure worked out afresh. None unless it is valid."""
        self.warnings: tuple[Diagnostic, ...] = warnings
        """What is doubtful in the plan's file: a date that differs from its time."""

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"<blendc.Verdict valid={self.valid} breaches={len(self.breaches)}>"

    def __str__(self) -> str:
        return "\n\n".join([*map(str, self.warnings), plain_text(self._print)])

    def _print(self, console: Console) -> None:
        terminal.print_verdict(self.profit, self.breaches, self.violations, self._units, console)


def as_plan(given: object) -> Plan:
    """The plan itself, or the one in the file at that path."""
    if isinstance(given, Plan):
        return given
    if isinstance(given, str) and given.lstrip().startswith("{") and '":' in given:
        raise TypeError("this is JSON text: read it with `Plan.from_json` first")
    if isinstance(given, str | os.PathLike):
        return Plan.load(given)
    raise TypeError(f"expected a `Plan` or the path of its JSON file, not {type(given).__name__}")


def plain_text(show: Callable[[Console], None]) -> str:
    """What `show` prints, without colour and whatever the terminal's width."""
    text = io.StringIO()
    show(Console(file=text, width=WIDTH, color_system=None, force_jupyter=False))
    return text.getvalue().rstrip("\n")

"""The old plan that a solve starts from, and the forms in which a caller says how much is kept."""

import math
import os
import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, TypeAlias

from blendc._plan import Plan, as_plan
from blendc.dsl.arithmetic.units import TIME, UNITS
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import fold
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Span
from blendc.report.json.fit import check_fit
from blendc.runner.plan import records
from blendc.runner.replanning.keeping import Keep

Moment: TypeAlias = float | str | date | timedelta
"""A time in the scenario's unit, a length of time such as `"24 h"`, or a date."""

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))\s*([^\W\d]*)")


class StartingPoint(NamedTuple):
    plan: records.Plan
    keep: Keep | None
    warnings: tuple[Diagnostic, ...]


def starting_point(
    scenario: Scenario, previous: Plan | str | os.PathLike[str], keep: Moment | None
) -> StartingPoint:
    """Raises if the plan has other units or holds nothing, or if `keep` is no time."""
    plan = as_plan(previous)
    record, source = plan._record, plan._source
    undated = replace(scenario, time=replace(scenario.time, start=None))
    warnings = check_fit(record, source, undated)
    if record.profit is None and not (record.blends or record.movements):
        message = f"there is no plan to start from: the old one is `{record.status}`"
        remedy = "start from the last valid plan, or solve without one"
        raise BlendError([Diagnostic("E708", message, source and Span(source.name, 1), remedy)])
    if keep is None:
        return StartingPoint(record, None, warnings)
    count = len(record.blends)
    places = source.blend_places(count) if source else [Span("<plan>", 1)] * count
    return StartingPoint(record, Keep(_as_time(keep, scenario), places), warnings)


def _as_time(given: Moment, scenario: Scenario) -> float:
    """The moment as a number that counts from the scenario's start."""
    moment = _parsed(given) if isinstance(given, str) else given
    if isinstance(moment, date):
        if scenario.time.start is None:
            raise _refusal(given, "the scenario has no start date", "give a length of time")
        exact = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        if exact.tzinfo is not None:
            raise _refusal(given, "a plan's dates have no time zone", "leave out the zone")
        moment = exact - scenario.time.start
    if isinstance(moment, timedelta):
        if scenario.units.seconds is None:
            raise _refusal(given, "the scenario has no unit of time", "give a plain number")
        moment = moment.total_seconds() / scenario.units.seconds
    if not 0 <= moment < math.inf:
        raise _refusal(given, "that is not at or after the start", "give a later time")
    return float(moment)


def _parsed(text: str) -> float | datetime | timedelta:
    try:
        if not (match := _NUMBER.fullmatch(text.strip())):
            return datetime.fromisoformat(text.strip())
        if not match[2]:
            return float(match[1])
        if (unit := UNITS.get(fold(match[2]))) and unit.kind == TIME:
            return timedelta(seconds=float(match[1]) * unit.size)
    except (ValueError, OverflowError):
        pass
    remedy = "write a length of time such as '24 h', or a date such as '2027-04-07 06:00'"
    raise _refusal(text, "that is not a time", remedy)


def _refusal(given: Moment, cause: str, remedy: str) -> BlendError:
    message = f"cannot keep the old plan until '{given}': {cause}"
    return BlendError([Diagnostic("E708", message, help=remedy)])

"""Whether a plan's numbers mean in a scenario what they meant where the plan was made."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from blendc.dsl.arithmetic.units import UNITS
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import fold, shown
from blendc.dsl.scenario import Scenario, Units
from blendc.dsl.values import Span
from blendc.report.dates import date_at, date_text
from blendc.report.json.reading import located
from blendc.report.json.screening import DECODER, Fault, Locator, parse_date
from blendc.report.json.writing import DATE_KEYS
from blendc.report.text import counted, stated
from blendc.runner.plan.records import Plan

_ROUNDING = timedelta(minutes=1)


class PlanText(NamedTuple):
    """The JSON that a plan was read from, and what messages call it."""

    text: str
    name: str

    def diagnostic(self, code: str, fault: Fault) -> Diagnostic:
        text = self.text.removeprefix("\ufeff")
        offset = Locator(text).offset(fault.route)
        return located(code, str(fault), fault.remedy, text, self.name, offset)

    def blend_places(self, count: int) -> list[Span]:
        """Where each of its blends is written."""
        text = self.text.removeprefix("\ufeff")
        locator, breaks = Locator(text), [each.start() for each in re.finditer("\n", text)]
        offsets = (locator.offset(("blends", position)) for position in range(count))
        return [Span(self.name, bisect_left(breaks, each) + 1) for each in offsets]


def check_fit(plan: Plan, source: PlanText | None, scenario: Scenario) -> tuple[Diagnostic, ...]:
    """Raises if the two state different units or starts. Returns a warning of any stray dates."""
    if faults := list(_mismatches(plan, scenario)):
        raise BlendError(
            source.diagnostic("E706", each)
            if source
            else Diagnostic("E706", f"the plan's {each}", help=each.remedy)
            for each in faults
        )
    if source is None:
        return ()
    units = scenario.units if scenario.units.seconds else plan.units
    dated = replace(plan, start=scenario.time.start or plan.start, units=units)
    strays = list(_stray_dates(dated, source.text))
    if not strays:
        return ()
    warning = source.diagnostic("W700", strays[0])
    more = f" (and so for {counted(len(strays) - 1, 'more date')})" if strays[1:] else ""
    return (replace(warning, message=warning.message + more, severity="warning"),)


def _mismatches(plan: Plan, scenario: Scenario) -> Iterator[Fault]:
    """Money does not count, since the profit is worked out afresh."""
    for key in unit_mismatches(plan.units, scenario.units):
        own, wanted = getattr(plan.units, key), getattr(scenario.units, key)
        remedy = "solve this scenario again, or use the one that the plan was made for"
        complaint = f"is {shown(own)}, but the scenario's is {shown(wanted)}"
        yield Fault(("units", key), complaint, remedy)
    if plan.start and scenario.time.start and plan.start != scenario.time.start:
        own, wanted = (_spelled(each) for each in (plan.start, scenario.time.start))
        remedy = (
            "solve this scenario again; or, to move the whole plan to the new dates, "
            'remove "start" from the top level of its JSON'
        )
        yield Fault(("start",), f"is {own}, but the scenario starts at {wanted}", remedy)


def unit_mismatches(ours: Units, theirs: Units) -> Iterator[str]:
    """Which of `quantity` and `time` both state, and differently. `Mbbl` is `kbbl`."""
    for key in ("quantity", "time"):
        names = getattr(ours, key), getattr(theirs, key)
        if all(names) and _meaning(names[0]) != _meaning(names[1]):
            yield key


def _meaning(name: str) -> object:
    unit = UNITS.get(fold(name))
    return fold(name) if unit is None else (unit.kind, unit.size)


def _spelled(moment: datetime) -> str:
    return moment.isoformat(" ") if moment.second or moment.microsecond else date_text(moment)


def _stray_dates(plan: Plan, text: str) -> Iterator[Fault]:
    """Each date of a blend or movement that is not the moment which its number gives."""
    document = DECODER.decode(text.removeprefix("\ufeff"))
    for group in ("blends", "movements", "rejected"):
        for position, record in enumerate(getattr(plan, group)):
            for key, date_key in DATE_KEYS[type(record)].items():
                written = document[group][position].get(date_key)
                time = getattr(record, key)
                moment, date = date_at(plan, time), parse_date(str(written))
                if written is None or (moment and date and abs(moment - date) < _ROUNDING):
                    continue
                meaning = f"which is {date_text(moment)}" if moment else "which has no date"
                complaint = f"is not used, and differs from `{key}`: {stated(time)}, {meaning}"
                remedy = f'the plan goes by "{key}": correct that, or correct or remove the date'
                yield Fault((group, position, date_key), complaint, remedy)

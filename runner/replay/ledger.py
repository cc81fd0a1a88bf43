"""Where the checks write down what a plan earns, pays for and breaks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Limit, Side, Span
from blendc.runner.plan.records import PROFIT_PARTS, Finding
from blendc.runner.replay.wording import Wording


@dataclass(frozen=True)
class Breach:
    """A hard rule that a plan breaks."""

    finding: Finding
    limit: Limit | None
    """The limit to ease by `finding.amount`. None where no limit's easing would mend the plan."""


class Timed(Protocol):
    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...


@dataclass(frozen=True, slots=True)
class Period:
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Topic:
    """What a finding is about, and the line that it points to, if there is one."""

    kind: str
    subject: str
    key: str
    span: Span | None = None
    side: Side | None = None


def excess(limit: Limit, value: float) -> float:
    """How far `value` is past the limit; negative inside it."""
    return limit.number - value if limit.side == "min" else value - limit.number


def past(limit: Limit, value: float, what: str, show: Callable[[float], str]) -> str:
    """A clause that sets a value against the limit that it is past."""
    direction = "below the minimum" if limit.side == "min" else "above the maximum"
    distance = show(excess(limit, value))
    return f"{what} is {show(value)}, {distance} {direction} of {show(limit.number)}"


class Ledger:
    """Each finding is given as a clause, to which the ledger adds the time."""

    def __init__(self, scenario: Scenario) -> None:
        self.words = Wording(scenario)
        self.money = dict.fromkeys(PROFIT_PARTS, 0.0)
        self.violations: list[Finding] = []
        self.breaches: list[Breach] = []
        self.warnings: dict[Limit, str] = {}
        """For each spec whose margin is not kept, the first such occasion."""
        self._scenario = scenario
        self._latest: dict[tuple[Limit | Topic, str], int] = {}

    def earn(self, part: str, quantity: float, price: float) -> None:
        self.money[part] += quantity * price * self._scenario.units.money

    def penalize(
        self, about: Limit | Topic, amount: float, charge: float, clause: str, when: Timed
    ) -> None:
        """Record a violation. `charge` is a quantity times a price."""
        cost = charge * self._scenario.units.money
        self.money[f"{about.kind}_penalty"] -= cost
        self.violations.append(replace(self._finding(about, amount, clause, when), cost=cost))

    def check(
        self,
        limit: Limit | None,
        value: float,
        tolerance: float,
        what: str,
        show: Callable[[float], str],
        when: Timed,
    ) -> None:
        """Record a breach if `value` is further than `tolerance` past the limit."""
        if limit is not None and not excess(limit, value) <= tolerance:
            self.breach(limit, excess(limit, value), past(limit, value, what, show), when)

    def breach(
        self, about: Limit | Topic, amount: float, clause: str, when: Timed | None, lead: str = ", "
    ) -> None:
        """Record a breach. One that carries on unchanged from the slot before is extended.

        `lead` goes between the clause and the time.
        """
        limit = about if isinstance(about, Limit) else None
        position = self._latest.get((about, clause))
        if position is not None and when is not None:
            earlier = self.breaches[position].finding
            if earlier.start is not None and earlier.end == when.start:
                whole = Period(earlier.start, when.end)
                finding = self._finding(about, max(amount, earlier.amount), clause, whole, lead)
                self.breaches[position] = Breach(finding, limit)
                return
        self._latest[about, clause] = len(self.breaches)
        self.breaches.append(Breach(self._finding(about, amount, clause, when, lead), limit))

    def warn(self, limit: Limit, clause: str, when: Timed) -> None:
        self.warnings.setdefault(limit, clause + self.words.when(", ", when.start, when.end))

    def _finding(
        self, about: Limit | Topic, amount: float, clause: str, when: Timed | None, lead: str = ", "
    ) -> Finding:
        span = about.span or Span(self._scenario.file, 0)
        ending = "" if when is None else self.words.when(lead, when.start, when.end)
        return Finding(
            about.kind,
            about.subject,
            about.key,
            amount,
            span.file,
            span.line,
            side=about.side,
            limit=about.number if isinstance(about, Limit) else None,
            start=None if when is None else when.start,
            end=None if when is None else when.end,
            message=f"{clause}{ending}.",
            address=span.address,
        )

"""The answer to a scenario, as plain frozen data. Field names are the keys of the JSON plan.

Quantities and times are in the file's units, shares are fractions and money is in the currency.
A plan carries all that a report needs, so one loaded from JSON can be shown without its scenario.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias

from blendc.dsl.scenario import Settings, Units
from blendc.dsl.values import Side

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unbounded", "unsolved"]
MovementKind: TypeAlias = Literal["lift", "receipt", "buy", "sell", "shortage", "overflow"]


@dataclass(frozen=True)
class Iteration:
    """One solve in the loop."""

    profit: float | None
    """None if that solve found no solution."""
    worst_violation: float | None
    """The furthest that a blend is past a hard spec, as a share of the spec's limit."""


@dataclass(frozen=True)
class Spec:
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Blend:
    """One recipe, flowing evenly from start to end. The replay fills all that follows `recipe`."""

    product: str
    blender: str
    start: float
    end: float
    amount: float
    recipe: Mapping[str, float]
    qualities: Mapping[str, float] = field(default_factory=dict)
    """By the exact formulas, for every property that the recipe's components let us know."""
    specs: Mapping[str, Spec] = field(default_factory=dict)
    giveaway: Mapping[str, float] = field(default_factory=dict)
    """For each spec, the distance inside its nearer limit; negative when off spec."""
    blending_values: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each spec, what each allowed component counts for in this blend."""
    cost: float | None = None
    """The recipe's component cost, in the price unit."""


@dataclass(frozen=True)
class Movement:
    """What really moved, evenly from start to end, or at once if they are equal."""

    kind: MovementKind
    material: str
    start: float
    end: float
    amount: float
    name: str | None = None
    """The `Transfer.name` of a lift or receipt."""


@dataclass(frozen=True)
class Level:
    """A corner of a tank's curve, with the limits that hold there."""

    material: str
    time: float
    level: float
    """After any lift or receipt at this instant."""
    before: float | None = None
    """The level just before them, if there are any."""
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Turn:
    """A changeover, dated by the start of the blend that follows it."""

    blender: str
    previous: str
    next: str
    at: float
    cost: float = 0.0
    time: float = 0.0


@dataclass(frozen=True)
class Finding:
    """A rule that gives way: paid for (a violation), broken (a breach) or to be eased (a repair).

    `kind`, `subject`, `key` and `side` are those of `Limit`. The violations' kinds are those of
    the penalty blocks: spec, recipe, shortage, overflow and lift.
    """

    kind: str
    subject: str
    key: str
    amount: float
    """How far, in the limit's own unit. Never negative."""
    file: str
    line: int
    side: Side | None = None
    limit: float | None = None
    start: float | None = None
    end: float | None = None
    cost: float | None = None
    """The money that a violation costs."""
    message: str = ""
    """One sentence for a planner, in the user's words and units, without the file and line."""
    address: str = ""
    """For a rule that was imported, its sheet and cell."""


@dataclass(frozen=True)
class Marginal:
    """What one more unit is worth, with the schedule fixed.

    For `kind == "component"`: the worth of one more unit of it, in the price unit. For a limit:
    the gain from easing it by one of its own units, as `value` in `unit` and as `total` in money.
    """

    kind: str
    subject: str
    key: str
    value: float
    unit: str
    total: float
    side: Side | None = None
    limit: float | None = None
    file: str | None = None
    line: int | None = None
    address: str = ""


@dataclass(frozen=True)
class Plan:
    status: Status
    profit: float | None = None
    bound: float | None = None
    iterations: tuple[Iteration, ...] = ()
    blends: tuple[Blend, ...] = ()
    movements: tuple[Movement, ...] = ()
    levels: tuple[Level, ...] = ()
    violations: tuple[Finding, ...] = ()
    repairs: tuple[Finding, ...] = ()
    changeovers: tuple[Turn, ...] = ()
    profit_parts: Mapping[str, float] = field(default_factory=dict)
    """Signed money that sums to the profit, under the keys of `PROFIT_PARTS`."""
    marginals: tuple[Marginal, ...] = ()
    message: str = ""
    """Why the status is what it is, where that needs saying."""
    title: str = ""
    units: Units = Units()
    labels: Mapping[str, str] = field(default_factory=dict)
    """The unit of each property that has one."""
    start: datetime | None = None
    horizon: float | None = None
    tolerance: float = Settings.tolerance
    """The scenario's `solve.tolerance`, by which reports tell off spec from rounding."""
    rejected: tuple[Blend, ...] = ()
    """Another solver's blends that failed the replay, kept only to export again at them."""


PROFIT_PARTS = (
    "revenue",
    "components",
    "blending",  # a product's own `cost`
    "purchases",
    "sales",
    "holding",
    "changeovers",
    "spec_penalty",
    "recipe_penalty",
    "shortage_penalty",
    "overflow_penalty",
    "lift_penalty",
)

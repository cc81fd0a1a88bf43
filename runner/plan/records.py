"""The answer to a scenario, as plain frozen data. Field names are the keys of the JSON plan.

Quantities and times are in the file's units, shares are fractions and money is in the currency.
A plan carries all that a report needs, so one loaded from JSON can be shown without its scenario.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias

from blendc.dsl.diagnostics import Diagnostic
from blendc.dsl.scenario import Settings, Units
from blendc.dsl.values import Side

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unbounded", "unsolved"]
MovementKind: TypeAlias = Literal["lift", "receipt", "buy", "sell", "shortage", "overflow"]
Stop: TypeAlias = Literal["proof", "no_gain", "time_limit", "interrupted"]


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
class FinishedQuality:
    """A blend or batch as it will be once other components have been added to it elsewhere."""

    add: Mapping[str, float]
    """Each added component's share of the whole."""
    qualities: Mapping[str, float] = field(default_factory=dict)
    specs: Mapping[str, Spec] = field(default_factory=dict)


@dataclass(frozen=True)
class Blend:
    """One recipe, flowing evenly from start to end.

    The replay works out all that follows `recipe`, except `tank`.
    """

    product: str
    """A product or a pool."""
    blender: str | None
    """None for what goes into a pool."""
    start: float
    end: float
    amount: float
    recipe: Mapping[str, float]
    qualities: Mapping[str, float] = field(default_factory=dict)
    """By the exact formulas, for every property that the recipe's components let us know."""
    specs: Mapping[str, Spec] = field(default_factory=dict)
    """Those that the blend itself must meet. Empty where its product is judged in the tank."""
    giveaway: Mapping[str, float] = field(default_factory=dict)
    """For each spec, the distance inside its nearer limit; negative when off spec."""
    blending_values: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each spec, what each allowed component counts for in this blend."""
    cost: float | None = None
    """The recipe's component cost, in the price unit."""
    tank: str | None = None
    """The batch tank that it fills."""
    finished: FinishedQuality | None = None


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
    tank: str | None = None
    """The batch tank that it draws on or fills. A lift from several is several movements."""


@dataclass(frozen=True)
class Cargo:
    """A lift or receipt as the scenario declares it, and what the plan makes of it."""

    kind: Literal["lift", "receipt"]
    name: str
    material: str
    start: float
    end: float
    """When it moves or, if nothing does, the window in which it could have."""
    amount: float
    """What moves, from or into all tanks together."""
    min: float
    """The amount asked for, or the lower end of its range."""
    max: float | None
    """None where its range has no upper end."""
    declined: bool = False
    """True if it is optional and the plan does not take it."""
    late: float = 0.0
    """How long after it was due it ends, where demurrage is charged."""
    demurrage: float = 0.0
    """The money that this costs."""
    tanks: Mapping[str, float] = field(default_factory=dict)
    """The part of the amount that each batch tank gives or takes."""


@dataclass(frozen=True)
class Level:
    """A corner of a tank's curve, with the limits that hold there."""

    material: str
    """For a swing tank, what it holds then."""
    time: float
    level: float
    """After any lift or receipt at this instant."""
    before: float | None = None
    """The level just before them, if there are any."""
    min: float | None = None
    max: float | None = None
    tank: str | None = None
    """A batch tank's name. None for a material's joined tanks."""
    qualities: Mapping[str, float] = field(default_factory=dict)
    """Of the contents, where the tank mixes."""
    off_spec: Mapping[str, Spec] = field(default_factory=dict)
    """The specs in force from this moment that those qualities miss, unless the tank is empty."""


@dataclass(frozen=True)
class Storage:
    """A tank that the scenario names, or a batch tank."""

    name: str
    holds: tuple[str, ...]
    """Its material, or all the products of a swing tank."""
    ready: float | None = None
    """For a batch tank, when its opening stock is released."""


@dataclass(frozen=True)
class Batch:
    """One filling of a batch tank, or of a tank that mixes, with its predicted certificate."""

    tank: str | None
    """A batch tank's name. None for a material's joined tanks."""
    product: str
    start: float
    end: float
    amount: float
    """What the filling adds, without the heel."""
    ready: float
    """When the contents are released."""
    qualities: Mapping[str, float] = field(default_factory=dict)
    """Of the contents when the filling ends, where the tank mixes."""
    specs: Mapping[str, Spec] = field(default_factory=dict)
    """Those by which the contents are judged then."""
    finished: FinishedQuality | None = None


@dataclass(frozen=True)
class Unshippable:
    """Stock that earned its product's price when it was blended, but ends the plan off spec."""

    tank: str | None
    """A batch tank's name. None for a material's joined tanks."""
    product: str
    amount: float
    revenue: float | None = None
    """None where the price is a formula of qualities."""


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
class InProgress:
    """A run that began before the plan."""

    product: str
    elapsed: float
    """How long it has lasted by time 0."""
    blended: float
    """How much its filling has taken by then."""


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
    step: float = 1.0
    """An easing of a sensible size, in those units. Limits are ranked by `total` times this."""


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
    batches: tuple[Batch, ...] = ()
    cargoes: tuple[Cargo, ...] = ()
    """One for each lift and receipt that the scenario declares."""
    yields: Mapping[str, float] = field(default_factory=dict)
    """For each component of which not all ends up in a blend, the share that does."""
    warnings: tuple[Diagnostic, ...] = ()
    """What was doubtful in the input."""
    notes: tuple[str, ...] = ()
    """Plain sentences that need a planner's attention, such as why a product is not made."""
    stopped: Stop | None = None
    """Why the search ended. None where there was no search."""
    tanks: tuple[Storage, ...] = ()
    margins: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By product and property, how far inside the spec the plan was asked to keep."""
    in_progress: tuple[InProgress, ...] = ()
    """The next plan counts these towards `min_run` and `batch`, if the run is still going on."""
    unshippable: tuple[Unshippable, ...] = ()


PROFIT_PARTS = (
    "revenue",
    "components",
    "blending",  # a product's own `cost`
    "purchases",
    "sales",
    "holding",
    "changeovers",
    "routes",
    "swings",
    "lifts",  # a lift's own `price`
    "receipts",
    "demurrage",
    "stock_value",
    "spec_penalty",
    "recipe_penalty",
    "shortage_penalty",
    "overflow_penalty",
    "lift_penalty",
)

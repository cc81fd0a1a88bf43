"""The checked, frozen meaning of a `.blend` file: all that later stages read.

Names are spelled as declared, and mappings keep the order of declaration. Numbers are in the
file's units, times count from 0, and shares are fractions. Defaults, `set` statements, dated
changes and penalty blocks are already applied. Every time in a scenario is, exactly, a member of
`Time.grid`, except a tank's `ready` and a transfer's `due`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Literal, TypeAlias

from blendc.dsl.quality.formula import Formula
from blendc.dsl.storage import Tank as Tank
from blendc.dsl.storage import stores_of
from blendc.dsl.values import Dated, Limit, Range, Side, Span, Total, Value

Method: TypeAlias = Literal["tangent", "bias"]


@dataclass(frozen=True)
class Units:
    """The units of bare numbers. A name is empty where the file gives none."""

    quantity: str = ""
    time: str = ""
    currency: str = ""
    priced_quantity: str = ""
    """What prices are quoted per: `bbl` for `USD/bbl`."""
    money: float = 1.0
    """Money for one unit of quantity at a price of one: 1000 for kbbl at USD/bbl."""
    seconds: float | None = None
    """The length of one unit of time. Always known when `Time.start` is."""


@dataclass(frozen=True)
class Time:
    grid: tuple[float, ...] = (0.0, 1.0)
    """Rising, from 0 to the horizon."""
    mode: Literal["discrete", "continuous"] = "discrete"
    slots: tuple[int, ...] = (1,)
    """How many slots each interval holds. All 1 in discrete time."""
    start: datetime | None = None

    @property
    def horizon(self) -> float:
        return self.grid[-1]


@dataclass(frozen=True)
class Property:
    name: str
    span: Span
    rule: Literal["linear", "gravimetric", "index", "nonlinear"] = "linear"
    label: str = ""
    weight: Formula | None = None
    """For `gravimetric`, and optionally `index`: a positive formula of `Quality` nodes."""
    index: Formula | None = None
    """For `index`: a formula of `Quality(name)`, strictly monotonic over the components' range."""
    formula: Formula | None = None
    """For `nonlinear`. `Quality` nodes occur only inside an `Average`."""


@dataclass(frozen=True)
class Prices:
    """What it costs to be below or above a limit or target. None where no penalty prices it."""

    below: Value | None = None
    above: Value | None = None

    def side(self, side: Side) -> Value | None:
        return self.below if side == "min" else self.above


@dataclass(frozen=True)
class Component:
    name: str
    span: Span
    qualities: Mapping[str, Dated[Value]] = field(default_factory=dict)
    cost: Dated[Value] = Dated()
    supply: Dated[Value] = Dated()
    use: tuple[Total, ...] = ()
    rate: Range = Range()
    buy: Dated[Value] = Dated()
    sell: Dated[Value] = Dated()
    min_draw: Limit | None = None
    lot: Limit | None = None
    shortage_price: Value | None = None
    yield_: float = 1.0
    """The share of what is drawn that ends up in the blend."""
    additive: bool = False
    """True if every average leaves it out."""


@dataclass(frozen=True, slots=True)
class Priced(Value):
    """A product's `price` or `cost` that depends on each blend's qualities. `number` is 0."""

    formula: Formula
    """Of `BlendValue` nodes, in the price unit."""


@dataclass(frozen=True)
class ShareSum:
    """A limit on the sum of several components' shares."""

    components: tuple[str, ...]
    limits: Range


@dataclass(frozen=True)
class Finished:
    """Specs on a product once other components have been added to it elsewhere."""

    add: Mapping[str, Value]
    """Each added component's share of the whole."""
    specs: Mapping[str, Range]


@dataclass(frozen=True)
class Product:
    """A product or a pool: anything that is blended."""

    name: str
    span: Span
    components: tuple[str, ...]
    """The components, then the pools, allowed in it, in order of declaration. Never empty."""
    specs: Mapping[str, Range] = field(default_factory=dict)
    spec_prices: Mapping[str, Prices] = field(default_factory=dict)
    price: Dated[Value] = Dated()
    cost: Dated[Value] = Dated()
    make: tuple[Total, ...] = ()
    rate: Range = Range()
    min_run: Limit | None = None
    max_components: Limit | None = None
    recipe: Mapping[str, Range] = field(default_factory=dict)
    prefer: Mapping[str, Value] = field(default_factory=dict)
    recipe_prices: Mapping[str, Prices] = field(default_factory=dict)
    """By component. Empty for a product with no `prefer`."""
    short_lift_price: Value | None = None
    is_pool: bool = False
    """True if it needs no blender, and is drawn like a component."""
    use: tuple[Total, ...] = ()
    """For a pool."""
    batch: Range = Range()
    """The amount of each filling, by the limits in force as it starts."""
    value: Value | None = None
    """The worth of a unit in stock."""
    share_sums: tuple[ShareSum, ...] = ()
    margins: Mapping[str, Value] = field(default_factory=dict)
    """How far inside each side of a spec, neat or finished, the plan must keep."""
    finished: Finished | None = None


@dataclass(frozen=True)
class Route:
    """What applies to the flow from one component or pool into one product or pool."""

    span: Span
    rate: Range = Range()
    cost: Dated[Value] = Dated()
    fee: Dated[Value] = Dated()
    """Plain money."""


@dataclass(frozen=True)
class Transfer:
    """A lift of a product or a receipt of a component."""

    kind: Literal["lift", "receipt"]
    name: str
    """Its own name if it has one, otherwise the material's. So not unique."""
    span: Span
    material: str
    amount: Limit
    """The amount, or the lower end of its range."""
    start: float
    end: float
    at_once: bool
    """True: at one grid point from `start` to `end`, both included. False: evenly between them."""
    most: Limit | None = None
    """The upper end, where the plan chooses the amount. It may be infinite."""
    optional: bool = False
    price: Value | None = None
    duration: float = 0.0
    """If above 0, an `at_once` transfer moves evenly for this long from the time chosen."""
    options: tuple[float, ...] = ()
    """With a `duration`: the times at which it may start. The end of each is a grid point."""
    demurrage: Value | None = None
    """Plain money for each unit of time by which it ends after `due`."""
    due: float = 0.0
    tanks: tuple[str, ...] | None = None
    """The batch tanks that a lift can reach. None is all."""
    qualities: Mapping[str, Value] = field(default_factory=dict)
    """Those of a receipt that are not the component's own."""


@dataclass(frozen=True)
class FirmOrder:
    """A product that is blended through a window, at one rate and one recipe."""

    name: str
    span: Span
    product: str
    start: float
    end: float
    amount: tuple[Limit, ...] = ()
    blender: str | None = None
    """A blender's name, or the number of a counted one."""
    tank: str | None = None
    recipe: Mapping[str, Range] = field(default_factory=dict)
    elapsed: float = 0.0
    """If it is in progress at time 0: how long its run has lasted by then."""
    blended: float = 0.0
    """Likewise, how much its filling has taken by then."""


@dataclass(frozen=True)
class Blender:
    name: str
    span: Span
    products: tuple[str, ...]
    rate: Range = Range()
    last: str | None = None
    tanks: tuple[str, ...] | None = None
    """The batch tanks that it can reach. None is all."""


@dataclass(frozen=True)
class Changeover:
    """One `changeover` block. A selector that is None matches all."""

    span: Span
    blenders: frozenset[str] | None = None
    previous: frozenset[str] | None = None
    next: frozenset[str] | None = None
    cost: float = 0.0
    """Plain money."""
    time: Limit | None = None


@dataclass(frozen=True)
class Measure:
    """A term of a `require` relation, with its factor."""

    factor: float
    kind: Literal["make", "use", "used", "level", "total", "changeovers"]
    material: str
    """For `level`, a key of `Scenario.stores`; for `total`, the property. Empty if it has none."""
    product: str | None = None
    """The `P` of `use(C, P)` and of `total(X, P)`."""
    blender: str | None = None
    """The `B` of `changeovers(B)`. None is all."""


@dataclass(frozen=True)
class PoolAverage:
    """`average(property, P1, P2, ...)`: the property of all those blends poured together."""

    property: str
    products: tuple[str, ...]


@dataclass(frozen=True)
class Requirement:
    """One side of one `require` relation, with the terms on the left and a number on the right.

    An equation gives two of these.
    """

    left: tuple[Measure, ...] | PoolAverage
    limit: Limit
    start: float
    end: float
    each_slot: bool = False


@dataclass(frozen=True)
class Settings:
    """The `solve` block."""

    method: Method = "tangent"
    solver: str = "highs"
    gap: float = 1e-4
    time_limit: float = 60.0
    """In seconds."""
    tolerance: float = 1e-6
    iterations: int = 50
    seed: int = 0
    effort: float = 1.0
    """How long the search goes on without a gain, as a multiple of the usual."""
    smoothing: float = 0.0
    """The share of the profit, beyond `gap`, that steadier runs may cost."""


@dataclass(frozen=True)
class Scenario:
    file: str
    title: str = ""
    units: Units = Units()
    time: Time = Time()
    properties: Mapping[str, Property] = field(default_factory=dict)
    components: Mapping[str, Component] = field(default_factory=dict)
    products: Mapping[str, Product] = field(default_factory=dict)
    """With the pools, in the order of declaration."""
    tanks: tuple[Tank, ...] = ()
    """As they are declared, with none joined."""
    routes: Mapping[tuple[str, str], Route] = field(default_factory=dict)
    """By source and destination, for the ways that are open and that a `route` block selects."""
    orders: tuple[FirmOrder, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    blender_count: Dated[Limit] = Dated()
    """The number of identical blenders. Unset where there is no limit or blenders are named."""
    blenders: Mapping[str, Blender] = field(default_factory=dict)
    changeovers: tuple[Changeover, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    settings: Settings = Settings()

    @cached_property
    def stores(self) -> Mapping[str, Tank]:
        """Each batch tank by its name, and each material's other tanks, joined, by the material."""
        return stores_of(self.tanks)

    def changeover(self, blender: str, previous: str, following: str) -> Changeover | None:
        """The block that applies when `blender` turns from one product to another, if any."""
        if previous == following:
            return None
        for rule in reversed(self.changeovers):
            selected = ((rule.blenders, blender), (rule.previous, previous), (rule.next, following))
            if all(names is None or name in names for names, name in selected):
                return rule
        return None

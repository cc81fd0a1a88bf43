"""The settings that each kind of block takes."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from blendc.dsl.scenario import Settings

Measure: TypeAlias = Literal[
    "quantity", "rate", "price", "holding", "money", "duration", "moment", "seconds",
    "share", "count", "plain", "quality",
]  # fmt: skip


class Numeric(NamedTuple):
    """A setting whose value is a number."""

    measure: Measure
    floor: Literal["none", "zero", "positive"] = "zero"
    ranged: bool = False
    dated: bool = False
    total: bool = False
    """Dated, it adds a limit on the total in the window and replaces nothing."""
    by_component: bool = False
    """It has a value for each component, as `recipe` does."""
    default: float | None = None
    """What `+=` starts from where it is not set."""


class Reference(NamedTuple):
    """A setting that names blocks of these kinds, or properties."""

    kinds: tuple[str, ...]
    many: bool = True


class Choice(NamedTuple):
    """A setting whose value is one of these words."""

    words: tuple[str, ...]


class Special(NamedTuple):
    """A setting with a form of its own, left as written for the code that uses it."""


Field: TypeAlias = Numeric | Reference | Choice | Special

TOP = "top level"
SINGLE_KINDS = ("units", "time", "solve")
PLANT_KINDS = (
    "component", "product", "tank", "lift", "receipt", "blender", "changeover", "require",
    "penalty",
)  # fmt: skip
WINDOW = ("from", "to")
QUALITY = "quality"
"""The key under which a component's qualities and a product's specs are kept, by property."""

_PRICE = Numeric("price", "none", dated=True, default=0.0)
_TRADE = Numeric("price", "none", dated=True)
_RATE = Numeric("rate", ranged=True, dated=True)
_TOTAL = Numeric("quantity", ranged=True, dated=True, total=True)
MOMENT = Numeric("moment", "none")
_TIMING: Mapping[str, Field] = {
    "amount": Numeric("quantity"),
    "at": MOMENT._replace(ranged=True),
    "from": MOMENT,
    "to": MOMENT,
}
_PRODUCTS = Reference(("product",))
_COMPONENTS = Reference(("component",))

QUALITY_FIELDS: Mapping[str, Numeric] = {
    "component": Numeric("quality", "none", dated=True),
    "product": Numeric("quality", "none", ranged=True, dated=True),
}
FIELDS: Mapping[str, Mapping[str, Field]] = {
    TOP: {"title": Special(), "blenders": Numeric("count", dated=True)},
    "units": {"quantity": Special(), "time": Special(), "price": Special()},
    "time": {
        "horizon": Numeric("moment", "positive"),
        "step": Numeric("duration", "positive"),
        "grid": Special(),
        "mode": Choice(("discrete", "continuous")),
        "slots": Special(),
        "start": Special(),
    },
    "solve": {
        "method": Choice(("tangent", "bias")),
        "solver": Special(),
        "gap": Numeric("share", default=Settings.gap),
        "time_limit": Numeric("seconds", "positive", default=Settings.time_limit),
        "tolerance": Numeric("share", "positive", default=Settings.tolerance),
        "iterations": Numeric("count", "positive", default=Settings.iterations),
    },
    "component": {
        "cost": _PRICE,
        "supply": Numeric("rate", dated=True, default=0.0),
        "use": _TOTAL,
        "rate": _RATE,
        "buy": _TRADE,
        "sell": _TRADE,
        "min_draw": Numeric("quantity"),
        "lot": Numeric("quantity", "positive"),
    },
    "product": {
        "price": _PRICE,
        "cost": _PRICE,
        "make": _TOTAL,
        "rate": _RATE,
        "min_run": Numeric("duration"),
        "components": _COMPONENTS,
        "max_components": Numeric("count", "positive"),
        "recipe": Numeric("share", ranged=True, dated=True, by_component=True),
        "prefer": Numeric("share", by_component=True, default=0.0),
    },
    "tank": {
        "holds": Reference(("component", "product"), many=False),
        "initial": Numeric("quantity", default=0.0),
        "level": Numeric("quantity", ranged=True, dated=True),
        "final": Numeric("quantity", ranged=True),
        "holding": Numeric("holding", dated=True, default=0.0),
    },
    "lift": {"product": Reference(("product",), many=False), **_TIMING},
    "receipt": {"component": Reference(("component",), many=False), **_TIMING},
    "blender": {"products": _PRODUCTS, "rate": _RATE, "last": Reference(("product",), many=False)},
    "changeover": {
        "blender": Reference(("blender",)),
        "previous": _PRODUCTS,
        "next": _PRODUCTS,
        "cost": Numeric("money", default=0.0),
        "time": Numeric("duration", default=0.0),
    },
    "require": {"from": MOMENT, "to": MOMENT, "each": Choice(("slot",))},
    "penalty": {
        "product": _PRODUCTS,
        "component": _COMPONENTS,
        "property": Reference(("property",)),
        "tank": Reference(("tank", "component", "product")),
        **dict.fromkeys(("cost", "below", "above"), Numeric("price")),
    },
}
RESERVED_FOR_KEYS = frozenset({*FIELDS["component"], *FIELDS["product"], *WINDOW, "name"})
"""A property of such a name could not be told from the setting."""

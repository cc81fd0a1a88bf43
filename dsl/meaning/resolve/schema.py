"""The kinds of block, and the settings that each takes."""

from collections.abc import Mapping

from blendc.dsl.meaning.resolve.fields import Choice as Choice
from blendc.dsl.meaning.resolve.fields import Field as Field
from blendc.dsl.meaning.resolve.fields import Numeric as Numeric
from blendc.dsl.meaning.resolve.fields import Reference as Reference
from blendc.dsl.meaning.resolve.fields import Special as Special
from blendc.dsl.scenario import Settings

TOP = "top level"
SINGLE_KINDS = ("units", "time", "solve")
PLANT_KINDS = (
    "component", "product", "pool", "route", "tank", "lift", "receipt", "blend", "blender",
    "changeover", "require", "penalty",
)  # fmt: skip
MATERIALS = ("component", "product", "pool")
SOURCES = ("component", "pool")
"""What a blend can draw on."""
BLENDED = ("product", "pool")
WINDOW = ("from", "to")
QUALITY = "quality"
"""The key under which a block's own qualities or specs are kept, by property."""

KIND_MEANINGS: Mapping[str, str] = {
    "units": "What bare numbers mean.",
    "time": "The length of the plan, and how it is cut into slots.",
    "solve": "How the plan is searched for.",
    "component": "Something that goes into blends.",
    "product": "A grade that is blended.",
    "pool": "Something that is blended like a product and drawn like a component.",
    "route": "Limits and costs on the flow from components or pools into products or pools.",
    "tank": "Storage for a component, product or pool.",
    "lift": "Takes a product out of its tanks.",
    "receipt": "Puts a component into its tank.",
    "blend": "A firm order: a blend that the plan must contain.",
    "blender": "A blender with products and rates of its own.",
    "changeover": "The cost and time of turning a blender to another product.",
    "require": "Linear rules of your own.",
    "penalty": "A price at which the plan may break a kind of limit.",
}

_PRICE = Numeric("price", "none", dated=True, default=0.0)
_TRADE = Numeric("price", "none", dated=True)
_RATE = Numeric("rate", ranged=True, dated=True)
_TOTAL = Numeric("quantity", ranged=True, dated=True, total=True)
_AMOUNT = Numeric("quantity", ranged=True)
_MOMENT = Numeric("moment", "none")
_SPEC = Numeric("quality", "none", ranged=True, dated=True)
_SHARES = Numeric("share", ranged=True, members="component")
_YES_OR_NO = ("true", "false", "yes", "no")
_PRODUCT = ("product",)

QUALITY_FIELDS: Mapping[str, Numeric] = {
    "component": Numeric("quality", "none", dated=True, meaning="The component's own quality."),
    "product": _SPEC.means("A spec that the product must meet."),
    "pool": _SPEC.means("A spec that the pool must meet."),
    "receipt": Numeric("quality", "none", meaning="This cargo's quality, if not the usual one."),
}
"""What a property's name sets, in the kinds of block that take one as a key."""

_USE = _TOTAL.means("The total that is drawn into blends.")
_BLENDING: Mapping[str, Field] = {
    "cost": _PRICE.means("Charged for each unit that is blended, on top of its components."),
    "make": _TOTAL.means("The total that is blended."),
    "rate": _RATE.means("Its flow whenever it is being blended."),
    "components": Reference(SOURCES, meaning="The components and pools that may go into it."),
    "max_components": Numeric("count", "positive", meaning="The most components in one blend."),
    "recipe": _SHARES._replace(dated=True, meaning="Limits on shares, or on sums of shares."),
    "batch": _AMOUNT._replace(dated=True, meaning="The amount of each filling."),
    "value": Numeric("price", "none", meaning="What a unit in stock is worth."),
    "margin": Numeric(
        "quality", members="property", meaning="How far inside each spec the plan keeps."
    ),
}
_TERMS: Mapping[str, Field] = {
    "amount": _AMOUNT.means("How much moves. Within a range, the plan chooses."),
    "at": _MOMENT._replace(ranged=True, meaning="When it moves. Within a range, the plan chooses."),
    "from": _MOMENT.means("When a steady flow starts."),
    "to": _MOMENT.means("When a steady flow ends."),
    "optional": Choice(_YES_OR_NO, "Whether the plan may decline it altogether."),
    "duration": Numeric("duration", meaning="How long it takes to move, from the time in `at`."),
    "demurrage": Numeric("money_rate", meaning="Charged for the time by which it ends late."),
    "due": _MOMENT.means("When demurrage starts. By default, its earliest end."),
}
_REACH = Reference(("tank", *BLENDED), meaning="The batch tanks that it reaches. By default, all.")

FIELDS: Mapping[str, Mapping[str, Field]] = {
    TOP: {
        "title": Special("The heading of reports."),
        "blenders": Numeric("count", dated=True, meaning="How many products can blend at once."),
    },
    "units": {
        "quantity": Special("The unit of a bare quantity, such as `kbbl` or `t`."),
        "time": Special("The unit of a bare time, such as `day` or `h`."),
        "price": Special("The unit of a bare price, such as `USD/bbl`."),
        "density": Reference(("property",), False, "The property that converts mass and volume."),
    },
    "time": {
        "horizon": Numeric("moment", "positive", meaning="The end of the plan."),
        "step": Numeric("duration", "positive", meaning="The time between regular grid points."),
        "grid": Special("A list of further grid points."),
        "mode": Choice(("discrete", "continuous"), "Whether slots are fixed, or chosen freely."),
        "slots": Special("In continuous time, the number of slots in each interval."),
        "start": Special("The date and time of time 0."),
        "outside": Choice(("error", "clip"), "What becomes of things dated outside the plan."),
    },
    "solve": {
        "method": Choice(("tangent", "bias"), "How the loop treats nonlinear specs."),
        "solver": Special("The solver to use."),
        "gap": Numeric("share", default=Settings.gap).means(
            "A plan proven to be within this share of the best is optimal."
        ),
        "time_limit": Numeric("seconds", "positive", default=Settings.time_limit).means(
            "The most time for the whole run."
        ),
        "tolerance": Numeric("share", "positive", default=Settings.tolerance).means(
            "The share of its limit by which a spec may be missed."
        ),
        "iterations": Numeric("count", "positive", default=Settings.iterations).means(
            "The most rounds of the loop."
        ),
        "seed": Numeric("count", default=Settings.seed).means(
            "Starts the random choices of the search."
        ),
        "effort": Numeric("plain", "positive", default=Settings.effort).means(
            "How long the search goes on without a gain, as a multiple of the usual."
        ),
        "smoothing": Numeric("share", default=Settings.smoothing).means(
            "The share of the profit that steadier runs may cost."
        ),
    },
    "component": {
        "cost": _PRICE.means("Charged for each unit that is drawn."),
        "supply": Numeric("rate", dated=True, default=0.0, meaning="A steady flow into its tank."),
        "use": _USE,
        "rate": _RATE.means("Its flow into any one blend that uses it."),
        "buy": _TRADE.means("The price of buying any amount into its tank."),
        "sell": _TRADE.means("The price of selling any amount from its tank."),
        "min_draw": Numeric("quantity", meaning="The least that a blend takes, if it takes any."),
        "lot": Numeric("quantity", "positive", meaning="A blend takes whole lots of this size."),
        "yield": Numeric("share", "positive", default=1.0).means(
            "The share of what is drawn that ends up in the blend."
        ),
        "additive": Choice(_YES_OR_NO, "Whether every average leaves it out."),
    },
    "product": {
        "price": _PRICE.means("Earned for each unit when it is blended."),
        **_BLENDING,
        "min_run": Numeric("duration", meaning="The least time for which it is blended."),
        "prefer": Numeric("share", members="component", default=0.0, meaning="The usual recipe."),
        "finished": _SPEC._replace(
            members="property", meaning="Specs that hold once the components in `add` are in it."
        ),
        "finished.add": Numeric("share", members="component").means(
            "What is added elsewhere, as shares of the whole."
        ),
    },
    "pool": {**_BLENDING, "use": _USE},
    "route": {
        "source": Reference(SOURCES, meaning="Where the flow comes from. By default, anywhere."),
        "into": Reference(BLENDED, meaning="Where the flow goes. By default, anywhere."),
        "rate": _RATE.means("The flow, whenever there is any."),
        "cost": _PRICE.means("Charged for each unit that flows."),
        "fee": Numeric("money", dated=True, default=0.0).means(
            "Charged once for each interval in which anything flows."
        ),
    },
    "tank": {
        "holds": Reference(MATERIALS, meaning="Its material, or the products of a swing tank."),
        "initial": Numeric("quantity", default=0.0, meaning="The stock at time 0."),
        "level": _AMOUNT._replace(dated=True, meaning="Limits on the stock at every moment."),
        "final": _AMOUNT.means("Limits on the stock at the horizon."),
        "holding": Numeric("holding", dated=True, default=0.0).means(
            "The cost of keeping one unit for one unit of time."
        ),
        "certify": Numeric("duration").means(
            "Makes it a batch tank, which nothing leaves while it fills or for this long after."
        ),
        "ready": _MOMENT._replace(default=0.0, meaning="When the opening stock is released."),
        "swing_level": Numeric("quantity", meaning="The most that it holds as it changes product."),
        "swing_cost": Numeric("money", default=0.0, meaning="Charged for each change of product."),
        "heel": Numeric("quality", "none", members="property").means(
            "The qualities of the opening stock, with which later inflows mix."
        ),
    },
    "lift": {
        "product": Reference(_PRODUCT, False, "The product that is lifted."),
        **_TERMS,
        "price": Numeric("price", "none", meaning="Earned for each unit that is lifted."),
        "tanks": _REACH,
    },
    "receipt": {
        "component": Reference(("component",), False, "The component that arrives."),
        **_TERMS,
        "price": Numeric("price", "none", meaning="The price at which it is bought."),
    },
    "blend": {
        "product": Reference(BLENDED, False, "What is blended."),
        "from": _MOMENT.means("When the blend starts."),
        "to": _MOMENT.means("When the blend ends."),
        "amount": _AMOUNT.means("How much is blended."),
        "blender": Special("The blender's name, or the number of a counted one."),
        "tank": Reference(("tank", *BLENDED), False, "The batch tank that it fills."),
        "recipe": _SHARES.means("The shares of its components."),
    },
    "blender": {
        "products": Reference(_PRODUCT, meaning="The products that it can make. By default, all."),
        "rate": _RATE.means("Its flow while it runs."),
        "last": Reference(_PRODUCT, False, "The product that it made before the plan."),
        "tanks": _REACH,
    },
    "changeover": {
        "blender": Reference(("blender",), meaning="The blenders meant. By default, all."),
        "previous": Reference(_PRODUCT, meaning="The products turned from. By default, all."),
        "next": Reference(_PRODUCT, meaning="The products turned to. By default, all."),
        "cost": Numeric("money", default=0.0, meaning="Charged for each changeover."),
        "time": Numeric("duration", default=0.0, meaning="How long the blender must stand."),
    },
    "require": {
        "from": _MOMENT.means("The start of the window over which amounts are totalled."),
        "to": _MOMENT.means("The end of the window over which amounts are totalled."),
        "each": Choice(("slot",), "Makes the relations hold in every slot of the window."),
    },
    "penalty": {
        "product": Reference(BLENDED, meaning="The products meant. By default, all."),
        "component": Reference(SOURCES, meaning="The components meant. By default, all."),
        "property": Reference(("property",), meaning="The properties meant. By default, all."),
        "tank": Reference(("tank", *MATERIALS), meaning="The tanks meant. By default, all."),
        "cost": Numeric("price", meaning="The price of breaking the limit by one unit."),
        "below": Numeric("price", meaning="The price of each unit below a lower limit."),
        "above": Numeric("price", meaning="The price of each unit above an upper limit."),
    },
}
"""By kind, then key. A key with a dot is that of a block inside an inner block."""

RESERVED_FOR_KEYS = frozenset({
    "name", "from", "to", "price", "cost", "supply", "use", "rate", "buy", "sell", "min_draw",
    "lot", "make", "min_run", "components", "max_components", "recipe", "prefer",
})  # fmt: skip
"""No property may have one of these names. Files rely on every other name being free."""
_KEPT_BY_RECEIPTS = ("component", "amount", "at")


def property_wins(kind: str, key: str) -> bool:
    """Whether the key means the property of that name, if there is one, in that kind of block."""
    return kind in QUALITY_FIELDS and not (kind == "receipt" and key in _KEPT_BY_RECEIPTS)


def field_of(kind: str, key: str) -> Field:
    return QUALITY_FIELDS[kind] if key == QUALITY else FIELDS[kind][key]

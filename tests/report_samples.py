"""Synthetic plans for the tests of the reports."""

from dataclasses import replace
from datetime import datetime

from blendc.dsl.scenario import Units
from blendc.runner.plan.records import (
    Blend,
    Finding,
    Iteration,
    Level,
    Marginal,
    Movement,
    Plan,
    Spec,
    Turn,
)

UNITS = Units("kbbl", "day", "USD", "bbl", 1000.0, 86400.0)

REGULAR = Blend(
    "regular",
    "north",
    0.0,
    1.5,
    30.0,
    recipe={"reformate": 0.25, "naphtha": 0.75},
    qualities={"RON": 91.25, "sulfur": 10.75, "SG": 0.755},
    specs={"RON": Spec(min=91.0), "sulfur": Spec(max=10.0)},
    giveaway={"RON": 0.25, "sulfur": -0.75},
    blending_values={
        "RON": {"reformate": 98.0, "naphtha": 89.0},
        "sulfur": {"reformate": 1.0, "naphtha": 14.0},
    },
    cost=95.0,
)
PREMIUM = Blend(
    "premium",
    "north",
    2.0,
    3.0,
    10.0,
    recipe={"reformate": 1.0},
    qualities={"RON": 98.0, "sulfur": 1.0, "SG": 0.8},
    specs={"RON": Spec(96.0, 99.0)},
    giveaway={"RON": 1.0},
    blending_values={"RON": {"reformate": 98.0, "naphtha": 89.0}},
    cost=104.0,
)
OFF_SPEC = Finding("spec", "regular", "sulfur", 0.75, "plant.blend", 12, "max", 10.0, 0.0, 1.5)

PLAN = Plan(
    "feasible",
    profit=151_500.0,
    bound=153_015.0,
    iterations=(Iteration(160_000.0, 0.02), Iteration(None, None), Iteration(151_500.0, 0.0)),
    blends=(REGULAR, PREMIUM),
    movements=(Movement("lift", "regular", 3.0, 3.0, 35.0, "barge"),),
    levels=(
        Level("regular", 0.0, 10.0, None, 5.0, 40.0),
        Level("regular", 1.5, 40.0, None, 5.0, 40.0),
        Level("regular", 3.0, 5.0, 40.0, 5.0, 40.0),
        Level("regular", 4.0, 5.0, None, 5.0, 40.0),
    ),
    violations=(replace(OFF_SPEC, cost=22_500.0, message="regular sulfur is 0.75 ppm too high"),),
    changeovers=(Turn("north", "regular", "premium", 2.0, 6000.0, 0.5),),
    profit_parts={
        "revenue": 4_070_000.0,
        "components": -3_890_000.0,
        "changeovers": -6000.0,
        "spec_penalty": -22_500.0,
    },
    marginals=(
        Marginal("component", "naphtha", "cost", 93.5, "USD/bbl", 93_500.0),
        Marginal(
            "tank", "regular", "level", 3.25, "USD/bbl", 3250.0, "max", 40.0, "plant.blend", 9
        ),
    ),
    title="Summer week",
    units=UNITS,
    labels={"sulfur": "ppm"},
    horizon=4.0,
)
DATED = replace(PLAN, start=datetime(2027, 1, 4, 6))
INFEASIBLE = Plan(
    "infeasible",
    repairs=(replace(OFF_SPEC, message="regular sulfur <= 10 cannot be met; the best is 10.75"),),
    message="No plan meets every limit.",
    title="Summer week",
    units=UNITS,
    labels={"sulfur": "ppm"},
)
UNBOUNDED = Plan("unbounded", message="Nothing limits how much regular is made.")
BARE = Plan("unsolved", blends=(Blend("regular", "1", 0.0, 1.0, 5.0, {"naphtha": 1.0}),))

SAMPLES = {
    "plan": PLAN,
    "dated": DATED,
    "infeasible": INFEASIBLE,
    "unbounded": UNBOUNDED,
    "bare": BARE,
    "idle": Plan("optimal", 0.0, 0.0),
}


def crowded(blends=100, components=12, properties=8, suffix=""):
    """Six grades on three blenders. Component n has the share (n + 1) / (1 + 2 + ...)."""
    names = [f"component{n}{suffix}" for n in range(components)]
    recipe = {name: (n + 1) / sum(range(components + 1)) for n, name in enumerate(names)}
    qualities = {f"property{n}{suffix}": 1234.5 + n for n in range(properties)}
    template = replace(
        REGULAR,
        amount=1_234_567.89,
        recipe=recipe,
        qualities=qualities,
        specs=dict.fromkeys(qualities, Spec(1234.5, 2000.0)),
        giveaway={},
        blending_values={name: dict.fromkeys(names, value) for name, value in qualities.items()},
    )
    runs = [
        replace(
            template,
            product=f"grade{n % 6}{suffix}",
            blender=f"{n % 3 + 1}{suffix}",
            start=float(n // 3),
            end=n // 3 + 1.0,
        )
        for n in range(blends)
    ]
    return replace(DATED, blends=tuple(runs), violations=(), horizon=runs[-1].end)


def nearly(value, spec):
    """A plan of one blend whose only quality is a RON of `value`."""
    blend = replace(REGULAR, qualities={"RON": value}, specs={"RON": spec}, giveaway={})
    return replace(PLAN, blends=(blend,), violations=())


def named(text):
    """A plan with `text` in every place that holds a user's words."""
    blend = Blend(
        text,
        text,
        0.0,
        1.0,
        30.0,
        recipe={text: 1.0},
        qualities={text: 91.25},
        specs={text: Spec(min=91.0)},
        giveaway={text: 0.25},
        blending_values={text: {text: 91.25}},
    )
    finding = Finding(text, text, text, 1.0, text, 3, message=text)
    return replace(
        PLAN,
        blends=(blend,),
        movements=(Movement("lift", text, 1.0, 1.0, 30.0, text),),
        levels=(Level(text, 0.0, 0.0), Level(text, 1.0, 0.0, 30.0)),
        violations=(finding,),
        repairs=(finding,),
        changeovers=(Turn(text, text, text, 0.0),),
        profit_parts={text: 1.0},
        marginals=(Marginal("spec", text, text, 1.0, text, 1.0, "min", 91.0, text, 3),),
        message=text,
        title=text,
        units=Units(text, text, text, text),
        labels={text: text},
    )

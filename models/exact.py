"""The true model of the specs that otherwise need the loop.

Each blend gets a `share` of each component, tied to its flows by `share * make = flow`. A spec is
multiplied by `make`, so it does not bind where nothing is blended. The shares still sum to 1 there,
so every formula has a recipe at which it is defined.
"""

from dataclasses import replace

import numpy as np

from blendc.dsl.scenario import Scenario
from blendc.models.core.algebra import Operand, Parameter
from blendc.models.core.nonlinear import (
    Call,
    Entry,
    Nonlinear,
    Rule,
    Sum,
    Tree,
    Unknown,
    difference,
)
from blendc.models.core.program import Program
from blendc.models.data.plant import Plant
from blendc.models.exact_properties import ExactProperties
from blendc.models.formulation import Formulation
from blendc.models.rules.specs import Specs


def formulate_exactly(scenario: Scenario) -> Program:
    """The scenario's program, with nonlinear rules in place of `linearized_spec`."""
    formulation = Formulation(scenario)
    program, plant, specs = formulation.program(), formulation.plant, formulation.specs
    looped = np.flatnonzero(specs.looped.any(axis=(0, 2))).tolist()
    if not looped:
        return program

    share = _share(specs)
    needs = [(specs.keys[spec][0], specs.looped[:, spec]) for spec in looped]
    properties = ExactProperties(plant, specs.assay, share, needs)
    limits = [_spec(specs, spec, properties.values[specs.keys[spec][0]]) for spec in looped]
    rules = (*_recipe_rules(plant, share), *properties.rules, *(rule for rule, _ in limits))
    penalties = tuple(term for _, penalty in limits for term in (-penalty).terms)
    return replace(
        program,
        objective={**program.objective, "exact_spec_penalty": penalties},
        nonlinear=Nonlinear((share, *properties.unknowns), tuple(properties.definitions), rules),
    )


def _share(specs: Specs) -> Unknown:
    plant = specs.plant
    even = Parameter.of(
        "even_share",
        (plant.product,),
        1 / plant.allowed.sum(axis=0),
        "A first guess at each share, for a local solver",
    )
    exists = plant.allowed[..., None] & specs.looped.any(axis=1)
    about = "The component's share of the blend"
    return Unknown("share", plant.flow_sets, exists, about, lower=0.0, upper=1.0, start=even)


def _recipe_rules(plant: Plant, share: Unknown) -> tuple[Rule, Rule]:
    total = Rule(
        "share_total",
        plant.blend_sets,
        np.asarray(share.exists.any(axis=0)),
        Sum(plant.component, share, share),
        "==",
        1.0,
        "The shares make a whole recipe, even where nothing is blended",
    )
    flows = Rule(
        "share_of_flow",
        plant.flow_sets,
        share.exists,
        Call("multiply", (share, plant.make)),
        "==",
        Entry(plant.flow),
        "A component's flow is its share of the amount blended",
    )
    return total, flows


def _spec(specs: Specs, spec: int, value: Tree) -> tuple[Rule, Operand]:
    """`make * (value - limit) / scale + off >= 0` for a minimum, and what `off` costs."""
    plant, sets = specs.plant, specs.plant.blend_sets
    (name, side), where = specs.keys[spec], specs.looped[:, spec]
    stem, bound = f"{side}_{name}", f"{side}imum {name}"
    limit = Parameter.of(stem, sets, specs.limits[:, spec], f"The {bound}")
    scale = Parameter.of(f"scale_{stem}", sets, specs.scales[:, spec], f"The size of the {bound}")
    margin = difference(value, limit) if side == "min" else difference(limit, value)
    left = Call("divide", (Call("multiply", (plant.make, margin)), scale))

    prices = specs.prices[:, spec, None] * specs.scales[:, spec]
    about = f"Amount blended times its scaled distance past the {bound}"
    off = plant.amount(f"off_{stem}", sets, where & np.isfinite(prices) & (prices != 0), about)
    price = Parameter.of(f"penalty_{stem}", sets, prices, f"Money for each unit of {off.name}")
    if off.exists.any():
        left = Call("add", (left, Entry(off)))
    about = f"A blend meets its {bound}, by the exact formula"
    return Rule(f"spec_{stem}", sets, where & (prices != 0), left, ">=", 0.0, about), price * off

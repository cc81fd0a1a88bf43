"""The true model of the specs that otherwise need the loop.

Each mixture gets a `share` of each part, tied to its amounts by `share * make = flow`. A spec is
multiplied by the amount, so it does not bind where nothing is mixed. The shares still sum to 1
there, so every formula has a recipe at which it is defined.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blendc.models.core.algebra import Operand, Parameter, Term, Variable
from blendc.models.core.program import Family, Program
from blendc.models.data.qualities import whole
from blendc.models.formulation import Formulation
from blendc.models.nonlinear.frame import Frame, Spec, frames_of
from blendc.models.nonlinear.properties import ExactProperties


def exact_program(formulation: Formulation) -> Program:
    """The program with its bilinear mixing, and with each spec as the formula that it is."""
    program = formulation.program()
    families, penalties = list(program.families), list[Term]()
    for frame in frames_of(formulation, program):
        share = _share(frame)
        properties = ExactProperties(frame, share)
        families += [*_recipe_rules(frame, share), *properties.rules]
        for spec in frame.specs:
            family, penalty = _spec(frame, spec, properties.values[spec.name])
            families += [family] if family.where.any() else []
            penalties += (-penalty).terms
    objective = {**program.objective, "exact_spec_penalty": tuple(penalties)}
    return replace(program, objective=objective, families=tuple(families))


def _share(frame: Frame) -> Variable:
    counts = frame.qualities.spread(1.0 * (frame.table.parts >= 0).sum(axis=1))
    about = "A first guess at each share, for a local solver"
    even = Parameter.stated(
        frame.named("even_share"), frame.sets, 1 / np.fmax(counts, 1) + 0 * counts, about
    )
    return Variable(
        frame.named("share"),
        frame.part_sets,
        frame.possible(frame.where),
        f"The {frame.part.name}'s share of the {frame.noun}",
        upper=Parameter.of("whole_share", (), 1.0, "The most that a share can be"),
        start=even,
    )


def _recipe_rules(frame: Frame, share: Variable) -> Iterator[Family]:
    about = "The shares make a whole recipe, even where nothing is mixed"
    yield Family(frame.named("share_total"), frame.sets, frame.where, share.equals(1), about)
    about = f"A {frame.part.name}'s amount is its share of the {frame.noun}"
    relation = (share * frame.amount).equals(frame.parts)
    yield Family(frame.named("share_of_flow"), share.sets, share.exists, relation, about)


def _spec(frame: Frame, spec: Spec, value: Operand) -> tuple[Family, Operand]:
    """`amount * (value - limit) / scale + off >= 0` for a minimum, and what `off` costs."""
    sets, bound = frame.sets, f"{spec.side}imum {spec.name}"
    stem = frame.named(spec.side + "_" + spec.label.replace(f" {spec.side}", ""))
    limit = Parameter.stated(stem, sets, spec.limits, f"The {bound}")
    scale = Parameter.stated(f"scale_{stem}", sets, spec.scales, f"The size of the {bound}")
    margin = value - whole(limit) if spec.side == "min" else whole(limit) - value

    about = f"Amount times its scaled distance past the {bound}"
    off = frame.excess(f"off_{stem}", sets, np.nan_to_num(spec.prices) != 0, about)
    about = f"Money for each unit of {off.name}"
    price = Parameter.stated(f"penalty_{stem}", sets, spec.prices, about)
    relation = (frame.amount * whole(margin)) / scale + off >= 0
    about = f"A {frame.noun} meets its {bound}, by the exact formula"
    return Family(
        f"spec_{stem}", sets, spec.where & (spec.prices != 0), relation, about
    ), price * off

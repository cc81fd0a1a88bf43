"""Linear rows that stand in for the nonlinear ones at a point, for a solver that has no loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.quality.formula import WHOLE, Formula
from blendc.dsl.quality.mixing import Mixer
from blendc.dsl.quality.ratios import part_values
from blendc.dsl.values import Floats
from blendc.models.core.algebra import (
    Derived,
    Expression,
    Operand,
    Parameter,
    Term,
    named_set,
    shape_of,
)
from blendc.models.core.program import Bilinear, Family, Program
from blendc.models.data.linearization import tangent
from blendc.models.data.margins import SIGN
from blendc.models.data.qualities import are_short, described, names_in, whole
from blendc.models.formulation import Formulation
from blendc.models.nonlinear.frame import Frame, Spec, frames_of


@dataclass(frozen=True, eq=False)
class Point:
    """Where a program is linearized."""

    recipes: Sequence[Floats]
    """For each of the formulation's tables of specs, shares by (mixture, part)."""
    values: Floats
    """By column. Only the shares of bilinear equations are read."""


def linearized_program(formulation: Formulation, point: Point) -> Program:
    """The program with a tangent for each spec that needs the loop, and each mixture's shares held.

    The new families have the role `linearized`. They make `Program.bilinear` needless.
    """
    program = formulation.program()
    families, penalties = list(program.families), list[Term]()
    for frame in frames_of(formulation, program):
        recipes = frame.widened(point.recipes[frame.number], 0.0)
        family, penalty = _tangents(formulation, frame, recipes)
        families.append(family)
        penalties += (-penalty).terms
    for each in program.bilinear:
        families += _held(each, point.values[program.columns[each.share.name]])
    objective = {**program.objective, "linearized_spec_penalty": tuple(penalties)}
    return replace(program, objective=objective, families=tuple(families))


def linearized_names(formulation: Formulation) -> set[str]:
    """The variables and families that linearizing adds, wherever it is done."""
    program = formulation.program()
    frames = frames_of(formulation, program)
    names = {frame.named(each) for frame in frames for each in ("excess", "linearized_spec")}
    return names | {f"linearized_{x.name}" for each in program.bilinear for x in (each, each.share)}


def _held(bilinear: Bilinear, values: Floats) -> Iterator[Family]:
    """`result = held * amount` and `share = held`, so that every solution obeys the equation."""
    share, result = bilinear.share, bilinear.result
    about = f"{share.description}, where the model is linearized"
    held = np.where(share.exists, np.maximum(values, 0.0), 0.0)
    if bilinear.mixes:
        held = np.where(held.any(axis=-1, keepdims=True), held, share.exists)
        held /= np.maximum(held.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
    relation = share.equals(Parameter.of(f"held_{share.name}", share.sets, held, about))
    about = "Each share keeps the value at which the model is linearized"
    yield Family(
        f"linearized_{share.name}", share.sets, share.exists, relation, about, role="linearized"
    )

    about = "The share that is held for it"
    factor = Parameter.of(f"{result.name}_share", result.sets, _at_results(bilinear, held), about)
    relation = result.equals(factor * bilinear.amount.via(*bilinear.amount_links))
    name, about = f"linearized_{bilinear.name}", bilinear.description
    yield Family(name, result.sets, result.exists, relation, about, role="linearized")


def _at_results(bilinear: Bilinear, shares: Floats) -> Floats:
    """For each member of the result, the share that it is a product of."""
    result = bilinear.result
    at = dict(zip(result.sets, np.nonzero(result.exists), strict=True))
    reached = dict(at)
    for link in bilinear.share_links:
        targets = np.zeros((*shape_of(link.source), len(link.target)), dtype=np.intp)
        targets[tuple(link.pairs[:, : len(link.source)].T)] = link.pairs[:, len(link.source) :]
        reached |= zip(link.target, targets[tuple(at[each] for each in link.source)].T, strict=True)
    found = np.zeros(result.exists.shape)
    found[result.exists] = shares[tuple(reached[each] for each in bilinear.share.sets)]
    return found


def _tangents(formulation: Formulation, frame: Frame, recipes: Floats) -> tuple[Family, Operand]:
    """`sum of linearized_margin * flow + excess >= 0` (eq. 17'), and what the excess costs."""
    labels = (each.label for each in frame.specs)
    by = named_set(frame.named("nonlinear_spec"), "n", labels, "Limits that have no linear row")
    sets = (frame.sets[0], by, *frame.sets[1:])
    limits, scales, prices = np.stack([(x.limits, x.scales, x.prices) for x in frame.specs], axis=2)
    values = [_blending_values(formulation, frame, each, recipes) for each in frame.specs]
    signs = np.array([SIGN[each.side] for each in frame.specs]).reshape(-1, *[1] * len(frame.sets))
    margins = signs * (np.stack(values, axis=1) - limits[..., None]) / scales[..., None]
    about = "How far inside the limit a blending value is, over the limit"
    margin = Parameter.stated(frame.named("linearized_margin"), (*sets, frame.part), margins, about)

    def derive() -> Derived:
        about = "The limit on the property"
        limit = Parameter.stated(frame.named("nonlinear_limit"), sets, limits, about, keep=2)
        about = "Keeps the rows of a like size. It need not follow a change of the limit"
        scale = Parameter.stated(frame.named("nonlinear_scale"), sets, scales, about)
        cases: dict[tuple[int, ...], Operand] = {}
        for at, (spec, found) in enumerate(zip(frame.specs, values, strict=True)):
            value, bound = _as_formula(frame, spec, found, recipes), whole(limit)
            cases[at,] = (value - bound if spec.side == "min" else bound - whole(value)) / scale
        return Derived.of(margin, (*sets, frame.part), by, cases)

    about = "Amount times its scaled distance off spec"
    excess = frame.excess(frame.named("excess"), sets, np.isfinite(prices), about)
    price = Parameter.stated(
        frame.named("excess_penalty"), sets, prices, "Money for each unit of excess"
    )
    family = Family(
        frame.named("linearized_spec"),
        sets,
        np.isfinite(limits),
        replace(margin, derive=derive) * frame.parts + excess >= 0,
        f"A {frame.noun} meets each nonlinear spec, to first order about a given recipe",
        "17'",
        role="linearized",
    )
    return family, price * excess


def _blending_values(formulation: Formulation, frame: Frame, spec: Spec, recipes: Floats) -> Floats:
    """By (*frame.sets, part), and NaN where the spec does not read them."""
    table, rows = frame.table, spec.rows
    allowed = table.parts[rows] >= 0
    values = tangent(
        Mixer(table.properties, table.assay.take(rows), recipes[rows]), spec.name, allowed
    )
    if (undefined := ~np.isfinite(values).all(axis=1)).any():
        product = formulation.plant.product.members[table.product[rows][undefined][0]]
        problem = (
            f"'{spec.name}' is undefined at the recipe of '{product}',"
            " so it cannot be linearized there"
        )
        remedy = "check the formula, or linearize at a plan's recipes with `--at PLAN.json`"
        raise BlendError([Diagnostic("E602", problem, table.properties[spec.name].span, remedy)])
    found = np.full((*spec.limits.shape, len(frame.part)), np.nan)
    found[tuple(each[rows] for each in frame.members)] = np.where(allowed, values, np.nan)
    return found


def _as_formula(frame: Frame, spec: Spec, values: Floats, recipes: Floats) -> Operand:
    """The blending values, if possible as the formula's tangent plane in what it averages.

    The slopes are data, so the values follow a change of any quality to first order.
    """
    table, qualities = frame.table, frame.qualities
    plane = Mixer(table.properties, table.assay, recipes).tangent_plane(spec.name)
    if plane is not None and are_short(plane):
        terms = (
            weights[:, None] * part_values({k: 1.0}, table.assay) for k, weights in plane.items()
        )
        with np.errstate(invalid="ignore"):
            found = qualities.spread(sum(terms, np.zeros(table.parts.shape)))
        is_read = np.isfinite(values)
        if np.allclose(found[is_read], values[is_read], rtol=1e-9):
            return sum((_plane_term(frame, spec, *each) for each in plane.items()), Expression())
    about = f"The blending value of {spec.name} at the given recipe"
    name, sets = frame.named(f"blending_{spec.name}"), (frame.part, *frame.sets)
    return whole(Parameter.stated(name, sets, np.moveaxis(values, -1, 0), about))


def _plane_term(frame: Frame, spec: Spec, amount: Formula, weights: Floats) -> Operand:
    words, subject = ["intercept"], "constant"
    if amount is not WHOLE:
        words, subject = ["per", *names_in(amount)], f"slope by {described(amount)}"
    about = f"The tangent of {spec.name} at the given recipe: its {subject}"
    table = np.where(spec.where, frame.qualities.spread(weights), np.nan)
    weight = Parameter.stated(frame.named("_".join([spec.name, *words])), frame.sets, table, about)
    return weight * frame.qualities.quantity({amount: 1.0})

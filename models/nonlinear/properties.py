"""The properties' formulas as algebra in the shares."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blendc.dsl.quality.calculus import index_curve
from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Constant,
    Formula,
    Interner,
    Operation,
    Operator,
    Quality,
    Share,
    walk,
)
from blendc.dsl.quality.properties import blending_formula, in_order
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Floats
from blendc.models.core.algebra import Call, Definition, Operand, Parameter, Variable
from blendc.models.core.program import Family
from blendc.models.data.qualities import constant, described, names_in, whole
from blendc.models.nonlinear.frame import Frame

_MOST_OPERANDS = 50
_LARGEST_INLINE = 40
"""A larger piece of a formula gets a name, which keeps calls shallow and shared pieces single."""


@dataclass(frozen=True)
class _Piece:
    value: Operand
    size: int = 1
    by_part: bool = False


class ExactProperties:
    """The `values` of the properties in a frame's specs, each defined where it is needed."""

    def __init__(self, frame: Frame, share: Variable) -> None:
        self._frame, self._share, self._qualities = frame, share, frame.qualities
        self.values: dict[str, Operand] = {}
        self.rules: list[Family] = []

        properties = frame.table.properties
        nowhere = np.zeros(frame.where.shape, dtype=bool)
        needed: dict[str, Flags] = defaultdict(lambda: nowhere)
        for spec in frame.specs:
            for rule in in_order(properties, spec.name):
                needed[rule.name] = needed[rule.name] | spec.where
        intern = Interner()
        formulas = [intern(blending_formula(properties[name])) for name in needed]
        self._where: dict[Formula, Flags] = defaultdict(lambda: nowhere)
        for formula, where in zip(formulas, needed.values(), strict=True):
            for node in walk(formula):
                self._where[node] = self._where[node] | where

        self._counted: Operand | None = None
        if not self._qualities.assay.counted.all():
            about, total = "The share that is no additive", self._qualities.counted * share
            self._counted = self._named("counted_share", about, _Piece(total), frame.where)
        self._pieces: dict[Formula, _Piece] = {}
        for (name, where), formula in zip(needed.items(), formulas, strict=True):
            self.values[name] = self._value(properties[name], formula, where)

    def _value(self, rule: Property, formula: Formula, where: Flags) -> Operand:
        for node in walk(formula):
            if node not in self._pieces:
                self._pieces[node] = self._piece(node)
        value = self._pieces[formula].value
        if rule.index is not None:
            return self._inverted(rule.name, rule.index, value, where)
        if rule.rule == "linear":
            return value
        about = f"The {self._frame.noun}'s {rule.name}"
        return self._named(f"blend_{rule.name}", about, _Piece(value), where)

    def _piece(self, node: Formula) -> _Piece:
        qualities, where = self._qualities, self._where[node]
        match node:
            case Constant(number):
                return _Piece(constant(number))
            case BlendValue(name):
                return _Piece(self.values[name])
            case Share(component):
                total = _Piece(qualities.came_from(component) * self._share)
                about = f"The share of {component}"
                return _Piece(self._named(f"share_of_{component}", about, total, where))
            case Quality(name):
                return _Piece(qualities.quality(name), by_part=True)
            case Average(value):
                each = qualities.unless_additive(self._pieces[value].value)
                mean: Operand = self._share * whole(each)
                mean = mean if self._counted is None else mean / self._counted
                name = "_".join(
                    ["avg" if isinstance(value, Quality) else "avg_of", *names_in(value)]
                )
                about = "T" + described(node)[1:]
                return _Piece(self._named(name, about, _Piece(mean), where))
            case Operation(operator, operands):
                return self._call(operator, [self._pieces[each] for each in operands], where)

    def _call(self, operator: Operator, pieces: Sequence[_Piece], where: Flags) -> _Piece:
        if len(pieces) > _MOST_OPERANDS:
            halves = (pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :])
            pieces = [self._call(operator, half, where) for half in halves]
        operands = [
            self._named("piece", "A piece of a long formula", each, where)
            if each.size > _LARGEST_INLINE
            else each.value
            for each in pieces
        ]
        size = 1 + sum(1 if each.size > _LARGEST_INLINE else each.size for each in pieces)
        return _Piece(Call.of(operator, *operands), size, any(each.by_part for each in pieces))

    def _named(self, name: str, about: str, piece: _Piece, where: Flags) -> Definition:
        frame, value = self._frame, piece.value
        if not piece.by_part:
            return Definition(frame.named(name), frame.sets, where, about, value.terms)
        terms = self._qualities.unless_additive(value).terms
        return Definition(frame.named(name), frame.part_sets, frame.possible(where), about, terms)

    def _inverted(self, name: str, index: Formula, mean: Operand, where: Flags) -> Variable:
        """The value with that index. It lies between the parts', where the index is sound."""
        frame, assay = self._frame, self._qualities.assay
        values = np.where((frame.table.parts >= 0) & assay.counted, assay.qualities[name], np.nan)
        low, high = np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)
        slopes = np.fmin(*(np.abs(index_curve(index, end)[1].ravel()) for end in (low, high)))

        def stated(word: str, numbers: Floats, about: str) -> Parameter:
            table = np.where(where, self._qualities.spread(numbers), np.nan)
            return Parameter.stated(frame.named(f"{word}_{name}"), frame.sets, table, about)

        value = Variable(
            frame.named(f"blend_{name}"),
            frame.sets,
            where,
            f"The {frame.noun}'s {name}",
            lower=stated("lowest", low, f"The lowest {name} of a {frame.part.name}"),
            upper=stated("highest", high, f"The highest {name} of a {frame.part.name}"),
            start=stated("middle", (low + high) / 2, f"A first guess at {name}"),
        )
        about = f"The least that the index changes with {name}, to scale its equation"
        slope = stated("slope", np.where(np.isfinite(slopes) & (slopes > 0), slopes, 1.0), about)
        gap = (self._index_of(index, value) - mean) / slope
        about = f"The index of the {frame.noun}'s {name} is the average of the indices"
        self.rules.append(
            Family(frame.named(f"index_{name}"), frame.sets, where, gap.equals(0), about)
        )
        return value

    def _index_of(self, index: Formula, value: Variable) -> Operand:
        pieces: dict[Formula, _Piece] = {}
        for node in walk(index):
            if isinstance(node, Operation):
                operands = [pieces[each] for each in node.operands]
                pieces[node] = self._call(node.operator, operands, value.exists)
            else:
                pieces[node] = _Piece(
                    constant(node.number) if isinstance(node, Constant) else value
                )
        return pieces[index].value

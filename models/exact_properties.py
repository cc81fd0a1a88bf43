"""The properties' formulas as indexed trees of the shares."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from blendc.dsl.quality.calculus import index_curve
from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Constant,
    Formula,
    Operation,
    Operator,
    Quality,
    Share,
    children,
    walk,
)
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.quality.properties import in_order
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags
from blendc.models.core.algebra import Parameter
from blendc.models.core.nonlinear import (
    Call,
    Definition,
    Entry,
    Rule,
    Sum,
    Tree,
    Unknown,
    difference,
)
from blendc.models.data.plant import Plant

_TWO = Constant(2.0)
_MOST_OPERANDS = 50
_LARGEST_INLINE = 40
"""A larger part of a formula gets a name, which keeps trees shallow and shared parts single."""


@dataclass(frozen=True)
class _Part:
    tree: Tree
    size: int = 1
    by_component: bool = False


class ExactProperties:
    """The `values` of properties, each defined for the (product, slot) pairs that need it."""

    def __init__(
        self, plant: Plant, assay: Assay, share: Unknown, needs: Iterable[tuple[str, Flags]]
    ) -> None:
        self._plant, self._assay, self._share = plant, assay, share
        self.values: dict[str, Tree] = {}
        self.unknowns: list[Unknown] = []
        self.definitions: list[Definition] = []
        self.rules: list[Rule] = []

        properties = plant.scenario.properties
        nowhere = np.zeros(plant.make.exists.shape, dtype=bool)
        needed: dict[str, Flags] = defaultdict(lambda: nowhere)
        for name, where in needs:
            for rule in in_order(properties, name):
                needed[rule.name] = needed[rule.name] | where
        formulas = _canonical([_blending_formula(properties[name]) for name in needed])
        self._where: dict[Formula, Flags] = defaultdict(lambda: nowhere)
        for formula, where in zip(formulas, needed.values(), strict=True):
            for node in walk(formula):
                self._where[node] = self._where[node] | where

        self._parts: dict[Formula, _Part] = {}
        for (name, where), formula in zip(needed.items(), formulas, strict=True):
            self.values[name] = self._value(properties[name], formula, where)

    def _value(self, rule: Property, formula: Formula, where: Flags) -> Tree:
        for node in walk(formula):
            if node not in self._parts:
                self._parts[node] = self._part(node)
        tree = self._parts[formula].tree
        if rule.index is not None:
            return self._inverted(rule.name, rule.index, tree, where)
        if rule.rule == "linear":
            return tree
        return self._named(f"blend_{rule.name}", f"The blend's {rule.name}", _Part(tree), where)

    def _part(self, node: Formula) -> _Part:
        plant = self._plant
        match node:
            case Constant(number):
                return _Part(float(number))
            case BlendValue(name):
                return _Part(self.values[name])
            case Share(component):
                position = plant.component.members.index(component)
                return _Part(Entry(self._share, {plant.component: position}))
            case Quality(name):
                sets, values = (plant.component, plant.slot), self._assay.qualities[name].T
                quality = Parameter.of(f"quality_{name}", sets, values, f"The component's {name}")
                return _Part(quality, by_component=True)
            case Average(value):
                weighted = Call("multiply", (self._share, self._parts[value].tree))
                mean = _Part(Sum(plant.component, self._share, weighted))
                return _Part(self._named(*_describe(value), mean, self._where[node]))
            case Operation(operator, operands):
                parts = [self._parts[each] for each in operands]
                return self._call(operator, parts, self._where[node])

    def _call(self, operator: Operator, parts: Sequence[_Part], where: Flags) -> _Part:
        if len(parts) > _MOST_OPERANDS:
            halves = (parts[: len(parts) // 2], parts[len(parts) // 2 :])
            parts = [self._call(operator, half, where) for half in halves]
        trees = tuple(
            self._named("part", "A part of a long formula", each, where)
            if each.size > _LARGEST_INLINE
            else each.tree
            for each in parts
        )
        size = 1 + sum(1 if each.size > _LARGEST_INLINE else each.size for each in parts)
        return _Part(Call(operator, trees), size, any(each.by_component for each in parts))

    def _named(self, name: str, about: str, part: _Part, where: Flags) -> Definition:
        sets = self._plant.flow_sets if part.by_component else self._plant.blend_sets
        exists = self._share.exists & where if part.by_component else where
        self.definitions.append(Definition(name, sets, exists, about, part.tree))
        return self.definitions[-1]

    def _inverted(self, name: str, index: Formula, mean: Tree, where: Flags) -> Unknown:
        """The value with that index. It lies between the components', where the index is sound."""
        sets = self._plant.blend_sets
        values = np.where(self._plant.allowed.T[:, None], self._assay.qualities[name], np.nan)
        low, high = np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)
        lower = Parameter.of(f"lowest_{name}", sets, low, f"The lowest {name} of a component")
        upper = Parameter.of(f"highest_{name}", sets, high, f"The highest {name} of a component")
        middle = Parameter.of(f"middle_{name}", sets, (low + high) / 2, f"A first guess at {name}")
        value = Unknown(f"blend_{name}", sets, where, f"The blend's {name}", lower, upper, middle)

        slopes = np.fmin(*(np.abs(index_curve(index, end)[1]) for end in (low, high)))
        sizes = np.where(np.isfinite(slopes) & (slopes > 0), slopes, 1.0)
        about = f"The least that the index changes with {name}, to scale its equation"
        slope = Parameter.of(f"slope_{name}", sets, sizes, about)
        gap = Call("divide", (difference(self._index_of(index, value), mean), slope))
        about = f"The index of the blend's {name} is the average of the components' indices"
        self.unknowns.append(value)
        self.rules.append(Rule(f"index_{name}", sets, where, gap, "==", 0.0, about))
        return value

    def _index_of(self, index: Formula, value: Unknown) -> Tree:
        parts: dict[Formula, _Part] = {}
        for node in walk(index):
            if isinstance(node, Operation):
                operands = [parts[each] for each in node.operands]
                parts[node] = self._call(node.operator, operands, value.exists)
            else:
                parts[node] = _Part(float(node.number) if isinstance(node, Constant) else value)
        return parts[index].tree


def _blending_formula(rule: Property) -> Formula:
    """What blends: the property itself, or its index."""
    return rule.formula or Average(rule.index or Quality(rule.name), rule.weight)


def _canonical(formulas: Sequence[Formula]) -> list[Formula]:
    """The formulas with one node for all that are alike, and weighted averages as ratios."""
    known: dict[tuple[object, ...], Formula] = {}

    def operation(operator: Operator, *operands: Formula) -> Formula:
        return known.setdefault((operator, *operands), Operation(operator, operands))

    def average(value: Formula) -> Formula:
        return known.setdefault((Average, value), Average(value))

    same: dict[Formula, Formula] = {}
    for node in walk(*formulas):
        match node, [same[each] for each in children(node)]:
            case Operation("multiply"), [first, second] if first is second:
                same[node] = operation("power", first, _TWO)
            case Operation(operator), operands:
                same[node] = operation(operator, *operands)
            case Average(), [value, weight]:
                weighted = average(operation("multiply", weight, value))
                same[node] = operation("divide", weighted, average(weight))
            case Average(), [value]:
                same[node] = average(value)
            case _:
                same[node] = known.setdefault((repr(node),), node)
    return [same[each] for each in formulas]


def _describe(value: Formula) -> tuple[str, str]:
    """A name and a description for the average of `value`."""
    if isinstance(value, Quality):
        return f"avg_{value.name}", f"The average {value.name}"
    names = list(dict.fromkeys(node.name for node in walk(value) if isinstance(node, Quality)))
    subject = ", ".join(names) or "shares"
    return "_".join(["avg_of", *names]), f"The average of a formula of {subject}"

"""Exact values of properties for many recipes at once, with exact derivatives.

Anything undefined, such as the logarithm of a negative number or a quality that a component in
the recipe lacks, comes back as NaN or infinity and never as an exception.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from blendc.dsl.quality.calculus import (
    FUNCTIONS,
    derivative,
    evaluate,
    index_curve,
    invert,
    times,
)
from blendc.dsl.quality.formula import (
    COUNTED,
    WHOLE,
    Average,
    BlendValue,
    Formula,
    Interner,
    Operation,
    Share,
    children,
    walk,
)
from blendc.dsl.quality.properties import blending_formula, in_order
from blendc.dsl.scenario import Property, Scenario
from blendc.dsl.values import Flags, Floats, Ints


@dataclass(frozen=True)
class Assay:
    """The qualities of a mixture's parts, which are components or lots. NaN where one is missing.

    Each array has a column for each part, and one row or a row for each recipe.
    """

    components: tuple[str, ...]
    """The component that each part came from. Several lots may have one, and a heel has none."""
    qualities: Mapping[str, Floats]
    additives: frozenset[str] = frozenset()
    """The components that every average leaves out."""

    @classmethod
    def at(cls, scenario: Scenario, times: Floats) -> "Assay":
        """The components' qualities in force from each of `times` on."""
        qualities = {}
        for name in scenario.properties:
            qualities[name] = np.full((len(times), len(scenario.components)), np.nan)
            for column, component in enumerate(scenario.components.values()):
                if name in component.qualities:
                    qualities[name][:, column] = component.qualities[name].over(times, np.nan)
        return cls(tuple(scenario.components), qualities, additives_of(scenario))

    @cached_property
    def counted(self) -> Flags:
        """Whether each part counts in averages."""
        return np.array([each not in self.additives for each in self.components], dtype=bool)

    def came_from(self, component: str) -> Flags:
        return np.array([each == component for each in self.components], dtype=bool)

    def row(self, at: int) -> "Assay":
        return self.take(np.array([at]))

    def take(self, rows: Ints | Flags) -> "Assay":
        return replace(self, qualities={name: each[rows] for name, each in self.qualities.items()})

    def select(self, parts: Ints | Flags) -> "Assay":
        """The assay of those parts, which may repeat."""
        components = tuple(np.array(self.components, dtype=object)[parts])
        qualities = {name: each[:, parts] for name, each in self.qualities.items()}
        return Assay(components, qualities, self.additives)

    def of_parts(self, formula: Formula) -> Floats:
        """A formula of qualities alone, worked out once. Do not change the result in place."""
        if formula not in self._known:
            with np.errstate(all="ignore"):
                self._known[formula] = evaluate(formula, self.qualities)
        return self._known[formula]

    @cached_property
    def _known(self) -> dict[Formula, Floats]:
        return {}


def additives_of(scenario: Scenario) -> frozenset[str]:
    return frozenset(name for name, each in scenario.components.items() if each.additive)


def component_values(formula: Formula, assay: Assay) -> Floats:
    """A formula of qualities alone, such as a weight, for each part."""
    return assay.of_parts(formula) * np.ones(len(assay.components))


class Mixer:
    """Evaluates properties for a batch of recipes, each a row of shares that sum to 1.

    Derivatives are found only when asked for, by one pass back through the formula (reverse-mode
    automatic differentiation). A blend's value is a column, and a part's has a column for each.
    """

    def __init__(self, properties: Mapping[str, Property], assay: Assay, recipes: Floats) -> None:
        self.properties = properties
        self.assay = assay
        self.recipes = recipes
        self._shares = np.maximum(recipes, 0.0)
        self._nodes: dict[Formula, Floats] = {}
        self._values: dict[str, Floats] = {}
        self._slopes: dict[str, Floats] = {}

    def value(self, name: str) -> Floats:
        """The property's value for each recipe."""
        if name not in self._values:
            with np.errstate(all="ignore"):
                for rule in in_order(self.properties, name):
                    if rule.name not in self._values:
                        self._values[rule.name] = self._apply_rule(rule)
        return np.broadcast_to(self._values[name][:, 0], len(self.recipes))

    def blending_values(self, name: str) -> Floats:
        """`g(x) + ∇g(x)·(e_i - x)` for each recipe `x` and part `i`.

        Their average over `x` is `g(x)`, and over a nearby recipe it is right to first order.
        """
        value = self.value(name)
        with np.errstate(all="ignore"):
            if name not in self._slopes:
                for rule in in_order(self.properties, name):
                    if rule.name not in self._slopes:
                        self._slopes[rule.name] = self._differentiate(rule)
            return np.asarray(value[:, None] + self._slopes[name])

    def _apply_rule(self, rule: Property) -> Floats:
        formula = blending_formula(rule)
        for node in _on_recipe(formula):
            if node not in self._nodes:
                self._nodes[node] = self._evaluate(node)
        if rule.index is None:
            return self._at(formula)
        qualities = self.assay.qualities[rule.name]
        present = self._counted > 0
        low = np.where(present, qualities, np.inf).min(axis=1, keepdims=True)
        high = np.where(present, qualities, -np.inf).max(axis=1, keepdims=True)
        return invert(rule.index, self._at(formula), low, high, _sum(self._counted, qualities))

    def _at(self, node: Formula) -> Floats:
        return self._nodes[node] if node in self._nodes else self.assay.of_parts(node)

    def _evaluate(self, node: Formula) -> Floats:
        match node:
            case BlendValue(name):
                return self._values[name]
            case Share(component):
                return np.asarray(
                    self._shares[:, self.assay.came_from(component)].sum(axis=1, keepdims=True)
                )
            case Average(value, None):
                return _sum(self._counted, self._at(value))
            case Average(value, weight) if weight is not None:
                weights = self._at(weight)
                return _sum(self._counted, weights * self._at(value)) / _sum(self._counted, weights)
        assert isinstance(node, Operation)
        return FUNCTIONS[node.operator](*map(self._at, node.operands))

    @cached_property
    def _dilution(self) -> Floats:
        """The share of each recipe that counts in averages."""
        return np.asarray(self._shares[:, self.assay.counted].sum(axis=1, keepdims=True))

    @cached_property
    def _counted(self) -> Floats:
        """The recipes without their additives."""
        if self.assay.counted.all():
            return self._shares
        return np.asarray(self._shares * self.assay.counted / self._dilution)

    def tangent_plane(self, name: str) -> dict[Formula, Floats] | None:
        """The blending values as a weighted sum of what is averaged, with weights by recipe.

        The keys are those of a `Linear`. None if what is averaged depends on the recipe itself.
        """
        plane: dict[Formula, Floats] = {WHOLE: self.value(name)[:, None]}
        weights, intern = {name: np.ones((len(self.recipes), 1))}, Interner()

        def add(amount: Formula, weight: Floats) -> None:
            plane[amount] = plane.get(amount, 0.0) + weight

        with np.errstate(all="ignore"):
            for rule in reversed(in_order(self.properties, name)):
                for node, own in self._adjoints(rule):
                    adjoint = own * weights[rule.name]
                    if isinstance(node, BlendValue):
                        weights[node.name] = weights.get(node.name, 0.0) + adjoint
                    elif isinstance(node, Share):
                        add(intern(node), adjoint)
                        add(WHOLE, -adjoint * self._nodes[node])
                    elif isinstance(node, Average):
                        if any(each in self._nodes for each in children(node)):
                            return None
                        top = node.value
                        bottom: Formula = WHOLE if self.assay.counted.all() else COUNTED
                        if node.weight is not None:
                            adjoint = adjoint / _sum(self._counted, self._at(node.weight))
                            top = Operation("multiply", (node.weight, node.value))
                            bottom = intern(Average(node.weight))
                        add(intern(Average(top)), adjoint / self._dilution)
                        add(bottom, -adjoint * self._nodes[node] / self._dilution)
        return {amount: weight[:, 0] for amount, weight in plane.items()}

    def _differentiate(self, rule: Property) -> Floats:
        """`∇g(x)·(e_i - x)`."""
        slopes = np.zeros(self.recipes.shape)
        for node, adjoint in self._adjoints(rule):
            slopes += adjoint * self._own_slopes(node)
        return slopes

    def _adjoints(self, rule: Property) -> Iterator[tuple[Formula, Floats]]:
        """Each average, share and blend's value, and the derivative of the property by it."""
        formula = blending_formula(rule)
        seed = np.ones((len(self.recipes), 1))
        if rule.index is not None:
            seed /= index_curve(rule.index, self._values[rule.name])[1]
        adjoints = {formula: seed}
        for node in reversed(_on_recipe(formula)):
            adjoint = adjoints.pop(node)
            if not isinstance(node, Operation):
                yield node, adjoint
            for at, child in enumerate(children(node)):
                if child in self._nodes:
                    passed = self._passed_down(node, at, adjoint)
                    adjoints[child] = self._added(adjoints.get(child), passed, child)

    def _added(self, adjoint: Floats | None, passed: Floats, node: Formula) -> Floats:
        """What reaches a blend's value through each of the parts is summed over them."""
        if passed.shape[1] > self._nodes[node].shape[1]:
            passed = passed.sum(axis=1, keepdims=True)
        return passed if adjoint is None else adjoint + passed

    def _own_slopes(self, node: Formula) -> Floats:
        """How the node changes with the recipe, if what is under it does not."""
        if isinstance(node, BlendValue):
            return self._slopes[node.name]
        if isinstance(node, Share):
            return self.assay.came_from(node.component) - self._nodes[node]
        assert isinstance(node, Average)
        slopes = self._at(node.value) - self._nodes[node]
        if node.weight is not None:
            weights = self._at(node.weight)
            slopes = slopes * weights / _sum(self._counted, weights)
        if self.assay.counted.all():
            return slopes
        return np.where(self.assay.counted, slopes / self._dilution, 0.0)

    def _passed_down(self, node: Formula, at: int, adjoint: Floats) -> Floats:
        if isinstance(node, Operation):
            if node.operator == "add":
                return adjoint
            operands = [self._at(each) for each in node.operands]
            return times(adjoint, derivative(node.operator, operands, self._nodes[node], at))
        assert isinstance(node, Average)
        if node.weight is None:
            return adjoint * self._counted
        weights = self._at(node.weight)
        slope = self._at(node.value) - self._nodes[node] if at else weights
        return times(adjoint / _sum(self._counted, weights) * self._counted, slope)


def _sum(shares: Floats, values: Floats) -> Floats:
    """The sum of shares times values, in which a part that is absent may be undefined."""
    total: Floats = np.einsum("ij,ij->i", shares, values)[:, None]
    if np.isfinite(total).all():
        return total
    return np.asarray(np.where(shares == 0, 0.0, shares * values).sum(axis=1, keepdims=True))


@lru_cache(maxsize=256)
def _on_recipe(formula: Formula) -> tuple[Formula, ...]:
    """The nodes that depend on the recipe, each after its children."""
    nodes: dict[Formula, None] = {}
    for node in walk(formula):
        if isinstance(node, Average | Share | BlendValue) or any(
            each in nodes for each in children(node)
        ):
            nodes[node] = None
    return tuple(nodes)

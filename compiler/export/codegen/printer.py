"""Writes indexed algebra in infix form. Each language fills in its own spellings."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import ClassVar

from blendc.compiler.export.codegen.indexing import Indexer
from blendc.compiler.export.codegen.layout import Group, Text, bracket, call, chain, prefixed
from blendc.compiler.export.codegen.naming import Members, Names, number
from blendc.compiler.export.codegen.syntax import (
    Apply,
    Comparison,
    Lookup,
    Node,
    Previous,
    Subscript,
    Summation,
    When,
)


class Binding(IntEnum):
    """How tightly an expression holds together."""

    ADDITION = 1
    NEGATION = 2
    SUMMATION = 3
    PRODUCT = 4
    POWER = 5
    ATOM = 6


class Printer(ABC):
    SPELLINGS: ClassVar[Mapping[str, str]]
    """The operators, functions and senses that the language does not spell as we do."""
    SUMMATION_BINDS: ClassVar[Binding] = Binding.SUMMATION

    def __init__(self, indexer: Indexer, names: Names, members: Members) -> None:
        self.indexer, self.names, self.members = indexer, names, members

    @abstractmethod
    def lookup(self, node: Lookup) -> str: ...

    @abstractmethod
    def summation(self, node: Summation) -> Text: ...

    @abstractmethod
    def when(self, node: When) -> Text: ...

    def previous(self, node: Previous) -> str:
        return f"{node.index}-1"

    def power(self, base: Text, exponent: Text) -> Text:
        return chain([base, self._after("^", exponent)])

    def comparison(self, comparison: Comparison) -> Text:
        right = self._after(comparison.sense, self.expression(comparison.right))
        return chain([self.expression(comparison.left), right])

    def expression(self, node: Node, needs: Binding = Binding.ADDITION) -> Text:
        """The node, in brackets if it binds less tightly than its place `needs`."""
        text, binding = self._bound(node)
        return text if binding >= needs else bracket("(", text)

    def subscripts(self, subscripts: Iterable[Subscript]) -> str:
        return ", ".join(map(self._subscript, subscripts))

    def key(self, subscripts: Sequence[Subscript]) -> str:
        """One subscript, or a tuple of them."""
        listed = self.subscripts(subscripts)
        return listed if len(subscripts) == 1 else f"({listed})"

    def _subscript(self, subscript: Subscript) -> str:
        match subscript:
            case Previous():
                return self.previous(subscript)
            case Lookup():
                return self.lookup(subscript)
            case _:
                return subscript

    def _bound(self, node: Node) -> tuple[Text, Binding]:
        match node:
            case Lookup():
                return self.lookup(node), Binding.ATOM
            case Summation():
                return self.summation(node), self.SUMMATION_BINDS
            case When():
                return self.when(node), Binding.ATOM
            case Apply():
                return self._applied(node)
            case _:
                return number(node), Binding.NEGATION if node < 0 else Binding.ATOM

    def _applied(self, node: Apply) -> tuple[Text, Binding]:
        first, *others = node.operands
        match node.operator:
            case "add":
                terms = [*self._spliced(first, Binding.ADDITION), *map(self._added, others)]
                return chain(terms), Binding.ADDITION
            case "negate":
                return prefixed("-", self.expression(first, Binding.SUMMATION)), Binding.NEGATION
            case "multiply":
                return self._product(first, "*", others, Binding.PRODUCT)
            case "divide":
                return self._product(first, "/", others, Binding.POWER)
            case "power":
                base, exponent = (self.expression(each, Binding.ATOM) for each in node.operands)
                return self.power(base, exponent), Binding.POWER
            case function:
                arguments = map(self.expression, node.operands)
                return call(self.SPELLINGS.get(function, function), *arguments), Binding.ATOM

    def _product(
        self, first: Node, sign: str, others: Iterable[Node], needs: Binding
    ) -> tuple[Text, Binding]:
        factors = self._spliced(first, Binding.PRODUCT)
        for other in others:
            head, *rest = self._spliced(other, needs)
            factors += [self._after(sign, head), *rest]
        return chain(factors), Binding.PRODUCT

    def _spliced(self, node: Node, needs: Binding) -> list[Text]:
        """A sum in a sum, or a product in a product, is taken apart to break into lines with it."""
        text, binding = self._bound(node)
        if binding == needs != Binding.POWER and isinstance(text, Group):
            return list(text.parts)
        return [text if binding >= needs else bracket("(", text)]

    def _added(self, node: Node) -> Text:
        size = _without_minus(node)
        sign, shown = ("+", node) if size is None else ("-", size)
        return self._after(sign, self.expression(shown, Binding.SUMMATION))

    def _after(self, operator: str, text: Text) -> Text:
        return prefixed(f"{self.SPELLINGS.get(operator, operator)} ", text)


def _without_minus(node: Node) -> Node | None:
    """What follows the node's leading minus sign, if it has one."""
    match node:
        case float() if node < 0:
            return -node
        case Apply("negate", (operand,)):
            return operand
        case Apply("multiply", (first, *others)) if (size := _without_minus(first)) is not None:
            return Apply("multiply", (size, *others))
    return None

"""Finds each place where a scenario mentions a name or a key, and what is meant there."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from blendc.dsl.arithmetic.functions import PLAN_TERMS
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve import schema
from blendc.dsl.meaning.resolve.fields import Field, Numeric, Reference, Special
from blendc.dsl.problems import FatalError
from blendc.dsl.syntax import tree
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tables import cell_name, cell_names
from blendc.dsl.syntax.tree import Name, Setting, Statement, Written, names_in
from blendc.dsl.values import Span
from blendc.tooling.lsp.vocabulary import SET, TOP, Namespace, Place, Symbol, Vocabulary, Word

TERMS_OF_BLOCKS = ("share", *PLAN_TERMS)
"""The functions whose arguments are names, and not numbers."""
TERMS_OF_PROPERTIES = ("average", "total")
"""Those of them whose first argument is a property."""
_NAME_FIRST: tuple[Namespace, ...] = ("name", "property")
_PROPERTY_FIRST: tuple[Namespace, ...] = ("property", "name")
_HOLD_TEXT = (schema.TOP, "units", "solve")
"""In these blocks a setting with a form of its own is plain text, such as a title or a unit."""


class Mention(NamedTuple):
    span: Span
    word: Word
    declares: bool = False


def find_mentions(statements: Iterable[Statement], vocabulary: Vocabulary) -> Iterator[Mention]:
    """A table's heading is mentioned once, though each row has a setting for it."""
    finder = _Finder(vocabulary)
    seen = set()
    for statement in statements:
        for mention in finder.in_statement(statement):
            if (mention.span, mention.word.symbol) not in seen:
                seen.add((mention.span, mention.word.symbol))
                yield mention


class _Finder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

    def in_statement(self, statement: Statement) -> Iterator[Mention]:
        if isinstance(statement, Setting):
            yield from self._in_setting(TOP, (), statement)
        elif isinstance(statement, tree.Block):
            yield from self._in_block(statement)
        elif isinstance(statement, tree.Change):
            for target in [names_in(each) for each in statement.targets] or [()]:
                yield from self._in_contents(SET, target, statement)
        elif isinstance(statement, tree.Definition):
            yield from self._in_definition(statement)
        elif isinstance(statement, tree.Properties):
            for name, _ in statement.labelled:
                yield _declaration(name, Symbol("property", name.key))
            for each in statement.rule.operands if isinstance(statement.rule, tree.Call) else ():
                yield from self._in_formula(each, _PROPERTY_FIRST)

    def _in_block(self, block: tree.Block) -> Iterator[Mention]:
        kind = block.names[0] if block.kind.key == "default" and block.names else block.kind
        if kind.key not in schema.FIELDS:
            return
        yield Mention(kind.span, Word(kind.key, inner=Place(kind.key)))
        if kind is block.kind and block.names and kind.key != "penalty":
            yield _declaration(block.names[0], Symbol("name", block.names[0].key))
        yield from self._in_contents(Place(kind.key), (), block)

    def _in_contents(
        self, place: Place, target: Sequence[Name], owner: tree.Block | tree.Change
    ) -> Iterator[Mention]:
        for path in (target, *((*target, *names_in(each)) for each in owner.groups)):
            yield from self._in_key(place, path)
        for setting in owner.settings:
            yield from self._in_setting(place, target, setting)

    def _in_setting(
        self, place: Place, target: Sequence[Name], setting: Setting
    ) -> Iterator[Mention]:
        path = (*target, *names_in(setting.left))
        keys = list(self._in_key(place, path))
        yield from keys
        if place.kind == "require" and not keys:
            yield from self._in_formula(setting.left, _NAME_FIRST)
        field = keys[-1].word.field if len(keys) >= len(path) > 0 else None
        owner = keys[0].word.inner if len(keys) > 1 else None
        is_text = isinstance(field, Special) and (owner or place).kind in _HOLD_TEXT
        if not is_text:
            with suppress(BlendError, FatalError):
                yield from self._in_value(setting.value, field)

    def _in_key(self, place: Place, path: Sequence[Name]) -> Iterator[Mention]:
        words = self._vocabulary.follow(place, [name.text for name in path])
        yield from (Mention(name.span, word) for name, word in zip(path, words, strict=False))
        if len(words) < len(path):
            for term in path[-1].terms:
                yield from self._in_key(place, (*path[:-1], term))

    def _in_value(self, value: Written, field: Field | None) -> Iterator[Mention]:
        if tree.is_none(value):
            return
        if isinstance(field, Reference | Special) and isinstance(value, tree.Cell):
            whole = cell_name(value)
            is_one_name = self._vocabulary.declares(Symbol("name", whole.key))
            value = whole if is_one_name else tree.Series(cell_names(value), value.span)
        if isinstance(field, Reference):
            order = _PROPERTY_FIRST if "property" in field.kinds else _NAME_FIRST
            yield from self._in_formula(value, order)
        elif field is None or isinstance(field, Numeric | Special):
            yield from self._in_formula(parse_value(value), _NAME_FIRST)

    def _in_definition(self, definition: tree.Definition) -> Iterator[Mention]:
        name = definition.name
        is_let = definition.parameters is None
        yield _declaration(name, Symbol("name" if is_let else "function", name.key))
        own = {x.key: Symbol("parameter", x.key, name.key) for x in definition.parameters or ()}
        yield from (_declaration(each, own[each.key]) for each in definition.parameters or ())
        yield from self._in_formula(
            definition.body, _NAME_FIRST if is_let else _PROPERTY_FIRST, own
        )

    def _in_formula(
        self, root: Written, order: Sequence[Namespace], parameters: dict[str, Symbol] | None = None
    ) -> Iterator[Mention]:
        """`order` says which is meant where a property and something else have the same name."""
        stack = [(root, order)]
        while stack:
            node, order = stack.pop()
            if isinstance(node, Name):
                declared = filter(self._vocabulary.declares, (Symbol(x, node.key) for x in order))
                if symbol := (parameters or {}).get(node.key) or next(declared, None):
                    yield Mention(node.span, Word(node.text, symbol))
            elif isinstance(node, tree.Call):
                yield Mention(
                    node.name.span, Word(node.name.text, Symbol("function", node.name.key))
                )
                stack += [(x, _order_in(node, n, order)) for n, x in enumerate(node.operands)]
            elif isinstance(node, tree.Apply):
                stack += [(each, order) for each in node.operands]
            elif isinstance(node, tree.Series):
                stack += [(each, order) for each in node.items]
            elif isinstance(node, tree.Interval):
                stack += [(node.low, order), (node.high, order)]


def _order_in(call: tree.Call, position: int, usual: Sequence[Namespace]) -> Sequence[Namespace]:
    if call.name.key in TERMS_OF_PROPERTIES and not position:
        return _PROPERTY_FIRST
    return _NAME_FIRST if call.name.key in TERMS_OF_BLOCKS else usual


def _declaration(name: Name, symbol: Symbol) -> Mention:
    return Mention(name.span, Word(name.text, symbol), declares=True)

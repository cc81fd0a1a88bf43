"""What a file says, before any name in it is looked up.

Expressions may be deeper than Python's stack allows, so do not recurse on them.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeAlias, TypeGuard

from blendc.dsl.names import fold, written
from blendc.dsl.quality.formula import Operator
from blendc.dsl.values import Span


@dataclass(eq=False, slots=True)
class Number:
    number: float
    span: Span
    unit: str = ""
    """As written: `%`, `h`, `bbl/h`."""


@dataclass(eq=False, slots=True)
class Date:
    moment: datetime
    span: Span


@dataclass(eq=False, slots=True)
class Name:
    text: str
    span: Span
    quoted: bool = False
    terms: tuple["Name", ...] = ()
    """The names in a sum of shares, such as `hay + silage`, which ends a key as one name does."""

    @property
    def key(self) -> str:
        return fold(self.text)


@dataclass(eq=False, slots=True)
class Dotted:
    """Two or more names joined by dots."""

    names: tuple[Name, ...]
    span: Span


@dataclass(eq=False, slots=True)
class Call:
    name: Name
    operands: tuple["Expression", ...]
    span: Span


@dataclass(eq=False, slots=True)
class Apply:
    """Arithmetic. `a - b + c` is one `add` of three operands, the second a `negate`."""

    operator: Operator
    operands: tuple["Expression", ...]
    span: Span


Expression: TypeAlias = Number | Date | Name | Dotted | Call | Apply


@dataclass(eq=False, slots=True)
class Interval:
    low: Expression
    high: Expression
    span: Span


@dataclass(eq=False, slots=True)
class Series:
    items: tuple[Expression, ...]
    span: Span


@dataclass(eq=False, slots=True)
class Cell:
    """A cell of a table. Its key decides whether the text is read as names or as a value."""

    text: str
    span: Span


Written: TypeAlias = Expression | Interval | Series | Cell


@dataclass(eq=False, slots=True)
class Setting:
    """`left operator value`. The left side is a key, except in a `require` relation."""

    left: Expression
    operator: str
    value: Written
    span: Span
    text: str = ""
    unit: Name | None = None
    """The unit in the heading of a table's column."""


@dataclass(eq=False, slots=True)
class Block:
    """`kind names { settings }`. The settings of inner blocks are here too, with dotted keys."""

    kind: Name
    names: tuple[Name, ...]
    span: Span
    settings: list[Setting] = field(default_factory=list)
    damaged: bool = False
    """Whether a part of it was not understood, so that what it seems to lack may be there."""
    blanks: list[Setting] = field(default_factory=list)
    """For a row of a table, its empty cells in columns that other rows fill."""
    groups: list[Name | Dotted] = field(default_factory=list)
    """The key of each inner block, so that an empty one, such as `heel { }`, is not lost."""


@dataclass(eq=False, slots=True)
class Change:
    """A `set` statement. With no targets, each key begins with the name of what it changes."""

    targets: tuple[Name | Dotted, ...]
    settings: list[Setting] = field(default_factory=list)
    damaged: bool = False
    groups: list[Name | Dotted] = field(default_factory=list)
    blanks: list[Setting] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Include:
    path: Name


@dataclass(eq=False, slots=True)
class Definition:
    """A `let`, which has no parameters, or a `function`."""

    name: Name
    body: Expression
    parameters: tuple[Name, ...] | None = None


@dataclass(eq=False, slots=True)
class Properties:
    labelled: tuple[tuple[Name, str], ...]
    rule: Expression


Statement: TypeAlias = Setting | Block | Change | Include | Definition | Properties


def cover(first: Span, last: Span) -> Span:
    """From the start of `first` to the end of `last`; just `first` if they are on two lines."""
    if (first.line, first.file) != (last.line, last.file) or first.sheet is not None:
        return first
    return Span(first.file, first.line, first.column, last.column + last.length - first.column)


def names_in(key: Expression) -> tuple[Name, ...]:
    """The names that make up a key, or none if the expression is not a key."""
    if isinstance(key, Dotted):
        return key.names
    return (key,) if isinstance(key, Name) else ()


def key_of(names: tuple[Name, ...]) -> Name | Dotted:
    return names[0] if len(names) == 1 else Dotted(names, names[-1].span)


def sum_of_names(expression: Expression) -> Name | None:
    """`a + b + c` as one name that has terms, or None for any other expression."""
    if not (isinstance(expression, Apply) and expression.operator == "add"):
        return None
    terms = tuple(each for each in expression.operands if isinstance(each, Name))
    if len(terms) < len(expression.operands):
        return None
    return Name(" + ".join(written(each.text) for each in terms), expression.span, terms=terms)


def is_import(statement: Statement) -> TypeGuard[Block]:
    return isinstance(statement, Block) and statement.kind.key == "import"


def is_none(value: Written) -> bool:
    """Whether the value is the word `none`, which removes a setting."""
    if isinstance(value, Name) and value.quoted:
        return False
    return isinstance(value, Cell | Name) and value.text.lower() == "none"

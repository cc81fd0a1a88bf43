"""What a scenario declares that bears on how its imported tables are read."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from blendc.dsl.meaning.resolve.schema import FIELDS, QUALITY_FIELDS, Field, Numeric, Reference
from blendc.dsl.names import fold
from blendc.dsl.syntax.tables import name_headings
from blendc.dsl.syntax.tree import (
    Apply,
    Block,
    Definition,
    Expression,
    Name,
    Properties,
    Setting,
    Statement,
    names_in,
)

NAMING = Reference((), many=False)
"""The field of the column that names each row."""
CURRENCY_SIGNS = {"usd": "$", "eur": "€", "gbp": "£", "jpy": "¥", "cny": "¥", "inr": "₹"}
_LET = Numeric("plain", "none")


class Key(NamedTuple):
    name: str
    field: Field


class Vocabulary:
    def __init__(self, statements: Iterable[Statement]) -> None:
        self.lets: dict[str, str] = {}
        self.currency = ""
        self._properties: list[str] = []
        for statement in statements:
            if isinstance(statement, Properties):
                self._properties += [name.text for name, _ in statement.labelled]
            elif isinstance(statement, Definition) and statement.parameters is None:
                self.lets[statement.name.key] = statement.name.text
            for price in _price_units(statement):
                money = price.operands[0] if isinstance(price, Apply) else price
                self.currency = money.text if isinstance(money, Name) else ""

    def keys(self, kind: str) -> dict[str, Key]:
        """What may head a column in a table of that kind, by folded name."""
        keys = [Key(name, NAMING) for name in name_headings(kind)]
        if kind == "set":
            keys += [Key(name, _LET) for name in self.lets.values()]
        for each in FIELDS if kind == "set" else [kind]:
            keys += [Key(name, field) for name, field in FIELDS[each].items()]
            if each in QUALITY_FIELDS:
                keys += [Key(name, QUALITY_FIELDS[each]) for name in self._properties]
        return {fold(key.name): key for key in keys}

    def is_own_currency(self, sign: str) -> bool:
        """Whether the sign may stand for the scenario's currency. Many currencies share `$`."""
        signs = CURRENCY_SIGNS.values()
        own = self.currency if self.currency in signs else CURRENCY_SIGNS.get(fold(self.currency))
        return sign == own or (own is None and (sign == "$" or not self.currency))


def _price_units(statement: Statement) -> Iterator[Expression]:
    """The value of `units.price`, if the statement gives it."""
    prefix, settings = [], [statement] if isinstance(statement, Setting) else []
    if isinstance(statement, Block):
        prefix, settings = [statement.kind.key], statement.settings
    for setting in settings:
        path = [*prefix, *(name.key for name in names_in(setting.left))]
        if path == ["units", "price"] and isinstance(setting.value, Expression):
            yield setting.value

"""What a scenario declares that bears on how its imported tables are read."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from blendc.dsl.arithmetic.units import HUNDRED_GALLONS
from blendc.dsl.meaning.resolve.schema import (
    FIELDS,
    QUALITY_FIELDS,
    SINGLE_KINDS,
    Field,
    Numeric,
    Reference,
    property_wins,
)
from blendc.dsl.names import fold
from blendc.dsl.scenario import Units
from blendc.dsl.syntax.tables import name_headings
from blendc.dsl.syntax.tree import (
    Apply,
    Block,
    Change,
    Date,
    Definition,
    Name,
    Properties,
    Setting,
    Statement,
    Written,
    names_in,
)

NAMING = Reference((), many=False)
"""The field of the column that names each row."""
CURRENCY_SIGNS = {"usd": "$", "eur": "€", "gbp": "£", "jpy": "¥", "cny": "¥", "inr": "₹"}
_LET, _MOMENT = Numeric("plain", "none"), Numeric("moment", "none")
_FIELDS = {**FIELDS, "time": {**FIELDS["time"], "start": _MOMENT}}


class Key(NamedTuple):
    name: str
    field: Field


class Vocabulary:
    def __init__(self, statements: Iterable[Statement]) -> None:
        self.lets: dict[str, Key] = {}
        self.labels: dict[str, str] = {}
        """Of every property, by its folded name."""
        self._properties: list[str] = []
        units: dict[str, list[str]] = {}
        for statement in statements:
            if isinstance(statement, Properties):
                self._properties += [name.text for name, _ in statement.labelled]
                self.labels |= {name.key: label for name, label in statement.labelled}
            elif isinstance(statement, Definition) and statement.parameters is None:
                field = _MOMENT if isinstance(statement.body, Date) else _LET
                self.lets[statement.name.key] = Key(statement.name.text, field)
            units |= {key: _words(value) for key, value in _unit_settings(statement)}
        self.units = _units(units)
        self.currency = self.units.currency
        self.has_density = "density" in units

    def keys(self, kind: str) -> dict[str, Key]:
        """What may head a column in a table of that kind, by folded name."""
        keys = [Key(name, NAMING) for name in name_headings(kind)]
        if kind != "set":
            keys += [Key(name, field) for name, field in _FIELDS[kind].items()]
        else:
            # The kinds share some keys, and a limit or a number needs more care than a name does.
            shared = [Key(*item) for fields in _FIELDS.values() for item in fields.items()]
            keys += self.lets.values()
            keys += sorted(shared, key=lambda key: _rank(key.field))
        owner = "product" if kind == "set" else kind
        qualities = (name for name in self._properties if property_wins(owner, fold(name)))
        keys += [Key(name, QUALITY_FIELDS[owner]) for name in qualities]
        return {fold(key.name): key for key in keys}

    def inner_field(self, kind: str, names: Sequence[Name]) -> Field | None:
        """For a key with dots, such as `heel.RON`, `finished.add.ethanol` or `time.start`."""
        block = ".".join(name.key for name in names[:-1])
        if kind == "set" and block in SINGLE_KINDS:
            return _FIELDS[block].get(names[-1].key)
        fields = (_FIELDS[each].get(block) for each in (_FIELDS if kind == "set" else [kind]))
        return next((x for x in fields if isinstance(x, Numeric) and x.members), None)

    def is_own_currency(self, sign: str) -> bool:
        """Whether the sign may stand for the scenario's currency. Many currencies share `$`."""
        signs = CURRENCY_SIGNS.values()
        own = self.currency if self.currency in signs else CURRENCY_SIGNS.get(fold(self.currency))
        return sign == own or (own is None and (sign == "$" or not self.currency))


def _rank(field: Field) -> int:
    return 1 + field.ranged if isinstance(field, Numeric) else 0


def _unit_settings(statement: Statement) -> Iterator[tuple[str, Written]]:
    """The settings of `units` that the statement gives."""
    prefix, settings = [], [statement] if isinstance(statement, Setting) else []
    if isinstance(statement, Block):
        prefix, settings = [statement.kind.key], statement.settings
    elif isinstance(statement, Change):
        prefix = [name.key for target in statement.targets for name in names_in(target)]
        settings = statement.settings
    for setting in settings:
        path = [*prefix, *(name.key for name in names_in(setting.left))]
        if len(path) == 2 and path[0] == "units":
            yield path[1], setting.value


def _words(value: Written) -> list[str]:
    """`USD/bbl` has two."""
    operands = value.operands if isinstance(value, Apply) else (value,)
    return [each.text if isinstance(each, Name) else "" for each in operands]


def _units(settings: dict[str, list[str]]) -> Units:
    """As far as they can be told this early. Mistakes in them are reported later."""
    quantity, time = (settings.get(key, [""])[0] for key in ("quantity", "time"))
    currency, per = [*settings.get("price", []), "", ""][:2]
    if fold(currency) == "cpg":
        return Units(quantity or "gal", time, "USD", HUNDRED_GALLONS.symbol)
    return Units(quantity or per, time, currency, per or quantity)

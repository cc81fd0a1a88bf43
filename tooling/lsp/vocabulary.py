"""The words that may stand at each place in a scenario: the schema's keys and the declared names.

Completion lists the words of a place, and hover, rename and definitions look one up in it. No
setting is named here, so one that is added to the schema reaches them all.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple

from blendc.dsl.arithmetic.amounts import Calculator
from blendc.dsl.arithmetic.functions import Functions
from blendc.dsl.arithmetic.units import UnitSystem
from blendc.dsl.meaning.blocks.setup import read_units
from blendc.dsl.meaning.resolve import schema
from blendc.dsl.meaning.resolve.changes import add_layers
from blendc.dsl.meaning.resolve.declarations import Declarations
from blendc.dsl.meaning.resolve.fields import Field, Numeric
from blendc.dsl.names import fold
from blendc.dsl.problems import FatalError, Problems
from blendc.dsl.scenario import Units
from blendc.dsl.syntax.tree import Statement

Namespace = Literal["name", "property", "function", "parameter"]


class Symbol(NamedTuple):
    """Something that the user declares. Blocks and `let` names share the namespace `name`."""

    namespace: Namespace
    key: str
    function: str = ""
    """The function that a parameter belongs to."""


class Place(NamedTuple):
    """The inside of a block of this kind, or of its inner block `key`."""

    kind: str
    key: str = ""
    changing: bool = False
    """Whether it is reached through `set`."""


class Word(NamedTuple):
    text: str
    symbol: Symbol | None = None
    field: Field | None = None
    """The form of the value that it takes."""
    inner: Place | None = None
    """What a dot or a brace after it leads to."""


TOP = Place(schema.TOP)
SET = Place(schema.TOP, changing=True)
_LET = Numeric("plain", "none")


class Vocabulary:
    def __init__(self, statements: Iterable[Statement]) -> None:
        self.declarations = Declarations((), "", Problems())
        self.units = Units()
        self._words: dict[Place, dict[str, Word]] = {}
        with suppress(FatalError):
            self.declarations = Declarations(statements, "", Problems())
            add_layers(self.declarations)
            self.units = read_units(self.declarations.singles["units"], Problems())

    @cached_property
    def calculator(self) -> Calculator:
        known, problems = self.declarations, Problems()
        functions = Functions(known.functions, known.spellings(), problems)
        return Calculator(UnitSystem(self.units), known.lets, functions, problems)

    def words(self, place: Place) -> dict[str, Word]:
        """The keys that may stand at the place, by their folded spelling."""
        if place not in self._words:
            words = self._members(place) if place.key else self._keys(place)
            self._words[place] = {fold(word.text): word for word in words}
        return self._words[place]

    def follow(self, place: Place | None, path: Sequence[str]) -> list[Word]:
        """The word for each name of a dotted key, as far as they are known."""
        found = []
        for name in path:
            word = None if place is None else self.words(place).get(fold(name))
            if word is None:
                break
            found.append(word)
            place = word.inner
        return found

    def names(self, kinds: Sequence[str]) -> list[Word]:
        """The declared names of these kinds of block, where `property` and `let` are kinds too."""
        known = self.declarations
        words = [
            Word(draft.name, Symbol("name", key), inner=Place(draft.kind, changing=True))
            for key, draft in known.named.items()
            if draft.kind in kinds
        ]
        if "property" in kinds:
            words += [Word(x.name.text, Symbol("property", k)) for k, x in known.properties.items()]
        if "let" in kinds:
            words += [Word(x.name.text, Symbol("name", k), _LET) for k, x in known.lets.items()]
        return words

    def declares(self, symbol: Symbol) -> bool:
        known = self.declarations
        if symbol.namespace == "name":
            return symbol.key in known.named or symbol.key in known.lets
        return symbol.key in (
            known.properties if symbol.namespace == "property" else known.functions
        )

    def _keys(self, place: Place) -> list[Word]:
        """Where two words are spelled alike, the later one is meant."""
        words = []
        if place.changing:
            words += [each for each in _settings("require") if each.text in schema.WINDOW]
        if place.changing and place.kind in schema.MATERIALS:
            words += _settings("tank")
        words += _settings(place.kind)
        if place.kind == schema.TOP:
            words += [Word(kind, inner=Place(kind)) for kind in schema.SINGLE_KINDS]
        if place == SET:
            words += self.names((*schema.PLANT_KINDS, "let"))
        return words + [
            each._replace(field=schema.QUALITY_FIELDS[place.kind])
            for each in self.names(("property",))
            if schema.property_wins(place.kind, fold(each.text))
        ]

    def _members(self, place: Place) -> list[Word]:
        field = schema.FIELDS[place.kind][place.key]
        assert isinstance(field, Numeric)
        members = self.names(("property",) if field.members == "property" else schema.SOURCES)
        members = [each._replace(field=field, inner=None) for each in members]
        return _settings(place.kind, place.key) + members


def _settings(kind: str, inside: str = "") -> list[Word]:
    words = []
    for key, field in schema.FIELDS.get(kind, {}).items():
        outer, _, name = key.rpartition(".")
        if outer == inside:
            is_block = isinstance(field, Numeric) and field.members
            words.append(Word(name, field=field, inner=Place(kind, key) if is_block else None))
    return words

"""The forms that a setting's value can have. Each `meaning` is one sentence for the user."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

Measure: TypeAlias = Literal[
    "quantity", "rate", "price", "holding", "money", "money_rate", "duration", "moment", "seconds",
    "share", "count", "plain", "quality",
]  # fmt: skip

NOUNS: Mapping[Measure, str] = {
    "quantity": "a quantity",
    "rate": "a rate",
    "price": "a price",
    "holding": "a price",
    "money": "an amount of money",
    "money_rate": "money for each unit of time",
    "duration": "a length of time",
    "moment": "a time",
    "seconds": "a length of time",
    "share": "a share",
    "count": "a whole number",
    "plain": "a plain number",
    "quality": "a quality",
}


class Numeric(NamedTuple):
    """A setting whose value is a number."""

    measure: Measure
    floor: Literal["none", "zero", "positive"] = "zero"
    ranged: bool = False
    dated: bool = False
    total: bool = False
    """Dated, it adds a limit on the total in the window and replaces nothing."""
    members: Literal["", "component", "property"] = ""
    """Set for an inner block, which has a value for each component or each property."""
    default: float | None = None
    """What `+=` starts from where it is not set."""
    meaning: str = ""

    def means(self, meaning: str) -> "Numeric":
        return self._replace(meaning=meaning)


class Reference(NamedTuple):
    """A setting that names blocks of these kinds, or properties."""

    kinds: tuple[str, ...]
    many: bool = True
    meaning: str = ""


class Choice(NamedTuple):
    """A setting whose value is one of these words."""

    words: tuple[str, ...]
    meaning: str = ""


class Special(NamedTuple):
    """A setting with a form of its own, left as written for the code that uses it."""

    meaning: str = ""


Field: TypeAlias = Numeric | Reference | Choice | Special

"""Units that a sheet gives outside its headings: in a row of their own, or in number formats."""

import re
from typing import Literal, TypeAlias

from blendc.dsl.arithmetic.units import (
    HUNDRED_GALLONS,
    MASS,
    RATES,
    TONS,
    UNITS,
    VOLUME,
    Dimension,
    UnitSystem,
    is_measure,
    spelling,
)
from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import fold
from blendc.dsl.sheets.vocabulary import CURRENCY_SIGNS, Vocabulary

Effect: TypeAlias = Literal["none", "same", "converts", "unfit"]
"""What a unit does to a setting's numbers. With `none` it is harmless, and is best left off."""

MONEY = ("price", "holding", "money", "money_rate")
"""The measures whose numbers may have a currency sign."""
_BRACKETED = re.compile(r"\[([^\][]{1,20})\]|\(([^()]{1,20})\)")
_OF_QUALITIES = re.compile(
    r"(?i)[a-z. ]{0,7}%[a-z/(). ]{0,8}|(?:°|deg\.? ?)(?:[cfk]|api)|pp[mb][wv]?|psi[ag]?|[kmh]?pa"
    r"|m?bar|cst|cp|(?!n/a|min/max|max/min)[^\W\d][\w°]{0,4}(?:/\w{1,5}){1,2}"
)
_SCALED = re.compile(r"(?i)(?<![\d,.])'?000'?s?\b|\b(?:thousand|million)s?\b")
_THOUSANDS = re.compile(r"(?i)(?:(?:'|1,?)?000'?s?|thousands?(?: of)?) (\w+)((?:/\w+)?)")
_ARITHMETIC = re.compile(r"(?<![\w^/])\d|[+*]")
_MENTION = re.compile(r"(?i)(?:\bin +|[(\[])((?:[^\s()\[\],;]| per )+)")
_MOST_WORDS = 3
"""In a unit such as `USD per gal`."""
_SIGNS = "".join({*CURRENCY_SIGNS.values(), "¢"})


class UnitReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._system = UnitSystem(vocabulary.units)
        self._labels = set(map(spelling, vocabulary.labels.values())) - {""}
        properties = (name for name in vocabulary.labels if not is_measure(name))
        self._names = {*vocabulary.lets, *properties}
        """What a cell may use in arithmetic."""

    def spelled(self, text: str) -> str:
        """`($ per bbl)` is `USD/bbl`, where that is the currency."""
        if spelling(text) in self._labels:
            return text
        if found := _BRACKETED.fullmatch(text):
            return self.spelled(found[1] or found[2])
        text = re.sub(r"(?i) *(?:/|\bper\b) *", "/", text.strip().removeprefix("in "))
        scaled = _THOUSANDS.fullmatch(text)
        if scaled and (unit := UNITS.get(fold(scaled[1]))) and is_measure(f"k{unit.symbol}"):
            return f"k{unit.symbol}{scaled[2]}"
        if fold(text) in ("¢/gal", "c/gal", "cents/gal"):
            return "cpg"
        sign = re.match(r"(?:US)?([^\w\s%°/])(?=/|\Z)", text)
        if sign and self._vocabulary.currency and self._vocabulary.is_own_currency(sign[1]):
            return self._vocabulary.currency + text[sign.end() :]
        return text

    def is_unit(self, text: str) -> bool:
        """Whether a cell that holds just this text is very likely a unit."""
        unit = self.spelled(text)
        if spelling(unit) in self._labels:
            return True
        if not self._names.isdisjoint(re.findall(r"\w+", fold(unit))):
            return False
        if _SCALED.match(unit) and len(unit.split()) <= 2:
            return True
        if _BRACKETED.fullmatch(text):
            return not _ARITHMETIC.search(unit)
        return bool(_OF_QUALITIES.fullmatch(unit)) or self._is_known(unit)

    def mentioned(self, title: str) -> str | None:
        """The unit in a title such as `Volumes in bbl`, unless bare numbers have it anyway."""
        if scaled := _SCALED.search(title):
            return scaled[0]
        own = {spelling(x) for x in [*self._own_units().values(), self._vocabulary.currency] if x}
        for text in [title, *_MENTION.findall(title)]:
            unit = self.spelled(text.rstrip("."))
            is_other = all(self._system.measure(unit) != self._system.measure(x) for x in own)
            if own and is_other and self._is_known(unit):
                return text.rstrip(".")
        return None

    def at_end(self, heading: str) -> str | None:
        """The unit that ends a heading with no brackets, as in `Stock bbl` or `Price per gal`."""
        words = heading.split()
        for start in range(max(len(words) - _MOST_WORDS, 1), len(words)):
            unit = self.spelled(" ".join(words[start:]))
            if unit.startswith("/"):
                unit = self._vocabulary.currency + unit
            if self.is_unit(unit) and not (len(unit) == 1 and unit.isupper()):
                return unit
        return None

    def effect(self, unit: str, field: Numeric, key: str) -> Effect:
        """`unit` is as `spelled` gives it, and `key` is the name of the setting or property."""
        if field.measure == "quality":
            label = self._vocabulary.labels.get(fold(key), "")
            return "none" if not label or spelling(label) == spelling(unit) else "unfit"
        if field.measure == "share":
            return "converts" if "%" in unit else "unfit"
        if field.measure in MONEY and self._is_own_money(unit):
            return "none"
        own = self._own_units().get(field.measure)
        if not own:
            return "unfit"
        size, dimension = self._system.measure(unit)
        per_time = [f"{own}/{self._vocabulary.units.time}"] * (field.measure == "holding")
        for bare in [own, *per_time]:
            if (size, dimension) == self._system.measure(bare):
                return "same"
            if self._comparable(dimension) == self._comparable(self._system.measure(bare)[1]):
                return "converts"
        return "unfit"

    def agrees(self, shown: str, thousands: int, stored: str) -> bool:
        """Whether numbers in the unit `stored` are in the unit `shown`, once divided for show."""
        if thousands and not any(map(is_measure, re.findall(r"\w+", shown))):
            return True  # It is a sign of the scale, such as the M in 2.5M.
        (size, dimension), other = self._system.measure(shown), self._system.measure(stored)
        return (size / 1000**thousands, dimension) == other or ("%" in shown and "%" in stored)

    def why_not(self, field: Numeric, key: str, heading_unit: str) -> str:
        """The remedy for a unit that is not taken."""
        if heading_unit:
            return (
                f"the numbers are read in {heading_unit}, as the heading says; correct one of them"
            )
        own = self._own_units().get(field.measure)
        own = self._vocabulary.labels.get(fold(key)) if field.measure == "quality" else own
        if own == "":
            return "say what bare numbers mean with a `units` block, so that it can be converted"
        bare = f"in {own}" if own else "as they stand"
        return f"the numbers are read {bare}; correct them, or remove the unit"

    def _own_units(self) -> dict[str, str]:
        """What a bare number of each measure is in. It is empty where the scenario does not say."""
        units = self._vocabulary.units

        def ratio(top: str, bottom: str) -> str:
            return f"{top}/{bottom}" if top and bottom else ""

        is_cpg = units.priced_quantity == HUNDRED_GALLONS.symbol
        price = "cpg" if is_cpg else ratio(units.currency, units.priced_quantity)
        return {
            "quantity": units.quantity,
            "rate": ratio(units.quantity, units.time),
            "money_rate": ratio(units.currency, units.time),
            **dict.fromkeys(("price", "holding"), price),
            **dict.fromkeys(("duration", "moment"), units.time),
        }

    def _comparable(self, dimension: Dimension) -> Dimension:
        """With a density, a mass will do for a volume."""
        alike = {MASS: VOLUME} if self._vocabulary.has_density else {}
        return frozenset((alike.get(kind, kind), power) for kind, power in dimension)

    def _is_known(self, unit: str) -> bool:
        others = {*RATES, *TONS, "cpg", fold(self._vocabulary.units.quantity)} - {""}
        return all(is_measure(x) or self._is_money(x) or fold(x) in others for x in unit.split("/"))

    def _is_own_money(self, unit: str) -> bool:
        currency = self._vocabulary.currency
        return fold(unit) == fold(currency) or (not currency and self._is_money(unit))

    def _is_money(self, word: str) -> bool:
        return fold(word) in {*_SIGNS, *CURRENCY_SIGNS, fold(self._vocabulary.currency)} - {""}

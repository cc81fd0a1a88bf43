"""The units that numbers may carry, and their sizes in the file's own units."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from blendc.dsl.names import fold
from blendc.dsl.scenario import Units

Dimension: TypeAlias = frozenset[tuple[str, int]]
"""Powers of `VOLUME`, `MASS` and `TIME`, and of any other word: a currency, a property's label."""

VOLUME, MASS, TIME = "a volume", "a mass", "a time"


class Unit(NamedTuple):
    symbol: str
    kind: str
    size: Fraction
    """In litres, kilograms or seconds."""


_GALLON = Fraction(3_785_411_784, 10**9)
_BARREL = 42 * _GALLON
_SPELLINGS = (
    (VOLUME, _BARREL, "bbl bbls barrel barrels"),
    (VOLUME, 1000 * _BARREL, "kbbl kbbls kb"),
    (VOLUME, 1000 * _BARREL, "Mbbl Mbbls"),
    (VOLUME, 1000 * _BARREL, "MB"),
    (VOLUME, 10**6 * _BARREL, "MMbbl MMbbls"),
    (VOLUME, _GALLON, "gal gals gallon gallons"),
    (VOLUME, 1, "L litre litres liter liters"),
    (VOLUME, 1000, "m3"),
    (MASS, 1, "kg kgs kilogram kilograms"),
    (MASS, 1000, "t tonne tonnes MT"),
    (MASS, 10**6, "kt kilotonne kilotonnes"),
    (MASS, Fraction(45_359_237, 10**8), "lb lbs pound pounds"),
    (TIME, 1, "s sec secs second seconds"),
    (TIME, 60, "min mins minute minutes"),
    (TIME, 3600, "h hr hrs hour hours"),
    (TIME, 86_400, "day d days"),
    (TIME, 604_800, "week wk wks weeks"),
)
UNITS = {
    fold(spelling): Unit(spellings.split()[0], kind, Fraction(size))
    for kind, size, spellings in _SPELLINGS
    for spelling in spellings.split()
}
HUNDRED_GALLONS = Unit("100 gal", VOLUME, 100 * _GALLON)
"""A cent for each gallon is a dollar for each of these."""
RATES = {"bpd": "bbl/day", "kbd": "kbbl/day", "bph": "bbl/h"}
TONS = ("ton", "tons")
WHICH_TON = "write `t` for 1,000 kg; a short ton is `2000 lb`, and a long ton `2240 lb`"
_DOLLARS = ("usd", "$", "us$")
_IN_DENSITIES = {
    "g": Unit("g", MASS, Fraction(1, 1000)),
    **dict.fromkeys(("ml", "cm3", "cc"), Unit("mL", VOLUME, Fraction(1, 1000))),
    "dm3": UNITS["l"],
    "ft3": Unit("ft3", VOLUME, Fraction(3048, 1000) ** 3),
}


def is_measure(word: str) -> bool:
    """Whether the word is a unit of quantity or time."""
    return fold(word) in UNITS


def symbols(*kinds: str) -> list[str]:
    return list(dict.fromkeys(unit.symbol for unit in UNITS.values() if unit.kind in kinds))


def spelling(unit: str) -> str:
    """The form in which units and labels are compared."""
    return "".join(fold(unit).split())


def dimension(powers: Iterable[tuple[str, int]]) -> Dimension:
    total: Counter[str] = Counter()
    for kind, power in powers:
        total[kind] += power
    return frozenset((kind, power) for kind, power in total.items() if power)


class UnitSystem:
    """Measures any unit in the file's quantity and time, and in plain money."""

    def __init__(self, units: Units) -> None:
        self.units = units
        own = [UNITS[key] for key in map(fold, (units.quantity, units.time)) if key in UNITS]
        self._sizes = {unit.kind: unit.size for unit in own}
        known = UNITS.get(fold(units.quantity))
        self.quantity = known.kind if known else spelling(units.quantity) or "a quantity"
        self.other_measure = {VOLUME: MASS, MASS: VOLUME}.get(self.quantity)
        self.currency = fold(units.currency) or "a currency"

    def measure(self, unit: str) -> tuple[Fraction, Dimension]:
        """The size and dimension of a unit such as `bbl/h`."""
        text, size = spelling(unit), Fraction(1)
        if text == "cpg" != self.currency:
            text, size = f"{self.currency if self.currency in _DOLLARS else 'usd'}/gal", size / 100
        powers = []
        for position, word in enumerate(RATES.get(text, text).split("/")):
            power = -1 if position else 1
            known = None if word == self.currency and not position else UNITS.get(word)
            if known is not None:
                size *= (known.size / self._sizes.get(known.kind, 1)) ** power
            powers.append((word if known is None else known.kind, power))
        return size, dimension(powers)

    def density(self, label: str) -> Fraction | None:
        """The size of a property's label, if that is a mass per volume."""
        words = spelling(label).replace("^", "").split("/")
        units = [UNITS.get(word) or _IN_DENSITIES.get(word) for word in words]
        if [unit and unit.kind for unit in units] != [MASS, VOLUME]:
            return None
        mass, volume = (unit.size / self._sizes.get(unit.kind, 1) for unit in units if unit)
        return mass / volume

    def bare_size(self, of: Dimension) -> float:
        """What a bare 1 of that dimension measures. Only a price can differ from 1."""
        return self.units.money if {(self.currency, 1), (self.quantity, -1)} <= of else 1.0

    def has(self, kind: str) -> bool:
        return kind in self._sizes

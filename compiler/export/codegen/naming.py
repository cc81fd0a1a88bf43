"""Identifiers for a program's symbols, and labels for the members of its sets."""

import re
from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from blendc.compiler.export.codegen.outline import Outline, Subset, Symbol, changes
from blendc.compiler.export.names import ascii_text, labels
from blendc.dsl.values import Ints
from blendc.models.core.algebra import Link, Parameter, Set

_LONGEST_IDENTIFIER = 36
_LEGEND_WIDTH = 80
_TYPED_DIGITS = 9


class Names:
    """Distinct identifiers, none of them `reserved`. With `capitals`, sets are in upper case."""

    def __init__(self, outline: Outline, reserved: Collection[str], capitals: bool = True) -> None:
        self._names: dict[Symbol, str] = {}
        taken = set(reserved)
        for symbol in outline.symbols():
            stem = re.sub(r"[\W_]+", "_", ascii_text(symbol.name))[:_LONGEST_IDENTIFIER].strip("_")
            is_set = isinstance(symbol, Set | Subset) or symbol in outline.links("relation")
            stem = stem.upper() if capitals and is_set else stem.lower()
            name, number = stem, 1
            while name in taken:
                number += 1
                name = f"{stem}_{number}"
            taken.add(name)
            self._names[symbol] = name
        self._names |= {each: self._names[first] for each, first in outline.alike.items()}

    def __getitem__(self, symbol: Symbol) -> str:
        return self._names[symbol]


class Members:
    """The members of sets as literals: labels in `quote`, or 1, 2, ... in a `numbered` set."""

    def __init__(self, quote: str, numbered: Collection[Set] = ()) -> None:
        self._quote, self._numbered = quote, numbered
        self.of = cache(self._literals)

    def tuples(self, item: Subset | Link) -> list[tuple[str, ...]]:
        if isinstance(item, Link):
            return self._at(item.source + item.target, item.pairs)
        return self._at(item.sets, np.argwhere(item.flags))

    def entries(self, parameter: Parameter, dated: bool = False) -> list[tuple[str, ...]]:
        """The members and then the value, wherever that is not 0 or, if `dated`, changes."""
        stated = changes(parameter) if dated else parameter.values != 0
        keys = self._at(parameter.sets, np.argwhere(stated))
        values = map(number, parameter.values[stated].tolist())
        return [(*key, value) for key, value in zip(keys, values, strict=True)]

    def legend(self, members: Set) -> Iterator[str]:
        """A line for each member that cannot be told from its literal, in escaped ASCII."""
        for literal, member in zip(self.of(members), members.members, strict=True):
            is_number = members in self._numbered and member == members.name + literal
            if not is_number and literal.strip(self._quote) != member.replace(" ", "_"):
                spelling = ascii(member).replace("#", r"\x23")
                line = f"{literal} stands for {spelling}"
                yield line if len(line) <= _LEGEND_WIDTH else f"{line[: _LEGEND_WIDTH - 3]}..."

    def _literals(self, members: Set) -> tuple[str, ...]:
        if members in self._numbered:
            return tuple(str(at + 1) for at in range(len(members)))
        return tuple(f"{self._quote}{label}{self._quote}" for label in labels(members))

    def _at(self, sets: tuple[Set, ...], positions: Ints) -> list[tuple[str, ...]]:
        columns = (
            np.array(self.of(each), dtype=object)[at].tolist()
            for each, at in zip(sets, positions.T, strict=True)
        )
        return list(zip(*columns, strict=True))


def number(value: float) -> str:
    """The number without the noise of binary arithmetic: 0.125 for 0.1250000000000001."""
    rounded = float(f"{value:.12g}")
    if rounded != float(f"{value:.{_TYPED_DIGITS}g}"):
        rounded = float(f"{value:.15g}")
    return repr(rounded + 0.0).removesuffix(".0").replace("e+", "e")

"""Users' names as ASCII that every solver reads: letters, digits, `_` and decimal points."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np
from anyascii import anyascii

from blendc.dsl.values import Flags
from blendc.models.core.algebra import Set
from blendc.models.core.program import Program

LONGEST_NAME = 90
LONGEST_LABEL = 32
_NOT_IN_A_LABEL = re.compile(r"(?:(?!(?<=\d)\.\d)\W)+")
"""A run of anything but letters, digits, `_`, and a point between digits."""


def labels(members: Set, longest: int = LONGEST_LABEL) -> tuple[str, ...]:
    """A label for each member, distinct even in one letter case. It may start with a digit.

    A member that is such a label already keeps it.
    """
    wanted = [_label(member)[:longest] for member in members.members]
    order = sorted(range(len(wanted)), key=lambda at: wanted[at] != members.members[at])
    given = dict(zip(order, _distinct([wanted[at] for at in order], longest), strict=True))
    return tuple(given[at] for at in range(len(wanted)))


def column_names(program: Program) -> list[str]:
    """The name of each lowered column, such as `flow(C1,G1,3)`."""
    return _names({each.name: (each.sets, each.exists) for each in program.variables})


def row_names(program: Program) -> list[str]:
    """The name of each lowered row, such as `spec(G1,RON_min,3)`, and then of each product."""
    families = (*program.families, *(each.family() for each in program.bilinear))
    return _names({each.name: (each.sets, each.where) for each in families})


def ascii_text(text: str) -> str:
    """One line of printable ASCII that stays as close to `text` as it can."""
    return re.sub(r"[^!-~]+", " ", anyascii(text)).strip()


def _names(blocks: Mapping[str, tuple[tuple[Set, ...], Flags]]) -> list[str]:
    """The brackets, empty for a block with no set, keep a name from being a format's keyword."""
    labelled = cache(labels)
    names: list[str] = []
    for name, (sets, mask) in blocks.items():
        if not sets:
            names.append(f"{name}()")
            continue
        room = LONGEST_NAME - len(name) - len(sets) - 1
        lengths = [max(map(len, labelled(each, LONGEST_LABEL))) for each in sets]
        longest = _fair_length(lengths, room)
        members = (
            np.array(labelled(each, longest), dtype=object)[at].tolist()
            for each, at in zip(sets, np.nonzero(mask), strict=True)
        )
        names += [f"{name}({inside})" for inside in map(",".join, zip(*members, strict=True))]
    return names


def _fair_length(lengths: Sequence[int], room: int) -> int:
    """The greatest length to cut labels to, so that one from each set fits in `room`."""
    return next(
        longest
        for longest in range(LONGEST_LABEL, 0, -1)
        if sum(min(length, longest) for length in lengths) <= room
    )


def _label(text: str) -> str:
    return _NOT_IN_A_LABEL.sub("_", ascii_text(text)) or "_"


def _distinct(wanted: Sequence[str], longest: int) -> Iterable[str]:
    """The first to want a label gets it, and the others a number after it."""
    reserved = {label.lower() for label in wanted}
    last_number: dict[str, int] = {}
    for label in wanted:
        key = label.lower()
        if key not in last_number:
            last_number[key] = 1
            yield label
            continue
        numbered = label
        while numbered.lower() in reserved:
            last_number[key] += 1
            suffix = f"_{last_number[key]}"
            numbered = label[: longest - len(suffix)] + suffix
        reserved.add(numbered.lower())
        yield numbered

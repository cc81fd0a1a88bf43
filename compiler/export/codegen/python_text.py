"""What the two Python back ends share: statements that formatters leave alone, and literals."""

import keyword
import re
from collections.abc import Iterable, Iterator, Sequence

from blendc.compiler.export.codegen.layout import INDENT, WIDTH, Text, filled, flat, lines, suffixed

KEYWORDS = (*keyword.kwlist, "data", "model", "profit")
KEEP_LAYOUT = "  # fmt: skip"


def block(text: Text, depth: int) -> str:
    return "\n".join(lines(text, depth))


def fits(line: str, depth: int) -> bool:
    return len(INDENT * depth + line) <= WIDTH


def hugged_power(base: Text, exponent: Text) -> str | None:
    """`base**exponent`, if both are so simple that formatters leave out the spaces."""
    is_simple = all(re.fullmatch(r"[\w.-]+", flat(each)) for each in (base, exponent))
    return f"{flat(base)}**{flat(exponent)}" if is_simple else None


def call_statement(head: str, arguments: Sequence[Text], depth: int) -> str:
    """A call on one line, or with a line and a comma for each argument, which keeps it so."""
    one_line = f"{head}({', '.join(map(flat, arguments))})"
    if fits(one_line, depth):
        return block(one_line, depth)
    inside = [block(suffixed(each, ","), depth + 1) for each in arguments]
    is_unsettled = any("(\n" in each for each in inside)  # formatters break method calls their way
    closing = ")" + KEEP_LAYOUT * is_unsettled
    return "\n".join([block(f"{head}(", depth), *inside, block(closing, depth)])


def as_list(head: str, rows: Iterable[Sequence[str]], depth: int) -> str:
    """`head`, and then a list of members or of tuples of them."""
    return _literal(f"{head}[", map(_key, rows), "]", depth)


def as_dict(head: str, rows: Iterable[Sequence[str]], depth: int) -> str:
    """`head`, and then a dictionary. The last item of each row is its value."""
    return _literal(f"{head}{{", (f"{_key(row[:-1])}: {row[-1]}" for row in rows), "}", depth)


def as_groups(head: str, rows: Iterable[Sequence[str]], split: int, depth: int) -> str:
    """`head`, and then a dictionary from the first `split` items of rows to lists of the rest."""
    groups: dict[str, list[str]] = {}
    for row in rows:
        groups.setdefault(_key(row[:split]), []).append(_key(row[split:]))
    return as_dict(head, ((key, f"[{', '.join(each)}]") for key, each in groups.items()), depth)


def _literal(opening: str, items: Iterable[str], closing: str, depth: int) -> str:
    listed = list(items)
    one_line = f"{opening}{', '.join(listed)}{closing}"
    if fits(f"{one_line},", depth):
        return block(one_line, depth)
    inside = _filled((f"{each}," for each in listed), depth + 1)
    return "\n".join([block(opening, depth), *inside, block(closing, depth)])


def _key(members: Sequence[str]) -> str:
    return members[0] if len(members) == 1 else f"({', '.join(members)})"


def _filled(items: Iterable[str], depth: int) -> Iterator[str]:
    """No literal holds a space, so an item that is too long for a line can break at any."""
    for line in filled(items, depth):
        if len(line) <= WIDTH:
            yield line
        else:
            first, *others = filled(line.split(), depth + 1)
            yield from (first.removeprefix(INDENT), *others)

"""Breaks generated expressions into lines, loosest operator first, as Python's formatters do."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

WIDTH = 88
INDENT = "    "


@dataclass(frozen=True)
class Group:
    """Parts that share a line if they fit, and otherwise take one each, inside any brackets."""

    parts: tuple["Text", ...]
    opening: str = ""
    closing: str = ""


Text: TypeAlias = str | Group


def chain(parts: Iterable[Text]) -> Text:
    listed = tuple(parts)
    return listed[0] if len(listed) == 1 else Group(listed)


def bracket(opening: str, inside: Text, closing: str = ")") -> Text:
    return Group((inside,), opening, closing)


def hanging(head: str, body: Text) -> Text:
    """The body after the head, or indented below it."""
    return Group((body,), f"{head} ")


def call(function: str, *arguments: Text) -> Text:
    separated = (*(suffixed(each, ",") for each in arguments[:-1]), arguments[-1])
    return bracket(f"{function}(", chain(separated))


def prefixed(prefix: str, text: Text) -> Text:
    if isinstance(text, str):
        return prefix + text
    if text.opening:
        return replace(text, opening=prefix + text.opening)
    return replace(text, parts=(prefixed(prefix, text.parts[0]), *text.parts[1:]))


def suffixed(text: Text, suffix: str) -> Text:
    if isinstance(text, str):
        return text + suffix
    if text.closing:
        return replace(text, closing=text.closing + suffix)
    return replace(text, parts=(*text.parts[:-1], suffixed(text.parts[-1], suffix)))


def flat(text: Text) -> str:
    if isinstance(text, str):
        return text
    return text.opening + " ".join(map(flat, text.parts)) + text.closing


def lines(text: Text, depth: int) -> Iterator[str]:
    """The text at an indentation of `depth` steps."""
    margin = INDENT * depth
    whole = margin + flat(text)
    if isinstance(text, str) or len(whole) <= WIDTH:
        yield whole
    elif text.opening:
        yield margin + text.opening.rstrip()
        yield from lines(chain(text.parts), depth + 1)
        if text.closing:
            yield margin + text.closing
    else:
        for part in text.parts:
            yield from lines(part, depth)


def filled(items: Iterable[str], depth: int) -> Iterator[str]:
    """As many items on each line as fit."""
    margin = INDENT * depth
    line = ""
    for item in items:
        if line and len(margin) + len(line) + 1 + len(item) > WIDTH:
            yield margin + line
            line = ""
        line = f"{line} {item}" if line else item
    if line:
        yield margin + line

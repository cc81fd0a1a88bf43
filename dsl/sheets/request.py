"""The settings of an `import` block."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, TypeAlias

from blendc.dsl.meaning.resolve.reading import read_name, read_names
from blendc.dsl.names import did_you_mean, fold, listed, shown
from blendc.dsl.problems import Problems, already_reported, error
from blendc.dsl.syntax.tables import check_kind
from blendc.dsl.syntax.tree import (
    Apply,
    Block,
    Date,
    Dotted,
    Interval,
    Name,
    Number,
    Series,
    Setting,
    Written,
    names_in,
)

_CHOICES = {
    "transposed": ("true", "false"),
    "decimal": ("comma", "point"),
    "dates": ("dmy", "mdy"),
}
_LISTS = ("keep", "ignore")
_BLOCKS = {"rename": 'rename { "Research octane" = RON }', "where": "where { Site = North }"}
"""An example of each setting that is an inner block."""
IMPORT_KEYS = ("file", "sheet", "range", *_LISTS, *_BLOCKS, *_CHOICES)
_OTHER_WORDS = {"columns": "keep", "cells": "range", "table": "range", "filter": "where"}

Wanted: TypeAlias = str | float | datetime


class Condition(NamedTuple):
    """One line of `where`. A row passes if its cell compares so with any of the values."""

    heading: Name
    operator: str
    values: tuple[Wanted, ...]


@dataclass
class Request:
    words: Sequence[Name]
    """The kind of table: `tank`, or `penalty spec`."""
    name: Name | None
    """What all the rows are about, as in `import product steel`."""
    file: Name
    sheet: Name | None
    range: Name | None
    transposed: bool
    decimal: str | None
    dates: str | None
    conditions: list[Condition]
    kept: dict[str, Name]
    ignored: dict[str, Name]
    renamed: dict[str, tuple[Name, Name]]
    """The old heading and the new. All three of these are keyed by `label`."""

    @property
    def kind(self) -> str:
        return self.words[0].key


def label(text: str) -> str:
    """The form in which the names of headings and sheets are compared."""
    return " ".join(fold(text).split())


def read_request(block: Block, problems: Problems) -> Request:
    words, name, flipped = _read_title(block)
    given: dict[tuple[str, ...], tuple[Name, ...]] = {}
    conditions: list[Condition] = []
    understood = 0
    for setting in block.settings:
        with problems.gathering():
            path = _path(setting)
            if path[0] == "where":
                conditions += _conditions(setting)
            elif path in given:
                message = f"`{'.'.join(path)}` is given twice"
                remedy = "keep one; `keep` and `ignore` take lists"
                raise error("E501", message, setting.span, remedy)
            else:
                given[path] = _value(path[0], setting)
            understood += 1
    if block.damaged or understood < len(block.settings):
        raise already_reported()
    if ("file",) not in given:
        raise error("E501", "this `import` has no `file`", block.span, 'add `file = "lab.xlsx"`')
    chosen = {key: given[key,][0].key for key in _CHOICES if (key,) in given}
    kept, ignored = ({label(x.text): x for x in given.get((key,), ())} for key in _LISTS)
    return Request(
        words,
        name,
        file=given["file",][0],
        sheet=given.get(("sheet",), (None,))[0],
        range=given.get(("range",), (None,))[0],
        transposed=flipped or chosen.get("transposed") == "true",
        decimal=chosen.get("decimal"),
        dates=chosen.get("dates"),
        conditions=conditions,
        kept=kept,
        ignored=ignored,
        renamed={path[1]: (names[0], names[1]) for path, names in given.items() if path[1:]},
    )


def _read_title(block: Block) -> tuple[Sequence[Name], Name | None, bool]:
    """The kind, the name if there is one, and whether `transposed` follows them."""
    flipped = len(block.names) > 1 and block.names[-1].key == "transposed"
    words = block.names[:-1] if flipped else block.names
    if [word.key for word in words] == ["time"]:
        return [Name("set", words[0].span)], words[0], flipped
    is_named = len(words) == 2 and words[0].key != "penalty"
    check_kind(words[:1] if is_named else words, block.span)
    return (words[:1], words[1], flipped) if is_named else (words, None, flipped)


def _path(setting: Setting) -> tuple[str, ...]:
    first, *rest = names_in(setting.left) or (Name(setting.text, setting.span),)
    if first.key not in IMPORT_KEYS or (rest and first.key not in _BLOCKS):
        remedy = did_you_mean(
            _OTHER_WORDS.get(first.key, first.text), set(IMPORT_KEYS) - {first.key}
        )
        remedy = remedy or f"the settings are {listed(IMPORT_KEYS)}"
        key = _joined([first, *rest]).text
        raise error("E501", f"`import` has no setting {shown(key)}", setting.left.span, remedy)
    operators = ("=", "<=", ">=") if first.key == "where" else ("=",)
    if setting.operator not in operators or (first.key in _BLOCKS and not rest):
        remedy = f"write `{_BLOCKS.get(first.key, f'{first.key} =')}`"
        raise error("E501", f"this is not the form of `{first.key}`", setting.span, remedy)
    return (first.key, label(_joined(rest).text)) if rest else (first.key,)


def _value(key: str, setting: Setting) -> tuple[Name, ...]:
    value = setting.value
    if key in _LISTS:
        items = value.items if isinstance(value, Series) else (value,)
        return tuple(name for item in items for name in read_names(_as_name(item)))
    if key == "range" and isinstance(value, Interval):
        first, last = (read_name(_as_name(end)).text for end in (value.low, value.high))
        return (Name(f"{first}:{last}", value.span),)
    name = read_name(_as_name(value))
    if key == "rename":
        return _joined(names_in(setting.left)[1:]), name
    if key in _CHOICES and name.key not in _CHOICES[key]:
        remedy = f"write {listed([f'`{word}`' for word in _CHOICES[key]], 'or')}"
        raise error("E501", f"`{key}` cannot be {shown(name.text)}", name.span, remedy)
    return (name,)


def _conditions(setting: Setting) -> Iterator[Condition]:
    heading, value = _joined(names_in(setting.left)[1:]), setting.value
    comparisons: list[tuple[str, Sequence[Written]]]
    if isinstance(value, Interval) and setting.operator == "=":
        comparisons = [(">=", [value.low]), ("<=", [value.high])]
    else:
        comparisons = [(setting.operator, value.items if isinstance(value, Series) else [value])]
    for operator, items in comparisons:
        values = tuple(map(_wanted, items))
        if operator != "=" and (len(values) > 1 or isinstance(values[0], str)):
            message = "a limit in `where` must be one number or one date"
            raise error("E501", message, value.span, "for text or a list, use `=`")
        yield Condition(heading, operator, values)


def _wanted(value: Written) -> Wanted:
    match value:
        case Date(moment):
            return moment
        case Number(number, unit=""):
            return number
        case Apply("negate", (Number(number, unit=""),)):
            return -number
        case Name() | Dotted():
            return _joined(names_in(value)).text
    remedy = 'put text in quotes, as in "T-101"; write a number with no unit, as its cell has it'
    raise error("E501", "`where` takes text, a number or a date", value.span, remedy)


def _as_name(value: Written) -> Written:
    """`lab.csv`, `recipe.C1` and `2027` need no quotes."""
    if isinstance(value, Number) and not value.unit:
        return Name(f"{value.number:.15g}", value.span)
    return _joined(value.names) if isinstance(value, Dotted) else value


def _joined(names: Sequence[Name]) -> Name:
    return Name(".".join(name.text for name in names), names[0].span)

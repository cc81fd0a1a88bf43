"""Screens parsed JSON before msgspec builds records from it, and finds a value's place in the text.

msgspec stops at the first mistake, gives no line, and passes over a repeated or misspelt key. A
plan may be edited by hand, so the screen walks msgspec's description of the records to find all.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime
from difflib import get_close_matches
from typing import TypeAlias

from msgspec import NODEFAULT
from msgspec import inspect as types

from blendc.report.json.writing import DATE_KEYS

Route: TypeAlias = tuple[str | int, ...]
"""The keys and positions that lead from the top of a document to one value."""

_EXPECTED: Mapping[type[types.Type], str] = {
    types.FloatType: "a finite number",
    types.IntType: "a whole number",
    types.BoolType: "true or false",
    types.StrType: "text in double quotes",
    types.DateTimeType: 'a date with no time zone, such as "2027-01-04T06:00:00"',
    types.VarTupleType: "a list in [ ]",
}
_DATES = {key for keys in DATE_KEYS.values() for key in keys.values()}
_ADDED = {
    *("batches", "cargoes", "finished", "notes", "stopped", "tank", "tanks", "warnings", "yields"),
    *("in_progress", "margins"),
}
"""The first release left these keys to the user, so a value of another type is the user's own."""
_SURROGATE = re.compile("[\ud800-\udfff]")
_PUNCTUATION = re.compile(r"[\s,:]*")


class Members(dict[str, object]):
    """A JSON object that remembers a key given twice, of which `json` would keep the last."""

    def __init__(self, pairs: list[tuple[str, object]]) -> None:
        super().__init__()
        self.repeated: str | None = None
        for key, value in pairs:
            if key in self:
                self.repeated = key
            self[key] = value


DECODER = json.JSONDecoder(object_pairs_hook=Members, parse_int=float)
"""Reads every number as a float, so that a huge one is infinite and not an exception."""


@dataclass(frozen=True)
class Fault:
    route: Route
    complaint: str
    remedy: str = ""

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.route)
        name = json.dumps("".join(steps).removeprefix("."), ensure_ascii=False)[1:-1]
        return f"{f'`{name}`' if name else 'the plan'} {self.complaint}"


@dataclass
class Screen:
    """Collects every fault in a document. What it returns is sound only while there is none."""

    faults: list[Fault] = field(default_factory=list)

    def admit(self, kind: types.Type, value: object, route: Route = ()) -> object:
        """The value in the form from which msgspec builds a `kind`."""
        match kind, value:
            case types.UnionType(includes_none=True), None:
                return None
            case types.UnionType(types=[chosen, *_]), _:
                return self.admit(chosen, value, route)
            case types.VarTupleType(item_type=inner), list(items):
                return [self.admit(inner, item, (*route, at)) for at, item in enumerate(items)]
            case types.DictType(value_type=inner), Members() as members:
                self._check_keys(members, route)
                return {key: self.admit(inner, members[key], (*route, key)) for key in members}
            case types.DataclassType(fields=fields), Members() as members:
                self._check_keys(members, route)
                return self._record(fields, members, route)
        admitted = _scalar(kind, value)
        if admitted is None:
            self.faults.append(Fault(route, f"must be {_expected(kind)}, not {_describe(value)}"))
        return admitted

    def _check_keys(self, members: Members, route: Route) -> None:
        if members.repeated is not None:
            self.faults.append(Fault((*route, members.repeated), "is given twice", "keep one"))
        if _SURROGATE.search("".join(members)):
            self.faults.append(Fault(route, "has a key that is not valid Unicode"))

    def _record(self, fields: Sequence[types.Field], members: Members, route: Route) -> object:
        """A null stands for the field's default, and a key that may be null may be left out."""
        values = {each.name: each.default for each in fields if each.default is not NODEFAULT}
        unknown = members.keys() - {each.name for each in fields} - _DATES
        for each in fields:
            name = each.name
            if name in _ADDED:
                trial = Screen()
                value = trial.admit(each.type, members.get(name))
                values |= {} if trial.faults else {name: value}
            elif name in members:
                if members[name] is not None or each.required:
                    values[name] = self.admit(each.type, members[name], (*route, name))
            elif slip := _misspelling(name, unknown):
                self.faults.append(Fault((*route, slip), "is not a key", f'did you mean "{name}"?'))
            elif each.required and isinstance(each.type, types.UnionType):
                values[name] = None
            elif each.required:
                self.faults.append(Fault(route, f'has no "{name}"', "add it"))
        return values


def _misspelling(name: str, unknown: Set[str]) -> str | None:
    """Other keys are allowed, but not one so like a missing key that it must stand for it."""
    spellings = {key.strip().casefold(): key for key in unknown}
    return next(map(spellings.get, get_close_matches(name, spellings, n=1, cutoff=0.8)), None)


def _scalar(kind: types.Type, value: object) -> object:
    """The value as a `kind`, or None if it is not one."""
    match kind, value:
        case types.BoolType(), bool():
            return value
        case types.FloatType(), float(number) if math.isfinite(number):
            return number
        case types.IntType(), float(number) if number.is_integer():
            return int(number)
        case types.StrType(), float(number) if number.is_integer():
            return str(int(number))  # as in "blender": 1
        case types.StrType(), str(text) if not _SURROGATE.search(text):
            return text
        case types.LiteralType(values=choices), str(text) if text in choices:
            return text
        case types.DateTimeType(), str(text):
            return parse_date(text)
    return None


def parse_date(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment if moment.tzinfo is None else None


def _expected(kind: types.Type) -> str:
    if isinstance(kind, types.LiteralType):
        return "one of " + ", ".join(map(json.dumps, kind.values))
    return _EXPECTED.get(type(kind), "an object in { }")


def _describe(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value).removesuffix(".0")
    return text if len(text) <= 40 else f"{text[:37]}..."


@dataclass
class Locator:
    """Finds where values start in a valid JSON text, reading each container at most once."""

    text: str
    _containers: dict[int, dict[str | int, int]] = field(default_factory=dict)

    def offset(self, route: Route) -> int:
        offset = self._skip(0)
        for step in route:
            if offset not in self._containers:
                self._containers[offset] = dict(self._children(offset))
            offset = self._containers[offset][step]
        return offset

    def _children(self, start: int) -> Iterator[tuple[str | int, int]]:
        offset, position = self._skip(start + 1), 0
        while self.text[offset] not in "]}":
            step: str | int = position
            if self.text[start] == "{":
                step, end = DECODER.raw_decode(self.text, offset)
                offset = self._skip(end)
            yield step, offset
            offset, position = self._skip(DECODER.raw_decode(self.text, offset)[1]), position + 1

    def _skip(self, offset: int) -> int:
        gap = _PUNCTUATION.match(self.text, offset)
        return gap.end() if gap else offset

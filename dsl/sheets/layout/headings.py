"""Matches the headings of a sheet with a table's keys, through `ignore` and `rename`."""

import re
from typing import NamedTuple

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.keys import limit_meant
from blendc.dsl.meaning.resolve.schema import Field, Numeric
from blendc.dsl.names import did_you_mean, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.request import Request, label
from blendc.dsl.sheets.sheet import Entry, check_not_failed
from blendc.dsl.sheets.vocabulary import Key, Vocabulary
from blendc.dsl.syntax.tables import Heading, parse_heading
from blendc.dsl.syntax.tree import Cell, Name, names_in
from blendc.dsl.values import Span

_SIDES = {">=": " min", "<=": " max", "=": ""}
_BRACKETS = {ord(bracket) + 0xFEE0: bracket for bracket in "()[]"}
"""From their full-width forms."""
_LONGEST = 500


class Column(NamedTuple):
    title: str
    """The key, and `min` or `max`."""
    unit: str
    field: Field
    span: Span

    @property
    def heading(self) -> Cell:
        """As an inline table would have it."""
        return Cell(f"{self.title} [{self.unit}]", self.span)


class Headings:
    def __init__(self, request: Request, vocabulary: Vocabulary) -> None:
        self._request = request
        self._vocabulary = vocabulary
        self._keys = vocabulary.keys(request.kind)
        self._used: set[str] = set()

    def knows(self, text: str) -> bool:
        """Whether the text would do as a heading."""
        if not text or len(text) > _LONGEST:
            return False
        entry = Entry(text, self._request.file.span)
        heading = _parse(entry)
        named = _labels(entry) & {*self._request.ignored, *self._request.renamed}
        return bool(named or (heading and self._key(heading)))

    def ignores(self, entry: Entry) -> bool:
        """Whether `ignore` lists this heading, with or without its unit."""
        found = _labels(entry) & self._request.ignored.keys()
        self._used |= found
        return bool(found)

    def column(self, entry: Entry, problems: Problems) -> Column:
        """Raises if the heading names nothing that this kind of table can set."""
        check_not_failed(entry)
        old = _parse(entry)
        renames = self._request.renamed
        name = max(_labels(entry) & renames.keys(), key=len, default=None)
        self._used |= {name} if name is not None else set()
        source = entry if name is None else Entry(renames[name][1].text, renames[name][1].span)
        heading = _parse(source)
        key = heading and self._key(heading)
        if heading is None or key is None:
            raise problems.unknown(source.text, self._unknown(source, renamed=name is not None))
        side, unit = heading.operator, heading.unit
        if name is not None and old is not None and isinstance(key.field, Numeric):
            side = old.operator if side == "=" and key.field.ranged else side
            unit = unit or old.unit
        title = ".".join(map(written, [key.name, *(x.text for x in names_in(heading.key)[1:])]))
        return Column(title + _SIDES[side], self._unit(unit), key.field, entry.span)

    def unused(self) -> list[Name]:
        """The names under `ignore` and `rename` that have matched nothing."""
        olds = {name: old for name, (old, _) in self._request.renamed.items()}
        names = [*self._request.ignored.items(), *olds.items()]
        return [name for key, name in names if key not in self._used]

    def _key(self, heading: Heading) -> Key | None:
        """`Min draw` is `min_draw`."""
        name = names_in(heading.key)[0].key
        return self._keys.get(name) or self._keys.get("_".join(name.split()))

    def _unit(self, unit: Name | None) -> str:
        """`$/bbl` is `USD/bbl` where that is the currency."""
        text = "" if unit is None else unit.text
        sign = re.match(r"[^\w\s%°](?= */|\Z)", text)
        if sign and self._vocabulary.currency and self._vocabulary.is_own_currency(sign[0]):
            return self._vocabulary.currency + text[1:]
        return text

    def _unknown(self, entry: Entry, *, renamed: bool) -> BlendError:
        message = f"a table of {self._request.kind} has no setting or property {shown(entry.text)}"
        titles = [
            key.name + side
            for key in self._keys.values()
            for side in _SIDES.values()
            if not side or (isinstance(key.field, Numeric) and key.field.ranged)
        ]
        name = written(entry.text)
        is_kind = label(entry.text) in (self._request.kind, f"{self._request.kind} name")
        remedy = f"add `rename {{ {name} = {'name' if is_kind else 'KEY'} }}` or `ignore = {name}`"
        remedy = "rename it to a setting or a property" if renamed else f"{remedy} to the `import`"
        guess = "" if is_kind else self._limit_guess(entry) or did_you_mean(entry.text, titles)
        return error("E511", message, entry.span, f"{guess} If not, {remedy}" if guess else remedy)

    def _limit_guess(self, entry: Entry) -> str:
        """For a heading such as `Min RON`."""
        heading = _parse(entry)
        meant = heading and limit_meant(names_in(heading.key)[0], dict(self._keys.values()))
        return f"did you mean {shown(' '.join(meant))}?" if meant else ""


def _parse(entry: Entry) -> Heading | None:
    try:
        return parse_heading(Cell(entry.text.translate(_BRACKETS), entry.span))
    except BlendError:
        return None


def _labels(entry: Entry) -> set[str]:
    """The ways to refer to a heading: in full, without its unit, or by its key alone."""
    heading = _parse(entry)
    if heading is None:
        return {label(entry.text)}
    key = ".".join(name.text for name in names_in(heading.key))
    return {label(entry.text), label(key + _SIDES[heading.operator]), label(key)}

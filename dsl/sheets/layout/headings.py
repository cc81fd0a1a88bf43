"""Matches the headings of a sheet with a table's keys, through `keep`, `ignore` and `rename`."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.keys import limit_meant
from blendc.dsl.meaning.resolve.schema import Field, Numeric
from blendc.dsl.names import did_you_mean, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.cells.units import MONEY, UnitReader
from blendc.dsl.sheets.layout.words import side_of
from blendc.dsl.sheets.request import Request, label
from blendc.dsl.sheets.sheet import Entry, check_not_failed
from blendc.dsl.sheets.vocabulary import NAMING, Key, Vocabulary
from blendc.dsl.syntax.tables import Heading, parse_heading
from blendc.dsl.syntax.tree import Cell, Name, names_in
from blendc.dsl.values import Span

_SIDES = {">=": " min", "<=": " max", "=": ""}
_BRACKETS = {ord(bracket) + 0xFEE0: bracket for bracket in "()[]"}
"""From their full-width forms."""
_WITH_COMMAS = re.compile(r"(?i)([^,.]+)(?:, ([^,]+))?, (min|max)\.?")
"""As standards write a spec: `Sulfur, ppm, max`."""
_SIDE_WORD = re.compile(r"(?i)(?<![^\W_])(min|max)(?:imum)?(?![^\W_])")
_LONGEST = 500


class Column(NamedTuple):
    title: str
    """The key, and `min` or `max`."""
    unit: str
    field: Field
    span: Span
    subject: str
    """The last name in the key, which for a quality is the property."""

    @property
    def heading(self) -> Cell:
        """As an inline table would have it."""
        return Cell(f"{self.title} [{self.unit}]", self.span)


class Headings:
    """Remembers which of the names in the `import` have matched something."""

    def __init__(self, request: Request, vocabulary: Vocabulary) -> None:
        self.request = request
        self.vocabulary = vocabulary
        self.units = UnitReader(vocabulary)
        self._keys = vocabulary.keys(request.kind)
        self._tested = {label(each.heading.text): each.heading for each in request.conditions}
        self._used: set[str] = set()

    def knows(self, text: str) -> bool:
        """Whether the text would do as a heading."""
        return 0 < len(text) <= _LONGEST and (self.is_listed(text) or bool(self._meant(text)))

    def is_listed(self, text: str) -> bool:
        """Whether any setting of the `import` names this heading."""
        lists = self.request.ignored, self.request.kept, self.request.renamed, self._tested
        return any(not labels(text).isdisjoint(each) for each in lists)

    def field(self, text: str) -> Field | None:
        """What a column with this heading would set."""
        key = self._meant(self.new_name(text))
        return None if key is None else key.field

    def new_name(self, text: str) -> str:
        """What `rename` makes of the text."""
        name = self._renamed(text)
        return text if name is None else self.request.renamed[name][1].text

    def with_unit(self, text: str, unit: str) -> str:
        """The heading with a unit from another cell, unless it has that one already."""
        heading, unit = _parse(text), self.units.spelled(unit)
        own = self.units.spelled(heading.unit.text) if heading and heading.unit else ""
        return text if unit in ("", own) else f"{text} [{unit}]"

    def combined(self, words: Sequence[str]) -> str | None:
        """The heading that several words make together, as `Min draw` or `recipe.butane`."""
        if len(words) < 2 or not all(words):
            return None
        joined = " ".join(words)
        if self.knows(joined) and labels(joined).isdisjoint(map(label, words)):
            return joined
        *outer, last = map(self.new_name, words)
        if not self._is_inside(".".join(outer), last):
            return None
        self._used.update(filter(None, map(self._renamed, words)))
        return ".".join([*outer, last])

    def ignores(self, text: str) -> bool:
        """Whether `ignore` lists this heading, with or without its unit."""
        return self._lists(self.request.ignored, [text])

    def keeps(self, text: str) -> bool:
        return self._lists(self.request.kept, [text])

    def use(self, text: str) -> None:
        """Notes that the heading is in the sheet, though it sets nothing by itself."""
        self._used |= labels(text)

    def leaves_out(self, text: str, words: Iterable[str] = ()) -> bool:
        """Whether the column is not to be read. `words` are the parts of a heading in two rows."""
        texts = [text, *words]
        is_tested = self._lists(self._tested, texts)
        is_kept = self._lists(self.request.kept, texts) or self._renamed(text) is not None
        if self._lists(self.request.ignored, texts):
            return True
        if is_kept or self.field(text) is NAMING:
            return False
        return bool(self.request.kept) or (is_tested and self.field(text) is None)

    def column(self, entry: Entry, problems: Problems) -> Column:
        """Raises if the heading names nothing that this kind of table can set."""
        check_not_failed(entry)
        name = self._renamed(entry.text)
        self._used |= {name} if name is not None else set()
        source = entry if name is None else self.request.renamed[name][1]
        old, heading, key = _parse(entry.text), _parse(source.text), self._meant(source.text)
        if heading is None or key is None:
            failure = self._unknown(source.text, source.span, renamed=name is not None)
            raise problems.unknown(source.text, failure)
        side, unit = _side_and_unit(heading, key.field)
        if name is not None and old is not None and isinstance(key.field, Numeric):
            old_side, old_unit = _side_and_unit(old, key.field)
            side = old_side if not side and key.field.ranged else side
            unit = unit or old_unit
        names = [key.name, *(x.text for x in names_in(heading.key)[1:])]
        # In quotes, the sum in `recipe.hay + silage` would be one name.
        is_sum = bool(names_in(heading.key)[-1].terms)
        title = ".".join(names if is_sum else map(written, names))
        column = Column(title + side, self.units.spelled(unit), key.field, entry.span, names[-1])
        if name is not None:
            self._warn_of_lost_words(entry.text, column, problems)
        return column

    def unused(self) -> list[Name]:
        """The names in the `import` that have matched nothing."""
        olds = {name: old for name, (old, _) in self.request.renamed.items()}
        lists = self.request.ignored, self.request.kept, olds, self._tested
        return [name for each in lists for key, name in each.items() if key not in self._used]

    def _warn_of_lost_words(self, old: str, column: Column, problems: Problems) -> None:
        """`rename` keeps a side or a unit only from where a heading has it, at its end."""
        field, title = column.field, column.title
        if not isinstance(field, Numeric):
            return
        word = _SIDE_WORD.search(old)
        if word and field.ranged and field.measure != "moment" and not has_side(title):
            message = f"{shown(old)} is read as an exact value of `{title}`, and not as a limit"
            remedy = f"if it is a limit, rename it to {written(f'{title} {word[1].lower()}')}"
            problems.warn("W502", message, column.span, remedy)
        unit = None if column.unit else self.units.at_end(old)
        effect = self.units.effect(unit, field, column.subject) if unit else "none"
        if effect == "converts" or (effect == "unfit" and field.measure in ("quality", *MONEY)):
            message = f"the unit in {shown(old)} is not taken, as it is not in brackets"
            remedy = f"rename it to {written(f'{title} [UNIT]')}, with the unit of its numbers"
            problems.warn("W507", message, column.span, remedy)

    def _is_inside(self, block: str, text: str) -> bool:
        """Whether the text is a key of that inner block, as a component is of `recipe`."""
        heading = _parse(f"{block}.{text}")
        key = self._meant(f"{block}.{text}")
        if heading is None or key is None or isinstance(heading.key, Name):
            return False
        members = key.field.members if isinstance(key.field, Numeric) else None
        if not members or heading.key.names[-1].key in self.vocabulary.labels:
            return True
        return members == "component" and self._meant(text) is None

    def _lists(self, names: Iterable[str], texts: Iterable[str]) -> bool:
        found = {each for text in texts for each in labels(text).intersection(names)}
        self._used |= found
        return bool(found)

    def _renamed(self, text: str) -> str | None:
        return max(labels(text) & self.request.renamed.keys(), key=len, default=None)

    def _meant(self, text: str) -> Key | None:
        """`Min draw` is `min_draw`."""
        heading = _parse(text)
        if heading is None:
            return None
        names = names_in(heading.key)
        if len(names) > 1:
            field = self.vocabulary.inner_field(self.request.kind, names)
            return None if field is None else Key(names[0].key, field)
        return self._keys.get(names[0].key) or self._keys.get("_".join(names[0].key.split()))

    def _unknown(self, text: str, span: Span, *, renamed: bool) -> BlendError:
        kind = self.request.kind
        message = f"a table of {kind} has no setting or property {shown(text)}"
        titles = [
            key.name + side
            for key in self._keys.values()
            for side in _SIDES.values()
            if not side or (isinstance(key.field, Numeric) and key.field.ranged)
        ]
        name = written(text)
        is_kind = label(text) in (kind, f"{kind} name")
        remedy = f"add `rename {{ {name} = {'name' if is_kind else 'KEY'} }}` or `ignore = {name}`"
        remedy += " to the `import`, or list what it is to read with `keep`"
        remedy = "rename it to a setting or a property" if renamed else remedy
        guess = "" if is_kind else self._guess(text) or did_you_mean(text, titles)
        return error("E511", message, span, f"{guess} If not, {remedy}" if guess else remedy)

    def _guess(self, text: str) -> str:
        """For a heading such as `Heel RON` or `Min RON`."""
        block, _, key = text.partition(" ")
        if key and self._is_inside(block, key):
            return f"did you mean {shown(f'{block.lower()}.{key}')}?"
        heading = _parse(text)
        meant = heading and limit_meant(names_in(heading.key)[0], dict(self._keys.values()))
        return f"did you mean {shown(' '.join(meant))}?" if meant else ""


def labels(text: str) -> set[str]:
    """The ways to refer to a heading: in full, without its unit, or by its key alone."""
    heading = _parse(text)
    if heading is None:
        return {label(text)}
    key = ".".join(name.text for name in names_in(heading.key))
    return {label(text), label(key + _SIDES[heading.operator]), label(key)}


def has_side(text: str) -> bool:
    """Whether the heading has `min` or `max` in it."""
    heading = _parse(text)
    return heading is not None and heading.operator != "="


@lru_cache(maxsize=1024)
def _parse(text: str) -> Heading | None:
    if len(text) > _LONGEST:
        return None
    if found := _WITH_COMMAS.fullmatch(text):
        text = f"{found[1]} {found[3]}" + f" [{found[2]}]" * bool(found[2])
    try:
        return parse_heading(Cell(text.translate(_BRACKETS), Span("", 1, sheet="")))
    except BlendError:
        return None


def _side_and_unit(heading: Heading, field: Field) -> tuple[str, str]:
    """In `RON (min)` the brackets hold a side, and in `at (min)` they hold minutes."""
    side, unit = _SIDES[heading.operator], heading.unit.text if heading.unit else ""
    is_limit = isinstance(field, Numeric) and field.ranged and field.measure != "moment"
    if is_limit and not side and (found := side_of(unit)):
        return f" {found.side}", found.unit
    return side, unit

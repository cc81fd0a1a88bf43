"""Two rows of one table that set the same thing differently. The later one silently wins."""

from collections.abc import Hashable, Sequence

from blendc.dsl.meaning.resolve.declarations import Assignment, Draft, place
from blendc.dsl.meaning.resolve.keys import ARITHMETIC, BOTH_SIDES, SIDES, describe
from blendc.dsl.meaning.resolve.records import Record, Timeline, Window
from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import fold, shown
from blendc.dsl.problems import Problems
from blendc.dsl.syntax.tree import Cell, Setting, names_in
from blendc.dsl.values import Span, Value

_REMEDY = "the later row counts, whatever its date: remove one, or filter the `import` with `where`"


class RowWatch:
    """Watches the settings of one block as they are applied."""

    def __init__(self, draft: Draft, problems: Problems) -> None:
        self._draft = draft
        self._problems = problems
        self._columns: dict[Hashable, Timeline] = {}
        self._rows: dict[Span, tuple[Setting, Window | None]] = {}

    def see(self, assignment: Assignment, window: Window | None) -> None:
        """A row for a part of an earlier row's period is an exception to it, and no conflict."""
        key, member, field, setting = assignment
        is_total = isinstance(field, Numeric) and field.total and window is not None
        if not isinstance(setting.value, Cell) or setting.operator in ARITHMETIC or is_total:
            return
        self._rows[setting.span] = setting, window
        mark = Value(0.0, setting.span)

        def replace(old: Value | None) -> Value:
            if old is not None:
                earlier, period = self._rows[old.span]
                if period == window or not _contains(period, window):
                    what = f"`{describe(key, member)}` of {self._draft}"
                    warn_if_rows_differ(earlier, setting, what, self._problems)
            return mark

        is_range = isinstance(field, Numeric) and field.ranged
        for side in SIDES.get(setting.operator, BOTH_SIDES if is_range else BOTH_SIDES[:1]):
            column = (_column(setting), side)
            self._columns.setdefault(column, Timeline()).edit(window, replace)


def warn_if_rows_differ(earlier: Setting, later: Setting, what: str, problems: Problems) -> None:
    old, new = earlier.value, later.value
    if not (isinstance(old, Cell) and isinstance(new, Cell)):
        return
    if _column(earlier) == _column(later) and _content(old) != _content(new):
        message = (
            f"two rows set {what}: to {shown(old.text)} at {place(earlier.span)}, "
            f"and to {shown(new.text)} here"
        )
        problems.warn("W112", message, later.span, _REMEDY)


def warn_of_repeated_selections(records: Sequence[Record], problems: Problems) -> None:
    """For the kinds of block of which only the last that matches counts."""
    latest: dict[Hashable, Record] = {}
    for record in records:
        draft = record.draft
        cells = [each for each in draft.settings if isinstance(each.value, Cell)]
        selection = frozenset((key, frozenset(each.names)) for key, each in record.words.items())
        subject = (fold(draft.name) if draft.kind == "penalty" else "", selection)
        other, latest[subject] = latest.get(subject), record
        shares_column = other and {*map(_column, cells)} & {*map(_column, other.draft.settings)}
        if other and shares_column and _numbers(other) != _numbers(record):
            message = f"this row selects the same as the one at {place(other.draft.span)}"
            remedy = "only the later row counts, even where its cells are empty: keep one"
            problems.warn("W112", f"{message}, with other values", draft.span, remedy)


def _column(setting: Setting) -> Span:
    """The place of the heading, which all the cells under it share."""
    return names_in(setting.left)[-1].span


def _content(cell: Cell) -> float | str:
    try:
        return float(cell.text)
    except ValueError:
        return "".join(fold(cell.text).split())


def _numbers(record: Record) -> dict[Hashable, list[tuple[float, float | None]]]:
    return {
        slot: [(time, None if value is None else value.number) for time, value in values.steps]
        for slot, values in record.numbers.items()
    }


def _contains(outer: Window | None, inner: Window | None) -> bool:
    return outer is None or (inner is not None and outer[0] <= inner[0] and inner[1] <= outer[1])

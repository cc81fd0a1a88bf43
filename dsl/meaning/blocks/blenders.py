"""Blenders, counted or named, and their changeovers."""

from collections.abc import Sequence

from blendc.dsl.meaning.blocks.products import in_declared_order
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.declarations import place
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Blender, Changeover
from blendc.dsl.values import Dated, Limit, Span, change_times


def read_blender(
    record: Record, products: Sequence[str], storage: Storage, problems: Problems
) -> Blender:
    name, tanks = record.draft.name, None
    with problems.gathering():
        tanks = storage.batch_tanks(record.words.get("tanks"))
    return Blender(
        name,
        record.draft.span,
        in_declared_order(record.selection("products"), products),
        record.range("rate", Naming("rate", name, "rate")),
        record.word("last"),
        tanks,
    )


def read_count(top: Record, named: Sequence[Record], problems: Problems) -> Dated[Limit]:
    count = Naming("blenders", "blenders", "blenders").dated(top.dated("blenders"), "max")
    given = [value for _, value in count.steps if value is not None]
    if given and named:
        message = f"blenders are counted here, but named at {place(named[0].draft.span)}"
        remedy = "keep the count or the names; a named blender is shut with `rate = 0`"
        problems.add("E408", message, given[0].span, remedy)
    return count


def read_changeover(record: Record, problems: Problems) -> Changeover:
    changeover = Changeover(
        record.draft.span,
        record.selection("blender"),
        record.selection("previous"),
        record.selection("next"),
        record.number("cost", 0.0),
        record.limit("time", Naming("changeover", "changeover", "time"), "min"),
    )
    same = changeover.previous == changeover.next and len(changeover.previous or ()) == 1
    if same and (changeover.cost or record.number("time", 0.0)):
        message = "this changeover has no effect: `previous` and `next` are the same product"
        problems.warn("W104", message, changeover.span, "a changeover is a turn to another product")
    return changeover


def need_blenders(
    what: str, span: Span, top: Record, named: Sequence[Record], problems: Problems
) -> None:
    """Reports that `what` needs blenders, if at some time they are neither counted nor named."""
    count = top.dated("blenders")
    is_counted = all(count.at(time) is not None for time in change_times(count))
    is_doubtful = top.draft.damaged or problems.doubts("blender")
    if not (named or is_counted or is_doubtful):
        message = f"{what} needs blenders" + (" over the whole plan" if count else "")
        remedy = "add `blenders = 2`, or name each with `blender north { ... }`"
        problems.add("E409", message, span, remedy)

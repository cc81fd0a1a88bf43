"""Settings that are probably missing by accident, as other blocks of the kind have them."""

from blendc.dsl.meaning.resolve.records import Record
from blendc.dsl.problems import Problems


def warn_of_blank_price(record: Record, problems: Problems) -> None:
    """Among rows that have a price, an empty cell is more likely forgotten than meant as 0."""
    is_component = record.draft.kind == "component"
    key, outcome = ("cost", "is free") if is_component else ("price", "earns nothing")
    if key in record.draft.blanks and record.value(key) is None:
        message = f"{record.draft} {outcome}, because its `{key}` cell is empty"
        problems.warn(
            "W107", message, record.draft.blanks[key], "fill it in, with 0 if that is meant"
        )

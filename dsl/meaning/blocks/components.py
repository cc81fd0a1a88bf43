"""Components."""

from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import QUALITY
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Component


def read_component(
    record: Record, clock: Clock, storage: Storage, penalties: Penalties, problems: Problems
) -> Component:
    name = record.draft.name
    for key in ("supply", "buy", "sell"):
        for _, value in record.dated(key).steps:
            if value is not None and (value.number or key != "supply"):
                storage.need_tank(name, f"`{key}`", value.span)
                break
    _check_supply(record, storage, problems)
    shortage = penalties.prices("shortage", component=name).below
    return Component(
        name,
        record.draft.span,
        qualities={each: record.dated(QUALITY, each) for each in record.members(QUALITY)},
        cost=record.dated("cost"),
        supply=record.dated("supply"),
        use=record.totals("use", clock),
        rate=record.range("rate", Naming("rate", name, "rate")),
        buy=record.dated("buy"),
        sell=record.dated("sell"),
        min_draw=record.limit("min_draw", Naming("draw", name, "min_draw"), "min"),
        lot=record.limit("lot", Naming("draw", name, "lot"), "min"),
        shortage_price=shortage if name in storage.by_material else None,
        yield_=record.number("yield", 1.0),
        additive=record.is_true("additive"),
    )


def _check_supply(record: Record, storage: Storage, problems: Problems) -> None:
    supplies = [value for _, value in record.dated("supply").steps if value and value.number]
    tanks = storage.by_material.get(record.draft.name, [])
    if supplies and len(tanks) == 1 and tanks[0].value("certify"):
        message = f"{record.draft} has a `supply`, so its batch tank could never be released"
        remedy = "bring it in with receipts, or give its tank `certify = none`"
        problems.add("E421", message, supplies[0].span, remedy)

"""Components."""

from collections.abc import Mapping
from dataclasses import replace

from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import QUALITY
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Component, Scenario
from blendc.dsl.values import Dated, Value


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


def with_qualities_of_lots(scenario: Scenario) -> Scenario:
    """A component that exists only as heels and receipts need not state what all of those do.

    It takes the first lot's value as its own, which then describes nothing else.
    """
    lots: dict[str, list[Mapping[str, Value]]] = {}
    for tank in scenario.tanks:
        if tank.initial:
            lots.setdefault(tank.holds, []).append(tank.heel)
    for transfer in scenario.transfers:
        lots.setdefault(transfer.material, []).append(transfer.qualities)
    components = dict(scenario.components)
    for name, (first, *others) in lots.items():
        own = components.get(name)
        if own and not (
            own.buy or own.shortage_price or any(x and x.number for _, x in own.supply.steps)
        ):
            common = {
                key: Dated.of([(0.0, value)])
                for key, value in first.items()
                if all(key in lot for lot in others)
            }
            components[name] = replace(own, qualities={**common, **own.qualities})
    return replace(scenario, components=components)


def _check_supply(record: Record, storage: Storage, problems: Problems) -> None:
    supplies = [value for _, value in record.dated("supply").steps if value and value.number]
    tanks = storage.by_material.get(record.draft.name, [])
    if supplies and len(tanks) == 1 and tanks[0].value("certify"):
        message = f"{record.draft} has a `supply`, so its batch tank could never be released"
        remedy = "bring it in with receipts, or give its tank `certify = none`"
        problems.add("E421", message, supplies[0].span, remedy)

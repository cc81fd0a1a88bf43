"""Components and products."""

import math
from collections.abc import Iterable, Sequence

from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import QUALITY
from blendc.dsl.names import shown, written
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Component, Product
from blendc.dsl.values import Value

_PREFER_SLACK = 0.01
"""How far from 100% the shares of a preferred recipe may sum, as rounded figures do."""


def read_component(
    record: Record, horizon: float, storage: Storage, penalties: Penalties
) -> Component:
    name = record.draft.name
    for key in ("supply", "buy", "sell"):
        for _, value in record.dated(key).steps:
            if value is not None and (value.number or key != "supply"):
                storage.need_tank(name, f"`{key}`", value.span)
                break
    shortage = penalties.prices("shortage", component=name).below
    return Component(
        name,
        record.draft.span,
        qualities={each: record.dated(QUALITY, each) for each in record.members(QUALITY)},
        cost=record.dated("cost"),
        supply=record.dated("supply"),
        use=record.totals("use", horizon),
        rate=record.range("rate", Naming("rate", name, "rate")),
        buy=record.dated("buy"),
        sell=record.dated("sell"),
        min_draw=record.limit("min_draw", Naming("draw", name, "min_draw"), "min"),
        lot=record.limit("lot", Naming("draw", name, "lot"), "min"),
        shortage_price=shortage if name in storage.by_material else None,
    )


def read_product(
    record: Record,
    horizon: float,
    components: Sequence[str],
    properties: Sequence[str],
    penalties: Penalties,
    problems: Problems,
) -> Product:
    name = record.draft.name
    allowed = in_declared_order(record.selection("components"), components)
    _check_only_allowed(record, allowed, problems)
    specs = in_declared_order(record.members(QUALITY), properties)
    limited = in_declared_order(record.members("recipe"), allowed)
    prefer = {each: share for each in allowed if (share := record.value("prefer", each))}
    _check_prefer_sum(record, list(prefer.values()), problems)
    return Product(
        name,
        record.draft.span,
        allowed,
        specs={each: record.range(QUALITY, Naming("spec", name, each), each) for each in specs},
        spec_prices=penalties.by_member("spec", name, "property", specs),
        price=record.dated("price"),
        cost=record.dated("cost"),
        make=record.totals("make", horizon),
        rate=record.range("rate", Naming("rate", name, "rate")),
        min_run=record.limit("min_run", Naming("run", name, "min_run"), "min"),
        max_components=record.limit(
            "max_components", Naming("draw", name, "max_components"), "max"
        ),
        recipe={x: record.range("recipe", Naming("recipe", name, x), x) for x in limited},
        prefer=prefer,
        recipe_prices=penalties.by_member("recipe", name, "component", allowed if prefer else ()),
        short_lift_price=penalties.prices("lift", product=name).below,
    )


def warn_of_blank_price(record: Record, problems: Problems) -> None:
    """Among rows that have a price, an empty cell is more likely forgotten than meant as 0."""
    is_component = record.draft.kind == "component"
    key, outcome = ("cost", "is free") if is_component else ("price", "earns nothing")
    if key in record.draft.blanks and record.value(key) is None:
        message = f"{record.draft} {outcome}, because its `{key}` cell is empty"
        problems.warn(
            "W107", message, record.draft.blanks[key], "fill it in, with 0 if that is meant"
        )


def in_declared_order(chosen: Iterable[str] | None, declared: Sequence[str]) -> tuple[str, ...]:
    """Those of `declared` that are chosen; all if there is no choice."""
    if chosen is None:
        return tuple(declared)
    wanted = set(chosen)
    return tuple(name for name in declared if name in wanted)


def _check_only_allowed(record: Record, allowed: Sequence[str], problems: Problems) -> None:
    """A share of 0 meets any upper limit, so only a positive lower one contradicts `components`."""
    permitted = set(allowed)
    for key in ("recipe", "prefer"):
        for member in record.members(key):
            shares = [v for _, v in record.dated(key, member).steps if v and v.number > 0]
            if shares and member not in permitted:
                message = f"{record.draft} asks for {shown(member)}, which is not allowed in it"
                remedy = f"add {written(member)} to `components`, or remove this share"
                problems.add("E406", message, shares[0].span, remedy)
                record.draft.damaged = True


def _check_prefer_sum(record: Record, shares: Sequence[Value], problems: Problems) -> None:
    if shares and not record.draft.damaged:
        total = math.fsum(share.number for share in shares)
        if abs(total - 1) > _PREFER_SLACK + 1e-12:
            message = f"the `prefer` shares of {record.draft} sum to {100 * total:.6g}%"
            remedy = "a component left out is preferred at 0, so give the whole recipe"
            problems.warn("W106", message, shares[0].span, remedy)

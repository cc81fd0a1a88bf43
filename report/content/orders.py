"""The blend orders that operators work from, the same on the page and in the workbook."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from blendc.report.content import wording
from blendc.report.content.facts import is_timeless, rate, rate_unit
from blendc.report.content.readings import Reading, exact_cell, finishing_note, readings
from blendc.report.content.rounding import apportioned
from blendc.report.content.tanks import batch_of, tanks_of
from blendc.report.tables.table import Cell, Column, Shown, Table
from blendc.report.text import DOSE, number, per, share_text
from blendc.runner.plan.records import Batch, Blend, Plan

_METERED_UNITS = {"kbbl": ("bbl", 1e3), "Mbbl": ("bbl", 1e3), "MB": ("bbl", 1e3), "kt": ("t", 1e3)}
"""A meter reads in barrels or tonnes an hour, though the plan is in thousands."""
_NOTHING = 1e-10
_BLIND_DRIFT = 5e-7
"""How far rounding may move a share where the plan does not say what that does to a spec."""


@dataclass(frozen=True)
class Order:
    number: int
    blend: Blend
    cautions: Sequence[str]
    """What the operator must know before starting."""
    run: Table
    recipe: Table
    qualities: Table

    @property
    def title(self) -> str:
        return f"Order {self.number}: {self.blend.product}"


def orders(plan: Plan) -> Iterator[Order]:
    for count, blend in enumerate(plan.blends, 1):
        batch = batch_of(plan, blend)
        judged = readings(plan, batch if batch and batch.qualities else blend)
        recipe = _recipe(plan, blend, [each for each in judged if each.is_limited])
        cautions = list(_cautions(plan, blend, judged))
        run = _run(plan, blend, batch, recipe)
        yield Order(count, blend, cautions, run, recipe, _qualities(plan, blend, judged))


def _cautions(plan: Plan, blend: Blend, judged: Sequence[Reading]) -> Iterator[str]:
    for turn in plan.changeovers:
        if (turn.blender, turn.next, turn.at) == (blend.blender, blend.product, blend.start):
            idle = f": stand idle for {wording.duration(plan, turn.time)}" if turn.time else ""
            yield f"Change over from {turn.previous} first{idle}."
    earlier = [
        v for v in plan.levels if blend.tank and v.tank == blend.tank and v.time < blend.start
    ]
    if earlier and (held := max(earlier, key=lambda v: v.time).material) != blend.product:
        yield f"{blend.tank} held {held}: what is left in it becomes {blend.product}."
    if off := [each.name for each in judged if each.is_off]:
        yield f"Planned OFF SPEC on {', '.join(dict.fromkeys(off))}."


def _run(plan: Plan, blend: Blend, batch: Batch | None, recipe: Table) -> Table:
    """Its amount and rates are the recipe's totals, so that the two agree to the digit."""
    time = plan.units.time
    timed = not is_timeless(plan)
    entries: list[tuple[Column, Cell]] = [
        (Column("blender"), blend.blender),
        (Column("start", "time", time), blend.start if timed else None),
        (Column("end", "time", time), blend.end if timed else None),
    ]
    totals = zip(recipe.columns, recipe.rows[-1], strict=True)
    names = ("amount",) if plan.yields.keys() & blend.recipe else ("amount", "rate")
    entries += [(column, total) for column, total in totals if column.name in names]
    entries.append((Column("into tank"), blend.tank or tanks_of(plan, blend.product)))
    entries.append(
        (Column("released", "time", time), batch.ready if batch and batch.tank else None)
    )
    columns, row = zip(*(entry for entry in entries if entry[1] not in (None, "")), strict=True)
    return Table("", columns, [row]).on_calendar(plan)


def _recipe(plan: Plan, blend: Blend, limited: Sequence[Reading]) -> Table:
    shares = {name: share for name, share in blend.recipe.items() if share > _NOTHING}
    drawn = {name: share / (plan.yields.get(name) or 1.0) for name, share in shares.items()}
    is_good = partial(_stays_on_spec, blend, limited)

    def spread(total: float, weights: Mapping[str, float], suffix: str = "") -> list[Cell]:
        """The parts of `total`, and their sum."""
        decimals = 2 if suffix else max(0, 3 - math.floor(math.log10(abs(total) or 1.0)))
        parts = {name: total * weight for name, weight in weights.items()}
        rounded = apportioned(parts, decimals, lambda found: is_good(yielded(found, weights)))
        figures = [*rounded.values(), sum(rounded.values(), Decimal())]
        return [Shown(float(v / 100 if suffix else v), f"{v:,f}{suffix}") for v in figures]

    def yielded(found: Mapping[str, float], weights: Mapping[str, float]) -> dict[str, float]:
        """Shares of what is drawn, as shares of what ends up in the blend."""
        whole = sum(weights.values())
        return {name: found[name] * whole * shares[name] / weights[name] for name in found}

    unit = plan.units.quantity
    doses: list[Cell] = [share_text(share) if share < DOSE else None for share in shares.values()]
    columns: list[tuple[Column, Sequence[Cell]]] = [
        (Column("component"), [*shares, "total"]),
        (Column("share", "share"), spread(100.0, shares, "%")),
        (Column("dose"), [*doses, None]),
        (Column("amount", "number", unit), spread(blend.amount, shares)),
    ]
    if drawn != shares:
        columns.append((Column("drawn", "number", unit), spread(blend.amount, drawn)))
    columns += [
        (Column("rate", "number", label), spread(flow, drawn))
        for label, flow in _rates(plan, blend).items()
    ]
    columns.append((Column("from tank"), [*(tanks_of(plan, name) for name in shares), None]))
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    note = "Rates are of what is drawn, before its losses." if drawn != shares else ""
    return Table("", [column for column, _ in columns], rows, note).without_empty_columns()


def _rates(plan: Plan, blend: Blend) -> dict[str, float]:
    """The blend's rate in the plan's own unit, and by the hour."""
    flow, units = rate(blend), plan.units
    if flow is None:
        return {}
    rates = {rate_unit(units): flow}
    if units.seconds:
        unit, size = _METERED_UNITS.get(units.quantity, (units.quantity, 1.0))
        rates[per(unit, "h") or "per h"] = flow * size * 3600 / units.seconds
    return rates


def _stays_on_spec(blend: Blend, limited: Sequence[Reading], shares: Mapping[str, float]) -> bool:
    """Rounding moves each quality by the blending values times the changes in the shares."""
    changes = {name: share - blend.recipe[name] for name, share in shares.items()}
    for reading in limited:
        values = blend.blending_values.get(reading.name, {})
        if changes.keys() <= values.keys():
            drift = sum(values[name] * change for name, change in changes.items())
            if not reading.still_reads_on_spec(drift):
                return False
        elif max(map(abs, changes.values())) > _BLIND_DRIFT:
            return False
    return True


def _qualities(plan: Plan, blend: Blend, judged: Sequence[Reading]) -> Table:
    """For a blend that is judged in its tank, its own qualities stand beside the tank's."""
    in_tank = any(each.sample is not blend for each in judged)
    rows = []
    for each in judged:
        own = None if each.is_finished or not in_tank else blend.qualities.get(each.name)
        limits = exact_cell(each.spec.min), exact_cell(each.spec.max)
        shown = None if own is None else Shown(own, number(own))
        rows.append((each.heading(plan), shown, each.shown, *limits))
    names = ("this blend", "expected in tank" if in_tank else "expected", "min", "max")
    columns = [Column("property"), *(Column(name, "number") for name in names)]
    table = Table("", columns, rows, finishing_note(judged[0].sample if judged else blend))
    return table if in_tank else table.without("this blend")

"""Blending values as one table for reading, in which blends that agree share a row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from blendc.report.content import groups
from blendc.report.content.facts import property_heading
from blendc.report.content.readings import readings
from blendc.report.tables.table import Cell, Column, Table
from blendc.report.text import number
from blendc.runner.plan.records import Blend, Plan


@dataclass
class _Row:
    blends: dict[int, Blend] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)

    def agrees_with(self, values: Mapping[str, float]) -> bool:
        shared = self.values.keys() & values.keys()
        return all(number(self.values[name]) == number(values[name]) for name in shared)


def blending_values(plan: Plan, *, binding_only: bool = False) -> Table:
    by_property: dict[str, list[_Row]] = {}
    for unit in _units(plan):
        blends = list(unit.values())
        binding = {each.name for b in blends for each in readings(plan, b) if each.is_binding}
        for name in groups.names(blend.blending_values for blend in blends):
            if name in binding or not binding_only:
                _enter(by_property.setdefault(name, []), unit, _values(blends, name))
    shown = groups.components(plan)
    rows: list[Sequence[Cell]] = [
        (property_heading(plan, name), _label(plan, row), *map(row.values.get, shown))
        for name, alike in by_property.items()
        for row in alike
    ]
    columns = [Column("property"), Column("in"), *(Column(name, "number") for name in shown)]
    note = "What each component counts for in the blend"
    note += ", on average" if groups.is_summarised(plan) else ""
    note += ", for the specs that bind." if binding_only else "."
    return Table("Blending values", columns, rows, note, keys=2).without_empty_columns()


def _units(plan: Plan) -> Iterator[dict[int, Blend]]:
    """The numbered blends that are averaged into one set of values."""
    for blends in groups.numbered_by_product(plan).values():
        if groups.is_summarised(plan):
            yield blends
        else:
            yield from ({count: blend} for count, blend in blends.items())


def _label(plan: Plan, row: _Row) -> str:
    """Names a product in place of all its blends."""
    if len(row.blends) == len(plan.blends) > 1:
        return "all"
    labels = []
    for product, blends in groups.numbered_by_product(plan).items():
        if own := [count for count in blends if count in row.blends]:
            labels.append(product if len(own) == len(blends) else groups.listed(own))
    return ", ".join(labels)


def _values(blends: Sequence[Blend], name: str) -> Mapping[str, float]:
    """With the rounding of a derivative taken out, so that a 0 reads as 0."""
    having = [blend for blend in blends if name in blend.blending_values]
    values = groups.average(having, lambda blend: blend.blending_values[name])
    noise = 1e-12 * max(map(abs, values.values()), default=0.0)
    return {component: value if abs(value) > noise else 0.0 for component, value in values.items()}


def _enter(rows: list[_Row], blends: Mapping[int, Blend], values: Mapping[str, float]) -> None:
    row = next((row for row in rows if row.agrees_with(values)), None)
    if row is None:
        rows.append(row := _Row())
    row.blends.update(blends)
    row.values.update(values)

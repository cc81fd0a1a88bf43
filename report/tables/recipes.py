"""Recipes and qualities as tables for reading, by blend or by product."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from blendc.report.content import groups
from blendc.report.content.facts import grouped, property_heading
from blendc.report.content.readings import Reading, readings, spec_text
from blendc.report.tables.table import Cell, Column, Shown, Table
from blendc.report.text import counted, number, percent
from blendc.runner.plan.records import Blend, Plan, Spec


def overall_recipes(plan: Plan) -> Table:
    return average_recipes(plan) if groups.is_summarised(plan) else recipes(plan)


def overall_qualities(plan: Plan) -> list[Table]:
    return quality_ranges(plan) if groups.is_summarised(plan) else qualities_by_blend(plan)


def recipes(plan: Plan) -> Table:
    """Blends of a product whose recipes read the same share a row."""
    shown = groups.components(plan)
    rows: list[Sequence[Cell]] = []
    for product, blends in groups.numbered_by_product(plan).items():
        texts = {
            count: tuple(percent(blend.recipe.get(name, 0.0)) for name in shown)
            for count, blend in blends.items()
        }
        for counts in grouped(blends, texts.__getitem__).values():
            shares = (blends[counts[0]].recipe.get(name) or None for name in shown)
            rows.append((product, groups.listed(counts), *shares))
    columns = [Column("product"), Column("blends"), *(Column(name, "share") for name in shown)]
    return Table("Recipes", columns, rows, keys=2).without_empty_columns()


def average_recipes(plan: Plan) -> Table:
    """A column for each product, since a large plant has fewer products than components."""
    products = groups.by_product(plan)
    averages = [groups.average(blends, lambda blend: blend.recipe) for blends in products.values()]
    rows = [
        (name, *(recipe.get(name) or None for recipe in averages))
        for name in groups.components(plan)
        if any(recipe.get(name) for recipe in averages)
    ]
    columns = [Column("component"), *(Column(product, "share") for product in products)]
    return Table("Average recipes", columns, rows)


def qualities_by_blend(plan: Plan) -> list[Table]:
    """A table for each product, in which blends that read the same share a column."""
    products = groups.numbered_by_product(plan)
    return [_product_qualities(plan, product, blends) for product, blends in products.items()]


def quality_ranges(plan: Plan) -> list[Table]:
    """A table for each product, with the range of its blends under each spec in force."""
    products = groups.by_product(plan)
    return [_product_ranges(plan, product, blends) for product, blends in products.items()]


def _product_ranges(plan: Plan, product: str, blends: Sequence[Blend]) -> Table:
    rows: list[Sequence[Cell]] = []
    limited = [each for blend in blends for each in readings(plan, blend) if each.is_limited]
    for (name, spec), group in _by_spec(limited).items():
        low = min(group, key=lambda each: each.value)
        high = max(group, key=lambda each: each.value)
        off = sum(each.is_off for each in group)
        verdict = Shown(off, f"{off} OFF SPEC", alarm=True) if off else None
        figures = (low.shown, high.shown, _mean_giveaway(group), verdict)
        rows.append((property_heading(plan, name), spec_text(spec), *figures))
    names = ("spec", "lowest", "highest", "mean giveaway", "")
    columns = [Column("property"), *(Column(name, "number") for name in names)]
    title = f"Qualities of {product}, over {counted(len(blends), 'blend')}"
    return Table(title, columns, rows, keys=2).without_empty_columns()


def _product_qualities(plan: Plan, product: str, blends: Mapping[int, Blend]) -> Table:
    found = {count: readings(plan, blend) for count, blend in blends.items()}
    cells = {
        count: {(each.name, each.spec): _with_giveaway(each) for each in own}
        for count, own in found.items()
    }
    alike = grouped(
        cells, lambda count: frozenset((key, c.text, c.aside) for key, c in cells[count].items())
    ).values()
    rows = [
        (
            *(property_heading(plan, name), spec_text(spec)),
            *(cells[counts[0]].get((name, spec)) for counts in alike),
        )
        for name, spec in _by_spec(each for own in found.values() for each in own)
    ]
    columns = [Column("property"), Column("spec", "number")]
    columns += [Column(groups.listed(counts), "number") for counts in alike]
    return Table(f"Qualities of {product} (and giveaway)", columns, rows, keys=2)


def _by_spec(found: Iterable[Reading]) -> dict[tuple[str, Spec], list[Reading]]:
    """Grouped by property and spec, with one property's specs next to each other."""
    return {
        (name, spec): group
        for name, alike in grouped(found, lambda each: each.name).items()
        for spec, group in grouped(alike, lambda each: each.spec).items()
    }


def _with_giveaway(reading: Reading) -> Shown:
    shown, giveaway = reading.shown, reading.giveaway
    text = f"OFF SPEC {shown.text}" if reading.is_off else shown.text
    return replace(shown, text=text, aside=f"({giveaway.text})" if giveaway else "")


def _mean_giveaway(group: Sequence[Reading]) -> Shown | None:
    margins = [(each.blend.amount, each.giveaway) for each in group]
    known = [(amount, margin) for amount, margin in margins if margin is not None]
    total = sum(amount for amount, _ in known)
    if not total:
        return None
    mean = sum(amount * margin.value for amount, margin in known if margin.text != "0") / total
    return Shown(mean, number(mean, 3))

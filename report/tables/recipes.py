"""Recipes and qualities as tables for reading, by blend or by product."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from blendc.report.content import groups
from blendc.report.content.facts import grouped
from blendc.report.content.readings import (
    Reading,
    Sample,
    finishing_note,
    margin_note,
    readings,
    spec_text,
)
from blendc.report.tables import tidy
from blendc.report.tables.table import Cell, Column, Shown, Table
from blendc.report.text import counted, number, share_text
from blendc.runner.plan.records import Batch, Plan, Spec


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
            count: tuple(share_text(blend.recipe.get(name, 0.0)) for name in shown)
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


def recipe_matrix(plan: Plan) -> Table:
    """A row for each blend, and a column for each component that is used."""
    shown = groups.components(plan)
    columns = [Column("blend", "count"), Column("product"), Column("blender"), Column("tank")]
    columns += [*tidy.window(plan), *tidy.amounts(plan, "amount")]
    rows = [
        (
            *(count, b.product, b.blender, b.tank, b.start, b.end, b.amount),
            *(b.recipe.get(name) or None for name in shown),
        )
        for count, b in enumerate(plan.blends, 1)
    ]
    table = Table(
        "Recipe matrix", columns + [Column(name, "share") for name in shown], rows, keys=2
    )
    return table.on_calendar(plan).without_empty_columns()


def qualities_by_blend(plan: Plan) -> list[Table]:
    """A table for each product, in which blends or batches that read the same share a column."""
    products = groups.judged_by_product(plan)
    return [_product_qualities(plan, product, samples) for product, samples in products.items()]


def quality_ranges(plan: Plan) -> list[Table]:
    """A table for each product, with the range of its blends or batches under each spec."""
    products = groups.judged_by_product(plan).items()
    return [_product_ranges(plan, product, list(each.values())) for product, each in products]


def _product_ranges(plan: Plan, product: str, samples: Sequence[Sample]) -> Table:
    rows: list[Sequence[Cell]] = []
    limited = [each for sample in samples for each in readings(plan, sample) if each.is_limited]
    for (heading, spec), group in _by_spec(plan, limited).items():
        low = min(group, key=lambda each: each.value)
        high = max(group, key=lambda each: each.value)
        off = sum(each.is_off for each in group)
        verdict = Shown(off, f"{off} OFF SPEC", alarm=True) if off else None
        figures = (low.shown, high.shown, _mean_giveaway(group), verdict)
        rows.append((heading, spec_text(spec), *figures))
    names = ("spec", "lowest", "highest", "mean giveaway", "")
    columns = [Column("property"), *(Column(name, "number") for name in names)]
    noun = "filling" if isinstance(samples[0], Batch) else "blend"
    title = f"Qualities of {product}, over {counted(len(samples), noun)}"
    return Table(title, columns, rows, _note(plan, samples[0]), keys=2).without_empty_columns()


def _product_qualities(plan: Plan, product: str, samples: Mapping[str, Sample]) -> Table:
    found = {label: readings(plan, sample) for label, sample in samples.items()}
    cells = {
        label: {(each.heading(plan), each.spec): _with_giveaway(each) for each in own}
        for label, own in found.items()
    }
    alike = grouped(
        cells, lambda label: frozenset((key, c.text, c.aside) for key, c in cells[label].items())
    ).values()
    rows = [
        (heading, spec_text(spec), *(cells[labels[0]].get((heading, spec)) for labels in alike))
        for heading, spec in _by_spec(plan, (each for own in found.values() for each in own))
    ]
    columns = [Column("property"), Column("spec", "number")]
    columns += [Column(", ".join(labels), "number") for labels in alike]
    first = next(iter(samples.values()))
    subject = "Predicted certificates" if isinstance(first, Batch) else "Qualities"
    title = f"{subject} of {product} (and giveaway)"
    return Table(title, columns, rows, _note(plan, first), keys=2)


def _note(plan: Plan, sample: Sample) -> str:
    return f"{finishing_note(sample)} {margin_note(plan, sample.product)}".strip()


def _by_spec(plan: Plan, found: Iterable[Reading]) -> dict[tuple[str, Spec], list[Reading]]:
    """Grouped by heading and spec, with one property's specs next to each other."""
    return {
        (heading, spec): group
        for heading, alike in grouped(found, lambda each: each.heading(plan)).items()
        for spec, group in grouped(alike, lambda each: each.spec).items()
    }


def _with_giveaway(reading: Reading) -> Shown:
    shown, giveaway = reading.shown, reading.giveaway
    text = f"OFF SPEC {shown.text}" if reading.is_off else shown.text
    return replace(shown, text=text, aside=f"({giveaway.text})" if giveaway else "")


def _mean_giveaway(group: Sequence[Reading]) -> Shown | None:
    margins = [(each.sample.amount, each.giveaway) for each in group]
    known = [(amount, margin) for amount, margin in margins if margin is not None]
    total = sum(amount for amount, _ in known)
    if not total:
        return None
    mean = sum(amount * margin.value for amount, margin in known if margin.text != "0") / total
    return Shown(mean, number(mean, 3))

"""Blends one by one while they are few, and by product once they are many."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from blendc.report.content.facts import grouped
from blendc.report.content.readings import Sample
from blendc.report.content.wording import moment
from blendc.runner.plan.records import Blend, Plan

MOST_BLENDS_IN_DETAIL = 24


def is_summarised(plan: Plan) -> bool:
    return len(plan.blends) > MOST_BLENDS_IN_DETAIL


def by_product(plan: Plan) -> dict[str, list[Blend]]:
    return grouped(plan.blends, lambda blend: blend.product)


def numbered_by_product(plan: Plan) -> dict[str, dict[int, Blend]]:
    """Each product's blends under their numbers."""
    products = grouped(enumerate(plan.blends, 1), lambda entry: entry[1].product)
    return {product: dict(entries) for product, entries in products.items()}


def judged_by_product(plan: Plan) -> dict[str, dict[str, Sample]]:
    """What the lab would test of each product, by label: its blends, or its batches."""
    in_tank = {batch.product for batch in plan.batches if batch.qualities}
    samples: list[tuple[str, Sample]] = [
        *((f"#{count}", b) for count, b in enumerate(plan.blends, 1) if b.product not in in_tank),
        *((sample_label(plan, batch), batch) for batch in plan.batches if batch.qualities),
    ]
    products = grouped(samples, lambda entry: entry[1].product)
    return {product: dict(entries) for product, entries in products.items()}


def sample_label(plan: Plan, sample: Sample) -> str:
    """`#3` for a blend. A batch goes by its tank and its last blend: `T101 after #3`."""
    if isinstance(sample, Blend):
        return f"#{plan.blends.index(sample) + 1}"
    tank = sample.tank or "tank"
    for count, blend in reversed(list(enumerate(plan.blends, 1))):
        if (blend.tank, blend.product, blend.end) == (sample.tank, sample.product, sample.end):
            return f"{tank} after #{count}"
    return f"{tank} at {moment(plan, sample.end)}"


def listed(counts: Iterable[int]) -> str:
    return ", ".join(f"#{count}" for count in counts)


def components(plan: Plan) -> list[str]:
    """As near to their order of declaration as a plan tells: the longest lists lead."""
    lists = [each for b in plan.blends for each in (*b.blending_values.values(), b.recipe)]
    return names(sorted(lists, key=len, reverse=True))


def average(
    blends: Sequence[Blend], figures: Callable[[Blend], Mapping[str, float]]
) -> Mapping[str, float]:
    """Each component's figure, weighted by the amounts of the blends."""
    total = sum(blend.amount for blend in blends)
    if len(blends) == 1 or not total:
        return figures(blends[0])
    return {
        name: sum(blend.amount * figures(blend).get(name, 0.0) for blend in blends) / total
        for name in names(map(figures, blends))
    }


def names(mappings: Iterable[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(name for mapping in mappings for name in mapping))

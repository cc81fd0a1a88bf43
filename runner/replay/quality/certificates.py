"""Describes each blend and batch by its exact qualities and the specs that apply to it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from blendc.dsl.values import Limit
from blendc.runner.plan.records import Batch, Blend, FinishedQuality, Spec
from blendc.runner.replay.blending.recipes import recipe_cost
from blendc.runner.replay.ledger import excess
from blendc.runner.replay.quality.analysis import Analysis
from blendc.runner.replay.quality.lots import Lots
from blendc.runner.replay.quality.samples import Portion, Sample, finish, with_absent
from blendc.runner.replay.quality.specs import limits_at
from blendc.runner.replay.schedule import Schedule
from blendc.runner.replay.tanks.fillings import Filling


def describe_blends(
    schedule: Schedule, lots: Lots, portions: Sequence[Portion]
) -> dict[int, Blend]:
    """The blends by position, with their qualities, specs, giveaway and cost filled in."""
    samples = [
        replace(each.sample, mixture=with_absent(each.sample.mixture, each.sources))
        if each.sample.mixture
        else each.sample
        for each in portions
    ]
    judged = [sample.product not in schedule.mixing for sample in samples]
    neat, finished = _Results(lots, samples, judged), _Results(lots, samples, judged, True)
    worth = cache(neat.analysis.blending_values)

    def blending_values(name: str, row: int) -> dict[str, float]:
        values = {
            source: sum(share * worth(name)[row][lot] for lot, share in mixture.items())
            for source, mixture in portions[row].sources.items()
            if mixture
        }
        return {source: value for source, value in values.items() if math.isfinite(value)}

    def describe(blend: Blend, rows: Sequence[int]) -> Blend:
        shown = neat.tightest(rows)
        qualities, specs = neat.qualities(shown), neat.specs(shown)
        product = schedule.scenario.products[blend.product]
        limited = {*specs, *(product.finished.specs if product.finished else ())}
        limited.update(product.specs if product.name in schedule.mixing else ())
        parts = (portions[row] for row in rows)
        cost = sum(recipe_cost(schedule, part.piece) * part.sample.amount for part in parts)
        return replace(
            blend,
            qualities=qualities,
            specs=specs,
            giveaway={n: neat.giveaway(n, shown[n]) + 0.0 for n in qualities if n in specs},
            blending_values={n: blending_values(n, shown[n]) for n in qualities if n in limited},
            cost=cost / blend.amount,
            finished=finished.record(blend.product, rows),
        )

    rows = defaultdict(list)
    for row, portion in enumerate(portions):
        rows[portion.piece.position].append(row)
    return {place: describe(blend, rows[place]) for place, blend in schedule.blends.items()}


def describe_batches(lots: Lots, fillings: Sequence[Filling]) -> list[Batch]:
    """The fillings of batch tanks and of tanks that mix."""
    listed = [each for each in fillings if each.batch_tank is not None or each.contents is not None]
    samples = [each.contents for each in listed if each.contents is not None]
    judged = [True] * len(samples)
    neat, finished = _Results(lots, samples, judged), _Results(lots, samples, judged, True)
    rows = iter(range(len(samples)))
    batches = []
    for each in listed:
        batch = Batch(each.batch_tank, each.product, each.start, each.end, each.amount, each.ready)
        if each.contents is not None:
            row = [next(rows)]
            shown = neat.tightest(row)
            batch = replace(
                batch,
                qualities=neat.qualities(shown),
                specs=neat.specs(shown),
                finished=finished.record(each.product, row),
            )
        batches.append(batch)
    return batches


class _Results:
    """The qualities of samples, neat or finished, and the limits on those that are judged."""

    def __init__(
        self, lots: Lots, samples: Sequence[Sample], judged: Sequence[bool], finished: bool = False
    ) -> None:
        self._scenario = lots.scenario
        self.limits: list[Mapping[str, Sequence[Limit]]] = []
        mixtures = []
        for sample, is_judged in zip(samples, judged, strict=True):
            product, time = lots.scenario.products[sample.product], sample.ruled_from
            if not finished:
                specs, mixture = product.specs, sample.mixture
            elif product.finished is not None:
                specs, mixture = product.finished.specs, finish(lots, product, sample.mixture, time)
            else:
                specs, mixture = {}, {}
            self.limits.append(limits_at(specs, time) if is_judged else {})
            mixtures.append(mixture)
        self.analysis = Analysis(lots, mixtures)

    def giveaway(self, name: str, row: int) -> float:
        value, limits = self.analysis.values(name)[row], self.limits[row].get(name, ())
        return min((-excess(limit, value) for limit in limits), default=math.inf)

    def tightest(self, rows: Sequence[int]) -> dict[str, int]:
        """For each property, the one of these rows in which it is nearest to a limit."""
        return {
            name: rows[0] if len(rows) == 1 else min(rows, key=partial(self.giveaway, name))
            for name in self._scenario.properties
        }

    def qualities(self, shown: Mapping[str, int]) -> dict[str, float]:
        values = {name: self.analysis.values(name)[row] for name, row in shown.items()}
        return {name: value for name, value in values.items() if math.isfinite(value)}

    def specs(self, shown: Mapping[str, int]) -> dict[str, Spec]:
        return {
            name: Spec(**{limit.side: limit.number for limit in limits})
            for name, row in shown.items()
            if (limits := self.limits[row].get(name))
        }

    def record(self, product: str, rows: Sequence[int]) -> FinishedQuality | None:
        finished = self._scenario.products[product].finished
        if finished is None:
            return None
        shown, add = self.tightest(rows), {name: each.number for name, each in finished.add.items()}
        return FinishedQuality(add, self.qualities(shown), self.specs(shown))

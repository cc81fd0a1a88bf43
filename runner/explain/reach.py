"""What a product's recipes can reach with no plant around them, and which limits lie beyond it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from blendc.dsl.quality.mixing import Assay
from blendc.dsl.scenario import Product
from blendc.dsl.sources import OVERRIDES
from blendc.dsl.values import Floats, Limit, Range, change_times
from blendc.models.data.margins import SIGN, exact_margins, has_exact_row, pure_values, row_scale
from blendc.models.data.materials import tanks_of
from blendc.models.data.plant import Plant
from blendc.models.data.spec_table import SpecTable
from blendc.models.mixing.lots import Lots
from blendc.runner.bounds.recipes import Optimum, RecipeSolver
from blendc.runner.clock import Clock
from blendc.runner.options import Options

_ROOM = 2e-7
"""The share of its scale by which an eased limit stays clear of the best recipe."""


@dataclass(frozen=True)
class Condition:
    """One side of a hard spec, or of a limit on shares."""

    limit: Limit
    number: float
    """What a recipe must reach: the limit's number, moved inwards by any margin."""
    sources: tuple[str, ...] = ()
    """The components and pools whose shares it adds up. Empty for a spec."""
    finished: bool = False


@dataclass(frozen=True)
class Miss:
    """A condition that no recipe meets while the product's others hold."""

    condition: Condition
    best: float
    proven: bool
    """Whether it is proven that no recipe comes closer than `best`."""
    rivals: tuple[Limit, ...] = ()
    """The product's other limits, each of which could give way in its place."""

    @property
    def amount(self) -> float:
        return SIGN[self.condition.limit.side] * (self.condition.number - self.best)


class Reach:
    """Searches the recipes of each product, once for each set of limits and lots that it has.

    Every lot that could ever come to a blend is on offer in any amount. The product's own heels
    are not: they are stock, and no recipe.
    """

    def __init__(self, plant: Plant, options: Options) -> None:
        self._plant, self._scenario, self._options = plant, plant.scenario, options
        self._lots = Lots(plant)
        self._known: dict[tuple[object, ...], list[Miss]] = {}

    def periods(self, product: Product) -> list[tuple[float, float]]:
        """The stretches of time in which its limits and the components' qualities stay the same."""
        components = self._scenario.components.values()
        settings = [each for c in components for each in c.qualities.values()]
        sides = (side for limits, *_ in _ranges(product) for side in (limits.low, limits.high))
        horizon = self._scenario.time.horizon
        starts = [time for time in change_times(*settings, *sides) if time < horizon]
        return list(pairwise([*starts, horizon]))

    def misses(self, product: Product, time: float, clock: Clock) -> list[Miss]:
        """What must give for the product to have a recipe then. Empty if it has one."""
        conditions = tuple(_conditions(product, time))
        slot = int(np.searchsorted(self._plant.time.opens, time))
        parts = [(s, lot) for s in product.components for lot in self._lots_of(s, slot, ())]
        stated = product.finished.add if product.finished else {}
        added = [(self._own_lot(name, slot), share.number) for name, share in stated.items()]
        key = (conditions, *parts, *added)
        if key not in self._known and conditions and parts:
            assay = self._lots.assay().select(
                np.array([*(lot for _, lot in parts), *(lot for lot, _ in added)])
            )
            sources, shares = [name for name, _ in parts], np.array([each for _, each in added])
            recipes = _Recipes(self._plant, assay, sources, shares, self._options, clock)
            self._known[key] = recipes.misses(conditions)
        return self._known.get(key, [])

    def _own_lot(self, component: str, slot: int) -> int:
        return self._lots.supplied(self._plant.source_position[component], slot)

    def _lots_of(self, source: str, slot: int, within: tuple[str, ...]) -> list[int]:
        """The lots that a draw can hold. `within` are the pools on the way to it."""
        scenario, time = self._scenario, self._plant.time
        tanks = [each for each in tanks_of(scenario, source) if each.mixes]
        heels = (heel for tank in tanks for heel in tank.heels)
        lots = [self._lots.stated(source, source, 0, heel.qualities) for heel in heels]
        slots = time.first[: time.interval[slot] + 1].tolist() if tanks else [slot]
        if source in scenario.products:
            inner = [name for name in scenario.products[source].components if name not in within]
            for each in dict.fromkeys([slots[0], *self._changes(slots)]):
                lots += [n for name in inner for n in self._lots_of(name, each, (*within, source))]
            return list(dict.fromkeys(lots))
        component = scenario.components[source]
        if not tanks or component.supply or component.buy or component.shortage_price:
            lots += [self._own_lot(source, each) for each in slots]
        for receipt in scenario.transfers if tanks else ():
            if receipt.material == source:
                arrival = min(int(np.searchsorted(time.opens, receipt.start)), len(time.slot) - 1)
                lots.append(self._lots.stated(source, source, arrival, receipt.qualities))
        return list(dict.fromkeys(lots))

    def _changes(self, slots: list[int]) -> list[int]:
        """Those of the slots at which a component's quality changes."""
        components = self._scenario.components.values()
        times = set(change_times(*(each for c in components for each in c.qualities.values())))
        return [each for each in slots if self._plant.time.opens[each] in times]


def _ranges(product: Product) -> Iterator[tuple[Range, tuple[str, ...], bool]]:
    """Each of the product's ranges, with the `sources` and `finished` of its conditions."""
    yield from ((limits, (name,), False) for name, limits in product.recipe.items())
    yield from ((each.limits, each.components, False) for each in product.share_sums)
    yield from ((limits, (), False) for limits in product.specs.values())
    if product.finished:
        yield from ((limits, (), True) for limits in product.finished.specs.values())


def _conditions(product: Product, time: float) -> Iterator[Condition]:
    for limits, sources, finished in _ranges(product):
        for limit in filter(None, (limits.low.at(time), limits.high.at(time))):
            prices, margin = product.spec_prices.get(limit.key), product.margins.get(limit.key)
            if sources:
                yield Condition(limit, limit.number, sources)
            elif not (prices and prices.side(limit.side)):
                inwards = SIGN[limit.side] * margin.number if margin else 0.0
                yield Condition(limit, limit.number + inwards, finished=finished)


class _Recipes:
    """The recipes of one product at one time. The assay has their parts, then the additions.

    The recipe solver sees one mixture, the neat or the finished one. Of the conditions on the
    other, it keeps those that are linear rows.
    """

    def __init__(
        self,
        plant: Plant,
        assay: Assay,
        sources: list[str],
        added: Floats,
        options: Options,
        clock: Clock,
    ) -> None:
        self._properties, self._sources, self._added = plant.scenario.properties, sources, added
        self._assays = {True: assay, False: assay.select(np.arange(len(sources)))}
        """By whether the mixture is the finished one."""
        self._options, self._clock = options, clock

    def misses(self, conditions: Sequence[Condition]) -> list[Miss]:
        """Eases those that fail even alone, then the one that mends the rest, then any others."""
        if self._is_possible(conditions):
            return []
        faulty = [each for each in conditions if not self._is_possible([each])]
        kept = [each for each in conditions if each not in faulty]
        rivals: dict[Condition, tuple[Limit, ...]] = {}
        if not self._is_possible(kept):
            singles = (self._miss(each, [x for x in kept if x != each]) for each in kept)
            if ranked := sorted(filter(None, singles), key=self._drasticness):
                faulty.append(mildest := ranked[0].condition)
                kept.remove(mildest)
                rivals[mildest] = tuple(each.condition.limit for each in ranked[1:])
            else:
                others, kept = sorted(kept, key=_is_overridden), []
                for each in others:
                    (kept if self._is_possible([*kept, each]) else faulty).append(each)
        misses = []
        for each in faulty:
            number = each.number
            if miss := self._miss(each, kept):
                misses.append(replace(miss, rivals=rivals.get(each, ())))
                number = miss.best - SIGN[each.limit.side] * _ROOM * self._scale(each)
            kept.append(replace(each, number=number))
        return [] if self._clock.expired else misses

    def _drasticness(self, miss: Miss) -> tuple[bool, float]:
        condition, size = miss.condition, 1.0
        if not condition.sources:
            values = self._pure_values(condition)
            size = 2 * float(np.ptp([condition.number, *values[np.isfinite(values)]])) or 1.0
        return not _is_overridden(condition), miss.amount / size

    def _is_possible(self, conditions: Sequence[Condition]) -> bool:
        views = {each.finished for each in conditions if self._row(each) is None} or {False}
        return all(self._search(conditions, each).recipe is not None for each in sorted(views))

    def _miss(self, condition: Condition, kept: Sequence[Condition]) -> Miss | None:
        """None if the condition is met, or if those that are kept are not."""
        if not self._is_possible(kept):
            return None
        found = self._search(kept, condition.finished, condition)
        if found.recipe is None:
            return None
        is_whole = all(x.finished == condition.finished or self._row(x) is not None for x in kept)
        is_closed = abs(found.bound - found.value) <= 1e-4 * self._scale(condition)
        best = found.value
        if condition.sources:
            best = float(found.recipe @ self._shares(condition))
        miss = Miss(condition, best, is_whole and is_closed)
        return miss if miss.amount > 0 else None

    def _search(
        self, kept: Sequence[Condition], finished: bool, aim: Condition | None = None
    ) -> Optimum:
        """The recipe that keeps those conditions and comes closest to `aim`, or any that does."""
        assay, clock = self._assays[finished], self._clock
        parts, neat = len(assay.components), len(self._sources)
        found = [(each, self._row(each)) for each in kept]
        rows = [np.pad(row, (0, parts - neat)) for _, row in found if row is not None]
        for part, share in zip(range(neat, parts), self._added, strict=False):
            rows += [np.eye(parts)[part] - share, share - np.eye(parts)[part]]
        curved = [each for each, row in found if row is None and each.finished == finished]
        solver = RecipeSolver(
            self._table(assay, curved), 0, np.reshape(rows, (-1, parts)), lambda: clock.expired
        )
        work = self._options.recipe_work * self._options.settings.effort
        if aim is None:
            optimum = solver.cheapest(np.zeros(parts), 1.0, work)
        elif aim.sources:
            optimum = solver.cheapest(-SIGN[aim.limit.side] * self._shares(aim), _ROOM, work)
        else:
            gap, every = _ROOM * self._scale(aim), np.ones(len(curved), dtype=bool)
            optimum = solver.furthest(aim.limit.key, SIGN[aim.limit.side], every, gap, work)
        clock.meter.work += optimum.work
        return optimum

    def _table(self, assay: Assay, specs: Sequence[Condition]) -> SpecTable:
        parts, zero, shape = len(assay.components), np.zeros(1, np.intp), (1, len(specs))
        return SpecTable(
            self._properties,
            tuple(each.limit.key for each in specs),
            assay,
            product=zero,
            slot=zero,
            amount=zero + parts,
            switch=zero - 1,
            parts=np.arange(parts)[None],
            applies=np.ones(shape, dtype=bool),
            signs=np.reshape([SIGN[each.limit.side] for each in specs], shape),
            limits=np.reshape([each.number for each in specs], shape),
            scales=np.reshape([self._scale(each) for each in specs], shape),
            tolerances=np.full(shape, self._options.settings.tolerance),
            prices=np.full(shape, np.nan),
            origins=np.full(shape, None),
        )

    def _row(self, condition: Condition) -> Floats | None:
        """The condition as `row @ recipe >= 0` on the neat parts, if it has that form."""
        limit, assay = condition.limit, self._assays[condition.finished]
        if condition.sources:
            return SIGN[limit.side] * (self._shares(condition) - condition.number)
        every, number = np.ones(len(assay.components), dtype=bool), np.array([condition.number])
        if not has_exact_row(self._properties, limit.key, assay, every):
            return None
        row = exact_margins(self._properties, limit.key, assay, every, number, limit.side)[0][0]
        if not condition.finished:
            return np.asarray(row)
        own, others = np.split(row, [len(self._sources)])
        return np.asarray(own * (1 - self._added.sum()) + others @ self._added)

    def _shares(self, condition: Condition) -> Floats:
        return np.isin(self._sources, condition.sources).astype(float)

    def _pure_values(self, spec: Condition) -> Floats:
        return pure_values(self._properties, spec.limit.key, self._assays[spec.finished])

    def _scale(self, condition: Condition) -> float:
        if condition.sources:
            return 1.0
        values = self._pure_values(condition)
        return float(row_scale(np.array([condition.number]), values, np.isfinite(values))[0])


def _is_overridden(condition: Condition) -> bool:
    return condition.limit.span.file == OVERRIDES

"""The walk through time, which moves and mixes all stock and draws the samples.

Time is cut at the grid points and wherever a blend or movement starts or ends. At a cut, receipts
come in and then lifts go out. Between two cuts, all that flows into a tank first mixes with its
contents, and all that flows out has that mixture.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise

from blendc.dsl.scenario import Scenario
from blendc.runner.replay.ledger import Ledger, Period, Timed, Topic
from blendc.runner.replay.movements.transfers import Flow
from blendc.runner.replay.quality.lots import Lots, Mixture, mix
from blendc.runner.replay.quality.samples import Occasion, Portion, Sample
from blendc.runner.replay.schedule import Piece, Schedule
from blendc.runner.replay.tanks.fillings import Fillings
from blendc.runner.replay.tanks.stock import Gauging, Stock

_INWARD = ("receipt", "buy", "shortage")


class Walk:
    def __init__(self, schedule: Schedule, flows: Sequence[Flow], ledger: Ledger) -> None:
        self._schedule, self._ledger = schedule, ledger
        self._scenario = scenario = schedule.scenario
        self.lots = Lots(scenario)
        self.stocks = {
            key: Stock(tank, self.lots, schedule.tolerances, ledger)
            for key, tank in scenario.stores.items()
        }
        periods: list[Timed] = [*flows, *schedule.slots]
        edges = (time for each in periods for time in (each.start, each.end))
        self.cuts = sorted({*scenario.time.grid, *edges})
        self.fillings = Fillings(scenario)
        self.portions: list[Portion] = []
        """All that is blended, in order of time."""
        self._tank_samples: list[Sample] = []
        self._latest: dict[int, int] = {}
        self._order = _blending_order(scenario)
        self._walk([flow for flow in flows if flow.place in self.stocks])

    @property
    def samples(self) -> list[Sample]:
        """All that the specs apply to."""
        blended = (portion.sample for portion in self.portions)
        return [
            *(sample for sample in blended if sample.product not in self._schedule.mixing),
            *(filling.contents for filling in self.fillings.all if filling.contents is not None),
            *self._tank_samples,
        ]

    def _walk(self, flows: Sequence[Flow]) -> None:
        moving = self._by_period(flows)
        self._mark_corners(flows)
        slots = {
            start: slot
            for slot in self._schedule.slots
            for start in self._cuts_of(slot.start, slot.end)[:-1]
        }
        for start, end in pairwise(self.cuts):
            self._instant(start, moving.get((start, start), ()))
            pieces = slots[start].pieces if start in slots else ()
            self._stretch(Period(start, end), moving.get((start, end), ()), pieces)
        horizon = self.cuts[-1]
        self._instant(horizon, moving.get((horizon, horizon), ()))
        for stock in self.stocks.values():
            self._sample(stock, "remains", Period(horizon, horizon), stock.level)

    def _cuts_of(self, start: float, end: float) -> list[float]:
        return self.cuts[bisect_left(self.cuts, start) : bisect_left(self.cuts, end) + 1]

    def _by_period(
        self, flows: Sequence[Flow]
    ) -> Mapping[tuple[float, float], list[tuple[Flow, float]]]:
        """The flows at each cut and between each two, with the amount that each moves there."""
        moving = defaultdict(list)
        for flow in flows:
            if flow.start == flow.end:
                moving[flow.start, flow.end].append((flow, flow.amount))
            for start, end in pairwise(self._cuts_of(flow.start, flow.end)):
                share = (end - start) / (flow.end - flow.start)
                moving[start, end].append((flow, flow.amount * share))
        return moving

    def _mark_corners(self, flows: Sequence[Flow]) -> None:
        for flow in flows:
            self.stocks[flow.place].corners |= {flow.start, flow.end}
            if flow.start == flow.end:
                self.stocks[flow.place].instants.add(flow.start)
        for blend in self._schedule.blends.values():
            places = map(self._schedule.place_of, blend.recipe)
            for place in (blend.tank or blend.product, *places):
                if place in self.stocks:
                    self.stocks[place].corners |= {blend.start, blend.end}

    def _instant(self, time: float, flows: Sequence[tuple[Flow, float]]) -> None:
        before = [stock.level for stock in self.stocks.values()]
        self._receive(Period(time, time), flows)
        self._dispatch(Period(time, time), flows, {})
        for stock, level in zip(self.stocks.values(), before, strict=True):
            stock.gaugings.append(Gauging(level, stock.level, stock.holds, stock.mixture))

    def _stretch(
        self, when: Period, flows: Sequence[tuple[Flow, float]], pieces: Sequence[Piece]
    ) -> None:
        self._supply(when)
        self._receive(when, flows)
        sources = _Sources(self._schedule, self.lots, self.stocks, when.start)
        made: dict[str, float] = defaultdict(float)
        drawn: dict[str, float] = defaultdict(float)
        for piece in sorted(pieces, key=lambda piece: self._order[piece.product]):
            share = (when.end - when.start) / piece.length
            sample = self._blend(piece, when, piece.amount * share, sources)
            self._fill(sample, piece.tank)
            if piece.product in self._schedule.tankless_pools:
                before = (made[piece.product], sources.get(piece.product, {}))
                sources[piece.product] = mix([before, (sample.amount, sample.mixture)])
                made[piece.product] += sample.amount
            for name, draw in piece.draws.items():
                drawn[name] += draw * share
        self._check_one_product_each(when, pieces)
        self._check_passed_on(when, made, drawn)
        self._dispatch(when, flows, drawn)

    def _supply(self, when: Period) -> None:
        for name, component in self._scenario.components.items():
            if (rate := component.supply.at(when.start)) and (stock := self.stocks.get(name)):
                lot = self.lots.own(name, when.start) if stock.tank.mixes else {}
                stock.pour(rate.number * (when.end - when.start), lot)

    def _receive(self, when: Period, flows: Iterable[tuple[Flow, float]]) -> None:
        for flow, amount in flows:
            if flow.kind in _INWARD:
                stock, time = self.stocks[flow.place], self._ruling_time(when)
                if not stock.is_trace(flow.amount):
                    stock.note_filling(when)
                mixes = stock.tank.mixes
                stock.pour(
                    amount, self.lots.stated(stock.holds, time, flow.stated) if mixes else {}
                )

    def _blend(self, piece: Piece, when: Period, amount: float, sources: "_Sources") -> Sample:
        """What the piece makes between these cuts, which also goes into `portions`."""
        mixture = mix((share, sources[name]) for name, share in piece.recipe.items())
        sample = Sample(piece.product, "blended", when.start, when.end, when.start, amount, mixture)
        latest = self._latest.get(piece.position)
        if latest is not None and when.start > piece.start:
            earlier = self.portions[latest]
            if earlier.sample.mixture == mixture:
                total = earlier.sample.amount + amount
                longer = replace(earlier.sample, end=when.end, amount=total)
                self.portions[latest] = replace(earlier, sample=longer)
                return sample
        self._latest[piece.position] = len(self.portions)
        allowed = {
            name: sources[name] for name in self._scenario.products[piece.product].components
        }
        self.portions.append(Portion(piece, sample, allowed))
        return sample

    def _fill(self, sample: Sample, batch_tank: str | None) -> None:
        """Pours a blend into its tank, if it has one."""
        filling = self.fillings.add(sample, batch_tank)
        stock = self.stocks.get(batch_tank or sample.product)
        if stock is None:
            return
        start, end = Period(sample.start, sample.start), Period(sample.end, sample.end)
        if stock.holds != sample.product:
            self._sample(stock, "swings", start, stock.level)
            stock.swing(sample.product, sample.start)
            stock.gaugings[-1].holds = sample.product
        stock.pour(sample.amount, sample.mixture)
        stock.note_filling(end)
        filling.ready = stock.release[0]
        if stock.tank.mixes:
            filling.contents = stock.sample("filled", end, sample.start, stock.level)

    def _dispatch(
        self, when: Period, flows: Iterable[tuple[Flow, float]], drawn: Mapping[str, float]
    ) -> None:
        """Takes out all that leaves the tanks."""
        leaving: dict[tuple[str, Occasion], float] = defaultdict(float)
        for name, amount in drawn.items():
            if (place := self._schedule.place_of(name)) in self.stocks:
                leaving[place, "leaves"] += amount
        for flow, amount in flows:
            if flow.kind not in _INWARD:
                self.stocks[flow.place].check_holds(flow.material, amount, when)
                leaving[flow.place, "disposed" if flow.kind == "overflow" else "leaves"] += amount
        for (place, occasion), amount in leaving.items():
            stock = self.stocks[place]
            if stock.is_batch and not stock.is_trace(amount):
                stock.check_released(when)
                self.fillings.close(place, when.start)
            self._sample(stock, occasion, when, amount)
            stock.level -= amount

    def _sample(self, stock: Stock, occasion: Occasion, when: Period, amount: float) -> None:
        is_judged = stock.tank.mixes and stock.holds in self._scenario.products
        if is_judged and not stock.is_trace(amount):
            sample = stock.sample(occasion, when, self._ruling_time(when), amount)
            self._tank_samples.append(sample)

    def _ruling_time(self, when: Period) -> float:
        """At the horizon, the values of the last interval are still in force."""
        return min(when.start, self.cuts[-2])

    def _check_one_product_each(self, when: Period, pieces: Sequence[Piece]) -> None:
        filled: dict[str, str] = {}
        for piece in pieces:
            if (
                piece.tank
                and (other := filled.setdefault(piece.tank, piece.product)) != piece.product
            ):
                clause = f"Tank {piece.tank} is filled with {other} and {piece.product} at once"
                topic = Topic("tank", piece.tank, "holds", self.stocks[piece.tank].tank.span)
                self._ledger.breach(topic, 0.0, clause, when)

    def _check_passed_on(
        self, when: Period, made: Mapping[str, float], drawn: Mapping[str, float]
    ) -> None:
        """A pool with no tank passes on just what it gets."""
        quantity = self._ledger.words.quantity
        for name in self._schedule.tankless_pools:
            gets, gives = made.get(name, 0.0), drawn.get(name, 0.0)
            if abs(gets - gives) > self._schedule.tolerances.stock[name]:
                clause = (
                    f"Pool {name} has no tank, but gets {quantity(gets)} "
                    f"and passes on {quantity(gives)}"
                )
                topic = Topic("pool", name, "balance", self._scenario.products[name].span)
                self._ledger.breach(topic, abs(gets - gives), clause, when)


class _Sources(dict[str, Mixture]):
    """What each component and pool gives between two cuts, found when it is first asked for."""

    def __init__(
        self, schedule: Schedule, lots: Lots, stocks: Mapping[str, Stock], time: float
    ) -> None:
        self._schedule, self._lots, self._stocks, self._time = schedule, lots, stocks, time

    def __missing__(self, name: str) -> Mixture:
        if name in self._schedule.mixing:
            self[name] = self._stocks[self._schedule.place_of(name)].mixture
        elif name in self._schedule.scenario.components:
            self[name] = self._lots.own(name, self._time)
        else:
            self[name] = {}
        return self[name]


def _blending_order(scenario: Scenario) -> dict[str, int]:
    """A rank for each product and pool, above those of the pools that it may draw on.

    A batch tank is never filled and drawn on at once, so its pool need not come first.
    """
    apart = {tank.holds for tank in scenario.stores.values() if tank.certify is not None}
    first = scenario.products.keys() - apart
    needs = {
        name: [each for each in product.components if each in first]
        for name, product in scenario.products.items()
    }
    ranks: dict[str, int] = {}
    for name in TopologicalSorter(needs).static_order():
        ranks[name] = 1 + max((ranks[each] for each in needs[name]), default=0)
    return ranks

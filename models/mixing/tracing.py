"""Walks through time and lays out the network of all that mixes, with the checks on it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from graphlib import TopologicalSorter

import numpy as np

from blendc.dsl.scenario import Product
from blendc.models.data.listing import Cell, number
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant
from blendc.models.data.timeline import Moment
from blendc.models.mixing.lots import Lots
from blendc.models.mixing.network import Check, Meter, Network, Parcel, Sides
from blendc.models.mixing.selection import has_sides, traced_materials
from blendc.models.mixing.vessel import Vessel
from blendc.models.storage.batches import Batches
from blendc.models.storage.swings import Swings
from blendc.models.storage.traffic import Passage


class Tracing:
    """Within a slot, what leaves a batch tank is taken first, since nothing can then flow in. In
    any other vessel the inflow mixes first. So pools are visited from upstream to downstream."""

    def __init__(self, plant: Plant, batches: Batches, swings: Swings) -> None:
        self.plant, self.time, self.batches, self.swings = plant, plant.time, batches, swings
        self.traffic, self.fillings = batches.traffic, batches.fillings
        self.network, self.lots = Network(plant.slot), Lots(plant)
        self._traced = traced = traced_materials(plant)
        tanks = [at for at, each in enumerate(plant.tanks) if each.mixes and each.holds in traced]
        self._tanks = {
            at: Vessel(
                self.network, plant.tank.members[at], True, partial(self.traffic.need_capacity, at)
            )
            for at in tanks
        }
        self._drawn: dict[tuple[int, int], list[Parcel]] = defaultdict(list)
        """By (product, slot), what the blend draws from vessels."""
        self.heels: dict[int, list[Parcel]] = defaultdict(list)
        """By tank, the parcels of its opening stock."""
        exempt = np.zeros((len(plant.tank), len(plant.slot)), dtype=bool)
        exempt[[at for at in tanks if self._spares_opening_stock(at)]] = True
        self.added_to = plant.fraction(
            "added_to", (plant.tank, plant.slot), exempt, "1 once a blend has gone into the tank"
        )
        if traced:
            self._walk()

    def _walk(self) -> None:
        plant, time = self.plant, self.time
        products = self._upstream_first()
        for tank in self._tanks:
            self._open(tank)
        for moment in time.moments:
            for tank in self._tanks:
                if not moment.is_point:
                    self._swing(tank, moment.at)
                if moment.is_point or is_batch(plant.tanks[tank]):
                    self._draw_off(tank, moment)
                if plant.tanks[tank].holds in plant.scenario.components:
                    self._receive(tank, moment)
                    if not moment.is_point and not is_batch(plant.tanks[tank]):
                        self._draw_off(tank, moment)
            if not moment.is_point:
                for product in products:
                    self._blend(product, moment.at)
                for tank in self._tanks:
                    self._end_slot(tank, moment.at)
        for tank in self._tanks:
            self._close(tank)

    def _upstream_first(self) -> list[int]:
        plant = self.plant
        in_batch = {each.holds for each in plant.tanks if is_batch(each)}
        names = [name for name in plant.product.members if name in self._traced]
        pools = {name for name in names if name not in in_batch}
        feeds = {n: [c for c in plant.scenario.products[n].components if c in pools] for n in names}
        return [
            plant.product.members.index(each) for each in TopologicalSorter(feeds).static_order()
        ]

    def _open(self, tank: int) -> None:
        store, vessel = self.plant.tanks[tank], self._tanks[tank]
        for heel in store.heels:
            label = f"heel of {heel.tank}"
            lot = self.lots.stated(label, store.holds, 0, heel.qualities)
            self.heels[tank].append(self._source(label, 0, lot, [number(heel.amount)], heel.amount))
            vessel.pour(self.heels[tank][-1:], 0, heel.amount)
            vessel.opening_lots |= {lot}

    def _source(self, label: str, slot: int, lot: int, amounts: list[Cell], most: float) -> Parcel:
        parcel = self.network.parcel(label, slot, [lot], most)
        self.network.meters.append(Meter([parcel], amounts))
        return parcel

    def _receive(self, tank: int, moment: Moment) -> None:
        """Pours a component's supply, purchases and receipts into its tank."""
        vessel, slot = self._tanks[tank], self.time.slot_of(moment)
        material = self.plant.tanks[tank].holds
        arrivals: dict[int, list[Passage]] = defaultdict(list)
        for each in self.traffic.entering[tank, moment]:
            if each.transfer and each.transfer.qualities:
                lot = self.lots.stated(each.transfer.name, material, slot, each.transfer.qualities)
            else:
                lot = self.lots.supplied(self.plant.source_position[material], slot)
            arrivals[lot].append(each)
        for lot, passages in arrivals.items() if moment != self.time.moments[-1] else ():
            amounts, most = [each.amount for each in passages], sum(each.most for each in passages)
            vessel.pour([self._source(f"into {vessel.name}", slot, lot, amounts, most)], slot, most)
        if arrivals and moment.is_point:
            vessel.most = min(vessel.most, self.traffic.capacity[tank, slot])

    def _blend(self, product: int, slot: int) -> None:
        plant, network = self.plant, self.network
        name = plant.product.members[product]
        tanks = [each for each in plant.tanks_of(name) if each in self._tanks]
        if plant.make.exists[product, slot]:
            flows = [
                (self.lots.supplied(source, slot), (source, product, slot))
                for source in np.flatnonzero(plant.allowed[:, product] & ~plant.is_mixed).tolist()
            ]
            most, drawn = plant.ceilings.make[product, slot], self._drawn.pop((product, slot), [])
            blend = network.junction(f"blend of {name}", slot, drawn, most, flows)
            network.blends[product, slot] = blend.outputs
            for tank in tanks:
                passages = self.traffic.entering[tank, Moment(slot)]
                (passage,) = (each for each in passages if each.product == product)
                label = f"{name} into {plant.tank.members[tank]}"
                parcel = network.output(blend, label, slot, passage.most)
                network.meters.append(Meter([parcel], [passage.amount]))
                self._tanks[tank].pour([parcel], slot, passage.most)
            if not tanks:
                parcel = network.output(blend, f"blend of {name}", slot)
                if plant.plain[product]:
                    parcel.makeup = [(lot, Cell(plant.flow, at)) for lot, at in flows]
                self._pass_on(product, slot, parcel)
        for tank in tanks:
            if not is_batch(plant.tanks[tank]):
                self._draw_off(tank, Moment(slot))

    def _pass_on(self, product: int, slot: int, blend: Parcel) -> None:
        """Judges a blend that goes into no tank that mixes. A pool passes it on at once."""
        plant, name = self.plant, self.plant.product.members[product]
        self._check(blend, product, slot)
        if (source := plant.source_position.get(name)) is None:
            return
        vessel = Vessel(self.network, name, False, partial(self._need_ceiling, product))
        vessel.pour([blend], slot, blend.most)
        for into in np.flatnonzero(plant.flow.exists[source, :, slot]).tolist():
            flow = (source, into, slot)
            label = f"{name} into {plant.product.members[into]}"
            parcel = vessel.outflow(label, slot, plant.ceilings.flow[flow])
            parcel.flow = flow
            self.network.meters.append(Meter([parcel], [Cell(plant.flow, flow)]))
            self._drawn[into, slot].append(parcel)
        vessel.settle()

    def _need_ceiling(self, product: int, most: float) -> float:
        missing = (np.arange(len(self.plant.product)) == product) & (most == np.inf)
        self.plant.need_ceilings("product", missing, "the plan must follow its mixture")
        return most

    def _draw_off(self, tank: int, moment: Moment) -> None:
        """Takes all that leaves the tank at that moment from its present mixture."""
        vessel, slot = self._tanks[tank], self.time.slot_of(moment)
        for passage in self.traffic.leaving[tank, moment]:
            key = (passage.kind, passage.product, slot)
            if passage.kind != "draw" and (known := vessel.outlets.get(key)):
                known.amounts.append(passage.amount)
                for parcel in known.parcels:
                    parcel.most = min(parcel.most + passage.most, max(parcel.most, vessel.most))
                continue
            parcels = self._outflow(tank, moment, passage)
            vessel.outlets[key] = Meter(parcels, [passage.amount])
            self.network.meters.append(vessel.outlets[key])
            if passage.kind == "draw":
                source, product, _ = passage.amount.at
                self._drawn[product, slot] += parcels
                for parcel in parcels:
                    parcel.yield_, parcel.flow = self.plant.yields[source], passage.amount.at

    def _outflow(self, tank: int, moment: Moment, passage: Passage) -> list[Parcel]:
        """The parcels of one outflow: one for each way in which it may have to be judged."""
        plant, vessel, slot = self.plant, self._tanks[tank], self.time.slot_of(moment)
        latest = self.time.slot_before(moment) if moment.is_point else slot
        label = f"{passage.kind} from {vessel.name}"
        if passage.product is not None:
            label += f" for {plant.product.members[passage.product]}"
        held = self._products(tank, latest)
        if passage.kind == "lift":
            held = [(product, []) for product, _ in held if product == passage.product]
        if not held:
            return [vessel.outflow(label, slot, passage.most)]
        parcels = []
        for product, switches in held:
            parcels.append(vessel.outflow(label, slot, passage.most))
            self._check(parcels[-1], product, slot)
            if switches:
                vessel.gate(parcels[-1], switches)
        first = plant.product.members.index(plant.tanks[tank].holds)
        is_disposal = passage.kind == "disposal"
        is_spared = is_disposal or (plant.products[first].margins and first in dict(held))
        if is_spared and self.added_to.exists[tank, slot]:
            added = number(0) if latest is None else Cell(self.added_to, (tank, latest))
            for parcel in parcels:
                vessel.gate(parcel, [added])
            lots = vessel.opening_lots
            parcels.append(vessel.outflow(f"{label} as found", slot, passage.most, lots))
            vessel.gate(parcels[-1], [number(1), added.times(-1)])
            self._check(parcels[-1], first, slot, "priced" if is_disposal else "all", False)
            if len(lots) > 1:
                self._keep_as_found(tank, parcels[-1])
        return parcels

    def _keep_as_found(self, tank: int, parcel: Parcel) -> None:
        """Gives a parcel of several joined tanks' heels the shares that they have at the start."""
        store = self.plant.tanks[tank]
        heels = []
        for heel in store.heels:
            lot = self.lots.stated(heel.tank, store.holds, 0, heel.qualities)
            heels.append(
                self.network.parcel(f"{parcel.label}, {heel.tank}", parcel.slot, [lot], parcel.most)
            )
            self.network.meters.append(
                Meter([heels[-1]], [], [parcel], heel.amount / store.initial)
            )
        self.network.junction(parcel.label, parcel.slot, heels, parcel.most).outputs.append(parcel)

    def _swing(self, tank: int, slot: int) -> None:
        """Charges what is left in a tank that swings by the priced specs of its old product."""
        holding, swung = self.swings.holding, self.swings.swung
        destinations = self.fillings.into(tank)
        if not swung.exists[destinations, slot].any():
            return
        cases = {
            self.fillings.destinations[each].product: [
                holding(each, slot - 1 if slot else None),
                holding(each, slot).times(-1),
                Cell(swung, (each, slot)),
            ]
            for each in destinations
        }
        self._judge_contents(tank, slot, "left at a swing", cases.items(), "priced")

    def _end_slot(self, tank: int, slot: int) -> None:
        vessel, ends = self._tanks[tank], self.batches.ends
        vessel.most = min(vessel.most, self.traffic.capacity[tank, slot])
        cases = (
            (self.fillings.destinations[each].product, [Cell(ends, (each, slot))])
            for each in self.fillings.into(tank)
            if ends.exists[each, slot]
        )
        self._judge_contents(tank, slot, "as a filling ends", cases, "hard")

    def _close(self, tank: int) -> None:
        last = len(self.plant.slot) - 1
        cases = [(product, held or [number(1)]) for product, held in self._products(tank, last)]
        self._judge_contents(tank, last, "at the horizon", cases, "priced")
        self._tanks[tank].settle()

    def _judge_contents(
        self, tank: int, slot: int, when: str, cases: Iterable[tuple[int, list[Cell]]], sides: Sides
    ) -> None:
        """Judges the contents as each product of `cases` whose switches add up to 1."""
        vessel, products = self._tanks[tank], self.plant.products
        cases = [(at, switches) for at, switches in cases if has_sides(products[at], sides)]
        labelled = [(f"{products[at].name} in {vessel.name} {when}", on) for at, on in cases]
        for (product, _), parcel in zip(
            cases, vessel.sort(slot, labelled) if cases else (), strict=True
        ):
            self._check(parcel, product, slot, sides)

    def _products(self, tank: int, slot: int | None) -> list[tuple[int, list[Cell]]]:
        """Each product that the tank may hold in the slot, and for a swing tank its switch."""
        swings = bool(self.plant.tanks[tank].swings_to)
        return [
            (self.fillings.destinations[each].product, [self.swings.holding(each, slot)] * swings)
            for each in self.fillings.into(tank)
        ]

    def _check(
        self, parcel: Parcel, product: int, slot: int, sides: Sides = "all", margin: bool = True
    ) -> None:
        """Has the parcel judged as it is, and as it will be once it is finished."""
        network, owner = self.network, self.plant.products[product]
        if not self.plant.plain[product]:
            network.checks.append(Check(parcel, product, slot, sides, margin))
        if owner.finished and owner.finished.specs:
            finished = self._finished(parcel, owner, slot)
            network.checks.append(Check(finished, product, slot, sides, margin, finished=True))

    def _finished(self, neat: Parcel, product: Product, slot: int) -> Parcel:
        assert product.finished is not None
        network, parts = self.network, [neat]
        share = 1 - sum(each.number for each in product.finished.add.values())
        for name, added in product.finished.add.items():
            lot = self.lots.supplied(self.plant.source_position[name], slot)
            parts.append(network.parcel(f"{name} added to {neat.label}", slot, [lot], np.inf))
            network.meters.append(Meter(parts[-1:], [], [neat], added.number / share))
            if neat.makeup:
                at = (self.plant.product.members.index(product.name), slot)
                parts[-1].makeup = [(lot, Cell(self.plant.make, at, added.number / share))]
        label = f"{neat.label}, finished"
        finished = network.output(network.junction(label, slot, parts, np.inf), label, slot)
        finished.makeup = [each for part in parts for each in part.makeup]
        return finished

    def _spares_opening_stock(self, tank: int) -> bool:
        """Whether the tank's opening stock is judged more lightly until it is added to."""
        plant, store = self.plant, self.plant.tanks[tank]
        if (product := plant.scenario.products.get(store.holds)) is None or not store.initial:
            return False
        is_disposed = store.overflow_price is not None or bool(product.margins)
        return is_disposed and has_sides(product, "hard")

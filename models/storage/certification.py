"""Nothing leaves a batch tank while it fills, until it is certified, or before it is `ready`."""

from collections.abc import Iterator

import numpy as np

from blendc.dsl.values import Flags
from blendc.models.core.algebra import Parameter, Variable
from blendc.models.core.program import Family
from blendc.models.data.ceilings import level_range
from blendc.models.data.listing import Cell, Listing, number, scaled
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant, numbers
from blendc.models.data.timeline import ROUNDING, Moment
from blendc.models.rules.draws import Draws
from blendc.models.storage.traffic import Traffic


class Certification:
    """In discrete time, whole values of `filling` settle when a tank is released, so `released`
    needs no binary. In continuous time a clock tells how long the tank has stood."""

    def __init__(self, plant: Plant, traffic: Traffic, draws: Draws) -> None:
        self.plant, self.traffic, self.draws, self.time = plant, traffic, draws, plant.time
        self._tanks = [at for at, each in enumerate(plant.tanks) if is_batch(each)]
        self._certify = numbers((each.certify for each in plant.tanks), 0.0)
        moments = [(tank, moment) for tank in self._tanks for moment in self.time.moments]
        self._exits = [at for at in moments if traffic.leaving[at]]
        self._deliveries = [
            at for at in moments if any(each.kind != "blend" for each in traffic.entering[at])
        ]
        self.released, self.released_at = self._switches(
            "released", self._exits, "1 if stock may leave the batch tank", self.time.continuous
        )
        self.receiving, self.receiving_at = self._switches(
            "receiving", self._deliveries, "1 if a component flows into its batch tank", True
        )
        clocked = (self._certify > 0)[:, None] & np.full(len(plant.slot), self.time.continuous)
        self.rested = Variable(
            "rested",
            (plant.tank, plant.slot),
            clocked,
            "How long nothing has flowed into the batch tank, as the slot ends",
            typical=float(self._certify.max(initial=0.0)) or 1.0,
        )

    def release(self, tank: int, moment: Moment) -> Cell:
        return Cell(self.released_at if moment.is_point else self.released, (tank, moment.at))

    def inflow(self, tank: int, moment: Moment) -> list[Cell]:
        """Switches that add up to 1 if anything flows in at that moment."""
        fillings = self.traffic.fillings
        if moment.is_point:
            cells = [Cell(self.receiving_at, (tank, moment.at))]
        else:
            cells = [Cell(fillings.filling, (each, moment.at)) for each in fillings.into(tank)]
            cells.append(Cell(self.receiving, (tank, moment.at)))
        return [each for each in cells if each.exists]

    def release_switch(self) -> Family:
        """Each amount that leaves, and their sum, is at most its ceiling times `released`."""
        rows = Listing("release_switch", self.plant.slot, "<=")
        for tank, moment in self._exits:
            label, slot = self._place(tank, moment)
            passages, release = self.traffic.leaving[tank, moment], self.release(tank, moment)
            held = self.traffic.capacity[tank, max(slot - moment.is_point, 0) : slot + 1].max()
            held = max(held, self.plant.tanks[tank].initial if slot == 0 else 0.0)
            most = held - self._lowest(tank)
            if sum(each.most for each in passages) >= most:
                most = self.traffic.need_capacity(tank, most)
                rows.add(label, slot, [each.amount for each in passages], [release.times(most)])
            for each in passages:
                if each.most < most:
                    rows.add(label, slot, [each.amount], [release.times(each.most)])
                if each.kind == "draw" and self.draws.drawing.exists[each.amount.at]:
                    rows.add(label, slot, [Cell(self.draws.drawing, each.amount.at)], [release])
        return rows.family("Nothing leaves a batch tank that is not released", "switch")

    def receiving_switch(self) -> Family:
        """What is bought or received is at most the tank's capacity times `receiving`."""
        rows = Listing("receiving_switch", self.plant.slot, "<=")
        for tank, moment in self._deliveries:
            label, slot = self._place(tank, moment)
            passages = self.traffic.entering[tank, moment]
            most = sum(each.most for each in passages)
            if most == np.inf:
                most = self.traffic.need_capacity(tank, self.traffic.capacity[tank, slot])
            amounts = [each.amount for each in passages]
            rows.add(label, slot, amounts, scaled(self.inflow(tank, moment), most))
        return rows.family("A component enters its batch tank only while that receives", "switch")

    def certify_wait(self) -> Family:
        """`released + inflow <= 1`, for each inflow that ends less than `certify` before."""
        rows = Listing("certify_wait", self.plant.slot, "<=")
        for tank, moment in self._exits:
            label, slot = self._place(tank, moment)
            for earlier, gap in self._blocking(tank, moment):
                if inflow := self.inflow(tank, earlier):
                    limit = None if earlier == moment else self.plant.tanks[tank].certify
                    leverage = [number(1 / (self._certify[tank] - gap))] if limit else []
                    left = [self.release(tank, moment), *inflow]
                    rows.add(label, slot, left, [number(1)], limit, leverage)
        return rows.family("A batch tank is not released while it fills, nor soon after")

    def certify_time(self) -> Family:
        """`certify * released <= rested in the slot before`, in continuous time."""
        rows = Listing("certify_time", self.plant.slot, "<=")
        for tank, moment in self._exits:
            before = self.time.slot_before(moment)
            if before is not None and self.rested.exists[tank, before]:
                release, limit = self.release(tank, moment), self.plant.tanks[tank].certify
                left, right = release.times(self._certify[tank]), Cell(self.rested, (tank, before))
                rows.add(*self._place(tank, moment), [left], [right], limit, [release])
        return rows.family("A batch tank stands for its certification time before it is released")

    def rest_grows(self) -> Family:
        """`rested <= rested in the slot before + duration`. The opening stock has rested."""
        time = self.time
        certify = Parameter.of("certify", (self.plant.tank,), self._certify, "Certification time")
        return Family(
            "rest_grows",
            self.rested.sets,
            self.rested.exists,
            self.rested <= self.rested.via(time.before) + time.duration + certify * time.at_start,
            "The time for which a batch tank has stood adds up",
        )

    def rest_resets(self) -> Family:
        """`rested <= certify * (1 - inflow)`, plus `duration` if it came as the slot began."""
        time = self.time
        rows = Listing("rest_resets", self.plant.slot, "<=")
        for tank, slot in np.argwhere(self.rested.exists).tolist():
            label, certify = self.plant.tank.members[tank], self._certify[tank]
            moments = [(Moment(slot), number(0))]
            if slot == time.first[time.interval[slot]]:
                moments.append((Moment(int(time.interval[slot]), True), time.lasting(slot)))
            for moment, since in moments:
                if inflow := self.inflow(tank, moment):
                    left = [Cell(self.rested, (tank, slot)), *scaled(inflow, certify)]
                    rows.add(label, slot, left, [number(certify), since])
        return rows.family("An inflow sets the time for which a batch tank has stood back to 0")

    def tank_ready(self) -> Family:
        """`(ready - the interval's start) * released <=` the time gone by in the interval."""
        time = self.time
        rows = Listing("tank_ready", self.plant.slot, "<=")
        for tank, moment in self._exits:
            ready, opens = self.plant.tanks[tank].ready, time.opening_of(moment)
            if ready and opens < ready.number * (1 - ROUNDING):
                first = moment.at if moment.is_point else time.first[time.interval[moment.at]]
                release, gone = (
                    self.release(tank, moment),
                    map(time.lasting, range(first, moment.at)),
                )
                left = [release.times(ready.number - opens)]
                rows.add(*self._place(tank, moment), left, gone, ready, [release])
        return rows.family("Nothing leaves a batch tank before its opening stock is released")

    def certified_stock(self) -> Family:
        """The level, less what is too new to have left, is at least the lowest level; and the
        level plus what just left is at most the highest. These only tighten the relaxation."""
        traffic, tanks = self.traffic, self.traffic.tanks
        rows = Listing("certified_stock", self.plant.slot, "<=")
        for tank, moment in () if self.plant.loose else self._exits:
            label, slot = self._place(tank, moment)
            level = Cell(tanks.stock if moment.is_point else tanks.level, (tank, moment.at))
            recent = (traffic.entering[tank, each] for each, _ in self._blocking(tank, moment))
            if new := [passage.amount for each in recent for passage in each]:
                rows.add(label, slot, [*new, number(self._lowest(tank))], [level])
            if traffic.entering[tank, moment] and (most := traffic.capacity[tank, slot]) < np.inf:
                left = [level, *(each.amount for each in traffic.leaving[tank, moment])]
                rows.add(label, slot, left, [number(most)])
        return rows.family("What leaves a batch tank was in it before it was last filled", "switch")

    def _blocking(self, tank: int, moment: Moment) -> Iterator[tuple[Moment, float]]:
        """The moments at which an inflow surely keeps the tank shut then, and the longest gaps."""
        time = self.time
        yield moment, 0.0
        for earlier in time.moments_before(moment):
            if (gap := time.longest_gap(earlier, moment)) >= self._certify[tank] * (1 - ROUNDING):
                return
            yield earlier, gap

    def _lowest(self, tank: int) -> float:
        if self.plant.loose:
            return 0.0
        return float(level_range(self.plant.tanks[tank], self.time)[0].min())

    def _place(self, tank: int, moment: Moment) -> tuple[str, int]:
        label = self.plant.tank.members[tank] + (" at a grid point" if moment.is_point else "")
        return label, self.time.slot_of(moment)

    def _switches(
        self, name: str, moments: list[tuple[int, Moment]], about: str, binary: bool
    ) -> tuple[Variable, Variable]:
        """A switch for those moments that are slots, and one for those that are grid points."""
        plant = self.plant

        def switch(name: str, is_point: bool, about: str) -> Variable:
            sets = (plant.tank, self.time.point if is_point else plant.slot)
            exists: Flags = np.zeros((len(sets[0]), len(sets[1])), dtype=bool)
            for tank, moment in moments:
                if moment.is_point == is_point:
                    exists[tank, moment.at] = True
            if binary:
                return Variable(name, sets, exists, about, "binary")
            return plant.fraction(name, sets, exists, about)

        return switch(name, False, about), switch(f"{name}_at", True, f"{about} at a grid point")

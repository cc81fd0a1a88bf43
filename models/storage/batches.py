"""Where each filling starts and ends, and the limits on its amount."""

from collections.abc import Iterator

import numpy as np

from blendc.dsl.values import Floats, Side
from blendc.models.core.algebra import Link, Parameter, Variable
from blendc.models.core.program import Family, Origin
from blendc.models.data.listing import Cell, Listing, number
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant
from blendc.models.data.timeline import SLIVER, Moment
from blendc.models.storage.certification import Certification

_BREAK = 1.01 * SLIVER
"""The share of an interval for which the model stops a blend to end its filling."""


class Batches:
    """Follows the fillings of products that have a `batch`, or specs that are judged in the tank.

    In continuous time a filling goes on across pauses and empty slots only if they last no time.
    """

    def __init__(self, plant: Plant, certification: Certification) -> None:
        self.plant, self.certification, self.time = plant, certification, plant.time
        self.traffic = certification.traffic
        self.fillings = fillings = self.traffic.fillings
        time, sets = plant.time, fillings.sets
        self._slots = np.flatnonzero(time.blendable)
        self._followed = plant.counts_fillings[fillings.products][:, None] & time.blendable
        self._ranges = [plant.products[each].batch for each in fillings.products]
        self._limits = {
            side: time.table((each.side(side) for each in self._ranges), np.nan)
            for side in ("min", "max")
        }
        possible = self._followed & fillings.filling.exists
        self.starts = plant.fraction("starts", sets, possible, "1 if a filling starts")
        self.ends = plant.fraction("ends", sets, possible, "1 if a filling ends with the slot")
        continues = self._followed & (np.arange(len(time.slot)) < self._slots[-1])
        about = "1 if a filling goes on after the slot"
        self.goes_on = plant.fraction("goes_on", sets, continues, about)
        if time.continuous or any(True for _ in self._lifts_between()):
            self.goes_on = Variable("goes_on", sets, continues, about, "binary")
        self.bridged = plant.fraction(
            "bridged", sets, continues & time.continuous, "1 if a filling spans the empty slot"
        )

        sized = np.array([bool(each.low or each.high) for each in self._ranges])[:, None]
        self.batch = plant.amount(
            "batch", sets, possible & sized, "Amount of the filling that starts"
        )
        self.to_come = plant.amount(
            "to_come", sets, continues & sized, "Amount that the filling takes after the slot"
        )
        capped = np.isfinite(self._limits["max"]).any(axis=1, keepdims=True)
        longest = _BREAK * float(time.lengths.max())
        self._longest = Parameter.of("longest_break", (), longest, "A break that ends any filling")
        self.stopped = Variable(
            "stopped",
            sets,
            capped & np.full(len(time.slot), time.continuous),
            "How long nothing has been blended into the tank, as the slot ends",
            typical=longest,
        )
        pairs = zip(self._slots[1:], self._slots, strict=False)
        about = "The last slot before that can blend"
        self._previous = Link.of("blend_before", (time.slot,), (time.slot,), pairs, about)

    def filling_starts(self) -> Family:
        """`starts + goes_on in the slot before = filling + bridged`."""
        under_way = self.fillings.filling + self.bridged
        return Family(
            "filling_starts",
            self.starts.sets,
            self._followed,
            (self.starts + self.goes_on.via(self._previous)).equals(under_way),
            "A filling that is under way either starts or goes on from the slot before",
            role="sequencing",
        )

    def filling_ends(self) -> Family:
        """`ends + goes_on = filling + bridged`."""
        return Family(
            "filling_ends",
            self.ends.sets,
            self._followed,
            (self.ends + self.goes_on).equals(self.fillings.filling + self.bridged),
            "A filling that is under way either ends or goes on",
            role="sequencing",
        )

    def filling_unbroken(self) -> Family:
        """A filling goes on only through slots that fill or last no time, and past no lift."""
        time, filling = self.time, self.fillings.filling
        rows = Listing("filling_unbroken", time.slot, "<=")
        for each, slot in np.argwhere(self.bridged.exists).tolist():
            label, at = self.fillings.destination.members[each], (each, slot)
            bridged, goes_on = Cell(self.bridged, at), Cell(self.goes_on, at)
            rows.add(label, slot, [bridged, Cell(filling, at)], [number(1)])
            rows.add(label, slot, [Cell(self.starts, at)], [Cell(filling, at)])
            rows.add(label, slot, [bridged], [goes_on])
            following = self._slots[np.searchsorted(self._slots, slot) + 1]
            for empty in range(slot, following):
                length, switch = time.lengths[empty], bridged if empty == slot else goes_on
                rows.add(
                    label, empty, [time.lasting(empty), switch.times(length)], [number(length)]
                )
        for each, slot, tank, point in self._lifts_between():
            left = [Cell(self.goes_on, (each, slot)), self.certification.release(tank, point)]
            rows.add(f"{self.fillings.destination.members[each]} lifted", slot, left, [number(1)])
        return rows.family("A break, or anything that leaves a batch tank, ends a filling")

    def filling_restarts(self) -> Family:
        """`starts + filling in the slot before <= 1 + lifted / least_lifted`.

        In continuous time, `starts <= stopped / break + lifted / least_lifted`.
        """
        time = self.time
        lifted: dict[tuple[int, int], list[Cell]] = {}
        for each, slot, tank, point in self._lifts_between():
            lifts = self.traffic.leaving[tank, point]
            least = SLIVER * min(self.plant.quantity, *(lift.most for lift in lifts))
            lifted[each, slot] = [lift.amount.times(1 / least) for lift in lifts]
        rows = Listing("filling_restarts", time.slot, "<=")
        for each, slot in np.argwhere(self.starts.exists).tolist():
            if slot == self._slots[0] or (time.continuous and not self.stopped.exists[each, slot]):
                continue
            before = int(self._slots[np.searchsorted(self._slots, slot) - 1])
            left, right = [Cell(self.starts, (each, slot))], [*lifted.get((each, before), ())]
            if time.continuous:
                longest = time.lengths[before : slot + 1].max()
                right.append(Cell(self.stopped, (each, slot - 1), 1 / (_BREAK * longest)))
            else:
                left.append(Cell(self.fillings.filling, (each, before)))
                right.append(number(1))
            rows.add(self.fillings.destination.members[each], slot, left, right)
        return rows.family(
            "A filling starts only after a break or a lift has ended the last one", "sequencing"
        )

    def stop_grows(self) -> Family:
        """`stopped <= stopped in the slot before + duration`. The plan opens on a break."""
        time = self.time
        grown = self.stopped.via(time.before) + time.duration + self._longest * time.at_start
        return Family(
            "stop_grows",
            self.stopped.sets,
            self.stopped.exists,
            self.stopped <= grown,
            "The length of a break between blends adds up",
        )

    def stop_resets(self) -> Family:
        """`stopped <= longest_break * (1 - filling)`."""
        return Family(
            "stop_resets",
            self.stopped.sets,
            self.stopped.exists,
            self.stopped + self._longest * self.fillings.filling <= self._longest,
            "A blend sets the length of the break back to 0",
        )

    def batch_balance(self) -> Family:
        """`batch + to_come in the slot before = filled + to_come`."""
        sized = self.batch.exists.any(axis=1, keepdims=True)
        return Family(
            "batch_balance",
            self.batch.sets,
            self._followed & sized,
            (self.batch + self.to_come.via(self._previous)).equals(
                self.fillings.filled + self.to_come
            ),
            "A filling's amount is all that it takes from its start to its end",
            role="sequencing",
        )

    def batch_switch(self) -> Family:
        """`batch <= most_batch * starts`, and `to_come <= most_batch * goes_on`."""
        rows = Listing("batch_switch", self.time.slot, "<=")
        most = self._largest()
        for amount, switch in ((self.batch, self.starts), (self.to_come, self.goes_on)):
            for each, slot in np.argwhere(amount.exists).tolist():
                label, at = (
                    f"{amount.name} of {self.fillings.destination.members[each]}",
                    (each, slot),
                )
                rows.add(label, slot, [Cell(amount, at)], [Cell(switch, at, most[at])])
        return rows.family("An amount is counted only within its own filling", "switch")

    def batch_min(self) -> Family:
        """`batch >= min_batch * starts`."""
        return self._limited("min")

    def batch_max(self) -> Family:
        """`batch <= max_batch * starts`."""
        return self._limited("max")

    def _limited(self, side: Side) -> Family:
        """A filling in progress at time 0 has already taken a part of its limit."""
        plant, sets = self.plant, self.batch.sets
        limits = self._limits[side].copy()
        for order in plant.scenario.orders:
            is_it = self.fillings.products == plant.product.members.index(order.product)
            limits[is_it, self._slots[0]] -= order.blended
        limit = Parameter.of(f"{side}_batch", sets, limits, f"The {side}imum of a filling")
        bound = limit * self.starts
        return Family(
            f"batch_{side}",
            sets,
            self.batch.exists & np.isfinite(limits),
            self.batch >= bound if side == "min" else self.batch <= bound,
            f"A filling takes at {'least' if side == 'min' else 'most'} its {side}imum",
            origin=Origin(plant.limit_in(each.side(side) for each in self._ranges), self.starts),
        )

    def _largest(self) -> Floats:
        """By (destination, slot), the most that a filling can take from that slot on."""
        plant = self.plant
        most = np.where(self.fillings.filling.exists, self.fillings.most, 0.0)
        most = most[:, ::-1].cumsum(axis=1)[:, ::-1]
        for each, (_, tank) in enumerate(self.fillings.destinations):
            if tank is not None and is_batch(plant.tanks[tank]):
                most[each] = np.minimum(most[each], self.traffic.capacity[tank].max())
        if plant.loose:
            return most
        return np.asarray(np.fmin(most, self._limits["max"].max(axis=1, keepdims=True)))

    def _lifts_between(self) -> Iterator[tuple[int, int, int, Moment]]:
        """Where a lift can come between two blends with no break: the destination, the slot of
        the first blend, the tank and the grid point."""
        time = self.time
        for each, (_, tank) in enumerate(self.fillings.destinations):
            if tank is None or not self._followed[each].any():
                continue
            certify = self.plant.tanks[tank].certify
            if certify is not None and (certify.number == 0 or self.plant.loose):
                for point in range(1, len(time.grid) - 1):
                    if self.traffic.leaving[tank, Moment(point, True)]:
                        slot = int(time.last[point - 1] - time.continuous)
                        yield each, slot, tank, Moment(point, True)

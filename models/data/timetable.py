"""When each lift and receipt may move, and the most that it can."""

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.data.ceilings import level_range
from blendc.models.data.plant import Plant


class Timetable:
    """A stream is a transfer over a window that leaves the plan no choice. Any other is a cargo.

    An option is one of the grid points at which a cargo may start to move. A stretch is one slot
    of a stream, or of an option that takes time. Listing them keeps the model linear in the length
    of the horizon.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        time, transfers = plant.time, plant.scenario.transfers
        self.cargoes = [each for each in transfers if not _is_stream(each)]
        spans = [(at, *span) for at, each in enumerate(self.cargoes) for span in self._spans(each)]
        self.options = [(cargo, start) for cargo, start, _ in spans]
        """Each option's cargo, and the grid point at which it starts."""
        self.option_cargoes, starts, self.ends = np.array(spans, dtype=np.intp).reshape(-1, 3).T
        self.is_instant: Flags = starts == self.ends
        """By option."""
        has_terms = [each.optional or each.demurrage is not None for each in self.cargoes]
        counts = np.bincount(self.option_cargoes, minlength=len(self.cargoes))
        self.has_choice: Flags = (counts > 1) | np.array(has_terms, dtype=bool)
        """By cargo, whether binaries decide when it moves."""

        windows = [(each, -1, each.start, each.end) for each in transfers if _is_stream(each)]
        windows += [
            (self.cargoes[cargo], option, time.grid[start], time.grid[end])
            for option, (cargo, start, end) in enumerate(spans)
            if start < end
        ]
        stretches = [
            (each, slot, option, end - start)
            for each, option, start, end in windows
            for slot in np.flatnonzero(time.within(start, end)).tolist()
        ]
        self.stretches: list[tuple[Transfer, int]] = [each[:2] for each in stretches]
        """Each stretch's transfer and slot."""
        self.stretch_options: Ints = np.array([each[2] for each in stretches], dtype=np.intp)
        """By stretch, its option, or -1 for a stream."""
        self.windows: Floats = np.array([each[3] for each in stretches], dtype=float)
        """By stretch, how long its transfer moves in all."""

    def most(self, transfer: Transfer) -> float:
        """Its largest amount, which the plant may limit where its range does not."""
        if transfer.most is None:
            return transfer.amount.number
        if self.plant.loose:
            return max(transfer.amount.number, min(transfer.most.number, self.plant.loose_ceiling))
        return max(transfer.amount.number, min(transfer.most.number, self._possible(transfer)))

    def finite_most(self, transfer: Transfer) -> float:
        if (most := self.most(transfer)) < np.inf:
            return most
        problem = f"nothing limits the size of the {transfer.kind} '{transfer.name}'"
        remedy = "give its `amount` an upper end, as in `amount = 40 .. 60`"
        raise BlendError([Diagnostic("E601", problem, transfer.span, remedy)])

    def _possible(self, transfer: Transfer) -> float:
        plant, material = self.plant, transfer.material
        tanks = [plant.tanks[each] for each in plant.tanks_of(material)]
        room = sum(float(level_range(each, plant.time)[1].max()) for each in tanks)
        is_instant = transfer.at_once and not transfer.duration
        if transfer.kind == "lift":
            if not is_instant and plant.scenario.products[material].short_lift_price:
                return np.inf  # It may be nominated at a rate that the plant keeps up only briefly.
            held = {name for each in tanks for name in each.materials}
            made = plant.ceilings.make[np.isin(plant.product.members, list(held))].sum()
            return float(
                min(sum(each.initial for each in tanks) + made, room if is_instant else np.inf)
            )
        if is_instant:
            return room
        if plant.scenario.components[material].sell or tanks[0].overflow_price:
            return np.inf
        return float(room + plant.ceilings.use[plant.source_position[material]].sum())

    def _spans(self, cargo: Transfer) -> list[tuple[int, int]]:
        """The grid points at which each of its options starts and ends."""
        time = self.plant.time
        first, last = time.point_at(cargo.start), time.point_at(cargo.end)
        if not cargo.at_once:
            return [(first, last)]
        if not cargo.duration:
            return [(point, point) for point in range(first, last + 1)]
        return [
            (time.point_at(start), int(np.abs(time.grid - start - cargo.duration).argmin()))
            for start in cargo.options
        ]


def _is_stream(transfer: Transfer) -> bool:
    has_terms = transfer.most is not None or transfer.optional or transfer.demurrage is not None
    return not (transfer.at_once or has_terms)

"""Writes blends and movements as a model's columns: the reverse of `decode`.

The plan may come from another scenario, such as yesterday's, once its times are lined up with this
one's. Whatever it names that is gone is passed over.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.models.data.listing import Cell
from blendc.models.data.timeline import Moment
from blendc.models.formulation import Formulation
from blendc.runner.plan.decode import trades_of
from blendc.runner.plan.records import Blend, Movement

_SAME_TIME = 1e-7
"""Times that differ by this share of the horizon are one."""


def encode(
    formulation: Formulation,
    columns: Mapping[str, Ints],
    blends: Sequence[Blend],
    movements: Sequence[Movement],
    known: tuple[float, float] | None = None,
    *,
    amounts_moved: bool = False,
) -> Floats:
    """A value for each column, in the file's units, or NaN where the plan does not settle it.

    It settles what is blended, where and into which tank, and when each cargo moves, in the
    intervals that lie within `known`. Stock, trades and mixtures follow from those by a solve.
    With `amounts_moved`, it also settles how much each tank loads, receives and trades.
    """
    time = formulation.plant.time
    writer = _Writer(formulation, columns, known or (0.0, float(time.grid[-1])))
    writer.write_blends(blends)
    writer.write_cargoes(movements)
    if amounts_moved:
        writer.write_amounts(blends, movements)
    return writer.values


class _Writer:
    def __init__(
        self, formulation: Formulation, columns: Mapping[str, Ints], known: tuple[float, float]
    ) -> None:
        self.formulation, self.plant, self.time = (
            formulation,
            formulation.plant,
            formulation.plant.time,
        )
        self._columns, self._rounding = columns, _SAME_TIME * self.time.grid[-1]
        self._known = (known[0] - self._rounding, known[1] + self._rounding)
        width = sum(int((each >= 0).sum()) for each in columns.values())
        self.values = np.full(width, np.nan)

    def write_blends(self, blends: Sequence[Blend]) -> None:
        formulation, plant = self.formulation, self.plant
        fillings, blenders = formulation.fillings, formulation.blenders
        blends = [each for each in blends if each.product in plant.scenario.products]
        starts, ends = self._edges(blends)
        make, flow = np.zeros(plant.make.exists.shape), np.zeros(plant.flow.exists.shape)
        filling, running = (np.zeros(v.exists.shape) for v in (fillings.filling, blenders.running))
        middles = np.where(self.time.blendable & (starts < ends), (starts + ends) / 2, np.nan)
        for blend in blends:
            product = plant.product.members.index(blend.product)
            slots = (blend.start <= middles) & (middles < blend.end) & plant.make.exists[product]
            make[product, slots] = blend.amount * (ends - starts)[slots] / (blend.end - blend.start)
            flow[:, product, slots] = self._shares(blend, product)[:, None] * make[product, slots]
            own = np.flatnonzero(fillings.products == product)
            tanks = [fillings.destinations[each].tank for each in own]
            names = [[] if tank is None else [plant.tank.members[tank]] for tank in tanks]
            filling[np.ix_(own, slots)] = _choice(blend.tank, names)[:, None]
            names = [[each.name for each in group] for group in blenders.groups]
            running[:, product, slots] = _choice(blend.blender, names)[:, None]

        known = self.time.within(*self._known)
        if isinstance(self.time.duration, Variable):
            self._write(self.time.duration, ends - starts, known)
        lots = formulation.draws.lot_sizes[:, None, None] * plant.yields[:, None, None]
        for variable, table in (
            (plant.make, make),
            (plant.flow, flow),
            (formulation.runs.blending, np.sign(make)),
            (formulation.draws.drawing, np.sign(flow)),
            (formulation.draws.lots, np.round(flow / np.where(lots > 0, lots, 1.0))),
            (formulation.requirements.used, np.sign(flow.sum(axis=1))),
            (blenders.running, running),
            (blenders.output, running * make),
            (fillings.filling, filling),
            (fillings.filled, filling * make[fillings.products]),
        ):
            self._write(variable, table, known)

    def write_cargoes(self, movements: Sequence[Movement]) -> None:
        """Gives each cargo the first of its times at which enough of its name starts to move."""
        transfers, grid = self.formulation.tanks.transfers, self.time.grid
        table = transfers.timetable
        starting: dict[tuple[str, str, str | None], list[Movement]] = defaultdict(list)
        for moved in movements:
            starting[moved.kind, moved.material, moved.name or moved.material].append(moved)
        chosen = np.full(len(table.options), np.nan)
        claimed: dict[tuple[object, ...], float] = defaultdict(float)
        for cargo in sorted(range(len(table.cargoes)), key=lambda at: table.cargoes[at].end):
            each, own = table.cargoes[cargo], np.flatnonzero(table.option_cargoes == cargo)
            key = (each.kind, each.material, each.name)
            spans = [(grid[table.options[at][1]], grid[table.ends[at]]) for at in own]
            found = np.array([self._moved(starting[key], *s) - claimed[key, s] for s in spans])
            wanted = each.amount.number
            if found.max(initial=0.0) > _SAME_TIME * wanted:
                best = int(np.argmax(np.minimum(found, wanted * (1 - _SAME_TIME))))
                claimed[key, spans[best]] += min(found[best], wanted)
                chosen[own] = own == own[best]
            elif each.optional and self._known[0] <= spans[0][0] <= spans[-1][1] <= self._known[1]:
                chosen[own] = 0.0
        self._write(transfers.chosen, chosen, np.array(True))

    def write_amounts(self, blends: Sequence[Blend], movements: Sequence[Movement]) -> None:
        """Cargoes of one name that move at one time cannot be told apart, so they stay open."""
        plant, tanks, grid = self.plant, self.formulation.tanks, self.time.grid
        starts, ends = self._edges(blends)
        places = {each.holds: at for at, each in enumerate(plant.tanks)}
        named = {name: at for at, name in enumerate(plant.tank.members)}
        at_points: dict[object, Floats] = defaultdict(lambda: np.zeros(len(grid)))
        in_slots: dict[object, Floats] = defaultdict(lambda: np.zeros(len(starts)))
        for each in movements:
            key = (each.kind, each.name, named.get(each.tank or "", places.get(each.material)))
            if each.start < each.end:
                overlaps = np.minimum(ends, each.end) - np.maximum(starts, each.start)
                in_slots[key] += each.amount * np.maximum(overlaps, 0.0) / (each.end - each.start)
            else:
                at_points[key][np.abs(grid - each.start).argmin()] += each.amount

        cells: dict[tuple[object, Moment], list[Cell]] = defaultdict(list)
        for tank, moment, transfer, cell, _ in tanks.transfers.by_tank():
            cells[(transfer.kind, transfer.name, tank), moment].append(cell)
        for (owner, moment), (cell, *others) in cells.items():
            if cell.variable is not None and not others:
                table = at_points if moment.is_point else in_slots
                self.values[self._columns[cell.variable.name][cell.at]] = table[owner][moment.at]
        for kind, variable in trades_of(self.formulation).items():
            traded = [in_slots[kind, None, tank] for tank in range(len(plant.tanks))]
            self._write(variable, np.reshape(traded, variable.exists.shape), np.array(True))

    def _moved(self, movements: Sequence[Movement], start: float, end: float) -> float:
        """What moves at that instant or, if it is a window, within it."""
        return sum(
            each.amount
            for each in movements
            if start - self._rounding <= each.start
            and each.end <= end + self._rounding
            and (each.start < each.end) == (start < end)
        )

    def _shares(self, blend: Blend, product: int) -> Floats:
        """The share of each component in the blend. NaN if its recipe cannot be kept."""
        plant = self.plant
        if not set(blend.recipe) <= set(plant.products[product].components):
            return np.full(len(plant.component), np.nan)
        return np.array([blend.recipe.get(name, 0.0) for name in plant.component.members])

    def _edges(self, blends: Sequence[Blend]) -> tuple[Floats, Floats]:
        """When each slot starts and ends. In continuous time the busy stretches get the slots in
        order, and the longest if there are too many."""
        time = self.time
        if not time.continuous:
            return time.opens, time.closes
        ends = time.closes.copy()
        times = np.unique([t for each in blends for t in (each.start, each.end)])
        for first, last in zip(time.first, time.last, strict=True):
            opens, closes = time.opens[first], time.closes[first]
            inner = times[(opens + self._rounding < times) & (times < closes - self._rounding)]
            busy = [
                (start, end)
                for start, end in pairwise([opens, *inner, closes])
                if end - start > self._rounding
                and any(each.start <= (start + end) / 2 < each.end for each in blends)
            ]
            busy = sorted(sorted(busy, key=lambda s: s[0] - s[1])[: (last - first) // 2])
            ends[first : first + 2 * len(busy)] = np.ravel(busy)
        return np.append(0.0, ends[:-1]), ends

    def _write(self, variable: Variable, table: Floats, known: Flags) -> None:
        if variable.name in self._columns:
            where = variable.exists & known
            self.values[self._columns[variable.name][where]] = table[where]


def _choice(name: str | None, options: Sequence[Sequence[str]]) -> Floats:
    """1 for the option that has the name, or for the only one. All NaN if there is none such."""
    matches = np.array([name in names or len(options) == 1 for names in options], dtype=float)
    return matches if matches.any() else np.full(len(options), np.nan)

"""Specs on parcels: exact rows where the property allows, and a table for the loop elsewhere."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Ints, Limit, Side
from blendc.models.core.algebra import Parameter, Variable, named_set, shape_of
from blendc.models.core.program import Family, Origin
from blendc.models.data.listing import Cell, Listing, Spot, number
from blendc.models.data.margin_table import Bound, MarginTable
from blendc.models.data.margins import (
    SIGN,
    divisors,
    has_exact_row,
    natural_scale,
    pure_values,
    row_scale,
)
from blendc.models.data.plant import Plant
from blendc.models.data.qualities import Qualities
from blendc.models.data.spec_table import SpecTable
from blendc.models.mixing.balances import Balances
from blendc.models.mixing.network import Check
from blendc.models.mixing.selection import side_kind
from blendc.models.rules.specs import LEAST_DIVISOR

_SIDES: tuple[Side, ...] = ("min", "max")


@dataclass(eq=False)
class Criterion:
    """One side of one property at one number, and the parcels that must meet it."""

    label: str
    name: str
    side: Side
    number: float
    price: float
    """Money for one unit of the parcel, one unit off spec. NaN where it is hard."""
    limit: Limit | None
    checks: list[Check] = field(default_factory=list)


class ParcelSpecs:
    def __init__(
        self,
        plant: Plant,
        balances: Balances,
        properties: Mapping[str, Property],
        further: Iterable[Criterion],
        drawing: Variable,
    ) -> None:
        """`further` are criteria that are not specs, and `properties` has theirs too."""
        self.plant, self.balances, self.assay = plant, balances, balances.assay
        self.properties, self._drawing = properties, drawing
        criteria = [*self._criteria(), *further]
        self._allowed = {each: self._lots_in(each) for each in criteria}
        self._values = {
            name: pure_values(self.properties, name, self.assay)
            for name in {each.name for each in criteria}
        }
        self.exact = [each for each in criteria if self._has_row(each)]
        is_exact = set(self.exact)
        self.looped = [each for each in criteria if each not in is_exact]

        labels = (each.label for each in self.exact)
        criterion = named_set("criterion", "k", labels, "Limits on the properties of parcels")
        self.sets = (criterion, *balances.parcel_sets)
        self._by_lot = (criterion, balances.lot)
        self._applies = np.zeros(shape_of(self.sets), dtype=bool)
        for row, each in zip(self._applies, self.exact, strict=True):
            row[spots_of(each.checks)] = True
        prices = np.array([each.price * self._scale(each) for each in self.exact])
        self.parcel_off_spec = plant.amount(
            "parcel_off_spec",
            self.sets,
            self._applies & np.isfinite(prices)[:, None, None],
            "Amount of the parcel times its scaled distance off spec",
        )
        about = "Money for each unit of parcel_off_spec"
        price = Parameter.of("parcel_penalty", self.sets[:1], prices, about)
        self.penalty = price * self.parcel_off_spec

    @cached_property
    def _margins(self) -> MarginTable:
        bounds = [
            Bound((at,), each.name, each.side, self._allowed[each], np.array([each.number]))
            for at, each in enumerate(self.exact)
        ]
        qualities = Qualities(self.assay, self.balances.lot)
        return MarginTable(
            "criterion", self.properties, qualities, self.sets[:1], self.sets[0], bounds
        )

    def parcel_spec(self) -> Family:
        """`sum of lot_margin * (part + portion) + parcel_off_spec >= 0`.

        A parcel none of whose lots is off spec needs no row.
        """
        table = self._margins
        where = self._applies.copy()
        for at, (each, margins) in enumerate(zip(self.exact, table.numbers[0], strict=True)):
            spots = spots_of(each.checks)
            where[at][spots] = (self.balances.possible[spots] & (margins < 0)).any(axis=1)
        amounts = self.balances.amounts
        margin = table.margin("lot_margin", "How far inside the limit a lot is, over the limit")
        return Family(
            "parcel_spec",
            self.sets,
            where,
            margin * amounts + self.parcel_off_spec >= 0,
            "A mixture meets each spec that has an exact linear form",
            origin=Origin(
                lambda at, *_: self.exact[at].limit,
                table.leverage() * amounts,
            ),
            role="judging",
        )

    def mixture_spec(self) -> Family:
        """`sum of lot_margin * portion >= worst margin * most_size * (1 - drawing)`.

        A blend of one mixture and nothing else is on spec only if all of that mixture is. Without
        these rows a relaxation would draw the good lots and leave the others in the tank.
        """
        portion, junctions = self.balances.portion, self.balances.network.junctions
        mixtures = {part: each for each in junctions if each.is_bilinear for part in each.alike}
        draws = {
            each.outputs[0]: each.inputs[0]
            for each in junctions
            if len(each.inputs) == len(each.outputs) == 1 and not each.flows
        }
        rows = Listing("mixture_spec", self.plant.slot, "<=")
        for each, margins in zip(self.exact, self._margins.numbers[0], strict=True):
            for check in each.checks if np.isnan(each.price) and not self.plant.loose else ():
                draw = draws.get(check.parcel)
                if not (
                    draw and draw in mixtures and draw.flow and self._drawing.exists[draw.flow]
                ):
                    continue
                lots = sorted(draw.lots)
                for other in mixtures[draw].alike:
                    room = -float(margins[lots].min()) * other.most
                    if other is not draw and 0 < room < np.inf:
                        off = [Cell(portion, (*other.spot, lot), -margins[lot]) for lot in lots]
                        left = [*off, Cell(self._drawing, draw.flow, room)]
                        rows.add(f"{each.label}, {other.label}", check.slot, left, [number(room)])
        return rows.family("A mixture that is the whole of a blend meets its specs", "implied")

    def parcel_ratio_defined(self) -> Family:
        """`sum of has_divisor * (part + portion) >= 1e-6 * size`, where a row allows `a / 0`."""
        balances = self.balances
        found = np.zeros(shape_of(self._by_lot), dtype=bool)
        where = np.zeros_like(self._applies)
        for at, each in enumerate(self.exact):
            if self.properties[each.name].formula is not None:
                found[at] = divisors(self.properties, each.name, self.assay, self._allowed[each])[0]
                spots, lacking = spots_of(each.checks), self.assay.counted & ~found[at]
                where[at][spots] = (balances.possible[spots] & lacking).any(axis=1)
        about = "1 if the lot has any of what the ratio divides by"
        weight = Parameter.of("lot_has_divisor", self._by_lot, found, about) * (1 / LEAST_DIVISOR)
        return Family(
            "parcel_ratio_defined",
            self.sets,
            where,
            weight * balances.amounts >= balances.size,
            "A ratio with a spec has something to divide by",
            role="judging",
        )

    def tables(self, columns: Mapping[str, Ints]) -> list[SpecTable]:
        """The criteria that need the loop, with a row for each check that has any."""
        checks = list(dict.fromkeys(check for each in self.looped for check in each.checks))
        if not checks:
            return []
        rows = {check: at for at, check in enumerate(checks)}
        keys = list(dict.fromkeys((each.name, each.side) for each in self.looped))
        shape = (len(checks), len(keys))
        limits, prices, scales = np.full(shape, np.nan), np.full(shape, np.nan), np.ones(shape)
        tolerances = np.full(shape, self.plant.scenario.settings.tolerance)
        origins = np.full(shape, None)
        for each in self.looped:
            at = [rows[check] for check in each.checks], keys.index((each.name, each.side))
            scale = self._scale(each)
            natural = natural_scale(
                np.array([each.number]), self._values[each.name], self._allowed[each]
            )
            limits[at], scales[at], prices[at] = each.number, scale, each.price * scale
            tolerances[at] *= natural / scale
            origins[at] = each.limit
        amounts, parts = self.balances.columns_of([each.parcel.spot for each in checks], columns)
        held = np.flatnonzero((parts >= 0).any(axis=0))
        table = SpecTable(
            self.properties,
            tuple(name for name, _ in keys),
            self.assay.select(held).take(np.zeros(len(checks), dtype=np.intp)),
            np.array([each.product for each in checks], dtype=np.intp),
            np.array([each.slot for each in checks], dtype=np.intp),
            amount=amounts,
            switch=np.full(len(checks), -1),
            parts=parts[:, held],
            applies=np.isfinite(limits),
            signs=np.ones(shape) * [SIGN[side] for _, side in keys],
            limits=limits,
            scales=scales,
            tolerances=tolerances,
            prices=prices,
            origins=origins,
        )
        return [table]

    def _criteria(self) -> list[Criterion]:
        """Checks of one kind in one interval share their criteria, which are looked up once."""
        alike: dict[tuple[object, ...], list[Check]] = defaultdict(list)
        for check in self.balances.network.checks:
            if check.parcel.lots:
                interval = self.plant.time.interval[check.slot]
                alike[check.product, interval, *check[3:]].append(check)
        found: dict[tuple[object, ...], Criterion] = {}
        for checks in alike.values():
            for each in self._criteria_of(checks[0]):
                key = (each.label, each.number, each.limit)
                found.setdefault(key, each).checks.extend(checks)
        return list(found.values())

    def _criteria_of(self, check: Check) -> Iterator[Criterion]:
        plant, product = self.plant, self.plant.products[check.product]
        specs, neat, word = product.specs, 1.0, ""
        if check.finished and product.finished:
            specs, word = product.finished.specs, " finished"
            neat -= sum(each.number for each in product.finished.add.values())
        for name, limits in specs.items():
            prices = product.spec_prices.get(name)
            for side in _SIDES:
                limit = limits.side(side).at(plant.time.opens[check.slot])
                if limit is None or check.sides not in ("all", side_kind(prices, side)):
                    continue
                number, money = limit.number, np.nan
                if prices and (price := prices.side(side)):
                    money = price.number * plant.money * neat
                elif check.keeps_margin and name in product.margins:
                    number += SIGN[side] * product.margins[name].number
                label = f"{product.name}{word} {name} {side}"
                yield Criterion(label, name, side, number, money, limit)

    def _lots_in(self, criterion: Criterion) -> Flags:
        return np.asarray(self.balances.possible[spots_of(criterion.checks)].any(axis=0))

    def _has_row(self, criterion: Criterion) -> bool:
        allowed, priced = self._allowed[criterion], not np.isnan(criterion.price)
        return has_exact_row(self.properties, criterion.name, self.assay, allowed, priced)

    def _scale(self, criterion: Criterion) -> float:
        values, allowed = self._values[criterion.name], self._allowed[criterion]
        return float(row_scale(np.array([criterion.number]), values, allowed)[0])


def spots_of(checks: list[Check]) -> tuple[list[int], list[int]]:
    spots: list[Spot] = [each.parcel.spot for each in checks]
    return [parcel for parcel, _ in spots], [slot for _, slot in spots]

"""The margins of a family of limits: as numbers, and as formulas of the qualities and limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blendc.dsl.quality.calculus import index_curve
from blendc.dsl.quality.formula import WHOLE
from blendc.dsl.quality.ratios import Ratio, part_values, spec_ratio
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Floats, Side
from blendc.models.core.algebra import Call, Derived, Operand, Parameter, Set, shape_of
from blendc.models.data.margins import SIGN, exact_margins
from blendc.models.data.qualities import Qualities, are_short, whole


class Bound(NamedTuple):
    """One side of one property, for mixtures of the allowed parts."""

    at: tuple[int, ...]
    """Its position in each of the table's sets."""
    name: str
    side: Side
    allowed: Flags
    limit: Floats
    """By row of the assay. NaN where there is none."""


@dataclass(frozen=True, eq=False)
class MarginTable:
    """Parameters by `(*sets, *qualities.sets, qualities.part)`, whose names begin with `stem`."""

    stem: str
    properties: Mapping[str, Property]
    qualities: Qualities
    sets: tuple[Set, ...]
    by: Set
    """The one of the sets whose member decides the property and the side."""
    bounds: Sequence[Bound]

    @cached_property
    def _all_sets(self) -> tuple[Set, ...]:
        return (*self.sets, *self.qualities.sets, self.qualities.part)

    @cached_property
    def numbers(self) -> Floats:
        """The margins, and their leverage."""
        table = np.zeros((2, *shape_of(self._all_sets)))
        for at, name, side, allowed, limit in self.bounds:
            found = exact_margins(self.properties, name, self.qualities.assay, allowed, limit, side)
            for layer, values in zip(table, found, strict=True):
                layer[at] = np.reshape(values, layer[at].shape)
        return table

    def margin(self, name: str, about: str, only: Parameter | None = None) -> Parameter:
        """`only` is 1 where there is a bound, for a family that reads the margins elsewhere too."""
        margin = Parameter.of(name, self._all_sets, self.numbers[0], about)
        return replace(margin, derive=lambda: self._derived(margin, only))

    def leverage(self) -> Parameter:
        return Parameter.of("leverage", self._all_sets, self.numbers[1], "")

    def _derived(self, margin: Parameter, only: Parameter | None) -> Derived:
        """`(numerator - limit * denominator) / scale` for a minimum, case by case."""
        sets = self._all_sets[:-1]
        limits, scales = np.full((2, *shape_of(sets)), np.nan)
        groups: dict[tuple[str, Side], list[Bound]] = {}
        for each in self.bounds:
            groups.setdefault((each.name, each.side), []).append(each)
        ratios = {key: self._ratio(bounds, limits, scales) for key, bounds in groups.items()}
        about = "The limit on the property"
        limit = Parameter.stated(
            f"{self.stem}_limit", sets, limits, about, keep=self.sets.index(self.by) + 1
        )
        about = "Keeps the rows of a like size. It need not follow a change of the limit"
        scale = Parameter.stated(f"{self.stem}_scale", sets, scales, about)
        about = "The margins that have no short formula"
        fixed = replace(margin, name=f"fixed_{margin.name}", description=about, derive=None)

        cases = {}
        for (name, side), bounds in groups.items():
            value: Operand = fixed
            if (ratio := ratios[name, side]) is not None:
                value = self._distance(ratio, self.properties[name], limit, side) / scale
                value = value if only is None else Call.of("if", only, value)
            members = dict.fromkeys(int(each.at[self.sets.index(self.by)]) for each in bounds)
            cases[tuple(members)] = value
        return Derived.of(margin, self._all_sets, self.by, cases)

    def _distance(self, ratio: Ratio, rule: Property, limit: Parameter, side: Side) -> Operand:
        qualities = self.qualities
        reached = qualities.quantity(ratio.numerator)
        needed = whole(limit) if rule.index is None else qualities.formula(rule.index, limit)
        if ratio.denominator != {WHOLE: 1.0}:
            needed = needed * whole(qualities.quantity(ratio.denominator))
        return reached - needed if side == "min" else needed - reached

    def _ratio(self, bounds: Sequence[Bound], limits: Floats, scales: Floats) -> Ratio | None:
        """One ratio that gives all those bounds' margins. Their limits and scales are filled in.

        None if there is no such ratio, as for a limit at which an index is undefined.
        """
        assay, rule = self.qualities.assay, self.properties[bounds[0].name]
        allowed = np.logical_or.reduce([each.allowed for each in bounds])
        ratio = spec_ratio(self.properties, rule.name, assay, allowed)
        if ratio is None or not are_short((*ratio.numerator, *ratio.denominator)):
            return None
        tops, bottoms = (part_values(each, assay) for each in (ratio.numerator, ratio.denominator))
        found = []
        for each in bounds:
            margins, leverage = (x[each.at].reshape(len(each.limit), -1) for x in self.numbers)
            limit, slope = each.limit[:, None], np.ones((1, 1))
            if rule.index is not None:
                limit, slope = index_curve(rule.index, limit)
            with np.errstate(all="ignore"):
                scale = np.fmax.reduce(np.where(leverage > 0, bottoms / leverage, np.nan), axis=1)
                scale = np.where(np.isnan(each.limit), np.nan, scale * slope[:, 0])
                derived = SIGN[each.side] * (tops - limit * bottoms) / scale[:, None]
            is_read = each.allowed & np.isfinite(each.limit)[:, None] & np.isfinite(tops + bottoms)
            agrees = np.isfinite(derived) & (
                (derived * margins > 0) | (abs(derived - margins) < 1e-9)
            )
            if (is_read & ~agrees).any():
                return None
            found.append(scale)
        for each, scale in zip(bounds, found, strict=True):
            limits[each.at], scales[each.at] = map(self.qualities.spread, (each.limit, scale))
        return ratio

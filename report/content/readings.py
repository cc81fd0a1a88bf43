"""Each blend's qualities beside its specs. The one place where reports decide what is off spec."""

import math
from dataclasses import dataclass

from blendc.report.content.facts import is_valid
from blendc.report.tables.table import Shown
from blendc.report.text import DIGITS, counted, money, number, stated, with_unit
from blendc.runner.plan.records import Blend, Plan, Spec

_ALL_DIGITS = 17
_FINEST_TOLERANCE = 1e-13  # the rounding in a formula itself
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Reading:
    """One property of one blend."""

    blend: Blend
    name: str
    value: float
    """NaN where the formula is undefined."""
    spec: Spec
    tolerance: float

    @property
    def is_limited(self) -> bool:
        return self.spec != Spec()

    @property
    def is_off(self) -> bool:
        """A value that is unknown does not count as meeting a spec."""
        return self.is_limited and not self._margin(self.value) >= -self.tolerance * self._scale()

    @property
    def is_binding(self) -> bool:
        return self.is_limited and self._margin(self.value) <= _ROUNDING * self._scale()

    @property
    def verdict(self) -> str:
        if not self.is_limited:
            return ""
        return "OFF SPEC" if self.is_off else "at limit" if self.is_binding else "on spec"

    @property
    def shown(self) -> Shown:
        """The value, with as many digits as keep it on its true side of the limit."""
        if not math.isfinite(self.value):
            return Shown(self.value, "unknown", self.is_off)
        texts = (number(self.value, digits) for digits in range(DIGITS, _ALL_DIGITS + 1))
        faithful = (text for text in texts if self._looks_off(text) == self.is_off)
        return Shown(self.value, next(faithful, number(self.value)), self.is_off)

    @property
    def giveaway(self) -> Shown | None:
        """The distance inside the nearer limit; negative when off spec."""
        if not self.is_limited or not math.isfinite(self.value):
            return None
        margin = self._margin(self.value)
        is_rounding = not self.is_off and abs(margin) <= _ROUNDING * self._scale()
        return Shown(margin, "0" if is_rounding else number(margin, 3), self.is_off)

    def _looks_off(self, text: str) -> bool:
        return self._margin(float(text.replace(",", ""))) < 0

    def _margin(self, value: float) -> float:
        low, high = self.spec.min, self.spec.max
        return min(
            value - (-math.inf if low is None else low),
            (math.inf if high is None else high) - value,
        )

    def _scale(self) -> float:
        """What tolerances are a share of: the nearer limit or, if that is 0, the components."""
        limits = [limit for limit in (self.spec.min, self.spec.max) if limit is not None]
        nearer = min(limits, key=lambda limit: abs(limit - self.value))
        components = self.blend.blending_values.get(self.name, {}).values()
        return abs(nearer) or max(map(abs, components), default=1.0)


def readings(plan: Plan, blend: Blend) -> list[Reading]:
    tolerance = max(plan.tolerance, _FINEST_TOLERANCE)
    paid = {f.key for f in plan.violations if (f.kind, f.subject) == ("spec", blend.product)}
    return [
        Reading(
            blend,
            name,
            blend.qualities.get(name, math.nan),
            blend.specs.get(name, Spec()),
            min(tolerance, _ROUNDING) if name in paid else tolerance,
        )
        for name in dict.fromkeys((*blend.qualities, *blend.specs))
    ]


def off_spec_blends(plan: Plan) -> int:
    return sum(any(each.is_off for each in readings(plan, blend)) for blend in plan.blends)


def alerts(plan: Plan) -> list[str]:
    """What a reader must know before acting on the plan's blends."""
    found = [f"Off spec: {counted(off, 'blend')}."] if (off := off_spec_blends(plan)) else []
    if paid := sum(finding.cost or 0.0 for finding in plan.violations):
        found.append(f"Pays {with_unit(money(paid), plan.units.currency)} in penalties.")
    if plan.blends and not is_valid(plan):
        found.insert(0, "The blends below are not a valid plan. Do not run them.")
    if is_valid(plan) and not plan.blends:
        found.insert(0, "This plan blends nothing.")
    return found


def exact_cell(value: float | None) -> Shown | None:
    return None if value is None else Shown(value, stated(value))


def spec_text(spec: Spec) -> str:
    """The spec as a `.blend` table spells it."""
    if spec.min is None:
        return "" if spec.max is None else f"<= {stated(spec.max)}"
    if spec.max is None:
        return f">= {stated(spec.min)}"
    if spec.min == spec.max:
        return f"= {stated(spec.min)}"
    return f"{stated(spec.min)} .. {stated(spec.max)}"

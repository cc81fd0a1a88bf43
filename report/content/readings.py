"""Qualities beside their specs. The one place where reports decide what is off spec."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from blendc.report.content.wording import enumerated
from blendc.report.tables.table import Shown
from blendc.report.text import DIGITS, labelled, number, stated
from blendc.runner.plan.records import Batch, Blend, FinishedQuality, Plan, Spec

Sample: TypeAlias = Blend | Batch

_ALL_DIGITS = 17
_FINEST_TOLERANCE = 1e-13  # the rounding in a formula itself
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Reading:
    """One property of one blend or batch."""

    sample: Sample
    name: str
    value: float
    """NaN where the formula is undefined."""
    spec: Spec
    tolerance: float
    is_finished: bool = False
    """True if it is taken after what is added elsewhere, such as ethanol at the rack."""

    def heading(self, plan: Plan) -> str:
        name = f"{self.name} finished" if self.is_finished else self.name
        return labelled(name, plan.labels.get(self.name, ""))

    def still_reads_on_spec(self, drift: float) -> bool:
        """Whether a value this much higher would read no further off spec, to the digits shown."""
        moved = self.value + drift
        hardly = abs(drift) <= _ROUNDING * self._scale()
        return hardly or self._margin(moved) >= 0 or number(moved) == number(self.value)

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
        values = self.sample.blending_values if isinstance(self.sample, Blend) else {}
        return abs(nearer) or max(map(abs, values.get(self.name, {}).values()), default=1.0)


def readings(plan: Plan, sample: Sample) -> list[Reading]:
    """Every quality as it is made, and then those of the finished product that have a spec."""
    paid = {f.key for f in plan.violations if (f.kind, f.subject) == ("spec", sample.product)}
    loose = max(plan.tolerance, _FINEST_TOLERANCE)

    def read(name: str, source: Sample | FinishedQuality) -> Reading:
        value, spec = source.qualities.get(name, math.nan), source.specs.get(name, Spec())
        tolerance = min(loose, _ROUNDING) if name in paid else loose
        return Reading(sample, name, value, spec, tolerance, source is not sample)

    found = [read(name, sample) for name in {**sample.qualities, **sample.specs}]
    finished = sample.finished
    return found + ([read(name, finished) for name in finished.specs] if finished else [])


def limited_readings(plan: Plan) -> list[Reading]:
    """Those with a spec, of every blend and batch."""
    samples: tuple[Sample, ...] = (*plan.blends, *plan.batches)
    return [each for sample in samples for each in readings(plan, sample) if each.is_limited]


def finishing_note(sample: Sample) -> str:
    if sample.finished is None:
        return ""
    added = (f"{stated(100 * share)}% {name}" for name, share in sample.finished.add.items())
    return f"Finished means with {enumerated(added)}, which is added elsewhere."


def margin_note(plan: Plan, product: str) -> str:
    margins = plan.margins.get(product, {})
    kept = enumerated((f"{stated(size)} on {name}" for name, size in margins.items()), len(margins))
    return f"The giveaway includes a margin for error of {kept}." if margins else ""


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

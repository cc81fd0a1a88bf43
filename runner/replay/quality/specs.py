"""Sets each sample's exact qualities against its product's specs, neat and finished."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from blendc.dsl.scenario import Prices
from blendc.dsl.values import Limit, Range
from blendc.runner.replay.ledger import Ledger, Topic, excess, past
from blendc.runner.replay.quality.analysis import Analysis, spec_tolerance
from blendc.runner.replay.quality.lots import Lots, Mixture
from blendc.runner.replay.quality.samples import Occasion, Sample, finish, with_absent
from blendc.runner.replay.tolerances import RELATIVE
from blendc.runner.replay.wording import figure

_PLACES: Mapping[Occasion, str] = {
    "blended": "",
    "filled": " in tank {} as its filling ends",
    "leaves": " leaving tank {}",
    "disposed": " disposed of from tank {}",
    "swings": " left in tank {} as it swings",
    "remains": " left in tank {}",
}


def limits_at(specs: Mapping[str, Range], time: float) -> dict[str, list[Limit]]:
    """The limits in force from `time` on, by property."""
    return {
        name: limits
        for name, spec in specs.items()
        if (limits := [*filter(None, (spec.low.at(time), spec.high.at(time)))])
    }


def check_specs(lots: Lots, samples: Sequence[Sample], keep_margins: bool, ledger: Ledger) -> None:
    """Without `keep_margins`, a value inside a margin gets a warning and is no breach."""
    tests: list[tuple[Sample, str, Mapping[str, Range], Mixture]] = []
    for sample in samples:
        product = lots.scenario.products[sample.product]
        if sample.mixture and product.specs:
            tests.append((sample, product.name, product.specs, sample.mixture))
        if sample.mixture and product.finished is not None:
            mixture = finish(lots, product, sample.mixture, sample.ruled_from)
            tests.append((sample, f"finished {product.name}", product.finished.specs, mixture))
    analysis = Analysis(lots, [mixture for *_, mixture in tests])
    for row, (sample, title, specs, mixture) in enumerate(tests):
        judge = _Judge(lots, sample, title, mixture, keep_margins, ledger)
        for name, limits in limits_at(specs, sample.ruled_from).items():
            judge.check(name, analysis.values(name)[row], limits)


class _Judge:
    """Judges one sample, neat or finished."""

    def __init__(
        self,
        lots: Lots,
        sample: Sample,
        title: str,
        mixture: Mixture,
        keep_margins: bool,
        ledger: Ledger,
    ) -> None:
        self._lots, self._sample, self._mixture, self._ledger = lots, sample, mixture, ledger
        self._product = lots.scenario.products[sample.product]
        self._title = title + _PLACES[sample.occasion].format(sample.tank)
        self._keep_margins = keep_margins
        self._must_comply = sample.occasion in ("blended", "filled", "leaves") or (
            sample.occasion == "disposed" and not sample.is_opening_stock
        )
        self._is_charged = sample.occasion != "filled"

    def check(self, name: str, value: float, limits: Sequence[Limit]) -> None:
        stated = None if self._sample.is_opening_stock else self._product.margins.get(name)
        margin = 0.0 if stated is None else stated.number
        for limit in limits:
            if math.isfinite(value) and excess(limit, value) <= -margin:
                continue
            price = self._product.spec_prices.get(name, Prices()).side(limit.side)
            if not (self._must_comply if price is None else self._is_charged):
                continue
            if not math.isfinite(value):
                clause = f"{name} of {self._title} is undefined for its recipe"
                topic = Topic("spec", self._product.name, name, limit.span)
                self._ledger.breach(topic, 0.0, clause, self._sample)
                return
            if price is None:
                self._enforce(name, value, limit, margin)
            else:
                self._charge(name, value, limit, price.number)

    def _enforce(self, name: str, value: float, limit: Limit, margin: float) -> None:
        tolerance = spec_tolerance(self._lots.scenario, self._scale(name, limit))
        amount = excess(limit, value)
        if amount > tolerance:
            to_ease = amount + margin if self._keep_margins else amount
            self._ledger.breach(limit, to_ease, self._past(name, value, limit), self._sample)
        elif amount + margin > tolerance:
            show = partial(figure, unit=self._lots.scenario.properties[name].label)
            bound = "minimum" if limit.side == "min" else "maximum"
            clause = (
                f"{name} of {self._title} is {show(value)}, inside the margin of {show(margin)} "
                f"from the {bound} of {show(limit.number)}"
            )
            if self._keep_margins:
                self._ledger.breach(limit, amount + margin, clause, self._sample)
            else:
                self._ledger.warn(limit, clause, self._sample)

    def _charge(self, name: str, value: float, limit: Limit, price: float) -> None:
        scale, amount = self._scale(name, limit), excess(limit, value)
        if amount > min(spec_tolerance(self._lots.scenario, scale), RELATIVE * scale):
            charge = amount * self._sample.amount * price
            clause = self._past(name, value, limit)
            self._ledger.penalize(limit, amount, charge, clause, self._sample)

    def _past(self, name: str, value: float, limit: Limit) -> str:
        show = partial(figure, unit=self._lots.scenario.properties[name].label)
        return past(limit, value, f"{name} of {self._title}", show)

    def _scale(self, name: str, limit: Limit) -> float:
        """The limit or, if that is 0, the largest value among its lots and allowed components."""
        if limit.number:
            return abs(limit.number)
        lots, time = self._lots, self._sample.ruled_from
        names = filter(lots.scenario.components.__contains__, self._product.components)
        allowed = {each: lots.own(each, time) for each in names}
        return Analysis(lots, [with_absent(self._mixture, allowed)]).largest_value(name, 0)

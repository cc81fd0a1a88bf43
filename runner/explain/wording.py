"""Repairs and notes as sentences in the user's words and units."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Literal, TypeAlias

import numpy as np

from blendc.dsl.easing import eased_number, limits_of, periods_in_force, reach_limit
from blendc.dsl.names import listed
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.scenario import Blender, FirmOrder, Product, Scenario, Tank, Transfer
from blendc.dsl.values import Limit
from blendc.models.data.margins import SIGN, pure_values
from blendc.runner.explain.reach import Miss
from blendc.runner.plan.records import Finding
from blendc.runner.replay.wording import Wording, figure, percent

Standing: TypeAlias = Literal["least", "enough", "unconfirmed"]
"""What is known of a repair: alone and no less will do; it gives a plan; or no plan was seen."""

_DOSE = 1e-3
"""A smaller share is given in ppm."""


def unmade_note(
    scenario: Scenario, product: Product, start: float, end: float, misses: Sequence[Miss]
) -> str:
    words, clauses = Words(scenario), []
    for miss in misses:
        limit, show = miss.condition.limit, words.shown(miss.condition.limit)
        name = f"share of {limit.key}" if miss.condition.sources else limit.key
        name = f"finished {name}" if miss.condition.finished else name
        reach = "can reach" if miss.proven else "was found to reach"
        bound = "minimum" if limit.side == "min" else "maximum"
        held = f" with {listed(map(words.name, miss.rivals))}" if miss.rivals else ""
        clauses.append(
            f"its {name} {reach} only {show(miss.best)}{held},"
            f" and the {bound} is {show(limit.number)}{words.margin(limit)}"
        )
    is_always = (start, end) == (0.0, scenario.time.horizon)
    when = "" if is_always else f" {words.period(start, end)}"
    return (
        f"No {product.name} is made{when}, because no recipe meets all its limits:"
        f" {'; '.join(clauses)}."
    )


def is_finished(scenario: Scenario, spec: Limit) -> bool:
    """Whether the spec is on the finished product."""
    finished = scenario.products[spec.subject].finished
    if finished is None or spec.key not in finished.specs:
        return False
    return any(each == spec for _, each in finished.specs[spec.key].side(spec.side).steps)


def is_share(limit: Limit) -> bool:
    return limit.kind == "recipe" or (limit.kind == "blend" and limit.key.startswith("recipe."))


class Words(Wording):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._scenario = scenario

    def repair(
        self, limit: Limit, amount: float, standing: Standing, rivals: Sequence[Limit] = ()
    ) -> Finding:
        """`rivals` are the limits on the other side of the conflict."""
        sentences = [self._remedy(limit, amount, standing)]
        if rivals:
            sentences.append(f"It conflicts with {listed(map(self.name, rivals))}.")
        specs = (spec for each in (limit, *rivals) for spec in self._specs_behind(each))
        sentences += dict.fromkeys(sentence for each in specs for sentence in self._heels(each))
        if standing == "unconfirmed":
            sentences.append("No plan has confirmed this yet, so more may be needed.")
        dates = self._dates(limit)
        return Finding(
            limit.kind,
            limit.subject,
            limit.key,
            amount,
            limit.span.file,
            limit.span.line,
            limit.side,
            limit.number,
            start=dates[0][0] if dates else None,
            end=dates[-1][1] if dates else None,
            message=" ".join(sentences),
            address=limit.span.address,
        )

    def shown(self, limit: Limit) -> Callable[[float], str]:
        """How the numbers of such a limit are written."""
        if limit.kind == "spec":
            return partial(figure, unit=self._scenario.properties[limit.key].label)
        if is_share(limit):
            return (lambda x: figure(1e6 * x, "ppm")) if 0 < limit.number < _DOSE else percent
        if limit.kind in ("rate", "route"):
            return self.rate
        if limit.kind == "tank" and limit.key == "ready":
            return self.moment
        if limit.kind in ("run", "changeover") or limit.key == "certify":
            return self.duration
        if limit.kind in ("blenders", "require") or limit.key == "max_components":
            return figure
        return self.quantity

    def margin(self, limit: Limit) -> str:
        if limit.kind != "spec":
            return ""
        margin = self._scenario.products[limit.subject].margins.get(limit.key)
        return f" with a margin of {self.shown(limit)(margin.number)}" if margin else ""

    def _remedy(self, limit: Limit, amount: float, standing: Standing) -> str:
        show, name = self.shown(limit), self.name(limit)
        stated, eased = show(limit.number), show(eased_number(limit, amount))
        opening = name[0].upper() + name[1:]
        match limit.kind, limit.key:
            case "require", _:
                direction = "raised" if limit.side == "max" else "lowered"
                change = f"its limit must be {direction} by {figure(amount)}"
                return f"{opening}{',' * (limit.subject != 'require')} cannot be met; {change}."
            case "lift" | "blender", "tanks":
                return f"{self._reaching(limit)}; add to its `tanks`."
            case "lift" | "receipt", _:
                least = "at least " if self._transfer(limit).most else ""
                return f"{opening} cannot be {least}{stated}; it can be {eased}."
            case "blend", "order":
                return f"{opening} cannot be kept; move it or remove it."
            case "blend", key:
                what = f"its share of {key.partition('.')[2]}" if is_share(limit) else "its amount"
                return f"{opening} cannot be kept as it is; change {what} from {stated} to {eased}."
            case "tank", "ready":
                return f"{limit.subject} is not released until {stated}; release it by {eased}."
            case "tank", "initial":
                return f"{name} is {self._outside(limit)}; change it to {eased}."
            case "draw", "lot":
                lots = f"whole lots of {stated}"
                return f"{limit.subject} cannot be drawn in {lots}; remove its `lot`."
        is_best = standing == "least" and not self.margin(limit)
        outcome = f"the best reachable is {eased}" if is_best else f"ease it to {eased}"
        return f"{name} cannot be met; {outcome}."

    def name(self, limit: Limit) -> str:
        """The limit as the subject or object of a sentence."""
        stated = self.shown(limit)(limit.number)
        dates = listed([self.period(*each) for each in self._dates(limit)] or [""])
        if limit.kind == "require":
            name = "" if limit.subject == "require" else f"{limit.subject}, "
            return f"the rule {name}'{limit.key}'{dates and ' '}{dates}"
        if limit.kind in ("lift", "receipt") and limit.key == "amount":
            transfer = self._transfer(limit)
            name = "" if transfer.name == transfer.material else f" ({transfer.name})"
            when = self.period(transfer.start, transfer.end)
            return f"the {limit.kind} of {transfer.material}{name} {when}"
        if limit.kind == "blend":
            order = self._order(limit)
            name = "" if order.name == order.product else f" {order.name}"
            return f"the firm order{name} for {order.product} {self.period(order.start, order.end)}"
        if (limit.kind, limit.key) == ("tank", "ready"):
            return f"{limit.subject}, which is not released until {stated}"
        words = [limit.subject, *["recipe"] * (limit.kind == "recipe"), limit.key]
        if limit.kind == "route":
            words.insert(0, "route")
        elif limit.kind == "spec" and is_finished(self._scenario, limit):
            words.insert(1, "finished")
        sign = "<=" if limit.side == "max" else ">="
        is_plain = limit.kind == "tank" and limit.key not in ("level", "final")
        if is_plain or limit.kind in ("run", "draw", "blenders", "changeover"):
            sign = "="
        setting = f"{' '.join(dict.fromkeys(words))} {sign} {stated}{self.margin(limit)}"
        return f"{setting} {dates}".rstrip()

    def _dates(self, limit: Limit) -> list[tuple[float, float]]:
        """When the limit is in force, unless that is all the time."""
        periods = self._periods.get(limit, [])
        return [] if periods == [(0.0, self._scenario.time.horizon)] else periods

    @cached_property
    def _periods(self) -> dict[Limit, list[tuple[float, float]]]:
        return periods_in_force(self._scenario)

    def _outside(self, initial: Limit) -> str:
        level = self._tank(initial).level
        where, end = ("above", level.high) if initial.side == "min" else ("below", level.low)
        extreme = "highest" if initial.side == "min" else "lowest"
        return f"{where} the tank's {extreme} level of {self.quantity(end.number_at(0.0, 0.0))}"

    def _reaching(self, limit: Limit) -> str:
        owners: list[Transfer | Blender] = [*self._scenario.transfers]
        owner = next(
            each
            for each in (*owners, *self._scenario.blenders.values())
            if reach_limit(each) == limit
        )
        name = f"Blender {owner.name}"
        if isinstance(owner, Transfer):
            name = f"The{self.name(owner.amount).removeprefix('the')}"
        return f"{name} can reach only {listed(owner.tanks or ['no tank'])}, which is not enough"

    def _specs_behind(self, limit: Limit) -> list[Limit]:
        """The limit if it is a spec on a neat product, or the hard specs that a lift must meet."""
        if limit.kind == "spec":
            return [] if is_finished(self._scenario, limit) else [limit]
        if (limit.kind, limit.key) != ("lift", "amount"):
            return []
        lift = self._transfer(limit)
        product = self._scenario.products[lift.material]
        ranges = (each for name, each in product.specs.items() if name not in product.spec_prices)
        return [spec for x in ranges for side in (x.low, x.high) if (spec := side.at(lift.start))]

    def _heels(self, spec: Limit) -> Iterator[str]:
        """A sentence for each heel of the product that misses the spec."""
        scenario = self._scenario
        tanks = (x for x in scenario.stores.values() if x.mixes and x.holds == spec.subject)
        for heel in (heel for tank in tanks for heel in tank.heels):
            qualities = {name: np.full((1, 1), np.nan) for name in scenario.properties}
            qualities |= {name: np.full((1, 1), x.number) for name, x in heel.qualities.items()}
            value = pure_values(scenario.properties, spec.key, Assay(("",), qualities))[0, 0]
            if SIGN[spec.side] * (value - spec.number) < 0:
                quality = f"{spec.key} {self.shown(spec)(value)}"
                yield f"The heel of {heel.tank} has {quality}, which is off spec."

    def _transfer(self, limit: Limit) -> Transfer:
        return next(each for each in self._scenario.transfers if limit in (each.amount, each.most))

    def _tank(self, limit: Limit) -> Tank:
        return next(each for each in self._scenario.stores.values() if each.name == limit.subject)

    def _order(self, limit: Limit) -> FirmOrder:
        return next(each for each in self._scenario.orders if limit in limits_of(each))

"""Finds the `penalty` block that prices each rule."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from blendc.dsl.meaning.resolve.records import Record
from blendc.dsl.names import did_you_mean, fold, listed
from blendc.dsl.problems import Problems, error
from blendc.dsl.scenario import Prices, Scenario
from blendc.dsl.values import Value

PENALTY_KEYS: Mapping[str, tuple[str, ...]] = {
    "spec": ("product", "property", "cost", "below", "above"),
    "recipe": ("product", "component", "cost", "below", "above"),
    "shortage": ("component", "cost", "below"),
    "overflow": ("tank", "cost", "above"),
    "lift": ("product", "cost", "below"),
}
_NEEDS = {
    "spec": "spec with {limit}",
    "recipe": "component of a product that has `prefer`",
    "shortage": "component that has a tank",
    "overflow": "tank",
    "lift": "product that has a lift",
}
_Stores = Callable[[str], Iterable[str]]
_LIMITS = {"cost": "a limit", "below": "a lower limit", "above": "an upper limit"}


class _Rule(NamedTuple):
    selectors: Mapping[str, frozenset[str]]
    prices: Prices
    record: Record

    def selects(self, subject: Mapping[str, str]) -> bool:
        return all(subject[key] in names for key, names in self.selectors.items())


class Penalties:
    """`stores` gives the keys in `Scenario.stores` that a tank's or material's name stands for."""

    def __init__(self, records: Sequence[Record], stores: _Stores, problems: Problems) -> None:
        self._rules: dict[str, list[_Rule]] = {kind: [] for kind in PENALTY_KEYS}
        for record in reversed(records):
            with problems.gathering():
                self._rules[_kind(record)].append(_rule(record, stores))

    def prices(self, kind: str, **subject: str) -> Prices:
        """What the last block of that kind whose selectors match the subject charges."""
        return next((rule.prices for rule in self._rules[kind] if rule.selects(subject)), Prices())

    def by_member(
        self, kind: str, product: str, selector: str, members: Sequence[str]
    ) -> dict[str, Prices]:
        """The prices for each of a product's specs or components that has one."""
        found = {x: self.prices(kind, product=product, **{selector: x}) for x in members}
        return {member: prices for member, prices in found.items() if prices != Prices()}

    def warn_of_idle_prices(self, scenario: Scenario, problems: Problems) -> None:
        """Warns of each price for which the block's selectors find nothing to charge."""
        for kind, rules in self._rules.items():
            for rule in rules:
                for key, limit in _LIMITS.items():
                    price = rule.record.value(key)
                    if price and not any(map(rule.selects, _subjects(scenario, kind, key))):
                        message = f"this `{key}` has no effect: `penalty {kind}` selects no "
                        message += _NEEDS[kind].format(limit=limit)
                        remedy = "add what it is to price, or remove it"
                        if kind == "spec":
                            remedy = "check the selectors; `below` prices `>=`, and `above` `<=`"
                        problems.warn("W104", message, price.span, remedy)


def _subjects(scenario: Scenario, kind: str, key: str) -> Iterator[Mapping[str, str]]:
    """All that a price under `key` in a block of that kind could be charged on."""
    if kind == "spec":
        for product in scenario.products.values():
            finished = product.finished.specs if product.finished else {}
            for name, spec in (*product.specs.items(), *finished.items()):
                if (spec.low and key != "above") or (spec.high and key != "below"):
                    yield {"product": product.name, "property": name}
    elif kind == "recipe":
        for product in scenario.products.values():
            if product.prefer:
                yield from ({"product": product.name, "component": x} for x in product.components)
    elif kind == "shortage":
        yield from (
            {"component": x.holds} for x in scenario.tanks if x.holds in scenario.components
        )
    elif kind == "overflow":
        yield from ({"tank": name} for name in scenario.stores)
    else:
        yield from ({"product": x.material} for x in scenario.transfers if x.kind == "lift")


def _kind(record: Record) -> str:
    kind = fold(record.draft.name)
    if kind not in PENALTY_KEYS:
        message = f"`penalty` must be followed by {listed(PENALTY_KEYS, 'or')}"
        remedy = (
            did_you_mean(kind, PENALTY_KEYS) or "write, for example, `penalty lift { cost = 25 }`"
        )
        raise error("E205", message, record.draft.span, remedy)
    given = {key: words.span for key, words in record.words.items()}
    given |= {slot.key: value.span for slot in record.numbers if (value := record.value(slot.key))}
    for key, span in given.items():
        if key not in PENALTY_KEYS[kind]:
            remedy = f"its settings are {listed(PENALTY_KEYS[kind])}"
            raise error("E203", f"`penalty {kind}` has no setting '{key}'", span, remedy)
    return kind


def _rule(record: Record, stores: _Stores) -> _Rule:
    selectors = {key: frozenset(words.names) for key, words in record.words.items()}
    if "tank" in selectors:
        selectors["tank"] = frozenset(key for name in selectors["tank"] for key in stores(name))

    def price(side: str) -> Value | None:
        return record.value(side) or record.value("cost")

    return _Rule(selectors, Prices(price("below"), price("above")), record)

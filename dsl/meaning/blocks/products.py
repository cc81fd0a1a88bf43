"""Products and pools."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.declarations import Declarations
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import QUALITY
from blendc.dsl.names import shown, written
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Component, Finished, Product, ShareSum
from blendc.dsl.values import Dated, Range, Value, change_times

_PREFER_SLACK = 0.01
"""How far from 100% the shares of a preferred recipe may sum, as rounded figures do."""
_ROUNDING = 1e-12


@dataclass
class ProductReader:
    declarations: Declarations
    components: Mapping[str, Component]
    properties: Sequence[str]
    storage: Storage
    penalties: Penalties
    clock: Clock

    def __post_init__(self) -> None:
        self._problems = self.declarations.problems
        self._pools = [draft.name for draft in self.declarations.blocks["pool"]]
        self._sources = [*self.components, *self._pools]
        self._additives = {name for name, each in self.components.items() if each.additive}

    def read(self, record: Record) -> Product:
        name, penalties = record.draft.name, self.penalties
        finished = self._finished(record)
        allowed = self._allowed(record)
        check_only_allowed(record, allowed, self._problems)
        specs = self._specs(record, QUALITY)
        limited = in_declared_order(
            [*specs, *(finished.specs if finished else ())], self.properties
        )
        prefer = {each: share for each in allowed if (share := record.value("prefer", each))}
        _check_prefer_sum(record, list(prefer.values()), self._problems)
        return Product(
            name,
            record.draft.span,
            allowed,
            specs=specs,
            spec_prices=penalties.by_member("spec", name, "property", limited),
            price=record.dated("price"),
            cost=record.dated("cost"),
            make=record.totals("make", self.clock),
            rate=record.range("rate", Naming("rate", name, "rate")),
            min_run=record.limit("min_run", Naming("run", name, "min_run"), "min"),
            max_components=record.limit(
                "max_components", Naming("draw", name, "max_components"), "max"
            ),
            recipe=self._recipe(record, allowed),
            prefer=prefer,
            recipe_prices=penalties.by_member(
                "recipe", name, "component", allowed if prefer else ()
            ),
            short_lift_price=penalties.prices("lift", product=name).below,
            is_pool=record.draft.kind == "pool",
            use=record.totals("use", self.clock),
            batch=record.range("batch", Naming("batch", name, "batch")),
            value=self._value(record),
            share_sums=self._share_sums(record, allowed),
            margins=self._margins(record, [specs, finished.specs if finished else {}]),
            finished=finished,
        )

    def _specs(self, record: Record, key: str) -> dict[str, Range]:
        names = in_declared_order(record.members(key), self.properties)
        return {x: record.range(key, Naming("spec", record.draft.name, x), x) for x in names}

    def _allowed(self, record: Record) -> tuple[str, ...]:
        draft, listing = record.draft, record.words.get("components")
        uncapped = {each for each in self._additives if not any(self._caps(record, each))}
        if listing is None:
            if draft.kind == "pool":
                self._problems.record(record.lacks("`components`", "list what flows into it"))
                draft.damaged = True
                return tuple(self.components)
            left_out = {*uncapped, *record.members("finished.add")}
            allowed = tuple(each for each in self._sources if each not in left_out)
        else:
            allowed = in_declared_order(listing.names, self._sources)
            for name in (each for each in allowed if each in uncapped and not draft.damaged):
                message = f"{draft} lists the additive {shown(name)}, but does not cap its share"
                remedy = f"add a limit such as `recipe {{ {written(name)} <= 500 ppm }}`"
                self._problems.add("E425", message, listing.span, remedy)
        if self.components and self._additives.issuperset(allowed) and not draft.damaged:
            message = f"{draft} has nothing to be blended from, apart from what is only added to it"
            remedy = "allow a component in it that is not an additive"
            self._problems.add("E425", message, listing.span if listing else draft.span, remedy)
        return allowed

    def _caps(self, record: Record, source: str) -> list[Dated[Value]]:
        """The upper limits on the source's share, alone or in a sum."""
        sums = record.draft.sums
        members = (x for x in record.members("recipe") if source in sums.get(x, (x,)))
        return [record.dated("recipe", each, "max") for each in members]

    def _recipe(self, record: Record, allowed: Sequence[str]) -> dict[str, Range]:
        """An additive is held at 0 whenever no cap on it is in force."""
        recipe = {}
        for name in in_declared_order([*record.members("recipe"), *self._additives], allowed):
            low, high = record.dated("recipe", name), record.dated("recipe", name, "max")
            caps = self._caps(record, name) if name in self._additives else []
            if spans := [value.span for each in caps for _, value in each.steps if value]:
                closed = Value(0.0, spans[0])
                high = Dated.of(
                    (time, high.at(time) if any(each.at(time) for each in caps) else closed)
                    for time in change_times(*caps)
                )
            if low or high:
                recipe[name] = Naming("recipe", record.draft.name, name).range(low, high)
        return recipe

    def _share_sums(self, record: Record, allowed: Sequence[str]) -> tuple[ShareSum, ...]:
        """A component that the product does not allow adds nothing to a sum."""
        sums = []
        for key in (each for each in record.members("recipe") if each in record.draft.sums):
            limits = record.range("recipe", Naming("recipe", record.draft.name, key), key)
            floors = [value for _, value in limits.low.steps if value and value.number > 0]
            if terms := in_declared_order(record.draft.sums[key], allowed):
                sums.append(ShareSum(terms, limits))
            elif floors and not record.draft.damaged:
                message = f"{record.draft} asks for {key}, but allows none of them"
                remedy = "add one of them to `components`, or remove this share"
                self._problems.add("E406", message, floors[0].span, remedy)
        return tuple(sums)

    def _value(self, record: Record) -> Value | None:
        value = record.value("value")
        if value and record.draft.name not in self.storage.by_material:
            if not record.draft.is_default(value.span):
                message = f"`value` has no effect: {record.draft} has no tank, and so no stock"
                remedy = "add a tank; what each unit earns as it is blended is `price`"
                self._problems.warn("W104", message, value.span, remedy)
            return None
        return value

    def _margins(self, record: Record, groups: Sequence[Mapping[str, Range]]) -> dict[str, Value]:
        margins = {}
        for name, margin in record.values("margin").items():
            specs = [group[name] for group in groups if name in group]
            for spec in specs:
                self._check_room(record, name, margin, spec)
            if specs and margin.number:
                margins[name] = margin
            elif not (specs or record.draft.damaged or record.draft.is_default(margin.span)):
                message = f"this margin has no effect: {record.draft} has no spec on {shown(name)}"
                self._problems.warn("W104", message, margin.span, "add the spec, or remove this")
        return margins

    def _check_room(self, record: Record, name: str, margin: Value, spec: Range) -> None:
        for time in change_times(spec.low, spec.high):
            low, high = spec.low.number_at(time, -math.inf), spec.high.number_at(time, math.inf)
            if low <= high and 2 * margin.number - (high - low) > _ROUNDING * abs(high):
                message = (
                    f"a margin of {margin.number:g} on each side leaves {record.draft} no "
                    f"{shown(name)} between {low:g} and {high:g}{self.clock.calendar.since(time)}"
                )
                remedy = f"lower it to {(high - low) / 2:.6g} or less, or widen the spec"
                self._problems.add("E426", message, margin.span, remedy)

    def _finished(self, record: Record) -> Finished | None:
        draft = record.draft
        add = {name: x for name, x in record.values("finished.add").items() if x.number}
        specs = self._specs(record, "finished")
        if draft.damaged:
            return None
        if specs and not record.members("finished.add"):
            spec = next(iter(specs.values()))
            span = next(value.span for _, value in (*spec.low.steps, *spec.high.steps) if value)
            message = f"{draft} has specs on the finished product, but nothing is added to it"
            remedy = "say what is added: `finished { add { ethanol = 10% } }`"
            self._problems.add("E427", message, span, remedy)
        total = math.fsum(share.number for share in add.values())
        for name, share in add.items():
            if name in self._pools:
                message = f"{shown(name)} is a pool, whose qualities depend on the plan"
                self._problems.add("E427", message, share.span, "add a component instead")
            elif total >= 1 - _ROUNDING:
                message = f"what is added to {draft} makes up {100 * total:.6g}% of the whole"
                remedy = "the shares must sum to less than 100%, to leave room for the product"
                self._problems.add("E427", message, share.span, remedy)
                break
        add = {name: share for name, share in add.items() if name in self.components}
        return Finished(add, specs) if add or specs else None


def in_declared_order(chosen: Iterable[str] | None, declared: Sequence[str]) -> tuple[str, ...]:
    """Those of `declared` that are chosen; all if there is no choice."""
    if chosen is None:
        return tuple(declared)
    wanted = set(chosen)
    return tuple(name for name in declared if name in wanted)


def check_only_allowed(record: Record, allowed: Sequence[str], problems: Problems) -> None:
    """A share of 0 meets any upper limit, so only a positive lower one contradicts `components`."""
    permitted = set(allowed)
    for key in ("recipe", "prefer"):
        for member in record.members(key):
            shares = [v for _, v in record.dated(key, member).steps if v and v.number > 0]
            if shares and member not in permitted and member not in record.draft.sums:
                message = f"{record.draft} asks for {shown(member)}, which is not allowed in it"
                remedy = f"add {written(member)} to `components`, or remove this share"
                if record.draft.kind != "blend" and "components" not in record.words:
                    remedy += "; an additive also needs an upper limit in `recipe`"
                problems.add("E406", message, shares[0].span, remedy)
                record.draft.damaged = True


def _check_prefer_sum(record: Record, shares: Sequence[Value], problems: Problems) -> None:
    if shares and not record.draft.damaged:
        total = math.fsum(share.number for share in shares)
        if abs(total - 1) > _PREFER_SLACK + _ROUNDING:
            message = f"the `prefer` shares of {record.draft} sum to {100 * total:.6g}%"
            remedy = "a component left out is preferred at 0, so give the whole recipe"
            problems.warn("W106", message, shares[0].span, remedy)

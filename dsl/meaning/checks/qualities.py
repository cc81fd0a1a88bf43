"""Checks that the components' qualities let every spec and pool limit be worked out."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from blendc.dsl.meaning.checks.network import LOT_NAMES, Network, Origins, with_lots
from blendc.dsl.meaning.resolve.clock import Calendar
from blendc.dsl.meaning.resolve.derived import named_qualities
from blendc.dsl.names import listed, shown, written
from blendc.dsl.problems import Problems
from blendc.dsl.quality.calculus import index_curve
from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Formula,
    Operation,
    Quality,
    Share,
    children,
    walk,
)
from blendc.dsl.quality.mixing import Assay, additives_of, component_values
from blendc.dsl.quality.properties import qualities_needed
from blendc.dsl.quality.ratios import spec_ratio
from blendc.dsl.scenario import Component, PoolAverage, Property, Scenario, Tank
from blendc.dsl.values import Dated, Floats, Span, Value, change_times

_INDEX_SAMPLES = 1025


class _Use(NamedTuple):
    """A property of a product that the plan must know, and the periods in which it must."""

    product: str
    property: str
    periods: Sequence[tuple[float, float]]
    origins: Origins
    purpose: str = "has a limit on"

    def reason(self, quality: str) -> str:
        text = f"{shown(self.product)} {self.purpose} {shown(self.property)}"
        return text if self.property == quality else f"{text}, which needs {shown(quality)}"


def check_qualities(scenario: Scenario, unsure: Collection[Span], problems: Problems) -> None:
    """`unsure` has the places of the materials and tanks in which something was not understood."""
    _check_present(scenario, unsure, problems)
    scenario = with_lots(scenario)
    for requirement in scenario.requirements:
        if isinstance(requirement.left, PoolAverage):
            _check_pooled(scenario, requirement.left, requirement.limit.span, problems)
    averaged = {name: each for name, each in scenario.components.items() if not each.additive}
    scenario = replace(scenario, components=averaged)
    for rule in scenario.properties.values() if averaged else ():
        if rule.weight is not None:
            _check_weight(scenario, rule, rule.weight, problems)
        if rule.index is not None:
            _check_index(scenario, rule, rule.index, problems)
        if rule.formula is not None:
            _check_averaged(scenario, rule, rule.formula, problems)


def assay_of(scenario: Scenario, names: Iterable[str], times: Sequence[float]) -> Assay:
    """Like `Assay.at`, for just these qualities."""
    components = scenario.components.values()
    at = np.array(times)
    columns = {name: [_quality(x, name).over(at, np.nan) for x in components] for name in names}
    qualities = {name: np.array(values).T for name, values in columns.items()}
    return Assay(tuple(scenario.components), qualities, additives_of(scenario))


def quality_change_times(scenario: Scenario, names: Iterable[str]) -> list[float]:
    return change_times(
        *(_quality(x, name) for name in names for x in scenario.components.values())
    )


def _quality(component: Component, name: str) -> Dated[Value]:
    return component.qualities.get(name, Dated())


def _periods(scenario: Scenario, *settings: Dated[Value], given: bool) -> list[tuple[float, float]]:
    """The stretches of time in which one of the settings is given, or in which none is."""
    times = change_times(*settings)
    return [
        (start, end)
        for start, end in zip(times, [*times[1:], scenario.time.horizon], strict=True)
        if any(each.at(start) is not None for each in settings) == given
    ]


def _uses(scenario: Scenario) -> Iterator[_Use]:
    network = Network(scenario)
    for name, product in scenario.products.items():
        origins = network.origins(name, in_tank=True)
        for key, spec in product.specs.items():
            yield _Use(name, key, _periods(scenario, spec.low, spec.high, given=True), origins)
        if product.finished:
            added = {x for x in product.finished.add if not scenario.components[x].additive}
            origins = origins._replace(components=origins.components | added)
            for key, spec in product.finished.specs.items():
                yield _Use(name, key, _periods(scenario, spec.low, spec.high, given=True), origins)
        for prices in (product.price, product.cost):
            ends = [*(time for time, _ in prices.steps), scenario.time.horizon][1:]
            for (start, price), end in zip(prices.steps, ends, strict=True):
                for key in named_qualities(price):
                    blended = network.origins(name, in_tank=False)
                    yield _Use(name, key, [(start, end)], blended, "is priced by")
    for rule in scenario.requirements:
        if isinstance(rule.left, PoolAverage):
            limited = [(each, rule.left.property) for each in rule.left.products]
        else:
            limited = [(x.product or "", x.material) for x in rule.left if x.kind == "total"]
        for name, key in limited:
            yield _Use(name, key, [(rule.start, rule.end)], network.origins(name, in_tank=False))


def _check_present(scenario: Scenario, unsure: Collection[Span], problems: Problems) -> None:
    needs = {name: qualities_needed(scenario.properties, name) for name in scenario.properties}
    gaps: dict[str, Mapping[str, list[tuple[float, float]]]] = {}
    lacking: dict[str, dict[str, tuple[_Use, float]]] = {}
    heels: dict[Span, tuple[Tank, dict[str, _Use]]] = {}
    for use in _uses(scenario):
        if scenario.products[use.product].span in unsure:
            continue
        # What has passed through a tank that mixes may have flowed in at any earlier time.
        periods = use.periods if use.origins.is_direct else [(0.0, scenario.time.horizon)]
        for quality in (x for x in needs.get(use.property, ()) if not problems.doubts(x)):
            if quality not in gaps:
                gaps[quality] = _gaps(scenario, quality)
            for component in sorted(use.origins.components.intersection(gaps[quality])):
                time = _first_overlap(gaps[quality][component], periods)
                if time is not None:
                    lacking.setdefault(component, {}).setdefault(quality, (use, time))
            for tank in (each for each in use.origins.tanks if quality not in each.heel):
                heels.setdefault(tank.span, (tank, {}))[1].setdefault(quality, use)
    for name, qualities in lacking.items():
        if not problems.doubts(name) and scenario.components[name].span not in unsure:
            _report_lacking(scenario.components[name], qualities, Calendar.of(scenario), problems)
    for tank, uses in heels.values():
        if not problems.doubts(tank.name) and tank.span not in unsure:
            _report_heel(tank, uses, problems)


def _report_heel(tank: Tank, lacking: Mapping[str, _Use], problems: Problems) -> None:
    quality, use = next(iter(lacking.items()))
    message = (
        f"the opening stock of tank {shown(tank.name)} has no "
        f"{listed(map(shown, lacking), 'or')}, but it mixes, and {use.reason(quality)}"
    )
    remedy = f"give the lab's result as `heel {{ {written(quality)} = value }}`"
    problems.add("E429", message, tank.span, remedy)


def _gaps(scenario: Scenario, quality: str) -> dict[str, list[tuple[float, float]]]:
    """For each component that ever lacks the quality, the periods in which it does."""
    return {
        name: periods
        for name, component in scenario.components.items()
        if (periods := _periods(scenario, _quality(component, quality), given=False))
    }


def _first_overlap(
    first: Sequence[tuple[float, float]], second: Sequence[tuple[float, float]]
) -> float | None:
    ours, theirs = 0, 0
    while ours < len(first) and theirs < len(second):
        start = max(first[ours][0], second[theirs][0])
        if start < min(first[ours][1], second[theirs][1]):
            return start
        if first[ours][1] < second[theirs][1]:
            ours += 1
        else:
            theirs += 1
    return None


def _report_lacking(
    component: Component,
    lacking: Mapping[str, tuple[_Use, float]],
    calendar: Calendar,
    problems: Problems,
) -> None:
    quality, (use, time) = next(iter(lacking.items()))
    when = f" at {calendar.moment(time)}" if quality in component.qualities else ""
    message = (
        f"component {shown(component.name)} has no {listed(map(shown, lacking), 'or')}{when}, "
        f"but {use.reason(quality)}"
    )
    remedy = f"give it `{written(quality)} = value`, or leave it out of the product's `components`"
    problems.add("E401", message, component.span, remedy)


def _values(scenario: Scenario, formula: Formula) -> Iterator[tuple[Component, Span, float]]:
    """The formula's lowest value, or a non-finite one, for each component that it applies to."""
    names = list(dict.fromkeys(node.name for node in walk(formula) if isinstance(node, Quality)))
    times = quality_change_times(scenario, names)
    assay = assay_of(scenario, names, times)
    values = component_values(formula, assay)
    known = np.ones(values.shape, dtype=bool)
    for qualities in assay.qualities.values():
        known &= ~np.isnan(qualities)
    ranks = np.where(known, np.where(np.isfinite(values), values, -np.inf), np.inf)
    for column, component in enumerate(scenario.components.values()):
        row = int(ranks[:, column].argmin())
        if known[row, column]:
            quality = _quality(component, names[0]).at(times[row]) if len(names) == 1 else None
            yield component, (quality or component).span, float(values[row, column])


def _check_weight(scenario: Scenario, rule: Property, weight: Formula, problems: Problems) -> None:
    for component, span, value in _values(scenario, weight):
        if not 0 < value < np.inf:
            size = f"{value:g}" if np.isfinite(value) else "not defined"
            message = f"the weight of {shown(rule.name)} is {size} for {shown(component.name)}"
            problems.add("E402", message, span, "a weight, such as a density, must be above 0")


def _check_averaged(
    scenario: Scenario, rule: Property, formula: Formula, problems: Problems
) -> None:
    """What a nonlinear rule averages must be finite for each component."""
    on_recipe: set[Formula] = set()
    for node in walk(formula):
        if isinstance(node, Average | Share | BlendValue) or not on_recipe.isdisjoint(
            children(node)
        ):
            on_recipe.add(node)
        parts = children(node) if isinstance(node, Average) else ()
        for part in (x for x in parts if x not in on_recipe and _may_be_undefined(x)):
            for component, span, value in _values(scenario, part):
                if not np.isfinite(value) and _is_blended(scenario, component):
                    message = (
                        f"the rule of {shown(rule.name)} is not defined for {shown(component.name)}"
                    )
                    remedy = "look for a division by 0, or a logarithm or root out of its range"
                    problems.add("E415", message, span, remedy)


def _check_pooled(scenario: Scenario, pool: PoolAverage, span: Span, problems: Problems) -> None:
    """A formula's pool average is a linear rule only if its denominator keeps one sign."""
    rule = scenario.properties.get(pool.property)
    if rule is None or rule.formula is None or not scenario.products.keys() >= set(pool.products):
        return
    needed = qualities_needed(scenario.properties, pool.property)
    assay = assay_of(scenario, needed, quality_change_times(scenario, needed))
    network = Network(scenario)
    origins = [network.origins(name, in_tank=False) for name in pool.products]
    used = {each for name in pool.products for each in scenario.products[name].components}
    used = used.union(*(each.components for each in origins))
    has_lots = not all(each.is_direct for each in origins)
    allowed = np.array(
        [x in used or (has_lots and x.startswith(LOT_NAMES)) for x in assay.components]
    )
    if spec_ratio(scenario.properties, pool.property, assay, allowed) is None:
        message = (
            f"{shown(pool.property)} is no ratio over a denominator of one sign for these"
            " components, so its pool average is not a linear rule"
        )
        remedy = "give each product a spec on it, or leave out the components that cause this"
        problems.add("E411", message, span, remedy)


def _may_be_undefined(formula: Formula) -> bool:
    operators = (node.operator for node in walk(formula) if isinstance(node, Operation))
    return any(each in ("divide", "power", "ln", "log10", "exp", "sqrt") for each in operators)


def _is_blended(scenario: Scenario, component: Component) -> bool:
    is_lot = component.name.startswith(LOT_NAMES)
    return is_lot or any(component.name in each.components for each in scenario.products.values())


def _check_index(scenario: Scenario, rule: Property, index: Formula, problems: Problems) -> None:
    steps = (_quality(x, rule.name).steps for x in scenario.components.values())
    values = [value for each in steps for _, value in each if value is not None]
    if not values:
        return
    numbers = np.array([value.number for value in values])
    undefined = ~np.isfinite(index_curve(index, numbers)[0].ravel())
    for position in np.flatnonzero(undefined):
        message = f"the index of {shown(rule.name)} is not defined at {numbers[position]:g}"
        problems.add("E403", message, values[position].span, "check the value, and its unit")
    low, high = numbers.min(), numbers.max()
    if not undefined.any() and low < high and not _is_monotonic(index, numbers):
        message = (
            f"the index of {shown(rule.name)} must rise or fall all the way from {low:g} to "
            f"{high:g}, the range of the components"
        )
        problems.add("E403", message, rule.span, "otherwise two values have the same index")


def _is_monotonic(index: Formula, numbers: Floats) -> bool:
    """Judged at the components' values and at evenly spaced points, logarithmically too."""
    low, high = numbers.min(), numbers.max()
    with np.errstate(all="ignore"):
        spaced = np.linspace(low, high, _INDEX_SAMPLES)
        if low > 0:
            spaced = np.append(spaced, np.geomspace(low, high, _INDEX_SAMPLES))
        points = np.sort(np.append(spaced, numbers))
        points = points[np.append(True, np.diff(points) > 1e-9 * np.abs(points[1:]))]
        indices, slopes = (each.ravel() for each in index_curve(index, points))
        rises = np.diff(indices)
    direction = np.sign(indices[-1] - indices[0])
    is_steady = (rises * direction > 0).all() and not (slopes * direction < 0).any()
    return bool(np.isfinite(indices).all() and is_steady)

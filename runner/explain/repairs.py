"""Why there is no plan: a small set of limits that, eased together, give one.

The usual suspects come first, as they are cheap to list: a product that no recipe can make, an
opening stock outside its tank, a tank that is out of reach or not released, and the firm orders.
If they are not the whole story, the plant's elastic problem proposes a set. Solves of the eased
scenario then confirm the set, drop the limits that it can do without, and bring each amount down.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from blendc.compiler.problem import Solver
from blendc.dsl.easing import ease, limits_of, opening_limit, order_limit, reach_limit
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.scenario import Blender, Scenario, Tank, Transfer
from blendc.dsl.values import Limit
from blendc.models.data.margins import pure_values
from blendc.models.data.plant import Plant
from blendc.runner.clock import Clock
from blendc.runner.explain.elastic import Amounts, Elastic, Finder, aimless, blame, is_large
from blendc.runner.explain.reach import Reach
from blendc.runner.explain.repair_trials import Trials, rounded
from blendc.runner.explain.scout import NodeLimited, Scout
from blendc.runner.explain.wording import Standing, Words, is_share
from blendc.runner.options import Options
from blendc.runner.plan.records import Finding


def find_repairs(scenario: Scenario, solver: Solver, clock: Clock) -> tuple[Finding, ...]:
    """Empty if none were found. Those that no plan has confirmed say so."""
    settings = replace(scenario.settings, method="tangent", gap=1e-4, iterations=50)
    tanks = tuple(map(_with_swing_level, scenario.tanks))
    return _Diagnosis(replace(scenario, settings=settings, tanks=tanks), solver, clock).repairs()


class _Diagnosis:
    def __init__(self, scenario: Scenario, solver: Solver, clock: Clock) -> None:
        self._scenario, self._clock = scenario, clock
        self._options = Options(scenario.settings)
        self._solver = NodeLimited(solver, self._options.trial_size * scenario.settings.effort)
        self._scout = Scout()
        self._trials = Trials(scenario, self._solver, self._scout)
        self._faults: Amounts = {}
        """What must give for each product to have a recipe at all times."""
        self._recipe_rivals: dict[Limit, tuple[Limit, ...]] = {}
        self._are_faults_least = True

    def repairs(self) -> tuple[Finding, ...]:
        trials, clock, words = self._trials, self._clock, Words(self._scenario)
        self._find_recipe_faults()
        amounts, is_confirmed = self._proposed()
        if not is_confirmed:
            return tuple(words.repair(x, rounded(x, n), "unconfirmed") for x, n in amounts.items())

        amounts = self._with_orders_kept(trials.pruned(amounts, clock))
        is_least = self._are_faults_least and all(
            each in self._faults and amounts[each] == rounded(each, self._faults[each])
            for each in amounts
        )
        if not is_least:
            tightening = clock.allowing(self._options.tightening_work)
            for limit in amounts:
                amounts = trials.tightened(amounts, limit, tightening)
            is_least = trials.are_conclusive and not tightening.expired
        standing: Standing = "least" if is_least and len(amounts) == 1 else "enough"
        return tuple(
            words.repair(limit, amount, standing, self._rivals(limit, amounts))
            for limit, amount in amounts.items()
        )

    def _find_recipe_faults(self) -> None:
        plant = Plant(self._scenario)
        reach, clock = Reach(plant, self._options), self._clock.allowing(self._options.unmade_work)
        for product, is_plain in zip(plant.products, plant.plain, strict=True):
            periods = reach.periods(product)
            for miss in (x for start, _ in periods for x in reach.misses(product, start, clock)):
                limit = miss.condition.limit
                self._faults[limit] = max(self._faults.get(limit, 0.0), miss.amount)
                self._recipe_rivals[limit] = miss.rivals
                # A heel can help a recipe, and a plan may not need the product in the worst period.
                self._are_faults_least &= bool(miss.proven and is_plain and len(periods) == 1)

    def _proposed(self) -> tuple[Amounts, bool]:
        """Limits to ease, perhaps too many and too far, and whether a plan has confirmed them."""
        scenario, trials, clock, faults = self._scenario, self._trials, self._clock, self._faults
        openings = _opening_faults(scenario)
        suspects = openings | _obstacles(scenario)
        usual, least = {x: rounded(x, n) for x, n in (suspects | faults).items()}, {}
        if usual and is_large(aimless(scenario, self._solver)):
            least = trials.narrowed(usual, clock)
        for each in filter(None, (least, usual)):
            if amounts := trials.confirmed(each, clock, pad=False):
                return amounts, True
        if least:
            return least, False
        for given in [openings, suspects][: 1 + (openings != suspects)]:
            if clock.expired:
                break
            elastic = Elastic(ease(scenario, given), self._solver)
            estimate = elastic.estimate(faults, elastic.linear, clock) or {}
            found = self._plant_faults(elastic, estimate)
            if proposed := (estimate | faults) if found is None else found:
                amounts = trials.confirmed(given | proposed, clock)
                if amounts is not None or given == suspects:
                    return amounts or (openings | proposed), amounts is not None
        return openings | faults, False

    def _plant_faults(self, elastic: Elastic, estimate: Amounts) -> Amounts | None:
        """Tries the limits that are under suspicion already, and then all."""
        glance, clock = self._scout.glance, self._clock
        if estimate and is_large(elastic.model):
            return None
        suspects = estimate | self._faults
        if suspects and (found := elastic.stretched(suspects, (), glance, clock)) is not None:
            return found
        found = _fewest(elastic, self._faults, self._scout, clock)
        return found and _least(elastic, found, glance, clock)

    def _with_orders_kept(self, amounts: Amounts) -> Amounts:
        """A firm order need not be dropped if another amount or recipe will do for it."""
        for order in self._scenario.orders:
            whole, *own = limits_of(order)
            if whole in amounts and own:
                others = {limit: amount for limit, amount in amounts.items() if limit != whole}
                if changes := self._stretched(others, own.__contains__):
                    amounts = self._trials.confirmed(others | changes, self._clock) or amounts
        return amounts

    def _rivals(self, limit: Limit, amounts: Amounts) -> Sequence[Limit]:
        """What would have to give in its place: the demands that a restriction hurts, or the
        restrictions that hold a demand back, or else any other limits."""
        most = self._options.most_rivals
        if limit in self._faults:
            return self._recipe_rivals[limit][:most]
        if (limit.kind, limit.key) == ("tank", "initial") or len(amounts) > most:
            return ()

        def is_other(each: Limit) -> bool:
            is_same_order = each.kind == limit.kind == "blend" and each.subject == limit.subject
            return each != limit and not is_same_order

        def is_opposed(each: Limit) -> bool:
            return is_other(each) and _is_demand(each) != _is_demand(limit)

        others = {each: amount for each, amount in amounts.items() if is_other(each)}
        found = self._stretched(others, is_opposed) or self._stretched(others, is_other)
        # A rival may be one of the others, as it stands once eased. Name it as it is stated.
        stated = {replace(each, number=0.0): each for each in others}
        rivals = [stated.get(replace(each, number=0.0), each) for each in found]
        return rivals if len(rivals) <= most else ()

    def _stretched(self, given: Amounts, may_give: Callable[[Limit], bool]) -> Amounts:
        """The fewest of those limits that must give, once the `given` ones have."""
        if self._clock.expired:
            return {}
        elastic = Elastic(ease(self._scenario, given), self._solver)
        counted = list(filter(may_give, elastic.linear))
        curved = list(filter(may_give, elastic.curved))
        if is_large(elastic.model):
            found = elastic.estimate((), counted, self._clock)
        else:
            stretched = partial(elastic.stretched, find=self._scout.glance, clock=self._clock)
            found = stretched((), counted) if counted else None
            found = found or (stretched(curved, counted) if curved else None)
        return {limit: amount for limit, amount in (found or {}).items() if may_give(limit)}


def _is_demand(limit: Limit) -> bool:
    return limit.kind in ("lift", "receipt", "blend") and limit.key != "tanks"


def _with_swing_level(tank: Tank) -> Tank:
    """A swing tank with its default `swing_level` stated, so that there is a limit to ease."""
    if not tank.swings_to or tank.swing_level or tank.level.low.steps[1:]:
        return tank
    lowest = tank.level.low.number_at(0.0, 0.0)
    return replace(
        tank, swing_level=Limit(lowest, tank.span, "tank", tank.name, "swing_level", "max")
    )


def _opening_faults(scenario: Scenario) -> Amounts:
    """The opening stocks that lie outside their tanks' levels, and by how much."""
    amounts: Amounts = {}
    for tank in scenario.stores.values():
        if (over := tank.initial - tank.level.high.number_at(0.0, np.inf)) > 0:
            amounts[opening_limit(tank, "min")] = over
        elif tank.initial and (under := tank.level.low.number_at(0.0, 0.0) - tank.initial) > 0:
            amounts[opening_limit(tank, "max")] = under
    return amounts


def _obstacles(scenario: Scenario) -> Amounts:
    """Each limit on reach, each late release and each firm order, eased all the way."""
    owners: list[Transfer | Blender] = [*scenario.transfers, *scenario.blenders.values()]
    limits = [
        *(reach_limit(each) for each in owners if each.tanks is not None),
        *(each.ready for each in scenario.tanks if each.ready and each.ready.number > 0),
        *(order_limit(each) for each in sorted(scenario.orders, key=lambda each: each.start)),
    ]
    return {each: each.number for each in limits}


def _fewest(
    elastic: Elastic, free: Collection[Limit], scout: Scout, clock: Clock
) -> Amounts | None:
    """The best set to ease. The elastic problem cannot count curved specs, so it is solved with
    them all hard, and with them all free and then made hard one by one."""
    cost, counted = partial(_cost, elastic.scenario), elastic.linear
    soft = {*free, *elastic.curved}
    candidates = [elastic.stretched(free, counted, scout.glance, clock)]
    if elastic.curved and (found := elastic.stretched(soft, counted, scout.glance, clock)):
        stretches = {limit: cost({limit: amount})[1] for limit, amount in found.items()}
        for limit in sorted(stretches, key=lambda each: (-blame(each), stretches[each])):
            if limit in found and limit in elastic.curved and len(found) > 1:
                others = found.keys() - {limit}
                found = elastic.stretched(others, (), scout.glance, clock) or found
        candidates.append(found)
    if sets := [each for each in candidates if each is not None]:
        return min(sets, key=cost)
    if is_large(elastic.model):
        return None
    return elastic.stretched(soft, counted, scout.search, clock)


def _least(elastic: Elastic, amounts: Amounts, find: Finder, clock: Clock) -> Amounts:
    """The same limits, eased less if that can be done now that the others stay."""
    again = amounts and elastic.stretched(amounts, (), find, clock)
    return min(amounts, again or amounts, key=partial(_cost, elastic.scenario))


def _cost(scenario: Scenario, amounts: Amounts) -> tuple[float, float]:
    """How many limits are eased, and how drastically. Giving up a whole delivery counts 1."""
    assay = Assay.at(scenario, np.zeros(1))

    def size(limit: Limit) -> float:
        if limit.kind == "spec":
            values = pure_values(scenario.properties, limit.key, assay)
            return float(np.ptp([limit.number, *values[np.isfinite(values)]])) * 2
        return 1.0 if is_share(limit) else abs(limit.number)

    stretch = sum(amount / (size(limit) or amount or 1.0) for limit, amount in amounts.items())
    return sum(map(blame, amounts)), stretch

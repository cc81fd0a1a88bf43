"""A linear estimate of what it takes to bring a batch tank's contents on spec.

If every blend is on spec, a tank is off spec only by what it still holds from before: a bad heel,
another grade, or stock made under a looser limit. That stock is taken to lie just on the limit
that it was made to, so its deficit against a tighter limit is linear in the amounts. A later blend
makes it good by being better than it need be, at a cost, and only so far.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from blendc.dsl.quality.mixing import Assay
from blendc.dsl.values import Flags, Floats, Side
from blendc.models.core.algebra import Parameter, Variable, named_set
from blendc.models.core.program import Program
from blendc.models.data.listing import Cell, Listing, number
from blendc.models.data.margins import SIGN, pure_values
from blendc.models.data.timeline import Moment
from blendc.models.formulation import Formulation


class Surplus(NamedTuple):
    """By (product, slot), in the property's unit."""

    most: Floats
    """How far inside its limit a blend can be brought."""
    cost: Floats
    """Money for one unit of quantity, one unit inside the limit."""


@dataclass(frozen=True, eq=False)
class Limit:
    """A limit that a tank's contents may fail. Arrays are by (destination of the tank, slot)."""

    tank: int
    opening: float
    """The opening stock's deficit, for each unit."""
    deficits: Floats
    """That of a blend which just meets its own limit."""
    needed: Flags
    surplus: Surplus


def limits_of(
    formulation: Formulation, tanks: list[int], surplus_of: Callable[[str, Side], Surplus]
) -> list[Limit]:
    """The limits that those batch tanks' contents may fail."""
    return [each for tank in tanks for each in _limits(formulation, tank, surplus_of)]


def _limits(
    formulation: Formulation, tank: int, surplus_of: Callable[[str, Side], Surplus]
) -> Iterator[Limit]:
    """Deficits are scaled so that each limit's largest is 1."""
    plant, specs, store = formulation.plant, formulation.specs, formulation.plant.tanks[tank]
    products = formulation.fillings.products[formulation.fillings.into(tank)]
    first = [plant.product.members[each] for each in products].index(store.holds)
    properties = plant.scenario.properties
    stated = {
        name: store.heel[name].number if name in store.heel else np.nan for name in properties
    }
    heel = Assay(("",), {name: np.array([[each]]) for name, each in stated.items()})
    for spec, (name, side) in enumerate(specs.keys):
        own = SIGN[side] * specs.limits[products, spec]
        is_hard = np.isfinite(own) & np.isnan(specs.prices[products, spec])[:, None]
        worst = np.nanmin(SIGN[side] * pure_values(properties, name, specs.assay), initial=np.inf)
        made_to = np.where(is_hard, own, worst)
        opening = (
            SIGN[side] * pure_values(properties, name, heel)[0, 0] if store.initial else np.inf
        )
        for limit in np.unique(own[is_hard]):
            needed, deficits = is_hard & (own == limit), limit - made_to
            # An outflow is credited with a blend's deficit, so the heel must not have less.
            is_off = opening < limit - plant.scenario.settings.tolerance * abs(limit)
            start = max(limit - opening, deficits[first, 0]) if is_off else 0.0
            until = np.flatnonzero(needed.any(axis=0))[-1] + 1
            if 0 < (scale := max(start, deficits[:, :until].max())) < np.inf:
                most, cost = (each[products] for each in surplus_of(name, side))
                surplus = Surplus(most / scale, cost * scale)
                yield Limit(tank, start / scale, deficits / scale, needed, surplus)


class Deficits:
    """The variables and rows that follow the deficits, for a plant that does not mix."""

    def __init__(self, formulation: Formulation, limits: list[Limit]) -> None:
        self.formulation, self.time = formulation, formulation.plant.time
        plant, self.traffic = formulation.plant, formulation.certification.traffic
        labels = (plant.tank.members[each.tank] for each in limits)
        sets = (named_set("tank_limit", "w", labels, "Limits that a tank may fail"), plant.slot)
        everywhere = np.ones((len(limits), len(plant.slot)), dtype=bool)
        tightens = np.array([(each.needed[:, 1:] > each.needed[:, :-1]).any(0) for each in limits])
        tightens = np.c_[tightens, np.zeros(len(limits), dtype=bool)]
        self.deficit = plant.amount("deficit", sets, everywhere, "Amount times distance off spec")
        self.surplus = plant.amount("surplus", sets, self.time.blendable, "What a blend makes good")
        about = "1 if the tank's contents meet the limit"
        # Fillings settle it, except where the limit is about to come into force.
        self.meets = plant.fraction("meets", sets, ~tightens, about)
        self.turned_over = Variable("turned_over", sets, tightens, about, "binary")
        costs = [np.full(len(plant.slot), each.surplus.cost[each.needed].mean()) for each in limits]
        self.cost = Parameter.of("surplus_cost", sets, np.array(costs), "Money") * self.surplus
        capacities = self.traffic.capacity[[each.tank for each in limits]]
        self.late_prices: Floats = np.array(costs) * tightens
        """What it costs to make good a unit of deficit, where a limit comes into force."""
        self.late_tanks: Floats = self.late_prices * np.nan_to_num(capacities, posinf=0.0)
        """The same for a full tank."""
        self.balances = Listing("deficit_balance", plant.slot, "<=")
        self.switches = Listing("deficit_switch", plant.slot, "<=")
        for at, each in enumerate(limits):
            for moment in self.time.moments:
                self._hold_back(at, each, moment)
                if not moment.is_point:
                    self._carry(at, each, moment.at)

    def added_to(self, program: Program) -> Program:
        families = (
            self.balances.family("A tank's deficit is lifted or made good", "judging"),
            self.switches.family("Off-spec stock is corrected before use", "switch"),
        )
        objective = {**program.objective, "corrections": (-self.cost).terms}
        return replace(program, objective=objective, families=(*program.families, *families))

    def _meets(self, at: int, limit: Limit, slot: int | None) -> list[Cell]:
        if slot is None:
            return [number(float(limit.opening == 0))]
        return [Cell(self.meets, (at, slot)), Cell(self.turned_over, (at, slot))]

    def _place(self, limit: Limit, product: int | None) -> int:
        fillings = self.formulation.fillings
        products = fillings.products[fillings.into(limit.tank)].tolist()
        return products.index(product) if product in products else 0

    def _hold_back(self, at: int, limit: Limit, moment: Moment) -> None:
        """Nothing is lifted under the limit unless the contents meet it."""
        slot, meets = (
            self.time.slot_of(moment),
            self._meets(at, limit, self.time.slot_before(moment)),
        )
        for lift in self.traffic.leaving[limit.tank, moment]:
            if lift.kind == "lift" and limit.needed[self._place(limit, lift.product), slot]:
                most = min(lift.most, self.traffic.capacity[limit.tank].max())
                self.switches.add(f"lift {at}", slot, [lift.amount], [c.times(most) for c in meets])

    def _carry(self, at: int, limit: Limit, slot: int) -> None:
        """The deficit's balance, and that a filling under the limit ends with none."""
        time, fillings, tank = self.time, self.formulation.fillings, limit.tank
        store, into = self.formulation.plant.tanks[tank], list(enumerate(fillings.into(tank)))
        deficit, surplus = Cell(self.deficit, (at, slot)), Cell(self.surplus, (at, slot))
        before = (
            Cell(self.deficit, (at, slot - 1)) if slot else number(limit.opening * store.initial)
        )
        moments = [Moment(slot)]
        if slot == time.first[time.interval[slot]]:
            moments.append(Moment(int(time.interval[slot]), True))
        leaving = [
            each.amount.times(max(limit.deficits[self._place(limit, each.product), slot], 0.0))
            for moment in moments
            for each in self.traffic.leaving[tank, moment]
        ]
        entering = [Cell(fillings.filled, (d, slot), limit.deficits[n, slot]) for n, d in into]
        better = [Cell(fillings.filled, (d, slot), limit.surplus.most[n, slot]) for n, d in into]
        filling = [Cell(fillings.filling, (each, slot)) for _, each in into]
        meets, most = self._meets(at, limit, slot), self.traffic.capacity[tank].max()
        self.balances.add(f"limit {at}", slot, [before, *entering], [deficit, surplus, *leaving])
        self.balances.add(f"limit {at}", slot, [surplus], better)
        rows = [
            ([deficit, *(each.times(most) for each in meets)], [number(most)]),
        ]
        if not self.turned_over.exists[at, slot]:
            rows.append((meets, [*self._meets(at, limit, slot - 1 if slot else None), *filling]))
        following = slot + 1 + np.flatnonzero(time.blendable[slot + 1 :])[:1]
        for place, each in into:
            if limit.needed[place, slot] and filling[place].exists:
                goes_on = [Cell(fillings.filling, (each, int(later))) for later in following]
                rows.append(([filling[place]], [*meets, *goes_on]))
        for left, right in rows:
            self.switches.add(f"limit {at}", slot, left, right)

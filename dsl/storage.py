"""Tanks as a file declares them, and as the stores that they act as."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from blendc.dsl.values import Dated, Limit, Range, Side, Span, Value, change_times


class Heel(NamedTuple):
    """The opening stock of one declared tank."""

    tank: str
    amount: float
    qualities: Mapping[str, Value]
    """For a component, those that are not its own."""


@dataclass(frozen=True)
class Tank:
    """One tank, or the tanks of one material that are joined and act as one."""

    name: str
    """Its own if it has one and is not joined to others, otherwise the material's."""
    span: Span
    holds: str
    """What it holds at the start."""
    initial: float = 0.0
    level: Range = Range()
    final: tuple[Limit, ...] = ()
    holding: Dated[Value] = Dated()
    overflow_price: Value | None = None
    initial_span: Span | None = None
    certify: Limit | None = None
    """Set for a batch tank, and only for one."""
    ready: Limit | None = None
    """It need not be a grid point."""
    swings_to: tuple[str, ...] = ()
    """The other products that a swing tank may hold."""
    swing_level: Limit | None = None
    """None stands for its lowest level at the time."""
    swing_cost: float = 0.0
    """Plain money."""
    mixes: bool = False
    heel: Mapping[str, Value] = field(default_factory=dict)
    """The qualities of a single tank's opening stock. `heels` also covers joined tanks."""
    parts: tuple["Tank", ...] = ()
    """The declared tanks, if it joins several."""
    changes: tuple[Span, ...] = ()
    """Where `set` statements change it. A sum over joined tanks is placed at one of these."""

    @property
    def materials(self) -> tuple[str, ...]:
        return (self.holds, *self.swings_to)

    @property
    def store(self) -> str:
        """Its key in `Scenario.stores`."""
        return self.holds if self.certify is None else self.name

    @property
    def heels(self) -> tuple[Heel, ...]:
        """The lots that make up the opening stock."""
        return tuple(Heel(x.name, x.initial, x.heel) for x in self.parts or (self,) if x.initial)


def stores_of(tanks: Iterable[Tank]) -> dict[str, Tank]:
    groups: dict[str, list[Tank]] = {}
    for tank in tanks:
        groups.setdefault(tank.store, []).append(tank)
    return {key: _join(group) if group[1:] else group[0] for key, group in groups.items()}


def _join(tanks: Sequence[Tank]) -> Tank:
    first = tanks[0]
    changes = {span for tank in tanks for span in tank.changes}

    def place(spans: Sequence[Span]) -> Span:
        return next((span for span in spans if span in changes), spans[0])

    def total(limits: Sequence[Limit], side: Side) -> Limit | None:
        """A tank with no lower limit adds nothing, and one with no upper limit removes it."""
        if not limits or (side == "max" and len(limits) < len(tanks)):
            return None
        number = math.fsum(limit.number for limit in limits)
        span = place([limit.span for limit in limits])
        return replace(limits[0], number=number, span=span, subject=first.holds)

    def level(side: Side) -> Dated[Limit]:
        sides = [tank.level.side(side) for tank in tanks]
        return Dated.of(
            (time, total([limit for each in sides if (limit := each.at(time))], side))
            for time in change_times(*sides)
        )

    def final(side: Side) -> Limit | None:
        return total([each for tank in tanks for each in tank.final if each.side == side], side)

    openings = [tank.initial_span for tank in tanks if tank.initial_span]
    return replace(
        first,
        name=first.holds,
        initial=math.fsum(tank.initial for tank in tanks),
        initial_span=place(openings) if openings else None,
        level=Range(level("min"), level("max")),
        final=tuple(filter(None, (final("min"), final("max")))),
        heel={},
        parts=tuple(tanks),
    )

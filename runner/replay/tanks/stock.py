"""One tank as the walk finds it: what it holds, how much, and whether it may be drawn on."""

import math
from dataclasses import dataclass

from blendc.dsl.scenario import Tank
from blendc.dsl.values import Limit
from blendc.runner.replay.ledger import Ledger, Period, Topic
from blendc.runner.replay.quality.lots import Lots, Mixture, mix
from blendc.runner.replay.quality.samples import Occasion, Sample
from blendc.runner.replay.tolerances import RELATIVE, Tolerances


@dataclass(slots=True)
class Gauging:
    """A tank at one cut."""

    before: float
    level: float
    """After any lift or receipt at this instant."""
    holds: str
    mixture: Mixture


class Stock:
    def __init__(self, tank: Tank, lots: Lots, tolerances: Tolerances, ledger: Ledger) -> None:
        self.tank = tank
        self.is_batch = tank.certify is not None
        self.holds = tank.holds
        self.level = tank.initial
        self.mixture = _opening_mixture(tank, lots)
        """Empty unless the tank mixes."""
        self.gaugings: list[Gauging] = []
        """One for each cut."""
        self.corners: set[float] = set()
        """The times at which one of its own flows starts or ends."""
        self.instants: set[float] = set()
        """Those at which something moves all at once."""
        self._filled_until = -math.inf
        self._tolerances, self._ledger = tolerances, ledger

    @property
    def release(self) -> tuple[float, Limit | None]:
        """When the contents are released, and the setting that says so."""
        ready, certify = self.tank.ready, self.tank.certify
        tested = self._filled_until + (certify.number if certify else 0.0)
        return (ready.number, ready) if ready and ready.number > tested else (tested, certify)

    def is_trace(self, amount: float) -> bool:
        """Whether a flow is a solver's rounding error, which moves stock but starts no rule."""
        return amount <= max(self._tolerances.flow[self.holds], RELATIVE * self.level)

    def sample(self, occasion: Occasion, when: Period, ruled_from: float, amount: float) -> Sample:
        return Sample(
            self.holds,
            occasion,
            when.start,
            when.end,
            ruled_from,
            amount,
            self.mixture,
            self.tank.name,
            is_opening_stock=self._filled_until < 0,
        )

    def pour(self, amount: float, mixture: Mixture) -> None:
        if self.tank.mixes and mixture != self.mixture:
            self.mixture = mix([(self.level, self.mixture), (amount, mixture)])
        self.level += amount

    def note_filling(self, when: Period) -> None:
        self._filled_until = when.end

    def swing(self, product: str, time: float) -> None:
        tank, ledger = self.tank, self._ledger
        limit = tank.swing_level or _lowest_level(tank, time)
        what = f"The level of tank {tank.name} as it swings from {self.holds} to {product}"
        stock = self._tolerances.stock
        tolerance = max(stock[self.holds], stock[product], RELATIVE * limit.number)
        ledger.check(limit, self.level, tolerance, what, ledger.words.quantity, Period(time, time))
        ledger.money["swings"] -= tank.swing_cost
        self.holds = product

    def check_holds(self, material: str, amount: float, when: Period) -> None:
        if material != self.holds and not self.is_trace(amount):
            clause = f"{material} is taken from tank {self.tank.name}, which holds {self.holds}"
            topic = Topic("tank", self.tank.name, "holds", self.tank.span)
            self._ledger.breach(topic, amount, clause, when)

    def check_released(self, when: Period) -> None:
        """Something leaves this batch tank."""
        name, ledger = self.tank.name, self._ledger
        released, setting = self.release
        if self._filled_until > when.start:
            topic = Topic("tank", name, "certify", self.tank.span)
            ledger.breach(topic, 0.0, f"Tank {name} is filled and drawn on at once", when)
        elif setting is not None and released - when.start > 2 * self._tolerances.time:
            clause = (
                f"Tank {name} is not released until {ledger.words.moment(released)}, "
                "but is drawn on"
            )
            ledger.breach(setting, released - when.start, clause, when, lead=" ")


def _opening_mixture(tank: Tank, lots: Lots) -> Mixture:
    if not tank.mixes:
        return {}
    heels = ((heel.amount, lots.stated(tank.holds, 0.0, heel.qualities)) for heel in tank.heels)
    is_component = tank.holds in lots.scenario.components
    return mix(heels) or (lots.own(tank.holds, 0.0) if is_component else {})


def _lowest_level(tank: Tank, time: float) -> Limit:
    """What a tank with no `swing_level` must be down to."""
    lowest = tank.level.low.number_at(time, 0.0)
    return Limit(lowest, tank.span, "tank", tank.name, "swing_level", "max")

"""Groups each product's blends into fillings, and holds each to the product's `batch`."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from blendc.dsl.scenario import Scenario
from blendc.runner.replay.ledger import Ledger
from blendc.runner.replay.quality.samples import Sample
from blendc.runner.replay.schedule import Schedule, cut
from blendc.runner.replay.tolerances import LEAST_BREAK, RELATIVE


@dataclass(slots=True)
class Filling:
    """An unbroken run of a product: into one tank, if it has batch tanks."""

    product: str
    batch_tank: str | None
    start: float
    end: float
    amount: float = 0.0
    ready: float = 0.0
    contents: Sample | None = None
    """What its tank holds as it ends, if that tank mixes."""


class Fillings:
    def __init__(self, scenario: Scenario) -> None:
        self.all: list[Filling] = []
        """In the order in which they start."""
        self._grid = scenario.time.grid
        self._open: dict[str, Filling] = {}

    def add(self, sample: Sample, batch_tank: str | None) -> Filling:
        """The filling that this part of a blend continues or starts."""
        place = batch_tank or sample.product
        filling = self._open.get(place)
        if not filling or filling.product != sample.product or self._breaks(filling, sample.start):
            filling = self._open[place] = Filling(sample.product, batch_tank, sample.start, 0.0)
            self.all.append(filling)
        filling.end = filling.ready = sample.end
        filling.amount += sample.amount
        return filling

    def close(self, batch_tank: str, time: float) -> None:
        """Ends the tank's filling, as something leaves it from `time` on."""
        if batch_tank in self._open and self._open[batch_tank].end <= time:
            del self._open[batch_tank]

    def _breaks(self, filling: Filling, resumed: float) -> bool:
        if resumed <= filling.end:
            return False
        share_of_interval = 0.0
        for part in cut(filling.end, resumed, self._grid):
            after = bisect_right(self._grid, part.start)
            length = self._grid[after] - self._grid[after - 1]
            share_of_interval += (part.end - part.start) / length
        return share_of_interval >= LEAST_BREAK


def check_batches(schedule: Schedule, fillings: Sequence[Filling], ledger: Ledger) -> None:
    for filling in fillings:
        product = schedule.scenario.products[filling.product]
        amount = filling.amount
        if filling.start == 0 and (order := schedule.in_progress.get(product.name)):
            amount += order.blended
        place = f"tank {filling.batch_tank} with " if filling.batch_tank else ""
        what = f"The filling of {place}{product.name}" if place else f"A batch of {product.name}"
        for side in (product.batch.low, product.batch.high):
            if limit := side.at(filling.start):
                tolerance = max(schedule.tolerances.flow[product.name], RELATIVE * limit.number)
                ledger.check(limit, amount, tolerance, what, ledger.words.quantity, filling)

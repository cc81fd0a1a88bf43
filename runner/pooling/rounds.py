"""Two searches side by side, in rounds, so that timing cannot change what either of them sees."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.options import Options


def side_by_side(
    first: Callable[[Clock], None], second: Callable[[Clock], None], clock: Clock
) -> None:
    """Runs both, which must share nothing that either changes. The longer one's work counts."""
    has_failed = False
    own, aside = clock.metered(), clock.until(lambda: has_failed).metered()
    if clock.threads < 2:
        first(own)
        second(aside)
    else:
        with ThreadPoolExecutor(1) as thread:
            other = thread.submit(second, aside)
            try:
                first(own)
            except BaseException:
                has_failed = True
                raise
            other.result()
    clock.meter.work += max(own.meter.work, aside.meter.work)


class Patience:
    """Says whether another round is worth its work."""

    def __init__(self, options: Options, best: Incumbent, clock: Clock, work: float) -> None:
        """The search ends after that much `work` with no real gain."""
        self._options, self._best, self._clock = options, best, clock
        self._work = work * options.settings.effort
        self._end = clock.meter.work + options.pooling_work * options.settings.effort
        self._gained_at, self._profit = clock.meter.work, best.profit

    def lasts(self) -> bool:
        best, now = self._best, self._clock.meter.work
        if best.is_final or self._clock.expired:
            return False
        if best.values is None or best.profit - self._profit > self._real_gain():
            self._gained_at, self._profit = now, best.profit
        return now < min(self._gained_at + self._work, self._end)

    def _real_gain(self) -> float:
        return self._options.real_gain * abs(self._best.profit)

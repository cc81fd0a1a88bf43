"""The parts into which movements are divided, and the windows in which a transfer takes them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from blendc.dsl.scenario import Transfer
from blendc.runner.replay.ledger import Period, Timed

SEARCH_SECONDS = 10.0
"""The longest search for which movement serves which transfer."""


@dataclass(frozen=True, slots=True)
class Part:
    """Some of a movement, at an instant or evenly over a stretch."""

    movement: int
    """Its place in the plan."""
    start: float
    end: float
    amount: float


def share_of(whole: Timed, part: Timed) -> float:
    """The share of an even flow that moves in `part`. It is 0 unless `part` lies inside it."""
    if part.start < whole.start or part.end > whole.end:
        return 0.0
    return (part.end - part.start) / (whole.end - whole.start) if whole.start < whole.end else 1.0


def windows(transfer: Transfer, grid: Sequence[float]) -> list[Period]:
    """The times over which the transfer may move, the earliest first."""
    if not transfer.at_once:
        return [Period(transfer.start, transfer.end)]
    if transfer.duration > 0:
        return [Period(time, _nearest(grid, time + transfer.duration)) for time in transfer.options]
    times = grid[bisect_left(grid, transfer.start) : bisect_right(grid, transfer.end)]
    return [Period(time, time) for time in times]


def largest_amount(transfer: Transfer) -> float:
    return (transfer.most or transfer.amount).number


def _nearest(grid: Sequence[float], time: float) -> float:
    after = bisect_left(grid, time)
    return min(grid[max(after - 1, 0) : after + 1], key=lambda point: abs(point - time))

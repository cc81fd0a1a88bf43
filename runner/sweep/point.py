"""Solves one point of a sweep. Whatever goes wrong there becomes the point's answer."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from blendc.dsl import loader
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.sources import Sources
from blendc.runner.clock import Clock
from blendc.runner.plan.records import Plan, Status

_MOST_CAUSES = 3


class Answer(NamedTuple):
    status: Status | Literal["failed"]
    profit: float | None = None
    bound: float | None = None
    reason: str = ""
    """Why there is no plan, or no proof that it is the best."""


def solve_point(sources: Sources, stop: Callable[[], bool], threads: int = Clock.threads) -> Answer:
    """The answer for the sources with their overrides, within their own time limit."""
    from blendc.runner.solve import solve

    try:
        scenario = loader.reload(sources, sources.overrides).scenario
        plan = solve(scenario, Clock.lasting(scenario.settings.time_limit, stop, threads))
    except BlendError as failure:
        causes = [f"{each.code}: {each.message}." for each in failure.diagnostics]
        return Answer("failed", reason=_first_few(causes))
    except Exception as failure:
        return failed_by(failure)
    return Answer(plan.status, plan.profit, plan.bound, _reason(plan))


def failed_by(failure: BaseException) -> Answer:
    return Answer("failed", reason=f"The solve ended in {type(failure).__name__}: {failure}")


def _reason(plan: Plan) -> str:
    return f"{plan.message} {_first_few([each.message for each in plan.repairs])}".strip()


def _first_few(sentences: list[str]) -> str:
    rest = len(sentences) - _MOST_CAUSES
    return " ".join(sentences[:_MOST_CAUSES]) + (f" And {rest:,} more." if rest > 0 else "")

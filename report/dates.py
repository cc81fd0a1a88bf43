"""A plan's times on the calendar."""

from datetime import datetime, timedelta

from blendc.runner.plan.records import Plan


def date_at(plan: Plan, time: float | None) -> datetime | None:
    """The moment of `time`, to the second. None if the plan has no calendar that reaches it."""
    if time is None or plan.start is None or plan.units.seconds is None:
        return None
    try:
        return plan.start + timedelta(seconds=round(time * plan.units.seconds))
    except (OverflowError, ValueError):
        return None


def date_text(moment: datetime) -> str:
    """The moment to the nearest minute, as a `.blend` file spells it."""
    rounded = min(moment, datetime.max - timedelta(minutes=1)) + timedelta(seconds=30)
    return rounded.isoformat(" ", "minutes")

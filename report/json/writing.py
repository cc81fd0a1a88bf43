"""Writes a plan as JSON, with each time repeated as a date where there is a calendar."""

import json
import math
from collections.abc import Mapping
from typing import Any

import msgspec

from blendc.report.dates import date_at
from blendc.runner.plan.records import Batch, Blend, Cargo, Finding, Level, Movement, Plan, Turn

FORMAT = 1

_WINDOW = {"start": "start_date", "end": "end_date"}
DATE_KEYS: Mapping[type, Mapping[str, str]] = {
    Plan: {"horizon": "horizon_date"},
    Blend: _WINDOW,
    Movement: _WINDOW,
    Cargo: _WINDOW,
    Finding: _WINDOW,
    Batch: {**_WINDOW, "ready": "ready_date"},
    Level: {"time": "date"},
    Turn: {"at": "date"},
}
"""For each field that is a moment, the key that repeats it as a date."""


def to_json(plan: Plan) -> str:
    """The plan as JSON text that ends in a line break. A number that is not finite is null."""
    document = _finished(plan, msgspec.to_builtins(plan, enc_hook=_builtin), plan)
    return laid_out({"format": FORMAT, **document}) + "\n"


def _builtin(value: Any) -> object:
    """msgspec knows neither NumPy's numbers nor mappings other than a dict."""
    return dict(value) if isinstance(value, Mapping) else value.item()


def _finished(value: Any, encoded: Any, plan: Plan) -> Any:
    """What msgspec made of a value, with dates added and without numbers that JSON cannot hold."""
    if isinstance(encoded, float):
        return encoded + 0.0 if math.isfinite(encoded) else None  # + 0.0 turns -0.0 into 0.0
    if isinstance(encoded, list | tuple):
        return [_finished(*pair, plan) for pair in zip(value, encoded, strict=True)]
    if isinstance(value, Mapping):
        items = ((key, _finished(value[key], item, plan)) for key, item in encoded.items())
        return {key: item for key, item in items if item is not None}
    if not isinstance(encoded, dict):
        return encoded
    members = {key: _finished(getattr(value, key), item, plan) for key, item in encoded.items()}
    if plan.start is not None:
        for key, date_key in DATE_KEYS.get(type(value), {}).items():
            moment = date_at(plan, getattr(value, key))
            members[date_key] = moment and moment.isoformat()
    return members


def laid_out(value: object, indent: str = "") -> str:
    """JSON with each innermost record on one line, to be read, edited and compared by line."""
    inner = indent + "  "
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        lines = [inner + laid_out(item, inner) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    if isinstance(value, dict) and any(isinstance(v, list | dict) and v for v in value.values()):
        lines = [f"{inner}{laid_out(key)}: {laid_out(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)

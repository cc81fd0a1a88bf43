"""A short code for what a scenario means, by which a solution file is matched to it."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from hashlib import sha256

from blendc.dsl.scenario import Scenario, Settings
from blendc.dsl.values import Span


def fingerprint(scenario: Scenario) -> str:
    """The same wherever the file lies, and whatever its layout, title and `solve` block."""
    meaning = replace(scenario, file="", title="", settings=Settings())
    return _digest(meaning, {})[:12]


def _digest(item: object, known: dict[int, str]) -> str:
    """`known` holds the records met so far, because formulas share their parts."""
    if isinstance(item, int | float):
        return f"{item + 0.0:.12g}"
    if isinstance(item, Span):
        return ""
    if isinstance(item, tuple):
        return f"({','.join([_digest(each, known) for each in item])})"
    if isinstance(item, frozenset):
        return repr(sorted(item))
    if isinstance(item, Mapping):
        return repr([(key, _digest(item[key], known)) for key in sorted(item)])
    if not is_dataclass(item):
        return repr(item)
    if id(item) not in known:
        text = type(item).__name__
        for field in fields(item):
            # Leaving out defaults lets a later release add settings without changing old codes.
            if (value := getattr(item, field.name)) != field.default:
                text += f" {field.name}={_digest(value, known)}"
        known[id(item)] = sha256(text.encode()).hexdigest()
    return known[id(item)]

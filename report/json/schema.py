"""Derives the JSON Schema of a plan from its records.

python -m blendc.report.json.schema > report/plan.schema.json
"""

import ast
import inspect
import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import msgspec

from blendc.dsl.diagnostics import Diagnostic
from blendc.dsl.scenario import Units
from blendc.dsl.values import Span
from blendc.report.json.writing import DATE_KEYS, FORMAT, laid_out
from blendc.runner.plan import records

_DATE = {"type": ["string", "null"], "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?$"}
"""JSON Schema's own `date-time` demands a time zone, which a plan's dates do not have."""
_ABOUT = (
    "Quantities and times are in the scenario's units, shares are fractions and money is in the "
    "currency. Later versions may add keys."
)


def schema_text() -> str:
    _, definitions = msgspec.json.schema_components([records.Plan])
    classes = vars(records) | {kind.__name__: kind for kind in (Diagnostic, Span, Units)}
    for name, definition in definitions.items():
        _describe(definition, classes[name])
    plan = definitions.pop("Plan")
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **plan,
        "title": "blendc plan",
        "description": _ABOUT,
        "properties": {"format": {"const": FORMAT}, **plan["properties"]},
        "$defs": {"date": _DATE} | {_key(name): each for name, each in definitions.items()},
    }
    document["properties"]["start"] = {"$ref": "#/$defs/date", "description": "The date of time 0."}
    text = re.sub(r'(?<="#/\$defs/)\w+', lambda name: _key(name[0]), json.dumps(document))
    return laid_out(json.loads(text)) + "\n"


def _key(class_name: str) -> str:
    """What the schema has called a record since its first release."""
    return "changeover" if class_name == "Turn" else class_name.lower()


def _describe(definition: dict[str, Any], kind: type) -> None:
    """Adds the docstrings of the fields, and the keys that repeat times as dates."""
    properties = definition["properties"]
    for name, text in _field_docstrings(kind):
        properties[name]["description"] = " ".join(text.split())
    for key, date_key in DATE_KEYS.get(kind, {}).items():
        properties[date_key] = {"$ref": "#/$defs/date", "description": f"`{key}` as a date."}


def _field_docstrings(kind: type) -> Iterator[tuple[str, str]]:
    (definition,) = ast.parse(inspect.getsource(kind)).body
    assert isinstance(definition, ast.ClassDef)
    for statements in pairwise(definition.body):
        match statements:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield name, text


if __name__ == "__main__":
    print(schema_text(), end="")

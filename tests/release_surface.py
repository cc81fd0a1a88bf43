"""Lists what a program can depend on in the installed blendc, through its public interface alone.

`release/saved/surface.json` is what this printed under version 0.1.0, as commit b4ce411.
"""

import inspect
import json
import tempfile
from importlib.resources import files
from pathlib import Path

import openpyxl

import blendc
from blendc.cli.entry import commands

SAVED = Path(__file__).parent / "release" / "saved"
TEXT = "property RON = linear\ncomponent C { RON = 90 }\nproduct P { make = 1; RON >= 89 }"


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, repr(each.default)] for each in found]


def public(thing):
    return sorted({name for name in dir(thing) if not name.startswith("_")} - set(dir(Exception)))


def classes():
    scenario = blendc.load_text(TEXT)
    plan, impossible = scenario.solve(), scenario.set("P.RON >= 99")
    things = [scenario, plan, scenario.model(), scenario.verify(plan), scenario.compile("lp")]
    things += [blendc.BlendError([]), impossible.warnings[0], impossible.warnings[0].span]
    return [*things, impossible.verify(plan).breaches[0]]


def signatures(things):
    methods = {
        f"{type(thing).__name__}.{name}": getattr(thing, name)
        for thing in things
        for name in public(thing)
        if inspect.ismethod(getattr(thing, name))
    }
    plain = {name: getattr(blendc, name) for name in ("load", "load_text", "Diagnostic", "Finding")}
    return {name: parameters(function) for name, function in (plain | methods).items()}


def flags(command):
    return {
        flag: [each.param_type_name, each.nargs, each.multiple, each.required]
        for each in command.params
        for flag in (each.opts if each.param_type_name == "option" else [each.name])
    }


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict):
        return {path}
    return {key for name, item in value.items() for key in keys(item, f"{path}/{name}")}


def tables(plan):
    with tempfile.TemporaryDirectory() as folder:
        plan.save(f"{folder}/")
        plan.save(f"{folder}/plan.xlsx")
        texts = {path.name: path.read_text("utf-8-sig") for path in Path(folder).glob("*.csv")}
        book = openpyxl.load_workbook(f"{folder}/plan.xlsx")
    frames = plan.tables.items()
    return {
        **{name: [f"{key}: {kind}" for key, kind in each.dtypes.items()] for name, each in frames},
        **{name: text.splitlines()[0].split(",") for name, text in sorted(texts.items())},
        **{sheet.title: [cell.value for cell in sheet[1] if cell.value] for sheet in book},
    }


def surface():
    things = classes()
    plans = {name: blendc.Plan.load(SAVED / f"{name}.json") for name in ("sample", "infeasible")}
    schema = json.loads(files("blendc.report").joinpath("plan.schema.json").read_text("utf-8"))
    model = blendc.load_text(TEXT).model().linopy
    return {
        "names": {
            "blendc": sorted(name for name in blendc.__all__ if getattr(blendc, name)),
            **{type(thing).__name__: public(thing) for thing in things},
            **{name: sorted(keys(json.loads(plan.to_json()))) for name, plan in plans.items()},
            "schema": sorted(schema["$defs"]),
        },
        "signatures": signatures(things),
        "flags": {name: flags(command) for name, command in commands.commands.items()},
        "columns": {
            **{f"{key} {name}": each for key in plans for name, each in tables(plans[key]).items()},
            **{name: list(model.variables[name].dims) for name in ("flow", "make")},
            "sweep": list(blendc.load_text(TEXT).sweep({"C.cost": [1]}).columns),
        },
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))

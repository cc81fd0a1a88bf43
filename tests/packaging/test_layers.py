"""Each folder imports only those below it, and the replay shares no code with the model."""

import ast

import pytest
from small_plant import ROOT

MAY_IMPORT = {
    "grammar": set(),
    "dsl": {"grammar"},
    "models": {"dsl"},
    "compiler": {"dsl", "models"},
    "runner": {"dsl", "models", "compiler"},
    "report": {"dsl", "runner"},
    "tooling": {"dsl", "Scenario"},
}


def imports(folder):
    """What each file takes from the package, without `blendc.`, wherever in the file it does so."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            for name in dotted_names(node):
                assert not name.startswith("."), f"{path} has a relative import"
                if name.startswith("blendc.") and name != "blendc.__version__":
                    yield path.relative_to(ROOT).as_posix(), name.removeprefix("blendc.")


def dotted_names(node):
    match node:
        case ast.Import(names):
            return [each.name for each in names]
        case ast.ImportFrom(module, names, level):
            return [f"{'.' * level}{module}.{each.name}" for each in names]
        case ast.Attribute(ast.Name("blendc"), name):
            return [f"blendc.{name}"]
    return []


@pytest.mark.parametrize(("folder", "below"), MAY_IMPORT.items(), ids=MAY_IMPORT)
def test_layers(folder, below):
    allowed = {folder, *below}
    assert [each for each in imports(folder) if each[1].partition(".")[0] not in allowed] == []


def test_the_library_does_not_import_the_command_line():
    assert {file for file, name in imports("api") if name.startswith("cli")} == {"api/__main__.py"}


def test_the_replay_is_independent_of_the_model():
    found = list(imports("runner/replay"))
    allowed = ("dsl.", "runner.replay.", "runner.plan.records.")
    assert found
    assert [each for each in found if not each[1].startswith(allowed)] == []

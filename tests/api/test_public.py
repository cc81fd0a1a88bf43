"""Whatever is public stays so. A change here must not break a caller."""

import inspect

import pytest

import blendc

SIGNATURES = {
    "load": "(path, *, set=(), frames=None, strict=False)",
    "load_text": "(text, *, set=(), folder=None, frames=None, strict=False)",
    "Scenario.check": "(self)",
    "Scenario.compile": "(self, format, *, at=None, exact=False)",
    "Scenario.model": "(self, *, linearized=False, at=None)",
    "Scenario.read_solution": "(self, path)",
    "Scenario.set": "(self, changes)",
    "Scenario.solve": (
        "(self, *, method=None, solver=None, gap=None, time_limit=None, previous=None, keep=None)"
    ),
    "Scenario.sweep": "(self, vary, *, jobs=None, scheduler=None, output=())",
    "Scenario.verify": "(self, plan)",
    "Model.solve": "(self)",
    "Diff.save": "(self, path)",
    "Diff.to_json": "(self)",
    "Diff.to_text": "(self, *, full=False)",
    "Plan.diff": "(self, new)",
    "Plan.to_text": "(self, *, full=False)",
    "Plan.from_json": "(text)",
    "Plan.load": "(path)",
    "Plan.save": "(self, path)",
    "Plan.to_json": "(self)",
}
ATTRIBUTES = {
    "BlendError": "diagnostics",
    "Diagnostic": "code help message severity source_line span",
    "Diff": "same",
    "Export": "notes text",
    "Finding": "address amount cost end file key kind limit line message side start subject",
    "Model": "linopy notes",
    "Plan": "bound dataset message notes profit repairs status stopped tables violations warnings",
    "Scenario": "tables title warnings",
    "Verdict": "breaches plan profit valid violations warnings",
}


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")} - set(dir(Exception))


def test_the_names():
    assert set(blendc.__all__) == {*ATTRIBUTES, "load", "load_text", "__version__"}
    assert dir(blendc) == sorted(blendc.__all__)
    with pytest.raises(AttributeError, match="no attribute 'solve'"):
        _ = blendc.solve


@pytest.mark.parametrize(("name", "expected"), SIGNATURES.items())
def test_each_signature_is_typed_and_documented(name, expected):
    owner, _, method = name.partition(".")
    function = getattr(getattr(blendc, owner), method) if method else getattr(blendc, owner)
    signature = inspect.signature(function)
    parameters = signature.parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare) == expected
    assert signature.return_annotation is not signature.empty
    assert all(each.annotation is not each.empty for each in parameters if each.name != "self")
    assert function.__doc__


def test_the_members_of_each_class(scenario):
    plan = scenario.solve()
    impossible = scenario.set("regular.RON >= 99")
    things = [
        *(scenario, plan, scenario.model(), scenario.verify(plan), scenario.compile("lp")),
        *(blendc.BlendError([]), impossible.warnings[0], impossible.verify(plan).breaches[0]),
    ]
    things.append(plan.diff(plan))
    for (name, attributes), thing in zip(
        ATTRIBUTES.items(), sorted(things, key=lambda each: type(each).__name__), strict=True
    ):
        methods = {each.partition(".")[2] for each in SIGNATURES if each.startswith(f"{name}.")}
        assert type(thing) is getattr(blendc, name)
        assert public(thing) == {*attributes.split(), *methods}

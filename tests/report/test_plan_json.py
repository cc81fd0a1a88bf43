import json
import math
from dataclasses import replace
from importlib.resources import files

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import BARE, DATED, PLAN, REGULAR, SAMPLES, named

from blendc.dsl.diagnostics import BlendError
from blendc.report.json import reading
from blendc.report.json.reading import from_json, read_text
from blendc.report.json.schema import schema_text
from blendc.report.json.writing import to_json
from blendc.report.output import save

SCHEMA = json.loads(files("blendc.report").joinpath("plan.schema.json").read_text("utf-8"))
BY_HAND = """{"blends": [
  {"product": "regular", "blender": 1, "start": 0, "end": 1, "amount": 5,
   "recipe": {"naphtha": 1}, "note": "mine"}
]}"""


def errors(text):
    with pytest.raises(BlendError) as caught:
        from_json(text, "plan.json")
    return caught.value.diagnostics


def closed(schema):
    """The schema, with no key allowed that it does not describe."""
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    return inner | {"additionalProperties": False} if "properties" in schema else inner


@pytest.mark.parametrize("plan", [*SAMPLES.values(), named('"\\ \n汽油')])
def test_a_plan_survives_the_round_trip(plan):
    assert from_json(to_json(plan)) == plan


@pytest.mark.parametrize("name", SAMPLES)
def test_the_schema_describes_every_key(name):
    jsonschema.validate(json.loads(to_json(SAMPLES[name])), closed(SCHEMA))


def test_the_installed_schema_is_that_of_the_records():
    remedy = "python -m blendc.report.json.schema > report/plan.schema.json"
    assert json.loads(schema_text()) == SCHEMA, remedy


def test_the_schema_refuses_a_plan_with_no_recipe():
    document = json.loads(to_json(PLAN))
    del document["blends"][0]["recipe"]
    with pytest.raises(jsonschema.ValidationError, match="recipe"):
        jsonschema.validate(document, SCHEMA)


@pytest.mark.parametrize("suffix", [".html", ".xlsx", "/"])
def test_a_plan_with_only_the_required_keys_can_be_reported(tmp_path, suffix):
    document = json.loads(to_json(replace(PLAN, repairs=PLAN.violations)))
    lists = {key: each for key, each in document.items() if each and isinstance(each, list)}
    for key, records in lists.items():
        kind = SCHEMA["properties"][key]["items"]["$ref"].rpartition("/")[2]
        required = SCHEMA["$defs"][kind]["required"]
        lists[key] = [{name: record[name] for name in required} for record in records]
    plan = from_json(json.dumps({"status": "feasible", **lists}))
    assert (plan.blends[1].recipe, plan.blends[1].qualities) == ({"reformate": 1.0}, {})
    save(plan, f"{tmp_path}/report{suffix}")
    assert len(list(tmp_path.iterdir())) == 1


def test_dates_are_added_beside_the_times():
    document = json.loads(to_json(DATED))
    blend = document["blends"][0]
    assert (blend["end"], blend["end_date"]) == (1.5, "2027-01-05T18:00:00")
    assert document["levels"][2]["date"] == "2027-01-07T06:00:00"
    assert "end_date" not in json.loads(to_json(PLAN))["blends"][0]


def test_a_number_that_is_not_finite_is_left_unknown():
    blend = replace(REGULAR, qualities={"RON": math.nan, "SG": 0.7})
    plan = from_json(to_json(replace(PLAN, bound=math.inf, blends=(blend,))))
    assert plan.bound is None
    assert plan.blends[0].qualities == {"SG": 0.7}


@pytest.mark.parametrize("own", ['"notes": "mine"', '"note": []', '"warnings": 3'])
def test_a_users_own_key_may_be_one_that_a_later_release_took(own):
    assert from_json(BY_HAND.replace('{"blends"', f'{{{own}, "blends"')) == BARE


def test_blends_alone_are_a_plan_that_claims_nothing():
    assert from_json(BY_HAND) == BARE


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_usual_encoding_is_read(tmp_path, encoding):
    path = tmp_path / "plan.json"
    path.write_bytes(BY_HAND.replace("regular", "spécial").replace("\n", "\r\n").encode(encoding))
    assert from_json(read_text(path)).blends[0].product == "spécial"


def test_a_word_pasted_in_another_encoding_spoils_no_other(tmp_path):
    path = tmp_path / "plan.json"
    path.write_bytes(BY_HAND.replace("regular", "spécial").encode().replace(b"naph", b"n\xe4ph"))
    (blend,) = from_json(read_text(path)).blends
    assert (blend.product, *blend.recipe) == ("spécial", "näphtha")


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "column", "words"),
    [
        ("5,", '"5",', "E704", 2, 72, '`blends[0].amount` must be a finite number, not "5"'),
        ("5,", "NaN,", "E704", 2, 72, "not NaN"),
        ("5,", "9" * 5000 + ",", "E704", 2, 72, "not Infinity"),
        ("5,", "true,", "E704", 2, 72, "not true"),
        ("5,", "null,", "E704", 2, 72, "not null"),
        ("1},", '1, "naphtha": 0},', "E704", 3, 40, "`blends[0].recipe.naphtha` is given twice"),
        ('{"naphtha": 1}', "[1]", "E704", 3, 14, "must be an object in { }, not a list"),
        ('"amount"', '"amuont"', "E704", 2, 72, 'did you mean "amount"?'),
        ('"amount"', '"volume"', "E704", 2, 3, '`blends[0]` has no "amount"'),
        ('{"blends"', '{"movments": [], "blends"', "E704", 1, 14, 'did you mean "movements"?'),
        ('{"blends"', '{"MOVEMENTS": [], "blends"', "E704", 1, 15, 'did you mean "movements"?'),
        ('"regular"', r'"\ud800"', "E704", 2, 15, "must be text"),
        ('{"blends"', '{"status": "good", "blends"', "E704", 1, 12, 'one of "feasible"'),
        ('{"blends"', '{"start": "soon", "blends"', "E704", 1, 11, "must be a date"),
        ('{"blends"', '{"format": 2, "blends"', "E703", 1, 12, "upgrade blendc"),
        ('{"blends"', '{"format": "one", "blends"', "E703", 1, 12, 'write "format": 1'),
        ("5,", "5", "E702", 3, 4, "not valid JSON"),
        ('"blends"', '"name"', "E705", 1, 1, "not a plan"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_located(old, new, code, line, column, words):
    (error,) = errors(BY_HAND.replace(old, new))
    assert (error.code, error.span.line, error.span.column) == (code, line, column)
    assert words in str(error)


def test_all_faults_are_reported_together():
    assert len(errors(BY_HAND.replace("5,", "[],").replace('"end": 1', '"end": "x"'))) == 2


@pytest.mark.parametrize("text", ["", "[]", "12", "[" * 100_000], ids=len)
def test_what_is_no_plan_is_refused(text):
    assert errors(text)[0].code in {"E702", "E705"}


def test_a_missing_or_oversized_file_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "plan.json"
    with pytest.raises(BlendError, match="E700"):
        from_json(read_text(path))
    path.write_text(BY_HAND)
    monkeypatch.setattr(reading, "MAX_BYTES", 10)
    with pytest.raises(BlendError, match="E701"):
        from_json(read_text(path))


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.data())
def test_mangled_text_gives_a_plan_or_a_located_error(data):
    text = to_json(DATED)
    cut = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.sampled_from(["", '"', "null", "[]", "{}", ",", "1e999", "-", "\\"]))
    try:
        plan = from_json(text[:cut] + patch + text[cut + data.draw(st.integers(0, 8)) :])
    except BlendError as error:
        spans = [each.span for each in error.diagnostics]
        assert spans
        assert None not in spans
    else:
        assert from_json(to_json(plan)) == plan

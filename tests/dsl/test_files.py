"""Includes, encodings, and loading again with no disk."""

import pickle
import shutil

import pytest
from dsl_samples import BARE, EXAMPLES, steps

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.loader import load, load_text, reload

TEXT = 'title = "Été 5 €"\ncomponent "crème brûlée" { cost = 2 }  # °C\nproduct P { make = 1 }\n'
FRAGMENTS = {"due_slots_only.blend"}
SEASONAL = {"week", "fortnight", "month", "quarter", "operations"}
SHIPPED = [
    path
    for folder in ("paper", "plant", "textbook", "tanks", "terms")
    for path in sorted((EXAMPLES / folder).glob("*.blend"))
    if path.name not in FRAGMENTS
]


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_the_examples_load_without_surprises(path):
    """The plants with a summer spec keep their tanks joined, which is worth a warning."""
    expected = ["W113"] if path.parent.name == "plant" and path.stem in SEASONAL else []
    assert [each.code for each in load(path).warnings] == expected


def test_example_4_has_the_figures_of_the_paper():
    found = load(EXAMPLES / "paper" / "example4.blend").scenario
    assert found.time.grid == (0, 1, 3, 4, 5, 7, 8)
    assert steps(found.components["C3"].qualities["RON"]) == [(0, 103.9)]
    assert steps(found.components["C1"].supply) == [(0, 13)]
    assert found.products["G2"].prefer["C2"].number == 0.23947


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(TEXT.encode(name) for name in ("utf-16-le", "utf-16-be")),
        ("\ufeff" + TEXT).encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode("cp1252"),
        TEXT.replace(" ", "\u202f").encode(),
        TEXT.replace(' "', " \u201c").replace('"', "\u201d").encode("cp1252"),
        TEXT.replace(' "', " \u201e").replace('"', "\u201c").encode(),
        TEXT.replace("cost", "co\u200bst").encode(),
    ],
    ids=range(14),
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, data):
    path = tmp_path / "a.blend"
    path.write_bytes(data)
    assert load(path).scenario == load_text(TEXT, name=str(path)).scenario


def test_curly_quotes_inside_straight_ones_are_text():
    assert load_text('title = "a \u201cb\u201d"' + BARE).scenario.title == "a \u201cb\u201d"


@pytest.fixture
def main(tmp_path):
    folder = tmp_path / "plan"
    (folder / "parts").mkdir(parents=True)
    (folder / "main.blend").write_text(
        'include "parts\\plant.blend"\ninclude "parts/../dear.blend"\ntitle = "Main"'
    )
    (folder / "parts" / "plant.blend").write_text('title = "Part"\ninclude "../dear.blend"' + BARE)
    (folder / "dear.blend").write_text("set A.cost += 1")
    return folder / "main.blend"


def test_an_include_is_relative_to_its_file_and_read_once(main):
    loaded = load(main)
    assert steps(loaded.scenario.components["A"].cost) == [(0, 21)]
    assert [path.name for path in loaded.sources.paths] == [
        "main.blend",
        "plant.blend",
        "dear.blend",
    ]


def test_the_title_of_the_file_opened_first_prevails(main):
    assert load(main).scenario.title == "Main"
    (main.parent / "other.blend").write_text('title = "Other"')
    text = 'include "parts/plant.blend"; include "other.blend"'
    assert load_text(text, folder=main.parent).scenario.title == "Part"


def test_sources_load_again_with_no_disk(main):
    packed = pickle.dumps(load(main, overrides=["A.cost=5"]).sources)
    shutil.rmtree(main.parent)
    found = reload(pickle.loads(packed), ["A.cost*=2"]).scenario
    assert steps(found.components["A"].cost) == [(0, 42)]


def test_sources_give_a_later_diagnostic_its_line(main):
    loaded = load(main)
    late = Diagnostic("E600", "too dear", loaded.scenario.components["A"].cost.at(0).span)
    assert loaded.sources.annotate([late])[0].source_line == "set A.cost += 1"


@pytest.mark.parametrize(
    ("name", "reason"), [("mian.blend", "there is no such file"), ("parts", "it is not a file")]
)
def test_a_main_file_that_cannot_be_read(main, name, reason):
    with pytest.raises(BlendError, match=reason):
        load(main.parent / name)

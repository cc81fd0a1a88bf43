"""`blendc run --from` and `--keep`."""

import json

import pytest
from small_plant import PROFIT


@pytest.fixture
def old(blendc, folder):
    assert blendc("run", "plant.blend", "-o", "old.json").status == 0
    return folder / "old.json"


def test_an_unchanged_scenario_gives_the_same_plan(blendc, old):
    assert blendc("run", "plant.blend", "--from", old, "--keep", 1, "-o", "new.json").status == 0
    assert json.loads((old.parent / "new.json").read_text())["profit"] == pytest.approx(PROFIT)
    assert blendc("diff", old, "new.json").status == 0


def test_the_old_plan_is_not_replaced_by_no_plan(blendc, old):
    before = old.read_bytes()
    done = blendc("run", "plant.blend", "--set", "regular.RON >= 200", "--from", old, "-o", old)
    assert done.status == 1
    assert "still holds the old one" in done.err
    assert old.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--keep", "1"], "--keep needs --from"),
        (["--from", "missing.json"], "E700"),
        (["--from", "plant.blend"], "E702"),
        (["--from", "old.json", "--keep", "soon"], "E708"),
        (["--from", "old.json", "--keep", "2027-04-06"], "no start date"),
        (["--from", "old.json", "--solution", "old.json"], "solves nothing"),
    ],
)
def test_bad_options(blendc, old, options, complaint):
    done = blendc("run", "plant.blend", *options)
    assert (done.status, done.out) == (2, "")
    assert complaint in done.err

"""What must hold for any plant that is planned again from its own plan."""

import json
from random import Random

import pytest
from random_plants import random_plant, source
from random_tanks import random_tank_plant

import blendc


def check(design, seed):
    scenario = blendc.load_text(source(design(Random(seed))), set="solve.time_limit = 600")
    old = scenario.solve()
    if not old.profit:
        return False
    least = old.profit - 3e-4 * abs(old.profit) - 1
    document = json.loads(old.to_json())
    assert scenario.solve(previous=old).profit >= old.profit - 1e-6

    # With no movements it is seldom valid, so the search must make the plan again.
    bare = blendc.Plan.from_json(json.dumps(document | {"movements": []}))
    until = document["horizon"] / 2
    kept = scenario.solve(previous=bare, keep=until)
    assert not any("recipe" in note for note in set(kept.notes) - set(old.notes))
    assert kept.profit >= least or old.status != "optimal"
    for blend in (each for each in document["blends"] if each["start"] < until - 1e-3):
        made = 0.0
        for each in json.loads(kept.to_json())["blends"]:
            if all(each[key] == blend[key] for key in ("product", "blender", "tank")):
                overlap = min(each["end"], blend["end"]) - max(each["start"], blend["start"])
                made += each["amount"] * max(overlap, 0.0) / (each["end"] - each["start"])
        assert made == pytest.approx(blend["amount"], rel=1e-4)
    return True


@pytest.mark.parametrize("design", [random_plant, random_tank_plant])
def test_its_early_blends_can_be_kept_at_no_loss(design):
    assert sum(check(design, seed) for seed in range(4)) >= 2

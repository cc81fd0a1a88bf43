"""Blend orders, read back from the workbook as a spreadsheet program would show them."""

import io
import json
import random
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from farm_sample import replayed
from release_surface import SAVED

import blendc
from blendc.report.content.rounding import apportioned
from blendc.report.files.workbook import to_xlsx

TERMS = Path(__file__).parents[2] / "examples" / "terms"


def shown(cell):
    if isinstance(cell.value, int | float) and cell.number_format != "General":
        places = len(cell.number_format.rstrip("%").partition(".")[2])
        scale = 100 if cell.number_format.endswith("%") else 1
        return Decimal(f"{scale * cell.value:.{places}f}")
    return cell.value


def tables(plan, corner):
    """Each table of the sheet whose first heading is `corner`, as columns by heading."""
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx(plan._record)))["Blend orders"]
    rows = [[shown(cell) for cell in row] for row in sheet]
    for top in (at for at, row in enumerate(rows) if row[0] == corner):
        end = next(at for at in range(top, len(rows)) if rows[at][0] in (None, "total"))
        body = rows[top : end + (rows[end][0] == "total")]
        yield {heading: cells for heading, *cells in zip(*body, strict=True) if heading}


def one_blend(example, amount, recipe, changes=()):
    scenario = blendc.load(TERMS / f"{example}.blend", set=changes)
    (product,) = scenario.tables["products"]["product"]
    blend = {"product": product, "blender": "1", "start": 0, "end": 1}
    blend |= {"amount": amount, "recipe": recipe}
    verdict = scenario.verify(blendc.Plan.from_json(json.dumps({"blends": [blend]})))
    assert verdict.valid, str(verdict)
    return verdict.plan


def test_thirds_add_up():
    found = apportioned(dict.fromkeys("abc", 100 / 3), 2)
    assert sorted(map(str, found.values())) == ["33.33", "33.33", "33.34"]


def test_any_parts_add_up_and_each_is_within_a_digit():
    chance = random.Random(0)
    for _ in range(200):
        weights = [10 ** chance.uniform(-5, 0) for _ in range(chance.randint(1, 15))]
        parts = {str(n): 100 * weight / sum(weights) for n, weight in enumerate(weights)}
        found = apportioned(parts, 2)
        assert sum(found.values()) == 100
        assert {name: float(each) for name, each in found.items()} == pytest.approx(parts, rel=5e-3)


@pytest.mark.parametrize("column", ["share", "amount [kbbl]", "rate [bbl/h]"])
def test_the_printed_figures_add_up_and_are_still_on_spec(column):
    """The printed figures are replayed by the exact formulas, and read to five digits."""
    saved = json.loads((SAVED / "starter.json").read_text("utf-8"))
    plan = blendc.Plan.from_json(json.dumps(saved))
    for blend, recipe in zip(saved["blends"], tables(plan, "component"), strict=True):
        *parts, total = recipe[column]
        assert sum(parts) == total
        names = recipe["component"][:-1]
        blend["recipe"] = {k: float(v / total) for k, v in zip(names, parts, strict=True)}
    scenario = blendc.load(SAVED / "starter" / "plant.blend")
    breaches = scenario.verify(blendc.Plan.from_json(json.dumps(saved))).breaches
    for each in (each for each in breaches if each.kind == "spec"):
        value = each.limit + each.amount * (1 if each.side == "max" else -1)
        assert float(f"{value:.5g}") == each.limit


def test_an_order_names_its_tanks_and_gives_hourly_rates():
    plan = replayed()
    run, recipe = (list(tables(plan, corner))[1] for corner in ("blender", "component"))
    assert run["into tank"] == ["S"]
    assert recipe["from tank"] == [None, "C7", None]
    assert list(map(float, recipe["rate [bbl/h]"])) == pytest.approx([333.3, 1333.3, 1666.7], abs=1)
    assert list(tables(plan, "property"))[1]["expected in tank"] == [Decimal("95.444")]


def test_a_dose_is_never_shown_as_nothing():
    recipe = {"gasoil": 0.4, "paraffin": 0.599985, "improver": 15e-6}
    plan = one_blend("additive", 100, recipe)
    (order,) = tables(plan, "component")
    assert (order["share"][2], order["dose"][2]) == (Decimal("0.0015"), "15 ppm")
    assert order["amount"][2] == Decimal("0.0015")
    assert "15 ppm" in str(plan)
    matrix = openpyxl.load_workbook(io.BytesIO(to_xlsx(plan._record)))["Recipe matrix"]
    assert shown(matrix[2][-1]) == Decimal("0.0015")


def test_an_order_says_what_to_draw_where_some_is_lost():
    (order,) = tables(one_blend("yield", 100, {"scrap": 0.4, "ingot": 0.6}), "component")
    assert (order["amount"], order["drawn"]) == ([40, 60, 100], [50, 60, 110])


def test_a_finished_spec_is_judged_with_what_is_added():
    plan = one_blend("rack_ethanol", 100, {"naphtha": 0.5, "reformate": 0.5})
    (qualities,) = tables(plan, "property")
    assert (
        dict(zip(qualities["property"], qualities["expected"], strict=True))["RON finished"] == 93
    )
    assert "10% ethanol" in str(plan)  # 0.9 * 90 + 0.1 * 120 = 93
    assert "off spec" not in str(plan).lower()


def test_a_workbook_holds_no_time_of_writing():
    with zipfile.ZipFile(io.BytesIO(to_xlsx(replayed()._record))) as archive:
        assert {each.date_time[0] for each in archive.infolist()} == {1980}
        assert b"dcterms:W3CDTF" not in archive.read("docProps/core.xml")

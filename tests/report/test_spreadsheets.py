import csv
import io
from dataclasses import replace
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from report_samples import DATED, INFEASIBLE, PLAN, named, nearly

from blendc.report.files.csv_files import csv_files
from blendc.report.files.workbook import to_xlsx
from blendc.report.tables.frames import frames
from blendc.runner.plan.records import Level, Spec

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1+1", "a;=1+1", "#N/A", "bell\x07"]


def book(plan):
    return openpyxl.load_workbook(io.BytesIO(to_xlsx(plan)))


def csv_rows(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=delimiter))


def test_csv_has_units_full_numbers_and_dates():
    data = csv_files(DATED)["blends.csv"]
    assert data.startswith(b"\xef\xbb\xbf")
    assert dict(zip(*csv_rows(data)[:2], strict=True)) == {
        "blend": "1",
        "product": "regular",
        "blender": "north",
        "start [day]": "0.0",
        "start_date": "2027-01-04 06:00:00",
        "end [day]": "1.5",
        "end_date": "2027-01-05 18:00:00",
        "amount [kbbl]": "30.0",
        "rate [kbbl/day]": "20.0",
        "cost [USD/bbl]": "95.0",
        "tank": "",
    }


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("text", FORMULAS)
def test_no_csv_cell_is_a_formula(text, delimiter):
    files = csv_files(named(text)).values()
    cells = [cell for data in files for row in csv_rows(data, delimiter) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "+", "-A", "@"))]


def test_a_negative_number_stays_a_number_in_csv():
    assert ["changeovers", "-6000.0"] in csv_rows(csv_files(PLAN)["profit_parts.csv"])


def test_sheets_hold_real_numbers_and_dates_under_frozen_headings():
    sheets = book(DATED)
    assert {sheet.freeze_panes for sheet in sheets.worksheets[4:]} == {"A2"}
    row = dict(zip(*list(sheets["Blends"].values)[:2], strict=True))
    assert (row["amount [kbbl]"], row["end_date"]) == (30, datetime(2027, 1, 5, 18))
    assert (sheets["Recipes"]["D2"].value, sheets["Recipes"]["D2"].number_format) == (0.25, "0.00%")


def test_a_blend_order_gives_each_components_amount_and_rate():
    sheet = book(DATED)["Blend orders"]
    rows = [tuple(cell for cell in row if cell is not None) for row in sheet.values]
    assert ("Order 1: regular",) in rows
    assert ("Planned OFF SPEC on sulfur.",) in rows
    assert ("north", datetime(2027, 1, 4, 6), datetime(2027, 1, 5, 18), 30, 20, 833.3) in rows
    assert ("naphtha", 0.75, 22.5, 15, 625) in rows
    assert ("RON", 98, 96, 99) in rows
    assert ("Change over from regular first: stand idle for 12 h.",) in rows
    assert len(sheet.row_breaks.brk) == 1


def test_only_a_valid_plan_has_blend_orders():
    assert "Blend orders" not in book(replace(PLAN, status="unsolved")).sheetnames
    assert book(INFEASIBLE).sheetnames == ["Overview", "Summary", "Repairs"]


def test_a_sheet_does_not_round_an_excess_away():
    cell = book(nearly(90.9998, Spec(min=91.0)))["Qualities"]["E2"]
    assert (cell.value, cell.number_format) == (90.9998, "#,##0.0000")


@pytest.mark.parametrize("text", FORMULAS)
def test_no_sheet_cell_is_a_formula(text):
    cells = [cell for sheet in book(named(text)) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_frames_are_typed_and_join_on_the_blend():
    tables = frames(DATED)
    recipes = tables["recipes"]
    assert recipes.groupby("component")["amount"].sum().to_dict() == {
        "naphtha": 22.5,
        "reformate": 17.5,
    }
    assert recipes.attrs["units"] == {"amount": "kbbl", "drawn": "kbbl"}
    assert tables["blends"]["end_date"][0] == pd.Timestamp("2027-01-05 18:00")
    off = tables["qualities"].query("verdict == 'OFF SPEC'").merge(tables["blends"], on="blend")
    assert off[["property", "blender", "giveaway"]].values.tolist() == [["sulfur", "north", -0.75]]


def test_frames_have_the_same_columns_with_no_plan():
    def types(plan):
        return {name: frame.dtypes.to_dict() for name, frame in frames(plan).items()}

    assert types(INFEASIBLE) == types(PLAN)


def test_a_tanks_high_before_a_lift_stands_beside_the_limit_that_held_then():
    levels = (Level("a", 0.0, 10.0, None, 0.0, 50.0), Level("a", 1.0, 5.0, 45.0, 2.0, 20.0))
    table = frames(replace(PLAN, levels=levels))["tank_ranges"]
    assert table.values[:, :7].tolist() == [["a", 10, 5, 2, 45, 50, 5]]

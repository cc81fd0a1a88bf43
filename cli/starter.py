"""The workbook that `blendc init` writes. All its data is synthetic."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.files.sheets import book_bytes, new_book

_Rows = Sequence[Sequence[str | float | date | None]]

_SAMPLED = date(2027, 4, 2)
_SUMMER = datetime(2027, 4, 9, 6)
_SHEETS: Mapping[str, tuple[str, _Rows]] = {
    "Plan": (
        "When the plan starts, and the tanks are dipped",
        [("name", "start"), ("time", datetime(2027, 4, 5, 6))],
    ),
    "Products": (
        "Prices, earned on blending, and specifications until the sheet Seasons replaces them",
        [
            ("name", "price [USD/bbl]", "RON min", "MON min", "RVP max [psi]", "sulfur max [ppm]"),
            ("regular", 97.4, 91, 82.5, 11.5, 10),
            ("premium", 104.2, 96, 86, 11.5, 10),
        ],
    ),
    "Seasons": (
        "Limits that replace those on the sheet Products, from a date on",
        [
            ("name", "from", "RVP max [psi]"),
            ("regular", _SUMMER, 9),
            ("premium", _SUMMER, 9),
        ],
    ),
    "Components": (
        "What each component is worth, what it trades at, and its rundown",
        [
            ("name", "cost [USD/bbl]", "buy [USD/bbl]", "sell [USD/bbl]", "supply [kbbl/day]"),
            ("reformate", 99.5, 112, 91, 9.5),
            ("FCC gasoline", 91, 104, 82, 11),
            ("alkylate", 104, 117, 95, 5),
            ("isomerate", 88.5, 101, 80, 4),
            ("light naphtha", 74, 87, 65, 2.5),
            ("butane", 46, 58, 37, 1.2),
        ],
    ),
    "Lab": (
        "Latest results",
        [
            ("Sample ID", "Sampled", "Stream", "Research octane", "Motor octane", "RVP [psi]",
             "SG", "sulfur [ppm]", "olefins [vol%]", "aromatics [vol%]", "benzene [vol%]"),
            ("S-1041", _SAMPLED, "reformate", 100.4, 88.9, 3.1, 0.81, 1, 1, 66, 1.4),
            ("S-1042", _SAMPLED, "FCC gasoline", 92, 80, 6.2, 0.745, 17, 26, 27, 0.6),
            ("S-1043", _SAMPLED, "alkylate", 95.7, 93.2, 4.4, 0.7, 5, 0.5, 0.5, 0),
            ("S-1044", _SAMPLED, "isomerate", 86, 83.5, 13.5, 0.65, 1, 0.1, 0.2, 0.05),
            ("S-1045", _SAMPLED, "light naphtha", 71, 69.5, 10.8, 0.665, 4, 0.5, 2.8, 1.1),
            ("S-1046", _SAMPLED, "butane", 93.6, 91.6, 52, 0.584, 2, 1, 0, 0),
        ],
    ),
    "Tanks": (
        "Product tanks: the dip, the limits, the lab's results, and when a tank on test is ready",
        [
            ("name", "holds", "initial [kbbl]", "level min [kbbl]", "level max [kbbl]",
             "heel.RON", "heel.MON", "heel.RVP [psi]", "heel.SG", "heel.sulfur [ppm]",
             "heel.olefins [vol%]", "heel.aromatics [vol%]", "heel.benzene [vol%]", "ready"),
            ("T101", "regular", 52, 5, 80, 91.4, 82.8, 11.2, 0.728, 8.3, 10.6, 24, 0.7, None),
            ("T102", "regular", 8, 5, 65, 90.6, 82.6, 11.3, 0.724, 8.6, 10.9, 23, 0.7, None),
            ("T201", "premium", 30, 4, 45, 96.3, 86.9, 11.1, 0.737, 3.1, 3.2, 33, 0.7, None),
            ("T202", "premium", 5, 4, 45, 96.2, 86.7, 11.4, 0.736, 3.4, 3.8, 32, 0.7, None),
        ],
    ),
    "Component tanks": (
        "Opening stocks, working limits, and what must be left at the end of the week",
        [
            ("holds", "initial [kbbl]", "level min [kbbl]", "level max [kbbl]", "final min [kbbl]"),
            ("reformate", 28, 4, 55, 20),
            ("FCC gasoline", 30, 5, 60, 22),
            ("alkylate", 16, 2, 32, 12),
            ("isomerate", 12, 2, 25, 8),
            ("light naphtha", 7, 1, 16, 4),
            ("butane", 3, 0.5, 7, 2),
        ],
    ),
    "Liftings": (
        "Deliveries",
        [
            ("name", "product", "amount [kbbl]", "at"),
            ("Pipeline 1", "regular", 45, datetime(2027, 4, 6, 6)),
            ("Barge 1", "premium", 25, datetime(2027, 4, 7, 6)),
            ("Pipeline 2", "regular", 50, datetime(2027, 4, 8, 6)),
            ("Barge 2", "premium", 50, datetime(2027, 4, 10, 6)),
            ("Tanker", "regular", 95, datetime(2027, 4, 11, 6)),
            ("Barge 3", "premium", 20, datetime(2027, 4, 12, 6)),
        ],
    ),
}  # fmt: skip
_HEADER_ROW = 3
_NARROWEST = 16


def workbook() -> bytes:
    book = new_book()
    for name, (title, rows) in _SHEETS.items():
        _write_sheet(book.create_sheet(name), f"{title} (synthetic data)", rows)
    return book_bytes(book)


def _write_sheet(sheet: Worksheet, title: str, rows: _Rows) -> None:
    sheet.cell(1, 1, title).font = Font(name="Calibri", size=13, bold=True)
    for column, (heading, *values) in enumerate(zip(*rows, strict=True), start=1):
        top = sheet.cell(_HEADER_ROW, column, heading)
        top.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        top.fill = PatternFill("solid", fgColor="1F3A5F")
        side = Alignment(horizontal="left" if isinstance(values[0], str) else "right", indent=1)
        top.alignment = side
        for row, value in enumerate(values, start=_HEADER_ROW + 1):
            cell = sheet.cell(row, column, value)
            cell.alignment = side
            if isinstance(value, datetime) or heading == "ready":
                cell.number_format = "yyyy-mm-dd hh:mm"
        width = max(len(str(heading)), _NARROWEST) + 3
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = f"A{_HEADER_ROW + 1}"

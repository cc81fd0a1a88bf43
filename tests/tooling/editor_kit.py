"""A small plant in three files, and an editor's view of it."""

import re

from lsprotocol import types

from blendc.tooling.lsp.documents import Documents, path_of
from blendc.tooling.lsp.project import Project

STOCKS = """\
units { quantity = kbbl; time = day; price = USD/bbl }
let crude = 80 USD/bbl * (1 + 5%)
property RON = linear
table component {
  name   | cost      | RON
  重整油 | crude + 2 | 99
  𠀀     | (crude)   | 70
}
"""
PLANT = """\
include "stocks.blend"
import component { file = "lab.csv" }
product regular { price = 95; make <= 10; RON >= 91; recipe { 𠀀 + 重整油 >= 40% } }
tank { holds = regular }
set regular.recipe { 重整油 <= 90% }
require { average(RON, regular) >= 90; use(重整油) <= 9 }
"""
FILES = {"stocks.blend": STOCKS, "plant.blend": PLANT, "lab.csv": "name,cost,RON\nbutane,40,93\n"}


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")


def position(text, marked):
    """The place of the `‸` in a piece of the text, with columns in UTF-16 as editors count."""
    before = text[: text.index(marked.replace("‸", "")) + marked.index("‸")].split("\n")
    return types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)


def applied(text, edits):
    """The text after the edits, worked out with none of the server's code."""
    units = text.encode("utf-16-le")
    starts = [0, *(len(text[: x.end()].encode("utf-16-le")) for x in re.finditer("\n", text))]
    for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
        start, end = (starts[x.line] + 2 * x.character for x in (edit.range.start, edit.range.end))
        units = units[:start] + edit.new_text.encode("utf-16-le") + units[end:]
    return units.decode("utf-16-le")


def opened(path, text):
    """The project, and the document, when an editor has that text open for the file."""
    project = Project(Documents())
    project.documents.open(path.as_uri(), text)
    project.find_files()
    return project, project.documents[path_of(path.as_uri())]

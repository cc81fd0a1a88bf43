"""The frame of every HTML report: a heading, key figures, and sections of charts and tables.

A page is one file with no script and no link out. All text is escaped; only `Markup` is not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import TypeAlias

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from blendc.report.tables.table import Shown, Table
from blendc.report.text import printable

_CHARACTERS_ACROSS = 142
"""About how much of a table fits across a printed page."""
_LONGEST_WORD, _LONGEST_TEXT, _PADDING = 24, 24, 2


@dataclass(frozen=True)
class Panel:
    """A chart from `charts.chart`, under its caption."""

    svg: Markup
    caption: str = ""


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    label: str
    symbol: str
    colour: str = "transparent"


@dataclass(frozen=True)
class Legend:
    keys: Sequence[Key]


@dataclass(frozen=True)
class Grid:
    """Blocks side by side, `across` to a row."""

    blocks: Sequence["Block"]
    across: int


@dataclass(frozen=True)
class Flow:
    """Tables side by side, as many to a row as fit."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Folded:
    """Detail of which only the summary is shown, or printed, until it is opened."""

    summary: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Bullet:
    text: str
    is_urgent: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Bullet]


@dataclass(frozen=True)
class Card:
    """Blocks that links lead to. If `on_demand`, it is shown only while it is a link's target."""

    anchor: str
    title: str
    blocks: Sequence["Block"]
    on_demand: bool = False


Block: TypeAlias = Table | Panel | Legend | Grid | Flow | Folded | Bullets | Card


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    note: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str = ""
    figures: Mapping[str, str] = field(default_factory=dict)
    alerts: Sequence[str] = ()
    """What the reader must not miss."""
    sections: Sequence[Section] = ()


def order_anchor(count: int) -> str:
    return f"order-{count}"


def render_page(page: Page) -> str:
    return _environment().get_template("page.html").render(page=page)


def render_fragment(page: Page) -> str:
    """For use inside another page: one element, whose styles reach only its own contents."""
    return _environment().get_template("fragment.html").render(page=page)


@cache
def _environment() -> Environment:
    templates = files("blendc.report.html") / "templates"
    environment = Environment(
        loader=FunctionLoader(lambda name: (templates / name).read_text("utf-8")),
        autoescape=True,
        extensions=["jinja2.ext.do"],
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "parts": _parts,
    }
    environment.tests |= {
        "filled": _has_content,
        "alarming": lambda cell: isinstance(cell, Shown) and cell.alarm,
        "linked": lambda cell: isinstance(cell, Shown) and cell.link != "",
        "with_aside": lambda cell: isinstance(cell, Shown) and cell.aside != "",
    }
    return environment


def _has_content(block: Block | Section) -> bool:
    if isinstance(block, Section | Grid | Flow | Folded):
        return any(map(_has_content, block.blocks))
    if isinstance(block, Bullets):
        return bool(block.items)
    return not isinstance(block, Table) or bool(block.rows)


def _parts(table: Table) -> list[Table]:
    """The table, split so that no column runs off a printed page."""
    widths = []
    for position, column in enumerate(table.columns):
        heading = min(max(map(len, column.heading.split()), default=0), _LONGEST_WORD)
        content = max(map(len, table.texts(position)))
        content = min(content, _LONGEST_TEXT) if column.style == "text" else content
        widths.append(max(heading, content) + _PADDING)
    return table.split(widths, _CHARACTERS_ACROSS)

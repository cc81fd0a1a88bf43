"""Draws matplotlib charts as SVG that can sit in a page beside others.

Figures are made without pyplot, so no backend is chosen, and settings last only while one is drawn.
"""

import io
import warnings
from collections.abc import Callable, Mapping
from threading import Lock
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from blendc.report.text import number, printable

INK = "#1c2733"
MUTED = "#5b6875"
BLUE = "#0072b2"
PALE = "#e3edf5"
ALARM = "#c44100"
FILLS = (
    *("#77aadd", "#eedd88", "#44bb99", "#ffaabb", "#99ddff"),
    *("#bbcc33", "#ee8866", "#aaaa00", "#dddddd"),
)
"""Paul Tol's light scheme, which colour-blind readers can tell apart and dark text can sit on."""

FULL, HALF, THIRD = 10.8, 5.3, 3.5
"""Widths in inches, for one, two or three charts across the page."""

_STYLE: Mapping[str, object] = {
    "svg.fonttype": "none",  # the browser sets the text, and so has glyphs for any script
    "svg.hashsalt": "blendc",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "axes.edgecolor": "#b8c1ca",
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6eaee",
    "xtick.color": "#b8c1ca",
    "ytick.color": "#b8c1ca",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
}
_SETTINGS_IN_USE = Lock()
_TIP = "tip:"
_LINE = 0.17
"""The height of a line of text, in inches."""


def chart(draw: Callable[[Axes], None], size: tuple[float, float], description: str) -> Markup:
    """What `draw` puts on a new pair of axes. `description` is for those who cannot see it."""
    buffer = io.StringIO()
    with (
        _SETTINGS_IN_USE,
        matplotlib.style.context(["default", dict(_STYLE)]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size)
        axes = figure.add_subplot()
        draw(axes)
        _leave_margins(axes, *size)
        figure.savefig(buffer, format="svg", transparent=True)
    return _inline(buffer.getvalue(), description)


def add_tip(artist: Artist, text: str) -> None:
    """Shows `text` while the pointer rests on the artist."""
    artist.set_gid(_TIP + printable(text))


def short(name: str, length: int = 20) -> str:
    """A user's name cut in the middle to fit a chart. The tables give it in full."""
    text = printable(name)
    tail = length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def number_axis(axis: Axis, ticks: int = 5, *, whole: bool = False) -> None:
    """Round ticks written in full, with no offset or exponent to overlook."""
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value, 12), 9)))


def name_rows(axes: Axes, names: list[str]) -> None:
    """Labels the rows at 0, 1, 2 and so on, from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.spines["left"].set_visible(False)


def _leave_margins(axes: Axes, width: float, height: float) -> None:
    """Makes room for the labels. A layout engine would too, but doubles the time of a page."""
    beside, below = _tick_labels(axes.yaxis), _tick_labels(axes.xaxis)
    overhang = _width(below) / 2 + 0.03
    left = max(_width(beside) + 0.14 + _LINE * bool(axes.get_ylabel()), overhang, 0.45)
    lines = max((label.count("\n") + 1 for label in below), default=0) + bool(axes.get_xlabel())
    bottom = 0.1 + _LINE * lines
    left = min(left, width / 2)
    axes.set_position(
        (left / width, bottom / height, 1 - (left + overhang) / width, 1 - (bottom + 0.08) / height)
    )


def _tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def _width(labels: list[str]) -> float:
    """Of the widest line, in inches."""
    measure, font = text_to_path.get_text_width_height_descent, FontProperties()
    lines = (line for label in labels for line in label.splitlines())
    return max((measure(line, font, ismath=False)[0] for line in lines), default=0.0) / 72


def _inline(svg: str, description: str) -> Markup:
    """Without the namespaces, page-wide styles and repeated ids of a file that stands alone."""
    root = ElementTree.fromstring(svg)
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element[:] = [child for child in element if not child.tag.endswith(("metadata", "style"))]
        element.attrib.pop("target", None)
        name = element.attrib.pop("id", "") if element.tag == "g" else ""
        if name.startswith(_TIP):
            ElementTree.SubElement(element, "title").text = name.removeprefix(_TIP)
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img" if root.find(".//a") is None else "group",
    }
    root.set("aria-label", printable(description))
    return Markup(ElementTree.tostring(root, encoding="unicode"))

"""A grid of cells, from an inline table or an imported one, to the blocks that it stands for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.names import did_you_mean, listed, shown
from blendc.dsl.problems import Problems, error
from blendc.dsl.syntax.grammar import QUOTED
from blendc.dsl.syntax.lexemes import unquote
from blendc.dsl.syntax.tree import Block, Cell, Change, Dotted, Name, Setting, Statement, key_of
from blendc.dsl.values import Span

Grid: TypeAlias = Sequence[Sequence[Cell]]
"""Rows of equal length, with each cell's text stripped. A cell with no text is not set."""

TABLE_KINDS = (
    "component", "product", "pool", "route", "tank", "lift", "receipt", "blend", "blender",
    "changeover", "penalty", "set",
)  # fmt: skip
_RULE = re.compile(r":?-+:?")
_UNIT = re.compile(r"(?:\[([^\][]*)\]|\(([^()]*)\))\Z")
_SIDE = re.compile(r"(?i)\s(min|max)\.?\Z")
_GROUP = re.compile(
    r"(?i)(?:(finished)\s*\.\s*(add)|(recipe|prefer|heel|margin|finished|time))\s*\.(.+)"
)
_OPERATOR = re.compile(r"([-+*<>]=|[≤≥=])\s*(?=\S)")
_OPERATORS = {"min": ">=", "max": "<=", "≥": ">=", "≤": "<="}
_SIGNED = re.compile(r"([-+])\s*([^-+=\s](?:(?!\.\.).)*)")
_PRICES = ("price", "cost", "buy", "sell")
_QUOTED = re.compile(QUOTED)
_LIST_ITEM = re.compile(rf"(?:{QUOTED}|[^,])*+")
_TERM = re.compile(rf"(?:{QUOTED}|[^+])*+")
_NAMED_KINDS = ("component", "product", "pool", "penalty")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


class Heading(NamedTuple):
    key: Name | Dotted
    operator: str
    """`>=` under `min`, `<=` under `max`, and otherwise `=`."""
    unit: Name | None


def inline_grid(rows: Grid, problems: Problems, *, transposed: bool) -> Grid:
    """The rows of an inline table without empty lines, rule lines and outer bars."""
    rows = [row for row in rows if any(cell.text for cell in row) and not is_rule(row)]
    if not rows:
        return []
    barred = not rows[0][0].text
    first = list(rows[0][barred:])
    while not first[-1].text:
        first.pop()
    grid = [first]
    for row in rows[1:]:
        cells = _without_bars(row, len(first), barred=barred, closed=not rows[0][-1].text)
        if len(cells) != len(first):
            count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
            message = f"this row has {count}, but the first row has {len(first)}"
            remedy = "put a `|` between cells, empty ones too; quote a name that holds `#` or `;`"
            if transposed:
                problems.doubt(*(name.text for name in cell_names(row[barred % len(row)])))
            else:
                doubt_cells([row], problems)
            problems.add("E108", message, row[0].span, remedy)
        else:
            grid.append(list(cells))
    return grid


def table_statements(
    words: Sequence[Name], grid: Grid, span: Span, problems: Problems, *, transposed: bool = False
) -> list[Statement]:
    """A block for each row under the headings. `words` is the kind: `tank`, or `penalty spec`."""
    check_kind(words, span)
    if not any(cell.text for row in grid for cell in row):
        raise error("E108", "this table is empty", span, "give it a row of headings")
    columns = grid if transposed else zip(*grid, strict=True)
    header, *rows = zip(*(each for each in columns if any(x.text for x in each)), strict=True)
    rows = [row for row in rows if any(cell.text for cell in row)]
    kind = words[0]
    headings = [_heading_or_none(cell, problems) for cell in header]
    naming = _name_column(kind, headings)
    if naming is None and len(words) == 1 and kind.key in _NAMED_KINDS:
        message = f"a table of {kind.key} blocks needs the heading `name`"
        remedy = "add it; if the headings run down the side, the table is `transposed`"
        if len(header) == 1 and header[0].text.lower().startswith("name"):
            remedy = "put a `|` between cells, or `import` a file that has commas or tabs"
        raise error("E109", message, header[0].span, remedy)
    # An empty column sets nothing, but its heading is still checked, through the first row.
    unused = {n for n in range(len(header)) if not any(row[n].text for row in rows)}
    statements: list[Statement] = []
    for row in rows:
        block = _row_block(words, row, naming, damaged=None in headings)
        for column, (heading, cell) in enumerate(zip(headings, row, strict=True)):
            is_checked = column in unused and not statements and kind.key != "set"
            if heading is not None and column != naming and (cell.text or is_checked):
                _add_setting(block, heading, cell, problems)
            elif heading is not None and not cell.text and column not in unused:
                _add_blank(block, heading, cell)
        statements.append(block)
    if kind.key == "set":
        for column, heading in enumerate(headings):
            if heading is not None and column != naming:
                _warn_of_signs(heading, [row[column] for row in rows], problems)
    return statements


def name_headings(kind: str) -> tuple[str, ...]:
    """What may head the column that names each row."""
    return ("name", "kind", "penalty") if kind == "penalty" else ("name",)


def cell_name(cell: Cell) -> Name:
    """The whole cell as one name, which needs no quotes."""
    if _CONTROL.search(cell.text):
        raise error("E103", "this text holds a control character", cell.span, "type it again")
    if _QUOTED.fullmatch(cell.text):
        return Name(unquote(cell.text).strip(), cell.span, quoted=True)
    return Name(cell.text, cell.span)


def cell_names(cell: Cell) -> tuple[Name, ...]:
    """The cell as a list of names with commas between them."""
    return _split(cell, _LIST_ITEM)


def _split(cell: Cell, item: re.Pattern[str]) -> tuple[Name, ...]:
    items = (found for found in item.finditer(cell.text) if found[0].strip())
    return tuple(cell_name(_part(cell, *found.span())) for found in items)


def doubt_cells(rows: Iterable[Sequence[Cell]], problems: Problems) -> None:
    """Notes that rows which were not understood may have declared the names in them."""
    problems.doubt(*(cell.text.strip('"') for row in rows for cell in row))


def parse_heading(cell: Cell) -> Heading:
    """A key, then perhaps `min` or `max`, and a unit in brackets."""
    rest, side, unit = cell, "", None
    for _ in range(2):
        if unit is None and (found := _UNIT.search(rest.text)):
            unit = cell_name(_part(rest, *found.span(found.lastindex or 0)))
            rest = _part(rest, 0, found.start())
        if not side and (found := _SIDE.search(rest.text)):
            side = found[1].lower()
            rest = _part(rest, 0, found.start())
    if not rest.text:
        remedy = "a heading is a key, then perhaps `min` or `max`, then perhaps a unit in `[ ]`"
        raise error("E109", "this heading has no key", cell.span, remedy)
    return Heading(_key(rest), _OPERATORS.get(side, "="), unit if unit and unit.text else None)


def _key(cell: Cell) -> Name | Dotted:
    """A heading's key. Only the dot after the name of an inner block divides it."""
    found = _GROUP.fullmatch(cell.text)
    if found is None:
        return cell_name(cell)
    parts = [_part(cell, *span) for span in found.regs[1:] if span[0] >= 0]
    names = tuple(map(cell_name, parts))
    if names[0].key == "recipe" and len(terms := _split(parts[-1], _TERM)) > 1:
        names[-1].terms = terms
    return key_of(names)


def is_rule(row: Sequence[Cell]) -> bool:
    texts = [cell.text.replace("+", "-") for cell in row if cell.text]
    return all(map(_RULE.fullmatch, texts))


def _without_bars(row: Sequence[Cell], width: int, *, barred: bool, closed: bool) -> Sequence[Cell]:
    """The row's own cells. `barred` and `closed` say which outer bars the first row has."""
    if not row[0].text and (barred or (len(row) == width + 2 and not row[-1].text)):
        row = row[1:-1] if closed and not row[-1].text else row[1:]
    return row if any(cell.text for cell in row[width:]) else row[:width]


def check_kind(words: Sequence[Name], span: Span) -> None:
    kinds = f"a table holds rows of {listed(TABLE_KINDS, 'or')}"
    if not words:
        raise error("E205", "this table does not say what its rows are", span, kinds)
    if words[0].key not in TABLE_KINDS:
        remedy = did_you_mean(words[0].text, TABLE_KINDS) or kinds
        raise error("E205", f"there is no table of {shown(words[0].text)}", words[0].span, remedy)
    for extra in words[1 + (words[0].key == "penalty") :]:
        remedy = did_you_mean(extra.text, ["transposed"]) or "a table has no name of its own"
        raise error("E105", f"expected `{{`, but found {shown(extra.text)}", extra.span, remedy)


def _heading_or_none(cell: Cell, problems: Problems) -> Heading | None:
    with problems.gathering():
        return parse_heading(cell)
    return None


def _name_column(kind: Name, headings: Sequence[Heading | None]) -> int | None:
    titles = name_headings(kind.key)
    for column, heading in enumerate(headings):
        if heading and isinstance(heading.key, Name) and heading.key.key in titles:
            return column
    return None


def _row_block(
    words: Sequence[Name], row: Sequence[Cell], naming: int | None, *, damaged: bool
) -> Block | Change:
    named = row[naming] if naming is not None and row[naming].text else None
    if words[0].key == "set":
        return Change(cell_names(named) if named else (), damaged=damaged)
    names = (*words[1:], cell_name(named)) if named else tuple(words[1:])
    return Block(words[0], names, (named or row[0]).span, damaged=damaged)


def _add_setting(block: Block | Change, heading: Heading, cell: Cell, problems: Problems) -> None:
    try:
        operator, value = _split_operator(heading, cell)
    except BlendError as failure:
        problems.record(failure)
        block.damaged = True
    else:
        block.settings.append(Setting(heading.key, operator, value, cell.span, unit=heading.unit))


def _add_blank(block: Block | Change, heading: Heading, cell: Cell) -> None:
    if isinstance(heading.key, Name):
        block.blanks.append(Setting(heading.key, heading.operator, cell, cell.span))


def _warn_of_signs(heading: Heading, cells: Sequence[Cell], problems: Problems) -> None:
    """In a table of changes, `+10` sets 10. So does `-10` set -10, as a cold quality may need."""
    key = heading.key.key if isinstance(heading.key, Name) else ""
    signed = [(cell, found) for cell in cells if (found := _SIGNED.fullmatch(cell.text))]
    if key in _PRICES or any(found[1] == "+" for _, found in signed):
        for cell, found in signed:
            sign, size = found.groups()
            value, verb = (size, "add") if sign == "+" else (f"-{size}", "subtract")
            message = f"this sets the value to {value}, and does not {verb} {size}"
            where = "" if heading.operator == "=" else ", under a heading with no `min` or `max`"
            remedy = f"did you mean `{sign}= {size}`{where}? If not, write "
            remedy += f"`{size}`" if sign == "+" else f"`{heading.operator} {value}`"
            problems.warn("W105", message, cell.span, remedy)


def _split_operator(heading: Heading, cell: Cell) -> tuple[str, Cell]:
    found = _OPERATOR.match(cell.text)
    if found is None:
        return heading.operator, cell
    operator = _OPERATORS.get(found[1], found[1])
    if heading.operator not in ("=", operator):
        side = "min" if heading.operator == ">=" else "max"
        message = f"`{operator}` cannot stand under a `{side}` heading"
        raise error("E208", message, cell.span, "leave just the value in the cell")
    return operator, _part(cell, found.end(), len(cell.text))


def _part(cell: Cell, start: int, end: int) -> Cell:
    """A stretch of the cell's text, stripped."""
    text = cell.text[start:end].strip()
    if cell.span.sheet is not None or cell.span.length != len(cell.text):
        return replace(cell, text=text)
    column = cell.span.column + cell.text.index(text, start)
    return Cell(text, replace(cell.span, column=column, length=max(len(text), 1)))

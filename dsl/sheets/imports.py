"""Puts the rows of each imported table in the place of its `import` block."""

from collections.abc import Sequence

from blendc.dsl.names import written
from blendc.dsl.problems import Problems, already_reported
from blendc.dsl.sheets.cells.reader import CellReader
from blendc.dsl.sheets.layout.headings import Headings
from blendc.dsl.sheets.layout.table import Table, TableFinder
from blendc.dsl.sheets.library import Library
from blendc.dsl.sheets.request import Request, read_request
from blendc.dsl.sheets.vocabulary import NAMING, Vocabulary
from blendc.dsl.sources import Sources
from blendc.dsl.syntax.tables import Grid, table_statements
from blendc.dsl.syntax.tree import Block, Cell, Change, Name, Statement, is_import


def expand_imports(
    statements: Sequence[Statement], sources: Sources, problems: Problems
) -> list[Statement]:
    """Raises if a table cannot be read at all, as it might declare anything."""
    blocks = list(filter(is_import, statements))
    requests: dict[Statement, Request] = {}
    for block in blocks:
        with problems.gathering():
            requests[block] = read_request(block, problems)
    library, vocabulary = Library(sources, problems), Vocabulary(statements)
    if len(requests) == len(blocks):
        library.check_frames(list(requests.values()))
    tables: dict[Statement, list[Statement]] = {}
    for statement, request in requests.items():
        with problems.gathering():
            tables[statement] = _import(request, library, vocabulary, problems)
    if len(tables) < len(blocks):
        raise already_reported()
    return [each for statement in statements for each in tables.get(statement, [statement])]


def _import(
    request: Request, library: Library, vocabulary: Vocabulary, problems: Problems
) -> list[Statement]:
    errors_before = len(problems.errors)
    headings = Headings(request, vocabulary)
    table = TableFinder(headings, problems).find(library.sheet(request, headings))
    grid = _grid(table, CellReader(table, headings, problems), problems)
    if request.name is not None:
        grid = _with_name(grid, request.name)
    statements = table_statements(request.words, grid, request.file.span, problems)
    if len(problems.errors) > errors_before:
        for statement in statements:
            assert isinstance(statement, Block | Change)
            statement.damaged = True
    return statements


def _grid(table: Table, reader: CellReader, problems: Problems) -> Grid:
    """A cell in error is left empty, and a row whose name is in error is left out."""
    if not table.columns:
        raise already_reported()
    grid = [[column.heading for column in table.columns.values()]]
    for position, row in table.rows.items():
        cells = {
            n: Cell("", row[n].span if n in row else table.blank_span(position, n))
            for n in table.columns
        }
        for number in cells.keys() & row.keys():
            with problems.gathering():
                text = reader.read(row[number], table.columns[number])
                cells[number] = Cell(text, row[number].span)
        names = [
            number for number in row if number in cells and table.columns[number].field is NAMING
        ]
        if all(cells[number].text for number in names):
            grid.append(list(cells.values()))
    return grid


def _with_name(grid: Grid, name: Name) -> Grid:
    heading, cell = Cell("name", name.span), Cell(written(name.text), name.span)
    rows = [[cell, *row] for row in grid[1:] if any(each.text for each in row)]
    return [[heading, *grid[0]], *(rows or [[cell, *(Cell("", name.span) for _ in grid[0])]])]

"""The most that a scenario may hold. `docs/limits.md` states each figure."""

SOURCE_BYTES = 4_000_000
"""A `.blend` file and all that it includes."""
NESTING = 200
STATEMENT_TERMINALS = 100_000
"""The words, numbers and signs of one statement, or the cells of one row."""
INCLUDE_DEPTH = 50
INCLUDED_FILES = 1_000
FORMULA_TERMS = 100_000
"""One property's formula written out in full; also what function calls add to the whole file."""
PROPERTIES = 500
TANKS = 2_000
POOLS = 500
ROUTES = 50_000
ROUTED_WAYS = 1_000_000
"""Pairs of a source and a destination, counted once for each `route` block that selects them."""
SETTINGS = 500_000
"""A `default` or `set` counts once for each block, and each period, that it reaches."""
SLOTS = 10_000
MODEL_SIZE = 2_000_000
"""Components times products times slots, and each other count in `meaning/size.py`."""
SPEC_SIZE = 20_000_000
"""Components times the specs of all products times slots."""
ERRORS = 200
MAGNITUDE = 1e100
"""Of a setting's value. A price times a rate times a time then stays finite."""
IMPORT_BYTES = 25_000_000
UNPACKED_BYTES = 100_000_000
"""All the parts of one workbook."""
SHEET_ROWS = 100_000
"""Those that are not empty."""
SHEET_CELLS = 1_000_000
"""Rows times columns, without the empty ones."""
SHEET_EXTENT = 10_000_000
"""Rows times columns up to the last filled cell, in an .xls, .xlsb or .ods workbook."""
CELL_CHARACTERS = 32_767
"""The most that Excel allows."""

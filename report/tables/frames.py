"""A plan or a scenario as pandas tables."""

from collections.abc import Mapping

import pandas as pd

from blendc.dsl.scenario import Scenario
from blendc.report.tables.inputs import input_tables
from blendc.report.tables.table import Style, Table, raw
from blendc.report.tables.tidy import tidy_tables
from blendc.runner.plan.records import Plan

_TYPES: Mapping[Style, str] = {"text": "string", "count": "Int64", "date": "datetime64[s]"}


def frames(plan: Plan) -> dict[str, pd.DataFrame]:
    """The tidy tables by name.

    Column names leave out the unit, so that code works for any scenario. Each frame has the units
    in `attrs["units"]`.
    """
    return {table.name: _frame(table) for table in tidy_tables(plan)}


def input_frames(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """The scenario's tables by name, in the same form."""
    return {table.name: _frame(table) for table in input_tables(scenario)}


def _frame(table: Table) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            column.name: pd.Series(
                [raw(cell) for cell in table.cells(position)],
                dtype=_TYPES.get(column.style, "float64"),
            )
            for position, column in enumerate(table.columns)
        }
    )
    frame.attrs["units"] = {column.name: column.unit for column in table.columns if column.unit}
    return frame

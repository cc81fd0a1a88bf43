"""A plan as CSV files and as a workbook."""

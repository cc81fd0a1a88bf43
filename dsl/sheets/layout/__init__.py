"""Finding the table in a sheet: its headings, its rows, and what lies around it."""

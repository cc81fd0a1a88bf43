"""A plan as tables that belong to no format, and as pandas and xarray objects."""

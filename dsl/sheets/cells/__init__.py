"""The numbers, dates and units in cells, respelled as the language has them."""
